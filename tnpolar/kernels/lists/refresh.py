"""Bringing a list decoder's tables and known symbols into the present order of its paths."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial

from llvmlite import ir

from tnpolar.kernels.kernel import Kernel
from tnpolar.kernels.llvm.ir import INT32, INT64, Memory, Value, like
from tnpolar.kernels.operations import Refresh
from tnpolar.kernels.spec import REPLACEMENTS, SPARE

# Each group takes one permutation from each, so for more groups single lanes are quicker.
_MAX_PERMUTED_GROUPS = 8


def emit_tables(kernel: Kernel) -> None:
    slot, first, blocks, stride = kernel.read(Refresh)
    groups, size = kernel.spec.groups, stride * kernel.algebra.parts
    with _if_stale(kernel, slot) as order:
        permute = _permutation(kernel, order)
        for block in kernel.loop(blocks):
            for entry in kernel.loop(size):
                row = kernel.tables.at(first + block * groups * stride).viewed(kernel.risk.type)
                spread = row.at(entry).every(size)
                permute(spread.__getitem__, spread.__setitem__)


def emit_known(kernel: Kernel) -> None:
    slot, first, blocks, _ = kernel.read(Refresh)
    with _if_stale(kernel, slot) as order:
        permute = _permutation(kernel, order)
        for block in kernel.loop(blocks):
            row = kernel.known.at(first + block * kernel.spec.groups)
            permute(partial(_known_as_reals, kernel, row), partial(_store_known, kernel, row))


def _known_as_reals(kernel: Kernel, row: Memory, group: Value) -> Value:
    if kernel.spec.lanes == 1:
        return kernel.splat(row[group].emit("uitofp", kernel.real))
    return kernel.lane_mask(row[group]).select(kernel.risk[0].constant(1), 0)


def _store_known(kernel: Kernel, row: Memory, group: Value, values: Value) -> None:
    if kernel.spec.lanes == 1:
        row[group] = values.bits_as(kernel.real).emit("fptoui", row.type)
    else:
        row[group] = (values > 0).bits_as(row.type)


@contextmanager
def _if_stale(kernel: Kernel, slot: Value) -> Iterator[Memory]:
    """At most forks no path is replaced, and then there is nothing to do."""
    order = kernel.tables.at(slot)
    stamp = order.at(kernel.spec.groups).viewed(INT32)[0]
    with kernel.when(stamp < kernel.row(REPLACEMENTS).viewed(INT32)[0]):
        yield order.viewed(INT32)


Read = Callable[[Value], Value]
Write = Callable[[Value, Value], None]


def _permutation(kernel: Kernel, order: Memory) -> Callable[[Read, Write], None]:
    """A function that reads a row by groups, and writes it back with lane p from lane order[p]."""
    spec, vector = kernel.spec, kernel.risk.type
    indices, groups = (
        order.viewed(like(vector, INT32)),
        list(map(kernel.integer, range(spec.groups))),
    )
    name = spec.target.permute(spec.algebra.bits, spec.lanes)

    def by_lanes(read: Read, write: Write) -> None:
        copy = kernel.row(SPARE).viewed(vector)
        for group in kernel.groups():
            copy[group] = read(group)
        for group in kernel.groups():
            values = Value(kernel.builder, vector(None))
            for lane in range(spec.lanes):
                source = copy.viewed(kernel.real)[order[group * spec.lanes + lane].to(INT64)]
                values = values.emit("insert_element", source.raw, INT32(lane))
            write(group, values)

    if name is None or spec.groups > _MAX_PERMUTED_GROUPS:
        return by_lanes
    instruction = kernel.intrinsic(name, ir.FunctionType(vector, [vector, indices.type]))
    wanted = [indices[group] for group in groups]

    def by_vectors(read: Read, write: Write) -> None:
        sources = [read(group) for group in groups]
        for group, index in zip(groups, wanted, strict=True):
            values = instruction(sources[0], index)
            for number, source in enumerate(sources[1:], 1):
                values = (index < number * spec.lanes).select(values, instruction(source, index))
            write(group, values)

    return by_vectors
