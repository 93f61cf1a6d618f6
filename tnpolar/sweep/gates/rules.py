"""The circuit identities carry each wire's two times through a level's gates, for all inputs."""

from collections.abc import Sequence
from functools import reduce

import numpy as np

from tnpolar.base.arrays import Ints
from tnpolar.codes.gate import Gate, action_of
from tnpolar.codes.level import Level, layers
from tnpolar.sweep.timeline import Timeline


def epochs(timeline: Timeline) -> Ints:
    """The first time of each stretch in which the same wires are known."""
    return np.concatenate([[0], np.unique(timeline.closes)[:-1]])


def through_gate(
    gate: Gate, opens: Sequence[Ints], closes: Sequence[Ints]
) -> tuple[list[Ints], list[Ints]]:
    """The times of a gate's outputs: the rules `partly_uniform` and `partly_known`."""
    action = action_of(gate)
    return (
        [reduce(np.minimum, [opens[port] for port in moves]) for moves in action.moves],
        [reduce(np.maximum, [closes[port] for port in reads]) for reads in action.reads],
    )


def timeline_below(parent: Timeline, level: Level) -> Timeline:
    """That of the inputs of the level's branches."""
    opens, closes = parent.opens.copy(), parent.closes.copy()
    for layer in layers(level, len(opens)):
        ports = layer.wires.T
        opens[ports], closes[ports] = through_gate(
            layer.gate, list(opens[ports]), list(closes[ports])
        )
    # The branches take their steps together, so each of their wires spans the times of them all.
    shape = (-1, level.branches)
    opens, closes = opens.reshape(shape).min(axis=1), closes.reshape(shape).max(axis=1)
    # An epoch has one table, so a wire opens at the start of one.
    starts = epochs(Timeline(opens, closes))
    return Timeline(starts[starts.searchsorted(opens, side="right") - 1], closes)
