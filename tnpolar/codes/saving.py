"""Writes circuits and codes as JSON. docs/files.md describes the format."""

import json
import textwrap
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from tnpolar.base.files import FilePath, write_text
from tnpolar.codes.action import Affine
from tnpolar.codes.branching import Placement, Subtree
from tnpolar.codes.crc import spelled
from tnpolar.codes.gate import Gate, action_of
from tnpolar.codes.level import Level, Row
from tnpolar.codes.trees import as_pairs

if TYPE_CHECKING:
    from tnpolar.codes.circuit import Circuit
    from tnpolar.codes.code import Code

FORMAT = "tnpolar"
# A file is written in the first version that has all its keys.
VERSION = 5
_SINCE_VERSION = {
    "tree": 2,
    **dict.fromkeys(["dynamic", "taps", "sent"], 3),
    **dict.fromkeys(["subtrees", "basis", "crc_padding", "crc_mask", "interleaver", "blocks"], 5),
}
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
    from tnpolar.codes.circuit import branching_of  # That module imports this one.

    if code is not None and len(code.blocks) > 1:
        return _of_blocks(code, names)
    numbering, branching = _GateNumbers(names), branching_of(circuit)
    body: dict[str, Any]
    if circuit.levels is not None:
        body = {"levels": list(map(numbering.level, circuit.levels))}
    elif len(branching) == 1:
        body = {"wiring": numbering.wiring(circuit.gates)}
    else:
        body = {"subtrees": list(map(numbering.subtree, branching))}
    if code is not None:
        body |= _code_entries(code, names)
    if names and (tree := circuit.tree) is not None:
        body["tree"] = [number for pair in as_pairs(tree, circuit.length) for number in pair]
    gates = [{"name": name, **_content(gate, for_key=not names)} for gate, name in numbering]
    is_placed = any(row.at is not None for level in circuit.levels or () for row in level.rows)
    is_second = is_placed or any("matrix" in gate for gate in gates)
    return {
        "format": FORMAT,
        "version": max(2 if is_second else 1, *(_SINCE_VERSION.get(key, 1) for key in body)),
        "kind": "circuit" if code is None else "code",
        "name": circuit.name if names else "",
        "length": circuit.length,
        "q": circuit.q,
        "gates": gates,
        **body,
    }


class _GateNumbers(dict[tuple[Gate, str], int]):
    """It writes the parts of a circuit, and numbers their gates as it meets them."""

    def __init__(self, has_names: bool) -> None:
        self._has_names = has_names

    def number(self, gate: Gate) -> int:
        return self.setdefault((gate, gate.name if self._has_names else ""), len(self))

    def wiring(self, gates: Sequence[Placement]) -> list[dict[str, Any]]:
        return [{"gate": self.number(gate), "wires": wires} for gate, wires in gates]

    def level(self, level: Level) -> dict[str, Any]:
        rows = [{"gate": self.number(row.gate), **_place(row)} for row in level.rows]
        return {"rows": rows, "branches": level.branches, "boundary": level.boundary}

    def subtree(self, subtree: Subtree) -> dict[str, Any]:
        if subtree.level is None:
            return {"length": subtree.size, "wiring": self.wiring(subtree.wiring)}
        return {"level": self.level(subtree.level), "into": list(subtree.branches)}


def _code_entries(code: "Code", names: bool) -> dict[str, Any]:
    """Those that differ from their defaults."""
    from tnpolar.codes.code import framing_of  # That module imports this one.

    framing, sent = framing_of(code), code.sent.tolist()
    optional = {
        "frozen_values": code.frozen_values.any() and code.frozen_values.tolist(),
        "crc": code.crc and (spelled(code.crc) if names else hex(code.crc.polynomial)),
        "systematic": code.systematic,
        "dynamic": [{"input": key, "adds": each} for key, each in code.dynamic.items()],
        "taps": list(code.taps),
        "sent": sent != list(range(code.circuit.length)) and sent,
        "basis": list(framing.basis),
        "crc_padding": framing.padding,
        "crc_mask": framing.mask,
        "interleaver": list(framing.order),
    }
    return {"info": code.info.tolist()} | {key: each for key, each in optional.items() if each}


def _of_blocks(code: "Code", names: bool) -> dict[str, Any]:
    return {
        "format": FORMAT,
        "version": _SINCE_VERSION["blocks"],
        "kind": "code",
        "blocks": [document(block.circuit, block, names=names) for block in code.blocks],
        "fillers": code.length - sum(block.length for block in code.blocks),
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
    if isinstance(value[0], dict | str):
        lines = ",\n".join(map(json.dumps, value))
    else:
        lines = ",\n".join(json.dumps(value[i : i + 16])[1:-1] for i in range(0, len(value), 16))
    return "[\n" + textwrap.indent(lines, "    ") + "\n  ]"
