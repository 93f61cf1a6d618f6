"""What a gate does, and what that shows of its structure. An affine gate needs no table."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, reduce
from typing import Any

import numpy as np

from tnpolar.base.arrays import Mask, Symbols, all_words, read_only, word_numbers
from tnpolar.base.limits import MAX_GATE_ROWS, format_count
from tnpolar.codes.field import Field, galois_field

Ports = frozenset[int]

# Up to this many wires a binary gate is applied XOR by XOR, and beyond it as a matrix product.
_XOR_BY_XOR = 32
_SMALL_TABLE = 2**12


@dataclass(frozen=True)
class Action(ABC):
    """Each map has one form, so equal gates have equal actions."""

    arity: int
    q: int

    @property
    def has_table(self) -> bool:
        return fits_table(self.q, self.arity)

    @property
    @abstractmethod
    def table(self) -> Symbols:
        """The outputs, one row for each input in the order of `all_words`."""

    @property
    @abstractmethod
    def inverse(self) -> "Action": ...

    @property
    @abstractmethod
    def dependence(self) -> Mask:
        """[i, j] says whether changing input i can change output j."""

    @property
    @abstractmethod
    def copies(self) -> frozenset[int]:
        """The outputs that always equal one of the inputs."""

    @cached_property
    def reads(self) -> tuple[Ports, ...]:
        """For each output, the inputs that it depends on."""
        return _columns(self.dependence)

    @cached_property
    def moves(self) -> tuple[Ports, ...]:
        """For each output, the inputs that may have to change if it alone is to change."""
        return _columns(self.inverse.dependence.T)

    def apply(self, inputs: Sequence[Symbols], one: int = 1) -> list[Symbols]:
        """The outputs for one array of symbols per wire. None of them is a view of an input.

        A binary affine gate also takes eight frames to a byte, if `one` is 255.
        """
        rows = inputs[0].astype(np.int32)
        for symbols in inputs[1:]:
            rows = rows * self.q + symbols
        return [column[rows] for column in self.table.T]


@dataclass(frozen=True)
class Tabulated(Action):
    """A gate that is not affine over a field."""

    rows: bytes

    @property
    def table(self) -> Symbols:
        return np.frombuffer(self.rows, dtype=np.uint8).reshape(-1, self.arity)

    @cached_property
    def inverse(self) -> Action:
        rows = all_words(self.q, self.arity)[np.argsort(word_numbers(self.table, self.q))]
        return Tabulated(self.arity, self.q, rows.tobytes())

    @cached_property
    def dependence(self) -> Mask:
        by_input = [
            self.table.reshape(self.q**n, self.q, -1, self.arity) for n in range(self.arity)
        ]
        return np.array([(rows != rows[:, :1]).any(axis=(0, 1, 2)) for rows in by_input])

    @cached_property
    def copies(self) -> frozenset[int]:
        inputs = all_words(self.q, self.arity)
        return frozenset(
            port
            for port, reads in enumerate(self.reads)
            if np.array_equal(self.table[:, port], inputs[:, min(reads)])
        )


@dataclass(frozen=True)
class Affine(Action):
    """outputs = inputs @ matrix + constant over GF(q). `entries` holds both, the constant last."""

    entries: bytes

    @classmethod
    def of(cls, matrix: Symbols, constant: Symbols, q: int) -> "Affine":
        return cls(len(matrix), q, matrix.tobytes() + constant.tobytes())

    @property
    def field(self) -> Field:
        field = galois_field(self.q)
        assert field is not None
        return field

    @property
    def matrix(self) -> Symbols:
        return np.frombuffer(self.entries, dtype=np.uint8).reshape(-1, self.arity)[:-1]

    @property
    def constant(self) -> Symbols:
        return np.frombuffer(self.entries, dtype=np.uint8)[-self.arity :]

    @cached_property
    def table(self) -> Symbols:
        return read_only(self._on_rows(table_inputs(self.q, self.arity)))

    @cached_property
    def inverse(self) -> "Affine":
        field = self.field
        matrix = field.right_inverse(
            self.matrix,
            f"the matrix is singular over GF({self.q}), so the gate is not a bijection; "
            "use an invertible matrix",
        )
        return Affine.of(
            matrix, field.negatives[field.product(self.constant[None], matrix)], self.q
        )

    @property
    def dependence(self) -> Mask:
        return self.matrix.astype(bool)

    @cached_property
    def copies(self) -> frozenset[int]:
        is_copy = (self.matrix.sum(axis=0) == 1) & (self.constant == 0)
        return frozenset(np.flatnonzero(is_copy).tolist())

    def apply(self, inputs: Sequence[Symbols], one: int = 1) -> list[Symbols]:
        if self.q == 2 and self.arity <= _XOR_BY_XOR:
            outputs = []
            for port, (reads, constant) in enumerate(zip(self.reads, self.constant, strict=True)):
                terms: list[Any] = [inputs[read] for read in reads]
                if constant or (len(terms) == 1 and port not in reads):  # A moved wire is copied.
                    terms.append(constant * np.uint8(one))
                outputs.append(reduce(np.bitwise_xor, terms))
            return outputs
        if self.q > 2 and self.arity < 12 and self.q**self.arity <= _SMALL_TABLE:
            return super().apply(inputs)
        words = np.stack(np.broadcast_arrays(*inputs), axis=-1)
        symbols = words if one == 1 else np.unpackbits(words[None], axis=0)
        rows = self._on_rows(symbols.reshape(-1, self.arity)).reshape(symbols.shape)
        return list(np.moveaxis(rows if one == 1 else np.packbits(rows, axis=0)[0], -1, 0))

    def _on_rows(self, words: Symbols) -> Symbols:
        return self.field.plus(self.field.product(words, self.matrix), self.constant)


def action_from(table: Symbols, q: int) -> Action:
    """The action of a table that is known to be a bijection."""
    arity, field = table.shape[1], galois_field(q)
    if field is not None:
        matrix = field.subtract(table[q ** np.arange(arity)[::-1]], table[0])
        affine = Affine.of(matrix, table[0], q)
        if np.array_equal(affine.table, table):
            return affine
    return Tabulated(arity, q, table.tobytes())


def fits_table(q: int, arity: int) -> bool:
    return arity <= 64 and q**arity <= MAX_GATE_ROWS


def table_inputs(q: int, arity: int) -> Symbols:
    if not fits_table(q, arity):
        raise ValueError(
            f"a gate on {arity} wires with q = {q} has {q}^{arity} table rows, over the limit of "
            f"{format_count(MAX_GATE_ROWS)}; build it from smaller gates, or use its matrix alone"
        )
    return all_words(q, arity)


def _columns(mask: Mask) -> tuple[Ports, ...]:
    return tuple(frozenset(np.flatnonzero(column).tolist()) for column in mask.T)
