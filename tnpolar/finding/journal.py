"""A long design that can pause, and go on later or in another process.

The design notes the result of each slow step. Run again with those notes, it takes the same way
and skips the steps that they cover.
"""

import math
import time
from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np

from tnpolar.base.arrays import Mask

Entry = tuple[Any, ...]


class PausedError(Exception):
    """The journal's time is up. It holds all that was done."""


class Journal:
    """It pauses before a new step once it has worked for so many `seconds` on new steps.

    `leader` is the best candidate so far, if there is any.
    """

    def __init__(self, entries: Iterable[Entry] = (), seconds: float = math.inf) -> None:
        self.entries = list(entries)
        self.leader: Any = None
        self._position, self._seconds_left = 0, seconds

    def step(self, compute: Callable[[], Sequence[Any]], size: int) -> Entry:
        """The `size` numbers that `compute` gives, or that it gave before."""
        if self._position == len(self.entries):
            if self._seconds_left < 0:
                raise PausedError
            began = time.monotonic()
            self.entries.append(tuple(compute()))
            self._seconds_left -= time.monotonic() - began
        entry = self.entries[self._position]
        if len(entry) != size:
            raise ValueError("the saved steps are of another design; save to another folder")
        self._position += 1
        return entry

    def masks(self, compute: Callable[[], Sequence[Mask]], count: int, length: int) -> list[Mask]:
        """A step whose result is so many masks of one length. They are noted as bytes."""
        entry = self.step(lambda: np.packbits(compute()).tolist(), -(-count * length // 8))
        bits = np.unpackbits(np.array(entry).astype(np.uint8), count=count * length)
        return list(bits.reshape(count, length).astype(bool))
