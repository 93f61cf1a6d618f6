"""Numbers as people write them in lines of text, and .npy arrays."""

import io
import re
from collections.abc import Iterable
from pathlib import Path
from tokenize import TokenError
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tnpolar.base.files import read_text, require_size

Array = NDArray[Any]

NPY = b"\x93NUMPY"
# A spreadsheet's errors start with # too, and must not hide a row.
_COMMENT = re.compile(r"(#(?!N/A|NAME\?|[A-Z/0]+!)|%|//).*")


def read_table(path: str) -> Array:
    with Path(path).open("rb") as file:
        if file.peek(len(NPY)).startswith(NPY):
            return array_of(iter(lambda: file.read(2**22), b""), path)
    return table_of(read_text(path, legacy=True).splitlines(), path)


def table_of(lines: Iterable[str], name: str) -> Array:
    rows = [numbers_of(line, f"{name}, line {n}") for n, line in enumerate(lines, 1)]
    if len({len(row) for row in rows if row}) != 1:
        raise ValueError(f"{name} must have rows of one length, with points as decimal marks")
    return np.array([row for row in rows if row])


def array_of(chunks: Iterable[bytes], name: str) -> Array:
    data = bytearray()
    for chunk in chunks:
        data += chunk
        require_size(name, len(data))
    try:
        return np.asarray(np.load(io.BytesIO(data), allow_pickle=False))
    except (ValueError, EOFError, MemoryError, OverflowError, TokenError, SyntaxError) as error:
        raise ValueError(f"{name} is no whole .npy array of numbers: {error}") from None


def numbers_of(line: str, place: str, digits: int | None = None) -> list[float]:
    """A line of just so many `digits` has a number in each."""
    text = _COMMENT.sub("", line).strip(" \t\ufeff\x1a[]").rstrip(",;")
    if not text.strip(",; \t"):
        return []
    if len(text) == digits and text.isdecimal():
        return list(map(float, text))
    words = re.split(r"\s*[,;]\s*|\s+", text.replace('"', "").replace("\N{MINUS SIGN}", "-"))
    try:
        return list(map(float, words))
    except ValueError as error:
        raise ValueError(f"{place}: {str(error)[:80]}; start a heading with #") from None
