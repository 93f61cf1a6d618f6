"""When each partial sum is last read. An update after that time is of no use."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from tnpolar.base.arrays import Ints
from tnpolar.program.operations import ROOT, Collect, Commit, Operation, StepOperation, Update
from tnpolar.program.routine import Routine


def without_dead_updates(routine: Routine) -> Routine:
    return _walked_back(routine)[0]


def expiring(routine: Routine) -> dict[int, list[tuple[int, int]]]:
    """For each time, the partial sums (table, wire) that nothing reads afterwards."""
    by_time = defaultdict(list)
    for table, times in enumerate(_walked_back(routine)[1]):
        for wire, time in enumerate(times.tolist()):
            by_time[time].append((table, wire))
    return by_time


def _walked_back(routine: Routine) -> tuple[Routine, list[Ints]]:
    """The routine without its dead updates, and each wire's last read, or -1.

    A wire is read by the steps and by the updates below it, which are all listed after the updates
    that write it. Only the root also writes its own wires, and those updates are all kept.
    """
    last_read: list[Ints] = [np.full(each.wires, -1, dtype=np.int32) for each in routine.tables]
    kept = []
    for operation in reversed(routine.operations):
        if isinstance(operation, Update) and operation.target != ROOT:
            is_live = last_read[operation.target][operation.targets] >= operation.times
            operation = operation if is_live.all() else operation.at_rows(is_live)
        for table, wires, times in _reads(routine, operation):
            np.maximum.at(last_read[table], wires, times)
        if len(operation.times):
            kept.append(operation)
    return replace(routine, operations=tuple(reversed(kept))), last_read


def _reads(routine: Routine, operation: Operation) -> Iterator[tuple[int, Ints, Ints]]:
    """A table, the wires of it that are read, and when."""
    times = operation.times
    if isinstance(operation, StepOperation):
        for owner, wires in zip(routine.owners(operation), operation.known.T, strict=True):
            yield owner.table, wires, times
    elif isinstance(operation, Update):
        for wires in np.atleast_2d(operation.sources.T):
            yield operation.source, wires, times
    elif isinstance(operation, Commit):
        yield ROOT, times, times
    elif isinstance(operation, Collect):
        for table in np.flatnonzero(np.bincount(operation.tables)).tolist():
            is_own = operation.tables == table
            yield table, operation.wires[is_own], times[is_own]
