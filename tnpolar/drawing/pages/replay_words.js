// The sentences that say what a step did and why, and what becomes of a tensor.
const capitalized = (text) => text[0].toUpperCase() + text.slice(1);

function nameOf({ kind, site, points }) {
  if (site) return `the ${site.name} on wire${site.wires.length > 1 ? "s" : ""} ${site.wires.join(", ")}`;
  const noun = { known: "known value", uniform: "sum", probe: "input to decide", channel: "channel tensor" };
  return `the ${noun[kind]} on wire ${points[0][0]}`;
}

function gatesLeft({ tensors }) {
  const gates = [...tensors.values()].filter(({ kind }) => kind === "gate").length;
  return `${count(gates)} of ${count(data.sites.length)} gates remain.`;
}

function startWords({ input, replay }) {
  const later = data.inputs.length - 1 - input;
  const next = replay.rewrites.length ? "remove a gate that cannot change the answer" : "contract it, as no gate cancels";
  return `This is the whole network that decides input ${input}, with ${plural(data.sites.length, "gate")}. ` +
    `It takes ${plural(input, "earlier input")} as known, and sums over ${plural(later, "later input")}.\n` +
    `Press Next to ${next}.`;
}

function rewriteWords(state) {
  const { step, replay, touched, tensors } = state;
  const outcome = { gate: "loses a wire", shift: "now only relabels one wire" }[tensors.get(touched.id)?.kind] ?? "is removed";
  const words = `Rewrite ${step} of ${replay.rewrites.length}: ${nameOf(touched)} ${outcome}. ${touched.rule.reason}`;
  if (step < replay.rewrites.length) return `${words}\n${gatesLeft(state)}`;
  return `${words}\nThe network is now simplified: ${gatesLeft(state)} Press Next to contract it.`;
}

function contractionWords({ input, replay, contractions, groups, tensors }) {
  const [left, right, cost, size] = replay.steps[contractions - 1];
  const operand = (ids) => (ids.length === 1 ? nameOf(tensors.get(ids[0])) : `an earlier result (of ${ids.length} tensors)`);
  const indices = (ids) => new Set(ids.flatMap((id) => tensors.get(id).legs.map(([index]) => index)));
  const theirs = indices(groups[right]), shared = [...indices(groups[left])].filter((index) => theirs.has(index));
  const sum = shared.length ? `sum over the ${plural(shared.length, "wire")} that only they share` : "sum over nothing, as they share no wire";
  const words = `Contraction ${contractions} of ${replay.steps.length}: multiply ${operand(groups[left])} by ` +
    `${operand(groups[right])}, and ${sum}. That takes ${count(cost)} multiply-adds, and leaves ${plural(size, "number")}.`;
  if (contractions < replay.steps.length) return words;
  const total = replay.steps.reduce((all, each) => all + each[2], 0);
  return `${words}\nDone: these are the likelihoods of the values of input ${input}, and the decoder picks the ` +
    `largest. The total cost is ${count(total)} multiply-adds.`;
}

function stepWords(state) {
  if (state.contractions) return contractionWords(state);
  return state.step ? rewriteWords(state) : startWords(state);
}

function tensorWords({ replay, step }, tensor) {
  const name = capitalized(nameOf(tensor));
  if (tensor.rule) return `${name} was removed by rewrite ${tensor.step}. ${tensor.rule.reason}`;
  const { id, legs } = tensor, leaf = replay.leaves.indexOf(id);
  const size = `${name} has ${count(data.q ** legs.length)} entries. Indices: ${legs.map(([index]) => index).join(", ")}.`;
  if (leaf < 0) {
    const rewrite = replay.rewrites.findLastIndex(([, removed]) => removed.includes(id));
    return `${size}\nRewrite ${rewrite + 1} will remove it, at no cost.`;
  }
  const first = replay.steps.findIndex(([left, right]) => left === leaf || right === leaf);
  const verb = step > replay.rewrites.length + first ? "took" : "will take";
  return `${size}\nContraction ${first + 1} ${verb} it, for ${count(replay.steps[first][2])} multiply-adds.`;
}
