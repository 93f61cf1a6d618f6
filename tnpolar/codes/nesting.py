"""A circuit as levels of blocks, even if it is freely wired, and where each gate stands."""

import heapq
from collections import defaultdict
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from tnpolar.base.arrays import Ints
from tnpolar.codes.blocks import Block, stages_of
from tnpolar.codes.branching import Branching, Placement, copies_in, gate_counts
from tnpolar.codes.circuit import Circuit, branching_of


class Nesting(NamedTuple):
    """`members` takes a level and a block's first wire. It finds its gates among the circuit's."""

    top: Block
    members: Callable[[int, int], Ints]


def nesting_of(circuit: Circuit) -> Nesting:
    branching = branching_of(circuit)
    if len(branching) == 1:
        return _of_gates(circuit.length, circuit.gates)
    top = _top_of(branching, is_regular=circuit.levels is not None)
    return Nesting(top, _members(branching))


def _top_of(branching: Branching, *, is_regular: bool) -> Block:
    """Where the branches differ, one that has no more gates is not shown to part any further."""
    blocks: list[Block] = []
    for subtree, gates in zip(branching, gate_counts(branching), strict=True):
        below = tuple([blocks[number] for number in subtree.branches])
        is_shown = gates or is_regular
        own = Block(subtree.size, below, subtree.level, subtree.wiring)
        blocks.append(own if is_shown else Block(subtree.size))
    return blocks[-1]


def _members(branching: Branching) -> Callable[[int, int], Ints]:
    """The circuit lists each gate of a subtree for all its copies in turn."""
    # For each depth, a row for each first wire: the start, the stop and the step of its gates.
    ranges: dict[int, Ints] = defaultdict(lambda: np.empty((branching[-1].size, 3), dtype=int))
    start = 0
    for depth, subtree, firsts, _ in copies_in(branching):
        count = len(firsts)
        stop = start + subtree.own_gates * count
        ranges[depth][firsts] = 0, stop, count
        ranges[depth][firsts, 0] = start + np.arange(count)
        start = stop
    return lambda depth, first: np.arange(*ranges[depth][first].tolist())


def _of_gates(length: int, gates: Sequence[Placement]) -> Nesting:
    """Blocks with the same gates and branches are one object."""
    depths, firsts = _hidden_levels(length, [wires for _, wires in gates])
    groups: dict[tuple[int, int], list[int]] = defaultdict(list)
    for number, (depth, (_, wires)) in enumerate(zip(depths, gates, strict=True)):
        groups[depth, int(firsts[depth][wires[0]])].append(number)
    kinds = {key: n for n, key in enumerate(dict.fromkeys((g, g.name) for g, _ in gates))}
    known: dict[object, Block] = {}

    def build(depth: int, wires: Ints) -> Block:
        local = {wire: place for place, wire in enumerate(wires.tolist())}
        numbers = groups[depth, int(wires[0])]
        placed = [(gates[n][0], tuple([local[wire] for wire in gates[n][1]])) for n in numbers]
        # Blocks that are alike must list their gates alike.
        keys = [
            (stage, kinds[gate, gate.name], places)
            for stage, (gate, places) in zip(stages_of(placed, len(wires)), placed, strict=True)
        ]
        order = sorted(range(len(keys)), key=keys.__getitem__)
        groups[depth, int(wires[0])] = [numbers[n] for n in order]
        parts = np.zeros((0, 1), dtype=int)
        if depth + 1 < len(firsts):
            owners = firsts[depth + 1][wires]
            parts = np.argsort(owners, kind="stable").reshape(-1, (owners == owners[0]).sum())
        below = tuple([build(depth + 1, wires[part]) for part in parts])
        key = len(wires), tuple(sorted(keys)), parts.tobytes(), below
        if key not in known:
            own = tuple([placed[n] for n in order])
            known[key] = Block(
                len(wires), below, placed=own, parts=tuple(map(tuple, parts.tolist()))
            )
        return known[key]

    top = build(0, np.arange(length))
    return Nesting(top, lambda depth, first: np.array(groups[depth, first], dtype=int))


def _hidden_levels(length: int, gates: list[tuple[int, ...]]) -> tuple[list[int], list[Ints]]:
    """The level of each freely wired gate, and for each level the first wire of each wire's block.

    Gates are taken from the outputs back, those first that tie the fewest wires together. A level
    ends whenever the wires that are tied together form groups of one size.
    """
    stacks: list[list[int]] = [[] for _ in range(length)]
    for number, wires in enumerate(gates):
        for wire in wires:
            stacks[wire].append(number)
    owners, groups = list(range(length)), {wire: [wire] for wire in range(length)}
    waiting, heights, levels = [len(wires) for wires in gates], [0] * len(gates), list[Ints]()
    ready, largest = list[tuple[int, int]](), 1

    def uncover(wire: int) -> None:
        if stacks[wire]:
            waiting[number := stacks[wire].pop()] -= 1
            if not waiting[number]:
                heapq.heappush(ready, (0, number))

    def end_level() -> None:
        if 1 < largest < length and largest * len(groups) == length:
            least = {owner: min(group) for owner, group in groups.items()}
            levels.append(np.array([least[owner] for owner in owners]))

    for wire in range(length):
        uncover(wire)
    while ready:
        bits, number = heapq.heappop(ready)
        tied = sorted({owners[wire] for wire in gates[number]}, key=lambda n: len(groups[n]))
        size = sum(len(groups[owner]) for owner in tied)
        if (size - 1).bit_length() > bits:  # Counting in octaves keeps these returns few.
            heapq.heappush(ready, ((size - 1).bit_length(), number))
            continue
        if size > largest:
            end_level()
        heights[number], largest = len(levels), max(largest, size)
        for owner in tied[:-1]:
            for wire in groups[owner]:
                owners[wire] = tied[-1]
            groups[tied[-1]] += groups.pop(owner)
        for wire in gates[number]:
            uncover(wire)
    end_level()
    return [len(levels) - h for h in heights], [np.zeros(length, dtype=int), *reversed(levels)]
