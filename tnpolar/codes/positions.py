"""Checks of the inputs, frozen values and outputs that a caller names for a code."""

from collections.abc import Mapping, Set

import numpy as np
from numpy.typing import ArrayLike

from tnpolar.base import checks
from tnpolar.base.arrays import Ints, Symbols, read_only
from tnpolar.base.limits import MAX_LENGTH
from tnpolar.codes.circuit import Circuit, checked_symbols

Positions = ArrayLike | Set[int]


def checked_indices(positions: Positions, name: str, length: int) -> Ints:
    array = checks.numeric(sorted(positions) if isinstance(positions, Set) else positions, name)
    hint = f"to pass a mask, make it boolean: {name}=np.array(mask, dtype=bool)"
    if array.ndim != 1:
        raise ValueError(f"{name} must be a list of indices or a mask, not of shape {array.shape}")
    if array.dtype == bool:
        if len(array) != length:
            raise ValueError(f"the mask {name} must have length {length}, not {len(array)}")
        return np.flatnonzero(array)
    wrong = array[~np.isin(array, np.arange(length))]
    if wrong.size:
        if (wrong == length).all() and array.min() > 0:
            hint = "inputs are counted from 0, so subtract 1 from indices that count from 1"
        raise ValueError(f"index {wrong[0]} of {name} is out of range 0..{length - 1}; {hint}")
    indices = array.astype(np.int64)
    repeated = np.flatnonzero(np.bincount(indices) > 1)
    if repeated.size:
        raise ValueError(f"index {repeated[0]} repeats in {name}; {hint}")
    return indices


def checked_values(
    values: ArrayLike | Mapping[int, int] | None, frozen: Ints, circuit: Circuit
) -> Symbols:
    if values is None:
        return np.zeros(len(frozen), dtype=np.uint8)
    if isinstance(values, Mapping):
        stray = set(values) - set(frozen.tolist())
        if stray:
            first = min(stray, key=repr)
            raise ValueError(
                f"frozen_values names input {first!r}, which is not frozen; inputs count from 0"
            )
        values = [values.get(index, 0) for index in frozen.tolist()]
    symbols = checked_symbols(circuit, values, "frozen_values")
    if symbols.shape != frozen.shape:
        raise ValueError(
            f"frozen_values needs one symbol for each of the {len(frozen)} frozen inputs, "
            f"not shape {symbols.shape}"
        )
    return symbols


def checked_outputs(sent: ArrayLike, circuit: Circuit) -> Ints | None:
    array = checks.numeric(sent, "sent")
    if array.dtype == bool:
        array = checked_indices(array, "sent", circuit.length)
    if array.ndim != 1 or not 0 < len(array) <= MAX_LENGTH:
        raise ValueError(
            f"sent must list 1 to {MAX_LENGTH:,} outputs, not have shape {array.shape}"
        )
    outputs = checks.within(array, "sent, whose outputs count from 0,", circuit.length)
    is_all = np.array_equal(outputs, np.arange(circuit.length))
    return None if is_all else read_only(outputs.astype(np.int64))
