"""A code on the command line that comes as matrices: `parity-check:FILE`, for example."""

import os
import re
from pathlib import Path

from tnpolar.codes.circuit import Circuit
from tnpolar.codes.code import Code
from tnpolar.codes.matrix_files import binary_matrix
from tnpolar.construction.embedding.choice import MAX_LENGTH
from tnpolar.quantum.code import CSSCode

FORMS = "parity-check:FILE, generator:FILE, FILE.alist, css:HX_FILE,HZ_FILE"
PREFIXES = ("parity-check:", "generator:", "css:")
# A file with such a name may hold H or G, and nothing in it tells which.
_AMBIGUOUS = (".txt", ".csv", ".tsv", ".npy", ".npz", ".mat", ".mtx")


def code_from(
    spec: str, circuit: Circuit | None = None, *, reorder: bool = True
) -> Code | CSSCode | None:
    """It is named after its file. None if the `spec` has none of these forms."""
    kind, paths = _parts(spec)
    if not paths:
        return None
    name = Path(paths[0]).stem
    if kind == "css:":  # One file serves for both, as in Steane's code.
        name = re.sub(r"(?i)[_. -]*hx$", "", name)
        return CSSCode.from_checks(
            paths[0], paths[-1], circuit=circuit, reorder=reorder, name=name or None
        )
    make = Code.from_generator if kind == "generator:" else Code.from_parity_check
    return make(paths[0], circuit=circuit, reorder=reorder, name=name)


def is_matrix(spec: str) -> bool:
    return bool(_parts(spec)[1])


def length_in(spec: str) -> int:
    """The number of positions of such a code."""
    if not (paths := _parts(spec)[1]):
        raise ValueError(f"--circuit is for a matrix: {FORMS}")
    return int(binary_matrix(paths[0], "the matrix", MAX_LENGTH).shape[1])


def _parts(spec: str) -> tuple[str, list[str]]:
    """Its prefix and its files. It has no files if it is of another form."""
    kind, colon, path = spec.partition(":")
    kind = kind.lower().replace("_", "-") + colon
    if kind not in PREFIXES:
        return "parity-check:", [spec] if spec.lower().endswith(".alist") else []
    paths = path.split(",") if kind == "css:" else [path]
    if not all(paths) or len(paths) > 2:
        raise ValueError(f"{spec!r} must name its file or files, as in one of: {FORMS}")
    return kind, [os.path.expanduser(each) for each in paths]


def advice_on(path: str) -> str:
    """For a file that is no saved code."""
    if not path.lower().endswith(_AMBIGUOUS):
        return ""
    return f"; if it holds a matrix, write parity-check:{path} or generator:{path}"
