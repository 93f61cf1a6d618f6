"""Which version of each table a step reads.

With no decision to wait for, an analysis need not go time by time. It can make all the versions of
one set of tables at once, from the leaves up.
"""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from tnpolar.base.arrays import Ints
from tnpolar.program.operations import Contract, StepOperation
from tnpolar.program.routine import Blocks, Routine


class Flow(NamedTuple):
    """For each row of an operation: the version that it makes, and that of each of its factors."""

    operation: StepOperation
    made: Ints
    read: list[Ints]


class History(NamedTuple):
    """The `times` at which the tables of a set are made, and the operations that make them.

    The tables in `finished` are not needed once this set is done.
    """

    table: int
    times: Ints
    children: tuple[Blocks, ...]
    flows: list[Flow]
    finished: list[int]

    def versions(self, times: Ints) -> Ints:
        """The latest at each time."""
        return self.times.searchsorted(times, side="right") - 1


def histories(routine: Routine) -> list[History]:
    """From the leaves up, so the root's is last. A leaf has one version."""
    contracts = defaultdict(list)
    for contract in routine.of_kind(Contract):
        contracts[contract.table].append(contract)
    found: dict[int, History] = {}
    last_reader = {}
    for number, table in reversed(list(enumerate(routine.tables))):
        made = [each.times for each in contracts[number]] or [np.zeros(1, dtype=np.int32)]
        history = History(number, np.sort(np.concatenate(made)), table.children, [], [])
        for contract in contracts[number]:
            read = [found[child.table].versions(contract.times) for child in table.children]
            history.flows.append(Flow(contract, history.versions(contract.times), read))
        for child in table.children:
            last_reader[child.table] = history
        found[number] = history
    for child_table, reader in last_reader.items():
        reader.finished.append(child_table)
    return list(found.values())
