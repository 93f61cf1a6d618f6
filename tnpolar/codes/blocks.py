"""Any circuit as nested blocks: some gates, after which the wires part into smaller blocks.

A branching MERA is written that way. A freely wired circuit is brought into it along a tree, so
that its parts that are alike are found, and planned and decoded together. Planning and pictures
both work on these blocks.
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby
from typing import NamedTuple

import numpy as np

from tnpolar.base.arrays import Ints
from tnpolar.codes.branching import Placement
from tnpolar.codes.circuit import (
    Circuit,
    branching_mera,
    branching_of,
    is_freely_wired,
    is_made_of_levels,
    scales,
)
from tnpolar.codes.gate import Gate
from tnpolar.codes.level import Level, layers
from tnpolar.codes.trees import Pairs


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
class Block:
    """Some gates on the wires 0..size-1, and the blocks that those wires then go to.

    Its gates are those of a `level`, or else `placed`, and then `parts` has each branch's wires.
    `pairs` is the tree over its branches, if that is fixed. If it is `in_order`, its tree may join
    only neighbouring branches.
    """

    size: int
    branches: tuple["Block", ...] = ()
    level: Level | None = None
    placed: tuple[Placement, ...] = ()
    parts: tuple[tuple[int, ...], ...] = ()
    pairs: Pairs | None = None
    in_order: bool = False

    @property
    def period(self) -> int | None:
        """The wires after which its pattern repeats, if it does. It then exists at other sizes."""
        if self.level is None or any(row.at is not None for row in self.level.rows):
            return None
        return math.lcm(self.level.branches, *(row.gate.arity for row in self.level.rows))

    def gates(self, size: int) -> Iterator[Placement]:
        yield from self.placed
        for layer in layers(self.level, size) if self.level else ():
            yield from ((layer.gate, wires) for wires in layer.wires.tolist())

    def wires(self, size: int) -> list[Ints]:
        """The wires of each branch."""
        if self.level is None:
            return list(map(np.array, self.parts))
        return list(np.arange(size).reshape(-1, self.level.branches).T)

    @property
    def below(self) -> tuple["Block", ...]:
        """Its branches, unless each is just an output."""
        return self.branches if len(self.branches) < self.size else ()

    @cached_property
    def branch_wires(self) -> Ints:
        """A row for each of the blocks `below`, which must be of one size."""
        return np.array(self.wires(self.size)) if self.below else np.zeros((0, 1), dtype=int)

    @cached_property
    def branch_of(self) -> Ints:
        """For each wire, the block below that it goes to."""
        numbers = np.zeros(self.size, dtype=int)
        numbers[self.branch_wires] = np.arange(len(self.below))[:, None]
        return numbers

    @cached_property
    def ranks(self) -> tuple[Rank, ...]:
        """Its gates in order, with copies that follow each other as one. That numbers them."""
        if self.level is None:
            staged = zip(stages_of(self.placed, self.size), self.placed, strict=True)
            runs = groupby(staged, lambda each: (each[0], each[1][0], each[1][0].name))
            return tuple(
                Rank(gate, np.array([wires for _, (_, wires) in run]), stage)
                for (stage, gate, _), run in runs
            )
        ranks, stage, is_taken = [], 0, np.zeros(self.size, dtype=bool)
        for layer in layers(self.level, self.size):
            wires = layer.wires
            if is_taken[wires].any():
                stage += 1
                is_taken[:] = False
            is_taken[wires] = True
            ranks.append(Rank(layer.gate, wires, stage))
        return tuple(ranks)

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

    def gate(self, number: int) -> tuple[Rank, list[int]]:
        """A gate's rank, and its wires."""
        place = int(self.starts.searchsorted(number, side="right")) - 1
        return self.ranks[place], self.ranks[place].wires[number - self.starts[place]].tolist()


def stages_of(gates: Iterable[Placement], size: int) -> Iterator[int]:
    """For each gate, the first stage after those of the earlier gates on its wires."""
    free = [0] * size
    for _, wires in gates:
        stage = max(free[wire] for wire in wires)
        for wire in wires:
            free[wire] = stage + 1
        yield stage


def gates_of(top: Block) -> Iterator[Gate]:
    """Each gate at least once under each of its names."""
    level = [top]
    while level:
        yield from (rank.gate for block in level for rank in block.ranks)
        level = list(dict.fromkeys(child for block in level for child in block.below))


def has_blocks_of(circuit: Circuit, size: int) -> bool:
    """Whether all blocks of a level, or the outputs below the last level, have so many wires."""
    return not is_freely_wired(circuit) and size in [1, *(each.size for each in scales(circuit))]


