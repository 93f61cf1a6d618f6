"""The circuit that a circuit of CNOTs is to Z errors, with its wires numbered from the other end.

Its matrix is the inverse transpose, read backwards. The polar and the convolutional circuit are
their own duals.
"""

from functools import cache, lru_cache

from tnpolar.codes.action import Affine
from tnpolar.codes.circuit import Circuit, branching_mera, distinct_gates, given_pairs, scales
from tnpolar.codes.gate import Gate, action_of
from tnpolar.codes.level import Level, Row, layers
from tnpolar.codes.trees import Pairs, as_tree


def require_cnots(circuit: Circuit) -> None:
    if circuit.q != 2:
        raise ValueError(f"a quantum code here is on qubits, but the circuit has q = {circuit.q}")
    for gate in distinct_gates(circuit):
        action = action_of(gate)
        if not isinstance(action, Affine) or action.constant.any():
            cause = "adds a constant" if isinstance(action, Affine) else "is nonlinear"
            raise ValueError(f"a CSS code needs gates that CNOTs can make, and {gate!r} {cause}")


def dual_of(circuit: Circuit) -> Circuit:
    return _dual(circuit, given_pairs(circuit))


@lru_cache(maxsize=8)
def _dual(circuit: Circuit, pairs: Pairs | None) -> Circuit:
    last, turned = circuit.length - 1, cache(_dual_gate)
    if circuit.levels is None:
        gates = [(turned(gate), [last - w for w in wires[::-1]]) for gate, wires in circuit.gates]
        dual = Circuit(circuit.length, gates, name=circuit.name)
    else:
        levels = [_dual_level(level, size) for level, size, _ in scales(circuit)]
        dual = branching_mera(levels, name=circuit.name)
    if pairs is None:
        return dual
    mirrored = [[last - vertex if vertex <= last else vertex for vertex in pair] for pair in pairs]
    return dual.with_tree(as_tree(tuple((left, right) for right, left in mirrored)))


def _dual_gate(gate: Gate) -> Gate:
    action = action_of(gate)
    assert isinstance(action, Affine)
    return Gate.linear(action.inverse.matrix.T[::-1, ::-1], name=gate.name)


def _dual_level(level: Level, size: int) -> Level:
    """A regular row stays one if it can, as those are planned faster."""
    rows = []
    for row in level.rows:
        gate, arity = _dual_gate(row.gate), row.gate.arity
        own = layers(Level([row], boundary=level.boundary), size)
        is_tiled = level.boundary == "open" or size % arity == 0
        if row.at is None and row.offset < arity and is_tiled:
            rows.append(Row(gate, (size - row.offset) % arity))
        else:
            rows += [Row(gate, at=[(-arity - s) % size for s in layer.starts]) for layer in own]
    return Level(rows, level.branches, level.boundary)
