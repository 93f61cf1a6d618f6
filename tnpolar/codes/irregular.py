"""`Level.into`: a circuit with a different circuit on each branch."""

from collections.abc import Sequence

from tnpolar.base import checks
from tnpolar.codes.branching import (
    Branching,
    bare_wires,
    chain_of,
    grafted,
    shared_levels,
)
from tnpolar.codes.circuit import (
    Circuit,
    branching_mera,
    branching_of,
    common_alphabet,
    distinct_gates,
)
from tnpolar.codes.level import INTO, Level, Row


@INTO.provide
def _into(level: Level, circuits: Sequence[Circuit], name: str) -> Circuit:
    hint = "write level.into(first, second), and Circuit(length, []) for a branch with no gates"
    circuits = checks.instances(circuits, "the branches", Circuit, hint)
    if len(circuits) != level.branches:
        raise ValueError(
            f"the level has {level.branches} branches, but there are {len(circuits)} circuit(s); "
            "give one for each, or set the level's branches="
        )
    if len(lengths := sorted({each.length for each in circuits})) > 1:
        raise ValueError(
            f"the branches have the lengths {lengths}, but a level deals its wires out in turn, so "
            "they must be equally long; Circuit(length, []) is a branch with no gates"
        )
    gates = [row.gate for row in level.rows]
    gates += [gate for each in circuits for gate in distinct_gates(each)]
    q = common_alphabet(gates, None if gates else max(each.q for each in circuits))
    branching = grafted(level, list(map(_as_branch, circuits)))
    if branching == chain_of(levels := shared_levels(branching)):
        return branching_mera(levels, q=q, name=name)
    circuit = Circuit(branching[-1].size, [], q=q, name=name)
    vars(circuit).update(_branching=branching)
    distinct_gates(circuit)  # Refuses a placed gate that does not fit its block.
    return circuit


def _as_branch(circuit: Circuit) -> Branching:
    """Free wiring is written as levels where that is easy, as those are planned best."""
    branching = branching_of(circuit)
    whole = branching[-1]
    if whole.level is None and not whole.wiring:
        return bare_wires(whole.size)
    if whole.size > 1 and [wires for _, wires in whole.wiring] == [tuple(range(whole.size))]:
        return chain_of([Level([Row(whole.wiring[0][0])], whole.size)])
    return branching
