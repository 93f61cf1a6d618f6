"""The algebras in which a sweep can run. Each is a few operations on vectors of weights."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from tnpolar.kernels.llvm.elementary import exp, log, log1p
from tnpolar.kernels.llvm.ir import Value


@dataclass(frozen=True)
class Algebra(ABC):
    bits: int

    @property
    def dtype(self) -> np.dtype[np.floating]:
        return np.dtype(f"float{self.bits}")

    @property
    def parts(self) -> int:
        """The numbers in a weight. A vector holds the first of every lane, then the second, ..."""
        return 1

    @property
    def slowness(self) -> int:
        """The time of a product, roughly, over that of the plain algebras."""
        return 1

    @property
    def logs(self) -> "Algebra":
        """The algebra of the results of `log_share`, in which a list ranks its paths."""
        return self

    @property
    def near_tie(self) -> float:
        """The share of a number within which rounding may have changed a comparison."""
        return 2.0**-18 if self.bits == 32 else 2.0**-36

    @property
    def underflow(self) -> float:
        """The weight that may be lost to underflow. If it is not 0, the loss is bounded."""
        return 0.0

    @property
    def largest_log(self) -> float:
        """A frame with a larger finite soft value is marked as unsafe."""
        return math.inf

    @abstractmethod
    def weight(self, log: Value) -> Value:
        """The weight whose log is given, and at most 0."""

    @abstractmethod
    def plus(self, first: Value, second: Value) -> Value: ...

    @abstractmethod
    def times(self, first: Value, second: Value) -> Value: ...

    @abstractmethod
    def inverse(self, peak: Value) -> Value:
        """A finite factor that brings `peak` near the unit."""

    def larger(self, first: Value, second: Value) -> Value:
        return first.max(second)

    def log_share(self, weight: Value, total: Value) -> Value:
        """The log of `weight` over `total`."""
        return weight + self.inverse(total)

    def as_log(self, weight: Value) -> Value:
        """A result of `log_share` as one number."""
        return weight

    def beats(self, first: Value, second: Value) -> Value:
        """Whether `first` is to be preferred."""
        return first > second

    def is_clear(self, best: Value, second: Value, blur: Value) -> Value | None:
        """Whether rounding cannot have put `best` ahead. None if no algebra would know better."""
        return None


class SumProduct(Algebra):
    """Probabilities: the fastest form of the exact rule, within the range of a float."""

    @property
    def underflow(self) -> float:
        return 8 * float(np.finfo(self.dtype).smallest_normal)

    @property
    def logs(self) -> Algebra:
        return MinSum(self.bits)

    def weight(self, log: Value) -> Value:
        return exp(log)

    def plus(self, first: Value, second: Value) -> Value:
        return first + second

    def times(self, first: Value, second: Value) -> Value:
        return first * second

    def inverse(self, peak: Value) -> Value:
        # A power of two needs no division and adds no rounding. The peak lands in [1/2, 1).
        info = np.finfo(self.dtype)
        exponent = peak.as_integer() & ((2 * info.maxexp - 1) << info.nmant)
        return (exponent.constant((2 * info.maxexp - 3) << info.nmant) - exponent).bits_as(
            peak.type
        )

    def log_share(self, weight: Value, total: Value) -> Value:
        return log(weight / total)

    def beats(self, first: Value, second: Value) -> Value:
        return first > second * (1 + self.near_tie)

    def is_clear(self, best: Value, second: Value, blur: Value) -> Value:
        return self.beats(best, second)


class MinSum(Algebra):
    """Logs, with each sum replaced by its largest term.

    Rounding is relative to the largest log that was scaled out of a table, which is the `blur`.
    """

    @property
    def largest_log(self) -> float:
        return 1e30 if self.bits == 32 else math.inf

    def weight(self, log: Value) -> Value:
        return log

    def plus(self, first: Value, second: Value) -> Value:
        return first.max(second)

    def times(self, first: Value, second: Value) -> Value:
        return first + second

    def inverse(self, peak: Value) -> Value:
        return -peak.max(float(np.finfo(self.dtype).min))

    def is_clear(self, best: Value, second: Value, blur: Value) -> Value | None:
        return (best - second).compare(">=", blur * self.near_tie)


@dataclass(frozen=True)
class FixedPoint(MinSum):
    """Min-sum in 32-bit integers, scaled for each frame so that no sum overflows.

    Integers add exactly, so tables need no rescaling, and a bit's table is a single difference.
    Each LLR is cut off by less than one unit, which bounds the `blur`.
    """

    dithers: bool = False

    # A frame whose mean |LLR| lies outside cannot be scaled, and is marked as unsafe.
    LEAST_MEAN, LARGEST_MEAN = 1e-20, 1e20
    # Longer frames are rounded at random, so that their errors add up to only a few roots of N.
    LONGEST_UNDITHERED = 2**11
    # Beyond this length, the blur would mark most frames.
    LONGEST = 2**17

    def is_clear(self, best: Value, second: Value, blur: Value) -> Value:
        return best - second > blur


class LogSum(MinSum):
    """Logs with exact sums, for a decoder so large that no wider algebra fits in memory."""

    @property
    def slowness(self) -> int:
        return 16

    def plus(self, first: Value, second: Value) -> Value:
        peak = first.max(second)
        return peak + log1p(exp(first.min(second) + self.inverse(peak)))

    def is_clear(self, best: Value, second: Value, blur: Value) -> None:
        return None
