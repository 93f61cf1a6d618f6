"""The general branching MERA, in which each branch of a level may be a different circuit.

Such a circuit is a tree. It is held as a table of its distinct subtrees, so that it stays small
however often they repeat. Each entry comes after those that it branches into, and the last is the
whole. For a level that branches into a polar circuit of 2 wires and into 2 bare wires, that is:

    0: one wire
    1: a CNOT on 2 wires, into (0, 0)
    2: no gates on 2 wires, into (0, 0)
    3: the level on 4 wires, into (1, 2)

A circuit with `levels` is a chain of such entries, and a freely wired one is a single entry.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from tnpolar.base.arrays import Ints
from tnpolar.codes.gate import Gate
from tnpolar.codes.level import Level, layers

Placement = tuple[Gate, tuple[int, ...]]


class Subtree(NamedTuple):
    """A `level` on `size` wires, and the number of the entry on each of its `branches`.

    Where the tree ends, there is no level, and any gates are in `wiring`.
    """

    size: int
    level: Level | None = None
    branches: tuple[int, ...] = ()
    wiring: tuple[Placement, ...] = ()

    @property
    def own_gates(self) -> int:
        """Their number, without those of its branches."""
        placed = layers(self.level, self.size) if self.level else []
        return len(self.wiring) + sum(layer.count for layer in placed)


Branching = tuple[Subtree, ...]


class Copies(NamedTuple):
    """The blocks at one depth that are the same subtree.

    Each has one of the `firsts` as its first wire, and its next wires follow at the `stride`.
    """

    depth: int
    subtree: Subtree
    firsts: Ints
    stride: int

    @property
    def wires(self) -> Ints:
        """An array (wire, block)."""
        return np.arange(self.subtree.size)[:, None] * self.stride + self.firsts


def chain_of(levels: Sequence[Level]) -> Branching:
    """The tree in which all branches of a level are alike."""
    chain = [Subtree(1)]
    for number, level in enumerate(reversed(levels)):
        chain.append(Subtree(chain[-1].size * level.branches, level, (number,) * level.branches))
    return tuple(chain)


def bare_wires(size: int) -> Branching:
    """Levels with no gates, so that these wires are planned and ordered as any others are."""
    levels, divisor = [], 2
    while size > 1:
        if size % divisor:
            divisor += 1
        else:
            levels.append(Level([], divisor))
            size //= divisor
    return chain_of(levels)


def grafted(level: Level, branches: Sequence[Branching]) -> Branching:
    """The tree that has this level on top of these. Equal trees get equal tables."""
    numbers: dict[Subtree, int] = {}
    tops = []
    for branch in branches:
        renumbered: list[int] = []
        for subtree in branch:
            entry = subtree._replace(branches=tuple(renumbered[n] for n in subtree.branches))
            renumbered.append(numbers.setdefault(entry, len(numbers)))
        tops.append(renumbered[-1])
    return (*numbers, Subtree(level.branches * branches[0][-1].size, level, tuple(tops)))


def shared_levels(branching: Branching) -> tuple[Level, ...]:
    """The levels from the top, for as long as all the blocks of one are alike."""
    levels, subtree = [], branching[-1]
    while subtree.level is not None:
        levels.append(subtree.level)
        if len(set(subtree.branches)) > 1:
            break
        subtree = branching[subtree.branches[0]]
    return tuple(levels)


def gate_counts(branching: Branching) -> list[int]:
    """Those of each entry, with its branches."""
    counts: list[int] = []
    for subtree in branching:
        counts.append(subtree.own_gates + sum(counts[number] for number in subtree.branches))
    return counts


def copies_in(branching: Branching) -> Iterator[Copies]:
    """Every block, depth by depth. That is an order in which their gates can be applied."""
    length, depth = branching[-1].size, 0
    tier = {len(branching) - 1: [np.zeros(1, dtype=int)]}
    while tier:
        below = defaultdict(list)
        for number, parts in tier.items():
            subtree, firsts = branching[number], np.concatenate(parts)
            stride = length // subtree.size
            yield Copies(depth, subtree, firsts, stride)
            for place, branch in enumerate(subtree.branches):
                if branching[branch] != Subtree(1):
                    below[branch].append(firsts + place * stride)
        tier, depth = below, depth + 1


def wires_by_block(branching: Branching, depth: int) -> Ints:
    """The wires of each block at a depth in turn. Where the tree has ended, they stay together."""

    @cache
    def within(number: int, levels_left: int) -> Ints:
        subtree = branching[number]
        if not (levels_left and subtree.branches):
            return np.arange(subtree.size)
        parts = [within(branch, levels_left - 1) for branch in subtree.branches]
        return np.concatenate([len(parts) * own + place for place, own in enumerate(parts)])

    return within(len(branching) - 1, depth)
