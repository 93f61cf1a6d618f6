"""Reading a saved circuit, code of either kind, or program."""

from __future__ import annotations

from typing import Any

from tnpolar.base import checks
from tnpolar.base.files import FilePath
from tnpolar.codes.circuit import Circuit, as_circuit
from tnpolar.codes.code import Code
from tnpolar.codes.framing import rows_of_bits
from tnpolar.codes.loading import bit_rows, from_document, load_with
from tnpolar.codes.saving import QUANTUM
from tnpolar.finding.catalogue import catalogued
from tnpolar.program.files import is_program
from tnpolar.program.program import Program, program_from
from tnpolar.quantum.code import CSSCode, with_checks

_CHECKS = ("hx", "hz")


def load(path: FilePath) -> Code | Circuit | CSSCode | Program:
    """Load a circuit, a code or a program that its `save` method wrote, or a code of the catalogue.

    Args:
        path: The file; or "catalogue:NAME", for a code of the `catalogue`.

    Returns:
        What was saved.

    >>> tp.Code(tp.polar(8), info=[3, 5, 6, 7]).save("code.json")
    >>> tp.load("code.json")
    Code('polar', length=8, dimension=4)
    """
    return catalogued(path) or load_with(path, _read)


def _read(document: Any) -> Code | Circuit | CSSCode | Program:
    if is_program(document):
        return program_from(document)
    if not isinstance(document, dict) or document.get("kind") != QUANTUM:
        return from_document(document)
    rest = {key: value for key, value in document.items() if key not in ("zero", "plus", *_CHECKS)}
    circuit = as_circuit(from_document(rest | {"kind": "circuit"}))
    zero, plus = (
        [checks.whole(n, f"each of {key}") for n in checks.instance(document.get(key), key, list)]
        for key in ("zero", "plus")
    )
    code = CSSCode(circuit, zero, plus)
    if not any(key in document for key in _CHECKS):
        return code
    hx, hz = (rows_of_bits(bit_rows(document, key, code.length), code.length) for key in _CHECKS)
    return with_checks(code, hx, hz)
