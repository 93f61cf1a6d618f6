"""Between rows of symbols, one for each lane, and known symbols. `last` is the last lane's row."""

from llvmlite import ir

from tnpolar.backends.llvm.builder.function import Memory
from tnpolar.backends.llvm.builder.ir import BYTE, Value
from tnpolar.backends.llvm.kernel import Kernel

_RUN = 32


def unpack(kernel: Kernel, known: Memory, count: Value, rows: Memory, last: Value) -> None:
    """Lanes past the last are written to its row first, so that its own stays."""
    lanes = kernel.spec.lanes
    for back in kernel.nonempty_loop(max(1, lanes // 8)):
        first = (kernel.integer(max(1, lanes // 8) - 1) - back) * 8
        for place, size in kernel.in_runs(count, _RUN):
            symbols = known.wide(size)[place]
            eight = (symbols >> first.to(known.type).spread(size)).to(BYTE)
            for bit in reversed(range(min(8, lanes))):
                row = rows.at((first + bit).min(last) * count)
                row.wide(size)[place] = eight >> bit & 1 if lanes > 1 else eight


def pack(kernel: Kernel, known: Memory, count: Value, rows: Memory, last: Value) -> None:
    lanes = kernel.spec.lanes
    for place, size in kernel.in_runs(count, _RUN):
        symbols = known.wide(size)[place].constant(0)
        for first in range(0, lanes, 8):
            eight = Value(kernel.builder, ir.VectorType(BYTE, size)(None))
            for bit in reversed(range(min(8, lanes))):
                eight = eight + eight + rows.at(last.min(first + bit) * count).wide(size)[place]
            symbols = symbols | eight.to(known.type) << first
        known.wide(size)[place] = symbols
