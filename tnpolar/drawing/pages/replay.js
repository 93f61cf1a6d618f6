const inputSlider = byId("input"), stepSlider = byId("step");
let input = data.first, step = 0, shown = new Map(), selected = null;

const current = () => data.inputs[input];
const lastRewrite = () => current().rewrites.length;
const lastStep = () => lastRewrite() + current().steps.length;

// From a wire and a height to a point, as the wires may turn between the levels.
const at = ([wire, y]) => [data.turns.findLast((turn) => turn[1] <= y)?.[2][wire] ?? wire, y];
function course(a, b) {
  const bends = data.turns.flatMap((turn) => turn.slice(0, 2)).filter((y) => a.y < y && y < b.y);
  const last = a.x === b.x ? [] : [Math.max(a.y, b.y - 1, ...bends)];
  return [...[a.y, ...bends, ...last].map((y) => at([a.x, y])), at([b.x, b.y])].join("L");
}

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

function afterRewrites(done) {
  const tensors = new Map(current().tensors.map((packed) => [packed[0], unpack(packed)]));
  const ghosts = [];
  let touched = [];
  for (const [rule, removed, added, joined] of current().rewrites.slice(0, done)) {
    const gate = tensors.get(removed[0]);
    removed.forEach((id) => tensors.delete(id));
    added.forEach((packed) => tensors.set(packed[0], unpack(packed)));
    for (const [kept, dropped] of joined) {
      tensors.forEach(({ legs }) => legs.forEach((leg) => { if (leg[0] === dropped) leg[0] = kept; }));
    }
    if (!tensors.has(gate.id)) ghosts.push([gate.site, rule]);
    touched = [gate, rule];
  }
  return { tensors, ghosts, touched };
}

// For each tensor the part that it is in by now, and the newest part.
function afterContractions(done) {
  const parts = current().leaves.map((id) => [id]);
  const partOf = new Map();
  for (const [left, right] of current().steps.slice(0, done)) {
    parts.push([...parts[left], ...parts[right]]);
    parts.at(-1).forEach((id) => partOf.set(id, parts.length));
  }
  return { partOf, newest: parts.length };
}

function edgeMarkup(tensors, { partOf, newest }) {
  const ends = new Map();
  tensors.forEach(({ id, legs }) => legs.forEach(([index, x, y]) => {
    ends.set(index, [...(ends.get(index) ?? []), { id, x, y }]);
  }));
  return [...ends.values()].map(([a, b = { x: a.x, y: a.y - 0.62 }]) => {
    const part = partOf.get(a.id);
    const state = !part || part !== partOf.get(b.id) ? "" : part === newest ? "active" : "summed";
    return `<path class="edge ${state}" d="M${a.y < b.y ? course(a, b) : course(b, a)}"/>`;
  }).join("");
}

function tensorMarkup({ id, kind, site, points }, active) {
  const place = site ? "" : `transform="translate(${at(points[0])})"`;
  const body = site ? site.svg : data.symbols[kind];
  return `<g class="tensor ${site ? "gate" : ""} ${active ? "active" : ""}" data-id="${id}"
    data-kind="${kind}" ${place}>${body}</g>`;
}

const circles = (points, radius, name = "") =>
  points.map(at).map(([x, y]) => `<circle class="${name}" cx="${x}" cy="${y}" r="${radius}"/>`).join("");

function status(tensors, touched) {
  const gates = [...tensors.values()].filter(({ kind }) => kind === "gate").length;
  const left = `${count(gates)} of ${count(data.sites.length)} gates remain.`;
  if (step > lastRewrite()) {
    const done = current().steps.slice(0, step - lastRewrite());
    const [, , cost, size] = done.at(-1), total = done.reduce((sum, each) => sum + each[2], 0);
    return `Contraction ${done.length} of ${current().steps.length}: ${count(cost)} multiply-adds ` +
      `make a tensor of ${count(size)} entries.\n${count(total)} multiply-adds so far.`;
  }
  if (step === 0) return `The raw network.\n${left}`;
  const [{ site }, rule] = touched;
  return `Rewrite ${step} of ${lastRewrite()}: ${data.rules[rule][0]} at the ${site.name} ` +
    `on wires ${site.wires.join(", ")}.\n${left}`;
}

