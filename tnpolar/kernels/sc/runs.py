"""Runs of inputs that can be decided at once, from a wire of all blocks of a level.

Where each level above only transforms groups of neighbours, those inputs are a bijection of those
independent wires. Gates that are placed elsewhere in those levels do not matter. Three
kinds of run then get the decisions of plain SC, but for ties.

Free: none is frozen. Min-sum picks the likeliest word, which is each wire's likelier bit. So does
sum-product if the groups are pairs: by induction, as the sum of two independent bits is likeliest
at the sum of their likelier values.

Parity: only the first is frozen, and it is the sum of all wires. Min-sum picks the likeliest word
of that parity, so it flips the least certain wire if it must.

Repetition: all but the last are frozen, and it reaches every wire. Its LLR is the sum of theirs.
None of its inputs may be part of a dynamic frozen input's sum.
"""

from enum import Enum, auto
from typing import NamedTuple

import numpy as np

from tnpolar.base.arrays import Ints, Mask, classify_rows
from tnpolar.codes.code import Code
from tnpolar.codes.gate import Gate, action_of
from tnpolar.codes.level import Level, apply_level, layers
from tnpolar.kernels.algebras.algebra import Algebra
from tnpolar.kernels.algebras.logs import MinSum
from tnpolar.kernels.algebras.unlimited import Unlimited
from tnpolar.kernels.dynamic import additions_of
from tnpolar.sweep.plan import Node, Plan

# A run's kernel holds its bits in registers.
_LONGEST = 128

# For each wire of a group, the wires whose sum it was before the level.
Undoing = tuple[tuple[int, ...], ...]


class Kind(Enum):
    FREE = auto()
    PARITY = auto()
    REPETITION = auto()


class Runs(NamedTuple):
    """Some wires of a node, and how to undo each level above it, from the top."""

    kind: Kind
    node: Node
    wires: Ints
    undoing: tuple[Undoing, ...]

    @property
    def times(self) -> Ints:
        """The first information input of each."""
        size = self.node.blocks
        return self.wires * size + {Kind.FREE: 0, Kind.PARITY: 1}.get(self.kind, size - 1)


def runs_of(code: Code, plan: Plan, algebra: Algebra) -> list[Runs]:
    """The longest runs are taken first."""
    if not plan.is_linear or plan.q > 2 or plan.states > 1 or isinstance(algebra, Unlimited):
        return []
    undoing, kinds, plain = [], [list(Kind)], [np.ones(code.length, dtype=bool)]
    for level, node in zip(code.circuit.levels or (), plan.levels[1:], strict=False):
        size, line = level.branches, node.timeline
        if (algebra.rounds_sums and size > 2) or node.blocks > _LONGEST:
            break
        matrix, is_plain = _usual_group(level, plain[-1].reshape(-1, size).min(axis=1))
        starts = np.arange(len(line)) * node.blocks
        # A gate that wraps around keeps a wire in the window all along.
        is_plain &= line.opened(starts) - line.closed(starts) == 1
        if not is_plain.any():
            break
        plain.append(is_plain)
        reads = action_of(Gate.linear(matrix)).inverse.reads
        undoing.append(tuple(tuple(sorted(each)) for each in reads))
        holds = {
            Kind.FREE: True,
            Kind.PARITY: len(reads[0]) == size and not algebra.rounds_sums,
            Kind.REPETITION: matrix[-1].all()
            and isinstance(algebra, MinSum)
            and not algebra.rounds,
        }
        kinds.append([kind for kind in kinds[-1] if holds[kind]])
    found, is_info = [], np.isin(np.arange(code.length), code.info)
    is_left = np.ones(code.length, dtype=bool)
    is_tied = np.isin(np.arange(code.length), additions_of(code)[:, 1:])
    for depth in range(len(undoing), 0, -1):
        node = plan.levels[depth]
        places, left = np.arange(node.blocks), is_left.reshape(-1, node.blocks)
        patterns = {
            Kind.FREE: places >= 0,
            Kind.REPETITION: places == node.blocks - 1,
            Kind.PARITY: places > 0,
        }
        for kind in (kind for kind in patterns if kind in kinds[depth]):
            fits = (is_info.reshape(left.shape) == patterns[kind]) & left
            fits &= ~is_tied.reshape(left.shape) | (kind is not Kind.REPETITION)
            wires = np.flatnonzero(fits.all(axis=1) & plain[depth])
            left[wires] = False
            found += [Runs(kind, node, wires, tuple(undoing[:depth]))] * bool(wires.size)
    return found


def _usual_group(level: Level, wanted: Mask) -> tuple[Ints, Mask]:
    """The commonest map of the `wanted` groups that no gate leaves, and the groups that have it."""
    size, is_closed = level.branches, wanted.copy()
    for layer in layers(level, len(wanted) * size):
        groups = layer.wires // size
        is_closed[groups[groups[:, 0] != groups[:, -1]]] = False
        is_closed[groups] &= layer.gate.arity <= size
    if not is_closed.any():
        return np.eye(size, dtype=int), is_closed
    words = np.tile(np.eye(size, size + 1, dtype=np.uint8), (len(wanted), 1))
    apply_level(level, words)
    maps = (words[:, :-1] ^ words[:, -1:]).reshape(len(wanted), -1)
    firsts, numbers = classify_rows(np.packbits(maps, axis=1))
    usual = np.bincount(numbers[is_closed]).argmax()
    return maps[firsts[usual]].reshape(size, size).T.astype(int), is_closed & (numbers == usual)
