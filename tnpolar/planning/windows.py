"""The best order for a few tensors, by weighing every way to cut every subset in two."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from functools import cache, lru_cache

import numpy as np

from tnpolar.base.arrays import Ints
from tnpolar.network.paths import Path

# For each set of tensors, as bits with the output above them: the size of its own indices.
_Window = tuple[tuple[int, int], ...]
_MAX_BITS = 1000


def best_order(
    parts: Sequence[Iterable[int]], output: Iterable[int], sizes: Sequence[int]
) -> tuple[float, Path]:
    """The least cost, to the precision of a float, and its path. Outer products are included."""
    holders: dict[int, int] = defaultdict(int)
    for number, legs in enumerate([*parts, output]):
        for leg in legs:
            holders[leg] |= 1 << number
    merged: dict[int, int] = {}
    for leg, bits in holders.items():
        merged[bits] = merged.get(bits, 1) * sizes[leg]
    return _solved(len(parts), tuple(sorted(merged.items())))


@lru_cache(maxsize=2**16)
def _solved(count: int, window: _Window) -> tuple[float, Path]:
    """A step has the indices that touch its subset, less those that are summed within a half."""
    if count < 2:
        return 0, ()
    if math.prod(size for _, size in window) >> _MAX_BITS:
        return math.inf, ()
    subsets, patterns = np.arange(2**count)[:, None], np.array([bits for bits, _ in window], int)
    sizes = np.array([float(size) for _, size in window])
    touched = np.where(subsets & patterns, sizes, 1).prod(axis=1)
    spared = 1 / np.where(~subsets & patterns, 1, sizes).prod(axis=1)
    costs, halves = np.zeros(2**count), np.zeros(2**count, dtype=np.intp)
    for wholes, left, right in _splits(count):
        options = touched[wholes, None] * spared[left] * spared[right] + costs[left] + costs[right]
        chosen = np.arange(len(wholes)), options.argmin(axis=1)
        costs[wholes], halves[wholes] = options[chosen], left[chosen]
    return float(costs[-1]), path_from_halves(count, lambda subset: int(halves[subset]))


forget_windows = _solved.cache_clear


def path_from_halves(count: int, half_of: Callable[[int], int]) -> Path:
    """Subsets are bits. The last step of each joins `half_of` it with the rest."""
    path: list[tuple[int, int]] = []

    def visit(subset: int) -> int:
        if subset.bit_count() == 1:
            return subset.bit_length() - 1
        half = half_of(subset)
        path.append((visit(half), visit(subset ^ half)))
        return count + len(path) - 1

    visit(2**count - 1)
    return tuple(path)


@cache
def _splits(count: int) -> list[tuple[Ints, Ints, Ints]]:
    """For each size, the subsets of that size and every way to cut each in two."""
    everything, found = np.arange(2**count), []
    for size in range(2, count + 1):
        subsets = everything[np.bitwise_count(everything) == size]
        members = np.nonzero(subsets[:, None] >> np.arange(count) & 1)[1].reshape(-1, size)
        picks = np.arange(1, 2 ** (size - 1)) >> np.arange(size)[:, None] & 1
        left = (1 << members) @ picks
        found.append((subsets, left, subsets[:, None] ^ left))
    return found