def parts_in_pairs(circuit: Circuit) -> bool:
    """Whether it has levels, each with two branches. Its blocks then leave no choice of tree."""
    branches = (len(subtree.branches) for subtree in branching_of(circuit))
    return is_made_of_levels(circuit) and max(branches) <= 2


def last_levels(circuit: Circuit, size: int) -> Circuit:
    """The circuit of one block with so many wires."""
    levels = [each.level for each in scales(circuit) if each.size <= size]
    return branching_mera(levels, q=circuit.q)


def of_levels(circuit: Circuit, in_order: bool = False, least: int = 1) -> Block:
    """The blocks with `least` wires part no further, and hold all the gates that are left."""
    blocks: list[Block] = []
    for size, level, branches, wiring in branching_of(circuit):
        if level is not None and size > least:
            below = tuple([blocks[number] for number in branches])
            blocks.append(Block(size, below, level, in_order=in_order))
        elif size > least:
            blocks.append(along(wiring, tree_of_gates(wiring, size)))
        else:
            left = last_levels(circuit, size).gates if size == least > 1 else wiring
            blocks.append(Block(size, placed=left))
    return blocks[-1]


def along(
    gates: Sequence[Placement], pairs: Pairs, leaves: Sequence[Sequence[int]] | None = None
) -> Block:
    """Each gate goes to the lowest vertex that holds its wires, and all later gates on them.

    `leaves` has the wires of each leaf of the tree. By default, leaf j is wire j.
    """
    length = len(pairs) + 1
    members = [list(each) for each in leaves or [[wire] for wire in range(length)]]
    parents = {child: vertex for vertex, pair in enumerate(pairs, length) for child in pair}
    reached = {wire: leaf for leaf, wires in enumerate(members) for wire in wires}
    held = defaultdict(list)
    for gate, wires in reversed(gates):
        vertices = {reached[wire] for wire in wires}
        while len(vertices) > 1 or min(vertices) < length:
            vertices.remove(lowest := min(vertices))
            vertices.add(parents[lowest])
        held[vertex := vertices.pop()].append((gate, wires))
        for wire in wires:
            reached[wire] = vertex
    known: dict[object, Block] = {size: Block(size) for size in set(map(len, members))}
    blocks = {leaf: known[len(wires)] for leaf, wires in enumerate(members)}
    for left, right in pairs:
        members.append(sorted(members[left] + members[right]))
    for vertex in sorted({*held, 2 * length - 2}):
        local = {wire: number for number, wire in enumerate(members[vertex])}
        placed = tuple([(g, tuple([local[w] for w in wires])) for g, wires in held[vertex][::-1]])
        ends, inner = _region(vertex, pairs, blocks)
        parts = tuple([tuple([local[wire] for wire in members[end]]) for end in ends])
        content = tuple([blocks[end] for end in ends]), None, placed, parts, inner
        blocks[vertex] = known.setdefault(content, Block(len(local), *content))
    return blocks[2 * length - 2]


def _region(top: int, pairs: Pairs, blocks: dict[int, Block]) -> tuple[list[int], Pairs]:
    """The nearest blocks below a vertex, and the tree over them."""
    ends, inner, stack = [], [], [top]
    while stack:
        vertex = stack.pop()
        if vertex in blocks:
            ends.append(vertex)
        else:
            inner.append(vertex)
            stack += pairs[vertex - len(pairs) - 1][::-1]
    numbers = {vertex: number for number, vertex in enumerate(ends + inner[::-1])}
    below = [pairs[vertex - len(pairs) - 1] for vertex in inner[::-1]]
    return ends, tuple([(numbers[left], numbers[right]) for left, right in below])


def tree_of_gates(gates: Sequence[Placement], length: int) -> Pairs:
    """Going back from the channel, wires are joined as the gates first connect them."""
    tops, pairs = list(range(length)), list[tuple[int, int]]()

    def top(vertex: int) -> int:
        while tops[vertex] != vertex:
            tops[vertex] = tops[tops[vertex]]
            vertex = tops[vertex]
        return vertex

    def join(vertices: list[int]) -> int:
        if len(vertices) == 1:
            return vertices[0]
        left, right = join(vertices[::2]), join(vertices[1::2])
        tops[left] = tops[right] = len(tops)
        tops.append(len(tops))
        pairs.append((left, right))
        return tops[-1]

    for wires in [*(wires for _, wires in reversed(gates)), range(length)]:
        # Blocks that are alike must list their branches alike.
        join(list(dict.fromkeys(map(top, sorted(wires)))))
    return tuple(pairs)
