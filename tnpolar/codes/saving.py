"""Writes circuits and codes as JSON. docs/files.md describes the format."""

import json
import textwrap
from typing import TYPE_CHECKING, Any

from tnpolar.base.files import FilePath, write_text
from tnpolar.codes.action import Affine
from tnpolar.codes.crc import spelled
from tnpolar.codes.gate import Gate, action_of
from tnpolar.codes.level import Row
from tnpolar.codes.trees import as_pairs

if TYPE_CHECKING:
    from tnpolar.codes.circuit import Circuit
    from tnpolar.codes.code import Code

FORMAT = "tnpolar"
# A file is written in the first version that has all its keys.
VERSION = 4
QUANTUM = "quantum code"
_LONGEST_TABLE = 2**8


def save(path: FilePath, circuit: "Circuit", code: "Code | None" = None) -> None:
    write_document(path, document(circuit, code))


def write_document(path: FilePath, content: dict[str, Any]) -> None:
    entries = (f'  "{key}": {_layout(value)}' for key, value in content.items())
    write_text(path, "{\n" + ",\n".join(entries) + "\n}\n")


def document(
    circuit: "Circuit", code: "Code | None" = None, *, names: bool = True
) -> dict[str, Any]:
    """Without `names`, it is what the key of a result hashes, and must never change."""
    numbers: dict[tuple[Gate, str], int] = {}

    def number(gate: Gate) -> int:
        return numbers.setdefault((gate, gate.name if names else ""), len(numbers))

    body: dict[str, Any] = {}
    if circuit.levels is None:
        body["wiring"] = [{"gate": number(gate), "wires": wires} for gate, wires in circuit.gates]
    else:
        body["levels"] = [
            {
                "rows": [{"gate": number(row.gate), **_place(row)} for row in level.rows],
                "branches": level.branches,
                "boundary": level.boundary,
            }
            for level in circuit.levels
        ]
    if code is not None:
        body["info"] = code.info.tolist()
        if code.frozen_values.any():
            body["frozen_values"] = code.frozen_values.tolist()
        if code.crc is not None:
            body["crc"] = spelled(code.crc) if names else hex(code.crc.polynomial)
        if code.systematic:
            body["systematic"] = True
        if code.dynamic:
            body["dynamic"] = [{"input": key, "adds": each} for key, each in code.dynamic.items()]
        if code.taps:
            body["taps"] = list(code.taps)
        if (sent := code.sent.tolist()) != list(range(circuit.length)):
            body["sent"] = sent
    if names and (tree := circuit.tree) is not None:
        body["tree"] = [number for pair in as_pairs(tree, circuit.length) for number in pair]
    gates = [{"name": name, **_content(gate, for_key=not names)} for gate, name in numbers]
    is_placed = any(row.at is not None for level in circuit.levels or () for row in level.rows)
    is_new = is_placed or "tree" in body or any("matrix" in gate for gate in gates)
    return {
        "format": FORMAT,
        "version": 3 if body.keys() & {"dynamic", "taps", "sent"} else 2 if is_new else 1,
        "kind": "circuit" if code is None else "code",
        "name": circuit.name if names else "",
        "length": circuit.length,
        "q": circuit.q,
        "gates": gates,
        **body,
    }


def _place(row: Row) -> dict[str, Any]:
    return {"offset": row.offset} if row.at is None else {"at": list(row.at)}


def gate_entry(gate: Gate) -> dict[str, Any]:
    return {"name": gate.name, **_content(gate, for_key=False)}


def _content(gate: Gate, *, for_key: bool) -> dict[str, Any]:
    action = action_of(gate)
    is_short = action.has_table and (for_key or gate.q**gate.arity <= _LONGEST_TABLE)
    if is_short or not isinstance(action, Affine):
        return {"table": gate.table.tolist()}
    constant = {"constant": action.constant.tolist()} if action.constant.any() else {}
    return {"matrix": action.matrix.tolist(), **constant}


def _layout(value: Any) -> str:
    """JSON with one record to a line, and long lists of numbers wrapped."""
    if not isinstance(value, list) or not value:
        return json.dumps(value)
    if isinstance(value[0], dict):
        lines = ",\n".join(map(json.dumps, value))
    else:
        lines = ",\n".join(json.dumps(value[i : i + 16])[1:-1] for i in range(0, len(value), 16))
    return "[\n" + textwrap.indent(lines, "    ") + "\n  ]"
