"""The kernels that decide one input."""

import math
from collections.abc import Callable

from tnpolar.backends.compiled import NEAR_TIE
from tnpolar.backends.llvm.builder.ir import BYTE, INT32, Value
from tnpolar.backends.llvm.instructions import Decide
from tnpolar.backends.llvm.kernel import Kernel
from tnpolar.backends.llvm.spec import HARMLESS_ERROR
from tnpolar.backends.llvm.steps.unrolled import viewed
from tnpolar.sweep.step import View
from tnpolar.sweep.timeline import KNOWN


def emit_bit(kernel: Kernel, view: View, stride: int, has_flips: bool) -> None:
    instruction = kernel.read(Decide, sources=view.states.count(KNOWN))
    table, known = kernel.table(instruction.table, 0, stride), map(kernel.bits, instruction.sources)
    zero, one = viewed(kernel, view, table, stride, known)
    commit_bit(kernel, zero, one, instruction.wire, instruction.message, has_flips=has_flips)
    raise_risk(kernel, *kernel.semiring.in_order(one, zero), instruction.bound)


def commit_bit(
    kernel: Kernel, zero: Value, one: Value, wire: Value, message: Value, *, has_flips: bool
) -> None:
    """Take the likelier bit. A flip waits in the place of the message where the decision goes."""
    is_one = kernel.semiring.beats(one, zero)
    if has_flips:
        is_one ^= kernel.bits(message)
    kernel.set_bits(wire, is_one)
    kernel.set_bits(message, is_one)


def emit_symbol(kernel: Kernel, has_flips: bool) -> None:
    """A flip takes the likeliest of the other symbols."""
    instruction = kernel.read(Decide, sources=0)
    table, q = kernel.tables.at(instruction.table), kernel.spec.q
    likeliest = _likeliest(kernel, table.__getitem__, q, instruction.bound)
    chosen = kernel.variable(likeliest)
    if has_flips:
        is_flipped = kernel.known[instruction.message] > 0

        def other_weight(number: Value) -> Value:
            """Among the symbols that are left without the likeliest."""
            is_before = kernel.splat(number.to(INT32)) < likeliest
            return is_before.select(table[number], table[number + 1])

        with kernel.when(is_flipped.any()):
            risk = kernel.risk[0]
            number = _likeliest(kernel, other_weight, q - 1, instruction.bound)
            chosen[0] = is_flipped.select(
                (number < likeliest).select(number, number + 1), likeliest
            )
            kernel.risk[0] = is_flipped.select(kernel.risk[0], risk)
    kernel.known[instruction.wire] = kernel.known[instruction.message] = chosen[0].to(BYTE)


def _likeliest(kernel: Kernel, weight: Callable[[Value], Value], count: int, bound: Value) -> Value:
    """In each lane, the number of the first largest weight. A close call raises its risk."""
    semiring, first = kernel.semiring, weight(kernel.integer(0))
    best, second = kernel.variable(first), kernel.variable(first.constant(-math.inf))
    chosen = kernel.variable(kernel.splat(kernel.integer(0).to(INT32)))
    for other in kernel.loop(count, 1):
        better = semiring.beats(weight(other), best[0])
        chosen[0] = better.select(kernel.splat(other.to(INT32)), chosen[0])
        second[0] = semiring.larger(better.select(best[0], weight(other)), second[0])
        best[0] = better.select(weight(other), best[0])
    raise_risk(kernel, best[0], second[0], bound)
    return chosen[0]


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
