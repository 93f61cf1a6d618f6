// The sentences that say what is recomputed for an input and why, and what a block holds.

// "level 3", or "levels 0 to 2 and 5".
function levelWords(numbers) {
  const starts = numbers.filter((n) => !numbers.includes(n - 1)), ends = numbers.filter((n) => !numbers.includes(n + 1));
  const runs = starts.map((start, n) => (start === ends[n] ? `${start}` : `${start} to ${ends[n]}`));
  return `level${numbers.length > 1 ? "s" : ""} ${new Intl.ListFormat("en").format(runs)}`;
}

function reuseWords(input) {
  if (!data.tables) return "This circuit has no sweep, which is a plan that shares work between the inputs. So no table is reused.";
  const tables = levels.map((_, level) => ({ level, ...tablesOf(input, level) })).filter(({ all }) => all);
  const fresh = tables.filter(({ made }) => made), kept = tables.filter(({ made, since }) => !made && since !== null);
  const [all, made, products] = ["all", "made", "products"].map((name) => tables.reduce((sum, each) => sum + each[name], 0));
  if (!made) return `Input ${input} recomputes nothing: the tables that are there already give its answer.`;
  const names = (some) => levelWords(some.map(({ level }) => level));
  const work = `${count(made)} of ${plural(all, "table")}, with ${plural(products, "product")}`;
  if (!input) return `Input 0 is the first, so there is nothing to reuse. It computes ${work}.`;
  const words = `Input ${input} recomputes ${names(fresh)}, because the old tables there no longer cover the open wires: ${work}.`;
  return kept.length ? `${words} It reuses ${names(kept)}.` : words;
}

function inputWords(input, tiers) {
  const gates = tiers.flat().reduce((sum, { shape, copies }) => sum + copies * shape.gates, 0);
  return `${reuseWords(input)}\nIn its network, ${count(gates)} of ${count(data.gates)} gates remain.`;
}

function tableWords({ all, made, products, since }) {
  if (!made) return since === null ? "no table needed yet" : `reused from input ${since}`;
  const share = made < all ? `${count(made)} of ${plural(all, "table")}` : plural(all, "table");
  return `recomputed: ${share}, ${count(products)}\u00a0products`;
}

function blockWords(input, { level, wires, path }) {
  const { states: [known, open, summed], gates } = shapeAt(input, path), { all, made, since } = tablesOf(input, level);
  const listed = wires.length > 4 ? `${wires.slice(0, 3).join(", ")}, …, ${wires.at(-1)}` : wires.join(", ");
  const words = `It has the wires ${listed}: ${count(known)} known, ${count(open)} open and ${count(summed)} summed over. ` +
    `It keeps ${plural(gates, "gate")}.`;
  if (!all || since === null) return words;
  if (!made) return `${words} Its level's tables are reused from input ${since}.`;
  return `${words} ${made < all ? "Some of its" : "Its"} level's tables are recomputed for this input.`;
}
