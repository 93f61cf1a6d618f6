"""The bottom-up schedule: each block's cone joins what its branches made, from the channel up.

It needs only the outline. With the tensors in the circuit's order and going backwards, a tensor
that joins parts of like size is the first of a new cone, and those parts are its branches. As in
the sweep, the blocks of a level are alike. So each distinct cone is searched once and with care:
from the best of a few natural trees, by local changes.
"""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import lru_cache

from tnpolar.base.collector import collector_paused
from tnpolar.network.order import backward_path, greedy_path
from tnpolar.network.paths import Merge, Outline, Path, PathBuilder, cost_and_size
from tnpolar.planning.reordering import Tree
from tnpolar.planning.windows import best_order, forget_windows

# Up to this many tensors every order of a cone is weighed.
_EXACT = 11
# Up to this many, a network is searched as a whole too.
_SMALL = 64
# A cone with more tensors shows that the network has no levels, or not in this order.
_LARGEST_CONE = 160
# The tensors that are put in their best order at once: in a cone, and in a network with none.
_WINDOW, _SMALL_WINDOW = 10, 7
_SHORTEST_CHAIN = 3
# Exact windows are not enough where tensors are this large, so such trees are annealed too.
_WIDE, _SWEEPS, _MOST_MOVES = 2**6, 200, 10**5


@dataclass(eq=False)
class _Cluster:
    """`members` are still to be contracted. `size` counts all the tensors that went into it."""

    members: list[int] = field(default_factory=list)
    size: int = 0
    parent: "_Cluster | None" = None

    def root(self) -> "_Cluster":
        part = self
        while part.parent is not None:
            part = part.parent
        return part


@collector_paused()
def bottom_up(shape: Outline) -> Path:
    count = len(shape.inputs)
    if count <= _EXACT:
        return _cone_path(shape._replace(inputs=tuple(PathBuilder(shape).legs.values())))
    found = [_by_cones(shape, range(count))]
    if found[0] and count > _SMALL and _is_narrow(shape, found[0].merges):
        return found[0].finish()
    found.append(_by_cones(shape, _by_distance(shape)))
    return _searched(shape, [builder.finish() for builder in found if builder])


def _is_narrow(shape: Outline, steps: list[Merge]) -> bool:
    largest = max(map(shape.size, shape.inputs))
    return all(step.size <= _WIDE * largest for step in steps)


def forget_cones() -> None:
    """So that a benchmark times the whole search."""
    _cone_path.cache_clear()
    forget_windows()


def _by_cones(shape: Outline, order: Iterable[int]) -> PathBuilder | None:
    """None if a cone is too large."""
    builder = PathBuilder(shape)
    vectors: dict[int, list[int]] = defaultdict(list)
    others, links = list[int](), _chain_links(shape)
    for number in order:
        legs = builder.legs[number]
        leg = links.get(number, legs[0] if len(legs) == 1 else None)
        (others if leg is None else vectors[leg]).append(number)
    owners: dict[int, _Cluster] = {}
    parts = []
    for number in reversed(others):
        legs = builder.legs[number]
        met = list(dict.fromkeys([owners[leg].root() for leg in legs if leg in owners]))
        met.sort(key=lambda part: -part.size)
        if len(met) > 1 and 2 * met[1].size > met[0].size:
            for part in met:
                _contract(builder, part)
        if not met:
            parts.append(_Cluster())
        whole, *rest = met or parts[-1:]
        for part in rest:
            whole.members += part.members
            whole.size += part.size
            part.parent = whole
        whole.members += [vector for leg in legs for vector in vectors.pop(leg, ())] + [number]
        whole.size += 1
        owners.update(dict.fromkeys(legs, whole))
        if len(whole.members) > _LARGEST_CONE:
            return None
    for part in [*parts, *map(_Cluster, vectors.values())]:
        if part.parent is None:
            _contract(builder, part)
    return builder


def _chain_links(shape: Outline) -> dict[int, int]:
    """If the tensors end in a chain, as a channel with memory does: the free leg of each link.

    A link joins its cone as a vector would. Going by its other legs would make one cone of all.
    """
    links, after = dict[int, int](), set[int]()
    for number in reversed(range(len(shape.inputs))):
        legs = set(shape.inputs[number])
        before = (
            legs & set(shape.inputs[number - 1]) if number and len(legs - after) == 2 else set()
        )
        if len(free := legs - before - after) != 1 or len(before) > 1:
            return {}
        links[number], after = free.pop(), before
        if not before:
            break
    return links if len(links) > _SHORTEST_CHAIN else {}


def _contract(builder: PathBuilder, part: _Cluster) -> None:
    members = part.members[::-1]
    for left, right in _cone_path(_local(builder, members)):
        members.append(builder.merge(members[left], members[right]))
    part.members = members[-1:]


def _local(builder: PathBuilder, members: list[int]) -> Outline:
    """The outline of some tensors, numbered afresh so that equal cones have equal outlines."""
    counts: dict[int, int] = defaultdict(int)
    for member in members:
        for leg in builder.legs[member]:
            counts[leg] += 1
    numbers = {leg: number for number, leg in enumerate(counts)}
    return Outline(
        tuple([tuple([numbers[leg] for leg in builder.legs[member]]) for member in members]),
        tuple([numbers[leg] for leg, count in counts.items() if count < builder.holders[leg]]),
        tuple([builder.shape.sizes[leg] for leg in counts]),
    )


@lru_cache(maxsize=4096)
def _cone_path(cone: Outline) -> Path:
    if len(cone.inputs) <= _EXACT:
        path = best_order(cone.inputs, cone.output, cone.sizes)[1]
        if len(path) == max(0, len(cone.inputs) - 1):
            return path
    return _searched(cone, [])


def _searched(shape: Outline, starts: list[Path]) -> Path:
    window = _WINDOW if len(shape.inputs) <= _LARGEST_CONE else _SMALL_WINDOW
    starts = [*starts, backward_path(shape), greedy_path(shape)]
    path = min(starts, key=lambda path: cost_and_size(shape, path))
    tree = Tree(shape, path).settle(window)
    if cost_and_size(shape, tree.path)[1] >= _WIDE:
        sweeps = min(_SWEEPS, _MOST_MOVES // len(shape.inputs))
        other = Tree(shape, tree.path).anneal(sweeps).settle(window)
        tree = other if other.cost < tree.cost else tree
    return tree.path


def _by_distance(shape: Outline) -> list[int]:
    """The tensors from the open indices on. In a tree of cones, that puts parents first."""
    holders = defaultdict(list)
    for number, legs in enumerate(shape.inputs):
        for leg in legs:
            holders[leg].append(number)
    order = dict[int, None]()
    for start in [*(holders[leg][0] for leg in shape.output), *range(len(shape.inputs))]:
        queue = [start]
        for number in queue:
            if number not in order:
                order[number] = None
                queue += [other for leg in shape.inputs[number] for other in holders.pop(leg, ())]
    return list(order)
