"""The copies that the replay of a list makes of what a step reads.

Most paths keep their lane from one fork to a later one. So whole vectors are moved as they are, and
then the few other lanes one by one.
"""

from collections.abc import Iterator

from llvmlite import ir

from tnpolar.backends.llvm.builder.function import Memory
from tnpolar.backends.llvm.builder.ir import INT32, INT64, Value, joined
from tnpolar.backends.llvm.instructions import Keep, Move
from tnpolar.backends.llvm.kernel import Kernel
from tnpolar.backends.llvm.lists.permutations import as_integers
from tnpolar.backends.llvm.replay.places import RUN


def emit_keep(kernel: Kernel, count: int) -> None:
    keep, runs = kernel.read(Keep, targets=count, sources=count), kernel.known.wide(RUN)
    for first in kernel.nonempty_loop(keep.count, RUN):
        for target, source in zip(keep.targets, keep.sources, strict=True):
            runs[target + first] = runs[source + first]


def emit_copy(kernel: Kernel) -> None:
    """Each path gets the tables of its ancestor."""
    move, tables = kernel.read(Move, slot=1), kernel.tables
    for group in kernel.groups():
        kernel.rows[move.order + group] = kernel.rows[move.slot[0] + group]
    for vector in kernel.nonempty_loop(move.blocks * move.stride * kernel.spec.groups):
        tables[move.descendants + vector] = tables[move.ancestors + vector]
    for descendant, ancestor in _weights_that_moved(kernel, move):
        descendant.write(ancestor.read())


def emit_add_back(kernel: Kernel) -> None:
    """Each path's derivative goes to its ancestor, and leaves 0 behind."""
    move, tables, semiring = kernel.read(Move, slot=0), kernel.tables, kernel.semiring
    zero = kernel.zero()
    for descendant, ancestor in _weights_that_moved(kernel, move):
        ancestor.write(semiring.plus(ancestor.read(), descendant.read()))
        descendant.write(zero.shuffle(zero, range(0, zero.type.count, kernel.spec.lanes)))
    for vector in kernel.nonempty_loop(move.blocks * move.stride * kernel.spec.groups):
        ancestors, descendants = tables.at(move.ancestors), tables.at(move.descendants)
        ancestors[vector] = semiring.plus(ancestors[vector], descendants[vector])
        descendants[vector] = zero


class _OneLane:
    """One path's weight in a vector, as a short vector of its parts."""

    def __init__(self, kernel: Kernel, vector: Memory, lane: Value) -> None:
        numbers = vector.viewed(ir.VectorType(kernel.semiring.scalar, 1)).at(lane)
        spec = kernel.spec
        self._parts = [numbers.at(part * spec.lanes) for part in range(spec.numbers.parts)]

    def read(self) -> Value:
        return joined([part[0] for part in self._parts])

    def write(self, weight: Value) -> None:
        for part, number in zip(self._parts, weight.split(len(self._parts)), strict=True):
            part[0] = number


def _weights_that_moved(kernel: Kernel, move: Move) -> Iterator[tuple[_OneLane, _OneLane]]:
    """A loop over the entries of the paths that are not in their ancestors' lanes."""
    spec = kernel.spec
    for group, lane, path in _paths_that_moved(kernel, kernel.rows.at(move.order)):
        old_group = path >> spec.span.bit_length() - 1
        old_lane = lane & -spec.span | path & spec.span - 1
        for block in kernel.nonempty_loop(move.blocks):
            new = kernel.table(move.descendants, block * spec.groups + group, move.stride)
            old = kernel.table(move.ancestors, block * spec.groups + old_group, move.stride)
            for entry in kernel.nonempty_loop(move.stride):
                yield (
                    _OneLane(kernel, new.at(entry), lane),
                    _OneLane(kernel, old.at(entry), old_lane),
                )


def _paths_that_moved(kernel: Kernel, rows: Memory) -> Iterator[tuple[Value, Value, Value]]:
    """A loop over their groups and lanes, each with the number of the ancestor."""
    order, lanes = as_integers(kernel, rows), kernel.spec.lanes
    for group in kernel.loop(kernel.spec.groups):
        has_moved = order[group].compare("!=", kernel.path_numbers(group))
        left = kernel.variable(has_moved.bits_as(ir.IntType(lanes)).to(INT64))
        with kernel.repeat() as leave_unless:
            leave_unless(left[0].compare("!=", 0))
            lane = left[0].emit("cttz", ir.IntType(1)(1))
            left[0] = left[0] & left[0] - 1
            yield group, lane, order.at(group).viewed(INT32)[lane].to(INT64)
