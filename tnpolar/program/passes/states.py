"""The same routine on a channel with memory, whose states are two more indices of each table."""

from dataclasses import replace

from tnpolar.channels.leaves import LeafShape
from tnpolar.codes.circuit import Circuit, block_places
from tnpolar.program.operations import Contract, Load, Operation, StepOperation, column
from tnpolar.program.routine import Routine
from tnpolar.sweep.chained import chained


def with_states(routine: Routine, states: int, circuit: Circuit) -> Routine:
    """Each table must be of a stretch of time. The leaves then load by time, and not by output."""
    if states == 1:
        return routine
    places = column(block_places(circuit))

    def widened(operation: Operation) -> Operation:
        if isinstance(operation, Load):
            return replace(operation, outputs=places[operation.outputs])
        if isinstance(operation, StepOperation):
            closes = not isinstance(operation, Contract)
            return replace(operation, step=chained(operation.step, states, closes=closes))
        return operation

    operations = tuple(map(widened, routine.operations))
    return replace(routine, operations=operations, leaves=LeafShape(states=states))
