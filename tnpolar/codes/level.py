"""Rows and levels: where a branching MERA puts its gates."""

from __future__ import annotations

import reprlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import TYPE_CHECKING

import numpy as np

from tnpolar.base import checks
from tnpolar.base.arrays import Ints, Symbols
from tnpolar.base.hooks import Hook
from tnpolar.base.limits import MAX_LENGTH
from tnpolar.codes.gate import Gate, action_of

if TYPE_CHECKING:
    from tnpolar.codes.circuit import Circuit

BOUNDARIES = ("open", "periodic")
INTO = Hook[Callable[["Level", Sequence["Circuit"], str], "Circuit"]]("tnpolar.codes.irregular")


@dataclass(frozen=True, repr=False)
class Row:
    """A row of a level: copies of one gate, side by side.

    A copy acts on the wires s..s+arity-1 of a block, for s = offset, offset + arity, and so on; or
    for each s in `at`.

    Args:
        gate: The gate.
        offset: The first gate's first wire.
        at: Instead of an offset: the first wire of each gate.

    >>> tp.Row(tp.CNOT, offset=1)
    Row(gate=Gate('CNOT', arity=2, q=2), offset=1)
    >>> tp.Row(tp.SWAP, at=[5, 1]).at
    (1, 5)
    """

    gate: Gate
    offset: int = 0
    at: Sequence[int] | None = field(default=None, kw_only=True)

    def __post_init__(self) -> None:
        checks.instance(self.gate, "a row's gate", Gate, "see Gate.linear and Gate.from_function")
        object.__setattr__(self, "offset", checks.integer(self.offset, "offset"))
        if self.at is None:
            return
        if self.offset:
            raise ValueError("give a row an offset or at=, not both; add the offset to each of at")
        listed = checks.instances(self.at, "at", object)
        starts = tuple(sorted(checks.integer(s, "each of at", 0, MAX_LENGTH) for s in listed))
        object.__setattr__(self, "at", starts)
        for first, second in pairwise(starts):
            if second - first < self.gate.arity:
                raise ValueError(
                    f"the gates at {first} and {second} overlap, as {self.gate!r} has "
                    f"{self.gate.arity} wires; put them in different rows"
                )

    def __repr__(self) -> str:
        place = f"offset={self.offset}" if self.at is None else f"at={reprlib.repr(list(self.at))}"
        return f"Row(gate={self.gate!r}, {place})"


@dataclass(frozen=True, repr=False)
class Level:
    """One level of a branching MERA: rows of gates on a block, and then a split into branches.

    After the rows, wire j goes to branch j mod `branches`.

    A gate that runs past the block's end is dropped if the boundary is "open". If it is
    "periodic" the gate wraps around, unless it has more wires than the block. A gate
    that is placed with `at` is never dropped, but refused if it does not fit.

    Args:
        rows: The rows, in the order that they act.
        branches: The number of blocks that a block parts into.
        boundary: "open" or "periodic".

    >>> tp.Level([tp.Row(tp.CNOT, offset=1), tp.Row(tp.CNOT)], boundary="periodic")
    Level([CNOT@1, CNOT@0], branches=2, boundary='periodic')
    """

    rows: Sequence[Row]
    branches: int = 2
    boundary: str = "open"

    def __post_init__(self) -> None:
        rows = checks.instances(self.rows, "rows", Row, "wrap a gate as Row(gate)")
        object.__setattr__(self, "rows", rows)
        object.__setattr__(self, "branches", checks.integer(self.branches, "branches", 2))
        checks.one_of(self.boundary, "boundary", BOUNDARIES)

    def __repr__(self) -> str:
        rows = ", ".join(
            f"{row.gate.name}@{row.offset if row.at is None else '...'}" for row in self.rows[:4]
        )
        more = f" and {len(self.rows) - 4} more" * (len(self.rows) > 4)
        return f"Level([{rows}{more}], branches={self.branches}, boundary={self.boundary!r})"

    def into(self, *circuits: Circuit, name: str = "branching MERA") -> Circuit:
        """Make a circuit that has this level, and then a circuit of its own on each branch.

        Wire j of the level becomes wire j // `branches` of the circuit on branch j mod `branches`.

        Args:
            circuits: One for each branch, all of one length. `Circuit(length, [])` has no gates.
            name: What tables and pictures call it.

        Returns:
            The circuit.

        >>> level = tp.Level([tp.Row(tp.CNOT)])
        >>> level.into(tp.convolutional_polar(8), tp.polar(8))
        Circuit('branching MERA', length=16, q=2, gates=37)
        >>> level.into(tp.polar(8), tp.polar(8)) == tp.polar(16)
        True
        """
        return INTO()(self, circuits, name)


@dataclass(frozen=True)
class Layer:
    """Copies of a gate side by side, from the wires `starts` of a block of `size` wires."""

    gate: Gate
    starts: Sequence[int]
    size: int

    @property
    def count(self) -> int:
        return len(self.starts)

    @property
    def wires(self) -> Ints:
        """The wires of each gate, shape (count, arity). No wire occurs twice."""
        starts = self.starts
        firsts = (
            np.arange(starts.start, starts.stop, starts.step)
            if isinstance(starts, range)
            else np.array(starts)
        )
        return np.asarray((firsts[:, None] + np.arange(self.gate.arity)) % self.size)


def layers(level: Level, size: int) -> list[Layer]:
    """The level's gates on a block, in order. A gate that wraps is a layer of its own."""
    placed = []
    for row in level.rows:
        arity, starts = (
            row.gate.arity,
            range(row.offset, size, row.gate.arity) if row.at is None else row.at,
        )
        whole = starts[:-1] if starts and starts[-1] + arity > size else starts
        wraps = len(whole) < len(starts) and level.boundary == "periodic" and arity <= size
        if row.at:
            _require_room(row.gate, row.at, size, wraps)
        placed += [
            Layer(row.gate, part, size) for part in (whole, starts[-1:] if wraps else ()) if part
        ]
    return placed


def _require_room(gate: Gate, starts: Sequence[int], size: int, wraps: bool) -> None:
    over = starts[-1] + gate.arity - size
    if starts[-1] >= size or (over > 0 and not wraps):
        raise ValueError(
            f"{gate!r} at {starts[-1]} is out of range for a block of {size} wires; "
            "`at` counts from 0 within each block, and each level's blocks are smaller"
        )
    if over > starts[0]:
        raise ValueError(
            f"the gates at {starts[0]} and {starts[-1]} overlap, as the last wraps around a block "
            f"of {size} wires; put them in different rows"
        )


def apply_level(level: Level, block: Symbols, one: int = 1, *, backwards: bool = False) -> None:
    """Apply the level's gates in place. The first axis of `block` runs over its wires."""
    for layer in layers(level, len(block))[:: -1 if backwards else 1]:
        arity, starts = layer.gate.arity, layer.starts
        ports: list[slice | Ints]
        if isinstance(starts, range):  # Slices need no copy.
            firsts = [(starts[0] + port) % layer.size for port in range(arity)]
            ports = [slice(first, first + arity * layer.count, arity) for first in firsts]
        else:
            ports = list(layer.wires.T)
        action = action_of(layer.gate).inverse if backwards else action_of(layer.gate)
        outputs = action.apply([block[port] for port in ports], one)
        for port, output in zip(ports, outputs, strict=True):
            block[port] = output
