"""Reads the JSON that `save` writes. Nothing in a file is ever run."""

import json
from collections.abc import Callable, Sequence
from typing import Any, TypeVar

from tnpolar.base import checks
from tnpolar.base.files import FilePath, read_text
from tnpolar.base.lenient_json import parse_json
from tnpolar.codes.circuit import Circuit, branching_mera
from tnpolar.codes.code import Code, pac_code
from tnpolar.codes.crc import parse_crc
from tnpolar.codes.gate import Gate
from tnpolar.codes.level import Level, Row
from tnpolar.codes.saving import FORMAT, VERSION
from tnpolar.codes.trees import Tree

_Loaded = TypeVar("_Loaded")


def load_with(path: FilePath, read: Callable[[Any], _Loaded]) -> _Loaded:
    """What `read` makes of a file's JSON. Any error names the file."""
    text = read_text(path)
    try:
        return read(parse_json(text))
    except json.JSONDecodeError as error:
        raise ValueError(
            f"{path}, line {error.lineno}: not valid JSON ({error.msg}); "
            "expected a file written by save()"
        ) from None
    except RecursionError:
        raise ValueError(f"{path}: nested too deeply for a file written by save()") from None
    except (TypeError, ValueError) as error:
        raise ValueError(f"{path}: {error}") from None


def from_document(document: Any) -> Code | Circuit:
    if not isinstance(document, dict) or document.get("format") != FORMAT:
        raise ValueError(f'not a saved code or circuit: it lacks "format": "{FORMAT}"')
    if checks.whole(document.get("version"), "version", 1) > VERSION:
        raise ValueError(
            f"the file has format version {document['version']}, but this release reads up to "
            f"version {VERSION}; upgrade tnpolar"
        )
    checks.one_of(document.get("kind"), "kind", ("code", "circuit"))
    required = ["format", "version", "kind", "name", "length", "q", "gates"]
    required.append("wiring" if "wiring" in document else "levels")
    if document["kind"] == "circuit":
        _fields(document, "a circuit", required, ["tree"])
        return _with_tree(document)
    optional = ["frozen_values", "crc", "systematic", "tree", "dynamic", "taps", "sent"]
    _fields(document, "a code", [*required, "info"], optional)
    crc = document.get("crc")
    options: dict[str, Any] = {
        "frozen_values": document.get("frozen_values"),
        "crc": None if crc is None else parse_crc(checks.instance(crc, "crc", str)),
        "systematic": checks.instance(document.get("systematic", False), "systematic", bool),
        "sent": _wholes(document, "sent") if "sent" in document else None,
    }
    if "taps" in document:
        if "dynamic" in document:
            raise ValueError("a code has taps or dynamic, not both")
        return pac_code(
            _with_tree(document), document["info"], _wholes(document, "taps"), **options
        )
    entries = _records(document, "dynamic", ["input", "adds"]) if "dynamic" in document else []
    dynamic = {checks.whole(each["input"], "input"): _wholes(each, "adds") for each in entries}
    if len(dynamic) < len(entries):
        raise ValueError("an input is twice in dynamic")
    return Code(_with_tree(document), document["info"], dynamic=dynamic, **options)


def _with_tree(document: dict[str, Any]) -> Circuit:
    circuit = _circuit(document)
    if "tree" not in document:
        return circuit
    numbers, trees = _wholes(document, "tree"), list[Tree](range(circuit.length))
    if len(numbers) != 2 * circuit.length - 2:
        raise ValueError(f"tree must list {circuit.length - 1} pairs, not {len(numbers)} numbers")
    for pair in zip(numbers[::2], numbers[1::2], strict=True):
        left, right = (checks.integer(n, "a vertex of tree", 0, len(trees) - 1) for n in pair)
        trees.append((trees[left], trees[right]))
    return circuit.with_tree(trees[-1])


def gate_from(entry: dict[str, Any], q: int) -> Gate:
    if ("table" in entry) == ("matrix" in entry) or {"table", "constant"} <= entry.keys():
        raise ValueError("an entry of gates needs a table, or else a matrix with any constant")
    if "table" in entry:
        return Gate.from_table(
            checks.instance(entry["table"], "a table", list), q, name=entry["name"]
        )
    return Gate.linear(entry["matrix"], q, constant=entry.get("constant"), name=entry["name"])


def _row(entry: dict[str, Any], gate: Gate) -> Row:
    if ("offset" in entry) == ("at" in entry):
        raise ValueError("an entry of rows needs either the key 'offset' or the key 'at'")
    if "at" in entry:
        return Row(gate, at=_wholes(entry, "at"))
    return Row(gate, checks.whole(entry["offset"], "offset"))


def _wholes(record: dict[str, Any], key: str) -> list[int]:
    return [checks.whole(n, f"each of {key}") for n in checks.instance(record[key], key, list)]


def _circuit(document: dict[str, Any]) -> Circuit:
    length, q = checks.whole(document["length"], "length", 1), checks.whole(document["q"], "q", 2)
    entries = _records(document, "gates", ["name"], ["table", "matrix", "constant"])
    gates = [gate_from(entry, q) for entry in entries]

    def gate(entry: dict[str, Any]) -> Gate:
        number = checks.whole(entry["gate"], "a gate's number")
        if number >= len(gates):
            raise ValueError(f'gate {number} is used, but "gates" lists {len(gates)}')
        return gates[number]

    if "wiring" in document:
        entries = _records(document, "wiring", ["gate", "wires"])
        wiring = [(gate(entry), _wholes(entry, "wires")) for entry in entries]
        return Circuit(length, wiring, q=q, name=document["name"])
    levels = []
    for level in _records(document, "levels", ["rows", "branches", "boundary"]):
        entries = _records(level, "rows", ["gate"], ["offset", "at"])
        rows = [_row(entry, gate(entry)) for entry in entries]
        levels.append(Level(rows, checks.whole(level["branches"], "branches"), level["boundary"]))
    circuit = branching_mera(levels, q=q, name=document["name"])
    if circuit.length != length:
        raise ValueError(f"length is {length}, but the levels' branches give {circuit.length}")
    return circuit


def _fields(record: Any, what: str, required: Sequence[str], optional: Sequence[str] = ()) -> None:
    for key in checks.instance(record, what, dict):
        if key not in (*required, *optional):
            known = ", ".join((*required, *optional))
            raise ValueError(f"{what} has the unknown key {key!r}; its keys are {known}")
    for key in required:
        if key not in record:
            raise ValueError(f"{what} lacks the key {key!r}")


def _records(
    parent: dict[str, Any], key: str, fields: Sequence[str], optional: Sequence[str] = ()
) -> list[dict[str, Any]]:
    records: list[dict[str, Any]] = checks.instance(parent[key], key, list)
    for record in records:
        _fields(record, f"an entry of {key}", fields, optional)
    return records
