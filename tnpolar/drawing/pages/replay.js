// Draws the network of one input at one step, and answers the controls.
// Pixels between two wires: the least at which a tall picture is legible, and the most.
const SMALLEST = 14, LARGEST = 40;
// A picture that has fewer pixels between two wires opens zoomed in.
const CRAMPED = 9;
// How far from a tensor, in pixels, a finger may land.
const REACH = 24;
let state = null, selected = null, isZoomed = false;

const lastRewrite = (input) => data.inputs[input].rewrites.length;
const lastStep = (input) => lastRewrite(input) + data.inputs[input].steps.length;
const everything = () => new Map([...state.tensors, ...state.ghosts]);

// From a wire and a height to a point, as the wires may turn between the levels.
const at = ([wire, y]) => [data.turns.findLast((turn) => turn[1] <= y)?.[2][wire] ?? wire, y];
function course(a, b) {
  const bends = data.turns.flatMap((turn) => turn.slice(0, 2)).filter((y) => a.y < y && y < b.y);
  const last = a.x === b.x ? [] : [Math.max(a.y, b.y - 1, ...bends)];
  return [...[a.y, ...bends, ...last].map((y) => at([a.x, y])), at([b.x, b.y])].join("L");
}

function edgeMarkup({ tensors, groupOf, newest }) {
  const ends = new Map();
  tensors.forEach(({ id, legs }) => legs.forEach(([index, x, y]) => {
    ends.set(index, [...(ends.get(index) ?? []), { id, x, y }]);
  }));
  return [...ends.values()].map(([a, b = { x: a.x, y: a.y - 0.62 }]) => {
    const group = groupOf.get(a.id), isSummed = group && group === groupOf.get(b.id);
    const look = !isSummed ? "" : group === newest ? "newest" : "summed";
    return `<path class="edge ${look}" d="M${a.y < b.y ? course(a, b) : course(b, a)}"/>`;
  }).join("");
}

function tensorMarkup({ id, kind, site, points }) {
  const place = site ? "" : `transform="translate(${at(points[0])})"`;
  return `<g class="tensor ${site ? "gate" : ""} ${state.newest.includes(id) ? "active" : ""}" data-id="${id}"
    data-kind="${kind}" ${place}>${site ? site.svg : data.symbols[kind]}</g>`;
}

const ghostMarkup = ({ id, site, rule }) => `<g class="ghost" data-id="${id}" color="${rule.color}">${site.svg}</g>`;
const circles = (points, radius, name = "") =>
  points.map(at).map(([x, y]) => `<circle class="${name}" cx="${x}" cy="${y}" r="${radius}"/>`).join("");

// Where the step took place: at a rewrite's gate, or at the single tensors that a contraction took.
// If it joined two results, that is where they meet.
function pointsOfStep({ contractions, touched, replay, groups, tensors }) {
  if (!contractions) return touched?.points ?? [];
  const [left, right] = replay.steps[contractions - 1].slice(0, 2).map((n) => groups[n].map((id) => tensors.get(id)));
  const singles = [left, right].filter((group) => group.length === 1);
  if (singles.length) return singles.flatMap(([tensor]) => tensor.points);
  const theirs = new Set(right.flatMap(({ legs }) => legs.map(([index]) => index)));
  return left.flatMap(({ legs }) => legs).filter(([index]) => theirs.has(index)).map((leg) => leg.slice(1));
}

function select(id) {
  const tensor = everything().get(id);
  selected = tensor ? id : null;
  byId("ring").innerHTML = tensor ? circles(tensor.points, 0.5) : "";
  byId("detail").hidden = !tensor;
  byId("detail").textContent = tensor ? tensorWords(state, tensor) : "";
  keepPlace({ input: state.input, step: state.step, tensor: selected });
}

function show(input, step, tensor = null) {
  state = stateOf(input, clamp(step, lastStep(input)));
  const gatesFirst = [...state.tensors.values()].sort((a, b) => !a.site - !b.site);
  byId("halo").innerHTML = circles(pointsOfStep(state), 0.55, "halo");
  byId("scene").innerHTML = [
    ...[...state.ghosts.values()].map(ghostMarkup), edgeMarkup(state), ...gatesFirst.map(tensorMarkup),
  ].join("");
  for (const [name, most] of [["input", data.inputs.length - 1], ["step", lastStep(input)]]) {
    Object.assign(byId(name), { max: most, value: state[name] });
    byId(`${name}-value`).value = state[name];
    setUsable(`previous-${name}`, state[name] > 0);
    setUsable(`next-${name}`, state[name] < most);
  }
  byId("status").textContent = stepWords(state);
  select(tensor);
}