function describe(id) {
  const tensor = shown.get(id);
  selected = tensor ? id : null;
  byId("ring").innerHTML = tensor ? circles(tensor.points, 0.5) : "";
  if (!tensor) {
    byId("detail").textContent = "Point at a tensor, or press N, for its indices and cost.";
    return;
  }
  const { kind, site, legs, points } = tensor, leaf = current().leaves.indexOf(id);
  const first = current().steps.findIndex(([left, right]) => left === leaf || right === leaf);
  byId("detail").textContent = [
    site ? `${site.name} (${kind}), level ${site.level}, wires ${site.wires.join(", ")}`
      : `${kind}, wire ${points[0][0]}`,
    `Indices ${legs.map(([index]) => index).join(", ")}: ${count(data.q ** legs.length)} entries`,
    first < 0 ? "A rewrite removes it, at no cost."
      : `Contraction ${first + 1} takes it, for ${count(current().steps[first][2])} multiply-adds.`,
  ].join("\n");
}

function show(newInput, newStep) {
  // A new input keeps the stage: raw, simplified or contracted.
  const stage = newStep ?? (step === 0 ? () => 0 : step === lastStep() ? lastStep : lastRewrite);
  const before = input;
  input = Math.max(0, Math.min(data.inputs.length - 1, newInput));
  step = Math.max(0, Math.min(lastStep(), typeof stage === "function" ? stage() : stage));
  const { tensors, ghosts, touched } = afterRewrites(Math.min(step, lastRewrite()));
  const contraction = afterContractions(Math.max(0, step - lastRewrite()));
  const isActive = ({ id }) => contraction.partOf.get(id) === contraction.newest;
  const gatesFirst = [...tensors.values()].sort((a, b) => !a.site - !b.site);
  shown = tensors;
  byId("scene").innerHTML = [
    step > 0 && step < lastRewrite() ? circles(touched[0].points, 0.55, "halo") : "",
    ...ghosts.map(([site, rule]) => `<g class="ghost" color="${data.rules[rule][1]}">${site.svg}</g>`),
    edgeMarkup(tensors, contraction),
    ...gatesFirst.map((tensor) => tensorMarkup(tensor, isActive(tensor))),
  ].join("");
  Object.assign(inputSlider, { max: data.inputs.length - 1, value: input });
  Object.assign(stepSlider, { max: lastStep(), value: step });
  byId("input-value").value = input;
  byId("step-value").value = `${step} of ${lastStep()}`;
  byId("status").textContent = status(tensors, touched);
  describe(input === before ? selected : null);
}

function cycle(by) {
  const ids = [...shown.keys()], now = ids.indexOf(selected);
  describe(ids.at(now < 0 ? Math.min(0, by) : (now + by) % ids.length));
  byId("ring").scrollIntoView({ block: "nearest", inline: "nearest" });
}

const keys = {
  arrowright: () => show(input, step + 1),
  arrowleft: () => show(input, step - 1),
  arrowup: () => show(input + 1),
  arrowdown: () => show(input - 1),
  home: () => show(input, 0),
  s: () => show(input, lastRewrite),
  end: () => show(input, lastStep),
  n: () => cycle(1),
  p: () => cycle(-1),
};
onKeys(keys);
inputSlider.oninput = () => show(Number(inputSlider.value));
stepSlider.oninput = () => show(input, Number(stepSlider.value));
byId("raw").onclick = keys.home;
byId("simplified").onclick = keys.s;
byId("contracted").onclick = keys.end;
byId("scene").onmouseover = ({ target }) => {
  const group = target.closest(".tensor");
  if (group) describe(Number(group.dataset.id));
};
showLegend([
  ...Object.entries(data.symbols),
  ...data.rules.map(([name, color]) => [name, `<path d="M-.4 0H.4" stroke="${color}" stroke-width=".3"/>`]),
]);
byId("backdrop").innerHTML = data.backdrop;
byId("picture").setAttribute("viewBox", data.view.join(" "));
Object.assign(byId("picture").style, { minWidth: `${12 * data.view[2]}px`, maxWidth: `${40 * data.view[2]}px` });
show(input, lastRewrite);
