"""A step of the sweep as a C function.

Entry e of block b lies at `e * blocks + b`, and a table of one bit is stored as its LLR. In a
binary linear step, each variable adds a fixed word to the index of each factor. For example,
T(x) = max over s of A(s, x+s) reads A at the index `s * 3 ^ x * 1`.

A function has one of three forms:

- A step from two LLRs to one is the f or the g of the polar literature.
- Loops over the variables suit a step of any size.
- Straight lines choose among values, and not among indices, so that a compiler can take many blocks
  at once. The steps with the most work get this form.
"""

import re
from collections import Counter
from functools import reduce
from string import ascii_uppercase
from typing import Any, NamedTuple

from tnpolar.program.formulas import Formula, formula_of
from tnpolar.program.operations import Contract, StepOperation
from tnpolar.program.routine import Routine
from tnpolar.sweep.step import Step, View
from tnpolar.sweep.timeline import KNOWN, OPEN, UNIFORM

# The terms of a bit's table: it is the bit that two tables speak of, or the sum of their two bits.
_JOINS = {"of_both": [[[0, 0]], [[1, 1]]], "of_sum": [[[0, 0], [1, 1]], [[0, 1], [1, 0]]]}
# Straight lines are for steps with so many blocks, up to this size each and this size in all. That
# keeps the source short and quick to compile, and it leaves little of the work to loops.
_FEWEST_BLOCKS, _LARGEST_STRAIGHT, _STRAIGHT_BUDGET = 4, 400, 5000
# So few bytes fill no vector, so a compiler would take their blocks one by one.
_MOST_WIDENED = 16


class StepForm(NamedTuple):
    """All that the function of a step depends on. Equal forms share one function.

    `pitches` has the blocks of each factor's set. `are_llrs` says of each factor, and then of the
    result, whether it is stored as an LLR.
    """

    step: Step
    blocks: int
    pitches: tuple[int, ...]
    are_llrs: tuple[bool, ...]
    zeros: tuple[int, ...]
    is_scaled: bool

    @property
    def types(self) -> list[str]:
        """The C type of each factor's entries, and then of the result's."""
        return ["ratio" if is_llr else "weight" for is_llr in self.are_llrs]

    @property
    def sources(self) -> list[int]:
        """The numbers of the partial sums that it must read, as they are not sure to be 0."""
        return [number for number in range(len(self.step.owners)) if number not in self.zeros]

    @property
    def size(self) -> int:
        """About the operations of one block."""
        step = self.step
        return step.entries * step.count + sum(view.stored for view in step.views)


def form_of(routine: Routine, operation: StepOperation) -> StepForm:
    step, own = operation.step, routine.tables[operation.table]
    sets = [routine.tables[factor.table] for factor in routine.factors(operation)]
    are_llrs = [
        view.stored == 2 and not (routine.is_absolute and each.children)
        for view, each in zip(step.views, sets, strict=True)
    ]
    gives_llr = step.entries == 2 and not routine.is_absolute
    is_scaled = isinstance(operation, Contract) and own.is_scaled and not gives_llr
    pitches = tuple(each.blocks for each in sets)
    return StepForm(step, own.blocks, pitches, (*are_llrs, gives_llr), operation.zeros, is_scaled)


def functions_of(work: Counter[StepForm], total: str) -> list[str]:
    """The C function of each step. `work` says how much each computes in a frame.

    `total` is the word for a sum in their comments: "sum" or "max".
    """
    budget, straight = _STRAIGHT_BUDGET, set()
    for form, _ in work.most_common():
        if form.blocks >= _FEWEST_BLOCKS and form.size <= min(budget, _LARGEST_STRAIGHT):
            budget -= form.size
            straight.add(form)
    return [
        _function(f"step_{number}", form, total, is_straight=form in straight)
        for number, form in enumerate(work)
    ]


