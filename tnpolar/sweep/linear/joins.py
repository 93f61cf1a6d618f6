"""The steps of a linear join, which follow from the sums of the children's wires.

The words that the parent can put on the children's windows are a shifted subspace. Its wires in
the table span the entries, those that are still uniform span the terms of each entry, and the known
ones give the shift. The decoder keeps that shift as it goes: each child's wire holds the part of
its sum that is known so far.
"""

from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from tnpolar.base.arrays import Ints, Symbols, distinct_rows, padded, read_only, word_numbers
from tnpolar.codes.field import Field, galois_field
from tnpolar.sweep.linear.sparse import Sparse
from tnpolar.sweep.plan import Cost, Join, Node, Port, Refreshes, Use
from tnpolar.sweep.step import Step, View
from tnpolar.sweep.timeline import KNOWN, OPEN, product_exponents, renewals, total_of


@dataclass(frozen=True)
class LinearStep(Step):
    """A word on the children's windows is a number, whose last digits are the last child's."""

    spanning: tuple[int, ...]
    summed: tuple[int, ...] = ()
    moved: tuple[int, ...] = ()

    @property
    def entries(self) -> int:
        return int(self.q ** len(self.spanning))

    @property
    def count(self) -> int:
        return int(self.q ** len(self.summed))

    @cached_property
    def terms(self) -> Ints:
        field, sizes = galois_field(self.q), [view.entries for view in self.views]
        if field is None:  # Then it only reads a table, as it stands.
            return read_only(np.arange(self.entries, dtype=np.int32).reshape(1, -1, 1, 1))
        words: Ints = np.zeros(1, dtype=np.int64)
        for digits in _digits((*self.spanning, *self.summed), self.q, _width(self.views, self.q)):
            multiples = field.multiply[:, digits]
            if self.q % 2 == 0:
                words = (words[:, None] ^ word_numbers(multiples, self.q)).reshape(-1)
            else:
                spelled = _digits(words, self.q, len(digits))
                words = word_numbers(field.plus(spelled[:, None], multiples), self.q).reshape(-1)
        terms = np.stack(np.unravel_index(words, sizes), axis=-1).astype(np.int32)
        return read_only(terms.reshape(1, self.entries, self.count, len(sizes)))

    @property
    def matrix(self) -> Symbols:
        """What each known, spanning and summed wire puts on each wire of the children's windows."""
        return _digits(
            (*self.moved, *self.spanning, *self.summed), self.q, _width(self.views, self.q)
        )

    @property
    def shifts(self) -> tuple[tuple[int, ...], ...]:
        sizes = [view.entries for view in self.views]
        return tuple(tuple(map(int, np.unravel_index(word, sizes))) for word in self.moved)


