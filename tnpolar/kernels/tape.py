"""A sweep as a tape. At each time it re-encodes from the top down, takes steps from the bottom up,
and decides.
"""

from collections import Counter
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from tnpolar.base.arrays import Ints, Mask, distinct_rows
from tnpolar.kernels.assembly import Batch, assembled
from tnpolar.kernels.layout import Layout
from tnpolar.kernels.operations import Operation, Shape, Sum
from tnpolar.kernels.spec import Mode
from tnpolar.kernels.steps import looped, unrolled
from tnpolar.kernels.steps.scaling import Sums, instructions
from tnpolar.sweep.plan import Node, Plan, Port, Refreshes, Use
from tnpolar.sweep.step import OWN

# The steps that run most get kernels of their own, up to this many instructions in all. The rest
# share one that loops, which is several times slower and needs no compiling.
COMPILE_BUDGET = 40_000
_LARGEST_UNROLLED = 1500
# Larger matrices are multiplied as quickly by a loop.
_UNROLLED_CELLS = 4
_LOOP_SIZE = 400
# A step of this few instructions is no slower than its loop, which so takes several at once.
_TINY, _REPEATS = 32, 4
_COLD_SHARE = 1e-3
# A step gets a second kernel, without some sources, if that takes this share of the work.
_SPECIAL_SHARE = 4e-3


class TooManyKernelsError(Exception):
    """Blocks in lanes need each step unrolled, and that would pass the budget."""


class _Taken(NamedTuple):
    """Where a step is taken, in so many blocks in all, before its kernel is chosen."""

    batch: Batch
    sums: Sums
    width: int
    blocks: int


class Touch(NamedTuple):
    """Some operations read or write tables of `stride` vectors, or known symbols if that is 0."""

    times: Ints
    first: Ints | int
    blocks: int
    stride: int
    reads: bool
    writes: bool


REFRESHING, FEEDING, SUMMING, DECIDING = range(4)


