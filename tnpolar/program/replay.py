"""Soft output goes over a decoder's paths once more. Here are its routine, and its data."""

from typing import NamedTuple

import numpy as np

from tnpolar.base.arrays import Floats, Ints, Mask, Symbols
from tnpolar.program.blueprint import Blueprint, routine_of
from tnpolar.program.operations import Load, Read, StepOperation
from tnpolar.program.passes.reverse import with_reverse_pass
from tnpolar.program.routine import Routine
from tnpolar.program.zero_word import seen_from_its_word
from tnpolar.sweep.step import Step
from tnpolar.sweep.timeline import KNOWN, OPEN

# In place of a set's number: the likelihoods that a read makes.
READ = -1


class Forks(NamedTuple):
    """What a list did at each information input, as (frame, fork, path).

    After the fork, a path is the earlier path `parents` with one of the `symbols` appended.
    """

    parents: Ints
    symbols: Symbols


class PathTree(NamedTuple):
    """The terms of Q in some frames.

    `dropped` (frame, fork, path, symbol) marks the extensions that a fork did not keep. Among the
    paths (frame, path) at the end, some are `codewords`, and one is the `answer`.

    A single path needs no forks. It is seen from its own word, the `origin` (frame, output), and so
    it always drops the symbol 1. A list has no origin.
    """

    forks: Forks
    dropped: Mask
    codewords: Mask
    answer: Mask
    origin: Symbols

    def of_frames(self, frames: slice | Ints) -> "PathTree":
        forks = Forks(self.forks.parents[frames], self.forks.symbols[frames])
        rest = self.dropped[frames], self.codewords[frames], self.answer[frames]
        return PathTree(forks, *rest, self.origin[frames])


class Derivatives(NamedTuple):
    """What the reverse pass finds.

    `extrinsic` (frame, output) is the log of dQ/dW(0) over dQ/dW(1), where W is the output's
    likelihood. `log_odds` is the log of the rest of Q over the answer's term. It is NaN if Q is 0.
    """

    extrinsic: Floats
    log_odds: Floats


def reversed_replay(blueprint: Blueprint, checks: Ints, size: int) -> Routine:
    """The routine for a list of this size. So many `checks` follow each information input."""
    replay = routine_of(blueprint)
    return with_reverse_pass(seen_from_its_word(replay) if size == 1 else replay, checks)


def result_of(operation: Load | StepOperation) -> int:
    """The set of which an operation makes a new version."""
    return READ if isinstance(operation, Read) else operation.table


class Reading(NamedTuple):
    """How a binary step reads one child's stored table, in a form that is easy to reverse.

    Each source that is 1 XORs its word of `moves` into the index. Then the stored entry s is added
    to the entry `places[s]` of the view. An entry that is not selected has the place -1.
    """

    moves: list[int]
    places: Ints


def readings_of(step: Step) -> list[Reading]:
    """One for each child."""
    found, selecting = [], iter(range(len(step.owners)))
    for child, view in enumerate(step.views):
        states = view.states or (OPEN,) * view.width(2)
        bits = [view.stored >> wire + 1 for wire in range(len(states))]
        stored, moves = np.arange(view.stored), [0] * len(step.owners)
        places, is_selected = np.zeros_like(stored), np.ones(view.stored, dtype=bool)
        for state, bit in zip(states, bits, strict=True):
            if state == OPEN:
                places = 2 * places + (stored & bit > 0)
            elif state == KNOWN:
                is_selected &= stored & bit == 0
                moves[next(selecting)] = bit
        places[~is_selected] = -1
        for source, shift in enumerate(step.shifts, len(moves) - len(step.shifts)):
            moves[source] = int(np.flatnonzero(places == shift[child])[0])
        found.append(Reading(moves, places))
    return found