def _function(name: str, form: StepForm, total: str, *, is_straight: bool) -> str:
    factors = [_ReadTable(form, number) for number in range(len(form.step.views))]
    known = ["" if n in form.zeros else f"k{n}" for n in range(len(form.step.owners))]
    step: Any = form.step
    formula = formula_of(step, "table", [factor.name for factor in factors], known)
    body = _joined_llrs(form, factors) or (
        _straight_lines(form, factors) if is_straight else _loops(form, factors, formula)
    )
    tables = [f"{form.types[-1]} *RESTRICT table"]
    tables += [f"const {form.types[n]} *RESTRICT {each.name}" for n, each in enumerate(factors)]
    sums = [f"const uint8_t *RESTRICT sum{n}" for n in form.sources]
    parameters = ",\n    ".join(", ".join(group) for group in (tables, sums) if group)
    widening = []
    if is_straight and form.blocks <= _MOST_WIDENED:
        widening = [f"WIDENED(bits{n}, sum{n}, {form.blocks});" for n in form.sources]
    lines = [
        f"/* {formula.forward(total)} */",
        f"static void {name}({parameters})",
        "{",
        *(f"    {line}" for line in widening),
        f"    for (int b = 0; b < {form.blocks}; b++) {{",
        *(f"        const int k{n} = {'bits' if widening else 'sum'}{n}[b];" for n in form.sources),
        *(f"        {line}" for line in body),
        "    }",
    ]
    if form.is_scaled:
        lines.append(f"    scale(table, {form.step.entries}, {form.blocks});")
    return "\n".join([*lines, "}"])


class _ReadTable:
    """A table that a step reads.

    Each of its wires is one bit of the index that it is stored by. A "word" here is a number that
    is XORed into that index: 0b101 flips the first and the last of three wires.
    """

    def __init__(self, form: StepForm, number: int) -> None:
        step, view = form.step, form.step.views[number]
        self.name, self.is_llr = ascii_uppercase[number], form.are_llrs[number]
        self._pitch = form.pitches[number]
        self._open = _wires(view, OPEN) if view.states else _powers(view.entries)
        self.uniform = _wires(view, UNIFORM)
        first = sum(each.states.count(KNOWN) for each in step.views[:number])
        selecting = dict(enumerate(_wires(view, KNOWN), first))
        shifts = enumerate(step.shifts, len(step.owners) - len(step.shifts))
        shifting = {source: self.word(shift[number]) for source, shift in shifts}
        # For each partial sum that may be 1, the word that it adds.
        self.moves = {
            f"k{source}": word
            for source, word in (selecting | shifting).items()
            if word and source not in form.zeros
        }
        # In straight lines, a pass pairs each entry with the one that differs by a word. A partial
        # sum chooses one of the two. A uniform wire has none, and adds them up.
        self.passes = [*self.moves.items(), *((None, wire) for wire in self.uniform)]

    def word(self, entry: int) -> int:
        """The word that puts the bits of `entry` on the open wires, and 0 on the others."""
        return sum(wire for place, wire in enumerate(reversed(self._open)) if entry >> place & 1)

    def at(self, index: int | str) -> str:
        if self.is_llr:
            return f"weight_of({self.name}[b], {index})"
        return f"{self.name}[{_place(index, self._pitch)}]"


def _joined_llrs(form: StepForm, factors: list[_ReadTable]) -> list[str]:
    """The one line of a step that is f, g or a copy of an LLR. Any other step gets no line."""
    if not all(form.are_llrs) or set(form.step.views) != {View(2, 2)}:
        return []
    terms = [sorted(each) for each in form.step.terms[0].tolist()]
    llrs = [
        f"flipped({each.name}[b], {_index(each.moves)})" if each.moves else f"{each.name}[b]"
        for each in factors
    ]
    if terms == [[[0]], [[1]]]:
        return [f"table[b] = {llrs[0]};"]
    return [f"table[b] = {join}({', '.join(llrs)});" for join in _JOINS if terms == _JOINS[join]]


