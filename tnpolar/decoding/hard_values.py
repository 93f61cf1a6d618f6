"""Frames from a BEC or a BSC, whose ties are exact and need no wider algebra.

In floats, an exact tie looks like the tiny LLR of timid input. But input is timid only if a
codeword without any noise, at the same amplitude, meets near-ties too.
"""

from collections.abc import Callable

import numpy as np

from tnpolar.base.arrays import Floats, Mask
from tnpolar.codes.code import Code

_REMEMBERED = 64


def amplitudes(llr: Floats) -> Floats:
    """The one size of each frame's LLRs beside 0, or NaN if they have several."""
    sizes = np.abs(llr)
    largest = sizes.max(axis=1)
    is_hard = ((sizes == largest[:, None]) | (sizes == 0)).all(axis=1)
    return np.where(is_hard, np.where(largest > 0, largest, np.inf), np.nan)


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
