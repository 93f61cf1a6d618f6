// The blocks and the tables of the circuit, for one input.
// A path lists the branches that lead from the whole circuit down to a block.
const sizeOf = (block) => block.edges.at(-1);
const shapeAt = (input, path) =>
  path.reduce((block, branch) => data.blocks[block.branches[branch]], data.blocks[data.inputs[input]]);

// For each level, its blocks in the order of their first wires. They are the same for all inputs.
function blocksByLevel() {
  const levels = [];
  let blocks = [{ path: [], wires: data.inputs.map((_, wire) => wire), parent: null }];
  while (blocks.length) {
    blocks.sort((a, b) => a.wires[0] - b.wires[0]);
    blocks.forEach((block, number) => Object.assign(block, { level: levels.length, number }));
    levels.push(blocks);
    blocks = blocks.flatMap((parent) => {
      const shape = shapeAt(0, parent.path);
      parent.branches = shape.branches.map((_, branch) => ({
        path: [...parent.path, branch],
        wires: data.wirings[shape.wiring][branch].map((place) => parent.wires[place]),
        parent,
      }));
      return parent.branches;
    });
  }
  return levels;
}
const levels = blocksByLevel();

// For each level, one card for each shape of block. `first` is the first block that has the shape,
// and `below` has the card of each branch.
function cardsOf(input) {
  const tiers = [[{ shape: shapeAt(input, []), copies: 1, first: levels[0][0], letter: "" }]];
  for (;;) {
    const cards = new Map();
    for (const parent of tiers.at(-1)) {
      parent.below = parent.shape.branches.map((number, branch) => {
        if (!cards.has(number)) {
          cards.set(number, { shape: data.blocks[number], copies: 0, first: parent.first.branches[branch] });
        }
        cards.get(number).copies += parent.copies;
        return cards.get(number);
      });
    }
    if (!cards.size) return tiers;
    tiers.push([...cards.values()]);
    tiers.at(-1).forEach((card, n) => { card.letter = cards.size > 1 && n < 26 ? String.fromCharCode(65 + n) : ""; });
  }
}

// How many tables a level has, and how many of them this input has `made`, with how many products.
// `since` is the last input that made any.
function tablesOf(input, level) {
  const all = data.tables?.[level].count ?? 0;
  const [since, made, products] = data.tables?.[level].made.findLast(([time]) => time <= input) ?? [null];
  return since === input ? { all, since, made, products } : { all, since, made: 0, products: 0 };
}
