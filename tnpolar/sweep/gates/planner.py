"""From the levels of any branching MERA to its plan: a node for each level, and a step for each
distinct cone. The branches of a level take their steps at the same times, and equal ones together.
"""

from collections import defaultdict, deque
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from tnpolar.base.arrays import Ints, Symbols
from tnpolar.channels.leaves import LeafShape
from tnpolar.codes.blocks import last_levels
from tnpolar.codes.branching import Branching, Copies, Subtree
from tnpolar.codes.circuit import Circuit, apply_to_copies, as_gate, block_places, branching_of
from tnpolar.codes.level import Level, Row, layers
from tnpolar.codes.trees import Pairs, is_in_order, split_by
from tnpolar.sweep.gates.cones import Cone, LevelCones
from tnpolar.sweep.gates.enumeration import TableStep, derive_step
from tnpolar.sweep.gates.pairing import paired
from tnpolar.sweep.gates.rules import epochs, timeline_below
from tnpolar.sweep.plan import Cost, Join, Node, Plan, Port, Refreshes, Use
from tnpolar.sweep.step import Step
from tnpolar.sweep.timeline import Timeline, product_exponents, total_of


class Enumerated(NamedTuple):
    """The epochs that take a step, and one cone that has it when its inputs have the `states`."""

    step: TableStep
    members: Ints
    sources: Ints
    cone: Cone
    states: tuple[int, ...]


class Reencoding(NamedTuple):
    """A partial-sum update: the known `sources` of a cone give one known wire of some branches.

    `wires` are the branches' wires that are made so, and `inputs` the cone's inputs that it reads.
    """

    cone: Cone
    inputs: tuple[int, ...]
    wires: Ints
    sources: Ints


@dataclass(frozen=True, eq=False)
class Stage:
    """Copies of a level with their timeline, and a port for each branch.

    Its steps are derived on demand.
    """

    copies: Copies
    q: int
    timeline: Timeline
    ports: tuple[Port, ...]

    @property
    def below(self) -> Timeline:
        """That of every branch."""
        return self.ports[0].node.timeline

    @cached_property
    def starts(self) -> Ints:
        return epochs(self.timeline)

    @cached_property
    def steps(self) -> list[Enumerated]:
        cones, branches = self._cones, len(self.ports)
        windows = self.below.windows(self.starts, self.starts)[..., None]
        targets = np.where(windows < 0, cones.size, windows * branches + np.arange(branches))
        targets = targets.reshape(len(self.starts), -1)
        wires = cones.closure(targets)
        states = self.timeline.states(wires.clip(max=cones.size - 1), self.starts[:, None])
        found = defaultdict(list)
        for cone, members in cones.alike(targets, wires, states):
            inputs = tuple(states[members[0], : cone.size].tolist())
            step, read = derive_step(cone, inputs, self.q, branches)
            found[step].append(
                Enumerated(step, members, wires[members][:, list(read)], cone, inputs)
            )
        # Cones that differ can still come to the same step.
        return [
            min(group, key=lambda each: each.cone.size)._replace(
                members=np.concatenate([each.members for each in group]),
                sources=np.concatenate([each.sources for each in group]),
            )
            for group in found.values()
        ]

    @cached_property
    def reencodings(self) -> dict[Node, list[Reencoding]]:
        """For each node of its branches, but the leaves, which need none."""
        children = dict.fromkeys(port.node for port in self.ports if port.node.join)
        return {child: self._reencodings_of(child) for child in children}

    def _reencodings_of(self, child: Node) -> list[Reencoding]:
        is_own = [port.node is child for port in self.ports]
        targets = np.arange(self._cones.size).reshape(-1, len(self.ports))[:, is_own]
        wires = self._cones.closure(targets)
        alike = self._cones.alike(targets, wires, np.zeros_like(wires))
        return [
            Reencoding(cone, tuple(read := cone.read_inputs()), members, wires[members][:, read])
            for cone, members in alike
        ]

    @cached_property
    def _cones(self) -> LevelCones:
        size, level, _, _ = self.copies.subtree
        assert level is not None
        return LevelCones(layers(level, size), size)


@dataclass(frozen=True, eq=False)
class GateJoin(Join):
    """All of a stage's steps, or if they are joined pairwise, one of the `parts` of each."""

    stage: Stage
    ports: tuple[Port, ...]
    parts: tuple[Step, ...] | None = None
    is_top: bool = True

    def runs(self, node: Node, times: Ints, early: int | None) -> Ints:
        return self.stage.starts.searchsorted(times, side="right")

    def uses(self, refreshes: Refreshes) -> list[Use]:
        numbers = np.full(len(self.stage.starts), -1)
        numbers[self.runs(refreshes.node, refreshes.times, None) - 1] = np.arange(
            len(refreshes.times)
        )
        uses = []
        for number, whole in enumerate(self.stage.steps):
            step = whole.step if self.parts is None else self.parts[number]
            if (kept := numbers[whole.members] >= 0).any():
                sources = whole.sources[kept][:, : len(step.owners)]
                uses.append(Use(step, numbers[whole.members][kept], sources))
        return uses

    def cost(self, node: Node) -> Cost:
        stage, count = self.stage, len(self.stage.starts)
        if self.parts is not None:
            products = sum(
                len(e.members) * p.products for e, p in zip(stage.steps, self.parts, strict=True)
            )
            return Cost(
                count,
                products,
                max(p.products for p in self.parts),
                max(p.entries for p in self.parts),
            )
        below = stage.below
        branches = Timeline(
            *(np.tile(times, len(self.ports)) for times in (below.opens, below.closes))
        )
        exponents = product_exponents(stage.timeline, [branches], stage.starts)
        products = total_of(exponents, stage.q) * (len(self.ports) - 1)
        return Cost(count, products, stage.q ** max(exponents), stage.q**stage.timeline.width)


