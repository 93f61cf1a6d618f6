"""What a sum and a product of weights are, on NumPy arrays.

Every weight is held as its log, so a product is an addition. A table's entries are the last axis.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tnpolar.base.arrays import Floats
from tnpolar.base.logs import log_peak, log_sum

Weights = NDArray[Any]

# So many bits of a log are kept, which leaves a float64 room to add a million of them exactly.
_SIGNIFICANT_BITS = 32


class Semiring:
    """Min-sum, in which a sum is its largest term. The other semirings change some methods."""

    def weights(self, logs: Floats) -> Weights:
        """The weights of the channel's log-likelihoods.

        They are rounded a little, so that sums of equal LLRs tie exactly, in whatever order.
        """
        fractions, exponents = np.frexp(logs)
        whole = np.rint(np.ldexp(fractions, _SIGNIFICANT_BITS))
        return np.asarray(np.ldexp(whole, exponents - _SIGNIFICANT_BITS))

    def times(self, first: Weights, second: Weights) -> Weights:
        return np.asarray(first + second)

    def total(self, terms: Weights) -> Weights:
        """The sum along the last axis."""
        return np.asarray(terms.max(axis=-1))

    def stored(self, table: Weights, is_scaled: bool) -> Weights:
        """A table as it is kept. If it is scaled, its largest weight becomes 1."""
        return table - log_peak(table) if is_scaled else table

    def shares(self, table: Weights) -> Weights:
        """Each weight over the sum of all."""
        return np.asarray(table - log_peak(self.total(table)[..., None]))

    def ranks(self, weights: Weights) -> Weights:
        """Numbers by which the weights of the last axis are compared."""
        return weights


class LogSumExp(Semiring):
    """Sum-product. It also takes arrays of decimals."""

    def total(self, terms: Weights) -> Weights:
        return log_sum(terms)


@dataclass(frozen=True)
class SumWithLargestTerm(Semiring):
    """Sum-product, in which min-sum decides between sums whose logs are within about `tie`.

    With under-scaled LLRs the two sums of an input can agree in all the digits of a float, while
    their largest terms still differ. So a weight is a pair of logs: that of the sum, and that of
    its largest term. The pair is held as a complex number, because NumPy adds those part by part,
    and compares them by the first part and then by the second.
    """

    tie: float

    def weights(self, logs: Floats) -> Weights:
        rounded = super().weights(logs)
        return _pairs(rounded, rounded)

    def total(self, terms: Weights) -> Weights:
        return _pairs(log_sum(terms.real), terms.imag.max(axis=-1))

    def stored(self, table: Weights, is_scaled: bool) -> Weights:
        return table - _peaks(table) if is_scaled else table

    def shares(self, table: Weights) -> Weights:
        return np.asarray(table - _peaks(self.total(table)[..., None]))

    def ranks(self, weights: Weights) -> Weights:
        with np.errstate(over="ignore"):
            return _pairs(np.rint((weights.real - log_peak(weights.real)) / self.tie), weights.imag)


@dataclass(frozen=True)
class SaturatingMinSum(Semiring):
    """Min-sum in integers whose LLRs stop at `largest`, such as 127.

    One bit's table is its LLR. A larger table holds unsigned numbers, which reach twice as far.
    """

    largest: int

    def times(self, first: Weights, second: Weights) -> Weights:
        return np.asarray(np.maximum(first + second, -2 * self.largest - 1))

    def stored(self, table: Weights, is_scaled: bool) -> Weights:
        if table.shape[-1] == 2:
            return np.maximum(table - log_peak(table), -self.largest)
        return super().stored(table, is_scaled)


def _pairs(sums: Floats, largest_terms: Floats) -> Weights:
    pairs = np.empty(sums.shape, dtype=complex)
    pairs.real = sums
    pairs.imag = largest_terms
    return pairs


def _peaks(table: Weights) -> Weights:
    return _pairs(log_peak(table.real), log_peak(table.imag))


MIN_SUM = Semiring()
SUM_PRODUCT = LogSumExp()
