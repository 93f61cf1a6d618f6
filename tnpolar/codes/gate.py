"""A reversible gate, held as its table, and what that table shows of its structure."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property, reduce
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from tnpolar.base import checks
from tnpolar.base.arrays import Mask, Symbols, all_words, read_only, word_numbers
from tnpolar.base.limits import MAX_ALPHABET, MAX_GATE_ROWS, format_count
from tnpolar.codes.field import galois_field

Ports = frozenset[int]


@dataclass(frozen=True, repr=False)
class Gate:
    """A bijection on `arity` symbols from 0..q-1. Gates with the same table are equal.

    Make one with `Gate.linear`, `Gate.from_function` or `Gate.from_table`.

    >>> CNOT.table.tolist()
    [[0, 0], [1, 1], [1, 0], [0, 1]]
    """

    arity: int
    q: int
    _rows: bytes
    name: str = field(compare=False)

    @classmethod
    def from_table(
        cls, table: ArrayLike | Mapping[tuple[int, ...], Any], q: int = 2, *, name: str = "gate"
    ) -> Self:
        """The gate whose outputs for inputs (0,..,0,0), (0,..,0,1), ... are the rows of `table`.

        A flat list gives each output as its row number; a dict maps inputs to outputs.

        >>> Gate.from_table([[0, 0], [1, 1], [1, 0], [0, 1]]) == Gate.from_table([0, 3, 2, 1])
        True
        """
        q = checks.integer(q, "q", 2, MAX_ALPHABET)
        rows = _as_rows(table, q)
        inputs = _inputs(q, rows.shape[1])
        if len(rows) != len(inputs):
            raise ValueError(
                f"a gate on {rows.shape[1]} wires with q = {q} needs a table of {len(inputs)} "
                f"rows, not {len(rows)}; add the missing rows, or pass the right q"
            )
        numbers = word_numbers(rows, q)
        repeated = np.flatnonzero(np.bincount(numbers) > 1)
        if repeated.size:
            first, second = np.flatnonzero(numbers == repeated[0])[:2]
            raise ValueError(
                f"the gate is not a bijection: inputs {inputs[first].tolist()} and "
                f"{inputs[second].tolist()} both give {rows[first].tolist()}; it must be reversible"
            )
        return cls(rows.shape[1], q, rows.tobytes(), checks.instance(name, "name", str))

    @classmethod
    def from_function(
        cls, function: Callable[..., Any], arity: int, q: int = 2, *, name: str | None = None
    ) -> Self:
        """Tabulate `function`, which takes `arity` integers and returns as many.

        >>> Gate.from_function(lambda a, b, c: (a ^ (b & c), b, c), arity=3, name="Toffoli")
        Gate('Toffoli', arity=3, q=2)
        """
        q, arity = checks.integer(q, "q", 2, MAX_ALPHABET), checks.integer(arity, "arity", 1)
        rows = [np.atleast_1d(function(*word)) for word in _inputs(q, arity).tolist()]
        for row in rows:
            if row.shape != (arity,):
                raise ValueError(f"the function must return {arity} symbols, not {row.tolist()}")
        if name is None:
            name = getattr(function, "__name__", "")
            name = name if name.isidentifier() else "gate"
        return cls.from_table(checks.symbols(rows, "the function's result", q), q, name=name)

    @classmethod
    def linear(
        cls, matrix: ArrayLike, q: int = 2, *, constant: ArrayLike | None = None, name: str = "gate"
    ) -> Self:
        """outputs = inputs @ matrix + constant over GF(q).

        >>> Gate.linear([[1, 0], [1, 1]]) == CNOT
        True
        """
        q = checks.integer(q, "q", 2, MAX_ALPHABET)
        gf = galois_field(q)
        if gf is None:
            raise ValueError(
                f"GF({q}) does not exist, as {q} is no prime power; use Gate.from_function"
            )
        entries = checks.symbols(matrix, "the matrix", q)
        if entries.ndim != 2 or entries.shape[0] != entries.shape[1] or not entries.size:
            raise ValueError(f"the matrix must be square, not of shape {entries.shape}")
        rows = gf.product(_inputs(q, len(entries)), entries)
        if not rows[1:].any(axis=1).all():
            raise ValueError(
                f"the matrix is singular over GF({q}), so the gate is not a bijection; "
                "use an invertible matrix"
            )
        if constant is not None:
            rows = gf.add[rows, checks.symbols(constant, "the constant", q, len(entries))]
        return cls.from_table(rows, q, name=name)

    def __repr__(self) -> str:
        return f"Gate({self.name!r}, arity={self.arity}, q={self.q})"

    @property
    def table(self) -> Symbols:
        """The outputs, one row for each input, in the order of `from_table`."""
        return np.frombuffer(self._rows, dtype=np.uint8).reshape(-1, self.arity)

    @cached_property
    def _reads(self) -> tuple[Ports, ...]:
        """For each output, the inputs that it depends on."""
        return _columns(_dependence(self.table, self.q))

    @cached_property
    def _moves(self) -> tuple[Ports, ...]:
        """For each output, the inputs that may have to change if it alone is to change."""
        return _columns(_dependence(self._inverse.table, self.q).T)

    @cached_property
    def _inverse(self) -> "Gate":
        rows = all_words(self.q, self.arity)[np.argsort(word_numbers(self.table, self.q))]
        return Gate(self.arity, self.q, rows.tobytes(), f"inverse {self.name}")

    @cached_property
    def _copies(self) -> dict[int, int]:
        """The outputs that always equal one of the inputs, each with that input."""
        inputs = all_words(self.q, self.arity)
        return {
            port: min(reads)
            for port, reads in enumerate(self._reads)
            if np.array_equal(self.table[:, port], inputs[:, min(reads)])
        }

    @cached_property
    def _is_xor(self) -> bool:
        """Whether the gate is binary and affine: each output an XOR of inputs and a constant."""
        return self.q == 2 and self._linear_table is not None

    @cached_property
    def _linear_table(self) -> Symbols | None:
        """The table without the gate's constant, if the gate is affine over GF(q)."""
        gf = galois_field(self.q)
        table = None if gf is None else gf.subtract(self.table, self.table[0])
        return table if table is not None and self._is_linear(table) else None

    def _is_linear(self, table: Symbols | None = None) -> bool:
        table = self.table if table is None else table
        gf, matrix = galois_field(self.q), table[self.q ** np.arange(self.arity)[::-1]]
        words = all_words(self.q, self.arity)
        return gf is not None and np.array_equal(gf.product(words, matrix), table)

    def _apply(self, inputs: Sequence[Symbols], one: int = 1) -> list[Symbols]:
        """The outputs for one array of symbols per wire. None of them is a view of an input.

        An XOR gate also takes eight frames to a byte, if `one` is 255.
        """
        if self._is_xor:
            return [
                reduce(np.bitwise_xor, [inputs[port] for port in reads], constant)
                for reads, constant in zip(self._reads, self.table[0] * np.uint8(one), strict=True)
            ]
        rows = inputs[0].astype(np.int32)
        for symbols in inputs[1:]:
            rows = rows * self.q + symbols
        return [column[rows] for column in self.table.T]


