"""Probabilities: the fastest form of the exact rule, within the range of a float."""

import math

import numpy as np

from tnpolar.backends.llvm.builder.elementary import exp, log, power_of_two
from tnpolar.backends.llvm.builder.ir import Join, Value, joined
from tnpolar.backends.llvm.semirings.logs import MinSum
from tnpolar.backends.llvm.semirings.vector import VectorSemiring
from tnpolar.program.formats import LONGEST_TANDEM_LIST, min_sum_logs


class SumProduct(VectorSemiring):
    @property
    def logs(self) -> VectorSemiring:
        return MinSum(min_sum_logs(self.numbers.bits))

    def first_rounding_bound(self, length: int) -> int:
        """In near-ties. Where the soft values are all alike, every block rounds the same way."""
        return length // 16 if self.numbers.bits == 32 else 0

    def weight(self, log: Value) -> Value:
        return exp(log)

    def power_of_two(self, exponent: Value) -> Value:
        return power_of_two(exponent)

    def plus(self, first: Value, second: Value) -> Value:
        return first + second

    def times(self, first: Value, second: Value) -> Value:
        return first * second

    def inverse(self, peak: Value) -> Value:
        # A power of two needs no division and adds no rounding. The peak lands in [1/2, 1).
        info = np.finfo(self.numbers.dtype)
        exponent = peak.as_integer() & ((2 * info.maxexp - 1) << info.nmant)
        reflected = exponent.constant((2 * info.maxexp - 3) << info.nmant) - exponent
        return reflected.bits_as(peak.type)

    def log_share(self, weight: Value, total: Value) -> Value:
        return log(weight / total)

    def log_ratio(self, first: Value, second: Value) -> Value:
        ratio = first / second
        return (ratio > 0).select((ratio < math.inf).select(log(ratio), math.inf), -math.inf)

    def beats(self, first: Value, second: Value) -> Value:
        return first > second * (1 + self.numbers.near_tie)

    def is_clear(self, best: Value, second: Value, rounding_bound: Value) -> Value | None:
        return best > second * ((rounding_bound + 1) * self.numbers.near_tie + 1)


class Tandem(SumProduct):
    """For under-scaled LLRs: a probability, and the log of min-sum, which breaks near-ties."""

    @property
    def logs(self) -> VectorSemiring:
        return TandemMetrics(self.numbers)

    def weight(self, log: Value) -> Value:
        return joined([exp(log), log])

    def log_share(self, weight: Value, total: Value) -> Value:
        min_sum = MinSum(min_sum_logs(self.numbers.bits))
        return _by_parts(super().log_share, min_sum.log_share, weight, total)

    def plus(self, first: Value, second: Value) -> Value:
        return _by_parts(Value.__add__, Value.max, first, second)

    def times(self, first: Value, second: Value) -> Value:
        return _by_parts(Value.__mul__, Value.__add__, first, second)

    def inverse(self, peak: Value) -> Value:
        probability, log = peak.split(2)
        return joined(
            [super().inverse(probability), MinSum(min_sum_logs(self.numbers.bits)).inverse(log)]
        )

    def beats(self, first: Value, second: Value) -> Value:
        (one, log), (other, other_log), beats = first.split(2), second.split(2), super().beats
        return beats(one, other) | (beats(other, one) ^ 1) & (log > other_log)

    def in_order(self, first: Value, second: Value) -> tuple[Value, Value]:
        is_first = self.beats(first, second)
        return is_first.select(first, second), is_first.select(second, first)

    def is_clear(self, best: Value, second: Value, rounding_bound: Value) -> Value | None:
        """Unless a margin that may be all rounding has overruled min-sum."""
        (one, log), (other, other_log) = best.split(2), second.split(2)
        is_wide = super().is_clear(one, other, rounding_bound.split(2)[0])
        assert is_wide is not None
        return is_wide | log.compare(">=", other_log)


class TandemMetrics(MinSum):
    """A path's metric under the exact rule, and that under min-sum, which breaks near-ties."""

    def as_log(self, weight: Value) -> Value:
        return weight.split(2)[0]

    def beats(self, first: Value, second: Value) -> Value:
        """A metric has the rounding of its own sums, and that of the tables."""
        (one, log), (other, other_log) = first.split(2), second.split(2)
        of_tables = SumProduct(self.numbers).first_rounding_bound(LONGEST_TANDEM_LIST)
        doubt = (abs(one).min(abs(other)) + of_tables) * self.numbers.near_tie
        return (one - other > doubt) | (one - other > -doubt) & (log > other_log)


def _by_parts(on_probabilities: Join, on_logs: Join, first: Value, second: Value) -> Value:
    probabilities, logs = zip(first.split(2), second.split(2), strict=True)
    return joined([on_probabilities(*probabilities), on_logs(*logs)])
