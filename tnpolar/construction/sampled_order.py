"""Ranking the inputs by sampling, well even where errors are too rare to be seen."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from tnpolar.analysis.genie import Genie, Pattern
from tnpolar.base.arrays import Floats
from tnpolar.base.progress import progress_bar
from tnpolar.channels.channel import Channel, noisier
from tnpolar.codes.circuit import Circuit

# The mean of odds**0.5 is about the Bhattacharyya parameter. A lower power ranks almost alike,
# and is far less at the mercy of a few rare frames.
_POWER = 0.25
_PILOT_SHARE = 16
_BISECTIONS = 8
# What the k-th best input must total over all frames for its rank to be trusted.
_TRUSTED_TOTAL = 10.0


class Ranking(NamedTuple):
    """A circuit whose best `k` inputs are wanted, if it is sent in this `pattern`."""

    circuit: Circuit
    k: int
    pattern: Pattern | None


def total_error(weakness: Floats, k: int) -> float:
    """About the FER of SC on the best k inputs, up to a factor.

    At low noise, an input's error probability is about this power of its weakness.
    """
    return float((np.sort(weakness)[:k] ** (4 / 3)).sum())


def sampled_weakness(
    cases: Sequence[Ranking],
    channel: Channel,
    frames: int,
    rng: np.random.Generator,
    progress: bool,
    computed: Callable[[], Floats | None],
) -> list[Floats]:
    """For each case, all of one length: a number for each input, the least for the best.

    If the channel is so good that the inputs near rank k cannot be told apart, the order is
    `computed` instead. If that gives none, noise is added until they can. All cases get
    the noise that the first needs.
    """
    first, pilot = cases[0], -(-frames // _PILOT_SHARE)
    length = first.circuit.length
    if first.k in (0, length) and first.pattern is None:
        return [np.zeros(length)]
    is_matched = first.pattern is not None and len(first.pattern.sent) != length
    circuits = dict.fromkeys(case.circuit for case in cases)
    genies = {circuit: Genie(circuit, channel, is_matched=is_matched) for circuit in circuits}

    def weakness(noise: float, count: int, case: Ranking) -> Floats:
        total = np.zeros(length)
        for odds in genies[case.circuit].odds(noisier(channel, noise), count, rng, case.pattern):
            total += (odds**_POWER).sum(axis=(0, 1))
            bar.update(odds.shape[1])
        return total / count

    def is_trusted(noise: float) -> bool:
        # A punctured code may have no useful input past its k.
        rank = first.k if first.pattern is None else max(0, first.k - 1)
        return bool(
            np.sort(weakness(noise, pilot, first))[rank] >= min(0.1, _TRUSTED_TOTAL / frames)
        )

    with progress_bar(len(cases) * frames + pilot * (1 + _BISECTIONS), "frames", progress) as bar:
        if is_trusted(0.0):
            bar.total = len(cases) * frames + pilot
            return [weakness(0.0, frames, case) for case in cases]
        if (known := computed()) is not None:
            return [known]
        low, high = 0.0, 1.0
        for _ in range(_BISECTIONS):
            middle = (low + high) / 2
            low, high = (low, middle) if is_trusted(middle) else (middle, high)
        return [weakness(min(high, 1 - 2.0**-_BISECTIONS), frames, case) for case in cases]
