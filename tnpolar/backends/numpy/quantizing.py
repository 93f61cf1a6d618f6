"""Float LLRs as saturating integers, rounded as the compiled decoder rounds them."""

import numpy as np

from tnpolar.base.arrays import Floats
from tnpolar.program.formats import NumberFormat

# An LLR of this size is as good as infinite.
CERTAIN, LEAST_TOTAL = 1e32, 1e-28


def quantized(llr: Floats, numbers: NumberFormat, scale: float | None, rate: float) -> Floats:
    """With no `scale`, each frame's sizes get the usual mean of a code of this rate."""
    with np.errstate(over="ignore"):
        values = llr.astype(np.float32)
        if scale is not None:
            return _rounded(values, np.float32(scale), numbers)
        wanted = np.float32(numbers.usual_mean(rate) * llr.shape[1])
        return np.array([_to_total(frame, wanted, numbers) for frame in values])


def _rounded(values: Floats, scale: np.floating, numbers: NumberFormat) -> Floats:
    return np.asarray(np.rint(values * scale).clip(-numbers.largest, numbers.largest), dtype=float)


def _to_total(frame: Floats, wanted: np.floating, numbers: NumberFormat) -> Floats:
    """A few huge values, as of bits that are known, would leave nothing of the others.

    So while a quarter of the frame comes out tiny but was not 0, the sizes above the mean are left
    out of the total.
    """
    sizes, least = np.abs(frame), int(wanted / len(frame) / 16 + 0.99)
    total = sizes[sizes < CERTAIN].sum()
    while True:
        whole = _rounded(frame, wanted / np.maximum(total, np.float32(LEAST_TOTAL)), numbers)
        tiny = np.count_nonzero((np.abs(whole) < least) & (frame != 0))
        rest = sizes[sizes < total / len(frame)].sum()
        if 4 * tiny <= len(frame) or total <= LEAST_TOTAL or not 0 < rest < total:
            return whole
        total = rest
