"""X and Z errors as the word of one classical circuit, with two wires for each qubit.

X errors pass through a code's circuit, and Z errors through its dual, whose inputs are numbered
from the other end. The joint circuit has both: input 2t is X input t, and input 2t + 1 is the
dual's input t. So SC decides the X inputs forwards and the Z inputs backwards, in turns, which is
the symmetric decoder of Ferris and Poulin. No gate mixes the two halves. They meet only in the
channel, whose tensor on a qubit has two legs: its X wire and its Z wire. Those are neighbours in
the joint circuit's `block_order`.
"""

from functools import cache, lru_cache
from typing import Any

import numpy as np

from tnpolar.base.arrays import Ints
from tnpolar.base.limits import MAX_LENGTH
from tnpolar.channels.leaves import LeafShape
from tnpolar.codes.action import Affine
from tnpolar.codes.circuit import Circuit, branching_mera, given_pairs
from tnpolar.codes.gate import SWAP, Gate, action_of
from tnpolar.codes.level import Level, Row
from tnpolar.codes.trees import Pairs, as_pairs
from tnpolar.decoding.per_input import needs_networks
from tnpolar.quantum.dual import dual_of
from tnpolar.sweep.planners import draft_of, plan_of
from tnpolar.sweep.step import TooWideError

QUBITS = LeafShape(legs=2)
X, Z = 0, 1


def joint_circuit(circuit: Circuit) -> Circuit:
    """One that is too wide to decode is refused."""
    if 2 * circuit.length > MAX_LENGTH:
        raise ValueError(
            f"joint decoding takes up to {MAX_LENGTH // 2:,} qubits, not {circuit.length:,}; "
            "leave out joint=True"
        )
    try:
        plan_of(joint := _joint(circuit, given_pairs(circuit)), QUBITS)
        needs_networks(joint)  # A decoder asks this, and it may refuse too.
    except TooWideError as error:
        raise TooWideError(
            f"with X and Z together, {error.cause}",
            "leave out joint=True, as each of the two passes has about half that width",
        ) from None
    return joint


def qubit_order(circuit: Circuit) -> Ints:
    """The qubit of each of the joint circuit's channel tensors."""
    return circuit.block_order if _keeps_levels(circuit) else np.arange(circuit.length)


def _keeps_levels(circuit: Circuit) -> bool:
    return circuit.levels is not None and given_pairs(circuit) is None


@lru_cache(maxsize=8)
def _joint(circuit: Circuit, pairs: Pairs | None) -> Circuit:
    """Circuits that differ only in their tree are equal, so `pairs` is part of the cache's key."""
    if not _keeps_levels(circuit):
        return _freely_wired(circuit)
    levels = map(_joint_level, circuit.levels or (), dual_of(circuit).levels or ())
    return branching_mera([*levels, Level([])], name=circuit.name)


def _joint_level(level: Level, dual: Level) -> Level:
    """A block has its X wires at the even places, and the dual's wires at the odd ones."""
    rows = []
    for half, own in [(X, level), (Z, dual)]:
        for row in own.rows:
            at = None if row.at is None else [2 * start for start in row.at]
            rows.append(Row(_on_one_half(row.gate, half), 2 * row.offset, at=at))
    return Level([*rows, Row(_regrouping(level.branches))], level.branches, level.boundary)


@lru_cache(maxsize=64)
def _on_one_half(gate: Gate, half: int) -> Gate:
    action = action_of(gate)
    assert isinstance(action, Affine)
    matrix = np.eye(2 * gate.arity, dtype=np.uint8)
    matrix[half::2, half::2] = action.matrix
    return Gate.linear(matrix, name=gate.name)


@cache
def _regrouping(branches: int) -> Gate:
    """It sends a qubit's two wires to the same branch. The dual counts its branches backwards.

    With two branches, (x0, z0, x1, z1) becomes (x0, x1, z1, z0): branch 0 gets x0 and z1.
    """
    wires = np.arange(2 * branches)
    sources = np.r_[wires[X::2], wires[Z::2][::-1]]
    return Gate.linear(wires[:, None] == sources, name="regroup")


def _freely_wired(circuit: Circuit) -> Circuit:
    """Qubit j has the wires 2j and 2j + 1. Swaps first turn the dual's inputs round."""
    last = circuit.length - 1
    gates: list[Any] = [(SWAP, (2 * t + Z, 2 * (last - t) + Z)) for t in range(circuit.length // 2)]
    gates += [(gate, [2 * wire + X for wire in wires]) for gate, wires in circuit.gates]
    gates += [
        (gate, [2 * (last - wire) + Z for wire in wires]) for gate, wires in dual_of(circuit).gates
    ]
    trees: list[Any] = [(2 * qubit + X, 2 * qubit + Z) for qubit in range(circuit.length)]
    for left, right in as_pairs(draft_of(circuit).tree_of_leaves, circuit.length):
        trees.append((trees[left], trees[right]))
    return Circuit(2 * circuit.length, gates, name=circuit.name).with_tree(trees[-1])
