"""Logs in floats. One bit's table is a single number: its LLR, the first log less the second."""

import math

import numpy as np

from tnpolar.backends.llvm.builder.elementary import log1p_exp, rough_log1p_exp
from tnpolar.backends.llvm.builder.ir import Value
from tnpolar.backends.llvm.semirings.vector import VectorSemiring
from tnpolar.program.formats import min_sum_logs


class MinSum(VectorSemiring):
    """Each sum is replaced by its largest term. An LLR of NaN says that neither bit is possible.

    Rounding is relative to the largest log that was taken out of a table, which is the rounding
    bound.
    """

    @property
    def largest_log(self) -> float:
        return 2e30 if self.numbers.bits == 32 else math.inf

    def weight(self, log: Value) -> Value:
        return log

    def plus(self, first: Value, second: Value) -> Value:
        return self.larger(first, second)

    def times(self, first: Value, second: Value) -> Value:
        return first + second

    def inverse(self, peak: Value) -> Value:
        return -peak.max(float(np.finfo(self.numbers.dtype).min))

    def doubt(self, rounding_bound: Value) -> Value:
        """By how much rounding may have moved an LLR."""
        return rounding_bound * self.numbers.near_tie

    def is_clear(self, best: Value, second: Value, rounding_bound: Value) -> Value | None:
        return (best - second).compare(">=", self.doubt(rounding_bound.max(-best)))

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
        return (first.is_nan(second) ^ 1).select(llr, math.nan) if self.numbers.rounds_logs else llr


class LogSum(MinSum):
    """The exact rule at any range, with each sum rounded to about 1e-5; if rough, to 0.01."""

    @property
    def logs(self) -> VectorSemiring:
        return MinSum(min_sum_logs(self.numbers.bits))

    def first_rounding_bound(self, length: int) -> int:
        """Times `near_tie`, it is ten times one sum's error, times the root of the length.

        That is an estimate, and no proof. With rough sums, the largest error that was measured is
        0.4 of it.
        """
        return (2**15 if self.numbers.rough else 32) * math.isqrt(length)

    def plus(self, first: Value, second: Value) -> Value:
        return first.max(second) + self._correction(first - second)

    def of_sum(self, first: Value, second: Value) -> Value:
        correction = self._correction(first + second) - self._correction(first - second)
        return super().of_sum(first, second) + correction

    def _correction(self, difference: Value) -> Value:
        """What the smaller of two logs adds to the larger."""
        return (rough_log1p_exp if self.numbers.rough else log1p_exp)(abs(difference))
