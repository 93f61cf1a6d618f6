"""Arithmetic tables of GF(q).

An element of GF(p^s) is the number whose base-p digits are its polynomial's coefficients. The
modulus is the first primitive polynomial in that numbering: x^2 + x + 1 for GF(4), x^3 + x + 1
for GF(8), x^2 + x + 2 for GF(9), x^4 + x + 1 for GF(16).
"""

from dataclasses import dataclass
from functools import cache, cached_property
from typing import Any

import numpy as np

from tnpolar.base.arrays import Symbols, all_words, read_only, word_numbers


@dataclass(frozen=True, eq=False)
class Field:
    add: Symbols
    multiply: Symbols

    @property
    def q(self) -> int:
        return len(self.add)

    @cached_property
    def negatives(self) -> Symbols:
        return np.asarray(self.add.argmin(axis=1), dtype=np.uint8)

    @cached_property
    def inverses(self) -> Symbols:
        return np.asarray((self.multiply == 1).argmax(axis=1), dtype=np.uint8)

    def plus(self, first: Symbols, second: Symbols) -> Symbols:
        return first ^ second if self.q % 2 == 0 else np.asarray(self.add[first, second])

    def subtract(self, first: Symbols, second: Symbols) -> Symbols:
        return self.plus(first, second if self.q % 2 == 0 else self.negatives[second])

    def product(self, words: Symbols, matrix: Symbols) -> Symbols:
        """words @ matrix."""
        if len(self.add) == 2:  # Sums this small are exact in floats, which have BLAS.
            sums = words.astype(np.float32) @ matrix.astype(np.float32)
            return (sums.astype(np.int32) & 1).astype(np.uint8)
        total = np.zeros((len(words), matrix.shape[1]), dtype=np.uint8)
        for column, row in zip(words.T, matrix, strict=True):
            total = self.plus(total, self.multiply[:, row][column])
        return total

    def eliminate(self, matrix: Symbols) -> tuple[list[int], Symbols]:
        """The pivot columns, and the reduced row echelon form. Binary rows are packed meanwhile."""
        binary = self.q == 2
        rows, pivots = np.packbits(matrix, axis=1) if binary else matrix.copy(), list[int]()
        for column in range(matrix.shape[1]):
            done = len(pivots)
            if done == len(rows):
                break
            entries = (
                rows[:, column // 8] >> 7 - column % 8 & 1 if binary else rows[:, column].copy()
            )
            if not entries[done:].any():
                continue
            chosen = done + int(entries[done:].argmax())
            pivot = (
                self.multiply[self.inverses[entries[chosen]], rows[chosen]]
                if not binary
                else rows[chosen].copy()
            )
            hit = np.flatnonzero(entries)
            rows[hit] = self.subtract(
                rows[hit], pivot if binary else self.multiply[:, pivot][entries[hit]]
            )
            rows[chosen], rows[done] = rows[done], pivot
            pivots.append(column)
        return pivots, np.unpackbits(rows, axis=1, count=matrix.shape[1]) if binary else rows

    def right_inverse(self, matrix: Symbols, error: str = "the rows are dependent") -> Symbols:
        """A matrix X for which matrix @ X is the identity. Dependent rows raise the `error`."""
        height, width = matrix.shape
        pivots, reduced = self.eliminate(np.hstack([matrix, np.eye(height, dtype=np.uint8)]))
        if pivots and pivots[-1] >= width:
            raise ValueError(error)
        inverse = np.zeros((width, height), dtype=np.uint8)
        inverse[pivots] = reduced[:, width:]
        return inverse


BITS = Field(
    read_only(np.array([[0, 1], [1, 0]], dtype=np.uint8)),
    read_only(np.array([[0, 0], [0, 1]], dtype=np.uint8)),
)


@cache
def galois_field(q: int) -> Field | None:
    """GF(q), or None if q is no prime power."""
    p = _characteristic(q)
    degree = round(np.log(q) / np.log(p))
    if p**degree != q:
        return None
    digits = all_words(p, degree).astype(np.int64)
    add = word_numbers((digits[:, None] + digits) % p, p)
    raised = np.pad(digits[:, 1:], ((0, 0), (0, 1)))
    for tail in digits[1:]:
        times_x = word_numbers((raised - digits[:, :1] * tail) % p, p)
        powers = [1]
        for _ in range(q - 2):
            powers.append(int(times_x[powers[-1]]))
        if len(set(powers) - {0}) == q - 1 and times_x[powers[-1]] == 1:
            break
    exponents = np.arange(q - 1)
    multiply = np.zeros((q, q), dtype=np.uint8)
    multiply[np.ix_(powers, powers)] = np.array(powers)[
        np.add.outer(exponents, exponents) % (q - 1)
    ]
    return Field(read_only(add.astype(np.uint8)), read_only(multiply))


def foreign_modulus(values: object, q: int) -> str | None:
    """If `values` is an array of the package galois whose field numbers its elements in another
    way than our GF(q): a message that says so. Sums are the same in both, but products are not.
    """
    while isinstance(values, list | tuple) and values:
        values = values[0]
    theirs: Any = type(values)
    if not hasattr(theirs, "irreducible_poly") or theirs.degree == 1:
        return None
    if (field := galois_field(q)) is None or theirs.order != q:
        return f"is over GF({theirs.order}), but q is {q}"
    p = theirs.characteristic
    top = int(field.multiply[q // p, p])  # x to the degree, in lower powers.
    modulus = q + int(field.negatives[top])
    if int(theirs.irreducible_poly) == modulus:
        return None
    ours = _polynomial(modulus, p)
    return (
        f"is over GF({q}) with the modulus {theirs.irreducible_poly}, but tnpolar's is {ours}; "
        f"make its field with galois.GF({q}, irreducible_poly={ours!r})"
    )


def multiplies(matrix: Symbols, q: int) -> bool:
    """Whether a matrix has an entry outside the prime field, so that the modulus matters."""
    return bool((matrix >= _characteristic(q)).any())


def _characteristic(q: int) -> int:
    return next(divisor for divisor in range(2, q + 1) if q % divisor == 0)


def _polynomial(number: int, p: int) -> str:
    terms = []
    for power, digit in enumerate(reversed(np.base_repr(number, p))):
        coefficient = int(digit, p)
        variable = {0: "", 1: "x"}.get(power, f"x^{power}")
        if coefficient:
            terms.append(variable if coefficient == 1 and power else f"{coefficient}{variable}")
    return " + ".join(reversed(terms))
