"""What legends and pages call a tensor, a rule, a gate and a gap, in a reader's words."""

import re
from string import ascii_lowercase
from typing import NamedTuple

from tnpolar.codes.action import Affine
from tnpolar.codes.gate import Gate, action_of
from tnpolar.drawing.folding.excerpt import Gap
from tnpolar.finding.structures import name_from_rows


class RuleWords(NamedTuple):
    """A rewrite rule in a few words for a legend, and as the reason for one rewrite."""

    name: str
    reason: str


RULE_WORDS = {
    "all_known": RuleWords(
        "all inputs known", "All its inputs are known, so its outputs are known too."
    ),
    "all_uniform": RuleWords(
        "all inputs summed",
        "All its inputs are summed over. A gate only reorders the values, so that is the same as "
        "summing over its outputs.",
    ),
    "partly_known": RuleWords(
        "some inputs known",
        "An output depends only on inputs that are known, so that output is known too.",
    ),
    "partly_uniform": RuleWords(
        "some inputs summed",
        "The inputs that are summed over give an output every value, whatever the others are. So "
        "that output is summed over too.",
    ),
}
GAP_WORDS = {
    Gap.IDLE: "wires with no gate left",
    Gap.REPEATING: "wires that repeat the pattern",
    Gap.CUT: "wires not shown",
}
_KINDS = {"uniform": "summed over", "probe": "input to decide"}


def kind_name(kind: str) -> str:
    return _KINDS.get(kind, kind)


def removed_by(rule: str) -> str:
    """The legend's entry for the gates that a rule has removed. It may be a user's own rule."""
    if rule in RULE_WORDS:
        return f"removed: {RULE_WORDS[rule].name}"
    return f"removed: {rule.replace('_', ' ').strip()}"


def is_unnamed(gate: Gate) -> bool:
    """Whether a search made the gate. Its name is then just its matrix's rows, in hexadecimal."""
    action = action_of(gate)
    if not (gate.q == 2 and isinstance(action, Affine) and re.fullmatch("G[0-9a-f]+", gate.name)):
        return False
    return gate.name == name_from_rows(action.matrix)


def gate_name(gate: Gate) -> str:
    """Its own name; or if it has none, what it does, such as "(a,b) → (a+b,a)"."""
    action = action_of(gate)
    if not (isinstance(action, Affine) and is_unnamed(gate)):
        return gate.name
    inputs = ascii_lowercase[: gate.arity]
    outputs = [
        "+".join(letter for letter, factor in zip(inputs, column, strict=False) if factor)
        for column in action.matrix.T.tolist()
    ]
    return f"({','.join(inputs)}) → ({','.join(outputs)})"
