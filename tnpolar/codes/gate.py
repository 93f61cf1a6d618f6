"""A reversible gate."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from tnpolar.base import checks
from tnpolar.base.arrays import Symbols, word_numbers
from tnpolar.base.limits import MAX_ALPHABET, MAX_MATRIX
from tnpolar.base.signatures import hides_private_arguments
from tnpolar.codes.action import Action, Affine, action_from, table_inputs
from tnpolar.codes.field import foreign_modulus, galois_field, multiplies


@hides_private_arguments("Gate.linear, Gate.from_function or Gate.from_table")
@dataclass(frozen=True, repr=False)
class Gate:
    """A reversible gate: a bijection on `arity` symbols from 0..q-1.

    Make one with `Gate.linear`, `Gate.from_function` or `Gate.from_table`.
    Gates that do the same are equal.

    Attributes:
        arity: The number of wires.
        q: The size of the alphabet.
        name: What tables and pictures call it.

    >>> tp.CNOT.table.tolist()
    [[0, 0], [1, 1], [1, 0], [0, 1]]
    """

    arity: int
    q: int
    _action: Action
    name: str = field(compare=False)

    @classmethod
    def from_table(
        cls, table: ArrayLike | Mapping[tuple[int, ...], Any], q: int = 2, *, name: str = "gate"
    ) -> Self:
        """Make a gate from a table of its outputs, for the inputs (0,..,0,0), (0,..,0,1) and so on.

        A flat list gives each output as its row number; a dict maps inputs to outputs.

        Args:
            table: The outputs for each input.
            q: The size of the alphabet.
            name: What tables and pictures call it.

        Returns:
            The gate.

        >>> tp.Gate.from_table([[0, 0], [1, 1], [1, 0], [0, 1]]) == tp.Gate.from_table([0, 3, 2, 1])
        True
        """
        q = checks.integer(q, "q", 2, MAX_ALPHABET)
        rows = _as_rows(table, q)
        inputs = table_inputs(q, checks.integer(rows.shape[1], "the gate's arity", 1))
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
        return cls(rows.shape[1], q, action_from(rows, q), checks.instance(name, "name", str))

    @classmethod
    def from_function(
        cls, function: Callable[..., Any], arity: int, q: int = 2, *, name: str | None = None
    ) -> Self:
        """Make a gate from a `function` that takes `arity` integers and returns as many.

        Args:
            function: A bijection.
            arity: The number of wires.
            q: The size of the alphabet.
            name: What tables and pictures call it.

        Returns:
            The gate.

        >>> tp.Gate.from_function(lambda a, b, c: (a ^ (b & c), b, c), arity=3, name="Toffoli")
        Gate('Toffoli', arity=3, q=2)
        """
        q, arity = checks.integer(q, "q", 2, MAX_ALPHABET), checks.integer(arity, "arity", 1)
        rows = [np.atleast_1d(function(*word)) for word in table_inputs(q, arity).tolist()]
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
        """Make a gate from a matrix: outputs = inputs @ matrix + constant over GF(q).

        It stores no table, so it may be large.

        Args:
            matrix: An invertible square matrix.
            q: The size of the field.
            constant: What is added to the outputs; by default 0.
            name: What tables and pictures call it.

        Returns:
            The gate.

        >>> tp.Gate.linear([[1, 0], [1, 1]]) == tp.CNOT
        True
        """
        q = checks.integer(q, "q", 2, MAX_ALPHABET)
        if galois_field(q) is None:
            raise ValueError(
                f"GF({q}) does not exist, as {q} is no prime power; use Gate.from_function"
            )
        entries = checks.symbols(matrix, "the matrix", q)
        if entries.ndim != 2 or entries.shape[0] != entries.shape[1] or not entries.size:
            raise ValueError(f"the matrix must be square, not of shape {entries.shape}")
        for values, what in [(matrix, "the matrix"), (constant, "the constant")]:
            if (cause := foreign_modulus(values, q)) and multiplies(entries, q):
                raise ValueError(f"{what} {cause}")
        size = checks.integer(len(entries), "the size of a gate's matrix", 1, MAX_MATRIX)
        added = checks.symbols(
            [0] * size if constant is None else constant, "the constant", q, size
        )
        if added.ndim != 1:
            raise ValueError(f"the constant must be one row of symbols, not of shape {added.shape}")
        action = Affine.of(entries, added, q)
        _ = action.inverse  # Refuses a singular matrix.
        return cls(size, q, action, checks.instance(name, "name", str))

    def __repr__(self) -> str:
        return f"Gate({self.name!r}, arity={self.arity}, q={self.q})"

    def __getstate__(self) -> dict[str, Any]:
        action = self._action
        held = (
            {"_entries": action.entries}
            if isinstance(action, Affine)
            else {"_rows": self.table.tobytes()}
        )
        return {"arity": self.arity, "q": self.q, "name": self.name, **held}

    def __setstate__(self, state: dict[str, Any]) -> None:
        arity, q = state["arity"], state["q"]
        if "_entries" in state:
            action: Action = Affine(arity, q, state["_entries"])
        else:
            action = action_from(np.frombuffer(state["_rows"], np.uint8).reshape(-1, arity), q)
        vars(self).update(arity=arity, q=q, name=state["name"], _action=action)

    @property
    def table(self) -> Symbols:
        """The outputs, one row for each input, in the order of `from_table`."""
        return self._action.table


def action_of(gate: Gate) -> Action:
    return gate._action  # noqa: SLF001


def _as_rows(table: ArrayLike | Mapping[tuple[int, ...], Any], q: int) -> Symbols:
    if isinstance(table, Mapping):
        keys = sorted(table)
        inputs = checks.symbols(keys, "the table's keys", q)
        table = [table[key] for key in keys]
        if np.shape(checks.numeric(table, "the table")) != inputs.shape:
            raise ValueError("the table must map each tuple of inputs to as many outputs")
    array = checks.numeric(table, "the table")
    if array.ndim == 1 and array.size:
        words = table_inputs(q, max(1, round(np.log(len(array)) / np.log(q))))
        return words[checks.within(array, "the table", len(words)).astype(np.intp)]
    if array.ndim != 2:
        raise ValueError(f"the table must have shape (q**arity, arity), not {array.shape}")
    return checks.symbols(array, "the table", q)


CNOT = Gate.linear([[1, 0], [1, 1]], name="CNOT")
SWAP = Gate.linear([[0, 1], [1, 0]], name="SWAP")