def gate_plan(circuit: Circuit, *, pairwise: bool, in_order: bool = False, legs: int = 1) -> Plan:
    """Without `pairwise` no step is derived yet, so it is quick however wide the circuit is.

    The `legs` of a tensor of the channel must be the outputs of a block.
    """
    branching, length = branching_of(circuit), circuit.length
    root = Node(Timeline(np.arange(length), np.arange(length) + 1), 1)
    pending = deque([(root, Copies(0, branching[-1], np.zeros(1, dtype=int), 1))])
    nodes: list[Node] = []
    while pending:
        node, copies = pending.popleft()
        if copies.subtree.size > legs:
            stage, below = _branched(node, copies, branching, circuit.q)
            nodes += _joined(node, stage, pairwise, in_order)
            pending += below
        elif legs == 1 and node is not root:
            node.outputs = copies.firsts
            nodes.append(node)
        else:  # A step leads from each tensor's legs to the inputs of its block.
            tensors = block_places(circuit)[copies.firsts] // legs
            leaf = Node(Timeline.always_open(legs, length), node.blocks, outputs=tensors)
            whole = copies._replace(subtree=Subtree(legs, _as_one_level(circuit, legs)))
            stage = Stage(whole, circuit.q, node.timeline, (Port(leaf, 0),))
            nodes += [*_joined(node, stage, pairwise, in_order), leaf]
    name = "levels, by the gates' rules"
    return Plan(circuit.q, nodes, False, name, leaves=LeafShape(legs=legs))


def _branched(
    node: Node, copies: Copies, branching: Branching, q: int
) -> tuple[Stage, list[tuple[Node, Copies]]]:
    """A level's stage, and a node for each distinct branch of it."""
    depth, (_, level, branches, _), firsts, stride = copies
    assert level is not None
    timeline = timeline_below(node.timeline, level)
    ports, below = dict[int, Port](), []
    for number in dict.fromkeys(branches):
        places = [place for place, branch in enumerate(branches) if branch == number]
        child = Node(timeline, len(places) * node.blocks)
        ports |= {place: Port(child, turn * node.blocks) for turn, place in enumerate(places)}
        own = np.concatenate([firsts + place * stride for place in places])
        below.append((child, Copies(depth + 1, branching[number], own, stride * len(branches))))
    return Stage(copies, q, node.timeline, tuple(ports[place] for place in sorted(ports))), below


def _joined(top: Node, stage: Stage, pairwise: bool, in_order: bool) -> list[Node]:
    """Give a stage's node its join. Returns it, and any nodes that join pairs of branches."""
    ports, nodes = list(stage.ports), []
    pairs, parts = _cheapest_pairing(stage, in_order) if pairwise and len(ports) > 2 else ((), [])
    for number, (left, right) in enumerate(pairs):
        is_top, own = number == len(pairs) - 1, tuple(steps[number] for steps in parts)
        nodes.append(top if is_top else Node(top.timeline, top.blocks))
        nodes[-1].join = GateJoin(stage, (ports[left], ports[right]), own, is_top)
        ports.append(Port(nodes[-1], 0))
    if not pairs:
        top.join = GateJoin(stage, stage.ports)
    return nodes[::-1] or [top]


def _as_one_level(circuit: Circuit, size: int) -> Level:
    """The gates of a block with so many wires as one gate, whose outputs are in block order."""
    if size == 1:
        return Level([])
    block = last_levels(circuit, size)
    return Level([Row(as_gate(block, block.block_order))])


def _cheapest_pairing(stage: Stage, in_order: bool) -> tuple[Pairs, list[list[TableStep]]]:
    """The tree and the parts of each step; or no tree, if joining all at once costs no more.

    With memory, which needs the branches `in_order`, that would sum over too many states at once.
    """
    options: list[tuple[Pairs, list[list[TableStep]]]] = []
    options += [] if in_order else [((), [[each.step] for each in stage.steps])]
    for pairs in dict.fromkeys(split_by(len(stage.ports), split) for split in _SPLITS):
        if not in_order or is_in_order(pairs):
            options.append((pairs, [paired(each.step, pairs) for each in stage.steps]))
    weights = [len(each.members) for each in stage.steps]
    return min(
        options, key=lambda o: np.dot(weights, [sum(p.products for p in parts) for parts in o[1]])
    )


_SPLITS = (
    lambda members: (members[::2], members[1::2]),
    lambda members: (members[: len(members) // 2], members[len(members) // 2 :]),
    lambda members: (members[:-1], members[-1:]),
)


def known_symbols(circuit: Circuit, plan: Plan, inputs: Symbols) -> dict[int, Symbols]:
    """The inputs (wire, block, frame) of each node that has a join, by its place in the plan."""
    state, known = inputs.T.copy(), {}
    of_stages: dict[Stage, Symbols] = {}
    for number, node in enumerate(plan.nodes):
        if isinstance(node.join, GateJoin):
            if (stage := node.join.stage) not in of_stages:
                of_stages[stage] = state[stage.copies.wires]
                apply_to_copies(stage.copies, state)
            known[number] = of_stages[stage]
    return known
