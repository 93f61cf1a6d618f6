"""The plan: a tree of nodes, each of which keeps one table for each of its blocks.

It is plain data, and does not depend on a frozen set or a semiring. A program is lowered from the
`refreshes` that it has for the inputs that are asked for.
"""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from tnpolar.base.arrays import Ints
from tnpolar.channels.leaves import PLAIN, LeafShape
from tnpolar.sweep.step import Step
from tnpolar.sweep.timeline import Timeline

EVERY_WIRE = 64


@dataclass(eq=False, repr=False)
class Node:
    """A part of the circuit, in `blocks` copies that take each step together.

    A leaf has no join: its tables are those of the channel, for its `outputs`. If the channel's
    tensors have several legs, those are its wires, and `outputs` has the tensors' numbers.
    """

    timeline: Timeline
    blocks: int
    join: "Join | None" = None
    outputs: Ints = field(default_factory=lambda: np.zeros(0, dtype=int))

    @property
    def ports(self) -> "tuple[Port, ...]":
        return () if self.join is None else self.join.ports


class Port(NamedTuple):
    """A child of a join: block b of the parent reads block `first` + b of `node`."""

    node: Node
    first: int


class Use(NamedTuple):
    """Where a step is taken: at the refreshes `members`, each with a row of `sources`."""

    step: Step
    members: Ints
    sources: Ints


@dataclass(frozen=True, eq=False)
class Refreshes:
    """A node's tables are made at `times`, and each serves all that read it up to its end.

    So it holds every wire that is in the window by then, and is read through a view.
    """

    node: Node
    times: Ints
    ends: Ints
    children: "tuple[Refreshes, ...]"

    @cached_property
    def wires(self) -> Ints:
        """The wires of each table, padded with -1."""
        return self.node.timeline.windows(self.times, self.ends)

    @cached_property
    def uses(self) -> list[Use]:
        return self.node.join.uses(self) if self.node.join and self.times.size else []

    def latest(self, times: Ints) -> Ints:
        return self.times.searchsorted(times, side="right") - 1

    def seen_at(self, times: Ints) -> tuple[Ints, Ints]:
        """The wires of the latest tables, and the states that they have by these times."""
        wires = self.wires[self.latest(times)]
        return wires, np.where(wires < 0, -1, self.node.timeline.states(wires, times[:, None]))


class Cost(NamedTuple):
    """Of a join, for one block and with nothing frozen. `largest` is the products of one step."""

    steps: int
    products: int
    largest: int
    entries: int


class Join(ABC):
    ports: tuple[Port, ...]

    @abstractmethod
    def runs(self, node: Node, times: Ints, early: int | None) -> Ints:
        """A rising number for each time, which is the same for times that one table can serve."""

    @abstractmethod
    def uses(self, refreshes: Refreshes) -> list[Use]: ...

    @abstractmethod
    def cost(self, node: Node) -> Cost: ...


@dataclass(frozen=True, eq=False)
class Plan:
    """`nodes` has each parent before its children. The wires of the first are the inputs.

    A linear plan leaves out the gates' constants: it is for the outputs less those of the inputs 0.
    `levels` has its node for each level, from the top, as long as all the blocks step together.
    It is for a channel whose tensors are such `leaves`. With memory, each join's ports follow in
    time.
    """

    q: int
    nodes: Sequence[Node]
    is_linear: bool
    tree: str
    levels: Sequence[Node] = ()
    leaves: LeafShape = PLAIN

    @property
    def length(self) -> int:
        return len(self.nodes[0].timeline)

    @property
    def states(self) -> int:
        return self.leaves.states

    @property
    def is_xor(self) -> bool:
        """Whether it is of a binary linear circuit, on a memoryless channel."""
        return self.q == 2 and self.is_linear and self.states == 1

    @property
    def is_xor_of_llrs(self) -> bool:
        """The same, where each leaf is one LLR."""
        return self.is_xor and self.leaves.is_plain

    @cached_property
    def costs(self) -> dict[Node, Cost]:
        found = {}
        for node in self.nodes:
            if node.join is not None:
                steps, products, largest, entries = node.join.cost(node)
                paths = self.states ** (len(node.ports) + 1)
                found[node] = Cost(steps, products * paths, largest * paths, entries * self.cells)
        return found

    @property
    def cells(self) -> int:
        """The entries that a table has for each word."""
        return self.states**2

    @cached_property
    def operations(self) -> int:
        return sum(node.blocks * cost.products for node, cost in self.costs.items())

    @property
    def step_count(self) -> int:
        return sum(node.blocks * cost.steps for node, cost in self.costs.items())

    @property
    def largest_step(self) -> int:
        return max((cost.largest for cost in self.costs.values()), default=1)

    @cached_property
    def width(self) -> int:
        return max(node.timeline.width for node in self.nodes)

    @property
    def tree_of_leaves(self) -> Any:
        """How they are joined, as nested tuples."""
        trees: dict[Node, list[Any]] = {}
        for node in reversed(self.nodes):
            below = [trees[child][first : first + node.blocks] for child, first in node.ports]
            if not below:
                trees[node] = node.outputs.tolist()
            elif len(below) == 1:
                trees[node] = below[0]
            else:
                trees[node] = list(zip(*below, strict=True))
        return trees[self.nodes[0]][0]

    def refreshes(
        self, reads: dict[Node, Ints] | None = None, *, early: int | None = EVERY_WIRE
    ) -> dict[Node, Refreshes]:
        """The least work for the nodes to be read at these times; by default, for every input.

        Products serve for as long as the children open no wire, if a table may take in wires before
        they open: up to `early` of them. With None, each table is just its window at one time.
        """
        reads = {self.nodes[0]: np.arange(self.length)} if reads is None else reads
        asked = {node: [reads.get(node, np.zeros(0, dtype=int))] for node in self.nodes}
        stretches = {}
        for node in self.nodes:
            if node.join is None:
                stretches[node] = np.zeros(1, dtype=int), np.array([self.length])
                continue
            times = np.sort(np.concatenate(asked.pop(node)), kind="stable")
            runs = node.join.runs(node, times, early)
            is_first, is_last = np.diff(runs, prepend=-1) != 0, np.diff(runs, append=-1) != 0
            stretches[node] = times[is_first], times[is_last]
            for child in {port.node for port in node.ports}:
                asked[child].append(times[is_first])
        found: dict[Node, Refreshes] = {}
        for node in reversed(self.nodes):
            children = tuple(found[port.node] for port in node.ports)
            found[node] = Refreshes(node, *stretches[node], children)
        return found
