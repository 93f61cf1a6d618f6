"""Working memory that starts at a cache line."""

import numpy as np

from tnpolar.base.arrays import Symbols

# The bytes of a cache line, and of the widest vector.
ALIGNMENT = 64


def aligned_zeros(size: int) -> Symbols:
    return _aligned(np.zeros(size + ALIGNMENT, np.uint8))


def aligned_empty(size: int) -> Symbols:
    return _aligned(np.empty(size + ALIGNMENT, np.uint8))


def _aligned(room: Symbols) -> Symbols:
    return room[-room.ctypes.data % ALIGNMENT :][: len(room) - ALIGNMENT]
