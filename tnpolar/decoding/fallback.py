"""The precision fallback: each frame is decoded in the quickest number format that is safe for it.

A compiled decoder reports the frames in which rounding or underflow may have swayed a decision.
Those are decoded again in a format with more range, and in the end in logs cut into digits.
"""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from typing import TYPE_CHECKING, Any, Generic, TypeVar

import numpy as np
from numpy.typing import NDArray

from tnpolar.base.arrays import Floats, Ints, Mask
from tnpolar.base.limits import OverMemoryError
from tnpolar.base.threads import BUILDING
from tnpolar.channels.evidence import Evidence
from tnpolar.decoding.soft_values import as_slice, checked
from tnpolar.program import formats
from tnpolar.program.arithmetic import Arithmetic
from tnpolar.program.blueprint import Policy
from tnpolar.program.formats import NumberFormat
from tnpolar.sweep.plan import Plan

if TYPE_CHECKING:
    from tnpolar.backends.compiled import Executable

_Executable = TypeVar("_Executable", bound="Executable")
# Decodes the soft values of some rows, keeps the results, and returns the rows that are in doubt.
Attempt = Callable[[_Executable, Ints, NDArray[Any]], Ints]
# Of some rows, those that are worth an attempt in a format.
Suitable = Callable[[NumberFormat, Ints], Ints]

# Longer frames in fixed point are rounded at random, so that their errors add up to only a few
# roots of N. Beyond the second length, even that rounding would put most frames in doubt.
_LONGEST_UNDITHERED, _LONGEST_FIXED_POINT = 2**11, 2**17
_LONGEST_REPLAY = {formats.PROBABILITIES_32: 2**7, formats.PROBABILITIES_64: 2**12}
# A shorter list is quick enough in digits, which tell far closer paths apart.
_TANDEM_LISTS = range(2**7 + 1, formats.LONGEST_TANDEM_LIST + 1)
# Rough sums settle most frames whose typical LLR is over this. So many frames are looked at.
_LARGE_LLR, _FRAMES_LOOKED_AT = 7, 4
# If over this share of a list's inputs are near-ties, its LLRs are under-scaled. Over the second
# share, float64 is known to leave too many.
_UNDER_SCALED_TIES, _HOPELESS_TIES = 1 / 32, 1 / 10


def formats_to_try(arithmetic: Arithmetic, plan: Plan, policy: Policy) -> list[NumberFormat]:
    """The quickest first. Logs in digits come after all of them."""
    if arithmetic.precision != "float":
        if plan.states > 1:
            raise ValueError("a channel with memory is decoded in floats; leave out the precision")
        return [formats.INTEGER_FORMATS[arithmetic.precision]]
    if arithmetic.rule == "min-sum":
        if policy is not Policy.SC or not plan.is_xor_of_llrs or plan.length > _LONGEST_FIXED_POINT:
            return [formats.MIN_SUM_LOGS]
        is_long = plan.length > _LONGEST_UNDITHERED
        return [
            formats.DITHERED_FIXED_POINT if is_long else formats.FIXED_POINT,
            formats.MIN_SUM_LOGS,
        ]
    wider = [formats.PROBABILITIES_64, formats.LOG_SUMS]
    if plan.width == plan.states == 1 and plan.q == 2:  # Logs are quick where a table is one LLR.
        wider.reverse()
    if policy is Policy.SC and plan.is_xor_of_llrs:
        wider.insert(0, formats.ROUGH_LOG_SUMS)
    if policy is Policy.SC or (plan.is_xor_of_llrs and plan.length in _TANDEM_LISTS):
        wider.append(formats.TANDEM)
    return [formats.PROBABILITIES_32, *wider]


def formats_to_replay(length: int) -> list[NumberFormat]:
    """A replay scales nothing, so the longer a code, the more range its likelihoods need."""
    plain = [numbers for numbers, longest in _LONGEST_REPLAY.items() if length <= longest]
    return [*plain, formats.extended(64)]


def suitable_for_sc(llr: NDArray[Any], numbers: NumberFormat, rows: Ints) -> Ints:
    """Rough sums are of no use unless the LLRs are large."""
    if not numbers.rough:
        return rows
    are_large = np.mean(np.abs(llr[rows[:_FRAMES_LOOKED_AT]]) > _LARGE_LLR) > 0.5
    return rows if are_large else rows[:0]


