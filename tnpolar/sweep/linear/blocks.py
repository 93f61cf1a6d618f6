"""Any circuit as nested blocks: some gates, after which the wires part into smaller blocks.

A branching MERA is written that way. A freely wired circuit is brought into it along a tree, so
that its parts that are alike are found, and planned and decoded together.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from tnpolar.base.arrays import Ints
from tnpolar.codes.circuit import Circuit, Placement, scales
from tnpolar.codes.level import Level, layers
from tnpolar.codes.trees import Pairs, members_of


@dataclass(frozen=True, eq=False)
class Block:
    """Its gates are those of a `level`, or else `placed`. `pairs` is its tree, if that is fixed.

    If it is `in_order`, its tree may join only neighbouring branches.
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


def of_levels(circuit: Circuit, in_order: bool) -> Block:
    block = Block(1)
    for level, size, _ in reversed(list(scales(circuit))):
        block = Block(size, (block,) * level.branches, level, in_order=in_order)
    return block


def along(gates: Sequence[Placement], pairs: Pairs) -> Block:
    """Each gate goes to the lowest vertex that holds its wires, and all later gates on them."""
    length = len(pairs) + 1
    parents = {child: vertex for vertex, pair in enumerate(pairs, length) for child in pair}
    reached, held = list(range(length)), defaultdict(list)
    for gate, wires in reversed(gates):
        vertices = {reached[wire] for wire in wires}
        while len(vertices) > 1 or min(vertices) < length:
            vertices.remove(lowest := min(vertices))
            vertices.add(parents[lowest])
        held[vertex := vertices.pop()].append((gate, wires))
        for wire in wires:
            reached[wire] = vertex
    members, known = members_of(pairs), dict[object, Block]()
    blocks = dict.fromkeys(range(length), Block(1))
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
