"""Bounds on the frame error rate, and the figures that say how fast a family polarizes."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from tnpolar.analysis.bit_channels import BitChannels, bounds_along
from tnpolar.base import checks
from tnpolar.base.arrays import Floats


class Bounds(NamedTuple):
    """Bounds on the frame error rate of SC, for each number of message symbols.

    Attributes:
        lower: At position k, the least FER that the best k inputs may have.
        upper: Likewise, the greatest.

    >>> tp.fer_bounds([0.25, 0.5]).lower.tolist()
    [0.0, 0.25, 0.5]
    """

    lower: Floats
    upper: Floats


class ErrorExponent(NamedTuple):
    """How fast errors fall with the length: beta and gamma of the fit FER = 2^(-gamma N^beta).

    Attributes:
        beta: The power of the length.
        gamma: Its factor.

    >>> round(tp.fit_error_exponent([4, 16], [2.0**-2, 2.0**-4]).beta, 6)
    0.5
    """

    beta: float
    gamma: float


def fer_bounds(probabilities: ArrayLike | BitChannels, log: bool = False) -> Bounds:
    """Bound the frame error rate of SC for each dimension k = 0..N, with the best k inputs.

    `probabilities` says how often each input fails, given the true earlier ones. A frame fails at
    least as often as its worst input, and at most as often as all of them together. With `log`,
    both the argument and the result are natural logs.

    Numbers are taken to be exact. Pass the result of `bit_channels` whole, and the bounds allow
    for its sampling, at 95 % confidence.

    Args:
        probabilities: Each input's chance of failing, or the result of `bit_channels`.
        log: Whether the numbers are natural logs.

    Returns:
        Both bounds, as arrays of N + 1 numbers.

    >>> tp.fer_bounds([0.9375, 0.5625, 0.4375, 0.0625]).upper.tolist()
    [0.0, 0.0625, 0.5, 1.0, 1.0]
    """
    if isinstance(probabilities, BitChannels):
        ends = bounds_along(probabilities, np.argsort(failures_of(probabilities), kind="stable"))
        with np.errstate(divide="ignore"):
            return Bounds(*(np.log(end) if log else end for end in ends))
    never, always, add = (-np.inf, 0.0, np.logaddexp) if log else (0.0, 1.0, np.add)
    worst = np.concatenate(
        [[never], np.sort(as_probabilities(probabilities, "probabilities", log))]
    )
    with np.errstate(under="ignore"):
        return Bounds(worst, add.accumulate(worst).clip(max=always))


def failures_of(channels: BitChannels) -> Floats:
    """As in the paper, an exact analysis counts every erased input as a failure."""
    return channels.bhattacharyya if channels.frames is None else channels.errors


def fit_error_exponent(lengths: ArrayLike, fers: ArrayLike, log: bool = False) -> ErrorExponent:
    """Fit how fast errors fall with the length: FER = 2^(-gamma N^beta), by least squares.

    Args:
        lengths: The length of each code.
        fers: The frame error rate of each code.
        log: Whether `fers` are natural logs.

    Returns:
        The fitted beta and gamma.

    >>> fit = tp.fit_error_exponent([4, 16, 64], [2.0**-6, 2.0**-12, 2.0**-24])
    >>> round(fit.beta, 6), round(fit.gamma, 6)
    (0.5, 3.0)
    """
    values = as_probabilities(fers, "fers", log)
    with np.errstate(divide="ignore"):
        bits = -(values if log else np.log(values)) / np.log(2)
    if not (np.isfinite(bits) & (bits > 0)).all():
        raise ValueError(
            "each of fers must lie strictly between 0 and 1; lower the rate or the noise if one "
            "is 1, and pass logs with log=True if one is 0"
        )
    slope, intercept = _power_law(lengths, bits)
    return ErrorExponent(slope, float(np.exp(intercept)))


def unpolarized_fraction(probabilities: ArrayLike, margin: float = 0.01) -> float:
    """The share of inputs whose erasure probability is more than `margin` from both 0 and 1.

    Args:
        probabilities: Each input's erasure probability.
        margin: How near to 0 or 1 a polarized input is.

    Returns:
        A number from 0 to 1.

    >>> tp.unpolarized_fraction([0.001, 0.4, 0.6, 0.999])
    0.5
    """
    values, margin = (
        as_probabilities(probabilities, "probabilities"),
        checks.real(margin, "margin", 0, 0.5),
    )
    return float(((values > margin) & (values < 1 - margin)).mean())


def fit_scaling_exponent(lengths: ArrayLike, fractions: ArrayLike) -> float:
    """Fit the scaling exponent mu in: unpolarized fraction = c N^(-1/mu). Smaller is better.

    Args:
        lengths: The length of each code.
        fractions: The unpolarized fraction of each code.

    Returns:
        The exponent mu.

    >>> round(tp.fit_scaling_exponent([16, 256], [0.5, 0.25]), 6)
    4.0
    """
    values = as_probabilities(fractions, "fractions")
    if not values.all():
        raise ValueError("each of fractions must be above 0; use longer codes or a smaller margin")
    slope = _power_law(lengths, values)[0]
    return -1 / slope if slope < -1e-12 else float("inf")


def _power_law(lengths: ArrayLike, values: Floats) -> tuple[float, float]:
    sizes = checks.numeric(lengths, "lengths").astype(float)
    if (
        sizes.shape != values.shape
        or len(set(sizes)) < 2
        or not (np.isfinite(sizes) & (sizes >= 1)).all()
    ):
        raise ValueError(
            f"a fit needs one length for each of the {len(values)} values, at least two of them "
            f"different, and all at least 1; not {sizes.tolist()}"
        )
    slope, intercept = np.polyfit(np.log(sizes), np.log(values), 1)
    return float(slope), float(intercept)


def as_probabilities(values: ArrayLike, name: str, log: bool = False) -> Floats:
    array = checks.numeric(values, name).astype(float)
    if array.ndim != 1 or not array.size:
        raise ValueError(f"{name} must be a list that is not empty, not of shape {array.shape}")
    if not ((array <= 0) if log else (array >= 0) & (array <= 1)).all():
        wanted = "be logs of at most 0" if log else "lie between 0 and 1; for logs pass log=True"
        raise ValueError(f"{name} must {wanted}")
    return array
