"""The search for low-weight codewords: list decoding of the word 0, with very long lists.

A path is a prefix of a codeword's inputs. The root's table gives the least weight of any word with
that prefix, and a path is dropped once that passes a bound.
"""

from collections import defaultdict
from collections.abc import Set
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from tnpolar.backends.numpy.hamming import HammingPaths
from tnpolar.base.arrays import Ints, Mask, Symbols
from tnpolar.program.lowering import for_given_inputs
from tnpolar.program.passes.liveness import expiring, without_dead_updates
from tnpolar.program.routine import Turn
from tnpolar.sweep.plan import Plan


class WeightsFound(NamedTuple):
    """The weights of the words that were kept, and the least that any other may have.

    If the search keeps them, `inputs` has each word's inputs, packed eight to a byte.
    """

    weights: Ints
    lost: int
    inputs: Symbols


@dataclass
class _Prefixes:
    """For each path: its weight, whether it has a marked 1, and its later dependent inputs.

    Those are packed eight to a byte. A path that was dropped for want of room weighs `lost` or
    more.
    """

    weights: Ints
    has_mark: Mask
    dependent: Symbols
    lost: int


class WeightSearch:
    """`rows` has the inputs of a basis of the code, and only row m has a 1 at `pivots[m]`.

    So a path chooses its bit at a pivot, and the other inputs depend on those. An output adds its
    entry of `costs` to a weight. The inputs after the `last` are free, and each path ends in its
    lightest word. If pivots are `marked`, a word must have a 1 at one of them. With
    `starts_marked`, its first 1 must be at one of them.
    """

    def __init__(
        self,
        plan: Plan,
        rows: Symbols,
        pivots: Ints,
        costs: Ints,
        last: int,
        marked: Set[int] = frozenset(),
        *,
        starts_marked: bool = False,
        keeps_inputs: bool = False,
    ) -> None:
        self._costs = costs
        self._last = last
        self._marked = marked
        self._starts_marked = starts_marked
        self._last_mark = max(marked, default=None)
        self._pivots = {int(time): number for number, time in enumerate(pivots)}
        dependent = np.setdiff1d(np.flatnonzero(rows.any(axis=0)), pivots)
        followed = np.arange(rows.shape[1]) if keeps_inputs else dependent
        places = followed.searchsorted(dependent)
        self._dependent = dict(zip(dependent.tolist(), places.tolist(), strict=True))
        self._added = np.packbits(rows[:, followed], axis=1)
        self._routine = without_dead_updates(for_given_inputs(plan, np.union1d(pivots, [last])))
        self._expiring = expiring(self._routine)
        self._turns: dict[int, list[Turn]] = defaultdict(list)
        for turn in self._routine.turns(stop=last + 1):
            self._turns[turn.time].append(turn)

    def search(self, heaviest: int, most_paths: int) -> WeightsFound:
        """Every word up to a weight, unless that takes more paths. The word 0 may be one."""
        ceiling = heaviest + 1
        paths = HammingPaths(self._routine, self._costs, ceiling)
        dependent = np.zeros((1, self._added.shape[1]), np.uint8)
        prefixes = _Prefixes(np.zeros(1, dtype=int), np.zeros(1, dtype=bool), dependent, ceiling)
        for time in range(self._last + 1):
            weights = paths.run(self._turns[time])
            bits = self._dependent_bits(prefixes, time)
            if weights is not None:
                options = self._options(prefixes, time, weights, bits, ceiling)
                kept = _lightest(prefixes, options, ceiling, most_paths)
                if not kept.size:
                    return WeightsFound(kept, prefixes.lost, prefixes.dependent[:0])
                prefixes.weights = options.take(kept)
                bits = (kept & 1).astype(np.uint8)
                self._extend(prefixes, paths, time, kept >> 1, bits)
            if bits is not None:
                paths.commit(time, bits)
            for key in self._expiring[time]:
                paths.store.discard(key)
        return WeightsFound(prefixes.weights.astype(int), prefixes.lost, prefixes.dependent)

    def _dependent_bits(self, prefixes: _Prefixes, time: int) -> Symbols | None:
        """None if the input is a pivot, or is 0 in every codeword."""
        if time not in self._dependent:
            return None
        byte, bit = divmod(self._dependent[time], 8)
        return np.asarray(prefixes.dependent[:, byte] >> 7 - bit & 1, dtype=np.uint8)

    def _options(
        self, prefixes: _Prefixes, time: int, weights: Ints, bits: Symbols | None, ceiling: int
    ) -> Ints:
        """The weight (path, bit) of each extension. One that is not allowed gets the ceiling."""
        count = len(prefixes.weights)
        options = np.broadcast_to(weights, (2, count)).T.copy()
        if time not in self._pivots:
            options[np.arange(count), 1 if bits is None else 1 - bits] = ceiling
        if time == self._last_mark:
            options[~prefixes.has_mark, 0] = ceiling
        if self._starts_marked and time not in self._marked:
            options[~prefixes.has_mark, 1] = ceiling
        return options

    def _extend(
        self, prefixes: _Prefixes, paths: HammingPaths, time: int, parents: Ints, bits: Symbols
    ) -> None:
        if not np.array_equal(parents, np.arange(len(prefixes.has_mark))):
            paths.store.fork(parents)
            prefixes.dependent = prefixes.dependent.take(parents, axis=0)
            prefixes.has_mark = prefixes.has_mark.take(parents)
        if time in self._marked:
            prefixes.has_mark |= bits > 0
        if time in self._pivots:
            prefixes.dependent[bits > 0] ^= self._added[self._pivots[time]]


def _lightest(prefixes: _Prefixes, options: Ints, ceiling: int, most: int) -> Ints:
    """The extensions that stay, as 2 * path + bit, in order."""
    kept = np.flatnonzero(options < ceiling)
    if len(kept) <= most:
        return kept
    order = np.argsort(options.take(kept), kind="stable")
    prefixes.lost = min(prefixes.lost, int(options.take(kept[order[most]])))
    return np.sort(kept[order[:most]])
