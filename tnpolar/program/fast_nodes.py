"""Stretches of inputs that can be decided at once, from one wire in all blocks of a level.

These are the nodes of Fast-SSC. Where each level above only transforms groups of neighbours, the
inputs are a bijection of those independent wires. Gates that are placed elsewhere in those levels
do not matter. Three kinds of node then get the decisions of plain SC, but for ties.

Rate-1: no input is frozen. Min-sum picks the likeliest word, which is each wire's likelier bit. So
does sum-product if the groups are pairs: by induction, as the sum of two independent bits is
likeliest at the sum of their likelier values.

Single parity check: only the first is frozen, and it is the sum of all wires. Min-sum picks the
likeliest word of that parity, so it flips the least certain wire if it must.

Repetition: all but the last are frozen, and it reaches every wire. Its LLR is the sum of theirs.
None of its inputs may be part of a dynamic frozen input's sum.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from tnpolar.base.arrays import Ints, Mask, classify_rows
from tnpolar.codes.branching import shared_levels
from tnpolar.codes.circuit import branching_of
from tnpolar.codes.code import Code
from tnpolar.codes.gate import Gate, action_of
from tnpolar.codes.level import Level, apply_level, layers
from tnpolar.program.dynamic import input_sums
from tnpolar.program.formats import NumberFormat, Representation
from tnpolar.program.operations import FastNodeKind, Undoing
from tnpolar.sweep.plan import Node, Plan

# A back end holds the bits of one shortcut in registers.
_LONGEST = 128


class FastNodes(NamedTuple):
    """Some wires of a node, and how to undo each level above it, from the top."""

    kind: FastNodeKind
    node: Node
    wires: Ints
    undoing: tuple[Undoing, ...]

    @property
    def times(self) -> Ints:
        """The first information input of each."""
        size = self.node.blocks
        return self.wires * size + int(_information(self.kind, size).argmax())


class _Depth(NamedTuple):
    """A level's node, its wires that are a bijection of inputs, and the kinds that may serve."""

    node: Node
    is_plain: Mask
    kinds: list[FastNodeKind]
    undoing: tuple[Undoing, ...]


def fast_nodes(code: Code, plan: Plan, numbers: NumberFormat) -> list[FastNodes]:
    """The longest are taken first."""
    if not plan.is_xor or numbers.representation is Representation.DIGITS:
        return []
    inputs, sums = np.arange(plan.length), input_sums(code)
    is_info = np.isin(inputs, code.info)
    is_in_a_sum = np.isin(inputs, [sums.sources, sums.targets])
    is_left = np.ones(plan.length, dtype=bool)
    found = []
    for node, is_plain, kinds, undoing in reversed(list(_depths(code, plan, numbers))):
        left = is_left.reshape(-1, node.blocks)
        for kind in kinds:
            fits = left & (is_info.reshape(left.shape) == _information(kind, node.blocks))
            if kind is FastNodeKind.REPETITION:
                fits &= ~is_in_a_sum.reshape(left.shape)
            wires = np.flatnonzero(fits.all(axis=1) & is_plain)
            left[wires] = False
            if wires.size:
                found.append(FastNodes(kind, node, wires, undoing))
    return found


def _information(kind: FastNodeKind, size: int) -> Mask:
    """Which inputs of such a node carry information."""
    frozen = {FastNodeKind.RATE_1: 0, FastNodeKind.PARITY_CHECK: 1}.get(kind, size - 1)
    return np.arange(size) >= frozen


def _depths(code: Code, plan: Plan, numbers: NumberFormat) -> Iterator[_Depth]:
    """From the top, for as long as a level has any wire that can serve."""
    is_plain = np.ones(plan.length, dtype=bool)
    kinds = list(FastNodeKind)
    undoing: tuple[Undoing, ...] = ()
    levels = shared_levels(branching_of(code.circuit))
    for level, node in zip(levels, plan.levels[1:], strict=False):
        size, line = level.branches, node.timeline
        if (numbers.sums and size > 2) or node.blocks > _LONGEST:
            return
        matrix, is_plain = _usual_group(level, is_plain.reshape(-1, size).min(axis=1))
        starts = np.arange(len(line)) * node.blocks
        # A gate that wraps around keeps a wire in the window all along.
        is_plain &= line.opened(starts) - line.closed(starts) == 1
        if not is_plain.any():
            return
        reads = action_of(Gate.linear(matrix)).inverse.reads
        undoing += (tuple(tuple(sorted(each)) for each in reads),)
        # Whether a shortcut gets the same sum of LLRs as the steps. It adds them in pairs, and
        # sums that saturate depend on their order.
        adds_alike = numbers.is_integer
        if numbers.saturates:
            adds_alike = size == 2 and plan.width == 1
        holds = {
            FastNodeKind.RATE_1: True,
            FastNodeKind.PARITY_CHECK: len(reads[0]) == size and not numbers.sums,
            FastNodeKind.REPETITION: matrix[-1].all() and adds_alike,
        }
        kinds = [kind for kind in kinds if holds[kind]]
        yield _Depth(node, is_plain, kinds, undoing)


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
