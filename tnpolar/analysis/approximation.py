"""About the least frame error rate that any code of a size can have."""

from __future__ import annotations

import math
from dataclasses import replace

from tnpolar.base import checks
from tnpolar.channels.channel import (
    Channel,
    as_channel,
    is_built_in,
    is_singular,
    legs_of,
    moments_of,
)
from tnpolar.channels.gaussian import Gaussian
from tnpolar.channels.qam import QAM

# In decibels.
_REACHES = (2, 6, 20)


def normal_approximation(channel: Channel, length: int, k: int) -> float:
    """Estimate the lowest frame error rate that any code of this size can have on a channel.

    It is Q((N C - k log2 q + log2(N) / 2) / sqrt(N V)), for N = `length` uses with uniform inputs.

    C and V are the mean and the variance of the information of one use, in bits. A channel
    that only erases has no term in log N. It is close from about N = 100 on, but it is no bound.
    A use of `QAM` is a symbol, so N is then `length` over the bits of a symbol.

    Args:
        channel: A channel with no memory.
        length: The length of the code.
        k: The number of message symbols.

    Returns:
        A frame error rate.

    >>> round(tp.normal_approximation(tp.AWGN.from_ebn0(2.5, rate=0.5), 128, 64), 4)
    0.0009
    """
    channel, length = (
        as_channel(channel, getattr(channel, "q", 2)),
        checks.integer(length, "length", 1),
    )
    bits = checks.integer(k, "k", 0, length) * math.log2(channel.q)
    mean, variance = moments_of(channel)
    spread = math.sqrt(length * variance)
    if not bits or spread < 1e-9:
        return float(bits > length * mean + 1e-6)
    uses = max(1, length / legs_of(channel))
    margin = length * mean - bits + (0 if is_singular(channel) else math.log2(uses) / 2)
    return math.erfc(margin / spread / math.sqrt(2)) / 2


def gap_in_decibels(channel: Channel, length: int, k: int, fer: float) -> float | None:
    """By how much the signal could be weaker, if the normal approximation is to give this `fer`.

    It is None for a channel with no signal-to-noise ratio, and for a FER that no ratio gives.
    """
    from scipy.optimize import brentq

    if not (isinstance(channel, Gaussian | QAM) and is_built_in(channel) and 0 < fer < 1):
        return None

    def excess(gap: float) -> float:
        weaker = replace(channel, sigma=channel.sigma * 10 ** (gap / 20))
        return normal_approximation(weaker, length, k) - fer

    # For a very short code the approximation is not monotonic far out, so the search starts near.
    for reach in _REACHES:
        if excess(-reach) < 0 < excess(reach):
            return float(brentq(excess, -reach, reach, xtol=1e-4))
    return None
