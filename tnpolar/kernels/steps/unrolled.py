"""A small binary step as straight-line code, with every entry in a register."""

from collections.abc import Iterator, Sequence
from functools import reduce

from tnpolar.kernels.kernel import Kernel
from tnpolar.kernels.llvm.ir import Memory, Value
from tnpolar.kernels.operations import Sum
from tnpolar.kernels.steps.scaling import Sums, halved, noting_factors, own_bound
from tnpolar.sweep.step import View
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
            shifting = list(known)
            for number, held in enumerate(factors):
                words = [shift[number] for shift in step.shifts]
                factors[number] = _shifted(kernel, held, words, shifting)
            entries = [
                reduce(
                    algebra.plus,
                    [reduce(algebra.times, map(list.__getitem__, factors, term)) for term in terms],
                )
                for terms in step.terms[0].tolist()
            ]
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


def _shifted(
    kernel: Kernel, held: list[Value], words: Sequence[int], known: Sequence[Value]
) -> list[Value]:
    """In the lanes where a known bit is 1, entry e comes from e XOR that bit's word."""
    basis: dict[int, Value] = {}  # So that there are no more swaps than wires in the window.
    for word, bits in zip(words, known, strict=True):
        for vector in basis:
            if word ^ vector < word:
                word ^= vector
                basis[vector] ^= bits
        if word:
            basis[word] = bits
    for word, bits in basis.items():
        mask = kernel.lane_mask(bits)
        if kernel.spec.stride(len(held)) < len(held):  # Only the difference counts.
            difference = held[1] - held[0]
            held = [difference.constant(0), mask.select(-difference, difference)]
        else:
            held = [mask.select(held[entry ^ word], value) for entry, value in enumerate(held)]
    return held