def _loops(form: StepForm, factors: list[_ReadTable], formula: Formula) -> list[str]:
    """A loop over each variable of the formula, and over each wire that it shows as a star."""
    terms = form.step.terms[0]
    entries = dict(zip(re.findall(r"\w+", formula.result)[1:], _powers(len(terms)), strict=True))
    # What each variable adds to the entry of each view.
    added = {name: terms[power, 0] for name, power in entries.items()}
    for name, power in zip(formula.summed, _powers(form.step.count), strict=True):
        added[name] = terms[0, power]
    summed, values = list(formula.summed), []
    for number, factor in enumerate(factors):
        words = {name: factor.word(int(each[number])) for name, each in added.items()}
        stars = {f"star_{factor.name}{n}": wire for n, wire in enumerate(factor.uniform)}
        summed += stars
        values.append(factor.at(_index(factor.moves | words | stars)))
    product, index = _combined("times", values), _index(entries)
    result = f"pair[{index}]" if form.are_llrs[-1] else f"table[{_place(index, form.blocks)}]"
    body = [f"{result} = {product};"]
    if summed:
        summing = f"{_each(summed)}total = plus(total, {product});"
        body = ["weight total = impossible();", summing, f"{result} = total;"]
    lines = [f"{_each(list(entries))}{{", *(f"    {line}" for line in body), "}"]
    if form.are_llrs[-1]:
        return ["weight pair[2];", *lines, "table[b] = ratio_of(pair[0], pair[1]);"]
    return lines


def _straight_lines(form: StepForm, factors: list[_ReadTable]) -> list[str]:
    """A line for each value that the step needs, and then one for each of its entries."""
    lines: list[str] = []
    names: dict[tuple[str, int, int], str] = {}

    def value(factor: _ReadTable, index: int, passes: int) -> str:
        """The name of an entry after the table's first `passes`. Its line is written only once."""
        if (key := (factor.name, index, passes)) not in names:
            text = factor.at(index)
            if passes:
                bit, word = factor.passes[passes - 1]
                own, other = (value(factor, each, passes - 1) for each in (index, index ^ word))
                text = f"either({bit}, {own}, {other})" if bit else f"plus({own}, {other})"
            names[key] = f"{factor.name.lower()}{index}_{passes}"
            lines.append(f"const weight {names[key]} = {text};")
        return names[key]

    def product(term: list[int]) -> str:
        values = [
            value(factor, factor.word(entry), len(factor.passes))
            for factor, entry in zip(factors, term, strict=True)
        ]
        return _combined("times", values)

    entries = [_combined("plus", list(map(product, each))) for each in form.step.terms[0].tolist()]
    if form.are_llrs[-1]:
        return [*lines, f"table[b] = ratio_of({entries[0]}, {entries[1]});"]
    return lines + [f"table[{_place(n, form.blocks)}] = {each};" for n, each in enumerate(entries)]


def _wires(view: View, state: int) -> list[int]:
    """The bit of the index for each wire in this state."""
    return [view.stored >> 1 + place for place, own in enumerate(view.states) if own == state]


def _powers(size: int) -> list[int]:
    """The bits of the numbers under `size`, from the highest."""
    return [size >> shift for shift in range(1, size.bit_length())]


def _index(words: dict[str, int]) -> str:
    terms = [name if word == 1 else f"{name} * {word}" for name, word in words.items() if word]
    return " ^ ".join(terms) or "0"


def _place(index: int | str, blocks: int) -> str:
    if isinstance(index, int):
        return f"{index * blocks} + b"
    return index if blocks == 1 else f"({index}) * {blocks} + b"


def _each(variables: list[str]) -> str:
    return "".join(f"EACH({name}) " for name in variables)


def _combined(function: str, values: list[str]) -> str:
    return reduce(lambda first, second: f"{function}({first}, {second})", values)
