// Draws all levels for one input, and one opened block beside them. It answers the controls.
const [GAP, OPEN_END] = [0, 1];
// Pixels between two wires: on a card, at least and at most, and in the opened block.
const SMALLEST = 12, LARGEST = 18, OPENED = 26;
// A level's height, in distances between wires, if its cards have two rows of gates.
const LEVEL_HEIGHT = 4.7;
const MAX_CARDS = 32, PLAY_MILLISECONDS = 400;
const lastInput = data.inputs.length - 1;
let input = data.first, opened = null, player = null, tiers = [];

const text = (x, y, label, style = "") =>
  `<text transform="translate(${x} ${y}) scale(.04) ${style && "rotate(-90)"}" font-size="20" dy="7"
    ${style || 'text-anchor="middle"'}>${label}</text>`;

// A card's picture. If it is of one block, that block's `wires` are numbered.
function drawingMarkup({ shape, below }, unit, wires = null) {
  const drawn = data.cards[shape.card], branches = data.wirings[shape.wiring];
  const labels = drawn.ends.map((end, column) => {
    const x = drawn.xs[column], [first, next] = shape.edges.slice(column);
    if (end === GAP) return text(x, drawn.foot, next - first);
    const goesTo = end === OPEN_END ? below[branches.findIndex((own) => own.includes(first))] : null;
    return text(x, drawn.foot, goesTo?.letter ?? "") + (wires ? text(x, -0.5, wires[first], 'class="wire" fill="#555"') : "");
  });
  const [left, top, width, height] = drawn.view, more = wires ? 0.3 + 0.55 * `${lastInput}`.length : 0;
  return `<svg aria-hidden="true" viewBox="${left} ${top - more} ${width} ${height + more}" width="${width * unit}"
    height="${(height + more) * unit}">${drawn.elements.map((n) => data.elements[n]).join("")}${labels.join("")}</svg>`;
}

// Whether a card stands for the opened block, or for one of the blocks that it lies in.
function relationOf({ shape, first: { level } }) {
  if (!opened || level > opened.level || shapeAt(input, opened.path.slice(0, level)) !== shape) return "";
  return level === opened.level ? "opened" : "above";
}

function cardMarkup(card, number) {
  const { shape, copies, letter, first: { level } } = card, { omitted } = data.cards[shape.card];
  const unit = Math.max(SMALLEST, Math.min(LARGEST, innerHeight / levels.length / LEVEL_HEIGHT));
  const caption = [letter, `×${count(copies)}`, omitted && `+${omitted} rows`].filter(Boolean).join("\n");
  return `<button id="card-${level}-${number}" class="card ${copies > 1 ? "many" : ""} ${relationOf(card)}"
    data-copies="${copies}" aria-label="Open a block of level ${level}: ${caption}"
    ><span>${caption}</span>${drawingMarkup(card, unit)}</button>`;
}

// The cards stand as far to the right as their open wires do in their blocks.
function drawLevel(cards, level) {
  const tables = tablesOf(input, level), { place } = cards[0].shape;
  const sizes = cards.map(({ shape }) => sizeOf(shape)), range = new Set([Math.min(...sizes), Math.max(...sizes)]);
  const work = `<span class="tables ${tables.made ? "new" : "reused"}" data-products="${tables.products}">${tableWords(tables)}</span>`;
  const rest = cards.length > MAX_CARDS ? `and ${plural(cards.length - MAX_CARDS, "other shape")}` : "";
  byId(`level-${level}`).innerHTML = `<p><b>level ${level}</b>: ${count(levels[level].length)} × ${[...range].map(count).join(" to ")} wires
    ${tables.all ? work : ""}</p><div class="track"><i style="flex: ${100 * place}"></i><div class="cards"
    >${cards.slice(0, MAX_CARDS).map(cardMarkup).join("")}${rest}</div><i style="flex: ${100 - 100 * place}"></i></div>`;
  for (const id of [`level-${level}`, `chip-${level}`]) byId(id).classList.toggle("recomputed", tables.made > 0);
  byId(`chip-${level}`).ariaLabel = `Open level ${level}${tables.all ? `, ${tableWords(tables)}` : ""}`;
  cards.slice(0, MAX_CARDS).forEach((card, number) => {
    card.element = byId(`card-${level}-${number}`);
    card.element.onclick = () => openBlock(card.first);
  });
}

function drawLinks() {
  const origin = byId("links").getBoundingClientRect();
  const boxes = new Map(tiers.flat().filter(({ element }) => element).map((card) => [card, card.element.getBoundingClientRect()]));
  const obstacles = [...boxes.values(), ...(isWide.matches ? [] : [byId("block").getBoundingClientRect()])];
  const middle = (box) => box.left + box.width / 2 - origin.left;
  byId("links").innerHTML = [...boxes].flatMap(([card, from]) => [...new Set(card.below)].map((child) => {
    const to = boxes.get(child);
    // A level may take several rows, and a line through one would mislead.
    if (!to || obstacles.some((box) => box.top > from.bottom && box.bottom < to.top)) return "";
    return `<line x1="${middle(from)}" y1="${from.bottom - origin.top}" x2="${middle(to)}" y2="${to.top - origin.top}"/>`;
  })).join("");
}

