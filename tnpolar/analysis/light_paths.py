"""The sweep over Hamming weights, for very many paths at once.

A table's entry is the least weight that the outputs under it can have, so the root gives the least
weight of any word that begins with a path's inputs. A path that passes a bound is dropped. This is
list decoding of the word 0, with lists far longer than the decoders take. Paths are the last axis
of every array, and an array is brought into their present order only when it is read.
"""

from collections import defaultdict
from collections.abc import Iterator, Set
from functools import reduce
from typing import Any, NamedTuple
from weakref import WeakSet

import numpy as np
from numpy.typing import NDArray

from tnpolar.base.arrays import Ints, Symbols
from tnpolar.sweep.linear.joins import LinearJoin, readings
from tnpolar.sweep.plan import Node, Plan, Port
from tnpolar.sweep.step import Step, View
from tnpolar.sweep.timeline import KNOWN, UNIFORM

Array = NDArray[Any]
_Wire = tuple[Node, int]


class Search(NamedTuple):
    """The weights of the words that were kept, and the least that any other may have."""

    weights: Ints
    lost: int


class _Push(NamedTuple):
    node: Node
    source: int
    port: Port
    target: int


class _Take(NamedTuple):
    """A step. If it `is_reading`, it gives the root's table over the input that is decided."""

    node: Node
    step: Step
    sources: list[int]
    is_reading: bool = False

    @property
    def ports(self) -> tuple[Port, ...]:
        return (Port(self.node, 0),) if self.is_reading else self.node.ports


class _Order:
    """For each path, its place when some data was stored. None if that is its present place."""

    places: Ints | None = None


class _Store(dict[Any, tuple[Array, _Order]]):
    def __init__(self) -> None:
        self._now, self._orders = _Order(), WeakSet[_Order]()

    def put(self, key: Any, array: Array) -> None:
        self[key] = array, self._now

    def read(self, key: Any) -> Array:
        array, order = self[key]
        if order.places is not None and array.shape[-1] > 1:
            self.put(key, array := array.take(order.places, axis=-1))
        return array

    def fork(self, parents: Ints) -> None:
        self._orders.add(self._now)
        self._now = _Order()
        for order in self._orders:
            order.places = parents if order.places is None else order.places.take(parents)


class LightPaths:
    """`rows` has the inputs of a basis of the code, and only row m has a 1 at `pivots[m]`.

    An output adds its entry of `costs` to a weight. The inputs after the `last` are free, and each
    path ends in its lightest word. If pivots are `marked`, a word must have a 1 at one of them.
    """

    def __init__(
        self,
        plan: Plan,
        rows: Symbols,
        pivots: Ints,
        costs: Ints,
        last: int,
        marked: Set[int] = frozenset(),
    ) -> None:
        self._plan, self._costs, self._marked = plan, costs, marked
        self._pivots = {int(time): number for number, time in enumerate(pivots)}
        others = np.setdiff1d(np.flatnonzero(rows.any(axis=0)), pivots)
        self._others = {int(time): number for number, time in enumerate(others)}
        self._added = np.packbits(rows[:, others], axis=1)
        events, self._last_reads = _schedule(plan, np.union1d(pivots, [last]))
        self._events = events[: last + 1]

    def search(self, heaviest: int, most_paths: int) -> Search:
        """Every word up to a weight, unless that takes more paths. The word 0 may be one."""
        root, store, ceiling = self._plan.nodes[0], _Store(), heaviest + 1
        kind, lost = np.min_scalar_type(2 * ceiling), ceiling
        for node in (node for node in self._plan.nodes if node.join is None):
            costs = self._costs[node.outputs].clip(max=ceiling)
            store.put(node, np.array([0 * costs, costs], dtype=kind)[..., None])
        pending, weights = np.zeros((1, self._added.shape[1]), np.uint8), np.zeros(1, dtype=int)
        has_mark, last_mark = np.zeros(1, dtype=bool), max(self._marked, default=None)
        for time, events in enumerate(self._events):
            table, bits = _run(events, store, ceiling), None
            if time in self._others:
                byte, bit = divmod(self._others[time], 8)
                bits = pending[:, byte] >> 7 - bit & 1
            if table is not None:
                options = np.broadcast_to(table[:, 0], (2, len(pending))).T.copy()
                if time not in self._pivots:
                    options[np.arange(len(options)), 1 if bits is None else 1 - bits] = ceiling
                if time == last_mark:
                    options[~has_mark, 0] = ceiling
                if not (kept := np.flatnonzero(options < ceiling)).size:
                    return Search(kept, lost)
                if len(kept) > most_paths:
                    order = np.argsort(options.take(kept), kind="stable")
                    lost = min(lost, int(options.take(kept[order[most_paths]])))
                    kept = np.sort(kept[order[:most_paths]])
                weights, parents, bits = options.take(kept), kept >> 1, (kept & 1).astype(np.uint8)
                if len(kept) != len(pending) or (parents != np.arange(len(kept))).any():
                    store.fork(parents)
                    pending = pending.take(parents, axis=0)
                has_mark = has_mark.take(parents) | (bits > 0) & (time in self._marked)
                if time in self._pivots:
                    pending[bits > 0] ^= self._added[self._pivots[time]]
            if bits is not None and bits.any():
                store.put((root, time), np.negative(bits.astype(kind))[None])
            for wire in self._last_reads[time]:
                store.pop(wire, None)
        return Search(weights.astype(int), lost)


