"""The Pareto front of errors against decoding cost."""

from collections.abc import Callable, Iterable
from typing import TypeVar

_Item = TypeVar("_Item")


def pareto_front(
    items: Iterable[_Item],
    cost: Callable[[_Item], float],
    errors: Callable[[_Item], float],
    least_gain: float = 0.0,
) -> list[_Item]:
    """Cheapest first. A dearer item stays only if its errors are lower by more than `least_gain`.

    Of items that are equal in both, the first stays.
    """
    front: list[_Item] = []
    for item in sorted(items, key=lambda each: (cost(each), errors(each))):
        if not front or errors(item) < errors(front[-1]) - least_gain:
            front.append(item)
    return front