// The opened block stands beside the levels. On a narrow screen it goes under its own level.
function drawBlock() {
  const pane = byId("block");
  pane.hidden = !opened;
  if (!opened) return;
  const { level, number, wires, parent, branches } = opened, last = levels[level].length - 1;
  if (isWide.matches && byId("guide").firstChild !== pane) byId("guide").prepend(pane);
  if (!isWide.matches && byId(`level-${level}`).nextSibling !== pane) byId(`level-${level}`).after(pane);
  byId("block-name").textContent = `Level ${level}, block ${number}`;
  byId("drawing").innerHTML = drawingMarkup(tiers[level].find((card) => relationOf(card)), OPENED, wires);
  byId("detail").textContent = blockWords(input, opened);
  byId("block-number").max = last;
  setUsable("up", Boolean(parent));
  setUsable("down", branches.length > 0);
  for (const id of ["previous", "next"]) setUsable(id, last > 0);
}

// The field that the reader is `typingIn` keeps its text.
function draw(typingIn = null) {
  const focused = document.activeElement.id;
  tiers = cardsOf(input);
  tiers.forEach(drawLevel);
  drawBlock();
  drawLinks();
  for (const [id, value] of [["input", input], ["number", input], ["block-number", opened?.number ?? 0]]) {
    if (byId(id) !== typingIn) byId(id).value = value;
  }
  setUsable("previous-input", input > 0);
  setUsable("next-input", input < lastInput);
  byId("status").textContent = inputWords(input, tiers);
  if (focused) byId(focused)?.focus({ preventScroll: true });
  keepPlace({ input, level: opened?.level, block: opened?.number });
}

function goToInput(wanted, typingIn = null) {
  input = clamp(wanted, lastInput);
  draw(typingIn);
}

function openBlock(block, typingIn = null) {
  opened = block;
  draw(typingIn);
  reveal(byId(`level-${block.level}`));
  reveal(byId("block"));
}

function closeBlock() {
  const hadFocus = byId("block").contains(document.activeElement), card = document.querySelector(".opened");
  opened = null;
  draw();
  if (hadFocus && card) byId(card.id).focus();
}

function nextBlock(by) {
  const blocks = levels[opened?.level ?? 0];
  openBlock(blocks.at(((opened?.number ?? 0) + by) % blocks.length));
}

function togglePlaying() {
  if (player) {
    clearInterval(player);
    player = null;
  } else {
    if (input === lastInput) goToInput(0);
    player = setInterval(() => (input < lastInput ? goToInput(input + 1) : togglePlaying()), PLAY_MILLISECONDS);
  }
  byId("play").textContent = player ? "Pause" : "Play";
}

const stride = Math.max(1, Math.round(data.inputs.length / 16));
const goUp = () => opened?.parent && openBlock(opened.parent);
const keys = {
  arrowright: () => goToInput(input + 1),
  arrowleft: () => goToInput(input - 1),
  arrowup: () => goToInput(input + stride),
  arrowdown: () => goToInput(input - stride),
  home: () => goToInput(0),
  end: () => goToInput(lastInput),
  n: () => nextBlock(1),
  p: () => nextBlock(-1),
  d: () => openBlock(opened ? opened.branches[0] ?? opened : levels[0][0]),
  u: goUp,
  escape: () => (opened?.parent ? goUp() : closeBlock()),
  c: closeBlock,
};
onKeys(keys);
onClicks({
  "previous-input": keys.arrowleft, "next-input": keys.arrowright, play: togglePlaying,
  previous: keys.p, next: keys.n, up: goUp, down: keys.d, close: closeBlock,
});

// The page follows a field as the reader types. Once that ends, the field shows where the page is.
function onNumber(id, go, current) {
  const field = byId(id);
  field.oninput = () => {
    if (!Number.isNaN(field.valueAsNumber)) go(field.valueAsNumber, field);
  };
  field.onchange = () => { field.value = current(); };
}

function goToBlock(number, typingIn) {
  const blocks = levels[opened.level];
  openBlock(blocks[clamp(number, blocks.length - 1)], typingIn);
}

for (const id of ["input", "number"]) {
  byId(id).max = lastInput;
  onNumber(id, goToInput, () => input);
}
onNumber("block-number", goToBlock, () => opened?.number ?? 0);
levels.forEach((blocks, level) => {
  byId("tiers").insertAdjacentHTML("beforeend", `<div id="level-${level}" class="level"></div>`);
  byId("strip").insertAdjacentHTML("beforeend", `<button id="chip-${level}">${level}</button>`);
  byId(`chip-${level}`).onclick = () => openBlock(blocks[0]);
});
showLegend(data.legend);
addEventListener("resize", () => draw(document.activeElement));
followPlace((place) => {
  input = clamp(place.input ?? data.first, lastInput);
  const blocks = levels[place.level];
  if (blocks) openBlock(blocks[clamp(place.block ?? 0, blocks.length - 1)]);
  else closeBlock();
});
