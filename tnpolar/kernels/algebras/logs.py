"""Logs in floats. One bit's table is a single number: its LLR, the first log less the second."""

import math
from typing import ClassVar

import numpy as np

from tnpolar.kernels.algebras.algebra import Algebra
from tnpolar.kernels.llvm.elementary import log1p_exp
from tnpolar.kernels.llvm.ir import Value


class MinSum(Algebra):
    """Each sum is replaced by its largest term. An LLR of NaN says that neither bit is possible.

    Rounding is relative to the largest log that was taken out of a table, which is the `blur`.
    """

    unscaled_factors: ClassVar[float] = 24
    rounds: ClassVar[bool] = True

    @property
    def largest_log(self) -> float:
        return 2e30 if self.bits == 32 else math.inf

    def weight(self, log: Value) -> Value:
        return log

    def plus(self, first: Value, second: Value) -> Value:
        return self.larger(first, second)

    def times(self, first: Value, second: Value) -> Value:
        return first + second

    def inverse(self, peak: Value) -> Value:
        return -peak.max(float(np.finfo(self.dtype).min))

    def doubt(self, blur: Value) -> Value:
        """By how much rounding may have moved an LLR."""
        return blur * self.near_tie

    def is_clear(self, best: Value, second: Value, blur: Value) -> Value | None:
        return (best - second).compare(">=", self.doubt(blur.max(-best)))

    def pair(self, llr: Value) -> list[Value]:
        """The table of an LLR."""
        return [side.max(-math.inf).min(0) for side in (llr, -llr)]

    def llr(self, zero: Value, one: Value) -> Value:
        return zero - one

    def of_both(self, first: Value, second: Value) -> Value:
        """The LLR of a bit that two tables speak of."""
        return first + second

    def of_sum(self, first: Value, second: Value) -> Value:
        """The LLR of the sum of two independent bits: max(0, a + b) - max(a, b), with no sum."""
        llr = first.min(second).max(-first.max(second))
        return (first.is_nan(second) ^ 1).select(llr, math.nan) if self.rounds else llr


class LogSum(MinSum):
    """The exact rule at any range, with each sum rounded to about 1e-5."""

    rounds_sums = True

    @property
    def slowness(self) -> int:
        return 6

    @property
    def logs(self) -> Algebra:
        return MinSum(self.bits)

    def first_blur(self, length: int) -> int:
        return 32 * math.isqrt(length)

    def plus(self, first: Value, second: Value) -> Value:
        return first.max(second) + log1p_exp(abs(first - second))

    def of_sum(self, first: Value, second: Value) -> Value:
        correction = log1p_exp(abs(first + second)) - log1p_exp(abs(first - second))
        return super().of_sum(first, second) + correction