@dataclass(frozen=True, eq=False)
class LinearJoin(Join):
    """`links` has for each child the sum of each of its wires, in the wires of the parent."""

    field: Field
    ports: tuple[Port, ...]
    links: tuple[Sparse, ...]

    def runs(self, node: Node, times: Ints, early: int | None) -> Ints:
        runs = np.asarray(sum(port.node.timeline.opened(times) for port in self.ports))
        opened = node.timeline.opened(times)
        if early is None:
            return np.asarray(runs + opened + node.timeline.closed(times))
        at_start = np.maximum.accumulate(np.where(np.diff(runs, prepend=-1) > 0, opened, 0))
        return np.asarray(runs * (len(node.timeline) + 1) + (opened - at_start) // (early + 1))

    def cost(self, node: Node) -> Cost:
        q, own, children = self.field.q, node.timeline, [port.node.timeline for port in self.ports]
        times = renewals(children)
        exponents = product_exponents(own, children, times)
        stored = own.opened(np.append(times[1:] - 1, own.closes.max())) - own.closed(times)
        products = total_of(exponents, q) * (len(children) - 1)
        return Cost(len(times), products, q ** max(exponents), q ** int(stored.max()))

    def uses(self, refreshes: Refreshes) -> list[Use]:
        """Steps are told apart by a few numbers each, in NumPy, and each kind is derived once."""
        seen = [child.seen_at(refreshes.times) for child in refreshes.children]
        wires = np.hstack([wires for wires, _ in seen])
        sections = [*(states for _, states in seen), *self._words(refreshes, seen)]
        ends = np.cumsum([section.shape[1] for section in sections]).tolist()
        found: dict[Step, list[tuple[Ints, Ints]]] = {}
        for row, members in distinct_rows(np.hstack(sections)):
            lists = [tuple(row[start:stop]) for start, stop in zip([0, *ends], ends, strict=False)]
            spanning, summed, known = (tuple(n for n in each if n >= 0) for each in lists[-3:])
            step, columns = _derive(
                self.field, _Pattern(tuple(lists[:-3]), spanning, summed, known)
            )
            found.setdefault(step, []).append((members, wires[members][:, list(columns)]))
        return [
            Use(step, *map(np.concatenate, zip(*parts, strict=True)))
            for step, parts in found.items()
        ]

    def _words(self, refreshes: Refreshes, seen: list[tuple[Ints, Ints]]) -> list[Ints]:
        """What the parent's wires put on the windows: the table's, the uniform, the known."""
        timeline, count = refreshes.node.timeline, len(refreshes.times)
        keys, digits, after = [], [], np.zeros(count, dtype=int)
        for (wires, states), links in reversed(list(zip(seen, self.links, strict=True))):
            is_open = states == OPEN
            places = after[:, None] + is_open[:, ::-1].cumsum(axis=1)[:, ::-1] - 1
            sums, after = links.of_rows(wires[is_open]), after + is_open.sum(axis=1)
            keys.append(np.nonzero(is_open)[0][sums.rows] * len(timeline) + sums.columns)
            digits.append(sums.values * (self.field.q ** places[is_open])[sums.rows])
        order = np.argsort(joint := np.concatenate(keys), kind="stable")
        firsts = np.flatnonzero(np.diff(joint[order], prepend=-1))
        words = np.add.reduceat(np.concatenate(digits)[order], firsts)
        numbers, wires = np.divmod(joint[order][firsts], len(timeline))
        is_known = timeline.closes[wires] <= refreshes.times[numbers]
        is_uniform = timeline.opens[wires] > refreshes.ends[numbers]
        in_table = ~is_known & ~is_uniform
        return [
            padded(numbers[in_table], words[in_table], count),
            *(_sets(numbers[kept], words[kept], count) for kept in (is_uniform, is_known)),
        ]


def readings(refreshes: Refreshes, times: Ints, q: int) -> list[Use]:
    """The steps that give a node's table over just its window, at some times."""
    if not isinstance(refreshes.node.join, LinearJoin):
        wires, states = (np.full((len(times), 1), value) for value in (0, OPEN))
    else:
        wires, states = refreshes.seen_at(times)
    uses = []
    for row, members in distinct_rows(states):
        view = View.of(tuple(state for state in row if state >= 0), q)
        selecting = [column for column, state in enumerate(row) if state == KNOWN]
        spanning = tuple(q**place for place in reversed(range(row.count(OPEN))))
        step = LinearStep(q, (view,), (0,) * len(selecting), spanning)
        uses.append(Use(step, members, wires[members][:, selecting]))
    return uses


class _Pattern(NamedTuple):
    """The states of the wires of each child's table, padded with -1, and the parent's words."""

    states: tuple[tuple[int, ...], ...]
    spanning: tuple[int, ...]
    uniform: tuple[int, ...]
    known: tuple[int, ...]


@lru_cache(maxsize=2**14)
def _derive(field: Field, pattern: _Pattern) -> tuple[Step, tuple[int, ...]]:
    """The step, and for each of its sources a column of the children's states, side by side."""
    q, columns = field.q, [(c, s) for c, states in enumerate(pattern.states) for s in states]
    views = tuple(View.of(tuple(s for s in states if s >= 0), q) for states in pattern.states)
    window = [number for number, (_, state) in enumerate(columns) if state == OPEN]
    sources = [number for number, (_, state) in enumerate(columns) if state == KNOWN]

    def basis(words: tuple[int, ...]) -> tuple[list[int], Symbols]:
        pivots, rows = field.eliminate(_digits(words, q, len(window)))
        return pivots, rows[: len(pivots)]

    def reduced(words: Symbols) -> list[int]:
        """A word within the terms of one entry changes no sum, so it is taken out."""
        rest = field.subtract(words, field.product(words[:, pivots], summed))
        return list(word_numbers(rest, q).tolist())

    (pivots, summed), (readable, shifts) = basis(pattern.uniform), basis(pattern.known)
    # In echelon form, the amount of each shift stands alone in the wire at its pivot.
    moving = {window[n]: word for n, word in zip(readable, reduced(shifts), strict=True) if word}
    sources += moving
    step = LinearStep(
        q,
        views,
        tuple(columns[source][0] for source in sources),
        tuple(reduced(_digits(pattern.spanning, q, len(window)))),
        tuple(word_numbers(summed, q).tolist()),
        tuple(moving.values()),
    )
    return step, tuple(sources)


def _sets(numbers: Ints, words: Ints, count: int) -> Ints:
    """The distinct words of each step, as a padded row."""
    order = np.lexsort((words, numbers))
    numbers, words = numbers[order], words[order]
    is_new = (np.diff(numbers, prepend=-1) != 0) | (np.diff(words, prepend=-1) != 0)
    return padded(numbers[is_new], words[is_new], count)


def _width(views: tuple[View, ...], q: int) -> int:
    return sum(view.width(q) for view in views)


def _digits(words: tuple[int, ...] | Ints, q: int, width: int) -> Symbols:
    places = q ** np.arange(width)[::-1]
    return np.asarray(np.array(words, dtype=np.int64)[:, None] // places % q, dtype=np.uint8)
