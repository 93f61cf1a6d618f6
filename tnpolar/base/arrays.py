"""Array types, and the few array operations that several layers need."""

from collections.abc import Iterator
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating[Any]]
Ints = NDArray[np.integer[Any]]
Symbols = NDArray[np.uint8]
Mask = NDArray[np.bool_]
Seed = int | np.random.Generator | np.random.SeedSequence

_Array = TypeVar("_Array", bound=NDArray[Any])


def read_only(array: _Array) -> _Array:
    array.flags.writeable = False
    return array


def all_words(q: int, length: int) -> Symbols:
    """The q**length words over 0..q-1, one per row, the first symbol changing slowest."""
    return np.indices((q,) * length, dtype=np.uint8).reshape(length, q**length).T


def word_numbers(words: Ints, q: int) -> Ints:
    """The row of `all_words` that holds each word of the last axis."""
    numbers = np.zeros(words.shape[:-1], dtype=np.int64)
    for position in range(words.shape[-1]):
        numbers = numbers * q + words[..., position]
    return numbers


def chunks(count: int, item_size: int, budget: int) -> Iterator[slice]:
    """Cut range(count) into slices whose items total at most `budget`, or into single items."""
    step = max(1, budget // max(1, item_size))
    for start in range(0, count, step):
        yield slice(start, min(count, start + step))


def classify_rows(rows: Ints) -> tuple[Ints, Ints]:
    """The first row of each class of equal rows, and each row's class. Entries are >= 0.

    Like `np.unique(axis=0)`, but many times faster, as it sorts integers and not records.
    """
    keys, bound = np.zeros(len(rows), dtype=np.int64), 1
    for column in rows.T:
        radix = int(column.max(initial=0)) + 1
        if bound * radix >= 2**62:
            distinct, keys = np.unique(keys, return_inverse=True)
            bound = len(distinct)
        keys, bound = keys * radix + column, bound * radix
    _, first, classes = np.unique(keys, return_index=True, return_inverse=True)
    return first, classes


def distinct_rows(rows: Ints) -> Iterator[tuple[list[int], Ints]]:
    """Each distinct row, and where it occurs. Entries are >= -1."""
    firsts, classes = classify_rows(rows + 1)
    members = np.split(np.argsort(classes, kind="stable"), np.bincount(classes).cumsum()[:-1])
    return zip(rows[firsts].tolist(), members, strict=False)


def ramps(lengths: Ints) -> Ints:
    """range(n) for each n, joined."""
    return np.asarray(np.arange(lengths.sum()) - (lengths.cumsum() - lengths).repeat(lengths))


def padded(rows: Ints, values: Ints, count: int) -> Ints:
    """`count` rows, each with its values and then -1. `rows` is sorted."""
    lengths = np.bincount(rows, minlength=count)
    table = np.full((count, lengths.max(initial=0)), -1)
    table[rows, ramps(lengths)] = values
    return table
