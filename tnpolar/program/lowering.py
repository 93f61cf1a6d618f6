"""From the plan, which says what each table is, to operations, which say when it is made."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from tnpolar.base.arrays import Ints
from tnpolar.program.operations import (
    ROOT,
    Contract,
    GateUpdate,
    LinearUpdate,
    Load,
    Operation,
    Read,
    Update,
    column,
)
from tnpolar.program.routine import Blocks, Routine, TableSet
from tnpolar.sweep.gates.planner import GateJoin
from tnpolar.sweep.linear.joins import LinearJoin, readings
from tnpolar.sweep.plan import Node, Plan, Use


class Lowering:
    """The operations that a plan needs, so that some nodes can be read at some times.

    A table may take in up to `early` wires before they open, as in `Plan.refreshes`.
    """

    def __init__(self, plan: Plan, reads: dict[Node, Ints], early: int | None) -> None:
        self.plan = plan
        self.table_of = {node: number for number, node in enumerate(plan.nodes)}
        self._refreshes = plan.refreshes(reads, early=early)

    def routine(self, operations: Iterable[Operation]) -> Routine:
        plan = self.plan
        tables = tuple(map(self._table_set, plan.nodes))
        leaves = replace(plan.leaves, states=1)  # A pass adds the states.
        return Routine(
            plan.q, plan.length, plan.is_linear, tables, tuple(operations), leaves=leaves
        )

    def _table_set(self, node: Node) -> TableSet:
        # The steps of a nonlinear circuit read only their own wires, so its leaves need none.
        wires = len(node.timeline) if self.plan.is_linear or node.join else 0
        children = tuple(Blocks(self.table_of[child], first) for child, first in node.ports)
        return TableSet(node.blocks, wires, children)

    def loads(self, added: Ints | None = None) -> Iterator[Load]:
        """`added` has a word for each of the channel's tensors, or is 0."""
        word = np.zeros(self.plan.length, dtype=np.uint8) if added is None else added
        for node, number in self.table_of.items():
            if node.join is None:
                times = column(np.zeros(node.blocks))
                yield Load(times, number, column(node.outputs), word[node.outputs])

    def updates(self) -> Iterator[Update]:
        """From the root down: as a wire becomes known, it goes into the wires below it."""
        for node, source in self.table_of.items():
            join = node.join
            if isinstance(join, LinearJoin):
                for (child, first), links in zip(join.ports, join.links, strict=True):
                    times = column(node.timeline.closes[links.columns])
                    wires = column(links.columns), column(links.rows)
                    target = self.table_of[child]
                    yield LinearUpdate(times, source, target, first, *wires, links.values)
            elif isinstance(join, GateJoin) and join.is_top:
                for child, reencodings in join.stage.reencodings.items():
                    target = self.table_of[child]
                    for cone, inputs, targets, sources in reencodings:
                        times = column(child.timeline.closes[targets])
                        wires = column(sources), column(targets)
                        yield GateUpdate(times, source, target, 0, *wires, cone, inputs)

    def contractions(self, node: Node) -> Iterator[Contract]:
        refreshes = self._refreshes[node]
        for step, members, sources in refreshes.uses:
            times = column(refreshes.times[members])
            yield Contract(times, self.table_of[node], step, column(sources), ())

    def all_contractions(self) -> Iterator[Contract]:
        """From the leaves up."""
        for node in reversed(self.plan.nodes):
            yield from self.contractions(node)

    def readings(self, node: Node, times: Ints) -> list[Use]:
        """The steps that give a node's tables over just their window."""
        return readings(self._refreshes[node], times, self.plan.q)

    def reads(self, inputs: Ints) -> Iterator[Read]:
        for step, members, sources in self.readings(self.plan.nodes[ROOT], inputs):
            yield Read(column(inputs[members]), ROOT, step, column(sources), ())


def for_given_inputs(plan: Plan, inputs: Ints) -> Routine:
    """It reads some inputs and updates the partial sums. Whoever runs it sets the root's wires."""
    lowering = Lowering(plan, {plan.nodes[ROOT]: inputs}, None)
    return lowering.routine(
        [
            *lowering.loads(),
            *lowering.updates(),
            *lowering.all_contractions(),
            *lowering.reads(inputs),
        ]
    )
