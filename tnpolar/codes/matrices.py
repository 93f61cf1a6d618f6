"""A linear code's parity checks, and the alist file in which other tools take them."""

import numpy as np

from tnpolar.base.arrays import Ints, Symbols
from tnpolar.codes.field import BITS, Field


def checks_of(generator: Symbols, field: Field) -> Symbols:
    """Independent rows H with generator @ H.T = 0, as many as there are."""
    pivots, reduced = field.eliminate(generator)
    free = np.delete(np.arange(generator.shape[1]), pivots)
    rows = np.zeros((len(free), generator.shape[1]), dtype=np.uint8)
    rows[np.arange(len(free)), free] = 1
    rows[:, pivots] = field.negatives[reduced[: len(pivots), free].T]
    return rows


def independent_rows(matrix: Symbols) -> Ints:
    """The rows of a binary matrix that are no sums of earlier ones."""
    return np.array(BITS.eliminate(np.ascontiguousarray(matrix.T))[0], dtype=int)


def as_alist(matrix: Symbols) -> str:
    """MacKay's format. Positions count from 1, and short lists are filled with zeros."""
    sides = [[np.flatnonzero(line) + 1 for line in lines] for lines in (matrix.T, matrix)]
    widths = [max(map(len, side), default=0) for side in sides]
    lines = [list(map(len, sides)), widths, *(list(map(len, side)) for side in sides)]
    for side, width in zip(sides, widths, strict=True):
        lines += [ones.tolist() + [0] * (width - len(ones)) for ones in side]
    return "".join(" ".join(map(str, line)) + "\n" for line in lines)
