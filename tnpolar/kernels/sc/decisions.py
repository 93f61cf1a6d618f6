"""The kernels that decide inputs, one at a time or many at once."""

import math
from functools import reduce

from tnpolar.kernels.kernel import Kernel
from tnpolar.kernels.llvm.ir import Value
from tnpolar.kernels.operations import Decide, Record, Unencode
from tnpolar.kernels.spec import HARMLESS_ERROR, NEAR_TIE
from tnpolar.kernels.steps.unrolled import viewed
from tnpolar.sweep.step import View
from tnpolar.sweep.timeline import KNOWN


def emit_bits(kernel: Kernel, view: View, at_once: bool) -> None:
    """Decide a bit. Or decide it in all blocks `at_once`, and mark a frame that has a tie."""
    operation, algebra = kernel.read(Decide, sources=view.states.count(KNOWN)), kernel.algebra
    risk, error = kernel.variable(kernel.risk[0]), kernel.tables[operation.bound]
    for block in kernel.nonempty_loop(operation.blocks) if at_once else [kernel.integer(0)]:
        table = kernel.tables.at(operation.table + block * kernel.spec.stride(view.stored))
        known = iter([kernel.known[source + block] for source in operation.sources])
        zero, one = viewed(kernel, view, table, known)
        is_one = algebra.beats(one, zero)
        bits = kernel.as_known(is_one)
        kernel.known[operation.wire + block] = kernel.known[operation.message + block] = bits
        if at_once:
            risk[0] = (is_one | algebra.beats(zero, one)).select(risk[0], risk[0].max(NEAR_TIE))
        risk[0] = _risk(kernel, risk[0], algebra.larger(one, zero), zero.min(one), error)
    kernel.risk[0] = risk[0]


def emit_symbol(kernel: Kernel) -> None:
    operation, algebra = kernel.read(Decide, sources=0), kernel.algebra
    table = kernel.tables.at(operation.table)
    best, second = kernel.variable(table[0]), kernel.variable(table[0].constant(-math.inf))
    chosen = kernel.variable(kernel.known[0].constant(0))
    for other in kernel.loop(kernel.spec.q, 1):
        better = algebra.beats(table[other], best[0])
        chosen[0] = (kernel.as_known(better) > 0).select(other.to(kernel.known.type), chosen[0])
        second[0] = algebra.larger(better.select(best[0], table[other]), second[0])
        best[0] = better.select(table[other], best[0])
    kernel.known[operation.wire] = kernel.known[operation.message] = chosen[0]
    kernel.risk[0] = _risk(
        kernel, kernel.risk[0], best[0], second[0], kernel.tables[operation.bound]
    )


def emit_unencode(kernel: Kernel, reads: tuple[tuple[int, ...], ...]) -> None:
    """In each group of neighbours, wire n becomes the sum of the wires `reads[n]`."""
    blocks, start, stop = kernel.read(Unencode)
    for first in kernel.loop(stop, start, blocks * len(reads)):
        for block in kernel.nonempty_loop(blocks):
            group = kernel.known.at(first + block).every(blocks)
            bits = [group[wire] for wire in range(len(reads))]
            for wire, sources in enumerate(reads):
                if sources != (wire,):
                    group[wire] = reduce(Value.__xor__, [bits[source] for source in sources])


def emit_record(kernel: Kernel) -> None:
    """The genie's form of a decision: the table is copied to its place among the records."""
    operation = kernel.read(Record)
    for symbol in kernel.each(kernel.spec.q):
        kernel.tables[operation.target + symbol] = kernel.tables[operation.table + symbol]


def _risk(kernel: Kernel, risk: Value, best: Value, second: Value, error: Value) -> Value:
    """`risk`, raised where rounding or underflow may have swayed a decision."""
    is_clear = kernel.algebra.is_clear(best, second, kernel.blur[0])
    if kernel.algebra.underflow:
        risk = (error < best.min(1) * HARMLESS_ERROR).select(risk, math.inf)
    return risk if is_clear is None else is_clear.select(risk, risk.max(NEAR_TIE))
