"""Constellations: the standard's points and labels, a user's own, and the information they carry.

A constellation is an array with the point of each label. A label's first bit is its highest.
"""

import hashlib
import math
from functools import cache, lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from tnpolar.base import checks
from tnpolar.base.arrays import Floats, Ints, all_words, read_only, word_numbers
from tnpolar.base.limits import MAX_FACTOR_ENTRIES
from tnpolar.channels.channel import Moments

Points = NDArray[np.complexfloating[Any, Any]]

ORDERS, _USUAL_ORDER = (4, 16, 64, 256, 1024), 16
# The noise is integrated over so many standard deviations, in these steps on a line and in the
# plane. The coarser step leaves an error of about 1e-5 bits.
_REACH, _LINE_STEP, _PLANE_STEP = 6.0, 0.1, 0.35


class Modulation(NamedTuple):
    """Frames of `length` bits on some `points` in noise, for a back end to send.

    They are demapped jointly, unless there are `places`: for each time, where its LLR goes.
    """

    points: Points
    sigma: float
    length: int
    places: Ints | None

    @property
    def legs(self) -> int:
        return len(self.points).bit_length() - 1

    @property
    def symbols(self) -> int:
        return -(-self.length // self.legs)

    @property
    def shape(self) -> tuple[int, ...]:
        """That of a frame's soft values."""
        return (self.symbols, len(self.points)) if self.places is None else (self.length,)


@cache
def square_qam(order: int) -> Points:
    """As in 3GPP TS 38.211, section 5.1: the even bits give the real part, and the odd ones the
    imaginary part.
    """
    bits = all_words(2, order.bit_length() - 1)
    points = _gray_levels(bits[:, 0::2]) + 1j * _gray_levels(bits[:, 1::2])
    return read_only(np.asarray(points / math.sqrt(2 * (order - 1) / 3)))


def _gray_levels(bits: NDArray[Any]) -> Floats:
    """Each bit mirrors the levels of the later ones. With signs s = 1 - 2b for three bits, the
    level is s0 (4 - s1 (2 - s2)).
    """
    levels = np.zeros(len(bits))
    for number, column in enumerate(bits.T[::-1]):
        levels = (1.0 - 2.0 * column) * (2**number - levels)
    return levels


def checked_points(order: object, points: ArrayLike | None, labels: ArrayLike | None) -> Points:
    """The constellation that the arguments of `QAM` describe."""
    if points is None:
        if labels is not None:
            raise ValueError("labels belong to points of your own; pass points= too")
        count = _USUAL_ORDER if order is None else checks.whole(order, "order")
        if count not in ORDERS:
            raise ValueError(
                f"order must be one of {', '.join(map(str, ORDERS))}, not {count}; "
                "pass points= for any other constellation, or use AWGN for BPSK"
            )
        return square_qam(count)
    given = as_complex(points, "points")
    count = given.size
    if given.ndim != 1 or not 2 <= count <= MAX_FACTOR_ENTRIES or count & (count - 1):
        raise ValueError(
            "points must be a flat list of real or complex numbers, whose count is a power of two "
            f"from 2 to {MAX_FACTOR_ENTRIES:,}, not an array of the shape {given.shape}"
        )
    if order is not None and checks.whole(order, "order") != count:
        raise ValueError(f"there are {count} points, but order is {order}; leave the order out")
    if not 1e-50 < abs(given).max() < 1e50:
        raise ValueError("the largest of points must have a size from 1e-50 to 1e50; scale them")
    numbers = np.arange(count) if labels is None else _label_numbers(labels, count)
    return read_only(given[np.argsort(numbers)] + 0.0)  # So that -0.0 has the key of 0.


def _label_numbers(labels: ArrayLike, count: int) -> NDArray[Any]:
    given, bits = checks.numeric(labels, "labels"), count.bit_length() - 1
    if given.shape == (count, bits):
        numbers = word_numbers(checks.symbols(given, "a row of labels", 2), 2)
    elif given.shape == (count,):
        numbers = checks.within(given, "labels", count).astype(int)
    else:
        raise ValueError(
            f"labels must have a number or a row of {bits} bits for each of the {count} points, "
            f"not the shape {given.shape}"
        )
    if (repeats := np.bincount(numbers)).max() > 1:
        raise ValueError(f"two points have the label {repeats.argmax():0{bits}b}; each needs one")
    return numbers


def as_complex(values: Any, name: str) -> Points:
    if hasattr(values, "detach"):  # A tensor of PyTorch.
        values = values.detach().cpu().numpy()
    if np.iscomplexobj(values):
        real, imaginary = (checks.numeric(part(values), name) for part in (np.real, np.imag))
    else:
        real, imaginary = checks.numeric(values, name), np.zeros(1)[0]
    if not (np.isfinite(real).all() and np.isfinite(imaginary).all()):
        raise ValueError(f"{name} holds NaN or infinity; each must be a finite number")
    return np.asarray(real + 1j * imaginary, dtype=complex)


def mean_energy(points: Points) -> float:
    return float(np.mean(abs(points) ** 2))


def is_square_qam(points: Points) -> bool:
    return len(points) in ORDERS and np.array_equal(points, square_qam(len(points)))


def axis_of(points: Points) -> Floats:
    """The levels of either part of a square QAM, by the labels of that part's own bits."""
    bits = all_words(2, len(points).bit_length() - 1)
    return np.asarray(points[~bits[:, 1::2].any(axis=1)].real)


def rounded(points: Points) -> list[str]:
    """The points in units of the largest, without the last digits, which differ by machine."""
    parts = (points / abs(points).max()).view(float).round(9) + 0.0
    return [f"{part:.9f}" for part in parts.tolist()]


def name_of(points: Points) -> str:
    """A user's own constellation is told from others by a hash of its points."""
    if is_square_qam(points):
        return f"{len(points)}-QAM"
    return f"{len(points)} points {hashlib.sha256(str(rounded(points)).encode()).hexdigest()[:4]}"


def information_moments(points: Points, sigma: float, *, joint: bool) -> Moments:
    """For each bit, by quadrature. Square QAM is two independent copies of its real part."""
    if is_square_qam(points):
        points = axis_of(points).astype(complex)
    return _moments((points / sigma).tobytes(), joint)


@lru_cache(maxsize=256)
def _moments(scaled_points: bytes, joint: bool) -> Moments:
    """The points are in units of the noise."""
    points = np.frombuffer(scaled_points, complex)
    legs = len(points).bit_length() - 1
    bits, (noise, chances) = all_words(2, legs), _noise_grid(is_real=not points.imag.any())
    mean = square = 0.0
    for label, point in enumerate(points):
        # The likelihood of each label over that of the one that was sent: (noise, label).
        gaps = point - points
        with np.errstate(under="ignore"):
            ratios = np.exp(-0.5 * abs(gaps) ** 2 - np.outer(noise, gaps.conj()).real)
        total = ratios.sum(axis=1, keepdims=True)
        if joint:
            information = legs - np.log2(total[:, 0])
        else:
            information = np.log2(2 * (ratios @ (bits == bits[label])) / total).sum(axis=1)
        mean += float(chances @ information) / len(points)
        square += float(chances @ information**2) / len(points)
    return Moments(mean / legs, max(0.0, square - mean**2) / legs)


def _noise_grid(*, is_real: bool) -> tuple[Points, Floats]:
    """Standard normal noise and its chances. The trapezoid rule converges exponentially on it."""
    step = _LINE_STEP if is_real else _PLANE_STEP
    line = step * np.arange(-round(_REACH / step), round(_REACH / step) + 1)
    noise = line.astype(complex) if is_real else np.add.outer(line, 1j * line).ravel()
    noise = noise[abs(noise) <= _REACH]
    density = np.exp(-0.5 * abs(noise) ** 2)
    return noise, density / density.sum()
