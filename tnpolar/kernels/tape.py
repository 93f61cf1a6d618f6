"""A sweep as a tape. At each time it re-encodes from the top down, takes steps from the bottom up,
and decides.
"""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from tnpolar.base.arrays import Ints
from tnpolar.kernels.layout import Layout
from tnpolar.kernels.operations import STOP, Operation, Shape, Sum, as_rows, words_of
from tnpolar.kernels.spec import Mode
from tnpolar.kernels.steps import looped, unrolled
from tnpolar.kernels.steps.scaling import Sums
from tnpolar.sweep.plan import Node, Plan, Port, Refreshes, Use
from tnpolar.sweep.step import OWN, Step

# The steps that run most get kernels of their own, up to this many instructions in all. The rest
# share one that loops, which is several times slower and needs no compiling.
COMPILE_BUDGET = 40_000
_LARGEST_UNROLLED = 1500
_LOOP_SIZE = 400
_COLD_SHARE = 1e-3


class Batch(NamedTuple):
    """Operations of one kind, with their rank within each time. With no `shape`, they are data."""

    times: Ints
    rank: tuple[int, ...]
    shape: Shape | None
    operation: Operation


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
    """It collects operations in any order, with the constants that they need."""

    def __init__(self, layout: Layout, budget: int) -> None:
        self.layout, self.batches, self.touches = layout, list[Batch](), list[Touch]()
        self.pool, self._budget = looped.Pool(layout.spec, layout.scratch), budget
        self._sums: list[tuple[Batch, Sums, int]] = []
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
        if not use.step.views[0].states:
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
        sources = self.sources(node, ports, use, times)
        operation = Sum(node.blocks * layout.spec.groups, table, children, bounds, (), sources)
        sums = Sums(step, strides, is_scaled, len(bounds))
        self._sums.append((Batch(times, rank, None, operation), sums, len(times) * node.blocks))
        self.touches.append(
            Touch(times, table, node.blocks, layout.spec.stride(step.entries), False, True)
        )
        for child, stride in {port.node: s for port, s in zip(ports, strides, strict=True)}.items():
            self.touches.append(
                Touch(times, layout.places[child].table, child.blocks, stride, True, False)
            )

    def sources(self, node: Node, ports: Sequence[Port], use: Use, times: Ints) -> tuple[Ints, ...]:
        owners = [Port(node, 0) if owner == OWN else ports[owner] for owner in use.step.owners]
        for port, wires in zip(owners, use.sources.T, strict=True):
            self.touch_known(port.node, wires, times, reads=True, writes=False)
            self._reads.append((port.node, wires, times))
        return tuple(map(self.layout.known, owners, use.sources.T))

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
        batches = [batch for batch in [*self.batches, *self._chosen_kernels()] if len(batch.times)]
        shapes = list(dict.fromkeys([main, *(b.shape for b in batches if b.shape is not None)]))
        numbers = {shape: [number] for number, shape in enumerate(shapes)}
        ranks = {rank: number for number, rank in enumerate(sorted({b.rank for b in batches}))}
        words = [(numbers[b.shape] if b.shape else []) + words_of(b.operation) for b in batches]
        counts = [len(batch.times) for batch in batches]
        keys = [batch.times * len(ranks) + ranks[batch.rank] for batch in batches]
        order = np.argsort(np.concatenate([np.zeros(0, dtype=int), *keys]), kind="stable")
        sizes = np.repeat(np.array(list(map(len, words)), dtype=int), counts)
        first = [word for part in head for word in words_of(part)]
        starts = np.empty_like(sizes)
        starts[order] = len(first) + sizes[order].cumsum() - sizes[order]
        tape, done = np.full(len(first) + sizes.sum() + 1, STOP, dtype=np.int32), 0
        tape[: len(first)] = first
        for count, columns in zip(counts, words, strict=True):
            tape[starts[done : done + count, None] + np.arange(len(columns))] = as_rows(
                count, columns
            )
            done += count
        return shapes, tape

    def _chosen_kernels(self) -> list[Batch]:
        spec, runs = self.layout.spec, Counter[Sums]()
        for _, sums, count in self._sums:
            runs[sums] += count
        work = {sums: count * _instructions(sums.step) for sums, count in runs.items()}
        budget, left, shapes = self._budget, sum(work.values()), {}
        cold = _COLD_SHARE * left
        for sums, _ in runs.most_common():
            size = _instructions(sums.step)
            is_small = size <= _LARGEST_UNROLLED and spec.q == 2 and sums.step.choice is None
            price = size + 40 if is_small else _LOOP_SIZE
            if left > cold and price <= budget:
                budget, left = budget - price, left - work[sums]
                shapes[sums] = Shape(unrolled.emit_step if is_small else looped.emit_step, (sums,))
            else:
                shapes[sums] = Shape(
                    looped.emit_any_step, (len(sums.strides), sums.is_scaled, sums.bounds)
                )
        chosen = []
        for batch, sums, _ in self._sums:
            operation, shape = Sum(*batch.operation), shapes[sums]
            if shape.emit is not unrolled.emit_step:
                operation = operation._replace(recipe=(self.pool.recipe(sums),))
            chosen.append(batch._replace(shape=shape, operation=operation))
        return chosen


def _instructions(step: Step) -> int:
    """About what one block takes in straight-line code."""
    return step.entries * (step.count + 1) + sum(
        2 * view.stored + view.entries for view in step.views
    )
