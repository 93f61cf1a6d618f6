"""Writes circuits and codes as JSON. docs/files.md describes the format."""

import json
import textwrap
from typing import TYPE_CHECKING, Any

from tnpolar.base.files import FilePath, write_text
from tnpolar.codes.gate import Gate

if TYPE_CHECKING:
    from tnpolar.codes.circuit import Circuit
    from tnpolar.codes.code import Code

FORMAT = "tnpolar"
VERSION = 1


def save(path: FilePath, circuit: "Circuit", code: "Code | None" = None) -> None:
    entries = (f'  "{key}": {_layout(value)}' for key, value in document(circuit, code).items())
    write_text(path, "{\n" + ",\n".join(entries) + "\n}\n")


def document(
    circuit: "Circuit", code: "Code | None" = None, *, names: bool = True
) -> dict[str, Any]:
    numbers: dict[tuple[Gate, str], int] = {}

    def number(gate: Gate) -> int:
        return numbers.setdefault((gate, gate.name if names else ""), len(numbers))

    body: dict[str, Any] = {}
    if circuit.levels is None:
        body["wiring"] = [{"gate": number(gate), "wires": wires} for gate, wires in circuit._wiring]
    else:
        body["levels"] = [
            {
                "rows": [{"gate": number(row.gate), "offset": row.offset} for row in level.rows],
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
            # In binary it loads with no warning. The keys of results always hold hexadecimal.
            body["crc"] = (bin if names and code.crc._is_suspect else hex)(code.crc.polynomial)
        if code.systematic:
            body["systematic"] = True
    return {
        "format": FORMAT,
        "version": VERSION,
        "kind": "circuit" if code is None else "code",
        "name": circuit.name if names else "",
        "length": circuit.length,
        "q": circuit.q,
        "gates": [{"name": name, "table": gate.table.tolist()} for gate, name in numbers],
        **body,
    }


def _layout(value: Any) -> str:
    """JSON with one record to a line, and long lists of numbers wrapped."""
    if not isinstance(value, list) or not value:
        return json.dumps(value)
    if isinstance(value[0], dict):
        lines = ",\n".join(map(json.dumps, value))
    else:
        lines = ",\n".join(json.dumps(value[i : i + 16])[1:-1] for i in range(0, len(value), 16))
    return "[\n" + textwrap.indent(lines, "    ") + "\n  ]"
