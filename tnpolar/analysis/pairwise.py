"""The chance that maximum likelihood takes one word for another, by how far apart they are."""

import numpy as np

from tnpolar.base.arrays import Floats
from tnpolar.channels.channel import Channel, is_built_in, legs_of, output_classes, symbol_error
from tnpolar.channels.gaussian import AWGN, Rayleigh

# The sum of the LLRs is followed on a grid of this many points, or of enough for this many steps
# in the largest LLR.
_POINTS, _LEAST_STEPS = 2**16, 64


def pairwise_errors(channel: Channel, weights: Floats) -> Floats:
    """For words that differ in so many places, and are equally likely. A tie counts half."""
    from scipy.special import betainc, ndtr

    if legs_of(channel) > 1:
        raise ValueError(
            f"on {channel!r} the distance of two words depends on more than their number of "
            "different bits, so Hamming weights give no union bound; use simulate or estimate_fer"
        )
    if isinstance(channel, AWGN) and is_built_in(channel):
        return np.asarray(ndtr(-np.sqrt(weights) / channel.sigma))
    if isinstance(channel, Rayleigh) and is_built_in(channel):
        # The chance that at least w of 2w - 1 symbols are wrong.
        return np.asarray(betainc(weights, weights, symbol_error(channel)))
    right, wrong = output_classes(channel)
    return np.array([_from_classes(right, wrong, int(weight)) for weight in weights])


def _from_classes(right: Floats, wrong: Floats, weight: int) -> float:
    """The error rate is half the sum, over all outputs, of the smaller of the two likelihoods.

    That is Z^weight / 2 times the mean of exp(-|S| / 2), where S is the sum of `weight` LLRs, each
    drawn with a chance in proportion to sqrt(right * wrong). This mean is neither tiny nor upset by
    ties, so a convolution on a grid gives it to many digits, and exactly for one size of LLR.
    """
    shares = np.sqrt(right) * np.sqrt(wrong)
    if not (is_seen := shares > 0).any():
        return 0.0
    sizes = np.log(right[is_seen]) - np.log(wrong[is_seen])
    steps = max(_LEAST_STEPS, (_POINTS // 2 - 1) // weight)
    step, points = (sizes.max() or 1) / steps, 1 << (2 * weight * steps).bit_length()
    places, chances = np.rint(sizes / step).astype(int), shares[is_seen] / shares.sum() / 2
    one = np.bincount(places, chances, points) + np.bincount(-places % points, chances, points)
    grid = np.arange(points)
    with np.errstate(under="ignore"):
        sums = np.fft.irfft(np.fft.rfft(one).real ** weight, points)
        sums[sums < 1e-15] = 0  # The transform's rounding.
        mean = sums @ np.exp(-np.minimum(grid, points - grid) * step / 2)
        return float((2 * shares.sum()) ** weight * mean / 2)
