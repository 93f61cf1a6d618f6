"""What a sweep asks of an algebra: a few operations on vectors of weights."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar

import numpy as np

from tnpolar.kernels.llvm.ir import REALS, Type, Value


@dataclass(frozen=True)
class Algebra(ABC):
    bits: int

    # Plain SC scales a table once it is a product of this many scaled ones.
    unscaled_factors: ClassVar[float] = 1
    # Whether it rounds its sums, so that a list must count its near-ties.
    rounds_sums: ClassVar[bool] = False

    @property
    def scalar(self) -> Type:
        """The type of a table's entries."""
        return REALS[self.bits]

    @cached_property
    def dtype(self) -> np.dtype[np.floating]:
        """The type of what is kept beside the tables: risks and metrics."""
        return np.dtype(f"float{max(32, self.bits)}")

    @property
    def llr_dtype(self) -> np.dtype[Any]:
        """The type of the LLRs that it reads as they are."""
        return self.dtype

    @property
    def parts(self) -> int:
        """The numbers in a weight. A vector holds the first of every lane, then the second, ..."""
        return 1

    @property
    def slowness(self) -> int:
        """The time of a product, roughly, over that of the plain algebras."""
        return self.parts * (2 if self.bits == 64 else 1)

    @property
    def ranking(self) -> "Algebra":
        """The algebra of the results of `ranked`."""
        return self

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

    def first_blur(self, length: int) -> int:
        """The `blur` that a frame starts with."""
        return 0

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

    def beats(self, first: Value, second: Value) -> Value:
        """Whether `first` is to be preferred."""
        return first > second

    def in_order(self, first: Value, second: Value) -> tuple[Value, Value]:
        """The better weight, and the other."""
        return self.larger(first, second), first.min(second)

    def is_clear(self, best: Value, second: Value, blur: Value) -> Value | None:
        """Whether rounding cannot have put `best` ahead. None if no algebra would know better."""
        return None
