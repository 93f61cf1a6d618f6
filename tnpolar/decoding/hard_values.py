"""Frames from a BEC or a BSC, whose ties are exact and need no wider algebra.

In floats, an exact tie looks like the tiny LLR of timid input. But input is timid only if a
codeword without any noise, at the same amplitude, meets near-ties too.
"""

from collections.abc import Callable

import numpy as np

from tnpolar.base.arrays import Floats, Ints, Mask, chunks
from tnpolar.codes.code import Code

_REMEMBERED = 64
_VALUES_IN_CACHE = 2**16


def amplitudes(llr: Floats, frames: Ints) -> Floats:
    """The one size of these frames' LLRs beside 0, or NaN if they have several."""
    found = np.empty(len(frames), llr.dtype)
    for part in chunks(len(frames), llr.shape[1], _VALUES_IN_CACHE):
        sizes = llr[frames[part]].view(f"u{llr.itemsize}")  # They sort as their bits do.
        sizes &= np.iinfo(sizes.dtype).max >> 1
        largest = sizes.max(axis=1)
        sizes -= 1
        found[part] = np.where(sizes.min(axis=1) == largest - 1, largest.view(llr.dtype), np.nan)
    return np.where(found == 0, np.inf, found)


def are_small_integers(llr: Floats) -> Mask:
    """Whether float32 adds all of a frame's LLRs exactly."""
    return np.asarray(((llr == np.rint(llr)) & (np.abs(llr) < 2**24 / llr.shape[1])).all(axis=1))


class Probe:
    def __init__(self, code: Code) -> None:
        self._code, self._known = code, dict[float, bool]()

    def is_bold(self, sizes: Floats, has_ties: Callable[[Floats], Mask]) -> Mask:
        """Whether a noiseless codeword at each amplitude decodes with no near-tie."""
        distinct = np.unique(sizes[sizes > 0]).tolist()
        known = {size: self._known.get(size) for size in distinct}
        if new := [size for size in distinct if known[size] is None]:
            signs = 1.0 - 2.0 * self._code.encode(np.zeros(self._code.dimension))
            found = dict(zip(new, (~has_ties(np.outer(new, signs))).tolist(), strict=True))
            known |= found
            if len(self._known) < _REMEMBERED:
                self._known |= dict(list(found.items())[:_REMEMBERED])
        return np.isin(sizes, [size for size, is_bold in known.items() if is_bold])
