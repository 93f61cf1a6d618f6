"""A small binary step as straight-line code, with every entry in a register."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial, reduce

import numpy as np

from tnpolar.backends.llvm.alphabet import decision_tree
from tnpolar.backends.llvm.builder.function import Memory
from tnpolar.backends.llvm.builder.ir import Value, halved
from tnpolar.backends.llvm.instructions import Sum
from tnpolar.backends.llvm.kernel import Kernel
from tnpolar.backends.llvm.semirings.logs import MinSum
from tnpolar.backends.llvm.steps.scaling import Note, Sums, noting_factors, own_bound
from tnpolar.base.arrays import Ints
from tnpolar.sweep.step import Step, View
from tnpolar.sweep.timeline import KNOWN, UNIFORM

# A known bit in each lane, or None if it is 0 in all.
Bits = Value | None
# An entry, whose instructions are emitted when it is first needed.
Lazy = Callable[[], Value]
# The two ways in which a bit's table follows from two others: as their bit, or as their bits' sum.
_BOTH, _SUM = [[[0, 0]], [[1, 1]]], [[[0, 0], [1, 1]], [[0, 1], [1, 0]]]


def emit_step(kernel: Kernel, sums: Sums) -> None:
    step, stride = sums.step, kernel.spec.stride(sums.step.entries)
    counts = {"children": len(step.views), "bounds": sums.bounds, "sources": len(step.owners)}
    instruction, terms = (
        kernel.read(Sum, recipe=0, **counts),
        list(map(sorted, step.terms[0].tolist())),
    )
    in_llrs = {stride, *sums.strides} == {1} and set(step.views) == {View(2, 2)}
    with noting_factors(kernel, instruction) as note:
        for counter in kernel.blocks(instruction.blocks, sums.repeats):
            # LLVM takes long to tune a loop's counters, which pays only if a tiny step repeats.
            block = counter if sums.repeats > 1 else counter.hidden()
            known = iter(
                [
                    None if number in sums.zeros else kernel.bits(source + block)
                    for number, source in enumerate(instruction.sources)
                ]
            )
            pairs = zip(instruction.children, sums.strides, strict=True)
            tables = [kernel.table(child, block, size) for child, size in pairs]
            if in_llrs and step.choice is None and terms in (_BOTH, _SUM):
                entries: Iterable[tuple[int, Value]] = [
                    (0, _joined_llrs(kernel, step, tables, list(known), note))
                ]
            else:
                entries = _entries(kernel, sums, tables, known, note)
            for number, entry in entries:
                kernel.table(instruction.table, block, stride)[number] = entry


def logs_of(kernel: Kernel) -> MinSum:
    """The semiring of a kernel that has met a table which is just an LLR."""
    assert isinstance(kernel.semiring, MinSum)
    return kernel.semiring


def viewed(
    kernel: Kernel, view: View, table: Memory, stride: int, known: Iterator[Bits]
) -> list[Value]:
    """The entries of a view. It takes the bits that select from `known`."""
    return [entry() for entry in lazy_view(kernel, view, table, stride, known)]


def lazy_view(
    kernel: Kernel, view: View, table: Memory, stride: int, known: Iterator[Bits]
) -> list[Lazy]:
    held: list[Lazy] = [_Once(partial(table.__getitem__, entry)) for entry in range(view.stored)]
    if stride < view.stored:
        held = [partial(logs_of(kernel).pair(table[0]).__getitem__, bit) for bit in range(2)]
    states = list(view.states)
    for kind in (KNOWN, UNIFORM):
        while kind in states:
            half = len(held) >> 1 + states.index(kind)
            states.remove(kind)
            pairs = [(held[n], held[n + half]) for n in range(len(held)) if not n // half % 2]
            if kind == KNOWN:
                mask = next(known)
                held = [
                    zero if mask is None else lazily(mask.select, one, zero) for zero, one in pairs
                ]
            else:
                held = [lazily(kernel.semiring.plus, *pair) for pair in pairs]
    return held


def lazily(join: Callable[[Value, Value], Value], *parts: Lazy) -> Lazy:
    return _Once(lambda: reduce(join, [part() for part in parts]))


class _Once:
    """As `functools.cache`, which is slow to set up for a step's thousands of entries."""

    def __init__(self, emit: Lazy) -> None:
        self._emit = emit
        self._value: Value | None = None

    def __call__(self) -> Value:
        if self._value is None:
            self._value = self._emit()
        return self._value


def _entries(
    kernel: Kernel, sums: Sums, tables: list[Memory], known: Iterator[Bits], note: Note
) -> Iterable[tuple[int, Value]]:
    """Where nothing needs them all, each is made just before it is stored, to spare registers."""
    step, semiring, stride = sums.step, kernel.semiring, kernel.spec.stride(sums.step.entries)
    children = list(zip(step.views, tables, sums.strides, strict=True))
    factors = [lazy_view(kernel, *child, known) for child in children]
    lazy = (_shifted_sums if step.choice is None else _chosen_sums)(
        kernel, step, factors, list(known)
    )
    in_order = ((number, lazy[number]()) for number in _local_order(step))
    if not sums.is_scaled and stride == step.entries:
        return in_order
    entries = [entry for _, entry in sorted(in_order, key=lambda pair: pair[0])]
    note(factor := semiring.inverse(halved(semiring.larger, entries)))
    if stride < step.entries:
        return [(0, logs_of(kernel).llr(*entries))]
    entries = [semiring.scaled(entry, factor) for entry in entries]
    if stride > step.entries:
        below = [table[view.stored] for view, table, size in children if size > view.stored]
        entries.append(own_bound(kernel, below, factor))
    return enumerate(entries)