def _schedule(plan: Plan, reads: Ints) -> tuple[list[list[_Push | _Take]], dict[int, list[_Wire]]]:
    """What happens at each time, and the wires that are last read then."""
    root, work = plan.nodes[0], plan.refreshes({plan.nodes[0]: reads}, early=None)
    events: list[list[_Push | _Take]] = [[] for _ in range(plan.length + 1)]
    for node in plan.nodes:
        links = node.join.links if isinstance(node.join, LinearJoin) else ()
        for port, sums in zip(node.ports, links, strict=True):
            for target, source in zip(sums.rows.tolist(), sums.columns.tolist(), strict=True):
                events[node.timeline.closes[source]].append(_Push(node, source, port, target))
    for node, refreshes in work.items():
        for step, members, sources in refreshes.uses:
            for time, own in zip(refreshes.times[members], sources.tolist(), strict=True):
                events[time].append(_Take(node, step, own))
    for step, members, sources in readings(work[root], reads, 2):
        for time, own in zip(reads[members], sources.tolist(), strict=True):
            events[time].append(_Take(root, step, own, is_reading=True))
    last: dict[_Wire, int] = {}
    for time in reversed(range(plan.length)):
        needed: list[_Push | _Take] = []
        for event in reversed(events[time]):
            if isinstance(event, _Take):
                owners = [event.ports[owner].node for owner in event.step.owners]
                wires = list(zip(owners, event.sources, strict=True))
            elif (event.port.node, event.target) in last:
                wires = [(event.node, event.source)]
            else:
                continue
            needed.append(event)
            last |= {wire: time for wire in wires if wire not in last}
        events[time] = needed[::-1]
    by_time = defaultdict(list)
    for wire, time in last.items():
        by_time[time].append(wire)
    return events[:-1], by_time


def _run(events: list[_Push | _Take], store: _Store, ceiling: int) -> Array | None:
    """A known bit is stored as a mask of all ones, and not at all while it is 0 in every path."""
    for event in events:
        if isinstance(event, _Take):
            table = _taken(event, store, ceiling)
            if event.is_reading:
                return table
            store.put(event.node, table)
        elif (event.node, event.source) in store:
            added, (child, first) = store.read((event.node, event.source)), event.port
            sums = np.zeros((child.blocks, added.shape[1]), added.dtype)
            if (child, event.target) in store:
                sums = sums ^ store.read((child, event.target))
            sums[first : first + len(added)] ^= added
            store.put((child, event.target), sums)
    return None


def _taken(take: _Take, store: _Store, ceiling: int) -> Array:
    step, blocks = take.step, take.node.blocks
    ports = [take.ports[owner] for owner in step.owners]
    masks = iter(
        [
            store.read((node, wire))[first : first + blocks] if (node, wire) in store else None
            for (node, first), wire in zip(ports, take.sources, strict=True)
        ]
    )
    factors = [
        _viewed(store.read(node)[:, first : first + blocks], view, masks)
        for (node, first), view in zip(take.ports, step.views, strict=True)
    ]
    for mask, words in zip(masks, step.shifts, strict=True):
        for child, word in enumerate(words):
            if word and mask is not None:
                own = factors[child]
                factors[child] = own ^ (own ^ own[np.arange(len(own)) ^ word]) & mask
    shape = step.entries, blocks, max(factor.shape[-1] for factor in factors)
    table = np.full(shape, ceiling, factors[0].dtype)
    for entry, terms in zip(table, step.terms[0].tolist(), strict=True):
        for term in terms:
            np.minimum(entry, reduce(np.add, map(np.ndarray.__getitem__, factors, term)), out=entry)
    return table


def _viewed(table: Array, view: View, masks: Iterator[Array | None]) -> Array:
    states = list(view.states)
    for kind in (KNOWN, UNIFORM):
        while kind in states:
            halves = table.reshape(2 ** states.index(kind), 2, -1, *table.shape[1:])
            zero, one = halves[:, 0], halves[:, 1]
            states.remove(kind)
            if kind == UNIFORM:
                table = np.minimum(zero, one)
            else:
                table = zero if (mask := next(masks)) is None else zero ^ (zero ^ one) & mask
            table = table.reshape(-1, *table.shape[2:])
    return table
