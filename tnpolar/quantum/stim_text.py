"""An encoder in Stim's language."""

from functools import cache

import numpy as np

from tnpolar.base.arrays import Ints
from tnpolar.codes.circuit import Circuit
from tnpolar.codes.gate import Gate


def stim_text(circuit: Circuit, plus: Ints) -> str:
    """The identity on the last qubit tells Stim how many there are."""
    cnots = cache(_cnots)
    targets = [wires[port] for gate, wires in circuit.gates for port in cnots(gate)]
    lines = [("I", [circuit.length - 1]), ("H", plus.tolist()), ("CX", targets)]
    return "".join(f"{name} {' '.join(map(str, qubits))}\n" for name, qubits in lines if qubits)


def _cnots(gate: Gate) -> list[int]:
    """Controls and targets in turn. They are the column operations that clear the gate's matrix,
    in the opposite order.
    """
    columns = Circuit(gate.arity, [(gate, range(gate.arity))]).generator_matrix().T.copy()
    pairs = []
    for pivot, own in enumerate(columns):
        if not own[pivot]:
            other = pivot + int(columns[pivot:, pivot].argmax())
            own ^= columns[other]
            pairs.append((other, pivot))
        others = np.setdiff1d(np.flatnonzero(columns[:, pivot]), pivot)
        columns[others] ^= own
        pairs += [(pivot, other) for other in others.tolist()]
    return [port for pair in reversed(pairs) for port in pair]
