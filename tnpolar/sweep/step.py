"""A step: how a node's table follows from the tables of its children.

A table has one entry for each word on its wires, in the order of `all_words`.
"""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import NamedTuple

from tnpolar.base.arrays import Ints
from tnpolar.sweep.timeline import OPEN

WAY_OUT = "use fewer rows, narrower gates or a smaller alphabet"
# The owner of a source that is a wire of the node itself, and not of one of its children.
OWN = -1


class TooWideError(ValueError):
    """A step would pass the limit on its products. It is given the cause, and the way out."""

    def __str__(self) -> str:
        return "; ".join(self.args)

    @property
    def cause(self) -> str:
        return str(self.args[0])


class View(NamedTuple):
    """How a stored table of `stored` entries is read at a later time, as one of `entries`.

    `states` has the present state of each of its wires. A known one selects half of the entries,
    or 1/q of them, and one that is still uniform is summed over. With no states, it is read whole.
    Any further entries of a word stand side by side, and stay.
    """

    stored: int
    entries: int
    states: tuple[int, ...] = ()

    @classmethod
    def of(cls, states: tuple[int, ...], q: int) -> "View":
        width = states.count(OPEN)
        return cls(q ** len(states), q**width, states if width < len(states) else ())

    def width(self, q: int) -> int:
        """Its open wires, on a memoryless channel."""
        return round(math.log(self.entries, q))


@dataclass(frozen=True)
class Step(ABC):
    """table[e] = the sum over t of the product over children r of view_r[terms[v, e, t, r]].

    A step reads some known symbols, its sources. Source s is a wire of the child `owners[s]`. The
    first are those by which the views select, in order. Each of the others is either a `shift`,
    or a digit of the word that gives the variant v.
    """

    q: int
    views: tuple[View, ...]
    owners: tuple[int, ...]

    @property
    @abstractmethod
    def entries(self) -> int: ...

    @property
    @abstractmethod
    def count(self) -> int:
        """The terms of each entry."""

    @property
    @abstractmethod
    def terms(self) -> Ints: ...

    @property
    def shifts(self) -> tuple[tuple[int, ...], ...]:
        """For each of the last sources: the word, times its symbol, that each index moves by."""
        return ()

    @property
    def choice(self) -> Ints | None:
        """From the word of the sources to the variant, if there are several."""
        return None

    @property
    def plain(self) -> "Step":
        """The same step on a memoryless channel."""
        return self

    @property
    def cells(self) -> int:
        """The entries that each word has in the children's tables."""
        return 1

    @property
    def products(self) -> int:
        return self.entries * self.count * (len(self.views) - 1)
