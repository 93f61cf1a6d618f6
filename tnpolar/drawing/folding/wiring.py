"""A circuit as blocks within blocks. Blocks with the same gates and branches share one `Wiring`."""

import heapq
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate, groupby
from typing import NamedTuple

import numpy as np

from tnpolar.base.arrays import Ints
from tnpolar.codes.circuit import Circuit, Placement, scales
from tnpolar.codes.gate import Gate
from tnpolar.codes.level import layers


class Rank(NamedTuple):
    """Copies of a gate, with a row of `wires` each. The gates of one `stage` share no wire."""

    gate: Gate
    wires: Ints
    stage: int


class Pins(NamedTuple):
    """An entry for each port of each gate: the gate's number, the port's, and its wire."""

    gates: Ints
    ports: Ints
    wires: Ints


@dataclass(frozen=True, eq=False)
class Wiring:
    """The gates of a block, on its own wires 0..size-1. They are numbered through the `ranks`.

    Each row of `branches` has the wires of one of the blocks `below`. The last level has none.
    """

    size: int
    ranks: tuple[Rank, ...]
    branches: Ints
    below: "tuple[Wiring, ...]"
    may_wrap: bool

    @cached_property
    def starts(self) -> Ints:
        """The number of each rank's first gate, and last the count of all."""
        return np.cumsum([0, *(len(rank.wires) for rank in self.ranks)])

    @cached_property
    def pins(self) -> Pins:
        columns = [np.zeros((3, 0), dtype=np.int32)]
        for start, (_, wires, _) in zip(self.starts, self.ranks, strict=False):
            gates, ports = np.indices(wires.shape).reshape(2, -1)
            columns.append(np.array([start + gates, ports, wires.ravel()], dtype=np.int32))
        return Pins(*np.hstack(columns))

    @cached_property
    def branch_of(self) -> Ints:
        numbers = np.zeros(self.size, dtype=int)
        numbers[self.branches] = np.arange(len(self.branches))[:, None]
        return numbers

    def gate(self, number: int) -> tuple[Rank, list[int]]:
        """A gate's rank, and its wires."""
        place = int(self.starts.searchsorted(number, side="right")) - 1
        return self.ranks[place], self.ranks[place].wires[number - self.starts[place]].tolist()


class Nesting(NamedTuple):
    """`members` takes a level and a block's first wire. It finds its gates among the circuit's."""

    top: Wiring
    members: Callable[[int, int], Ints]


def nesting_of(circuit: Circuit) -> Nesting:
    return _of_levels(circuit) if circuit.levels else _of_gates(circuit.length, circuit.gates)


def gates_of(top: Wiring) -> Iterator[Gate]:
    """Each gate at least once under each of its names."""
    level = [top]
    while level:
        yield from (rank.gate for wiring in level for rank in wiring.ranks)
        level = list(dict.fromkeys(child for wiring in level for child in wiring.below))


def _of_levels(circuit: Circuit) -> Nesting:
    levels, wirings = list(scales(circuit)), list[Wiring]()
    for level, size, _ in reversed(levels):
        ranks, stage, taken = [], 0, np.zeros(size, dtype=bool)
        for layer in layers(level, size):
            if taken[wires := layer.wires].any():
                stage, taken[:] = stage + 1, False
            taken[wires] = True
            ranks.append(Rank(layer.gate, wires, stage))
        below = tuple(wirings[:1]) * level.branches
        branches = np.arange(size).reshape(-1, level.branches).T[: len(below)]
        wirings.insert(0, Wiring(size, tuple(ranks), branches, below, may_wrap=True))
    counts = (int(w.starts[-1]) * scale.blocks for w, scale in zip(wirings, levels, strict=True))
    offsets = [0, *accumulate(counts)]

    def members(depth: int, first: int) -> Ints:
        return np.arange(offsets[depth] + first, offsets[depth + 1], levels[depth].blocks)

    return Nesting(wirings[0], members)


def _of_gates(length: int, gates: Sequence[Placement]) -> Nesting:
    depths, firsts = _hidden_levels(length, [wires for _, wires in gates])
    groups: dict[tuple[int, int], list[int]] = defaultdict(list)
    for number, (depth, (_, wires)) in enumerate(zip(depths, gates, strict=True)):
        groups[depth, int(firsts[depth][wires[0]])].append(number)
    kinds = {key: n for n, key in enumerate(dict.fromkeys((g, g.name) for g, _ in gates))}
    known: dict[object, Wiring] = {}

    def build(depth: int, wires: Ints) -> Wiring:
        local = {wire: place for place, wire in enumerate(wires.tolist())}
        entries, stages = [], [0] * len(wires)
        for number in groups[depth, int(wires[0])]:
            gate, places = gates[number][0], tuple([local[wire] for wire in gates[number][1]])
            stage = max(stages[place] for place in places)
            for place in places:
                stages[place] = stage + 1
            entries.append((stage, kinds[gate, gate.name], places, number))
        entries.sort()
        groups[depth, int(wires[0])] = [entry[3] for entry in entries]
        branches = np.zeros((0, 1), dtype=int)
        if depth + 1 < len(firsts):
            owners = firsts[depth + 1][wires]
            branches = np.argsort(owners, kind="stable").reshape(-1, (owners == owners[0]).sum())
        below = tuple([build(depth + 1, wires[branch]) for branch in branches])
        key = len(wires), tuple([entry[:3] for entry in entries]), branches.tobytes(), below
        if key not in known:
            runs = [list(run) for _, run in groupby(entries, key=lambda entry: entry[:2])]
            ranks = [Rank(gates[r[0][3]][0], np.array([e[2] for e in r]), r[0][0]) for r in runs]
            known[key] = Wiring(len(wires), tuple(ranks), branches, below, may_wrap=False)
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
