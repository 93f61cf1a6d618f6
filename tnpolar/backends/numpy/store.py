"""Arrays with an axis for the paths of a list.

When paths fork, every array would have to be copied into their new order. Most arrays are not read
again for many forks, so a fork is only noted, and an array catches up when it is next read.
"""

from collections.abc import Hashable
from typing import Any
from weakref import WeakSet

from numpy.typing import NDArray

from tnpolar.base.arrays import Ints


class _Order:
    """For each path, its place when some arrays were stored. None if that is its present place."""

    places: Ints | None = None


class PathStore:
    """An array whose `axis` has the length 1 is the same for all paths."""

    def __init__(self, axis: int) -> None:
        self._axis = axis
        self._arrays: dict[Hashable, tuple[NDArray[Any], _Order]] = {}
        self._now = _Order()
        self._earlier = WeakSet[_Order]()

    def __contains__(self, key: Hashable) -> bool:
        return key in self._arrays

    def __setitem__(self, key: Hashable, array: NDArray[Any]) -> None:
        self._arrays[key] = array, self._now

    def __getitem__(self, key: Hashable) -> NDArray[Any]:
        array, order = self._arrays[key]
        if order.places is not None and array.shape[self._axis] > 1:
            self[key] = array = array.take(order.places, axis=self._axis)
        return array

    def discard(self, key: Hashable) -> None:
        self._arrays.pop(key, None)

    def fork(self, parents: Ints) -> None:
        """From now on, path p continues the path parents[p]."""
        self._earlier.add(self._now)
        self._now = _Order()
        for order in self._earlier:
            order.places = parents if order.places is None else order.places.take(parents)
