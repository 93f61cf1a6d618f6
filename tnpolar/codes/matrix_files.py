"""A binary matrix as a user brings it: an array, or a file in one of the usual forms."""

import os
import re
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from tnpolar.base import checks
from tnpolar.base.array_files import Array, read_array
from tnpolar.base.arrays import Symbols
from tnpolar.base.files import FilePath
from tnpolar.base.limits import require_memory
from tnpolar.base.numbers import NumberRow, all_rows, require_one_length, without_comment

BinaryMatrix = ArrayLike | FilePath
_EMPTY_CELL = re.compile(r"(^|[,;\t])([,;\t]|$)")
_TRUTH = re.compile(r"(?i)\b(true|false)\b")


def binary_matrix(given: BinaryMatrix, what: str, longest: int) -> Symbols:
    """Its rows, which may have up to so many columns. A list of words such as "0110" serves too."""
    if isinstance(given, str | os.PathLike):
        what, given = f"{what} in {os.fspath(given)}", _read(os.fspath(given), longest)
    elif isinstance(given, list | tuple) and given and all(isinstance(row, str) for row in given):
        given = _from_lines(given, what, longest)
    if len(shape := getattr(given, "shape", ())) == 2:  # Before a sparse matrix is made dense.
        _require_size(shape, what, longest)
    matrix = checks.numeric(given, what)
    if matrix.ndim not in (1, 2) or not matrix.shape[-1]:
        raise ValueError(
            f"{what} must have rows, and a column for each position, not the shape {matrix.shape}"
        )
    matrix = np.atleast_2d(matrix)
    _require_size(matrix.shape, what, longest)
    if (is_wrong := (matrix != 0) & (matrix != 1)).any():
        row, column = np.argwhere(is_wrong)[0]
        raise ValueError(
            f"{what} must hold only 0 and 1, but has {matrix[row, column]:g} in row {row}, column "
            f"{column}; only binary codes are taken, so reduce any sums mod 2"
        )
    return matrix.astype(np.uint8)


def _require_size(shape: tuple[int, ...], what: str, longest: int) -> None:
    rows, columns = shape
    if columns > longest:
        raise ValueError(
            f"{what} has {columns:,} columns, over the limit of {longest:,}; use a shorter code"
        )
    require_memory(8 * rows * columns, what, "leave out redundant rows")


def _read(path: str, longest: int) -> Array:
    advice = "save it as text, .alist, .npy, .npz or .mat"
    return read_array(path, "a matrix", advice, lambda lines: _from_lines(lines, path, longest))


def _from_lines(lines: Sequence[str], name: str, longest: int) -> Array:
    lines = [_TRUTH.sub(_as_bit, line) for line in lines]
    rows = all_rows(lines, name, "write a line of 0 and 1 for each row")
    if banner := re.search(r"(?i)%MatrixMarket.*", "\n".join(lines[:9])):
        return _from_matrix_market(rows, banner[0].lower(), name, longest)
    if name.lower().endswith(".alist") or _looks_like_alist(rows):
        return _from_alist(rows, name, longest)
    return _from_table(rows, lines, name)


def _as_bit(truth: re.Match[str]) -> str:
    """Spreadsheets and pandas write a boolean matrix in words."""
    return "1" if truth[0].lower() == "true" else "0"


def _from_table(rows: list[NumberRow], lines: Sequence[str], name: str) -> Array:
    """A line may give the shape first, or number the columns as pandas does."""
    texts = [without_comment(lines[row.line - 1]).rstrip("\r") for row in rows]
    # Bits need no separator, and may stand in groups, as in "0110 1001".
    words = [row.word or re.sub(r"[\s|]", "", text) for row, text in zip(rows, texts, strict=True)]
    shape = None
    if len(rows) > 1 and _is_pair_of_sizes(rows[0]) and not _are_bits(words, len(words[0])):
        shape, rows, words = rows[0].values, rows[1:], words[1:]
    if _are_bits(words):
        rows = [row._replace(values=[*map(float, w)]) for row, w in zip(rows, words, strict=True)]
    if len(rows[0].values) > 2 and rows[0].values == [*range(len(rows[0].values))]:
        rows = rows[1:] or rows
    require_one_length(rows, name)
    table = np.array([row.values for row in rows])
    if len(rows) > 1 and table.all() and any(map(_EMPTY_CELL.search, texts)):
        raise ValueError(f"{name} has empty cells and no 0; write each 0 out")
    if shape and sorted(shape) != sorted(table.shape):
        raise ValueError(
            f"{name} begins with the sizes {shape[0]:g} and {shape[1]:g}, but has "
            f"{len(table)} rows of {table.shape[1]} values"
        )
    return table


