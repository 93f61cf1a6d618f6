"""Keys for compiled code, which are the same in every process, and differ if the code may."""

import dataclasses
import hashlib
from contextlib import suppress
from enum import Enum
from functools import cache
from pathlib import Path
from types import FunctionType

import llvmlite
import llvmlite.binding as llvm
import numpy as np

import tnpolar
from tnpolar.codes.gate import Gate

KEY_LENGTH = 32


def key_of(*values: object) -> str:
    """A hash of some plain values, and of the compiler that will get them."""
    text = _spelled((compiler_identity(), *values))
    return hashlib.sha256(text.encode()).hexdigest()[:KEY_LENGTH]


@cache
def compiler_identity() -> tuple[object, ...]:
    """Our version and source, as a checkout can change within a version, and what we build on."""
    source = hashlib.sha256()
    for path in sorted(Path(tnpolar.__file__).parent.rglob("*.py")):
        with suppress(OSError):  # An editor may leave a dead link.
            source.update(path.read_bytes())
    versions = tnpolar.__version__, llvmlite.__version__, llvm.llvm_version_info, np.__version__
    return *versions, source.hexdigest(), llvm.get_process_triple()


def _spelled(value: object) -> str:
    """All of a value as text. A type that is not listed here is refused, and never guessed at."""
    if isinstance(value, np.integer | np.bool_):
        value = value.item()
    if value is None or isinstance(value, int | float | str | bytes | Enum):
        return repr(value)
    if isinstance(value, FunctionType) and "<" not in value.__qualname__:  # No lambda or closure.
        return f"{value.__module__}.{value.__qualname__}"
    if isinstance(value, tuple):
        parts = list(map(_spelled, value))
    elif isinstance(value, frozenset):
        parts = sorted(map(_spelled, value))
    elif isinstance(value, Gate):
        parts = [_spelled((value.q, value.table.shape, value.table.tobytes()))]
    elif dataclasses.is_dataclass(value):
        parts = [_spelled(getattr(value, field.name)) for field in dataclasses.fields(value)]
    else:
        raise TypeError(f"compiled code cannot be keyed by a {type(value).__name__}")
    return f"{type(value).__name__}({', '.join(parts)})"