function goToStep(step) {
  show(state.input, step);
  if (byId("halo").firstChild) reveal(byId("halo").firstChild);
}

// A new input keeps the stage: at the start, simplified, or at the end.
function goToInput(wanted) {
  const input = clamp(wanted, data.inputs.length - 1);
  if (input === state.input) return;
  const isAtEnd = state.step === lastStep(state.input);
  const isAtStart = state.step === 0 && lastRewrite(state.input) > 0;
  show(input, isAtStart ? 0 : isAtEnd ? lastStep(input) : lastRewrite(input));
  if (isZoomed) reveal(document.querySelector("[data-kind=probe]"));
}

function cycle(by) {
  const ids = [...everything().keys()], now = ids.indexOf(selected);
  select(ids.at(now < 0 ? Math.min(0, by) : (now + by) % ids.length));
  reveal(byId("ring").firstChild);
}

// The id of the tensor or ghost under the pointer, or else of the nearest within reach.
function pointedAt({ target, clientX, clientY }) {
  const hit = target.closest("[data-id]");
  if (hit) return Number(hit.dataset.id);
  const toScreen = byId("picture").getScreenCTM();
  let best = { id: null, distance: REACH };
  for (const { id, points } of everything().values()) {
    for (const point of points) {
      const { x, y } = new DOMPoint(...at(point)).matrixTransform(toScreen);
      const distance = Math.hypot(x - clientX, y - clientY);
      if (distance < best.distance) best = { id, distance };
    }
  }
  return best.id;
}

// The whole width always fits, and the whole height if that stays legible. Zooming enlarges it.
function resize() {
  const [, , width, height] = data.view;
  const byHeight = isWide.matches ? Math.max(SMALLEST, (innerHeight - 12) / height) : LARGEST;
  const fitting = Math.min(LARGEST, byHeight, byId("stage").clientWidth / width);
  byId("picture").style.width = `${width * (isZoomed ? Math.max(24, 1.6 * fitting) : fitting)}px`;
  byId("zoom").textContent = isZoomed ? "Zoom out" : "Zoom in";
}

const centreOfInterest = () =>
  byId("ring").firstChild ?? byId("halo").firstChild ?? document.querySelector("[data-kind=probe]");

function zoom() {
  isZoomed = !isZoomed;
  resize();
  reveal(centreOfInterest());
}

const keys = {
  arrowright: () => goToStep(state.step + 1),
  arrowleft: () => goToStep(state.step - 1),
  arrowup: () => goToInput(state.input + 1),
  arrowdown: () => goToInput(state.input - 1),
  home: () => goToStep(0),
  s: () => goToStep(lastRewrite(state.input)),
  end: () => goToStep(lastStep(state.input)),
  n: () => cycle(1),
  p: () => cycle(-1),
  escape: () => select(null),
  z: zoom,
};
onKeys(keys);
onClicks({
  "next-step": keys.arrowright, "previous-step": keys.arrowleft,
  "next-input": keys.arrowup, "previous-input": keys.arrowdown,
  raw: keys.home, simplified: keys.s, contracted: keys.end, zoom,
});
byId("input").oninput = ({ target }) => goToInput(target.valueAsNumber);
byId("step").oninput = ({ target }) => goToStep(target.valueAsNumber);
byId("picture").onclick = (event) => {
  select(pointedAt(event));
  if (selected !== null) reveal(byId("ring").firstChild);
};
// Only a pointer that moves selects, and not a picture that moves under it.
byId("picture").onpointermove = (event) => {
  const id = event.pointerType === "mouse" ? pointedAt(event) : null;
  if (id !== null && id !== selected) select(id);
};

const edgeSample = (look) => `<path class="edge-sample ${look}" d="M-.5 0H.5"/>`;
showLegend([
  ...data.legend,
  ["where this step took place", '<circle class="halo" r=".45"/>'],
  ["wires summed in the newest result", edgeSample("newest")],
  ["wires summed in earlier results", edgeSample("summed")],
]);
byId("backdrop").innerHTML = data.backdrop;
byId("picture").setAttribute("viewBox", data.view.join(" "));
new ResizeObserver(() => requestAnimationFrame(resize)).observe(byId("stage"));
addEventListener("resize", resize);
isZoomed = byId("stage").clientWidth / data.view[2] < CRAMPED;
resize();
followPlace((place) => {
  const input = clamp(place.input ?? data.first, data.inputs.length - 1);
  show(input, place.step ?? lastRewrite(input), place.tensor);
  if (isZoomed) reveal(centreOfInterest());
});
