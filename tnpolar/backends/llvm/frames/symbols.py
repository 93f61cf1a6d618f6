"""Between rows of symbols, one for each lane, and known symbols. `last` is the last lane's row."""

from collections.abc import Iterator

from llvmlite import ir

from tnpolar.backends.llvm.builder.function import Memory
from tnpolar.backends.llvm.builder.ir import BYTE, Value
from tnpolar.backends.llvm.kernel import Kernel

_RUN = 32


def unpack(kernel: Kernel, known: Memory, count: Value, rows: Memory, last: Value) -> None:
    """Lanes past the last are written to its row first, so that its own stays."""
    lanes = kernel.spec.lanes
    if kernel.spec.q > 2:
        for own, given in _each_byte(kernel, known, count, rows, last):
            given[0] = own[0]
        return
    for back in kernel.nonempty_loop(max(1, lanes // 8)):
        first = (kernel.integer(max(1, lanes // 8) - 1) - back) * 8
        for place, size in kernel.in_runs(count, _RUN):
            symbols = known.wide(size)[place]
            eight = (symbols >> first.to(known.type).spread(size)).to(BYTE)
            for bit in reversed(range(min(8, lanes))):
                row = rows.at((first + bit).min(last) * count)
                row.wide(size)[place] = eight >> bit & 1


def pack(kernel: Kernel, known: Memory, count: Value, rows: Memory, last: Value) -> None:
    lanes = kernel.spec.lanes
    if kernel.spec.q > 2:
        for own, given in _each_byte(kernel, known, count, rows, last):
            own[0] = given[0]
        return
    for place, size in kernel.in_runs(count, _RUN):
        symbols = known.wide(size)[place].constant(0)
        for first in range(0, lanes, 8):
            eight = Value(kernel.builder, ir.VectorType(BYTE, size)(None))
            for bit in reversed(range(min(8, lanes))):
                eight = eight + eight + rows.at(last.min(first + bit) * count).wide(size)[place]
            symbols = symbols | eight.to(known.type) << first
        known.wide(size)[place] = symbols


def _each_byte(
    kernel: Kernel, known: Memory, count: Value, rows: Memory, last: Value
) -> Iterator[tuple[Memory, Memory]]:
    """A loop that pairs the bytes of known symbols with those of the rows, the last lane first."""
    for back in kernel.loop(kernel.spec.lanes):
        lane = kernel.integer(kernel.spec.lanes - 1) - back
        for place in kernel.loop(count):
            yield known.at(place).viewed(BYTE).at(lane), rows.at(lane.min(last) * count + place)
