"""Ranking the inputs by sampling, well even where errors are too rare to be seen."""

from collections.abc import Callable, Sequence

import numpy as np

from tnpolar.analysis.genie import Genie, Pattern
from tnpolar.base.arrays import Floats
from tnpolar.base.progress import progress_bar
from tnpolar.channels.channel import Channel, noisier
from tnpolar.channels.memory import states_of
from tnpolar.codes.circuit import Circuit

# The mean of odds**0.5 is about the Bhattacharyya parameter. A lower power ranks almost alike,
# and is far less at the mercy of a few rare frames.
_POWER = 0.25
_PILOT_SHARE = 16
_BISECTIONS = 8
# What the k-th best input must total over all frames for its rank to be trusted.
_TRUSTED_TOTAL = 10.0


def sampled_weakness(
    circuit: Circuit,
    cases: Sequence[tuple[int, Pattern | None]],
    channel: Channel,
    frames: int,
    rng: np.random.Generator,
    progress: bool,
    computed: Callable[[], Floats | None],
) -> list[Floats]:
    """For each case of a rank k and a pattern: a number for each input, the least for the best.

    If the channel is so good that the inputs near rank k cannot be told apart, the order is
    `computed` instead. If that gives none, noise is added until they can. All cases get
    the noise that the first needs.
    """
    if cases[0][0] in (0, circuit.length) and cases[0][1] is None:
        return [np.zeros(circuit.length)]
    genie, pilot = Genie(circuit, states_of(channel)), -(-frames // _PILOT_SHARE)

    def weakness(noise: float, count: int, pattern: Pattern | None) -> Floats:
        total = np.zeros(circuit.length)
        for odds in genie.odds(noisier(channel, noise), count, rng, pattern):
            total += (odds**_POWER).sum(axis=(0, 1))
            bar.update(odds.shape[1])
        return total / count

    def is_trusted(noise: float) -> bool:
        k, pattern = cases[0]
        # A punctured code may have no useful input past its k.
        rank = k if pattern is None else max(0, k - 1)
        return bool(
            np.sort(weakness(noise, pilot, pattern))[rank] >= min(0.1, _TRUSTED_TOTAL / frames)
        )

    with progress_bar(len(cases) * frames + pilot * (1 + _BISECTIONS), "frames", progress) as bar:
        if is_trusted(0.0):
            bar.total = len(cases) * frames + pilot
            return [weakness(0.0, frames, pattern) for _, pattern in cases]
        if (known := computed()) is not None:
            return [known]
        low, high = 0.0, 1.0
        for _ in range(_BISECTIONS):
            middle = (low + high) / 2
            low, high = (low, middle) if is_trusted(middle) else (middle, high)
        return [weakness(min(high, 1 - 2.0**-_BISECTIONS), frames, pattern) for _, pattern in cases]