def suitable_for_list(tied_shares: Floats, numbers: NumberFormat, rows: Ints) -> Ints:
    """For a list that has the tandem format, by the share of near-ties that each frame has met."""
    if numbers == formats.TANDEM:
        return rows[tied_shares[rows] > _UNDER_SCALED_TIES]
    return rows[tied_shares[rows] <= _HOPELESS_TIES]


class Fallback(Generic[_Executable]):
    """One decoder in several formats.

    The first is compiled at once, and each other at its first use, if it fits in memory. The first
    `sample` frames of a batch show in which format the others had best start, but that is never
    `never_first`, whose decisions at near-ties may differ from those of the formats before it.
    """

    def __init__(
        self,
        build: Callable[[NumberFormat], _Executable],
        tried: Sequence[NumberFormat],
        sample: int,
        never_first: NumberFormat | None = None,
    ) -> None:
        self.first: _Executable = build(tried[0])
        self._build: Callable[[NumberFormat], _Executable] = build
        self._built: dict[NumberFormat, _Executable | None] = {tried[0]: self.first}
        self._formats = list(tried)
        self._sample, self._never_first = sample, never_first

    def decode(
        self,
        attempt: Attempt[_Executable],
        evidence: Evidence,
        frames: Ints,
        soft: NDArray[Any],
        suitable: Suitable | None = None,
        *,
        skips_first: bool = False,
    ) -> None:
        """`soft` has a row for each of the `frames`, and `attempt` gets the rows' numbers.

        It `skips_first` for frames that are known to need more than the first format.
        """

        def settle(rows: Ints, start: int) -> int:
            """Returns the number of the first format that settled most of the rows."""
            worthwhile = []
            for number, numbers in enumerate(self._formats[start:], start):
                tried = suitable(numbers, rows) if suitable and rows.size else rows
                if tried.size and (executable := self._compiled(numbers)):
                    left = attempt(executable, tried, soft[as_slice(tried)])
                    if len(tried) < len(rows):
                        left = np.union1d(left, np.setdiff1d(rows, tried))
                    if 2 * len(left) < len(rows) and numbers != self._never_first:
                        worthwhile.append(number)
                    rows = left
            if rows.size:
                for executable, own, values in self._last_resort(checked(evidence, frames[rows])):
                    attempt(executable, rows[own], values)
            return min(worthwhile, default=0)

        rows, start = np.arange(len(soft)), int(skips_first)
        if len(rows) >= 4 * self._sample and len(self._formats) > 1 and not skips_first:
            rows, start = rows[self._sample :], settle(rows[: self._sample], 0)
        settle(rows, start)

    def _compiled(self, numbers: NumberFormat) -> _Executable | None:
        with BUILDING:
            if numbers not in self._built:
                executable = None
                with suppress(OverMemoryError):
                    executable = self._build(numbers)
                self._built[numbers] = executable
        return self._built[numbers]

    def _last_resort(self, soft: Floats) -> Iterator[tuple[_Executable, Ints, Floats]]:
        """The frames that one digit holds, and the others: their decoder, rows and values."""
        rounded, is_narrow = _in_one_digit(soft)
        sums = self._formats[0].sums
        # The final choice takes no more memory than the decoder that was built.
        leaner = [
            formats.in_digits(1, sums=sums),
            formats.LOG_SUMS if sums else formats.MIN_SUM_LOGS,
        ]
        for digits, rows, values in [
            (1, is_narrow, rounded),
            (formats.MANY_DIGITS, ~is_narrow, soft),
        ]:
            if rows.any():
                choices = map(self._compiled, [formats.in_digits(digits, sums=sums), *leaner])
                yield next(filter(None, choices)), np.flatnonzero(rows), values[rows]


def _in_one_digit(soft: Floats) -> tuple[Floats, Mask]:
    """Each frame rounded so that all its sums are exact, and whether that changed it but little."""
    finite = np.where(np.isinf(soft), 0, soft).reshape(len(soft), -1)
    with np.errstate(over="ignore", under="ignore"):
        total = np.abs(finite).sum(axis=1, keepdims=True).clip(1e-280, 1e308)
        grid = np.ldexp(1.0, np.frexp(total)[1] - 52)
        rounded = np.rint(finite / grid) * grid
        is_close = np.abs(rounded - finite) <= np.minimum(2.0**-20 * np.abs(finite), 2.0**-30)
    return np.where(np.isinf(soft), soft, rounded.reshape(soft.shape)), is_close.all(axis=1)
