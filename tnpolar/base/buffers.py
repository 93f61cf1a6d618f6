"""Working memory that starts at a cache line."""

import numpy as np

from tnpolar.base.arrays import Symbols

# The bytes of a cache line, and of the widest vector.
ALIGNMENT = 64


def aligned_zeros(size: int) -> Symbols:
    return _aligned(np.zeros(size + ALIGNMENT, np.uint8))


def _aligned(room: Symbols) -> Symbols:
    return room[-room.ctypes.data % ALIGNMENT :][: len(room) - ALIGNMENT]


class Buffers:
    """Arrays that one thread keeps from call to call, as each page of a new one costs a fault."""

    def __init__(self) -> None:
        self._kept: dict[str, Symbols] = {}

    def get(self, name: str, size: int) -> Symbols:
        """So many bytes. They hold what the last user of this name left there."""
        if name not in self._kept or len(self._kept[name]) < size:
            self._kept[name] = _aligned(np.empty(size + ALIGNMENT, np.uint8))
        return self._kept[name][:size]
