"""Runs of information inputs that can be decided at once, from a wire of all blocks of a level.

If each level above only transforms groups of neighbours, those inputs are a bijection of those
independent wires. Min-sum then picks the likeliest word, which is each wire's likelier bit. So
does sum-product if the groups are pairs: by induction, as the sum of two independent bits is
likeliest at the sum of their likelier values. Ties are the exception, and are redone.
"""

from typing import NamedTuple

import numpy as np

from tnpolar.base.arrays import Ints
from tnpolar.codes.circuit import branching_mera
from tnpolar.codes.code import Code
from tnpolar.codes.gate import Gate, action_of
from tnpolar.sweep.plan import Node, Plan


class Shortcuts(NamedTuple):
    """The wires that are decided at each node, and for each level how to undo it on a group."""

    wires: dict[Node, Ints]
    undoing: list[tuple[tuple[int, ...], ...]]


def shortcuts_of(code: Code, plan: Plan, by_maximum: bool) -> Shortcuts:
    undoing, pending = [], np.isin(np.arange(code.length), code.info)
    for level, _ in zip(code.circuit.levels or (), plan.levels[1:], strict=False):
        size = level.branches
        is_local = all(
            r.at is None and not r.offset and size % r.gate.arity == 0 for r in level.rows
        )
        if not is_local or not (by_maximum or size == 2):
            break
        words = branching_mera([level], q=2).apply(np.eye(size + 1, size, dtype=np.uint8))
        inverse = action_of(Gate.linear(words[:-1] ^ words[-1])).inverse
        undoing.append(tuple(tuple(sorted(reads)) for reads in inverse.reads))
    wires = {}
    for node in plan.levels[len(undoing) : 0 : -1]:
        by_wire = pending.reshape(-1, node.blocks)
        wires[node] = np.flatnonzero(by_wire.all(axis=1))
        by_wire[wires[node]] = False
    return Shortcuts(wires | {plan.nodes[0]: np.flatnonzero(pending)}, undoing)
