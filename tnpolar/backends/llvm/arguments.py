"""NumPy's arrays as the arguments of machine code."""

import ctypes
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray


def address_of(array: NDArray[Any]) -> int:
    """Of a C-contiguous array."""
    if array.flags.writeable and array.size:  # This takes a third of the time.
        return ctypes.addressof(ctypes.c_char.from_buffer(array.data))
    return array.ctypes.data


def bound(function: Any, *arguments: NDArray[Any] | float) -> Callable[..., int]:
    """A ctypes function with its first arguments made ready, so that each call costs little."""
    values = [address_of(each) if isinstance(each, np.ndarray) else each for each in arguments]
    ready = [kind(value) for kind, value in zip(function.argtypes, values, strict=False)]
    call = partial(function, *ready)
    vars(call)["arrays"] = arguments  # Their addresses alone would not keep them alive.
    return call
