"""A first, small descent that chooses the noise levels and the size of the moves.

The repeats then use those unchanged, so they are independent, and its FER is no part of theirs.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from numpy.random import Generator

from tnpolar.simulation.splitting.descent import Failures, Figures, ParticleDescent
from tnpolar.simulation.splitting.floor import FloorWords
from tnpolar.simulation.splitting.noise import NoiseModel
from tnpolar.simulation.splitting.trials import Trials

# The first level is sought by bisection, within this factor of the highest, for such a FER.
_RANGE, _FIRST_FER = 1e8, (0.2, 0.6)
_FRAMES_FOR_A_TRY, _TRIES_FOR_FIRST = 32, 12
DECODINGS_FOR_FIRST = _FRAMES_FOR_A_TRY * _TRIES_FOR_FIRST
# The share of the particles that should survive a step, and the least that is accepted.
_SURVIVING, _FEWEST_SURVIVING, TRIES_FOR_A_STEP = 0.5, 0.25, 4
# A step is in the log of the level. One may be this much longer, to end on a level that is wanted.
_FIRST_STEP, _STRETCH, _MOST_CHANGE = 0.04, 1.25, 3.0
# The share of the moves that should be kept.
_KEPT, _FIRST_STRIDE = 0.3, 0.6


class Rung(NamedTuple):
    """A level of noise, the stride and the words that serve there, and the pilot's figures."""

    model: NoiseModel
    stride: float
    floor: FloorWords | None
    figures: Figures


def first_level(trials: Trials, below: NoiseModel, rng: Generator) -> NoiseModel | None:
    """More noise than that `below`, at which errors are common. None if no frame fails at all."""
    high = below.highest_level(trials.length)
    low = max(below.level, high / _RANGE)
    nearest, failed = None, 0.0
    for _ in range(_TRIES_FOR_FIRST if low < high else 0):
        model = below.at(math.sqrt(low * high))
        fer = float(trials.failed(trials.draw(_FRAMES_FOR_A_TRY, model, rng), model).mean())
        if _FIRST_FER[0] <= fer <= _FIRST_FER[1]:
            return model
        if fer > _FIRST_FER[1] or fer > failed:
            nearest, failed = model, fer
        if fer < _FIRST_FER[0]:
            low = model.level
        else:
            high = model.level
    return nearest


def rungs_down(
    descent: ParticleDescent,
    first: NoiseModel,
    stops: Sequence[NoiseModel],
    floor: FloorWords | None,
) -> Iterator[Rung]:
    """The levels from the `first` through all the `stops`, unless no particle gets that far."""
    survivors, above = descent.start(first), None
    step, stride, ahead = _FIRST_STEP, _FIRST_STRIDE, list(stops)
    while True:
        failures, figures = descent.renewed(survivors, above, stride, floor)
        if not figures.fer:
            return
        stride = min(1.0, stride * math.exp(2 * (figures.kept - _KEPT)))
        above = failures.model
        yield Rung(above, stride, floor, figures)
        ahead = [stop for stop in ahead if stop.level < above.level]
        if not ahead:
            return
        survivors, step = _step_down(descent, failures, step, ahead[0])


def _step_down(
    descent: ParticleDescent, failures: Failures, step: float, stop: NoiseModel
) -> tuple[Failures, float]:
    """The survivors at the next level, and the length of step that would have been right."""
    level = failures.model.level
    to_stop = math.log(level) - math.log(stop.level)
    for _ in range(TRIES_FOR_A_STEP):
        is_last = to_stop <= _STRETCH * step
        model = stop if is_last else stop.at(level * math.exp(-step))
        survivors = descent.survivors(failures, model)
        share = (survivors.particles.size + 0.5) / (failures.particles.size + 1)
        taken = to_stop if is_last else step
        if taken > step / 2 or share < _FEWEST_SURVIVING:  # A short step tells little.
            fitting = taken * math.log(_SURVIVING) / math.log(share)
            step = min(max(fitting, taken / _MOST_CHANGE), taken * _MOST_CHANGE)
        if share >= _FEWEST_SURVIVING:
            break
    return survivors, step
