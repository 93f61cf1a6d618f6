"""An encoder in Stim's language."""

from functools import cache

import numpy as np

from tnpolar.base.arrays import Ints
from tnpolar.codes.circuit import Circuit
from tnpolar.codes.gate import Gate


def stim_text(circuit: Circuit, plus: Ints) -> str:
    """If no gate acts on the last qubit, an identity there tells Stim how many there are."""
    layers = [("H", plus.tolist()), *(("CX", layer) for layer in _layers(circuit))]
    last = circuit.length - 1
    lines = [f"{name} {' '.join(map(str, qubits))}\nTICK\n" for name, qubits in layers if qubits]
    if not any(last in qubits for _, qubits in layers):
        lines.insert(0, f"I {last}\n")
    return "".join(lines)


def _layers(circuit: Circuit) -> list[list[int]]:
    """Controls and targets in turn. A CNOT is in the first layer that has its qubits free."""
    cnots, layers, free_from = cache(_cnots), list[list[int]](), [0] * circuit.length
    for gate, wires in circuit.gates:
        for ports in cnots(gate):
            control, target = wires[ports[0]], wires[ports[1]]
            layer = max(free_from[control], free_from[target])
            if layer == len(layers):
                layers.append([])
            layers[layer] += control, target
            free_from[control] = free_from[target] = layer + 1
    return layers


def _cnots(gate: Gate) -> list[tuple[int, int]]:
    """The column operations that clear the gate's matrix, in the opposite order."""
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
    return pairs[::-1]