def _is_pair_of_sizes(row: NumberRow) -> bool:
    return len(row.values) == 2 and max(row.values) > 1


def _are_bits(words: Sequence[str], length: int | None = None) -> bool:
    return all(re.fullmatch("[01]+", word) and length in (None, len(word)) for word in words)


def _looks_like_alist(rows: list[NumberRow]) -> bool:
    """It begins with two pairs of sizes, and then has a line with a weight for each column."""
    if len(rows) < 4 or not _is_pair_of_sizes(rows[0]):
        return False
    return len(rows[1].values) == 2 and len(rows[2].values) == rows[0].values[0]


def _from_alist(rows: list[NumberRow], name: str, longest: int) -> Array:
    """MacKay's format. A list may be filled with zeros or not, and may go on over several lines."""
    numbers = _whole_numbers(rows, name)
    if len(numbers) < 4:
        raise ValueError(f"{name} is no alist file, which begins with four sizes")
    width, height = numbers[:2].tolist()
    _require_size(shape := (height, width), name, longest)
    weights, lists = np.split(numbers[4:], [width + height])
    lists, ones = lists[lists > 0] - 1, int(weights[:width].sum())
    if len(weights) < width + height or weights.sum() != 2 * ones or len(lists) != 2 * ones:
        raise ValueError(
            f"{name} is no whole alist file: its weights ask for {int(weights.sum()):,} indices of "
            f"{width:,} columns and {height:,} rows, and it has {len(lists):,}"
        )
    by_columns = lists[:ones], np.arange(width).repeat(weights[:width])
    by_rows = np.arange(height).repeat(weights[width:]), lists[ones:]
    first, second = _with_ones(*by_columns, shape, name), _with_ones(*by_rows, shape, name)
    if (first != second).any():
        row, column = np.argwhere(first != second)[0] + 1
        raise ValueError(f"{name}: the lists of row {row} and of column {column} do not agree")
    return first


def _from_matrix_market(rows: list[NumberRow], banner: str, name: str, longest: int) -> Array:
    """Its coordinate form: a line of three sizes, and then a row and a column on each line."""
    if "coordinate" not in banner or "general" not in banner or len(rows[0].values) != 3:
        raise ValueError(f"{name}: of Matrix Market's forms, only 'coordinate' 'general' is read")
    height, width, count = _whole_numbers(rows[:1], name).tolist()
    _require_size((height, width), name, longest)
    entries = [row for row in rows[1:] if row.values[2:] != [0]]
    if len(rows) - 1 != count or any(
        len(r.values) < 2 or r.values[2:] not in ([], [1]) for r in entries
    ):
        raise ValueError(f"{name} must have {count:,} lines with a row, a column, and 0 or 1")
    places = _whole_numbers([row._replace(values=row.values[:2]) for row in entries], name) - 1
    return _with_ones(places[::2], places[1::2], (height, width), name)


def _whole_numbers(rows: list[NumberRow], name: str) -> Array:
    for row in rows:
        if not all(0 <= value < 2**31 and value.is_integer() for value in row.values):
            raise ValueError(f"{name}, line {row.line}: sizes and indices must be whole numbers")
    return np.array([value for row in rows for value in row.values], dtype=int)


def _with_ones(rows: Array, columns: Array, shape: tuple[int, int], name: str) -> Array:
    for kind, indices, count in [("row", rows, shape[0]), ("column", columns, shape[1])]:
        if (wrong := indices[(indices < 0) | (indices >= count)]).size:
            raise ValueError(f"{name} names the {kind} {wrong[0] + 1}, but has 1 to {count:,}")
    matrix = np.zeros(shape, dtype=np.uint8)
    matrix[rows, columns] = 1
    if np.count_nonzero(matrix) < len(rows):
        raise ValueError(f"{name} lists an entry twice")
    return matrix
