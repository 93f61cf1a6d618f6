"""About the least frame error rate that any code of a size can have."""

from __future__ import annotations

import math

from tnpolar.base import checks
from tnpolar.channels.channel import Channel, as_channel, information_of, is_singular


def normal_approximation(channel: Channel, length: int, k: int) -> float:
    """Q((N C - k log2 q + log2(N) / 2) / sqrt(N V)), for N = `length` uses with uniform inputs.

    C and V are the mean and the variance of the information of one use, in bits. A channel
    that only erases has no term in log N. It is close from about N = 100 on, but it is no bound.

    Args:
        channel: A channel with no memory.
        length: The number of symbols that are sent.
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
    chances, information = information_of(channel)
    mean = float(chances @ information)
    spread = math.sqrt(length * float(chances @ (information - mean) ** 2))
    if not bits or spread < 1e-9:
        return float(bits > length * mean + 1e-6)
    margin = length * mean - bits + (0 if is_singular(channel) else math.log2(length) / 2)
    return math.erfc(margin / spread / math.sqrt(2)) / 2
