"""Min-sum in integers, which add exactly."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from llvmlite import ir

from tnpolar.kernels.algebras.algebra import Algebra
from tnpolar.kernels.algebras.logs import MinSum
from tnpolar.kernels.llvm.ir import INT32, REALS, Type, Value


class _Integers(MinSum):
    rounds = False

    @property
    def scalar(self) -> Type:
        return ir.IntType(self.bits)


@dataclass(frozen=True)
class FixedPoint(_Integers):
    """32 bits, scaled for each frame so that no sum overflows and no table needs scaling.

    Each LLR is cut off by less than one unit, which bounds the `blur`.
    """

    dithers: bool = False

    unscaled_factors = math.inf
    # A frame whose mean |LLR| lies outside cannot be scaled, and is marked as unsafe.
    LEAST_MEAN, LARGEST_MEAN = 1e-20, 1e20
    # Longer frames are rounded at random, so that their errors add up to only a few roots of N.
    LONGEST_UNDITHERED = 2**11
    # Beyond this length, the blur would mark most frames.
    LONGEST = 2**17

    def first_blur(self, length: int) -> int:
        # By Hoeffding's inequality, dithered errors pass this with a chance under e^-32.
        return 6 << length.bit_length() // 2 if self.dithers else length

    def doubt(self, blur: Value) -> Value:
        return blur

    def is_clear(self, best: Value, second: Value, blur: Value) -> Value:
        return best - second > blur

    def pair(self, llr: Value) -> list[Value]:
        return [llr, llr.constant(0)]


class Saturating(_Integers):
    """8 or 16 bits, whose sums stop at the ends of their range.

    An LLR is signed, and as far below 0 as above. A larger table holds minus its logs, unsigned,
    which doubles their range.
    """

    unscaled_factors = 8

    @cached_property
    def llr_dtype(self) -> np.dtype[Any]:
        return np.dtype(f"int{self.bits}")

    @property
    def largest(self) -> int:
        return (1 << self.bits - 1) - 1

    def usual_mean(self, rate: float) -> float:
        """The mean size that floats are scaled to. At a low rate, more LLRs add up in one."""
        return (4 + 24 * rate) * (1 if self.bits == 8 else 32)

    @property
    def ranking(self) -> Algebra:
        return MinSum(32)

    @property
    def logs(self) -> Algebra:
        return MinSum(32)

    def larger(self, first: Value, second: Value) -> Value:
        return first.call("umin", second)

    def times(self, first: Value, second: Value) -> Value:
        return first.call("uadd.sat", second)

    def inverse(self, peak: Value) -> Value:
        return peak

    def scaled(self, weight: Value, factor: Value) -> Value:
        return weight - factor

    def ranked(self, weight: Value) -> Value:
        return (-weight.to(INT32)).converted(REALS[32])

    def beats(self, first: Value, second: Value) -> Value:
        return self.larger(first, second).compare("!=", second)

    def doubt(self, blur: Value) -> Value:
        return blur.constant(0)

    def is_clear(self, best: Value, second: Value, blur: Value) -> None:
        return None

    def pair(self, llr: Value) -> list[Value]:
        return [llr.max(0) - llr, llr.max(0)]

    def llr(self, zero: Value, one: Value) -> Value:
        above, below = one.call("usub.sat", zero), zero.call("usub.sat", one)
        return above.call("umin", self.largest) - below.call("umin", self.largest)

    def of_both(self, first: Value, second: Value) -> Value:
        return first.call("sadd.sat", second).max(-self.largest)
