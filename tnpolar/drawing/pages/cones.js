const [GAP, OPEN_END] = [0, 1];
const UNIT = 16, MAX_CARDS = 32;
const lastInput = data.inputs.length - 1;
// `opened` lists the branches that lead from the whole circuit to the block that is open, if any.
let input = data.first, opened = null, player = null, shown = [];

const plural = (number, noun) => `${count(number)} ${noun}${number === 1 ? "" : "s"}`;
const sizeOf = (block) => block.edges.at(-1);

// A block with its wires in the circuit.
function blockAt(path) {
  let block = data.blocks[data.inputs[input]], wires = data.inputs.map((_, wire) => wire);
  for (const branch of path) {
    wires = data.wirings[block.wiring][branch].map((wire) => wires[wire]);
    block = data.blocks[block.branches[branch]];
  }
  return { block, wires };
}

// The cards of each level from one block down. Equal blocks share a card, but for the branches of
// an open block. A card keeps the path to its first block, and the card of each branch.
function tiersFrom(path, isOpen) {
  const tiers = [[{ block: blockAt(path).block, copies: 1, path, isSingle: isOpen }]];
  for (;;) {
    const cards = new Map(), isSingle = isOpen && tiers.length === 1 && tiers[0][0].block.branches.length <= MAX_CARDS;
    for (const parent of tiers.at(-1)) {
      parent.below = parent.block.branches.map((number, branch) => {
        const key = isSingle ? branch : number;
        if (!cards.has(key)) {
          cards.set(key, { block: data.blocks[number], copies: 0, path: [...parent.path, branch], isSingle });
        }
        cards.get(key).copies += parent.copies;
        return cards.get(key);
      });
    }
    if (!cards.size) return tiers;
    tiers.push([...cards.values()]);
    tiers.at(-1).forEach((card, n) => { card.letter = cards.size > 1 && n < 26 ? String.fromCharCode(65 + n) : ""; });
  }
}

const text = (x, y, label, style = "") =>
  `<text transform="translate(${x} ${y}) scale(.04) ${style && "rotate(-90)"}" font-size="20" dy="7"
    ${style || 'text-anchor="middle"'}>${label}</text>`;

// A card that stands for a single block has its wires' numbers above them.
function cardMarkup(card, number) {
  const { block, below, copies, isSingle } = card, drawn = data.cards[block.card];
  const wires = isSingle ? blockAt(card.path).wires : null, branches = data.wirings[block.wiring];
  const labels = drawn.ends.map((end, column) => {
    const x = drawn.xs[column], [first, next] = block.edges.slice(column);
    if (end === GAP) return text(x, drawn.foot, next - first);
    const goesTo = end === OPEN_END ? below[branches.findIndex((own) => own.includes(first))] : null;
    return text(x, drawn.foot, goesTo?.letter ?? "") + (wires ? text(x, -0.5, wires[first], 'class="wire" fill="#555"') : "");
  });
  const [left, top, width, height] = drawn.view, more = wires ? 0.3 + 0.55 * `${lastInput}`.length : 0;
  const unit = card === shown[0] && isSingle ? 1.5 * UNIT : UNIT;
  const caption = [card.letter, isSingle ? `block ${wires[0]}` : `×${count(copies)}`, drawn.omitted && `+${drawn.omitted} rows`];
  return `<button class="card ${copies > 1 ? "many" : ""} ${unit > UNIT ? "opened" : ""}" data-card="${number}"
    data-copies="${copies}"><span>${caption.filter(Boolean).join("\n")}</span><svg aria-hidden="true"
    viewBox="${left} ${top - more} ${width} ${height + more}" width="${width * unit}" height="${(height + more) * unit}"
    >${drawn.elements.map((element) => data.elements[element]).join("")}${labels.join("")}</svg></button>`;
}

const lastMade = (level) => data.tables[level].made.findLast(([time]) => time <= input) ?? [-1];

function tablesMarkup(level) {
  if (!data.tables?.[level].count) return "";
  const [time, made, products] = lastMade(level), all = data.tables[level].count;
  const scope = opened?.length ? "whole level: " : "";
  if (time < input) return `<span class="tables reused">${scope}${plural(all, "table")} reused, from input ${count(time)}</span>`;
  const share = made < all ? `${count(made)} of ${plural(all, "table")} new` : `${plural(all, "new table")}`;
  return `<span class="tables new" data-products="${products}">${scope}${share}, ${count(products)}&nbsp;products</span>`;
}

// The cards stand as far to the right as their open wires do in their blocks.
function tierMarkup(cards, level) {
  const blocks = cards.reduce((sum, card) => sum + card.copies, 0), { place } = cards[0].block;
  const drawn = cards.slice(0, MAX_CARDS).map((card) => cardMarkup(card, shown.push(card) - 1));
  const rest = cards.length > MAX_CARDS ? `and ${plural(cards.length - MAX_CARDS, "other shape")}` : "";
  return `<div class="level"><p><b>level ${level}</b>: ${count(blocks)} × ${count(sizeOf(cards[0].block))} wires
    ${tablesMarkup(level)}</p><div class="track"><i style="flex: ${100 * place}"></i>
    <div class="cards">${drawn.join("")}${rest}</div><i style="flex: ${100 - 100 * place}"></i></div></div>`;
}

