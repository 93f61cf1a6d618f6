"""The number formats that a decoder can compute in, and what is known about their rounding.

A rule, such as sum-product, is a semiring. A format is one way to hold its weights in a machine.
Lowering and the precision fallback choose by the facts here, and a back end supplies the code.
"""

import math
from dataclasses import dataclass
from enum import Enum, auto
from functools import cached_property
from typing import Any

import numpy as np


class Representation(Enum):
    """How a weight is held."""

    PROBABILITIES = auto()
    # A probability, and beside it the log of its largest term, which breaks near-ties.
    TANDEM = auto()
    # A probability as a mantissa and an exponent in two floats, so that it never underflows.
    EXTENDED = auto()
    LOGS = auto()
    # Logs as 32-bit integers, scaled for each frame so that no sum overflows.
    FIXED_POINT = auto()
    # Logs as short integers, whose sums stop at the ends of their range.
    SATURATING = auto()
    # Logs cut into several floats, so that a huge term does not swallow small ones.
    DIGITS = auto()


@dataclass(frozen=True)
class NumberFormat:
    """`sums` is true for sum-product, and false for min-sum. Fixed point may round at random.

    Sums of logs that are `rough` are only good to about 0.01, which is enough for large LLRs.
    Saturating integers may leave some `spare_bits` unused: int6 is held in 8 bits, with 2 spare.
    """

    representation: Representation
    bits: int
    sums: bool
    digits: int = 1
    dithers: bool = False
    rough: bool = False
    spare_bits: int = 0

    @property
    def width(self) -> int:
        """The bits that it uses."""
        return self.bits - self.spare_bits

    @property
    def underflow(self) -> float:
        """The weight that a product may lose to underflow, or 0 if it loses none."""
        if self.representation not in (Representation.PROBABILITIES, Representation.TANDEM):
            return 0.0
        return 8 * float(np.finfo(self.dtype).smallest_normal)

    @property
    def is_integer(self) -> bool:
        return self.representation in (Representation.FIXED_POINT, Representation.SATURATING)

    @property
    def saturates(self) -> bool:
        return self.representation is Representation.SATURATING

    @property
    def rounds_logs(self) -> bool:
        """Whether it adds logs as floats, which round relative to the largest."""
        return self.representation is Representation.LOGS

    @property
    def rounds_sums(self) -> bool:
        """Whether it rounds its sums so coarsely that this may sway a decision."""
        return self.sums and not self.is_in_digits

    @property
    def counts_ties(self) -> bool:
        """Whether a list must count its near-ties, as it has no min-sum to break them."""
        return self.rounds_sums and self.parts == 1

    @property
    def is_in_digits(self) -> bool:
        return self.representation is Representation.DIGITS

    @property
    def holds_llrs(self) -> bool:
        """Whether one bit's table can be a single number, its LLR."""
        return self.is_integer or self.rounds_logs

    @cached_property
    def parts(self) -> int:
        """The numbers in one weight."""
        if self.is_in_digits:
            return self.digits + self.sums
        return 2 if self.representation in (Representation.TANDEM, Representation.EXTENDED) else 1

    @cached_property
    def dtype(self) -> np.dtype[np.floating]:
        """The type of what is kept beside the tables: risks and metrics."""
        return np.dtype(f"float{max(32, self.bits)}")

    @cached_property
    def llr_dtype(self) -> np.dtype[Any]:
        """The type of the LLRs that it reads as they are."""
        return np.dtype(f"int{self.bits}") if self.saturates else self.dtype

    @property
    def near_tie(self) -> float:
        """The share of a number within which rounding may have changed a comparison."""
        return 2.0**-18 if self.bits == 32 else 2.0**-36

    @property
    def unscaled_factors(self) -> float:
        """SC scales a table once it is a product of this many scaled ones."""
        if self.width < 8:  # There is no room to spare, so every table is scaled.
            return 2
        return {
            Representation.FIXED_POINT: np.inf,
            Representation.EXTENDED: np.inf,
            Representation.SATURATING: 8,
            Representation.DIGITS: 1,
        }.get(self.representation, 24)

    @property
    def mantissa_range(self) -> float:
        """The powers of two that an extended weight's mantissa may span before it is scaled.

        A sum drops a term whose exponent is behind by more than a float's range. That term must be
        negligible whatever the mantissas are.
        """
        if self.representation is not Representation.EXTENDED:
            return np.inf
        info = np.finfo(self.dtype)
        return info.maxexp - info.nmant - 4

    @property
    def slowness(self) -> int:
        """Roughly the time of a product, relative to that of 32-bit probabilities."""
        if self.is_in_digits:
            return 8 * self.parts + 16 * self.sums
        if self.rounds_logs and self.sums:
            return 2 if self.rough else 6
        return self.parts * (2 if self.bits == 64 else 1)

    @property
    def largest(self) -> int:
        """The largest LLR of saturating integers."""
        return (1 << self.width - 1) - 1

    def usual_mean(self, rate: float) -> float:
        """The mean size that floats get as saturating integers.

        It is smaller at a low rate, where more LLRs add up in one. Each further bit is shared
        between finer steps and more room for sums.
        """
        return (4 + 24 * rate) * math.pow(32, (self.width - 8) / 8)

    def sizes_of_sums(self, rate: float) -> tuple[float, float]:
        """For the sums of an output's integer copies: the typical size from which a frame is scaled
        down, and the median size that it then gets.
        """
        usual = max(self.usual_mean(rate), INT8.usual_mean(rate) * self.largest / 127)
        return min(3 * usual, self.largest), usual


def min_sum_logs(bits: int) -> NumberFormat:
    return NumberFormat(Representation.LOGS, bits, sums=False)


def extended(bits: int) -> NumberFormat:
    return NumberFormat(Representation.EXTENDED, bits, sums=True)


def saturating(width: int) -> NumberFormat:
    bits = 8 if width <= 8 else 16
    return NumberFormat(Representation.SATURATING, bits, sums=False, spare_bits=bits - width)


def in_digits(digits: int, *, sums: bool) -> NumberFormat:
    return NumberFormat(Representation.DIGITS, 64, sums, digits)


PROBABILITIES_32 = NumberFormat(Representation.PROBABILITIES, 32, sums=True)
PROBABILITIES_64 = NumberFormat(Representation.PROBABILITIES, 64, sums=True)
TANDEM = NumberFormat(Representation.TANDEM, 32, sums=True)
# A list in tandem allows for the rounding of a code of this length.
LONGEST_TANDEM_LIST = 2**12
LOG_SUMS = NumberFormat(Representation.LOGS, 32, sums=True)
ROUGH_LOG_SUMS = NumberFormat(Representation.LOGS, 32, sums=True, rough=True)
MIN_SUM_LOGS = min_sum_logs(32)
FIXED_POINT = NumberFormat(Representation.FIXED_POINT, 32, sums=False)
DITHERED_FIXED_POINT = NumberFormat(Representation.FIXED_POINT, 32, sums=False, dithers=True)
INTEGER_FORMATS = {f"int{width}": saturating(width) for width in range(4, 17)}
INT8 = INTEGER_FORMATS["int8"]
# Enough digits for any float64.
MANY_DIGITS = 4
