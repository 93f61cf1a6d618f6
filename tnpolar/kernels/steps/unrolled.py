"""A small binary step as straight-line code, with every entry in a register."""

import math
from collections.abc import Iterator, Sequence
from functools import reduce

import numpy as np

from tnpolar.kernels.kernel import Kernel
from tnpolar.kernels.llvm.ir import Memory, Value
from tnpolar.kernels.operations import Sum
from tnpolar.kernels.steps.scaling import Sums, halved, noting_factors, own_bound
from tnpolar.sweep.step import Step, View
from tnpolar.sweep.timeline import KNOWN, UNIFORM


def emit_step(kernel: Kernel, sums: Sums) -> None:
    step, algebra, stride = sums.step, kernel.algebra, kernel.spec.stride(sums.step.entries)
    counts = {"children": len(step.views), "bounds": sums.bounds, "sources": len(step.owners)}
    operation = kernel.read(Sum, recipe=0, **counts)
    with noting_factors(kernel, operation, sums.is_scaled) as note:
        for block in kernel.nonempty_loop(operation.blocks):
            known = iter([kernel.known[source + block] for source in operation.sources])
            pairs = zip(operation.children, sums.strides, strict=True)
            tables = [kernel.tables.at(child + block * size) for child, size in pairs]
            factors = [
                viewed(kernel, *pair, known) for pair in zip(step.views, tables, strict=True)
            ]
            masks, (*shifts, own_shifts) = (
                list(map(kernel.lane_mask, known)),
                _cheapest_shifts(step),
            )
            factors = [_shifted(kernel, *pair, masks) for pair in zip(factors, shifts, strict=True)]
            entries = [
                reduce(
                    algebra.plus,
                    [reduce(algebra.times, map(list.__getitem__, factors, term)) for term in terms],
                )
                for terms in step.terms[0].tolist()
            ]
            entries = _shifted(kernel, entries, own_shifts, masks)
            if stride < step.entries:
                entries = [entries[1] - entries[0]]
            if sums.is_scaled:
                note(factor := algebra.inverse(halved(algebra.larger, entries)))
                entries = [algebra.times(entry, factor) for entry in entries]
            if stride > step.entries:
                stored = zip(tables, step.views, sums.strides, strict=True)
                below = [table[view.stored] for table, view, size in stored if size > view.stored]
                entries.append(own_bound(kernel, below, factor))
            for number, entry in enumerate(entries):
                kernel.tables.at(operation.table + block * stride)[number] = entry


def viewed(kernel: Kernel, view: View, table: Memory, known: Iterator[Value]) -> list[Value]:
    """The entries of a view. It takes the bits that select from `known`."""
    if kernel.spec.stride(view.stored) < view.stored:
        held = [table[0].constant(0), table[0]]
    else:
        held = [table[entry] for entry in range(view.stored)]
    states = list(view.states)
    for kind in (KNOWN, UNIFORM):
        while kind in states:
            half = len(held) >> 1 + states.index(kind)
            states.remove(kind)
            pairs = [(held[n], held[n + half]) for n in range(len(held)) if not n & half]
            if kind == KNOWN:
                mask = kernel.lane_mask(next(known))
                held = [mask.select(one, zero) for zero, one in pairs]
            else:
                held = [kernel.algebra.plus(*pair) for pair in pairs]
    return held


def _cheapest_shifts(step: Step) -> list[list[int]]:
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


def _shifted(
    kernel: Kernel, held: list[Value], words: Sequence[int], masks: Sequence[Value]
) -> list[Value]:
    """In the lanes of a mask, entry e comes from e XOR that mask's word."""
    basis: dict[int, Value] = {}  # So that there are no more swaps than wires in the window.
    for word, bits in zip(words, masks, strict=True):
        for vector in basis:
            if word ^ vector < word:
                word ^= vector
                basis[vector] ^= bits
        if word:
            basis[word] = bits
    for word, mask in basis.items():
        if kernel.spec.stride(len(held)) < len(held):  # Only the difference counts.
            difference = held[1] - held[0]
            held = [difference.constant(0), mask.select(-difference, difference)]
        else:
            held = [mask.select(held[entry ^ word], value) for entry, value in enumerate(held)]
    return held
