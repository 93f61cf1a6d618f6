"""Partial sums that only frozen inputs have reached are the same in every frame.

In a linear code they are 0, so they need no update, and a step need not select or shift by them.
In a nonlinear one they keep their initial symbols.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from tnpolar.base.arrays import Ints, distinct_rows
from tnpolar.program.operations import ROOT, Operation, StepOperation, Update
from tnpolar.program.routine import Routine


def pruned(routine: Routine, varying: Ints) -> Routine:
    """Only the inputs `varying` differ between codewords."""
    never = routine.length + 1
    # For each wire, the time from which a varying input is in its sum.
    reached: list[Ints] = [np.full(each.wires, never, dtype=np.int32) for each in routine.tables]
    reached[ROOT][varying] = varying + 1
    operations: list[Operation] = []
    for operation in routine.operations:
        if isinstance(operation, Update) and operation.target != ROOT:
            varies = reached[operation.source][operation.sources] < never
            update = operation.at_rows(np.flatnonzero(np.atleast_2d(varies.T).any(axis=0)))
            np.minimum.at(reached[update.target], update.targets, update.times)
            operations.append(update)
        elif isinstance(operation, StepOperation) and routine.is_linear and operation.step.owners:
            operations += _by_zeros(routine, operation, reached)
        else:
            operations.append(operation)
    return replace(routine, operations=tuple(operations))


def _by_zeros(
    routine: Routine, operation: StepOperation, reached: list[Ints]
) -> Iterator[StepOperation]:
    """The operation in parts, each with the sources that are still 0 at all its times."""
    is_zero = [
        reached[owner.table][wires] > operation.times
        for owner, wires in zip(routine.owners(operation), operation.known.T, strict=True)
    ]
    for pattern, rows in distinct_rows(np.column_stack(is_zero).astype(np.int8)):
        yield operation.at_rows(rows, zeros=tuple(np.flatnonzero(pattern).tolist()))
