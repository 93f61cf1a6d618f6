"""Independent descents, and the interval that their spread gives."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from tnpolar.analysis.confidence import TAIL
from tnpolar.base.arrays import Floats
from tnpolar.simulation.experiment import Experiment
from tnpolar.simulation.fer_estimate import Spread
from tnpolar.simulation.splitting.budget import Spending
from tnpolar.simulation.splitting.descent import DECODINGS_AT_A_LEVEL, Figures, ParticleDescent
from tnpolar.simulation.splitting.pilot import Rung
from tnpolar.simulation.splitting.trials import Watcher, trials_of

# So many repeats have one size, and the next as many have twice that. No run ends within the first.
ROUND, _FEW_REPEATS = 10, 6
# The particles for each level: the fewest for a loose goal, and the most for a tight one. With the
# most, repeats of SC differ by a factor of about 1.5.
_FOR_A_LEVEL = 8, 24
_USUALLY_AT_LEAST, FEWEST_PARTICLES = 128, 16
_MOST_SYMBOLS, _MOST_PARTICLES = 2**23, 2**14
# What each symbol of a particle takes while it is moved.
_BYTES = 40
# Repeats with fewer particles for each level may all miss the same failures. The variance of their
# logs is then taken to be at least this number times levels / particles, as it is for SC.
_TOO_FEW_FOR_A_LEVEL, _VARIANCE_FOR_A_LEVEL = 6, 5
_LARGEST_LOG = 200.0


class Repeat(NamedTuple):
    """The figures at each level, of a descent of `size` particles."""

    size: int
    figures: list[Figures]
    decodings: int


def run_repeat(
    experiment: Experiment,
    rungs: Sequence[Rung],
    watcher: Watcher | None,
    size: int,
    seed: np.random.SeedSequence,
) -> Repeat:
    trials = trials_of(experiment, watcher)
    descent = ParticleDescent(trials, size, np.random.default_rng(seed))
    first, *others = rungs
    failures, found = descent.renewed(descent.start(first.model), None, first.stride, first.floor)
    figures = [found]
    for rung in others:
        survivors = descent.survivors(failures, rung.model)
        failures, found = descent.renewed(survivors, failures.model, rung.stride, rung.floor)
        figures.append(found)
    return Repeat(size, figures, trials.decodings)


def most_particles(length: int) -> int:
    return min(_MOST_PARTICLES, max(FEWEST_PARTICLES, _MOST_SYMBOLS // length))


def bytes_of_a_repeat(length: int) -> int:
    return _BYTES * length * most_particles(length)


def repeat_sizes(levels: int, precision: float, length: int, budget: Spending) -> Iterator[int]:
    """The particles of each repeat, as long as the budget has the decodings for them.

    The `precision` is 1 over the relative error that the descent should reach. The sizes grow,
    since a precise estimate needs a large sample at each level. A small budget goes to a few
    repeats that are as large as it allows.
    """
    cost, allowed = math.ceil(levels * DECODINGS_AT_A_LEVEL), budget.left
    fewest, most = _FOR_A_LEVEL
    for_a_level = min(most, fewest * max(1, precision))
    usual = max(_USUALLY_AT_LEAST, for_a_level * levels)
    first = int(max(FEWEST_PARTICLES, min(usual, budget.expected() / cost / _FEW_REPEATS)))
    for number in itertools.count():
        size = min(first << number // ROUND, most_particles(length), allowed // cost)
        if size < min(first, most_particles(length)):
            return
        allowed -= size * cost
        yield size


def spread_of(values: Floats, sizes: Floats, levels: int = 0) -> Spread:
    """Student's interval for the mean of the repeats, laid out on a logarithmic scale.

    A repeat is a product of a share for each of its `levels`, so it is about log-normal: most
    repeats fall short of the mean, and a few are far above it. A sample without those few has too
    small a variance. Cox's formula for a log-normal mean allows for them, so the larger is taken.
    """
    from scipy.special import stdtrit

    mean, count = float(np.average(values, weights=sizes)), len(values)
    if count < 2 or not mean:
        return Spread(min(1.0, mean), 0.0, 1.0)
    of_logs = count * _variance_of_mean(np.log(values), sizes) if values.all() else 0.0
    if sizes.mean() < _TOO_FEW_FOR_A_LEVEL * levels:
        of_logs = max(of_logs, _VARIANCE_FOR_A_LEVEL * levels / sizes.mean())
    variance = max(_variance_of_mean(values / mean, sizes), (of_logs + of_logs**2 / 2) / count)
    reach = min(_LARGEST_LOG, stdtrit(count - 1, 1 - TAIL) * math.sqrt(variance))
    mean = min(1.0, mean)
    return Spread(mean, mean * math.exp(-reach), min(1.0, mean * math.exp(reach)))


def _variance_of_mean(values: Floats, sizes: Floats) -> float:
    """Each value's own variance is in inverse proportion to its size."""
    deviations = values - np.average(values, weights=sizes)
    return float(np.average(deviations**2, weights=sizes)) / (len(values) - 1)
