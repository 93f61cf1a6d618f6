"""Choosing among codes by decoding them on the same noise."""

from collections.abc import Callable
from functools import partial
from typing import TypeVar

import numpy as np

from tnpolar.base.progress import progress_bar
from tnpolar.construction.journal import Journal

_Code = TypeVar("_Code")

# A trial may stop at so many errors.
ENOUGH_ERRORS = 200
# The products of each candidate's first trial, which is under a second, and its most frames.
_WORK, _MOST_FRAMES = 2**32, 2**15
_FEW_ERRORS = 5


def first_frames(products: int) -> int:
    """The frames of a first trial, if each takes so many products."""
    return int(np.clip(_WORK // max(1, products), 256, _MOST_FRAMES))


def winner(
    floors: dict[_Code, float],
    trial: Callable[[_Code, int, int], tuple[int, int]],
    frames: int,
    rng: np.random.Generator,
    progress: bool,
    journal: Journal | None = None,
) -> _Code:
    """Each round keeps the better half, and doubles the frames.

    From a code, the frames and a seed, `trial` gives the frame errors and the frames that it took.
    While a code's errors are few, its entry of `floors` stands in for them.
    """
    codes, counts = list(floors), {code: np.zeros(2) for code in floors}
    journal = journal or Journal()

    def estimate(code: _Code) -> float:
        errors, taken = counts[code]
        return float(errors / taken + floors[code] * _FEW_ERRORS / (_FEW_ERRORS + errors))

    with progress_bar(2 * len(codes), "trials", progress) as bar:
        while len(codes) > 1:
            seed = int(rng.integers(2**63))
            for code in codes:
                counts[code] += journal.step(partial(trial, code, frames, seed), 2)
                journal.leader = min((each for each in codes if counts[each][1]), key=estimate)
                bar.update()
            codes, frames = sorted(codes, key=estimate)[: len(codes) // 2], 2 * frames
    return codes[0]
