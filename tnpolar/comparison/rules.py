"""What each rewrite rule is worth."""

from __future__ import annotations

from collections.abc import Iterable

from tnpolar.base.table import Table
from tnpolar.codes.circuit import Circuit, as_circuit
from tnpolar.network.build import decoder_network, typical_input
from tnpolar.network.rewrite import Rule
from tnpolar.network.rules import RULES
from tnpolar.network.simplify import rule_name, simplify
from tnpolar.planning.schedule import plan


def compare_rules(circuit: Circuit, bit: int | None = None, rules: Iterable[Rule] = RULES) -> Table:
    """Show what each rewrite rule is worth, by planning one input's network without it.

    Args:
        circuit: The encoding circuit.
        bit: The input; by default a typical one.
        rules: The rewrite rules.

    Returns:
        A row for each rule that is left out.

    >>> [(row["left_out"], row["gates"]) for row in tp.compare_rules(tp.polar(8), 3)][:3]
    [('none', 7), ('all_known', 8), ('all_uniform', 11)]
    """
    bit = typical_input(as_circuit(circuit).length) if bit is None else bit
    raw, listed, rows = decoder_network(circuit, bit=bit), list(rules), []
    without = [(rule_name(rule), listed[:n] + listed[n + 1 :]) for n, rule in enumerate(listed)]
    for name, kept in [("none", listed), *without, ("all", [])]:
        small = simplify(raw, kept)
        schedule = plan(small)
        row = {"code": circuit.name, "length": circuit.length, "bit": bit, "left_out": name}
        sizes = {"gates": small.count("gate"), "tensors": small.count()}
        rows.append(row | sizes | {"cost": schedule.cost, "width": schedule.width})
    return Table(rows)