def _shifted_sums(
    kernel: Kernel, step: Step, factors: list[list[Lazy]], masks: list[Bits]
) -> list[Lazy]:
    """The entries of a step whose known bits shift its tables."""
    semiring, (*shifts, own_shifts) = kernel.semiring, cheapest_shifts(step.plain)
    factors = [xor_shifted(*pair, masks, step.cells) for pair in zip(factors, shifts, strict=True)]
    products = [
        [lazily(semiring.times, *map(list.__getitem__, factors, term)) for term in terms]
        for terms in step.terms[0].tolist()
    ]
    lazy = [lazily(semiring.plus, *each) for each in products]
    return xor_shifted(lazy, own_shifts, masks, step.cells)


def _chosen_sums(
    kernel: Kernel, step: Step, factors: list[list[Lazy]], masks: list[Bits]
) -> list[Lazy]:
    """Those of a step whose known bits choose a variant, so that each lane has its own factors."""

    def choose(mask: Value, one: Lazy, zero: Lazy) -> Lazy:
        return lazily(mask.select, one, zero)

    trees = [decision_tree(masks, own.__getitem__, choose) for own in factors]

    def product(term: Ints) -> Lazy:
        chosen = (tree(by_word) for tree, by_word in zip(trees, term, strict=True))
        return lazily(kernel.semiring.times, *chosen)

    by_entry = np.moveaxis(step.terms[step.choice], 0, -1)
    return [lazily(kernel.semiring.plus, *map(product, terms)) for terms in by_entry]


def _local_order(step: Step) -> list[int]:
    """The entries, such that each next one needs few factors that no earlier one has needed."""
    needs = {
        entry: {factor for term in terms for factor in enumerate(term)}
        for entry, terms in enumerate(step.terms[0].tolist())
    }
    order = []
    while needs:
        order.append(min(needs, key=lambda entry: len(needs[entry])))
        made = needs.pop(order[-1])
        needs = {entry: factors - made for entry, factors in needs.items()}
    return order


def _joined_llrs(
    kernel: Kernel, step: Step, tables: list[Memory], masks: list[Bits], note: Note
) -> Value:
    semiring, (*shifts, own_shifts) = logs_of(kernel), cheapest_shifts(step)

    def shifted(llr: Value, words: list[int]) -> Value:
        for mask in _swaps(words, masks).values():
            llr = mask.select(-llr, llr)
        return llr

    first, second = map(shifted, [table[0] for table in tables], shifts)
    if step.count > 1:
        return shifted(semiring.of_sum(first, second), own_shifts)
    if kernel.spec.bounds_rounding:  # Where their signs differ, the smaller is cancelled.
        note(first.min(-second).max(second.min(-first)))
    return shifted(semiring.of_both(first, second), own_shifts)


def cheapest_shifts(step: Step) -> list[list[int]]:
    """What each source XORs into the index of each child, and last into that of the step's table.

    A shift that leads from one term to another may move the result instead of the children, and
    one within an entry moves nothing. Each is put on the smallest tables that can take it.
    """
    sizes = [*(view.entries for view in step.views), step.entries]
    strides = [math.prod(sizes[n + 1 : -1]) for n in range(len(step.views))]
    words = step.terms[0] @ strides
    carriers: list[tuple[int, int, dict[int, int]]] = [
        (0, int(words[0, 1 << n]), {}) for n in range(step.count.bit_length() - 1)
    ]
    for table, size in enumerate(sizes) if step.shifts else ():
        for bit in (1 << n for n in range(size.bit_length() - 1)):
            word = bit * strides[table] if table < len(strides) else int(words[bit, 0])
            carriers.append((size, word, {table: bit}))
    basis: list[tuple[int, dict[int, int]]] = []

    def reduced(word: int, moves: dict[int, int]) -> tuple[int, dict[int, int]]:
        for other, more in basis:
            if word ^ other < word:
                word, moves = (
                    word ^ other,
                    {n: moves.get(n, 0) ^ more.get(n, 0) for n in moves | more},
                )
        return word, moves

    for _, word, moves in sorted(carriers, key=lambda carrier: carrier[0]):
        basis.append(reduced(word, moves))
    found = [reduced(int(np.dot(shift, strides)), {})[1] for shift in step.shifts]
    return [[moves.get(table, 0) for moves in found] for table in range(len(sizes))]


def xor_shifted(
    held: list[Lazy], words: Sequence[int], masks: Sequence[Bits], cells: int
) -> list[Lazy]:
    """In the lanes of a mask, the entries of word w come from w XOR that mask's word."""
    for word, mask in _swaps(words, masks).items():
        held = [
            lazily(mask.select, held[(entry // cells ^ word) * cells + entry % cells], value)
            for entry, value in enumerate(held)
        ]
    return held


def _swaps(words: Sequence[int], masks: Sequence[Bits]) -> dict[int, Value]:
    """The same shifts by independent words, so that they are no more than the window's wires."""
    basis: dict[int, Value] = {}
    for word, bits in zip(words, masks, strict=True):
        if bits is None:
            continue
        for vector in basis:
            if word ^ vector < word:
                word ^= vector
                basis[vector] ^= bits
        if word:
            basis[word] = bits
    return basis
