"""Checks of a caller's arguments. Each error names the argument, the cause and the remedy."""

import math
import numbers
import sys
from collections.abc import Collection, Iterable
from contextlib import suppress
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from tnpolar.base.arrays import Mask, Seed, Symbols
from tnpolar.base.limits import require_memory

_T = TypeVar("_T")


def scalar(value: object) -> object:
    """The Python number in an array or tensor of no dimensions. Any other value stays as it is."""
    return value.item() if getattr(value, "ndim", None) == 0 and hasattr(value, "item") else value


def integer(value: object, name: str, low: int = 0, high: int | None = None) -> int:
    value = scalar(value)
    if isinstance(value, bool) or not isinstance(value, numbers.Integral):
        raise TypeError(f"{name} must be an integer, not {value!r}")
    if int(value) < low or (high is not None and int(value) > high):
        allowed = f"at least {low}" if high is None else f"between {low} and {high}"
        raise ValueError(f"{name} must be {allowed}, not {value}")
    return int(value)


def whole(value: object, name: str, low: int = 0) -> int:
    """As `integer`, but 2.0 and 1e6 count too: JSON writers and people spell integers so."""
    value = scalar(value)
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    return integer(value, name, low)


def real(value: object, name: str, low: float = -math.inf, high: float = math.inf) -> float:
    value = scalar(value)
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise TypeError(f"{name} must be a number, not {value!r}")
    number = math.inf if abs(value) > sys.float_info.max else float(value)  # type: ignore[operator]
    if not math.isfinite(number):
        raise ValueError(f"{name} must be a finite number, not {number}")
    if not low <= number <= high:
        allowed = f"at least {low:g}" if high == math.inf else f"between {low:g} and {high:g}"
        raise ValueError(f"{name} must be {allowed}, not {number:g}")
    return number


def probability(value: object, name: str = "the probability p") -> float:
    return real(value, name, 0.0, 1.0)


def one_of(value: object, name: str, choices: Collection[str]) -> None:
    if not isinstance(value, str) or value not in choices:
        raise ValueError(f"{name} must be one of {', '.join(map(repr, choices))}, not {value!r}")


def instance(value: object, name: str, kind: type[_T], hint: str = "") -> _T:
    if not isinstance(value, kind):
        remedy = f"; {hint}" if hint else ""
        raise TypeError(f"{name} must be a {kind.__name__}, not {type(value).__name__}{remedy}")
    return value


def instances(values: object, name: str, kind: type[_T], hint: str = "") -> tuple[_T, ...]:
    if not isinstance(values, Iterable) or isinstance(values, str):
        raise TypeError(f"{name} must be a list of {kind.__name__}s, not {type(values).__name__}")
    return tuple(instance(value, f"each of {name}", kind, hint) for value in values)


def generator(seed: Seed) -> np.random.Generator:
    if not isinstance(seed, np.random.Generator | np.random.SeedSequence):
        seed = integer(seed, "the seed (or pass a numpy.random.Generator)")
    return np.random.default_rng(seed)


def numeric(values: ArrayLike, name: str) -> NDArray[Any]:
    """`values` as an array of booleans, integers or floats; not a copy if it is one already."""
    array, hidden = with_mask(values, name)
    if hidden is not None:
        raise ValueError(f"{name} has masked entries, which mean nothing here; fill them in")
    return array


