"""Min-sum in integers, which add exactly."""

from llvmlite import ir

from tnpolar.backends.llvm.builder.ir import INT32, REALS, Type, Value
from tnpolar.backends.llvm.semirings.logs import MinSum
from tnpolar.backends.llvm.semirings.vector import VectorSemiring
from tnpolar.program.formats import MIN_SUM_LOGS


class _Integers(MinSum):
    @property
    def scalar(self) -> Type:
        return ir.IntType(self.numbers.bits)


class FixedPoint(_Integers):
    """32 bits, scaled for each frame so that no sum overflows and no table needs scaling.

    Each LLR is cut off by less than one unit, which gives the rounding bound.
    """

    # A frame whose mean |LLR| lies outside cannot be scaled, and is marked as unsafe.
    LEAST_MEAN, LARGEST_MEAN = 1e-20, 1e20

    def first_rounding_bound(self, length: int) -> int:
        # By Hoeffding's inequality, dithered errors pass this with a chance under e^-32.
        return 6 << length.bit_length() // 2 if self.numbers.dithers else length

    def doubt(self, rounding_bound: Value) -> Value:
        return rounding_bound

    def is_clear(self, best: Value, second: Value, rounding_bound: Value) -> Value:
        return best - second > rounding_bound

    def pair(self, llr: Value) -> list[Value]:
        return [llr, llr.constant(0)]


class Saturating(_Integers):
    """4 to 16 bits, held in 8 or 16, whose sums stop at the ends of their range.

    An LLR is signed, and as far below 0 as above. A larger table holds minus its logs, unsigned,
    which doubles their range.
    """

    @property
    def ranking(self) -> VectorSemiring:
        return MinSum(MIN_SUM_LOGS)

    @property
    def logs(self) -> VectorSemiring:
        return MinSum(MIN_SUM_LOGS)

    def larger(self, first: Value, second: Value) -> Value:
        return first.call("umin", second)

    def times(self, first: Value, second: Value) -> Value:
        if self.numbers.spare_bits:  # The sum itself fits the type.
            return (first + second).call("umin", 2 * self.numbers.largest + 1)
        return first.call("uadd.sat", second)

    def inverse(self, peak: Value) -> Value:
        return peak

    def scaled(self, weight: Value, factor: Value) -> Value:
        return weight - factor

    def ranked(self, weight: Value) -> Value:
        return (-weight.to(INT32)).converted(REALS[32])

    def beats(self, first: Value, second: Value) -> Value:
        return self.larger(first, second).compare("!=", second)

    def doubt(self, rounding_bound: Value) -> Value:
        return rounding_bound.constant(0)

    def is_clear(self, best: Value, second: Value, rounding_bound: Value) -> None:
        return None

    def pair(self, llr: Value) -> list[Value]:
        return [llr.max(0) - llr, llr.max(0)]

    def llr(self, zero: Value, one: Value) -> Value:
        above, below = one.call("usub.sat", zero), zero.call("usub.sat", one)
        return above.call("umin", self.numbers.largest) - below.call("umin", self.numbers.largest)

    def of_both(self, first: Value, second: Value) -> Value:
        return self.clipped(first.call("sadd.sat", second))

    def clipped(self, llr: Value) -> Value:
        llr = llr.max(-self.numbers.largest)
        return llr.min(self.numbers.largest) if self.numbers.spare_bits else llr
