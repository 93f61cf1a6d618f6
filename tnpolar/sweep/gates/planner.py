"""From the levels of any branching MERA to its plan: a node for each level, and a step for each
distinct cone. The branches of a level take their steps together.
"""

from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from tnpolar.base.arrays import Ints, Symbols
from tnpolar.channels.leaves import LeafShape
from tnpolar.codes.blocks import last_levels
from tnpolar.codes.circuit import Circuit, Scale, as_gate, block_places, scales
from tnpolar.codes.level import Level, Row, apply_level, layers
from tnpolar.codes.trees import Pairs, is_in_order, split_by
from tnpolar.sweep.gates.cones import Cone, LevelCones
from tnpolar.sweep.gates.enumeration import TableStep, derive_step
from tnpolar.sweep.gates.pairing import paired
from tnpolar.sweep.gates.rules import epochs, timelines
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
    """A partial-sum update: the known `sources` of a cone give one known wire of every branch.

    `wires` are the branches' wires that are made so, and `inputs` the cone's inputs that it reads.
    """

    cone: Cone
    inputs: tuple[int, ...]
    wires: Ints
    sources: Ints


@dataclass(frozen=True, eq=False)
class Stage:
    """A level with its timeline, and the node of its branches. Its steps are derived on demand."""

    scale: Scale
    q: int
    timeline: Timeline
    below: Node

    @property
    def branches(self) -> int:
        return self.scale.size // len(self.below.timeline)

    @cached_property
    def starts(self) -> Ints:
        return epochs(self.timeline)

    @cached_property
    def steps(self) -> list[Enumerated]:
        cones, branches = self._cones, self.branches
        windows = self.below.timeline.windows(self.starts, self.starts)[..., None]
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
    def reencodings(self) -> list[Reencoding]:
        targets = np.arange(self.scale.size).reshape(-1, self.branches)
        wires = self._cones.closure(targets)
        alike = self._cones.alike(targets, wires, np.zeros_like(wires))
        return [
            Reencoding(cone, tuple(read := cone.read_inputs()), members, wires[members][:, read])
            for cone, members in alike
        ]

    @cached_property
    def _cones(self) -> LevelCones:
        return LevelCones(layers(self.scale.level, self.scale.size), self.scale.size)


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
        below = stage.below.timeline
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
    times, count = timelines(circuit), circuit.length // legs
    levels = [each for each in zip(scales(circuit), times, strict=False) if each[0].size > legs]
    if legs == 1 and levels:
        nodes = [Node(times[-1], count, outputs=np.arange(count))]
    else:  # A step leads from each tensor's legs to the inputs of its block.
        tensors = block_places(circuit)[:count] // legs
        nodes = [Node(Timeline.always_open(legs, circuit.length), count, outputs=tensors)]
        levels.append((Scale(_as_one_level(circuit, legs), legs, count), times[len(levels)]))
    for scale, timeline in reversed(levels):
        stage = Stage(scale, circuit.q, timeline, nodes[-1])
        ports = [Port(nodes[-1], n * scale.blocks) for n in range(stage.branches)]
        is_paired = pairwise and len(ports) > 2
        pairs, parts = _cheapest_pairing(stage, in_order) if is_paired else ((), [])
        for number, (left, right) in enumerate(pairs):
            own = tuple(steps[number] for steps in parts)
            join = GateJoin(stage, (ports[left], ports[right]), own, number == len(pairs) - 1)
            nodes.append(Node(timeline, scale.blocks, join))
            ports.append(Port(nodes[-1], 0))
        if not pairs:
            nodes.append(Node(timeline, scale.blocks, GateJoin(stage, tuple(ports))))
    name = "levels, by the gates' rules"
    return Plan(circuit.q, nodes[::-1], False, name, leaves=LeafShape(legs=legs))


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
    for pairs in dict.fromkeys(split_by(stage.scale.level.branches, split) for split in _SPLITS):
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


def known_symbols(circuit: Circuit, inputs: Symbols) -> dict[int, Symbols]:
    """The inputs (wire, block, frame) of each level, by its number of blocks."""
    known, state = {1: inputs.T[:, None]}, inputs.T.copy()
    for level, size, blocks in scales(circuit):
        known[blocks] = state.reshape(size, blocks, -1).copy()
        apply_level(level, state.reshape(size, -1))
    return known
