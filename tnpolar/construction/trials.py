"""Choosing among codes by decoding them on the same noise."""

from collections.abc import Callable, Sequence
from typing import TypeVar

import numpy as np

from tnpolar.base.arrays import Floats
from tnpolar.base.progress import progress_bar

_Code = TypeVar("_Code")

# A trial may stop at so many errors.
ENOUGH_ERRORS = 200
# The products of each candidate's first trial, which is under a second, and its most frames.
_WORK, _MOST_FRAMES = 2**32, 2**15
_FEW_ERRORS = 5


def first_frames(products: int) -> int:
    """The frames of a first trial, if each takes so many products."""
    return int(np.clip(_WORK // max(1, products), 256, _MOST_FRAMES))


def stand_in_share(errors: float) -> float:
    """While a code's errors are few, this share of its union bound stands in for them."""
    return _FEW_ERRORS / (_FEW_ERRORS + errors)


def winner(
    floors: dict[_Code, float],
    trial: Callable[[_Code, int, int], tuple[int, int]],
    frames: int,
    rng: np.random.Generator,
    progress: bool,
) -> _Code:
    """The code with the fewest errors, where `floors` has each code's union bound.

    From a code, the frames and a seed, `trial` gives the frame errors and the frames that it took.
    """

    def estimate(code: _Code, totals: Floats) -> float:
        errors, taken = totals
        return float(errors / taken + floors[code] * stand_in_share(errors))

    return by_halving(list(floors), trial, estimate, frames, rng, progress)


def by_halving(
    codes: Sequence[_Code],
    trial: Callable[[_Code, int, int], Sequence[float]],
    estimate: Callable[[_Code, Floats], float],
    frames: int,
    rng: np.random.Generator,
    progress: bool,
) -> _Code:
    """Each round keeps the better half, and doubles the frames.

    From a code, the frames and a seed, `trial` gives some counts. From the totals of a code's
    counts, `estimate` gives its errors.
    """
    totals: dict[_Code, Floats] = {}
    with progress_bar(2 * len(codes), "trials", progress) as bar:
        while len(codes) > 1:
            seed = int(rng.integers(2**63))
            for code in codes:
                totals[code] = totals.get(code, 0.0) + np.array(trial(code, frames, seed))
                bar.update()
            ranked = sorted(codes, key=lambda code: estimate(code, totals[code]))
            codes, frames = ranked[: len(codes) // 2], 2 * frames
    return codes[0]
