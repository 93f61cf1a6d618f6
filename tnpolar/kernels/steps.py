"""The kernel of a step.

Its tape holds: blocks, its tables, the branches' tables, the sources. If it keeps error bounds,
there follow: its bounds, how many they are, and the bounds below it.
"""

from collections.abc import Callable, Sequence
from functools import reduce

from tnpolar.base.arrays import Ints
from tnpolar.kernels.algebra import MinSum
from tnpolar.kernels.ir import INT64, Memory, Value
from tnpolar.kernels.kernel import Kernel
from tnpolar.kernels.spec import Mode, Sums
from tnpolar.planning.step import Step

_TERMS_AT_ONCE = 8

# In the lanes of the mask, entry e of a table moves to e XOR the number.
Swap = tuple[int, Value]


def emit_step(kernel: Kernel, sums: Sums) -> None:
    spec, step = kernel.spec, sums.step
    blocks, own, below, *sources = kernel.read_tape(3 + step.source_count)
    bounds = kernel.read_tape(3) if sums.scaled and spec.algebra.underflow else []
    slot = kernel.variable(kernel.integer(0))
    for number in kernel.nonempty_loop(bounds[1]) if bounds else ():
        kernel.tables[bounds[0] + number] = 0.0
    blur = kernel.variable(kernel.blur[0])
    is_blurred = sums.scaled and type(spec.algebra) is MinSum and spec.mode is Mode.DECIDE
    straight = len(step.choice) == 1 and step.terms.size <= spec.unroll
    for block in kernel.nonempty_loop(blocks):
        known = [kernel.known[source + block] for source in sources]
        branches = [
            kernel.tables.at(below + (blocks * branch + block) * spec.stride(step.branch_entries))
            for branch in range(step.branches)
        ]
        table = kernel.tables.at(own + block * spec.stride(step.entries))
        factor = (_straight if straight else _looped)(kernel, sums, known, branches, table)
        if is_blurred and factor is not None:
            blur[0] = blur[0].max(factor)
        if bounds and factor is not None:
            error = kernel.tables[bounds[2] + block] + spec.algebra.underflow
            total = kernel.tables.at(bounds[0] + slot[0])
            total[0] = total[0] + error * factor.max(1)
            slot[0] = (slot[0] + 1 < bounds[1]).select(slot[0] + 1, 0)
    if is_blurred:
        kernel.blur[0] = blur[0]


def _straight(
    kernel: Kernel, sums: Sums, known: list[Value], branches: list[Memory], table: Memory
) -> Value | None:
    """Every entry in a register. Returns the factor by which the table was scaled, if it was."""
    algebra, step = kernel.algebra, sums.step
    factors = [
        _held(kernel, step, branch, _swaps(kernel, step.shifts[:, number], known))
        for number, branch in enumerate(branches)
    ]
    entries = []
    for terms in step.terms[0].tolist():
        products = [reduce(algebra.times, map(list.__getitem__, factors, term)) for term in terms]
        entries.append(reduce(algebra.plus, products))
    factor = algebra.inverse(_tree(algebra.larger, entries)) if sums.scaled else None
    if kernel.spec.stride(step.entries) == 1:
        entries = [entries[1] - entries[0]]
    for number, entry in enumerate(entries):
        table[number] = entry if factor is None else algebra.times(entry, factor)
    return factor


def _held(kernel: Kernel, step: Step, branch: Memory, swaps: list[Swap]) -> list[Value]:
    if kernel.spec.stride(step.branch_entries) == 1:
        difference = branch[0]
        for _, mask in swaps:
            difference = mask.select(-difference, difference)
        return [difference.constant(0), difference]
    held = [branch[entry] for entry in range(step.branch_entries)]
    for shift, mask in swaps:
        held = [mask.select(held[entry ^ shift], value) for entry, value in enumerate(held)]
    return held


def _looped(
    kernel: Kernel, sums: Sums, known: list[Value], branches: list[Memory], table: Memory
) -> Value | None:
    """The same sums, with the terms read from a table."""
    algebra, step, count = kernel.algebra, sums.step, sums.step.terms.shape[2]
    factors = [_shifted(kernel, step, known, n, branch) for n, branch in enumerate(branches)]
    terms = kernel.table(step.terms)
    if len(step.choice) > 1:
        terms = terms.at(kernel.table(step.choice * step.terms[0].size)[kernel.word(known)])
    most = _TERMS_AT_ONCE if kernel.spec.unroll else 1
    run = max(size for size in range(1, most + 1) if count % size == 0)

    def partial_sum(first: Value) -> Value:
        products = []
        for term in range(run):
            indices = terms.at((first + term) * step.branches)
            values = [factor[indices[n].to(INT64)] for n, factor in enumerate(factors)]
            products.append(reduce(algebra.times, values))
        return _tree(algebra.plus, products)

    is_difference = kernel.spec.stride(step.entries) == 1
    entries = kernel.tables.at(kernel.spec.first_scratch) if is_difference else table
    peak = kernel.variable(branches[0][0].constant(float("-inf"))) if sums.scaled else None
    for entry in kernel.loop(step.entries):
        total = kernel.variable(partial_sum(entry * count))
        for term in kernel.loop(count, run, run) if count > run else ():
            total[0] = algebra.plus(total[0], partial_sum(entry * count + term))
        entries[entry] = total[0]
        if peak is not None:
            peak[0] = algebra.larger(total[0], peak[0])
    if is_difference:
        table[0] = entries[1] - entries[0]
    if peak is None:
        return None
    factor = algebra.inverse(peak[0])
    for entry in kernel.loop(step.entries):
        table[entry] = algebra.times(table[entry], factor)
    return factor


def _shifted(kernel: Kernel, step: Step, known: list[Value], number: int, branch: Memory) -> Memory:
    swaps, size = _swaps(kernel, step.shifts[:, number], known), step.branch_entries
    spare = kernel.tables.at(kernel.spec.first_scratch + 2 + 2 * number * size)
    if kernel.spec.stride(size) == 1:
        spare[0], spare[1] = _held(kernel, step, branch, swaps)
        return spare
    for turn, (shift, mask) in enumerate(swaps):
        copy = spare.at(turn % 2 * size)
        for entry in kernel.loop(size):
            copy[entry] = mask.select(branch[entry ^ shift], branch[entry])
        branch = copy
    return branch


def _swaps(kernel: Kernel, shifts: Ints, known: list[Value]) -> list[Swap]:
    """The sources' shifts in a basis, so that there are no more swaps than bits in the window."""
    basis: dict[int, Value] = {}
    for shift, bits in zip(shifts.tolist(), known, strict=False):
        for vector in basis:
            if shift ^ vector < shift:
                shift ^= vector
                basis[vector] ^= bits
        if shift:
            basis[shift] = bits
    return [(vector, kernel.lane_mask(bits)) for vector, bits in basis.items()]


def _tree(join: Callable[[Value, Value], Value], values: Sequence[Value]) -> Value:
    """Like `reduce`, with a chain of dependent operations that is only logarithmic."""
    half = len(values) // 2
    return join(_tree(join, values[:half]), _tree(join, values[half:])) if half else values[0]
