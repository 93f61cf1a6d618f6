"""The kernels that decide one input."""

import math

from tnpolar.backends.compiled import NEAR_TIE
from tnpolar.backends.llvm.builder.ir import Value
from tnpolar.backends.llvm.instructions import CopyTable, Decide
from tnpolar.backends.llvm.kernel import Kernel
from tnpolar.backends.llvm.spec import HARMLESS_ERROR
from tnpolar.backends.llvm.steps.unrolled import viewed
from tnpolar.sweep.step import View
from tnpolar.sweep.timeline import KNOWN


def emit_bit(kernel: Kernel, view: View, stride: int) -> None:
    instruction, semiring = kernel.read(Decide, sources=view.states.count(KNOWN)), kernel.semiring
    table, known = kernel.table(instruction.table, 0, stride), map(kernel.bits, instruction.sources)
    zero, one = viewed(kernel, view, table, stride, known)
    is_one = semiring.beats(one, zero)
    kernel.set_bits(instruction.wire, is_one)
    kernel.set_bits(instruction.message, is_one)
    raise_risk(kernel, *semiring.in_order(one, zero), instruction.bound)


def emit_symbol(kernel: Kernel) -> None:
    instruction, semiring = kernel.read(Decide, sources=0), kernel.semiring
    table = kernel.tables.at(instruction.table)
    best, second = kernel.variable(table[0]), kernel.variable(table[0].constant(-math.inf))
    chosen = kernel.variable(kernel.known[0].constant(0))
    for other in kernel.loop(kernel.spec.q, 1):
        better = semiring.beats(table[other], best[0])
        chosen[0] = (kernel.as_known(better) > 0).select(other.to(kernel.known.type), chosen[0])
        second[0] = semiring.larger(better.select(best[0], table[other]), second[0])
        best[0] = better.select(table[other], best[0])
    kernel.known[instruction.wire] = kernel.known[instruction.message] = chosen[0]
    raise_risk(kernel, best[0], second[0], instruction.bound)


def emit_record(kernel: Kernel) -> None:
    """The genie's form of a decision: the table is copied to its place among the records."""
    instruction = kernel.read(CopyTable)
    for symbol in kernel.each(kernel.spec.q):
        kernel.tables[instruction.target + symbol] = kernel.tables[instruction.table + symbol]


def raise_risk(kernel: Kernel, best: Value, second: Value, bound: Value) -> None:
    """Where rounding or underflow may have swayed a decision."""
    if kernel.spec.numbers.underflow:
        raise_for_underflow(kernel, best, bound)
    if (is_clear := kernel.semiring.is_clear(best, second, kernel.rounding_bound[0])) is not None:
        kernel.risk[0] = kernel.risk[0].max(is_clear.select(kernel.risk[0].constant(0), NEAR_TIE))


def raise_for_underflow(kernel: Kernel, best: Value, bound: Value) -> None:
    error = kernel.tables.at(bound).viewed(kernel.risk.type)[0]
    is_sound = error < best.split(best.type.count // kernel.spec.lanes)[0].min(1) * HARMLESS_ERROR
    kernel.risk[0] = kernel.risk[0].max(is_sound.select(kernel.risk[0].constant(0), math.inf))
