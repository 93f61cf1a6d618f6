"""One pass of a looped step over a child's table: a wire is selected, summed or shifted."""

from collections.abc import Iterator
from typing import NamedTuple

from tnpolar.backends.llvm.alphabet import each_distinct, plus
from tnpolar.backends.llvm.builder.function import Memory
from tnpolar.backends.llvm.builder.ir import BYTE, INT64, Value
from tnpolar.backends.llvm.kernel import Kernel
from tnpolar.codes.field import galois_field

SELECT, ADD_UP, SHIFT = range(3)
# Up to this q, the entries along a wire are blended in registers, which takes q^2 blends.
_LARGEST_BLENDED = 5


class Axis(NamedTuple):
    """The wire is the middle axis of a table of the shape (outer, q, inner)."""

    outer: Value
    inner: Value


def add_pass(
    kernel: Kernel, kind: int, amount: Value, axis: Axis, before: Memory, after: Memory
) -> None:
    """`amount` is the known symbol that selects or shifts."""
    q, lines = kernel.spec.q, _each_line(kernel, kind, axis, before, after)
    if kind == ADD_UP:
        for line, results in lines:
            total = kernel.variable(line[0])
            for symbol in kernel.each(q, 1):
                total[0] = kernel.semiring.plus(total[0], line[symbol])
            results[0] = total[0]
    elif q <= _LARGEST_BLENDED:
        _blend(kernel, kind, amount, lines)
    else:
        for value, mask in each_distinct(kernel, amount):
            for line, results in lines:
                for symbol in kernel.each(q if kind == SHIFT else 1):
                    source = plus(kernel, value, symbol.to(BYTE)).to(INT64)
                    results.update(symbol, mask, line[source])


def _blend(
    kernel: Kernel, kind: int, amount: Value, lines: Iterator[tuple[Memory, Memory]]
) -> None:
    """Result s is the entry s + amount. To select is to keep only result 0."""
    q, field = kernel.spec.q, galois_field(kernel.spec.q)
    assert field is not None
    masks = [kernel.lane_mask(amount)] if q == 2 else [amount.compare("==", n) for n in range(1, q)]
    for line, results in lines:
        entries = [line[symbol] for symbol in range(q)]
        for symbol in range(q if kind == SHIFT else 1):
            result = entries[symbol]
            for mask, source in zip(masks, field.add[symbol, 1:], strict=True):
                result = mask.select(entries[source], result)
            results[symbol] = result


def _each_line(
    kernel: Kernel, kind: int, axis: Axis, before: Memory, after: Memory
) -> Iterator[tuple[Memory, Memory]]:
    """A loop over the q entries that differ only in the wire, and the places of their results."""
    q = kernel.spec.q
    for outer in kernel.nonempty_loop(axis.outer):
        for inner in kernel.nonempty_loop(axis.inner):
            line = before.at(outer * q * axis.inner + inner)
            results = after.at(outer * (q if kind == SHIFT else 1) * axis.inner + inner)
            yield line.every(axis.inner), results.every(axis.inner)
