"""Probabilities that never underflow, for the LLRs of inputs.

A reliable input of a code of length 1024 has an LLR in the thousands, and even float64 ends at
e^-708. Logs have the range, but each sum of logs takes an exp and a log. So a weight is held as
mantissa * 2^exponent, with both parts in floats. A product multiplies the mantissas and adds the
exponents. A sum brings its terms to the larger exponent:

    1.5 * 2^-3000 + 1.0 * 2^-3002 = (1.5 * 1 + 1.0 * 0.25) * 2^-3000

Exponents are whole numbers, so only the mantissas round. The weight 0 has the exponent -inf.
"""

import math

import numpy as np

from tnpolar.backends.llvm.builder.elementary import LOG_2_HEAD, LOG_2_TAIL, exp, log, power_of_two
from tnpolar.backends.llvm.builder.ir import Value, joined
from tnpolar.backends.llvm.semirings.vector import VectorSemiring


class Extended(VectorSemiring):
    """Mantissas drift from 1 as tables are joined, and scaling a table brings them back."""

    @property
    def largest_log(self) -> float:
        """Beyond this, a soft value's own rounding is over 1e-5 in float32, or 1e-10 in float64."""
        return 2.0**8 if self.numbers.bits == 32 else 2.0**19

    @property
    def _rounder(self) -> float:
        """Adding this to a float leaves the nearest integer in its low bits."""
        return 1.5 * 2.0 ** np.finfo(self.numbers.dtype).nmant

    def weight(self, log: Value) -> Value:
        exponent = log * (1 / math.log(2)) + self._rounder - self._rounder
        rest = log - exponent * LOG_2_HEAD - exponent * LOG_2_TAIL
        # Only a log that is huge or infinite leaves a rest outside these limits.
        return joined([exp(rest.max(-0.35).min(0.35)), exponent])

    def plus(self, first: Value, second: Value) -> Value:
        (one, one_exponent), (other, other_exponent) = first.split(2), second.split(2)
        exponent = one_exponent.max(other_exponent)
        one_factor = power_of_two(one_exponent - exponent)
        other_factor = power_of_two(other_exponent - exponent)
        return joined([one * one_factor + other * other_factor, exponent])

    def times(self, first: Value, second: Value) -> Value:
        (one, one_exponent), (other, other_exponent) = first.split(2), second.split(2)
        return joined([one * other, one_exponent + other_exponent])

    def inverse(self, peak: Value) -> Value:
        mantissa, exponent = peak.split(2)
        return joined([mantissa.constant(1), (exponent > -math.inf).select(-exponent, 0)])

    def scaled(self, weight: Value, factor: Value) -> Value:
        """The mantissa's own exponent moves to the weight's, which leaves it in [1, 2)."""
        (mantissa, exponent), info = weight.split(2), np.finfo(self.numbers.dtype)
        bits, bias = mantissa.as_integer(), info.maxexp - 1
        fraction = bits & (1 << info.nmant) - 1 | bias << info.nmant
        own = (bits >> info.nmant | mantissa.constant(self._rounder).as_integer()).bits_as(
            mantissa.type
        )
        moved = own - (self._rounder + bias) + factor.split(2)[1]
        return joined([fraction.bits_as(mantissa.type), exponent + moved])

    def log_ratio(self, first: Value, second: Value) -> Value:
        (one, one_exponent), (other, other_exponent) = first.split(2), second.split(2)
        return log(one / other, one_exponent - other_exponent)

    def power_of_two(self, exponent: Value) -> Value:
        return joined([exponent.constant(1), exponent])


class SelfScaling(Extended):
    """For a routine that scales no table: each product brings its own mantissa back to [1, 2)."""

    def times(self, first: Value, second: Value) -> Value:
        product = super().times(first, second)
        return self.scaled(product, product.constant(0))