class Tape:
    """It collects operations in any order, with the constants that they need.

    A node's known symbol is 0 before the time that `reached` has for its wire.
    """

    def __init__(self, layout: Layout, budget: int, reached: dict[Node, Ints]) -> None:
        self.layout, self.batches, self.touches = layout, list[Batch](), list[Touch]()
        self.pool, self.reached = looped.Pool(layout.spec, layout.scratch), reached
        self._budget, self._taken = budget, list[_Taken]()
        self._reads: list[tuple[Node, Ints, Ints]] = []

    def add_steps(self, work: dict[Node, Refreshes]) -> None:
        for rank, (node, refreshes) in enumerate(work.items()):
            place = self.layout.places[node]
            for use in refreshes.uses:
                times = refreshes.times[use.members]
                self.add_step(
                    node,
                    node.ports,
                    use,
                    times,
                    (SUMMING, rank),
                    place.table,
                    place.is_scaled,
                    place.bounds,
                )

    def add_reading(self, node: Node, use: Use, times: Ints) -> int:
        """Where a node's tables over just their window are at these times."""
        if not use.step.views[0].states and use.step.cells == 1:
            return self.layout.places[node].table
        is_scaled = self.layout.spec.bounds_each_table
        self.add_step(
            node, [Port(node, 0)], use, times, (DECIDING, 0), self.layout.top, is_scaled, ()
        )
        return self.layout.top

    def add_step(
        self,
        node: Node,
        ports: Sequence[Port],
        use: Use,
        times: Ints,
        rank: tuple[int, ...],
        table: int,
        is_scaled: bool,
        bounds: tuple[int, ...],
    ) -> None:
        layout, step = self.layout, use.step
        pairs = list(zip(ports, step.views, strict=True))
        strides = tuple(layout.stride(port.node, view.stored) for port, view in pairs)
        children = tuple(layout.table(port, view.stored) for port, view in pairs)
        sources, is_zero = self.sources(node, ports, use, times)
        is_scaled &= layout.spec.stride(step.entries) >= step.entries  # An LLR has no scale.
        is_tiny = instructions(step) <= _TINY and layout.spec.algebra.slowness == 1
        turns = node.blocks * layout.spec.groups // layout.width(node)
        repeats = _REPEATS if is_tiny and turns % _REPEATS == 0 else 1
        for row, members in distinct_rows(np.column_stack([0 * times, *is_zero])):
            zeros, read = frozenset(np.flatnonzero(row[1:]).tolist()), [s[members] for s in sources]
            operation = Sum(node.blocks * layout.spec.groups, table, children, bounds, (), (*read,))
            batch = Batch(times[members], rank, None, operation)
            sums = Sums(step, strides, is_scaled, len(bounds), zeros, repeats)
            self._taken.append(_Taken(batch, sums, layout.width(node), len(members) * node.blocks))
        self.touches.append(
            Touch(times, table, node.blocks, layout.spec.stride(step.entries), False, True)
        )
        for child, stride in {port.node: s for port, s in zip(ports, strides, strict=True)}.items():
            self.touches.append(
                Touch(times, layout.places[child].table, child.blocks, stride, True, False)
            )

    def sources(
        self, node: Node, ports: Sequence[Port], use: Use, times: Ints
    ) -> tuple[tuple[Ints, ...], list[Mask]]:
        """The places of the symbols that a step reads, and where they must still be 0."""
        owners = [Port(node, 0) if owner == OWN else ports[owner] for owner in use.step.owners]
        is_zero = []
        for port, wires in zip(owners, use.sources.T, strict=True):
            self.read_known(port.node, wires, times)
            if self.reached:
                is_zero.append(self.reached[port.node][wires] > times)
        return tuple(map(self.layout.known, owners, use.sources.T)), is_zero

    def read_known(self, node: Node, wires: Ints, times: Ints) -> None:
        self.touch_known(node, wires, times, reads=True, writes=False)
        self._reads.append((node, wires, times))

    def last_reads(self, plan: Plan) -> dict[Node, Ints]:
        """For each wire, the last time that an operation so far reads it, or -1."""
        found = {node: np.full(len(node.timeline), -1) for node in plan.nodes}
        for node, wires, times in self._reads:
            np.maximum.at(found[node], wires, times)
        return found

    def touch_known(
        self, node: Node, wires: Ints, times: Ints, *, reads: bool, writes: bool
    ) -> None:
        if self.layout.spec.mode is Mode.LIST:
            first = self.layout.known(Port(node, 0), wires)
            self.touches.append(Touch(times, first, node.blocks, 0, reads, writes))

    def finish(self, main: Shape, head: Sequence[Operation]) -> tuple[list[Shape], Ints]:
        """The kernels by their numbers, and the words."""
        return assembled([*self.batches, *self._chosen_kernels()], main, head)

    def _chosen_kernels(self) -> list[Batch]:
        shapes, chosen = self._shapes(), []
        for batch, sums, width, _ in self._taken:
            plain = sums._replace(zeros=frozenset())
            operation, shape = (
                Sum(*batch.operation),
                shapes.get((sums, width), shapes[plain, width]),
            )
            if shape.emit is not unrolled.emit_step:
                operation = operation._replace(recipe=(self.pool.recipe(plain),))
            chosen.append(batch._replace(shape=shape, operation=operation))
        return chosen

    def _shapes(self) -> dict[tuple[Sums, int], Shape]:
        """A kernel for each step at each width, and for some without their sources that are 0."""
        spec, runs, special = self.layout.spec, Counter[Any](), Counter[Any]()
        for _, sums, width, blocks in self._taken:
            runs[sums._replace(zeros=frozenset()), width] += blocks
            special[sums, width] += blocks * bool(sums.zeros) * instructions(sums.step)
        total = left = sum(count * instructions(sums.step) for (sums, _), count in runs.items())
        budget, shapes = self._budget, {}
        for (sums, width), count in runs.most_common():
            size = instructions(sums.step)
            is_small = size <= _LARGEST_UNROLLED and spec.q == 2 and sums.step.choice is None
            is_small &= spec.cells <= _UNROLLED_CELLS
            price = size + 40 if is_small else _LOOP_SIZE
            if spec.pitch and not (is_small and price <= budget):
                raise TooManyKernelsError
            if (left > _COLD_SHARE * total or spec.pitch) and price <= budget:
                budget, left = budget - price, left - count * size
                emit = unrolled.emit_step if is_small else looped.emit_step
                shapes[sums, width] = Shape(emit, (sums,), width)
            else:
                arguments = len(sums.strides), sums.is_scaled, sums.bounds
                shapes[sums, width] = Shape(looped.emit_any_step, arguments)
        for (sums, width), work in special.most_common():
            plain = shapes[sums._replace(zeros=frozenset()), width]
            if plain.emit is unrolled.emit_step and work > _SPECIAL_SHARE * total:
                if (budget := budget - instructions(sums.step) - 40) < 0:
                    break
                shapes[sums, width] = plain._replace(arguments=(sums,))
        return shapes
