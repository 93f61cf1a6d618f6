"""Reads the JSON that `save` writes. Nothing in a file is ever run."""

import json
from collections.abc import Callable, Sequence
from typing import Any, TypeVar

from tnpolar.base import checks
from tnpolar.base.files import FilePath, read_text
from tnpolar.base.lenient_json import parse_json
from tnpolar.codes.circuit import Circuit, branching_mera
from tnpolar.codes.code import Code, crc_width, pac_code, require_xor, with_framing
from tnpolar.codes.code_blocks import of_blocks
from tnpolar.codes.crc import parse_crc
from tnpolar.codes.framing import Framing
from tnpolar.codes.gate import Gate
from tnpolar.codes.level import Level, Row
from tnpolar.codes.saving import FORMAT, VERSION
from tnpolar.codes.trees import Tree

_Loaded = TypeVar("_Loaded")
_FRAMING_KEYS = ("basis", "crc_padding", "crc_mask", "interleaver")
_LEVEL_KEYS = ("rows", "branches", "boundary")


def load_with(path: FilePath, read: Callable[[Any], _Loaded]) -> _Loaded:
    """What `read` makes of a file's JSON. Any error names the file."""
    text = read_text(path)
    try:
        return read(parse_json(text))
    except json.JSONDecodeError as error:
        advice = "expected a file written by save()"
        if str(path).lower().endswith(".alist"):
            advice = "read an alist file with Code.from_parity_check"
        raise ValueError(
            f"{path}, line {error.lineno}: not valid JSON ({error.msg}); {advice}"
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
    if "blocks" in document and document["kind"] == "code":
        return _of_blocks(document)
    required = ["format", "version", "kind", "name", "length", "q", "gates"]
    required.append(next((key for key in ("wiring", "subtrees") if key in document), "levels"))
    if document["kind"] == "circuit":
        _fields(document, "a circuit", required, ["tree"])
        return _with_tree(document)
    optional = ["frozen_values", "crc", "systematic", "tree", "dynamic", "taps", "sent"]
    _fields(document, "a code", [*required, "info"], [*optional, *_FRAMING_KEYS])
    code = _code(document)
    is_framed = any(key in document for key in _FRAMING_KEYS)
    return with_framing(code, _framing(document, code)) if is_framed else code


def bit_rows(record: dict[str, Any], key: str, length: int) -> tuple[str, ...]:
    """A binary matrix with so many columns, as `bit_strings` writes it."""
    rows = tuple(checks.instance(record.get(key), key, list))
    if not all(isinstance(row, str) and len(row) == length and not row.strip("01") for row in rows):
        raise ValueError(f'each row of {key} must be {length} bits in quotes, such as "0110"')
    return rows


def _of_blocks(document: dict[str, Any]) -> Code:
    _fields(document, "a code of blocks", ["format", "version", "kind", "blocks", "fillers"])
    entries = checks.instance(document["blocks"], "blocks", list)
    checks.integer(len(entries), "the number of blocks", 2)
    blocks = [checks.instance(from_document(each), "each of blocks", Code) for each in entries]
    fillers = checks.whole(document["fillers"], "fillers")
    return of_blocks(blocks, checks.integer(fillers, "fillers", 0, len(blocks) - 1))


def _framing(document: dict[str, Any], code: Code) -> Framing:
    require_xor(code.circuit, f"each of the keys {', '.join(_FRAMING_KEYS)}")
    basis = bit_rows(document, "basis", code.dimension) if "basis" in document else ()
    if len(basis) not in (0, code.dimension):
        raise ValueError(f"basis must have {code.dimension} rows, not {len(basis)}")
    order = _wholes(document, "interleaver") if "interleaver" in document else []
    if order and sorted(order) != list(range(len(code.info))):
        raise ValueError(f"interleaver must have each of 0 to {len(code.info) - 1} once")
    width = crc_width(code.crc, code.circuit)
    padding, mask = (checks.whole(document.get(key, 0), key) for key in ("crc_padding", "crc_mask"))
    framing = Framing(
        basis=basis,
        padding=checks.integer(padding, "crc_padding", 0, code.circuit.length if width else 0),
        mask=checks.integer(mask, "crc_mask", 0, 2**width - 1),
        order=tuple(order),
    )
    if basis:
        _ = framing.inverse  # Refuses a singular matrix.
    return framing


def _code(document: dict[str, Any]) -> Code:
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
        raise ValueError("dynamic lists an input twice; keep one entry")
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
    gates, name = [gate_from(entry, q) for entry in entries], document["name"]

    def gate(entry: dict[str, Any]) -> Gate:
        number = checks.whole(entry["gate"], "a gate's number")
        if number >= len(gates):
            raise ValueError(f'gate {number} is used, but "gates" lists {len(gates)}')
        return gates[number]

    def wired(record: dict[str, Any]) -> Circuit:
        entries = _records(record, "wiring", ["gate", "wires"])
        wiring = [(gate(entry), _wholes(entry, "wires")) for entry in entries]
        return Circuit(checks.whole(record["length"], "length", 1), wiring, q=q, name=name)

    def level(record: dict[str, Any]) -> Level:
        entries = _records(record, "rows", ["gate"], ["offset", "at"])
        rows = [_row(entry, gate(entry)) for entry in entries]
        return Level(rows, checks.whole(record["branches"], "branches"), record["boundary"])

    if "wiring" in document:
        return wired(document)
    if "subtrees" in document:
        circuit = _of_subtrees(document, wired, level)
    else:
        levels = map(level, _records(document, "levels", _LEVEL_KEYS))
        circuit = branching_mera(levels, q=q, name=name)
    if circuit.length != length:
        raise ValueError(f"length is {length}, but the levels' branches give {circuit.length}")
    return circuit


def _of_subtrees(
    document: dict[str, Any], wired: Callable[[Any], Circuit], level: Callable[[Any], Level]
) -> Circuit:
    """Each is freely wired, or is a level that goes into earlier ones. The last is the whole."""
    circuits: list[Circuit] = []
    for entry in checks.instance(document["subtrees"], "subtrees", list):
        is_free = isinstance(entry, dict) and "wiring" in entry
        keys = ["length", "wiring"] if is_free else ["level", "into"]
        _fields(entry, "an entry of subtrees", keys)
        if is_free:
            circuits.append(wired(entry))
            continue
        _fields(entry["level"], "a subtree's level", _LEVEL_KEYS)
        numbers = _wholes(entry, "into")
        if max(numbers, default=0) >= len(circuits):
            raise ValueError(f"subtree {len(circuits)} goes into {numbers}, not into earlier ones")
        branches = [circuits[number] for number in numbers]
        circuits.append(level(entry["level"]).into(*branches, name=document["name"]))
    if not circuits:
        raise ValueError("subtrees is empty")
    return circuits[-1]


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
