"""Improving a schedule by local changes to its tree."""

import math
import random

from tnpolar.network.paths import Outline, Path, PathBuilder
from tnpolar.planning.windows import best_order

_MAX_PASSES = 6
_HOT, _COLD = 0.7, 0.03


class Tree:
    """Vertex v is a tensor if it is below `count`, and else a step on its two `children`."""

    def __init__(self, shape: Outline, path: Path) -> None:
        builder, self.count, self._sizes = PathBuilder(shape), len(shape.inputs), shape.sizes
        self._legs = list(map(frozenset, builder.legs.values()))
        for pair in path:
            builder.merge(*pair)
        self._legs += [frozenset(step.legs) for step in builder.merges]
        self._costs = [0] * self.count + [step.cost for step in builder.merges]
        self._children = [(0, 0)] * self.count + list(path)
        self._q = shape.sizes[0] if len(set(shape.sizes)) == 1 else None

    @property
    def cost(self) -> int:
        return sum(self._costs)

    @property
    def path(self) -> Path:
        numbers, path = list(range(len(self._legs))), list[tuple[int, int]]()
        for vertex in self._upwards():
            left, right = self._children[vertex]
            numbers[vertex] = self.count + len(path)
            path.append((numbers[left], numbers[right]))
        return tuple(path)

    def settle(self, window: int) -> "Tree":
        """From the leaves up, puts the `window` of parts below each vertex in its best order."""
        settled: dict[int, list[frozenset[int]]] = {}
        for _ in range(_MAX_PASSES):
            if not sum([self._reorder(vertex, window, settled) for vertex in self._upwards()]):
                break
        return self

    def anneal(self, sweeps: int) -> "Tree":
        """Turns ((a, b), c) into ((a, c), b) at random, ever more rarely if that is dearer."""
        draw, legs, costs, children = (
            random.Random(0).random,
            self._legs,
            self._costs,
            self._children,
        )
        for sweep in range(sweeps):
            heat = _HOT * (_COLD / _HOT) ** (sweep / sweeps)
            for top in range(self.count, len(legs)):
                inner, c = children[top] if draw() < 0.5 else children[top][::-1]
                if inner < self.count:
                    inner, c = c, inner
                if inner < self.count:
                    continue
                a, b = children[inner] if draw() < 0.5 else children[inner][::-1]
                both = legs[a] | legs[c]
                kept = both & (legs[b] | legs[top])
                first, second = self._size(both), self._size(kept | legs[b])
                old = costs[inner] + costs[top]
                if first + second <= old or (old / (first + second)) ** (1 / heat) > draw():
                    children[inner], children[top], legs[inner] = (a, c), (inner, b), kept
                    costs[inner], costs[top] = first, second
        return self

    def _size(self, legs: frozenset[int]) -> int:
        return self._q ** len(legs) if self._q else math.prod([self._sizes[leg] for leg in legs])

    def _upwards(self) -> list[int]:
        order = [len(self._legs) - 1] * (self.count > 1)
        for vertex in order:
            order += [child for child in self._children[vertex] if child >= self.count]
        return order[::-1]

    def _reorder(self, top: int, window: int, settled: dict[int, list[frozenset[int]]]) -> bool:
        steps, parts = [top], list(self._children[top])
        while len(parts) < window and (below := [part for part in parts if part >= self.count]):
            steps.append(below[0])
            parts.remove(below[0])
            parts += self._children[below[0]]
        legs = [self._legs[part] for part in parts]
        if len(parts) < 3 or settled.get(top) == legs:
            return False
        settled[top] = legs
        least, path = best_order(legs, self._legs[top], self._sizes)
        if not least * (1 + 1e-12) < sum(self._costs[step] for step in steps):
            return False
        waiting = dict(enumerate(legs))
        for vertex, (left, right) in zip(reversed(steps), path, strict=True):
            both = waiting.pop(left) | waiting.pop(right)
            kept = both & self._legs[top].union(*waiting.values())
            self._children[vertex] = parts[left], parts[right]
            self._costs[vertex], self._legs[vertex] = self._size(both), kept
            waiting[len(parts)] = kept
            parts.append(vertex)
        return True
