"""Bringing a list decoder's tables and known symbols into the present order of its paths."""

from collections.abc import Iterator
from contextlib import contextmanager

from llvmlite import ir

from tnpolar.backends.llvm.builder.function import Memory
from tnpolar.backends.llvm.builder.ir import BYTE, INT32, Value
from tnpolar.backends.llvm.instructions import Refresh
from tnpolar.backends.llvm.kernel import Kernel
from tnpolar.backends.llvm.lists.permutations import permutation
from tnpolar.backends.llvm.spec import REPLACEMENTS


def emit_tables(kernel: Kernel) -> None:
    slot, first, blocks, stride = kernel.read(Refresh)
    spec, size = kernel.spec, stride * kernel.spec.numbers.parts
    numbers = kernel.tables.at(first).viewed(ir.VectorType(kernel.semiring.scalar, spec.lanes))
    if spec.groups == 1:
        blocks, size = kernel.integer(1), blocks * size
    with _if_stale(kernel, slot) as order:
        permute = permutation(kernel, order, kernel.spec.numbers.bits)
        for block in kernel.nonempty_loop(blocks):
            for entry in kernel.nonempty_loop(size):
                row = numbers.at(block * spec.groups * size + entry).every(size)
                permute(row.__getitem__, row.__setitem__)


def emit_known(kernel: Kernel) -> None:
    slot, first, blocks, _ = kernel.read(Refresh)
    spec, kind = kernel.spec, ir.IntType(min(32, kernel.spec.numbers.bits))

    def read(group: Value) -> Value:
        known = row[group]
        return known.to(kind) if spec.q > 2 else kernel.lane_mask(known).converted(kind)

    def write(group: Value, values: Value) -> None:
        row[group] = values.to(BYTE) if spec.q > 2 else kernel.as_known(values < 0)

    with _if_stale(kernel, slot) as order:
        permute = permutation(kernel, order, kind.width)
        for block in kernel.nonempty_loop(blocks):
            row = kernel.known.at(first + block * spec.groups)
            permute(read, write)


@contextmanager
def _if_stale(kernel: Kernel, slot: Value) -> Iterator[Memory]:
    """At most forks no path is replaced, and then there is nothing to do."""
    order = kernel.rows.at(slot)
    stamp = order.at(kernel.spec.groups).viewed(INT32)[0]
    with kernel.when(stamp < kernel.row(REPLACEMENTS).viewed(INT32)[0]):
        yield order
