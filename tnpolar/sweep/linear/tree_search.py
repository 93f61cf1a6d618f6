"""Choosing a tree: try the natural ones, improve the best by rotations, and else be greedy."""

import heapq
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tnpolar.codes.trees import Pairs, is_in_order, split_by
from tnpolar.sweep.linear.elimination import Basis, Reduced
from tnpolar.sweep.linear.sparse import Rows
from tnpolar.sweep.timeline import Timeline, least_products

# Row operations, after which no further tree is tried and no rotation. This is about two seconds.
_BUDGET = 2 * 10**7
_LONGEST_CHAIN = 64
_HOPELESS = 2**100
# The greedy search looks at every pair. So it is only for few parts, and for a tree that takes more
# than so many times N log2 N products. That is about twice the convolutional code's.
_MOST_GREEDY, _USUAL_PRODUCTS, _GREEDY_GAIN = 96, 16, 0.1


def natural_trees(leaves: int) -> dict[str, Pairs]:
    trees = {
        "even-odd": split_by(leaves, lambda members: (members[::2], members[1::2])),
        "halves": split_by(leaves, lambda m: (m[: len(m) // 2], m[len(m) // 2 :])),
    }
    for name, pick in [("strides", min), ("wide strides", max)]:
        trees[name] = split_by(leaves, lambda m, pick=pick: _strides(m, pick(_primes(len(m)))))  # type: ignore[misc]
    if leaves <= _LONGEST_CHAIN:
        trees["chain"] = split_by(leaves, lambda members: (members[:-1], members[-1:]))
        trees["reversed chain"] = split_by(leaves, lambda members: (members[:1], members[1:]))
    return trees


def best_tree(
    basis: Basis,
    parts: Sequence[Sequence[int]],
    rows: Rows,
    trees: Mapping[str, Pairs],
    gain: float,
    in_order: bool = False,
    may_be_greedy: bool = False,
) -> tuple[str, Pairs]:
    """A tree over `parts` of the real wires, and its name. Of equal ones, the first is taken.

    Rotations blur a tree's pattern, so they are kept only if they save the share `gain`.
    If it is `in_order`, only neighbouring parts are joined. If it `may_be_greedy`, a small circuit
    on which all of that is dear also gets a greedy search.
    """
    search, best = _Search(basis, parts, rows, in_order), None
    for name, pairs in trees.items():
        if (best is None or search.work < _BUDGET) and (not in_order or is_in_order(pairs)):
            root = search.grown(pairs, None if best is None else best[2].products)
            best = best if root is None else (name, pairs, root)
    assert best is not None
    name, pairs, natural = best
    root = search.improved(natural)
    usual = _USUAL_PRODUCTS * len(parts) * math.log2(len(parts))
    if may_be_greedy and len(parts) <= _MOST_GREEDY and root.products > usual:
        greedy = search.improved(search.greedy())
        if greedy.products < root.products * (1 - _GREEDY_GAIN):
            return "greedy", _pairs_of(greedy, len(parts))
    if root.products * 1000 < natural.products * round(1000 * (1 - gain)):
        return f"{name}, improved", _pairs_of(root, len(parts))
    return name, pairs


@dataclass(frozen=True, eq=False)
class _Span:
    """The sums and the moves of some parts in echelon form, whose top entries give their times."""

    parts: int
    sums: dict[int, int]
    moves: dict[int, int]
    timeline: Timeline

    @cached_property
    def open_time(self) -> int:
        return int(self.timeline.closes.sum() - self.timeline.opens.sum())


@dataclass(frozen=True, eq=False)
class _Vertex:
    span: _Span
    children: tuple["_Vertex", ...] = ()
    products: int = 0


class _Search:
    def __init__(
        self, basis: Basis, parts: Sequence[Sequence[int]], rows: Rows, in_order: bool
    ) -> None:
        self._in_order = in_order
        self._rows, self._reduced, self.work = rows, Reduced(basis, rows), 0
        self._spans: dict[int, _Span] = {}
        self._costs: dict[tuple[int, int], int] = {}
        empty = _Span(0, {}, {}, basis.timeline)
        self._leaves = [
            _Vertex(
                self._grown(
                    empty,
                    1 << number,
                    *([v[w] for w in wires] for v in (self._reduced.sums, self._reduced.moves)),
                )
            )
            for number, wires in enumerate(parts)
        ]

    def grown(self, pairs: Pairs, most: int | None) -> _Vertex | None:
        """None if the tree costs `most` or more, which its small subtrees may show early."""
        vertices = list(self._leaves)
        for left, right in pairs:
            vertices.append(self._joined(vertices[left], vertices[right]))
            if most is not None and vertices[-1].products >= most:
                return None
        return vertices[-1]

    def greedy(self) -> _Vertex:
        """Again and again, join the two trees whose window shrinks most by being joined.

        A window is measured by the total time that its wires are open. That sees which outputs
        belong together, however the circuit numbers them or routes them through swaps.
        """
        trees: dict[int, _Vertex] = {}
        joins: list[tuple[float, int, int]] = []

        def add(tree: _Vertex) -> None:
            for other in trees.values():
                apart = other.span.open_time + tree.span.open_time
                share = self._union(other.span, tree.span).open_time / max(1, apart)
                heapq.heappush(joins, (share, other.span.parts, tree.span.parts))
            trees[tree.span.parts] = tree

        for leaf in self._leaves:
            add(leaf)
        while len(trees) > 1:
            _, left, right = heapq.heappop(joins)
            if left in trees and right in trees:
                add(self._joined(trees.pop(left), trees.pop(right)))
        return trees.popitem()[1]

    def improved(self, root: _Vertex) -> _Vertex:
        """By rotations, for as long as they help and the budget lasts."""
        self.work = 0 if root.products < _HOPELESS else _BUDGET
        while self.work < _BUDGET and (better := self.rotated(root)).products < root.products:
            root = better
        return root

    def rotated(self, root: _Vertex) -> _Vertex:
        """From the leaves up, each (a, (b, c)) becomes ((a, b), c) or ((a, c), b) if cheaper."""
        best: dict[_Vertex, _Vertex] = {}
        for vertex in _upwards(root):
            if not vertex.children:
                best[vertex] = vertex
                continue
            left, right = (best[child] for child in vertex.children)
            options = [self._joined(left, right)]
            for one, pair in [(left, right), (right, left)] if self.work < _BUDGET else ():
                for near, far in zip(pair.children, pair.children[::-1], strict=True):
                    if not self._in_order or _are_neighbours(one.span.parts, near.span.parts):
                        options.append(self._joined(self._joined(one, near), far))
            best[vertex] = min(options, key=lambda option: option.products)
        return best[root]

    def _joined(self, left: _Vertex, right: _Vertex) -> _Vertex:
        small, large = sorted((left.span, right.span), key=lambda span: len(span.sums))
        span, key = self._union(small, large), (small.parts, large.parts)
        if key not in self._costs:
            children = small.timeline, large.timeline
            self._costs[key] = least_products(span.timeline, children, self._rows.field.q)
            self.work += 1000 + len(span.sums)
        return _Vertex(span, (left, right), left.products + right.products + self._costs[key])

    def _union(self, first: _Span, second: _Span) -> _Span:
        small, large = sorted((first, second), key=lambda span: len(span.sums))
        parts = small.parts | large.parts
        if parts not in self._spans:
            more = list(small.sums.values()), list(small.moves.values())
            self._spans[parts] = self._grown(large, parts, *more)
        return self._spans[parts]

    def _grown(self, span: _Span, parts: int, sums: list[int], moves: list[int]) -> _Span:
        ends, starts = self._echelon(span.sums, sums), self._echelon(span.moves, moves)
        timeline = Timeline(self._reduced.opens[list(starts)], self._reduced.closes[list(ends)])
        return _Span(parts, ends, starts, timeline)

    def _echelon(self, pivots: dict[int, int], vectors: list[int]) -> dict[int, int]:
        rows, pivots, steps = self._rows, dict(pivots), 0
        for vector in vectors:
            if rows.bits == 1:  # The same as below, without the calls.
                while other := pivots.get(top := vector.bit_length() - 1):
                    vector, steps = vector ^ other, steps + 1
            while other := pivots.get(top := rows.top(vector)):
                vector = rows.plus(vector, rows.cancelling(vector, other, top), other)
                steps += 30
            pivots[top] = vector
        self.work += steps
        return pivots


def _are_neighbours(first: int, second: int) -> bool:
    return bool(first << 1 & second or second << 1 & first)


def _upwards(root: _Vertex) -> list[_Vertex]:
    order = [root]
    for vertex in order:
        order += vertex.children
    return order[::-1]


def _pairs_of(root: _Vertex, leaves: int) -> Pairs:
    numbers, pairs = {}, list[tuple[int, int]]()
    for vertex in _upwards(root):
        numbers[vertex] = vertex.span.parts.bit_length() - 1
        if vertex.children:
            left, right = sorted(vertex.children, key=lambda v: v.span.parts & -v.span.parts)
            numbers[vertex] = leaves + len(pairs)
            pairs.append((numbers[left], numbers[right]))
    return tuple(pairs)


def _strides(members: Sequence[int], count: int) -> list[Sequence[int]]:
    return [members[first::count] for first in range(count)]


def _primes(number: int) -> Iterator[int]:
    for factor in np.arange(2, number + 1).tolist():
        while number % factor == 0:
            number //= factor
            yield factor
        if number == 1:
            return
