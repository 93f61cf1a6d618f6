// The state of an input's network after some steps. The rewrites come first, then the contractions.

// A tensor's legs are [index, wire, y], and its points are where it can be pointed at.
function unpack([id, kindNumber, place, ...indices]) {
  const kind = data.kinds[kindNumber];
  if (kind === "gate" || kind === "shift") {
    const site = data.sites[place];
    const points = site.wires.map((wire) => [wire, site.y]);
    const legs = indices.map((index, port) => [index, ...points[port % points.length]]);
    return { id, kind, site, points, legs: legs.filter(([index]) => index !== null) };
  }
  const y = kind === "channel" ? data.bottom : data.origins[indices.at(-1)];
  return { id, kind, points: [[place, y]], legs: indices.map((index) => [index, place, y]) };
}

// `ghosts` are the gates that were removed, and `touched` is the gate of the latest rewrite.
function afterRewrites(replay, done) {
  const tensors = new Map(replay.tensors.map((packed) => [packed[0], unpack(packed)]));
  const ghosts = new Map();
  let touched = null;
  replay.rewrites.slice(0, done).forEach(([rule, removed, added, joined], number) => {
    touched = { ...tensors.get(removed[0]), rule: data.rules[rule], step: number + 1 };
    removed.forEach((id) => tensors.delete(id));
    added.forEach((packed) => tensors.set(packed[0], unpack(packed)));
    for (const [kept, dropped] of joined) {
      tensors.forEach(({ legs }) => legs.forEach((leg) => { if (leg[0] === dropped) leg[0] = kept; }));
    }
    if (!tensors.has(touched.id)) ghosts.set(touched.id, touched);
  });
  return { tensors, ghosts, touched };
}

// `groups` has the ids of the tensors in each operand: first the single ones, then each result.
// `groupOf` gives the latest result that a tensor has gone into.
function afterContractions(replay, done) {
  const groups = replay.leaves.map((id) => [id]), groupOf = new Map();
  for (const [left, right] of replay.steps.slice(0, done)) {
    groups.push([...groups[left], ...groups[right]]);
    groups.at(-1).forEach((id) => groupOf.set(id, groups.at(-1)));
  }
  return { groups, groupOf, newest: done ? groups.at(-1) : [] };
}

function stateOf(input, step) {
  const replay = data.inputs[input], rewrites = Math.min(step, replay.rewrites.length);
  const contractions = step - rewrites;
  return {
    input, step, replay, contractions,
    ...afterRewrites(replay, rewrites), ...afterContractions(replay, contractions),
  };
}