function drawLinks() {
  const origin = byId("links").getBoundingClientRect();
  const boxes = [...document.querySelectorAll(".card")].map((card) => card.getBoundingClientRect());
  const middle = (box) => box.left + box.width / 2 - origin.left;
  byId("links").innerHTML = shown.flatMap((card, n) => [...new Set(card.below)].map((child) => {
    const from = boxes[n], to = boxes[shown.indexOf(child)];
    // A level may take several rows, and a line through one would mislead.
    const crosses = (box) => box.top > from.bottom && box.bottom < to.top;
    return to && !boxes.some(crosses) ? `<line x1="${middle(from)}" y1="${from.bottom - origin.top}" x2="${middle(to)}" y2="${to.top - origin.top}"/>` : "";
  })).join("");
}

function status() {
  const cards = tiersFrom([], false).flat();
  const gates = cards.reduce((sum, { block, copies }) => sum + copies * block.gates, 0);
  const left = `${count(gates)} of ${count(data.gates)} gates remain, in ${plural(cards.length, "shape")} of block.`;
  if (!data.tables) return `${left}\nThe circuit has no sweep, so no table is reused.`;
  const fresh = data.tables.map((_, level) => lastMade(level)).filter(([time]) => time === input);
  const [made, products] = [1, 2].map((n) => fresh.reduce((sum, each) => sum + each[n], 0));
  const all = data.tables.reduce((sum, level) => sum + level.count, 0);
  if (!made) return `${left}\nThe sweep reuses all its tables.`;
  return `${left}\nThe sweep makes ${plural(made, "table")} with ${plural(products, "product")}, and reuses ${count(all - made)}.`;
}

function describe(card, isOpen) {
  const { block, wires } = blockAt(card.path), [known, open, summed] = block.states;
  const listed = wires.length > 4 ? `${wires.slice(0, 3).join(", ")}, …, ${wires.at(-1)}` : wires.join(", ");
  byId("detail").textContent = [
    card.copies > 1 ? `${count(card.copies)} blocks of level ${card.path.length}. The first has wires ${listed}.`
      : `The block of level ${card.path.length} with wires ${listed}.`,
    `${count(known)} known, ${count(open)} open and ${count(summed)} summed; ${plural(block.gates, "gate")} left.`,
    isOpen ? "" : "Click to open it.",
  ].join("\n");
}

function show(newInput = input, path = opened) {
  input = Math.max(0, Math.min(lastInput, Math.round(newInput) || 0));
  opened = path;
  shown = [];
  const tiers = tiersFrom(path ?? [], Boolean(path));
  byId("tiers").innerHTML = tiers.map((cards, n) => tierMarkup(cards, n + (path?.length ?? 0))).join("");
  byId("input").value = input;
  if (byId("number").valueAsNumber !== input && document.activeElement !== byId("number")) byId("number").value = input;
  byId("status").textContent = status();
  byId("path").hidden = !path;
  if (path) describe(shown[0], true);
  else byId("detail").textContent = "Each card stands for all blocks of one shape. Click one to open it.";
  drawLinks();
}

// Counts through the blocks of a level, with the first branch as the lowest digit.
function nextBlock(by) {
  if (!opened) return;
  const path = [...opened];
  for (let level = 0; level < path.length; level++) {
    const branches = blockAt(path.slice(0, level)).block.branches.length, wanted = path[level] + by;
    path[level] = (wanted + branches) % branches;
    if (path[level] === wanted) break;
  }
  show(input, path);
}

function play() {
  player = player ? clearInterval(player) : setInterval(() => (input < lastInput ? show(input + 1) : play()), 150);
  byId("play").textContent = player ? "Pause" : "Play";
}

const stride = Math.max(1, Math.round(data.inputs.length / 16));
const keys = {
  arrowright: () => show(input + 1),
  arrowleft: () => show(input - 1),
  arrowup: () => show(input + stride),
  arrowdown: () => show(input - stride),
  home: () => show(0),
  end: () => show(lastInput),
  n: () => nextBlock(1),
  p: () => nextBlock(-1),
  escape: () => show(input, opened?.length > 1 ? opened.slice(0, -1) : null),
};
const cardOf = ({ target }) => shown[target.closest(".card")?.dataset.card];
onKeys(keys);
for (const field of [byId("input"), byId("number")]) {
  field.max = lastInput;
  field.oninput = () => show(field.valueAsNumber);
}
byId("number").onchange = () => { byId("number").value = input; };
byId("play").onclick = play;
byId("close").onclick = () => show(input, null);
byId("previous").onclick = keys.p;
byId("next").onclick = keys.n;
byId("tiers").onclick = (event) => cardOf(event) && show(input, cardOf(event).path);
byId("tiers").onmouseover = (event) => cardOf(event) && describe(cardOf(event), opened && cardOf(event) === shown[0]);
window.onresize = drawLinks;
showLegend(data.legend);
show();
