"""The result of `estimate_fer`."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import NamedTuple

from tnpolar.base.table import Table

# By its budget or by Ctrl-C. This is the one doubt that is no warning, as the interval shows it.
STOPPED_EARLY = "it was stopped early"


class Spread(NamedTuple):
    """A mean, and its 95 % interval."""

    mean: float
    low: float
    high: float

    @property
    def relative_error(self) -> float:
        return (self.high - self.low) / 2 / self.mean if self.mean else math.inf


@dataclass(frozen=True, repr=False)
class FEREstimate:
    """An estimate of a frame error rate, and how sure it is.

    Attributes:
        fer: The estimate. It is 0 if no error was found, and then only the interval tells anything.
        interval: The ends of its 95 % interval.
        decodings: The frames that were decoded for it.
        repeats: The independent runs of splitting behind it; 0 if the errors were simply counted.
        doubts: A sentence for each reason to trust it less than was asked for.
        curve: A row for each level of noise on the way down, as from `simulate_curves`.

    >>> rare = tp.FEREstimate(2e-9, (1.6e-9, 2.4e-9), decodings=400_000, repeats=12)
    >>> rare, round(rare.relative_error, 2)
    (FEREstimate(2e-09, 95 % interval 1.6e-09 to 2.4e-09, from 400,000 decodings), 0.2)
    """

    fer: float
    interval: tuple[float, float]
    decodings: int
    repeats: int
    doubts: tuple[str, ...] = ()
    curve: Table = field(default_factory=lambda: Table([]), compare=False)

    def __repr__(self) -> str:
        low, high = self.interval
        doubts = "".join(f"; {doubt}" for doubt in self.doubts)
        return (
            f"FEREstimate({self.fer:.3g}, 95 % interval {low:.3g} to {high:.3g}, "
            f"from {self.decodings:,} decodings{doubts})"
        )

    @property
    def relative_error(self) -> float:
        """Half the width of the interval, divided by the estimate."""
        return Spread(self.fer, *self.interval).relative_error