def _inputs(q: int, arity: int) -> Symbols:
    if arity > 64 or q**arity > MAX_GATE_ROWS:
        raise ValueError(
            f"a gate on {arity} wires with q = {q} has {q}^{arity} table rows, over the limit of "
            f"{format_count(MAX_GATE_ROWS)}; build it from smaller gates"
        )
    return all_words(q, checks.integer(arity, "the gate's arity", 1))


def _as_rows(table: ArrayLike | Mapping[tuple[int, ...], Any], q: int) -> Symbols:
    if isinstance(table, Mapping):
        keys = sorted(table)
        inputs = checks.symbols(keys, "the table's keys", q)
        table = [table[key] for key in keys]
        if np.shape(checks.numeric(table, "the table")) != inputs.shape:
            raise ValueError("the table must map each tuple of inputs to as many outputs")
    array = checks.numeric(table, "the table")
    if array.ndim == 1 and array.size:
        words = _inputs(q, max(1, round(np.log(len(array)) / np.log(q))))
        return words[checks.within(array, "the table", len(words)).astype(np.intp)]
    if array.ndim != 2:
        raise ValueError(f"the table must have shape (q**arity, arity), not {array.shape}")
    return checks.symbols(array, "the table", q)


def _dependence(table: Symbols, q: int) -> Mask:
    """[i, j] says whether changing input i can change output j."""
    arity = table.shape[1]
    by_input = [table.reshape(q**port, q, -1, arity) for port in range(arity)]
    return read_only(np.array([(rows != rows[:, :1]).any(axis=(0, 1, 2)) for rows in by_input]))


def _columns(mask: Mask) -> tuple[Ports, ...]:
    return tuple(frozenset(np.flatnonzero(column).tolist()) for column in mask.T)


CNOT = Gate.linear([[1, 0], [1, 1]], name="CNOT")
