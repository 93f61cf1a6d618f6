"""The semiring of last resort, for frames whose soft values are too small or too large for floats.

A weight is the log of its largest term, plus a correction for the other terms. Two things follow.

Under-scaled LLRs keep their sign. Under the exact rule, 1024 LLRs of 0.001 give the first polar
input an LLR of 1e-3380, which rounds to a tie. The largest terms still differ by 0.001, and break
that tie.

A huge term does not swallow small ones. The log is cut into digits at fixed binary places, which
add without rounding. If two weights both hold -1e30, that cancels, and the rest decides.
"""

import math
from functools import reduce

from tnpolar.backends.llvm.builder.elementary import log_add_exp
from tnpolar.backends.llvm.builder.ir import Value, joined
from tnpolar.backends.llvm.semirings.vector import VectorSemiring

# A digit takes 32 bits, so 2^20 of them add exactly. The first is exact up to 2^127 in all.
_PLACES = (2.0**74, 2.0**42, 2.0**10)
_TIE = 1e-9


class Unlimited(VectorSemiring):
    """The parts of a weight are its digits, highest first, and in sum-product its correction."""

    def weight(self, log: Value) -> Value:
        digits, rest = [], log
        for place in _PLACES[: self.numbers.digits - 1]:
            rounder = 1.5 * 2.0**52 * place
            digits.append(rest + rounder - rounder)
            rest = (rest > -math.inf).select(rest - digits[-1], 0)
        return joined([*digits, rest, *[log.constant(0)] * self.numbers.sums])

    def power_of_two(self, exponent: Value) -> Value:
        """All of it is correction, where no huge term can swallow it."""
        return joined([*[exponent.constant(0)] * self.numbers.digits, exponent * math.log(2)])

    def as_log(self, weight: Value) -> Value:
        return reduce(Value.__add__, weight.split(self.numbers.parts))

    def plus(self, first: Value, second: Value) -> Value:
        if not self.numbers.sums:
            return self.larger(first, second)
        lead, digits = (
            self._lead(first, second),
            self.larger(first, second).split(self.numbers.parts)[:-1],
        )
        one = first.split(self.numbers.parts)[-1] + lead.min(0)
        other = second.split(self.numbers.parts)[-1] + (-lead).min(0)
        return joined([*digits, log_add_exp(one, other)])

    def times(self, first: Value, second: Value) -> Value:
        return first + second

    def larger(self, first: Value, second: Value) -> Value:
        return (self._lead(first, second) > 0).select(first, second)

    def inverse(self, peak: Value) -> Value:
        return (peak.split(self.numbers.parts)[0] > -math.inf).select(-peak, 0)

    def beats(self, first: Value, second: Value) -> Value:
        lead = self._lead(first, second)
        if not self.numbers.sums:
            return lead > 0
        exact = lead + (first - second).split(self.numbers.parts)[-1]
        return (exact > _TIE) | (exact > -_TIE) & (lead > 0)

    def _lead(self, first: Value, second: Value) -> Value:
        """By how much the first's largest term is ahead. NaN, if both weights are 0."""
        return reduce(
            Value.__add__, (first - second).split(self.numbers.parts)[: self.numbers.digits]
        )
