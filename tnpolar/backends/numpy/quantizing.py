"""Float LLRs as saturating integers, rounded as the compiled decoder rounds them."""

import numpy as np

from tnpolar.base.arrays import Floats
from tnpolar.program.formats import NumberFormat

# An LLR of this size is as good as infinite.
CERTAIN, LEAST_TOTAL = 1e32, 1e-28
# If ordinary LLRs are scaled to the mean size m, at most the share USUAL_ZEROS / m rounds to 0.
USUAL_ZEROS = 0.45


def quantized(
    llr: Floats, numbers: NumberFormat, scale: float | None, rate: float
) -> tuple[Floats, Floats]:
    """The integers, and each frame's factor.

    With no `scale`, each frame's sizes get the usual mean of a code of this rate.
    """
    with np.errstate(over="ignore"):
        values = llr.astype(np.float32)
        if scale is None:
            wanted = np.float32(numbers.usual_mean(rate) * llr.shape[1])
            factors = np.array([_factor_for_total(frame, wanted, numbers) for frame in values])
        else:
            factors = np.full(len(values), scale, np.float32)
        return _rounded(values, factors[:, None], numbers), factors


def _rounded(values: Floats, scale: Floats | np.floating, numbers: NumberFormat) -> Floats:
    return np.asarray(np.rint(values * scale).clip(-numbers.largest, numbers.largest), dtype=float)


def _factor_for_total(frame: Floats, wanted: np.floating, numbers: NumberFormat) -> np.floating:
    """A few huge values, as of bits that are known, would leave nothing of the others.

    So while a quarter of the frame comes out tiny but was not 0, the sizes above the mean are left
    out of the total. In the narrowest integers, more than a quarter may be tiny in any frame.
    """
    sizes, least = np.abs(frame), int(wanted / len(frame) / 16 + 0.99)
    most_tiny = len(frame) * max(0.25, USUAL_ZEROS * len(frame) / wanted)
    total = sizes[sizes < CERTAIN].sum()
    while True:
        factor: np.floating = wanted / np.maximum(total, np.float32(LEAST_TOTAL))
        whole = _rounded(frame, factor, numbers)
        tiny = np.count_nonzero((np.abs(whole) < least) & (frame != 0))
        rest = sizes[sizes < total / len(frame)].sum()
        if tiny <= most_tiny or total <= LEAST_TOTAL or not 0 < rest < total:
            return factor
        total = rest
