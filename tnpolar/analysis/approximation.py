"""About the least frame error rate that any code of a size can have."""

import math

import numpy as np

from tnpolar.base import checks
from tnpolar.base.arrays import Floats
from tnpolar.channels.channel import Channel, as_channel
from tnpolar.channels.discrete import DiscreteChannel, QaryErasure
from tnpolar.channels.gaussian import AWGN


def normal_approximation(channel: Channel, length: int, k: int) -> float:
    """Q((N C - k log2 q + log2(N) / 2) / sqrt(N V)), for N = `length` uses with uniform inputs.

    C and V are the mean and the variance of the information of one use, in bits. An erasure
    channel has no term in log N. It is close from about N = 100 on, but it is no bound.

    >>> round(normal_approximation(AWGN.from_ebn0(2.5, rate=0.5), 128, 64), 4)
    0.0009
    """
    channel, length = (
        as_channel(channel, getattr(channel, "q", 2)),
        checks.integer(length, "length", 1),
    )
    bits = checks.integer(k, "k", 0, length) * math.log2(channel.q)
    chances, information = _information(channel)
    mean = float(chances @ information)
    spread = math.sqrt(length * float(chances @ (information - mean) ** 2))
    if not bits or spread < 1e-9:
        return float(bits > length * mean + 1e-6)
    margin = length * mean - bits + (not isinstance(channel, QaryErasure)) * math.log2(length) / 2
    return math.erfc(margin / spread / math.sqrt(2)) / 2


def _information(channel: Channel) -> tuple[Floats, Floats]:
    """The chance of each outcome, and log2 of P(output | input) / P(output)."""
    if isinstance(channel, AWGN):
        noise = np.linspace(-12, 12, 4001)
        chances, llr = np.exp(-(noise**2) / 2), channel.llr(1 + channel.sigma * noise)
        with np.errstate(under="ignore"):
            return chances / chances.sum(), 1 - np.logaddexp(0, -llr) / math.log(2)
    if not isinstance(channel, DiscreteChannel):
        raise ValueError(f"the dispersion of {channel!r} is not known; use AWGN or a DMC")
    inputs, outputs = np.nonzero(matrix := channel.matrix)
    chances = matrix[inputs, outputs]
    return chances / channel.q, np.log2(chances / matrix.mean(axis=0)[outputs])
