"""A binary linear routine over Hamming weights, for very many paths at once.

This is min-sum on the word 0: an entry is the least weight that the outputs under its table can
have. It is apart from the interpreter for speed. Weights are short integers, the paths are the
last axis, and a partial sum is a mask of all ones, which is not stored while it is 0 in every path.
"""

from collections.abc import Iterator, Sequence
from functools import reduce
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tnpolar.backends.numpy.store import PathStore
from tnpolar.base.arrays import Ints, Symbols
from tnpolar.program.operations import ROOT, Contract, LinearUpdate, Load, Read, StepOperation
from tnpolar.program.routine import Routine, Turn
from tnpolar.sweep.step import View
from tnpolar.sweep.timeline import KNOWN, UNIFORM

Array = NDArray[Any]


class HammingPaths:
    """An output adds its entry of `costs` to a weight. Weights stop at the `ceiling`.

    A table is (entry, block, path).
    """

    def __init__(self, routine: Routine, costs: Ints, ceiling: int) -> None:
        self._routine = routine
        self._costs = costs.clip(max=ceiling)
        self._ceiling = ceiling
        self._dtype = np.min_scalar_type(2 * ceiling)
        self.store = PathStore(axis=-1)

    def run(self, turns: Sequence[Turn]) -> Array | None:
        """The operations of one time. Returns its input's weights (bit, path), if it is read."""
        weights = None
        for _, operation, rows in turns:
            match operation:
                case LinearUpdate():
                    for row in rows:
                        self._add(operation, row)
                case Contract():
                    self.store[operation.table] = self._step(operation, rows[0])
                case Read():
                    weights = self._step(operation, rows[0])[:, 0]
                case Load():
                    costs = self._costs[operation.outputs]
                    tables = np.array([0 * costs, costs], self._dtype)
                    self.store[operation.table] = tables[..., None]
        return weights

    def commit(self, time: int, bits: Symbols) -> None:
        if bits.any():
            self.store[ROOT, time] = np.negative(bits.astype(self._dtype))[None]

    def _add(self, update: LinearUpdate, row: int) -> None:
        source = update.source, int(update.sources[row])
        if source not in self.store:
            return
        added, target = self.store[source], (update.target, int(update.targets[row]))
        sums = np.zeros((self._routine.tables[update.target].blocks, added.shape[1]), added.dtype)
        if target in self.store:
            sums = sums ^ self.store[target]
        sums[update.first : update.first + len(added)] ^= added
        self.store[target] = sums

    def _step(self, operation: StepOperation, row: int) -> Array:
        routine, store, step = self._routine, self.store, operation.step
        blocks = routine.tables[operation.table].blocks
        sources = zip(routine.owners(operation), operation.known[row].tolist(), strict=True)
        masks = (
            store[table, wire][first : first + blocks] if (table, wire) in store else None
            for (table, first), wire in sources
        )
        factors = [
            _viewed(store[table][:, first : first + blocks], view, masks)
            for (table, first), view in zip(routine.factors(operation), step.views, strict=True)
        ]
        for mask, words in zip(masks, step.shifts, strict=True):
            for child, word in enumerate(words):
                if word and mask is not None:
                    own = factors[child]
                    factors[child] = _selected(mask, own[np.arange(len(own)) ^ word], own)
        shape = step.entries, blocks, max(factor.shape[-1] for factor in factors)
        table = np.full(shape, self._ceiling, self._dtype)
        for entry, terms in zip(table, step.terms[0].tolist(), strict=True):
            for term in terms:
                weight = reduce(np.add, map(np.ndarray.__getitem__, factors, term))
                np.minimum(entry, weight, out=entry)
        return table


def _selected(mask: Array, if_one: Array, if_zero: Array) -> Array:
    """As `np.where`, which takes two to three times as long."""
    return np.asarray(if_zero ^ (if_zero ^ if_one) & mask)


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
                mask = next(masks)
                table = zero if mask is None else _selected(mask, one, zero)
            table = table.reshape(-1, *table.shape[2:])
    return table
