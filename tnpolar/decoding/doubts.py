"""Which of the frames that a compiled decoder reports really need a wider number format.

Frames from a BEC or a BSC need care, as their exact ties look like the near-ties of under-scaled
LLRs. But LLRs are under-scaled only if a codeword without noise, at the same amplitude, meets
near-ties too. So that is tried once for each amplitude. The factors of Pauli noise are alike.
"""

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from tnpolar.backends.compiled import NEAR_TIE, Followed
from tnpolar.base.arrays import Floats, Ints, Mask, all_words, chunks
from tnpolar.codes.code import Code
from tnpolar.program.formats import NumberFormat
from tnpolar.sweep.plan import Plan

if TYPE_CHECKING:
    from tnpolar.backends.compiled import ListExecutable, SCExecutable

_REMEMBERED_AMPLITUDES, _FACTORS_LOOKED_AT = 64, 8
# A factor whose best word has a larger lead is tried with this one.
_LARGE_LEAD = 8
_VALUES_IN_CACHE = 2**16


class Doubts:
    """Says which of the frames that a decoder reports really need a wider format."""

    def __init__(self, code: Code, plan: Plan) -> None:
        self._code = code
        self._has_llrs, self._leaves = plan.is_xor_of_llrs, plan.leaves
        self._has_factors = plan.is_xor and plan.leaves.legs > 1
        self._is_large_enough: dict[float, bool] = {}

    def of_sc(self, executable: "SCExecutable", soft: NDArray[Any], risks: Floats) -> Ints:
        """The frames at risk, less those whose ties and zeros are exact."""
        frames, numbers = np.flatnonzero(risks), executable.numbers
        if self._has_factors and numbers.parts == 1:
            tied = np.flatnonzero(risks[frames] == NEAR_TIE)
            sizes = _factor_amplitudes(soft, frames[tied])
            return np.delete(
                frames, tied[self._are_large_enough(sizes, partial(self._sc_ties, executable))]
            )
        if not self._has_llrs or numbers.saturates or numbers.parts > 1:
            return frames
        is_tied = risks[frames] == NEAR_TIE
        # Fixed point cannot hold an infinite LLR, so only its ties can be exact.
        looked_at = np.flatnonzero(is_tied | (not numbers.is_integer))
        sizes, is_tied = _amplitudes(soft, frames[looked_at]), is_tied[looked_at]
        if numbers.underflow:
            is_exact = self._are_large_enough(sizes, partial(self._sc_ties, executable))
        elif numbers.rounds_sums:  # Its rounding may have broken a tie.
            is_exact = np.zeros_like(is_tied)
        else:
            is_exact = (sizes > 0) & (not numbers.dithers)
            is_exact[~is_exact] = _are_small_integers(soft[frames[looked_at[~is_exact]]])
        return np.delete(frames, looked_at[(sizes == np.inf) | is_exact & is_tied])

    def drop_impossible(self, numbers: NumberFormat, found: Followed, soft: Floats) -> None:
        """Where each bit is certain or erased, a path that seems to underflow is impossible."""
        if not (numbers.underflow and self._has_llrs):
            return
        frames = np.flatnonzero(np.isinf(found.ties).any(axis=1) | (found.lost > -np.inf))
        frames = frames[np.isin(np.abs(soft[frames, 0]), (0, np.inf))]
        frames = frames[_amplitudes(soft, frames) == np.inf]
        is_dead = np.isinf(found.ties[frames])
        found.metrics[frames] = np.where(is_dead, -np.inf, found.metrics[frames])
        found.passed[frames] &= ~is_dead
        found.lost[frames], found.has_lost[frames] = -np.inf, False

    def of_list(
        self,
        executable: "ListExecutable",
        found: Followed,
        metrics: Floats,
        kept: Any,
        soft: Floats,
    ) -> Mask:
        """`metrics` are of the paths that may be chosen, and `kept` picks what is returned."""
        numbers = executable.numbers
        is_unsafe = _is_out_of_range(numbers, found, kept, soft)
        if not numbers.counts_ties:
            return is_unsafe
        rivals = (metrics > metrics.max(axis=1, keepdims=True) * (1 + numbers.near_tie)).sum(axis=1)
        ties = found.ties[np.arange(len(metrics)), metrics.argmax(axis=1)]
        # t near-ties give 2^t paths that rounding cannot rank.
        is_tied: Mask = (rivals > 1) | (ties > np.log2(metrics.shape[1]))
        if is_tied.any() and (self._has_factors or (self._has_llrs and numbers.underflow)):
            amplitudes = _factor_amplitudes if self._has_factors else _amplitudes
            sizes = amplitudes(soft, np.flatnonzero(is_tied))
            is_tied[is_tied] = ~self._are_large_enough(sizes, partial(_list_ties, executable))
        return is_unsafe | is_tied

    def _are_large_enough(self, sizes: Floats, has_ties: Callable[[Floats], Mask]) -> Mask:
        """Whether a noiseless codeword at each amplitude decodes with no near-tie."""
        distinct = np.unique(sizes[sizes > 0]).tolist()
        known = {size: self._is_large_enough.get(size) for size in distinct}
        if new := [size for size in distinct if known[size] is None]:
            noiseless = np.multiply.outer(new, self._noiseless())
            found = dict(zip(new, (~has_ties(noiseless)).tolist(), strict=True))
            known |= found
            if len(self._is_large_enough) < _REMEMBERED_AMPLITUDES:
                self._is_large_enough |= dict(list(found.items())[:_REMEMBERED_AMPLITUDES])
        return np.isin(sizes, [size for size, is_enough in known.items() if is_enough])

    def _noiseless(self) -> Floats:
        """The soft values of a codeword in which each bit has an LLR of size 1."""
        code, legs = self._code, self._leaves.legs
        word = code.encode(np.zeros(code.dimension))
        if legs == 1:
            return 1.0 - 2.0 * word
        sent = self._leaves.words(word, code, 2)
        return np.asarray(
            -all_words(2, legs).sum(axis=1, dtype=float)[sent[:, None] ^ np.arange(2**legs)]
        )

    def _sc_ties(self, executable: "SCExecutable", soft: Floats) -> Mask:
        risks = executable.decide(soft, np.zeros((len(soft), len(self._code.info)), dtype=np.uint8))
        return np.zeros(len(soft), dtype=bool) if risks is None else risks != 0


