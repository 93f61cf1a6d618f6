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
from tnpolar.simulation.splitting.descent import DECODINGS_AT_A_LEVEL, Descent, Figures
from tnpolar.simulation.splitting.floor import Floor
from tnpolar.simulation.splitting.pilot import Rung
from tnpolar.simulation.splitting.trials import Watcher, trials_of

# So many repeats have one size, and the next as many have twice that. No run ends within the first.
ROUND = 10
# With this many particles for each level of the descent, repeats differ by a factor of about 1.5.
_PARTICLES_FOR_A_LEVEL, _USUALLY_AT_LEAST, FEWEST_PARTICLES = 16, 128, 16
_MOST_SYMBOLS, _MOST_PARTICLES = 2**23, 2**14
# What each symbol of a particle takes while it is moved.
_BYTES = 40
_LARGEST_LOG = 200.0


class Repeat(NamedTuple):
    """The figures at each level, of a descent of `size` particles."""

    size: int
    figures: list[Figures]
    decodings: int


class Spread(NamedTuple):
    """A mean, and its 95 % interval."""

    mean: float
    low: float
    high: float

    @property
    def relative_error(self) -> float:
        return (self.high - self.low) / 2 / self.mean if self.mean else math.inf


def run_repeat(
    experiment: Experiment,
    rungs: Sequence[Rung],
    floor: Floor | None,
    watcher: Watcher | None,
    size: int,
    seed: np.random.SeedSequence,
) -> Repeat:
    trials = trials_of(experiment, watcher)
    descent = Descent(trials, floor, size, np.random.default_rng(seed))
    failures, found = descent.renewed(descent.start(rungs[0].model), None, rungs[0].stride)
    figures = [found]
    for rung in rungs[1:]:
        survivors = descent.survivors(failures, rung.model)
        failures, found = descent.renewed(survivors, failures.model, rung.stride)
        figures.append(found)
    return Repeat(size, figures, trials.decodings)


def most_particles(length: int) -> int:
    return min(_MOST_PARTICLES, max(FEWEST_PARTICLES, _MOST_SYMBOLS // length))


def bytes_of_a_repeat(length: int) -> int:
    return _BYTES * length * most_particles(length)


def repeat_sizes(levels: int, length: int, expected: float, allowed: int) -> Iterator[int]:
    """The particles of each repeat, for at most the `allowed` decodings in all.

    They grow, since a precise estimate needs a large sample at each level. The first round is
    made smaller if it would take more than the `expected` decodings, that there is time for.
    """
    cost = math.ceil(levels * DECODINGS_AT_A_LEVEL)
    usual = max(_USUALLY_AT_LEAST, _PARTICLES_FOR_A_LEVEL * levels)
    first = int(max(FEWEST_PARTICLES, min(usual, min(expected, allowed) / cost / ROUND)))
    for number in itertools.count():
        size = min(first << number // ROUND, most_particles(length), allowed // cost)
        if size < min(first, most_particles(length)):
            return
        allowed -= size * cost
        yield size


def spread_of(values: Floats, sizes: Floats) -> Spread:
    """Student's interval for the mean of two or more repeats, laid out on a logarithmic scale.

    A repeat is a product of many shares, so it is about log-normal: most repeats fall short of the
    mean, and a few are far above it. A sample without those few has too small a variance. The
    variance of its logs gives them away, so the larger of the two is taken.
    """
    from scipy.special import stdtrit

    mean = float(np.average(values, weights=sizes))
    if len(values) < 2 or not mean:
        return Spread(mean, 0.0, 1.0)
    variance = _variance_of_mean(values / mean, sizes)
    if values.all():
        count = len(values)
        of_one = min(_LARGEST_LOG, count * _variance_of_mean(np.log(values), sizes))
        variance = max(variance, math.expm1(of_one) / count)
    reach = min(_LARGEST_LOG, stdtrit(len(values) - 1, 1 - TAIL) * math.sqrt(variance))
    mean = min(1.0, mean)
    return Spread(mean, mean * math.exp(-reach), min(1.0, mean * math.exp(reach)))


def _variance_of_mean(values: Floats, sizes: Floats) -> float:
    """Each value's own variance is in inverse proportion to its size."""
    deviations = values - np.average(values, weights=sizes)
    return float(np.average(deviations**2, weights=sizes)) / (len(values) - 1)
