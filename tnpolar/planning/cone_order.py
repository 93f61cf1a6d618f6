"""The order within one cone, searched once for each shape.

A tensor is a bit mask of its legs, and a tree is a tensor's number or a pair of trees.
"""

from functools import cache, lru_cache, reduce
from operator import or_

import numpy as np

from tnpolar.base.arrays import Ints
from tnpolar.network.order import backward_path, default_path, greedy_path
from tnpolar.network.paths import Outline, Path, cost_and_size

Tree = int | tuple["Tree", "Tree"]

# Up to this many tensors every order is weighed. A larger cone is improved a window at a time.
_EXACT = 11
_WINDOW = 7
_MAX_LEGS = 128


@lru_cache(maxsize=4096)
def cone_path(shape: Outline) -> Path:
    count = len(shape.inputs)
    if not _suits(shape):
        return default_path(shape)
    if count <= _EXACT:
        return _as_path(_Cone(shape).best(list(range(count))), count)
    starts = backward_path(shape), greedy_path(shape)
    return refined(shape, min(starts, key=lambda path: cost_and_size(shape, path)))


def refined(shape: Outline, path: Path) -> Path:
    """The path, once no window of it can be put in a better order."""
    if not _suits(shape):
        return path
    cone, trees = _Cone(shape), list[Tree](range(len(shape.inputs)))
    for left, right in path:
        trees.append((trees[left], trees[right]))
    tree = trees[-1]
    while cone.cost(better := cone.improved(tree)) < cone.cost(tree):
        tree = better
    return _as_path(tree, len(shape.inputs))


def _suits(shape: Outline) -> bool:
    return len(shape.inputs) > 2 and len(shape.sizes) <= _MAX_LEGS and len(set(shape.sizes)) == 1


class _Cone:
    def __init__(self, shape: Outline) -> None:
        self._masks = [sum(1 << leg for leg in legs) for legs in shape.inputs]
        self._open, self._q = sum(1 << leg for leg in shape.output), shape.sizes[0]
        self._facts: dict[Tree, tuple[int, int, int]] = {}

    def facts(self, tree: Tree) -> tuple[int, int, int]:
        """The tensors in a tree, the legs that their product keeps, and the cost."""
        if isinstance(tree, int):
            return 1 << tree, self._masks[tree], 0
        if tree not in self._facts:
            (left, first, spent), (right, second, more) = map(self.facts, tree)
            inside, legs = left | right, first | second
            outside = [mask for n, mask in enumerate(self._masks) if not inside >> n & 1]
            kept = legs & reduce(or_, outside, self._open)
            self._facts[tree] = inside, kept, spent + more + self._q ** legs.bit_count()
        return self._facts[tree]

    def cost(self, tree: Tree) -> int:
        return self.facts(tree)[2]

    def best(self, parts: list[Tree], output: int | None = None) -> Tree:
        """The cheapest way to join `parts`."""
        masks = [self.facts(part)[1] for part in parts]
        key = _renumbered([*masks, self._open if output is None else output])
        if max(key) >> 64:
            return reduce(lambda tree, part: (tree, part), parts)
        return _substituted(_optimal(key, self._q), parts)

    def improved(self, tree: Tree) -> Tree:
        """From the leaves up, the window below each node is put in its best order."""
        if isinstance(tree, int):
            return tree
        tree = self.improved(tree[0]), self.improved(tree[1])
        parts = list(tree)
        for _ in range(_WINDOW - 2):
            pairs = [part for part in parts if not isinstance(part, int)]
            if pairs:
                parts.remove(pairs[0])
                parts += pairs[0]
        other = self.best(parts, self.facts(tree)[1])
        return other if self.cost(other) < self.cost(tree) else tree


def _renumbered(masks: list[int]) -> tuple[int, ...]:
    """With the legs numbered in the order met, so that equal windows share a cache entry."""
    numbers: dict[int, int] = {}
    renumbered = []
    for mask in masks:
        new = 0
        while mask:
            new |= numbers.setdefault(mask & -mask, 1 << len(numbers))
            mask &= mask - 1
        renumbered.append(new)
    return tuple(renumbered)


@lru_cache(maxsize=2**16)
def _optimal(masks_and_output: tuple[int, ...], q: int) -> Tree:
    """Dynamic programming over all subsets, outer products included."""
    *masks, output = np.array(masks_and_output, dtype=np.uint64)
    legs = np.zeros(1, dtype=np.uint64)
    for mask in masks:
        legs = np.concatenate([legs, legs | mask])
    kept, sizes = legs & (legs[::-1] | output), np.float64(q) ** np.arange(65)
    costs, halves = np.zeros(len(legs)), np.zeros(len(legs), dtype=np.intp)
    for subsets, left, right in _splits(len(masks)):
        options = (
            costs[left] + costs[right] + sizes.take(np.bitwise_count(kept[left] | kept[right]))
        )
        chosen = np.arange(len(subsets)), options.argmin(axis=1)
        costs[subsets], halves[subsets] = options[chosen], left[chosen]

    def tree(subset: int) -> Tree:
        half = int(halves[subset])
        return (tree(half), tree(subset ^ half)) if half else subset.bit_length() - 1

    return tree(len(legs) - 1)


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


def _substituted(tree: Tree, parts: list[Tree]) -> Tree:
    if isinstance(tree, int):
        return parts[tree]
    return _substituted(tree[0], parts), _substituted(tree[1], parts)


def _as_path(tree: Tree, count: int) -> Path:
    path: list[tuple[int, int]] = []

    def visit(node: Tree) -> int:
        if isinstance(node, int):
            return node
        path.append((visit(node[0]), visit(node[1])))
        return count + len(path) - 1

    visit(tree)
    return tuple(path)
