"""The counts of a Monte Carlo run."""

from __future__ import annotations

import math
from dataclasses import dataclass, field

from tnpolar.base import checks


@dataclass(frozen=True)
class Tally:
    """The result of a simulation: its counts of frames and errors. Two tallies can be added.

    Attributes:
        frames: The frames that were sent.
        frame_errors: Those that were wrong.
        bit_errors: The wrong message symbols.
        dimension: The message symbols of a frame.
        decoding_seconds: The time in the decoder.

    >>> tally = tp.Tally(frames=200, frame_errors=4, bit_errors=10, dimension=5)
    >>> tally.fer, tally.ber, [round(end, 4) for end in tally.fer_interval()]
    (0.02, 0.01, [0.0055, 0.0504])
    """

    frames: int
    frame_errors: int
    bit_errors: int
    dimension: int
    decoding_seconds: float = field(default=0.0, compare=False, repr=False)

    def __post_init__(self) -> None:
        for name in ("frames", "frame_errors", "bit_errors", "dimension"):
            object.__setattr__(self, name, checks.scalar(getattr(self, name)))

    def __add__(self, other: Tally) -> Tally:
        return Tally(
            self.frames + other.frames,
            self.frame_errors + other.frame_errors,
            self.bit_errors + other.bit_errors,
            self.dimension,
            self.decoding_seconds + other.decoding_seconds,
        )

    @property
    def fer(self) -> float:
        """The frame error rate."""
        return self.frame_errors / self.frames if self.frames else math.nan

    @property
    def ber(self) -> float:
        """The bit error rate: the share of the message symbols that were wrong."""
        return self.bit_errors / (self.frames * max(1, self.dimension)) if self.frames else math.nan

    def fer_interval(self, confidence: float = 0.95) -> tuple[float, float]:
        """A confidence interval for the frame error rate: the exact one of Clopper and Pearson.

        Args:
            confidence: The chance that the interval holds the true rate.

        Returns:
            Its lower and its upper end.
        """
        tail = (1 - checks.probability(confidence, "confidence")) / 2
        wrong, right = self.frame_errors, self.frames - self.frame_errors
        low = _rate_with_tail(wrong, right + 1, tail, is_upper=False) if wrong else 0.0
        return low, _rate_with_tail(wrong + 1, right, tail, is_upper=True) if right else 1.0


def _rate_with_tail(a: int, b: int, tail: float, *, is_upper: bool) -> float:
    """The point that leaves `tail` of a beta distribution above or below it.

    SciPy's own inverse misses it by a factor of two for some counts, such as 1000 in 255,000,000.
    """
    from scipy.special import betainc, betaincc

    low, high = -150.0, 0.0
    for _ in range(60):
        middle = (low + high) / 2
        beyond = (betaincc if is_upper else betainc)(float(a), float(b), math.exp(middle))
        low, high = (middle, high) if (beyond > tail) == is_upper else (low, middle)
    return math.exp(high if is_upper else low) if tail else float(is_upper)
