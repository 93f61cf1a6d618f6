"""How far a sample's mean may lie from the truth."""

import math

import numpy as np

from tnpolar.base.arrays import Floats, Mask

# Each end of a 95 % interval fails this often.
TAIL = 0.025
_RESOLVED_FACTOR = 3


def mean_limit(means: Floats, count: float, tail: float, *, is_upper: bool) -> Floats:
    """Chernoff's limit for the mean of `count` values between 0 and 1, of any distribution.

    It needs no variance, which a sample that has missed a rare event would understate.
    """
    allowed = -math.log(tail) / count
    near, far = means, np.where(is_upper, means + 2 * np.sqrt(allowed) + 2 * allowed, 0.0)
    for _ in range(48):
        middle = (near + far) / 2
        with np.errstate(divide="ignore", invalid="ignore", under="ignore"):
            surprise = middle - means + np.where(means > 0, means * np.log(means / middle), 0)
        is_inside = surprise < allowed
        near, far = np.where(is_inside, middle, near), np.where(is_inside, far, middle)
    return far


def is_resolved(estimates: Floats, upper_limits: Floats) -> Mask:
    return upper_limits <= _RESOLVED_FACTOR * estimates
