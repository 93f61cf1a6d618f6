"""A routine: tables, and the operations on them in the order in which they run.

There is one rule for that order. Time goes from 0 to N, and at each time the operations run as
they are listed, each with the rows that it has for that time.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple, TypeVar

import numpy as np

from tnpolar.base.arrays import Ints, Symbols, ramps
from tnpolar.channels.leaves import PLAIN, LeafShape
from tnpolar.program.operations import (
    ROOT,
    Contract,
    Load,
    Operation,
    Shortcut,
    StepOperation,
    Update,
)
from tnpolar.sweep.step import OWN

_Kind = TypeVar("_Kind", bound=Operation)


class Blocks(NamedTuple):
    """Block b of an operation uses block `first` + b of the set `table`."""

    table: int
    first: int


@dataclass(frozen=True, eq=False)
class TableSet:
    """The tables of some blocks that take each step together. Leaves have no children.

    Each block has a partial sum on each of so many `wires`. Those start at 0, or in a nonlinear
    circuit at `initial` (wire, block), which is what the frozen values alone give. If the set
    `is_scaled`, each new table is divided by its largest weight.
    """

    blocks: int
    wires: int
    children: tuple[Blocks, ...]
    is_scaled: bool = False
    initial: Symbols | None = None


class Turn(NamedTuple):
    """An operation with its rows for one time."""

    time: int
    operation: Operation
    rows: list[int]


@dataclass(frozen=True, eq=False)
class Routine:
    """`tables` has each parent before its children. The channel's tensors are such `leaves`.

    If it `is_absolute`, no table is scaled, so the root's weights are the metrics of a list's
    paths.
    """

    q: int
    length: int
    is_linear: bool
    tables: tuple[TableSet, ...]
    operations: tuple[Operation, ...]
    is_absolute: bool = False
    leaves: LeafShape = PLAIN

    @property
    def is_binary_linear(self) -> bool:
        return self.is_linear and self.q == 2

    @property
    def cells(self) -> int:
        """The entries that a table has for each word: one for each pair of states."""
        return self.leaves.states**2

    @property
    def products(self) -> int:
        """Those of one frame and one path, if no shortcut is taken."""
        return sum(
            len(each.times) * self.tables[each.table].blocks * each.step.products
            for each in self.of_kind(Contract)
        )

    def of_kind(self, kind: type[_Kind]) -> list[_Kind]:
        return [each for each in self.operations if isinstance(each, kind)]

    def factors(self, operation: StepOperation) -> tuple[Blocks, ...]:
        """The tables that a step reads."""
        if isinstance(operation, Contract):
            return self.tables[operation.table].children
        return (Blocks(operation.table, 0),)

    def owners(self, operation: StepOperation) -> list[Blocks]:
        """For each source of a step, the blocks whose partial sum it is."""
        own, factors = Blocks(operation.table, 0), self.factors(operation)
        return [own if owner == OWN else factors[owner] for owner in operation.step.owners]

    def after(self, shortcut: Shortcut) -> tuple[Ints, int]:
        """The times and the operation at which a back end goes on, if it takes a shortcut.

        That is where the decided wire is passed on to the tables below.
        """
        times = (shortcut.wires.astype(int) + 1) * self.tables[shortcut.table].blocks
        skipped = [
            number
            for number, each in enumerate(self.operations)
            if isinstance(each, Load)
            or (isinstance(each, Update) and each.source < shortcut.table and each.target != ROOT)
        ]
        return times, skipped[-1] + 1

    def turns(self, start: int = 0, stop: int | None = None) -> Iterator[Turn]:
        """All that runs from one time up to another, in order."""
        counts = np.array([len(each.times) for each in self.operations])
        times: Ints = np.concatenate([each.times for each in self.operations])
        wanted = np.flatnonzero(
            (times >= start) & (times <= self.length if stop is None else times < stop)
        )
        order = wanted[np.argsort(times[wanted], kind="stable")]
        numbers, rows = np.arange(len(counts)).repeat(counts)[order], ramps(counts)[order]
        times = times[order]
        is_first = (np.diff(times, prepend=-1) != 0) | (np.diff(numbers, prepend=-1) != 0)
        firsts = np.flatnonzero(is_first).tolist()
        for first, end in zip(firsts, [*firsts[1:], len(order)], strict=False):
            yield Turn(int(times[first]), self.operations[numbers[first]], rows[first:end].tolist())


def content_of(value: object) -> object:
    """A routine, or a part of one, as nested tuples that can be compared."""
    if isinstance(value, Routine | TableSet | Operation):
        return type(value), *map(content_of, vars(value).values())
    if isinstance(value, np.ndarray):
        return value.shape, value.tobytes()
    return tuple(map(content_of, value)) if isinstance(value, tuple) else value
