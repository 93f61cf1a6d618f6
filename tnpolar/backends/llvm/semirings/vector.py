"""What a sweep asks of a semiring: a few operations on vectors of weights."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass

from tnpolar.backends.llvm.builder.ir import REALS, Type, Value
from tnpolar.program.formats import NumberFormat


@dataclass(frozen=True)
class VectorSemiring(ABC):
    """A semiring in one number format. Its methods run once, while compiling.

    If a weight has several parts, a vector holds the first of every lane, then the second, ...
    """

    numbers: NumberFormat

    @property
    def scalar(self) -> Type:
        """The type of a table's entries."""
        return REALS[self.numbers.bits]

    @property
    def ranking(self) -> "VectorSemiring":
        """The semiring of the results of `ranked`."""
        return self

    @property
    def logs(self) -> "VectorSemiring":
        """The semiring of the results of `log_share`, in which a list ranks its paths."""
        return self

    @property
    def largest_log(self) -> float:
        """A frame with a larger finite soft value is marked as unsafe."""
        return math.inf

    def first_rounding_bound(self, length: int) -> int:
        """The rounding bound that a frame starts with."""
        return 0

    @abstractmethod
    def weight(self, log: Value) -> Value:
        """The weight whose log is given, and at most 0."""

    def power_of_two(self, exponent: Value) -> Value:
        """The weight 2^exponent, for a whole number up to 0."""
        return self.weight(exponent * math.log(2))

    @abstractmethod
    def plus(self, first: Value, second: Value) -> Value: ...

    @abstractmethod
    def times(self, first: Value, second: Value) -> Value: ...

    @abstractmethod
    def inverse(self, peak: Value) -> Value:
        """A finite factor that brings `peak` near the unit."""

    def scaled(self, weight: Value, factor: Value) -> Value:
        return self.times(weight, factor)

    def larger(self, first: Value, second: Value) -> Value:
        return first.max(second)

    def ranked(self, weight: Value) -> Value:
        """The weight as a list takes it."""
        return weight

    def log_share(self, weight: Value, total: Value) -> Value:
        """The log of `weight` over `total`."""
        return weight + self.inverse(total)

    def as_log(self, weight: Value) -> Value:
        """A result of `log_share` as one number."""
        return weight

    def log_ratio(self, first: Value, second: Value) -> Value:
        """log(first / second) as one float. It may be NaN if both weights are 0."""
        return self.as_log(self.ranked(first) - self.ranked(second))

    def beats(self, first: Value, second: Value) -> Value:
        """Whether `first` is to be preferred."""
        return first > second

    def in_order(self, first: Value, second: Value) -> tuple[Value, Value]:
        """The better weight, and the other."""
        return self.larger(first, second), first.min(second)

    def is_clear(self, best: Value, second: Value, rounding_bound: Value) -> Value | None:
        """Whether rounding cannot have put `best` ahead. None if no semiring would know better."""
        return None