def _list_ties(executable: "ListExecutable", soft: Floats) -> Mask:
    found = executable.follow(soft)
    return np.asarray(found.ties[np.arange(len(soft)), found.metrics.argmax(axis=1)] > 0)


def _is_out_of_range(numbers: NumberFormat, found: Followed, kept: Any, soft: Floats) -> Mask:
    """Whether rounding or underflow may have changed a path that is kept."""
    metrics = found.metrics[kept]
    is_live = metrics > -np.inf
    least = np.where(is_live, metrics, 0).min(axis=1)
    if not numbers.underflow:
        return found.unsafe | _swallows(least, soft) if numbers.rounds_logs else found.unsafe
    # A path that was pushed out by one that underflowed ends at `lost` or below. That cannot
    # change a choice above it, unless no path passes.
    is_clear = (least > found.lost) & found.passed.any(axis=1)
    is_bound = (np.isinf(found.ties[kept]) & is_live).any(axis=1)
    return np.asarray(found.unsafe | (found.lost > -np.inf) & ~is_clear | is_bound)


def _swallows(metrics: Floats, soft: Floats) -> Mask:
    """Whether a float32 metric is so large that it rounds off the frame's smallest soft value."""
    large: Mask = metrics < -16 * soft.shape[1]
    if large.any():
        values = soft[large]
        if values.ndim == 3:  # Only the differences between an output's log-likelihoods count.
            with np.errstate(invalid="ignore", over="ignore"):
                values = values - values.max(axis=2, keepdims=True)
        sizes = np.abs(values).reshape(len(values), -1)
        large[large] = ((sizes > 0) & (sizes < metrics[large, None] * -(2.0**-16))).any(axis=1)
    return large


def _amplitudes(llr: Floats, frames: Ints) -> Floats:
    """The one size of these frames' LLRs beside 0, or NaN if they have several."""
    found = np.empty(len(frames), llr.dtype)
    for part in chunks(len(frames), llr.shape[1], _VALUES_IN_CACHE):
        sizes = llr[frames[part]].view(f"u{llr.itemsize}")  # They sort as their bits do.
        sizes &= np.iinfo(sizes.dtype).max >> 1
        largest = sizes.max(axis=1)
        sizes -= 1
        found[part] = np.where(sizes.min(axis=1) == largest - 1, largest.view(llr.dtype), np.nan)
    return np.where(found == 0, np.inf, found)


def _factor_amplitudes(factors: Floats, frames: Ints) -> Floats:
    """About the largest lead that a word has in a few of each frame's factors.

    It is rounded down to a power of 2^(1/4), so that few amplitudes occur.
    """
    stride = max(1, factors.shape[1] // _FACTORS_LOOKED_AT) | 1
    *_, second, best = np.moveaxis(np.sort(factors[frames, ::stride]), 2, 0)
    with np.errstate(divide="ignore", invalid="ignore"):
        leads = np.fmax.reduce(best - second, axis=1).clip(max=_LARGE_LEAD)
        return np.asarray(np.exp2(np.floor(4 * np.log2(leads)) / 4))


def _are_small_integers(llr: Floats) -> Mask:
    """Whether float32 adds all of a frame's LLRs exactly."""
    return np.asarray(((llr == np.rint(llr)) & (np.abs(llr) < 2**24 / llr.shape[1])).all(axis=1))
