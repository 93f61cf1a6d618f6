"""Binary trees, along which tables are joined.

A user writes a tree as a leaf's number, or a pair of trees. Inside it is a list of pairs, like a
schedule's path: n leaves are numbered 0..n-1, and each pair takes the next number.
"""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from tnpolar.base import checks

Tree = int | tuple["Tree", "Tree"]
Pairs = tuple[tuple[int, int], ...]


def as_pairs(tree: Any, leaves: int) -> Pairs:
    """A user's tree, which may be far deeper than Python's recursion limit."""
    pairs, made, seen = [], list[int](), set[int]()
    joining = object()
    stack = [tree]
    while stack:
        item = stack.pop()
        if item is joining:
            pairs.append((made.pop(-2), made.pop()))
            made.append(leaves + len(pairs) - 1)
        elif isinstance(item, list | tuple) or np.ndim(item):
            if len(item) != 2 or len(stack) > 2 * leaves:
                raise ValueError(
                    f"a tree is an output or a pair of trees, but this has a part of {len(item)}"
                    if len(item) != 2
                    else f"the tree is deeper than one of {leaves} outputs can be"
                )
            stack += [joining, item[1], item[0]]
        else:
            made.append(checks.integer(item, "each output in the tree", 0, leaves - 1))
            if made[-1] in seen:
                raise ValueError(f"output {made[-1]} is twice in the tree; list each output once")
            seen.add(made[-1])
    if len(seen) < leaves:
        raise ValueError(f"output {min(set(range(leaves)) - seen)} is missing from the tree")
    return tuple(pairs)


def as_tree(pairs: Pairs) -> Tree:
    trees = list[Tree](range(len(pairs) + 1))
    for left, right in pairs:
        trees.append((trees[left], trees[right]))
    return trees[-1]


def split_by(leaves: int, split: Callable[[Sequence[Any]], Sequence[Sequence[Any]]]) -> Pairs:
    """The tree that cuts each list of leaves into parts, and pairs those off, even against odd."""

    def grown(members: Sequence[int]) -> Tree:
        return members[0] if len(members) == 1 else paired(list(map(grown, split(members))))

    def paired(trees: list[Tree]) -> Tree:
        return trees[0] if len(trees) == 1 else (paired(trees[::2]), paired(trees[1::2]))

    return as_pairs(grown(range(leaves)), leaves)


def restricted(pairs: Pairs, kept: Sequence[int]) -> Pairs:
    """The tree on some of its leaves, which are numbered anew in the order of `kept`."""
    numbers: list[int | None] = [None] * (len(pairs) + 1)
    for number, leaf in enumerate(kept):
        numbers[leaf] = number
    found: list[tuple[int, int]] = []
    for left, right in ((numbers[left], numbers[right]) for left, right in pairs):
        if left is None or right is None:
            numbers.append(right if left is None else left)
        else:
            numbers.append(len(kept) + len(found))
            found.append((left, right))
    return tuple(found)


def members_of(pairs: Pairs) -> list[list[int]]:
    """The leaves under each vertex, in increasing order."""
    members = [[leaf] for leaf in range(len(pairs) + 1)]
    for left, right in pairs:
        members.append(sorted(members[left] + members[right]))
    return members


def is_in_order(pairs: Pairs) -> bool:
    """Whether the leaves of each pair's second part follow right after those of its first."""
    members = members_of(pairs)
    return all(members[left][-1] + 1 == members[right][0] for left, right in pairs)


def mean_depth(pairs: Pairs) -> float:
    sizes = [1] * (len(pairs) + 1)
    for left, right in pairs:
        sizes.append(sizes[left] + sizes[right])
    return sum(sizes) / sizes[-1] - 1