def with_mask(values: Any, name: str) -> tuple[NDArray[Any], Mask | None]:
    """The same, and which entries of a masked array are hidden, if any are. Those are set to 0."""
    if hasattr(values, "detach"):  # A tensor of PyTorch, whose bfloat16 NumPy cannot read.
        values = values.detach().cpu()
        values = values.float() if values.is_floating_point() and values.itemsize < 4 else values
    values = _dense(values, name)
    try:
        is_masked = _holds_masks(values)
        masked = _stacked(values) if is_masked else values
        array = np.asarray(masked.filled(0) if is_masked else masked)
    except ValueError:
        raise ValueError(f"{name} must be rectangular, but its rows differ in length") from None
    if array.dtype == object:
        array = _unboxed(array)
    elif array.dtype.kind == "V" and np.can_cast(array.dtype, np.float32):  # Such as bfloat16.
        array = array.astype(np.float32)
    if array.dtype.kind not in "biuf":
        raise TypeError(f"{name} must hold real numbers, not {array.dtype.name} values")
    return array, np.ma.getmaskarray(masked) if is_masked and np.ma.is_masked(masked) else None


def signed(values: ArrayLike, name: str) -> NDArray[Any]:
    """Soft values whose sign tells a bit. A masked one becomes 0, which is an erasure."""
    array = with_mask(values, name)[0]
    if array.dtype.kind in "bu":
        raise TypeError(
            f"{name} needs a sign, which {array.dtype.name} values lack (1 - 2*bits is 255 in "
            "uint8); for hard bits use 1.0 - 2.0*bits"
        )
    return array


def _dense(values: Any, name: str) -> Any:
    """A SciPy sparse matrix, or a list of matrices or rows that starts with one, as arrays."""
    if isinstance(values, list | tuple) and values and hasattr(values[0], "toarray"):
        return [_dense(each, name) for each in values]
    if not hasattr(values, "toarray"):
        return values
    size = math.prod(values.shape) * values.dtype.itemsize
    require_memory(size, f"{name}, as a dense array,", "use a smaller one")
    return values.toarray()


def _holds_masks(values: object, depth: int = 8) -> bool:
    """NumPy drops the masks of the arrays in a list without a word."""
    if isinstance(values, list | tuple):
        nested = set(map(type, values)) - {int, float, bool}
        return bool(depth and nested) and any(_holds_masks(each, depth - 1) for each in values)
    return hasattr(values, "filled") and isinstance(values, np.ma.MaskedArray)


def _stacked(values: Any) -> Any:
    if isinstance(values, list | tuple):
        return np.ma.stack(list(map(_stacked, values)))
    return np.ma.asarray(values)


def _unboxed(array: NDArray[Any]) -> NDArray[Any]:
    """Python numbers, as a data frame with nullable columns gives them. Its NA becomes NaN."""
    kinds = {kind for kind in set(map(type, array.flat)) if not issubclass(kind, numbers.Real)}
    if any(kind.__name__ != "NAType" for kind in kinds):
        return array
    listed = [math.nan if type(each) in kinds else each for each in array.flat]
    unboxed = np.array(listed).reshape(array.shape)
    with suppress(OverflowError):
        return unboxed.astype(float) if unboxed.dtype == object else unboxed
    return array


def ends_in(array: NDArray[Any], name: str, shape: tuple[int, ...]) -> None:
    if array.shape[-len(shape) :] != shape:
        wanted = ", ".join(map(str, shape))
        raise ValueError(
            f"{name} has the wrong length: its shape must be (..., {wanted}), not {array.shape}"
        )


def within(values: ArrayLike, name: str, count: int) -> NDArray[Any]:
    """`values` as an array, each of them one of the whole numbers 0..count-1."""
    array = numeric(values, name)
    whole = array.dtype.kind != "f" or bool((array == np.floor(array)).all())
    if array.size and not (whole and array.min() >= 0 and int(min(array.max(), 1e9)) < count):
        wrong = array[~np.isin(array, np.arange(count))].flat[0]
        raise ValueError(f"{name} holds {wrong}, which is outside the alphabet 0..{count - 1}")
    return array


def symbols(values: ArrayLike, name: str, q: int, length: int | None = None) -> Symbols:
    """`values` as uint8 symbols of an alphabet of q, `length` of them along the last axis."""
    array = within(values, name, q)
    if length is not None:
        ends_in(array, name, (length,))
    return array.astype(np.uint8, copy=False)
