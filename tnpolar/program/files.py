"""A program as JSON. docs/files.md describes the format.

A wrong number in a column would not fail, but decode wrongly. So the file ends in a checksum.
"""

import hashlib
import json
from enum import Enum
from typing import Any

import numpy as np

from tnpolar.base import checks
from tnpolar.base.files import MAX_FILE_SIZE, FilePath, write_text
from tnpolar.base.limits import format_bytes
from tnpolar.codes.code import Code
from tnpolar.codes.gate import Gate
from tnpolar.codes.loading import from_document, gate_from
from tnpolar.codes.saving import document, gate_entry
from tnpolar.program import operations as ops
from tnpolar.program.arithmetic import Arithmetic
from tnpolar.program.blueprint import Policy
from tnpolar.program.routine import Blocks, Routine, TableSet
from tnpolar.program.settings import Settings
from tnpolar.sweep.gates.cones import Cone
from tnpolar.sweep.gates.enumeration import TableStep
from tnpolar.sweep.linear.joins import LinearStep
from tnpolar.sweep.step import Step, View

FORMAT, VERSION = "tnpolar-program", 2
# Each operation's name in a file, and its keys beside "times".
_STEP_KEYS = ("table", "step", "known", "zeros")
_UPDATE_KEYS = ("source", "target", "first", "sources", "targets")
_OPERATIONS: dict[str, tuple[type[ops.Operation], tuple[str, ...]]] = {
    "load": (ops.Load, ("table", "outputs", "added")),
    "contract": (ops.Contract, _STEP_KEYS),
    "read": (ops.Read, _STEP_KEYS),
    "shortcut": (ops.Shortcut, (*_STEP_KEYS, "kind", "wires", "undoing")),
    "commit": (ops.Commit, ("role",)),
    "update": (ops.LinearUpdate, (*_UPDATE_KEYS, "factors")),
    "update by gates": (ops.GateUpdate, (*_UPDATE_KEYS, "cone", "inputs")),
    "collect": (ops.Collect, ("tables", "blocks", "wires", "added")),
}
_NAMES = {kind: name for name, (kind, _) in _OPERATIONS.items()}
# About what a number of a long program takes in a file.
_BYTES_PER_NUMBER = 5


def save(path: FilePath, code: Code, settings: Settings, routine: Routine) -> None:
    """A file that `load` would refuse for its size is not written."""
    columns = [each for operation in routine.operations for each in vars(operation).values()]
    _require_size(_BYTES_PER_NUMBER * sum(c.size for c in columns if isinstance(c, np.ndarray)))
    entries = []
    for key, value in document_of(code, settings, routine).items():
        if isinstance(value, list) and value:  # A record to a line.
            entries.append(f'  "{key}": [\n    ' + ",\n    ".join(map(_compact, value)) + "\n  ]")
        else:
            entries.append(f'  "{key}": {_compact(value)}')
    text = "{\n" + ",\n".join(entries) + "\n}\n"
    _require_size(len(text))
    write_text(path, text)


def _require_size(size: int) -> None:
    if size > MAX_FILE_SIZE:
        raise ValueError(
            f"the program would take about {format_bytes(size)}, over the limit of "
            f"{format_bytes(MAX_FILE_SIZE)} for a file; save its code instead"
        )


def _compact(value: Any) -> str:
    return json.dumps(value, separators=(",", ":"))


def _checksum(content: dict[str, Any]) -> str:
    text = json.dumps(content, separators=(",", ":"), sort_keys=True)
    return hashlib.sha256(text.encode()).hexdigest()[:32]


def document_of(code: Code, settings: Settings, routine: Routine) -> dict[str, Any]:
    """It has the lowest version that holds it. Version 2 adds the doubt."""
    steps = list(dict.fromkeys(each.step for each in routine.of_kind(ops.StepOperation)))
    numbers = {step: number for number, step in enumerate(steps)}
    content = {
        "format": FORMAT,
        "version": 1 if settings.doubt is None else 2,
        "policy": settings.policy.value,
        "list_size": settings.list_size,
        "adaptive": settings.is_adaptive,
        **({} if settings.doubt is None else {"doubt": repr(settings.doubt)}),
        "rule": settings.arithmetic.rule,
        "precision": settings.arithmetic.precision,
        # As text, because other programs rewrite a float's digits, and the checksum would fail.
        "llr_scale": settings.arithmetic.llr_scale and repr(settings.arithmetic.llr_scale),
        "code": document(code.circuit, code),
        "linear": routine.is_linear,
        "absolute": routine.is_absolute,
        "tables": list(map(_table_entry, routine.tables)),
        "steps": list(map(_step_entry, steps)),
        "operations": [_operation_entry(each, numbers) for each in routine.operations],
    }
    return content | {"checksum": _checksum(content)}


def _table_entry(table: TableSet) -> dict[str, Any]:
    return {
        "blocks": int(table.blocks),
        "wires": table.wires,
        "children": [[child.table, int(child.first)] for child in table.children],
        "scaled": bool(table.is_scaled),
        "initial": None if table.initial is None else table.initial.tolist(),
    }


