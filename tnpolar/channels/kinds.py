"""Families of channels by name, each with one number for its noise level.

Some have further numbers, which follow the name: "isi:0.7,-0.7", or "qam:16".
"""

import math
from collections.abc import Callable
from functools import lru_cache, partial
from typing import NamedTuple

from tnpolar.base import checks
from tnpolar.channels.channel import Channel
from tnpolar.channels.discrete import BEC, BSC, QaryErasure, QarySymmetric
from tnpolar.channels.finite_state import GilbertElliott
from tnpolar.channels.gaussian import AWGN, Rayleigh
from tnpolar.channels.interference import ISI
from tnpolar.channels.qam import QAM


class Kind(NamedTuple):
    """`make` takes the level, the code's rate, its q, and then the further `numbers`, which have
    these names. A level in decibels is that `ratio`.
    """

    make: Callable[..., Channel]
    ratio: str = ""
    numbers: str = ""


def _qam_at_ebn0(joint: bool, level: float, rate: float, q: int, order: int) -> QAM:
    return QAM.from_ebn0(level, rate, order, joint=joint)


def _qam_at_esn0(joint: bool, level: float, rate: float, q: int, order: int) -> QAM:
    return QAM.from_esn0(level, order, joint=joint)


_EBN0 = Kind(lambda level, rate, q: AWGN.from_ebn0(level, rate), "Eb/N0")
KINDS = {
    "awgn": _EBN0,
    "ebn0": _EBN0,
    "esn0": Kind(lambda level, rate, q: AWGN.from_esn0(level), "Es/N0"),
    "sigma": Kind(lambda level, rate, q: AWGN(level)),
    "bec": Kind(lambda level, rate, q: BEC(level)),
    "bsc": Kind(lambda level, rate, q: BSC(level)),
    "erasure": Kind(lambda level, rate, q: QaryErasure(level, q)),
    "symmetric": Kind(lambda level, rate, q: QarySymmetric(level, q)),
    "rayleigh": Kind(lambda level, rate, q: Rayleigh.from_ebn0(level, rate), "Eb/N0"),
    "isi": Kind(lambda level, rate, q, *taps: ISI.from_ebn0(taps, level, rate), "Eb/N0", "TAPS"),
    "qam": Kind(partial(_qam_at_ebn0, True), "Eb/N0", "ORDER"),
    "bicm": Kind(partial(_qam_at_ebn0, False), "Eb/N0", "ORDER"),
    "qam-esn0": Kind(partial(_qam_at_esn0, True), "Es/N0", "ORDER"),
    "bicm-esn0": Kind(partial(_qam_at_esn0, False), "Es/N0", "ORDER"),
    "gilbert": Kind(
        lambda level, rate, q, to_bad, to_good, p: GilbertElliott(to_bad, to_good, p, level),
        numbers="TO_BAD,TO_GOOD,P_GOOD",
    ),
}


def _fits(count: int, names: str) -> bool:
    """Whether there is a number for each of the names. Taps may be any number but none."""
    if names == "TAPS":
        return count > 0
    return count == (len(names.split(",")) if names else 0)


def parsed(kind: str) -> tuple[Kind, list[float]]:
    name, _, text = kind.partition(":") if isinstance(kind, str) else (kind, "", "")
    checks.one_of(name, "the kind of channel", KINDS)
    names = KINDS[name].numbers
    try:
        numbers = list(map(float, text.split(","))) if text else []
    except ValueError:
        numbers = None
    if numbers is None or not _fits(len(numbers), names):
        raise ValueError(f"write the kind of channel {kind!r} as {name}{':' * bool(names)}{names}")
    return KINDS[name], numbers


def make_channel(kind: str, level: float, rate: float, q: int) -> Channel:
    family, numbers = parsed(kind)
    if q != 2 and kind not in ("erasure", "symmetric"):
        raise ValueError(f"{kind} carries bits, but q = {q}; use erasure:P or symmetric:P")
    return family.make(level, rate, q, *numbers)


def levels_around(kind: str, level: float) -> list[float]:
    """Five levels with this one in the middle, over which a code's error rate changes visibly."""
    steps = range(-2, 3)
    if parsed(kind)[0].ratio:
        return [level + step / 2 for step in steps]
    if kind == "sigma":
        return [level * 10 ** (step / 40) for step in steps]
    return sorted({min(1.0, level * (1 + step / 8)) for step in steps})


@lru_cache(maxsize=256)  # A waterfall asks for each limit several times.
def capacity_limit(kind: str, rate: float, q: int) -> float:
    """The level at which a memoryless channel's capacity equals the rate."""
    worst = 1 - (kind in ("bsc", "symmetric")) / q
    good, bad = (60.0, -60.0) if parsed(kind)[0].ratio else (0.0, worst)
    for _ in range(40):
        middle = (good + bad) / 2
        enough = make_channel(kind, middle, rate, q).capacity >= rate * math.log2(q)
        good, bad = (middle, bad) if enough else (good, middle)
    return good
