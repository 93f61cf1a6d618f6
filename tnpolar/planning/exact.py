"""The cheapest schedule of a small network, outer products included.

It builds up the best way to contract each subset of the tensors, by size. Two things keep the
subsets few. A known schedule bounds the cost: each tensor is charged what its first step must cost
at least, and a subset is dropped once it costs so much over its charges that it cannot win.

And where each index joins two tensors, most outer products never pay (Pfeifer, Haegeman and
Verstraete, arXiv:1304.6112). Say that A and B share no index, and that C follows, which has x of
A's entries and y of B's in common with them, and c of its own. Then (AB)C beats (AC)B and (BC)A
only if C takes all the indices of both, and c is over x and y.
"""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from tnpolar.base.arrays import Floats, Ints, Mask
from tnpolar.network.paths import Outline, Path, PathBuilder, cost_and_size
from tnpolar.planning.windows import path_from_halves

MAX_TENSORS = MAX_INDICES = 64
# Pairs of subsets that are weighed, which is some seconds.
MAX_PAIRS = 4 * 10**8
_AT_ONCE = 2**18

Bits = NDArray[np.uint64]


class TooLargeError(ValueError):
    """The network is past a planner's stated limit."""


class _Subsets(NamedTuple):
    """Subsets of one size, by rising `excess` of their cost over their charges.

    `half` is one part of the last step. If that step was an outer product, the subset `is_split`.
    """

    members: Bits
    legs: Bits
    excess: Floats
    half: Bits
    is_split: Mask

    def taken(self, which: Ints | Mask | slice) -> "_Subsets":
        columns: list[Any] = [column[which] for column in self]
        return _Subsets(*columns)


class _ByBytes:
    """The product or the union of one value for each bit that is set, a byte at a time."""

    def __init__(self, values: NDArray[Any], join: np.ufunc) -> None:
        self._join, self._tables = join, []
        for start in range(0, max(1, len(values)), 8):
            table = np.array([join.identity], dtype=values.dtype)
            for value in values[start : start + 8]:
                table = np.concatenate([table, join(table, value)])
            self._tables.append(table)

    def __call__(self, bits: Bits) -> NDArray[Any]:
        digits = bits.astype("<u8", copy=False).view(np.uint8).reshape(-1, 8)
        found: NDArray[Any] = self._tables[0][digits[:, 0]]
        for place, table in enumerate(self._tables[1:], 1):
            found = self._join(found, table[digits[:, place]])
        return found


def require_small(shape: Outline) -> None:
    if len(shape.inputs) > MAX_TENSORS:
        raise TooLargeError(
            f"the exact search takes at most {MAX_TENSORS} tensors, not {len(shape.inputs):,}; "
            "use 'bottom-up'"
        )


def exact_path(shape: Outline, known: Path, most_pairs: int = MAX_PAIRS) -> Path:
    """`known` is any schedule; the cheaper it is, the quicker the search."""
    require_small(shape)
    count = len(shape.inputs)
    if count < 3:
        return known
    search = _BoundedSearch(shape, cost_and_size(shape, known)[0], most_pairs)
    for size in range(2, count + 1):
        search.grow(size)
    if not search.levels[count].members.size:
        return known

    def half_of(members: int) -> int:
        level = search.levels[members.bit_count()]
        return int(level.half[level.members == members][0])

    return path_from_halves(count, half_of)


