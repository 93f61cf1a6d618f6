"""The reverse of a small binary step, as straight-line code."""

from collections import defaultdict
from functools import cache, partial

from tnpolar.backends.llvm.builder.function import Memory
from tnpolar.backends.llvm.builder.ir import Value
from tnpolar.backends.llvm.instructions import ReverseSum
from tnpolar.backends.llvm.kernel import Kernel
from tnpolar.backends.llvm.steps.scaling import Sums
from tnpolar.backends.llvm.steps.unrolled import (
    Bits,
    Lazy,
    cheapest_shifts,
    lazily,
    lazy_view,
    xor_shifted,
)
from tnpolar.program.replay import readings_of
from tnpolar.sweep.step import Step


def emit_step(kernel: Kernel, sums: Sums) -> None:
    """A shift by XOR is its own inverse, so the derivatives take the same shifts as the tables."""
    step, count = sums.step, len(sums.step.views)
    instruction = kernel.read(
        ReverseSum, children=count, results=count, recipe=0, sources=len(step.owners)
    )
    *shifts, own_shifts = cheapest_shifts(step)
    selecting = len(step.owners) - len(step.shifts)
    zero = kernel.zero()

    def nothing() -> Value:
        return zero

    for block in kernel.blocks(instruction.blocks, sums.repeats):
        known: list[Bits] = [
            None if number in sums.zeros else kernel.bits(source + block)
            for number, source in enumerate(instruction.sources)
        ]
        selectors, masks = iter(known[:selecting]), known[selecting:]
        factors = []
        for first, view, words in zip(instruction.children, step.views, shifts, strict=True):
            table = kernel.table(first, block, view.stored)
            entries = lazy_view(kernel, view, table, view.stored, selectors)
            factors.append(xor_shifted(entries, words, masks, 1))
        own = kernel.table(instruction.derivative, block, step.entries)
        derivative = xor_shifted(_loaded(own, step.entries), own_shifts, masks, 1)

        for child, (moves, places) in enumerate(readings_of(step)):
            by_view = _by_factor(kernel, step, child, derivative, factors, nothing)
            by_view = xor_shifted(by_view, shifts[child], masks, 1)
            by_stored = [by_view[place] if place >= 0 else nothing for place in places.tolist()]
            by_stored = xor_shifted(by_stored, moves[:selecting], known[:selecting], 1)
            result = kernel.table(instruction.results[child], block, len(places))
            for number, entry in enumerate(by_stored):
                if not sums.adds[child]:
                    result[number] = entry()
                elif entry is not nothing:
                    result[number] = kernel.semiring.plus(result[number], entry())


def _loaded(table: Memory, entries: int) -> list[Lazy]:
    return [cache(partial(table.__getitem__, entry)) for entry in range(entries)]


def _by_factor(
    kernel: Kernel,
    step: Step,
    child: int,
    derivative: list[Lazy],
    factors: list[list[Lazy]],
    nothing: Lazy,
) -> list[Lazy]:
    """The derivative by each entry of one factor: the sum of its terms without that entry."""
    products = defaultdict(list)
    for entry, terms in enumerate(step.terms[0].tolist()):
        for term in terms:
            others = [factors[other][term[other]] for other in range(len(term)) if other != child]
            products[term[child]].append(lazily(kernel.semiring.times, derivative[entry], *others))
    return [
        lazily(kernel.semiring.plus, *products[index]) if index in products else nothing
        for index in range(step.views[child].entries)
    ]
