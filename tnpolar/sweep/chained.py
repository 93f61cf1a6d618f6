"""A step on a channel with memory, whose states are two more indices of each table.

A table's outputs are a stretch of time. Each word has an entry for each pair of the state before
that stretch and the state after it. A step sums over the states between its children, which are in
the order of time. So it is a step like any other, and every semiring runs it.
"""

from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from tnpolar.base.arrays import Ints, all_words, read_only
from tnpolar.sweep.step import Step, View


@dataclass(frozen=True)
class ChainedStep(Step):
    """If it `closes` the chain, it sums over the first and the last state too."""

    inner: Step
    states: int
    closes: bool

    @property
    def plain(self) -> Step:
        return self.inner

    @property
    def cells(self) -> int:
        return self.states**2

    @property
    def entries(self) -> int:
        return self.inner.entries * (1 if self.closes else self.cells)

    @property
    def count(self) -> int:
        return int(self.inner.count * self.states ** (len(self.views) - 1 + 2 * self.closes))

    @cached_property
    def terms(self) -> Ints:
        inner, children = self.inner.terms, len(self.views)
        # The states of a path: the first, the last, and then those between.
        paths = all_words(self.states, children + 1)[:, [0, *range(2, children + 1), 1]]
        cells = paths[:, :-1].astype(np.int32) * self.states + paths[:, 1:]
        cells = cells.reshape(self.entries // self.inner.entries, 1, -1, children)
        terms = inner[:, :, None, :, None] * self.cells + cells
        return read_only(terms.reshape(len(inner), self.entries, self.count, children))

    @property
    def shifts(self) -> tuple[tuple[int, ...], ...]:
        return tuple(tuple(word * self.cells for word in shift) for shift in self.inner.shifts)

    @property
    def choice(self) -> Ints | None:
        return self.inner.choice


def chained(step: Step, states: int, *, closes: bool = False) -> Step:
    return step if states == 1 else _chained(step, states, closes)


@lru_cache(maxsize=64)
def _chained(step: Step, states: int, closes: bool) -> Step:
    cells = states**2
    views = tuple(View(v.stored * cells, v.entries * cells, v.states) for v in step.views)
    return ChainedStep(step.q, views, step.owners, step, states, closes)