def _step_entry(step: Step) -> dict[str, Any]:
    entry: dict[str, Any] = {"views": step.views, "owners": step.owners}
    if isinstance(step, LinearStep):
        return entry | {"spanning": step.spanning, "summed": step.summed, "moved": step.moved}
    choice = [] if step.choice is None else step.choice.tolist()
    return entry | {"terms": step.terms.tolist(), "choice": choice}


def _operation_entry(operation: ops.Operation, steps: dict[Step, int]) -> dict[str, Any]:
    name = _NAMES[type(operation)]
    entry: dict[str, Any] = {"operation": name}
    for key in ("times", *_OPERATIONS[name][1]):
        value = getattr(operation, key)
        if isinstance(value, np.ndarray):
            value = value.tolist()
        elif isinstance(value, Enum):
            value = value.value
        elif isinstance(value, Step):
            value = steps[value]
        elif isinstance(value, Cone):
            gates = [gate_entry(gate) | {"wires": wires} for gate, wires in value.gates]
            value = {"size": value.size, "gates": gates, "targets": value.targets}
        entry[key] = value
    return entry


def is_program(content: Any) -> bool:
    return isinstance(content, dict) and content.get("format") == FORMAT


def parts_from(saved: dict[str, Any]) -> tuple[Code, Settings, Routine]:
    if checks.whole(saved.get("version"), "version", 1) > VERSION:
        raise ValueError(
            f"the program has format version {saved['version']}, but this release reads up to "
            f"version {VERSION}; upgrade tnpolar"
        )
    content = {key: value for key, value in saved.items() if key != "checksum"}
    again = "save it again from its decoder"
    if saved.get("checksum") != _checksum(content):
        raise ValueError(f"the program is damaged or was edited, as its checksum fails; {again}")
    try:
        return _parts(content)
    except (KeyError, IndexError, OverflowError) as error:
        raise ValueError(f"the program is damaged ({error!r}); {again}") from None


def _parts(content: dict[str, Any]) -> tuple[Code, Settings, Routine]:
    code = checks.instance(from_document(content["code"]), "the program's code", Code)
    circuit, scale = code.circuit, content["llr_scale"]
    arithmetic = Arithmetic.of(
        circuit, content["rule"], content["precision"], scale and float(scale)
    )
    settings = Settings(
        Policy(content["policy"]),
        arithmetic,
        content["list_size"],
        content["adaptive"],
        float(content["doubt"]) if "doubt" in content else None,
    )
    steps = [_step(entry, circuit.q) for entry in content["steps"]]
    tables = tuple(map(_table, content["tables"]))
    operations = tuple(_operation(entry, steps, circuit.q) for entry in content["operations"])
    routine = Routine(
        circuit.q, circuit.length, content["linear"], tables, operations, content["absolute"]
    )
    return code, settings, routine


def _table(entry: dict[str, Any]) -> TableSet:
    children = tuple(Blocks(*child) for child in entry["children"])
    initial = None if entry["initial"] is None else np.array(entry["initial"], dtype=np.uint8)
    return TableSet(entry["blocks"], entry["wires"], children, entry["scaled"], initial)


def _step(entry: dict[str, Any], q: int) -> Step:
    views, owners = tuple(View(*_tuples(view)) for view in entry["views"]), tuple(entry["owners"])
    if "terms" not in entry:
        words = (tuple(entry[key]) for key in ("spanning", "summed", "moved"))
        return LinearStep(q, views, owners, *words)
    terms, choice = ops.column(entry["terms"]), ops.column(entry["choice"])
    return TableStep(q, views, owners, terms.shape, terms.tobytes(), choice.tobytes())


def _operation(entry: dict[str, Any], steps: list[Step], q: int) -> ops.Operation:
    kind, keys = _OPERATIONS[entry["operation"]]
    fields: dict[str, Any] = {}
    for key in ("times", *keys):
        value = entry[key]
        match key:
            case "step":
                fields[key] = steps[value]
            case "role":
                fields[key] = ops.Role(value)
            case "kind":
                fields[key] = ops.FastNodeKind(value)
            case "cone":
                gates = tuple(_placed_gate(each, q) for each in value["gates"])
                fields[key] = Cone(value["size"], gates, tuple(value["targets"]))
            case "zeros" | "undoing" | "inputs":
                fields[key] = _tuples(value)
            case "added" | "factors":
                fields[key] = np.array(value, dtype=np.uint8)
            case _:
                fields[key] = ops.column(value) if isinstance(value, list) else value
    return kind(**fields)


def _placed_gate(entry: dict[str, Any], q: int) -> tuple[Gate, tuple[int, ...]]:
    return gate_from(entry, q), tuple(entry["wires"])


def _tuples(value: Any) -> Any:
    return tuple(map(_tuples, value)) if isinstance(value, list | tuple) else value