class _BoundedSearch:
    """It looks only for schedules that cost less than `bound`."""

    def __init__(self, shape: Outline, bound: int, most_pairs: int) -> None:
        holders, count = _merged_indices(shape), len(shape.inputs)
        if len(holders) > MAX_INDICES or bound > 2**53:
            raise TooLargeError(
                f"the exact search takes at most {MAX_INDICES} indices and 2^53 multiply-adds; "
                "use 'bottom-up'"
            )
        legs = np.array(
            [sum(1 << n for n, each in enumerate(holders) if t in each) for t in range(count + 1)],
            dtype=np.uint64,
        )
        legs, self._open, self._left = legs[:-1], legs[-1], most_pairs
        self._size = _ByBytes(np.array(list(holders.values()), dtype=float), np.multiply)
        self._legs_of, self._all = _ByBytes(legs, np.bitwise_or), np.uint64(2**count - 1)
        self._is_plain = all(len(each) == 2 and size > 1 for each, size in holders.items())
        self._is_plain &= _is_connected(legs.tolist())
        self._charges = charges = np.zeros(count)
        for tensor in np.argsort(-self._size(legs), kind="stable"):
            room = np.delete(self._size(legs | legs[tensor]) - charges, tensor)
            charges[tensor] = min(self._size(legs)[tensor], room.min())
        self._slack = bound - 1 - charges.sum()
        members = np.uint64(1) << np.arange(count, dtype=np.uint64)
        order = np.argsort(-charges, kind="stable")
        singles = _Subsets(members, legs, -charges, 0 * members, np.zeros(count, dtype=bool))
        self.levels = {1: singles.taken(order)}

    def grow(self, size: int) -> None:
        parts = [self.levels[1].taken(slice(0))]
        for smaller in range(1, size // 2 + 1):
            for more in self._joined(self.levels[smaller], self.levels[size - smaller]):
                parts.append(more)
                if sum(len(part.members) for part in parts[1:]) > 4 * _AT_ONCE:
                    parts = [_cheapest(parts)]
        self.levels[size] = _cheapest(parts)

    def _joined(self, first: _Subsets, second: _Subsets) -> Iterator[_Subsets]:
        start = 0
        while start < len(first.members):
            reach = int(second.excess.searchsorted(self._slack - first.excess[start], "right"))
            if not reach:
                return
            rows = slice(start, start + max(1, _AT_ONCE // reach))
            shared = first.members[rows, None] & second.members[:reach]
            ones, others = np.divmod(np.flatnonzero(shared == 0), reach)
            self._left -= shared.size + 12 * len(ones)
            if self._left < 0:
                raise TooLargeError(
                    "the exact search has too many subsets to weigh for this network; "
                    "use 'bottom-up'"
                )
            yield self._products(first, ones + start, second, others)
            start = rows.stop

    def _products(self, first: _Subsets, ones: Ints, second: _Subsets, others: Ints) -> _Subsets:
        one, other = first.legs[ones], second.legs[others]
        step, is_split = self._size(one | other), one & other == 0
        excess = first.excess[ones] + second.excess[others] + step
        kept = np.flatnonzero(excess <= self._slack)
        ones, others, one, other = ones[kept], others[kept], one[kept], other[kept]
        step, excess, is_split = step[kept], excess[kept], is_split[kept]
        members = first.members[ones] | second.members[others]
        if self._is_plain:
            legs = one ^ other
            is_sound = ~first.is_split[ones] | (one & other == one)
            is_sound &= ~second.is_split[others] | (one & other == other)
            is_sound = np.where(is_split, legs & self._open == 0, is_sound)
            wider = np.maximum(self._size(one), self._size(other))
            following = np.where(is_split, step * (wider + 1), self._size(legs))
        else:
            legs = (one | other) & (self._legs_of(members ^ self._all) | self._open)
            is_sound, following = np.ones_like(is_split), self._size(legs)
        # The step that takes this product may be the first of a tensor, which is charged for it.
        unpaid = np.where(members == self._all, 0, following - self._charges.max()).clip(min=0)
        is_sound &= excess + unpaid <= self._slack
        return _Subsets(members, legs, excess, first.members[ones], is_split).taken(is_sound)


def _cheapest(parts: list[_Subsets]) -> _Subsets:
    joined = _Subsets(*map(np.concatenate, zip(*parts, strict=True)))
    order = np.argsort(joined.excess, kind="stable")
    firsts = order[np.sort(np.unique(joined.members[order], return_index=True)[1])]
    return joined.taken(firsts)


def _merged_indices(shape: Outline) -> dict[frozenset[int], int]:
    """For each set of tensors, the size of the indices on just those. The output is the last."""
    holders = defaultdict(set)
    for number, legs in enumerate([*PathBuilder(shape).legs.values(), shape.output]):
        for leg in legs:
            holders[leg].add(number)
    sizes: dict[frozenset[int], int] = defaultdict(lambda: 1)
    for leg, numbers in holders.items():
        sizes[frozenset(numbers)] *= shape.sizes[leg]
    return sizes


def _is_connected(legs: list[int]) -> bool:
    reached = legs[0]
    for _ in legs:
        for each in legs:
            reached |= each if each & reached else 0
    return all(each & reached for each in legs)
