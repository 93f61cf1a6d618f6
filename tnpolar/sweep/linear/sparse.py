"""Matrices over GF(q): as lists of entries to store, and as one integer for each row to reduce."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np

from tnpolar.base.arrays import Ints, Symbols, chunks, ramps
from tnpolar.codes.field import Field

# With more entries in a row than this, NumPy converts faster than a loop over them.
_SPARSE_ROW = 12
_BYTES_AT_ONCE = 2**24


@dataclass(frozen=True, eq=False)
class Sparse:
    """The entries that are not 0, by rows."""

    shape: tuple[int, int]
    rows: Ints
    columns: Ints
    values: Symbols

    @classmethod
    def of(cls, shape: tuple[int, int], rows: Ints, columns: Ints, values: Symbols) -> "Sparse":
        order = np.argsort(rows * shape[1] + columns, kind="stable")
        return cls(shape, rows[order], columns[order], values[order])

    @classmethod
    def of_dense(cls, matrix: Symbols) -> "Sparse":
        rows, columns = np.nonzero(matrix)
        return cls((len(matrix), matrix.shape[1]), rows, columns, matrix[rows, columns])

    @classmethod
    def identity(cls, size: int) -> "Sparse":
        return cls((size, size), np.arange(size), np.arange(size), np.ones(size, dtype=np.uint8))

    @property
    def key(self) -> tuple[bytes, ...]:
        return self.rows.tobytes(), self.columns.tobytes(), self.values.tobytes()

    def transposed(self) -> "Sparse":
        return Sparse.of(self.shape[::-1], self.columns, self.rows, self.values)

    def of_rows(self, rows: Ints) -> "Sparse":
        """These rows, in this order. They may repeat."""
        starts = np.concatenate([[0], np.bincount(self.rows, minlength=self.shape[0]).cumsum()])
        counts = starts[rows + 1] - starts[rows]
        picked = starts[rows].repeat(counts) + ramps(counts)
        numbers = np.arange(len(rows)).repeat(counts)
        return Sparse(
            (len(rows), self.shape[1]), numbers, self.columns[picked], self.values[picked]
        )

    def of_columns(self, start: int, stop: int) -> "Sparse":
        kept = (self.columns >= start) & (self.columns < stop)
        shape = self.shape[0], stop - start
        return Sparse(shape, self.rows[kept], self.columns[kept] - start, self.values[kept])


class Rows:
    """Arithmetic on rows that are integers. Entry n is bit n, or byte n if q > 2."""

    def __init__(self, field: Field) -> None:
        self.field, self.bits = field, 1 if field.q == 2 else 8
        self._times = [row.tobytes().ljust(256, b"\0") for row in field.multiply]
        self._cancelling = field.negatives[field.multiply[:, field.inverses]].tolist()

    def top(self, row: int) -> int:
        return (row.bit_length() - 1) // self.bits

    def bottom(self, row: int) -> int:
        return self.top(row & -row)

    def cancelling(self, row: int, other: int, place: int) -> int:
        """The k for which row + k other is 0 at a place where neither is."""
        if self.bits == 1:
            return 1
        factor: int = self._cancelling[row >> 8 * place & 255][other >> 8 * place & 255]
        return factor

    def negative(self, factor: int) -> int:
        return 1 if self.bits == 1 else int(self.field.negatives[factor])

    def plus(self, row: int, factor: int, other: int) -> int:
        if self.bits == 1:
            return row ^ other
        size = (max(row, other).bit_length() + 7) // 8
        scaled = other.to_bytes(size, "little").translate(self._times[factor])
        if self.field.q % 2 == 0:
            return row ^ int.from_bytes(scaled, "little")
        pair = (np.frombuffer(each, np.uint8) for each in (row.to_bytes(size, "little"), scaled))
        return int.from_bytes(self.field.plus(*pair).tobytes(), "little")

    def pack(self, matrix: Sparse, places: Ints | None = None) -> list[int]:
        """`places` gives each column its place in a row, if that is not its number."""
        columns = matrix.columns if places is None else places[matrix.columns]
        count, packed = matrix.shape[0], []
        if len(columns) <= _SPARSE_ROW * count:
            packed = [0] * count
            entries = matrix.rows.tolist(), (columns * self.bits).tolist(), matrix.values.tolist()
            for row, shift, value in zip(*entries, strict=True):
                packed[row] |= value << shift
            return packed
        size = int(columns.max()) + 1
        for part in chunks(count, size, _BYTES_AT_ONCE):
            own = slice(*matrix.rows.searchsorted([part.start, part.stop]))
            dense = np.zeros((part.stop - part.start, size), dtype=np.uint8)
            dense[matrix.rows[own] - part.start, columns[own]] = matrix.values[own]
            dense = np.packbits(dense, axis=1, bitorder="little") if self.bits == 1 else dense
            packed += [int.from_bytes(row.tobytes(), "little") for row in dense]
        return packed

    def unpack(self, packed: Sequence[int], size: int) -> Sparse:
        if sum(map(int.bit_count, packed)) <= _SPARSE_ROW * len(packed):
            found = []
            for number, row in enumerate(packed):
                while row:
                    place = self.top(row)
                    found.append((number, place, row >> place * self.bits))
                    row ^= found[-1][2] << place * self.bits
            rows, columns, values = np.array(found, dtype=int).reshape(-1, 3).T
            return Sparse.of((len(packed), size), rows, columns, values.astype(np.uint8))
        parts, length = [], -(-size * self.bits // 8)
        for part in chunks(len(packed), size, _BYTES_AT_ONCE):
            data = b"".join(row.to_bytes(length, "little") for row in packed[part])
            dense = np.frombuffer(data, np.uint8).reshape(-1, length)
            dense = np.unpackbits(dense, axis=1, bitorder="little") if self.bits == 1 else dense
            rows, columns = np.nonzero(dense)
            parts.append((rows + part.start, columns, dense[rows, columns]))
        return Sparse((len(packed), size), *map(np.concatenate, zip(*parts, strict=True)))


rows_over = cache(Rows)
