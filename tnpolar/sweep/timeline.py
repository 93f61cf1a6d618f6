"""When each wire of a node is uniform, in the window, or known.

Time t is the moment at which input t is decided.
"""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tnpolar.base.arrays import Ints, padded, ramps

KNOWN, OPEN, UNIFORM = range(3)


@dataclass(frozen=True, eq=False)
class Timeline:
    """Wire w is uniform before time opens[w], and known from closes[w] on."""

    opens: Ints
    closes: Ints

    @classmethod
    def always_open(cls, wires: int, length: int) -> "Timeline":
        """That of a table which holds all its wires for as long as `length` inputs take."""
        return cls(np.zeros(wires, dtype=int), np.full(wires, length))

    def __len__(self) -> int:
        return len(self.opens)

    @cached_property
    def _sorted(self) -> tuple[Ints, Ints]:
        return np.sort(self.opens, kind="stable"), np.sort(self.closes, kind="stable")

    def opened(self, times: Ints) -> Ints:
        """How many wires are in the window or known."""
        return self._sorted[0].searchsorted(times, side="right")

    def closed(self, times: Ints) -> Ints:
        return self._sorted[1].searchsorted(times, side="right")

    @property
    def width(self) -> int:
        times = self._sorted[0]
        return int((self.opened(times) - self.closed(times)).max())

    def states(self, wires: Ints, times: Ints) -> Ints:
        later = np.where(self.opens[wires] > times, UNIFORM, OPEN)
        return np.where(self.closes[wires] <= times, KNOWN, later)

    def windows(self, starts: Ints, ends: Ints) -> Ints:
        """For some stretches of time, in order: the wires that are in the window at any time of
        each, as a sorted row that is padded with -1. A stretch includes its end.
        """
        first = ends.searchsorted(self.opens)
        spans = (starts.searchsorted(self.closes) - first).clip(min=0)
        rows = first.repeat(spans) + ramps(spans)
        order = np.argsort(rows, kind="stable")
        return padded(rows[order], np.arange(len(self)).repeat(spans)[order], len(starts))


def renewals(children: Sequence[Timeline]) -> Ints:
    """The times at which a join needs new products: when a wire of a child opens."""
    times = np.sort(np.concatenate([[0], *(child.opens for child in children)]))
    return times.compress(np.diff(times, prepend=-1) > 0)


def product_exponents(parent: Timeline, children: Sequence[Timeline], times: Ints) -> Counter[int]:
    """At how many of these times the join has q^n products, for each n.

    There is one for each word that the parent's unknown wires can put on the children's windows.
    """
    counts = np.bincount(sum(child.opened(times) for child in children) - parent.closed(times))
    return Counter({n: int(counts[n]) for n in np.flatnonzero(counts).tolist()})


def least_products(parent: Timeline, children: Sequence[Timeline], q: int) -> int:
    return total_of(product_exponents(parent, children, renewals(children)), q)


def total_of(exponents: Counter[int], q: int) -> int:
    """In a circuit that is far too wide, the small terms would take long to add, in vain."""
    least = max(exponents) - 64
    return sum(count * q**n for n, count in exponents.items() if n >= least)
