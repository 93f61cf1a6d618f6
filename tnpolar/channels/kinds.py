"""Families of channels by name, each with one number for its noise level."""

import math
from collections.abc import Callable

from tnpolar.base import checks
from tnpolar.channels.channel import Channel
from tnpolar.channels.discrete import BEC, BSC, QaryErasure, QarySymmetric
from tnpolar.channels.gaussian import AWGN

# From the level, the code's rate and its q.
KINDS: dict[str, Callable[[float, float, int], Channel]] = {
    "awgn": lambda level, rate, q: AWGN.from_ebn0(level, rate),
    "ebn0": lambda level, rate, q: AWGN.from_ebn0(level, rate),
    "esn0": lambda level, rate, q: AWGN.from_esn0(level),
    "sigma": lambda level, rate, q: AWGN(level),
    "bec": lambda level, rate, q: BEC(level),
    "bsc": lambda level, rate, q: BSC(level),
    "erasure": lambda level, rate, q: QaryErasure(level, q),
    "symmetric": lambda level, rate, q: QarySymmetric(level, q),
}


def make_channel(kind: str, level: float, rate: float, q: int) -> Channel:
    checks.one_of(kind, "the kind of channel", KINDS)
    if q != 2 and kind not in ("erasure", "symmetric"):
        raise ValueError(f"{kind} carries bits, but q = {q}; use erasure:P or symmetric:P")
    return KINDS[kind](level, rate, q)


def levels_around(kind: str, level: float) -> list[float]:
    """Five levels with this one in the middle, over which a code's error rate changes visibly."""
    steps = range(-2, 3)
    if kind in ("awgn", "ebn0", "esn0"):
        return [level + step / 2 for step in steps]
    if kind == "sigma":
        return [level * 10 ** (step / 40) for step in steps]
    return sorted({min(1.0, level * (1 + step / 8)) for step in steps})


def capacity_limit(kind: str, rate: float, q: int) -> float:
    """The level at which the channel's capacity equals the rate."""
    in_decibels = kind in ("awgn", "ebn0", "esn0")
    good, bad = (30.0, -60.0) if in_decibels else (0.0, 1 - (kind in ("bsc", "symmetric")) / q)
    for _ in range(40):
        middle = (good + bad) / 2
        enough = make_channel(kind, middle, rate, q).capacity >= rate * math.log2(q)
        good, bad = (middle, bad) if enough else (good, middle)
    return good
