"""NumPy's arrays as the arguments of machine code."""

import ctypes
from typing import Any

from numpy.typing import NDArray


def address_of(array: NDArray[Any]) -> int:
    """Of a C-contiguous array."""
    if array.flags.writeable and array.size:  # This takes a third of the time.
        return ctypes.addressof(ctypes.c_char.from_buffer(array.data))
    return array.ctypes.data
