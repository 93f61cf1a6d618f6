"""What an estimate may spend, and what it has spent."""

from __future__ import annotations

import math
import time
from dataclasses import dataclass

from tnpolar.base import checks


@dataclass(frozen=True)
class Goal:
    """An estimate ends at this `relative_error`, or at either limit."""

    relative_error: float
    max_decodings: int
    max_seconds: float

    @classmethod
    def of(cls, relative_error: float, max_decodings: float, max_seconds: float | None) -> Goal:
        error = checks.real(relative_error, "relative_error")
        if not 0.001 <= error <= 1:
            raise ValueError(
                f"relative_error must be from 0.001 to 1, such as 0.2 for 20 %, not {error:g}"
            )
        seconds = math.inf if max_seconds is None else checks.real(max_seconds, "max_seconds", 0)
        return cls(error, checks.whole(max_decodings, "max_decodings", 1), seconds)


class Spending:
    """`spent` has the decodings that the result rests on, so it is the same with any workers."""

    def __init__(self, goal: Goal) -> None:
        self.goal = goal
        self.spent = 0
        self.began = time.monotonic()
        self.deadline = self.began + goal.max_seconds
        self._speed = math.inf

    @property
    def left(self) -> int:
        return self.goal.max_decodings - self.spent

    def time_after(self, share: float) -> float:
        """The moment when this share of the time is gone."""
        return self.began + share * self.goal.max_seconds

    def note_speed(self, decodings: int, seconds: float) -> None:
        self._speed = decodings / max(seconds, 1e-9)

    def expected(self) -> float:
        """The decodings that are left, or those that there is time for at the last noted speed."""
        if self.deadline == math.inf:
            return self.left
        seconds = self.deadline - time.monotonic()
        return min(self.left, self._speed * seconds) if seconds > 0 else 0
