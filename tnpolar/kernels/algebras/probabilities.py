"""Probabilities: the fastest form of the exact rule, within the range of a float."""

import numpy as np

from tnpolar.kernels.algebras.algebra import Algebra
from tnpolar.kernels.algebras.logs import MinSum
from tnpolar.kernels.llvm.elementary import exp, log
from tnpolar.kernels.llvm.ir import Value


class SumProduct(Algebra):
    unscaled_factors, rounds_sums = 24, True

    @property
    def underflow(self) -> float:
        return 8 * float(np.finfo(self.dtype).smallest_normal)

    @property
    def logs(self) -> Algebra:
        return MinSum(self.bits)

    def weight(self, log: Value) -> Value:
        return exp(log)

    def plus(self, first: Value, second: Value) -> Value:
        return first + second

    def times(self, first: Value, second: Value) -> Value:
        return first * second

    def inverse(self, peak: Value) -> Value:
        # A power of two needs no division and adds no rounding. The peak lands in [1/2, 1).
        info = np.finfo(self.dtype)
        exponent = peak.as_integer() & ((2 * info.maxexp - 1) << info.nmant)
        reflected = exponent.constant((2 * info.maxexp - 3) << info.nmant) - exponent
        return reflected.bits_as(peak.type)

    def log_share(self, weight: Value, total: Value) -> Value:
        return log(weight / total)

    def beats(self, first: Value, second: Value) -> Value:
        return first > second * (1 + self.near_tie)

    def is_clear(self, best: Value, second: Value, blur: Value) -> Value:
        return self.beats(best, second)
