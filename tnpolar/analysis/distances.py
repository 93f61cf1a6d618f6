"""The minimum distance of a binary linear code, and its number of words at the lowest weights."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from tnpolar.analysis.pairwise import pairwise_errors
from tnpolar.analysis.weight_search import WeightSearch
from tnpolar.base import checks
from tnpolar.base.arrays import Floats, Ints, Mask, Symbols
from tnpolar.channels.channel import Channel, as_channel
from tnpolar.codes.circuit import Circuit, require_affine
from tnpolar.codes.code import Code, constant_outputs, message_inputs, require_xor, sent_outputs
from tnpolar.decoding.decoder import as_code
from tnpolar.decoding.exact_sweep import ExactSweep
from tnpolar.program.semirings import MIN_SUM
from tnpolar.sweep.planners import plan_of
from tnpolar.sweep.summary import summarize

MAX_LENGTH = 2**13
# The products of all paths in the longest search, which is about half a minute; and their bytes.
_USUAL_WORK, _MEMORY = 2**33, 2**30
_FIRST_PATHS, _MOST_PATHS, _GROWTH = 2**14, 2**22, 8


@dataclass(frozen=True)
class LowWeights:
    """A code's minimum distance and its low-weight codewords: the result of `low_weights`.

    `counts` has the number of nonzero codewords of each of the lowest weights. If `exact`, no
    codeword has a lower weight than `distance`, and each count is complete. Otherwise the counts
    are only what was found, and the true distance lies from `least_distance` to `distance`.

    Attributes:
        distance: The least weight that was found.
        counts: From a weight to its number of words.
        exact: Whether the search was complete.
        least_distance: A lower bound on the distance.
        code: The code.

    >>> tp.low_weights(tp.Code(tp.polar(4), [3])).union_bound(tp.BEC(0.5))
    0.03125
    """

    distance: int
    counts: dict[int, int]
    exact: bool
    least_distance: int
    code: Code = field(repr=False)

    def union_bound(self, channel: Channel) -> float:
        """Estimate the frame error rate of maximum likelihood by the union bound over these words.

        It leaves out the codewords of higher weight, so it is good only at low noise.

        Args:
            channel: A binary channel with no memory, and one bit to a symbol.

        Returns:
            The sum, or 1 if it is more.
        """
        weights, counts = np.array(list(self.counts.items()), dtype=float).T
        return min(1.0, float(counts @ pairwise_errors(as_channel(channel, 2), weights)))


def low_weights(code: Code, up_to: int | None = None, *, paths: int | None = None) -> LowWeights:
    """Find a binary linear code's minimum distance, and count its low-weight codewords.

    The code is taken as it is sent, with any CRC.

    It keeps every prefix of a word that may still have a low weight, and is exact if they all fit
    in `paths`. By default that is what takes about half a minute. It counts the words of the least
    weight, or of all `up_to` a weight, and of any higher ones that come at no cost.

    Args:
        code: The code.
        up_to: The greatest weight to count; by default the least.
        paths: The most prefixes of words to keep; by default, what takes about half a minute.

    Returns:
        The distance, and the counts.

    >>> tp.low_weights(tp.Code(tp.polar(8), [3, 5, 6, 7]))
    LowWeights(distance=4, counts={4: 14, 8: 1}, exact=True, least_distance=4)
    """
    circuit = as_code(code).circuit
    require_xor(circuit, "low_weights")
    checks.integer(circuit.length, "the circuit's length in low_weights", 1, MAX_LENGTH)
    if not code.dimension:
        raise ValueError("the code has only one word, so it has no distance")
    wanted = 0 if up_to is None else min(code.length, checks.integer(up_to, "up_to", 1))
    plan, most = plan_of(circuit), most_paths(circuit, paths)
    pivots, rows = basis_of(code)
    lightest = int(code.generator_matrix().sum(axis=1, dtype=int).min())
    search = WeightSearch(plan, rows, pivots, output_costs(code), circuit.length - 1)
    size = min(most, _FIRST_PATHS)
    heaviest, best = max(wanted, min(code.length, 2 * lightest)), np.bincount([lightest])
    while True:
        weights, lost, _ = search.search(heaviest, size)
        found = np.bincount(weights, minlength=max(len(best), heaviest + 1))
        found[0] -= 1
        found[: len(best)] = np.maximum(found[: len(best)], best)
        best, distance = found, int(np.flatnonzero(found)[0])
        heaviest = max(wanted, distance)
        if lost > heaviest or size == most:
            break
        size = min(most, size * _GROWTH)
    is_exact, present = lost > heaviest, np.flatnonzero(best)
    shown = (
        present[present < lost] if is_exact else present[present <= max(heaviest, 1.25 * distance)]
    )
    counts = dict(zip(shown.tolist(), best[shown].tolist(), strict=True))
    return LowWeights(distance, counts, is_exact, min(lost, distance), code)


def basis_of(code: Code) -> tuple[Ints, Symbols]:
    """The pivots and the rows that `WeightSearch` takes: the inputs of a basis of the code."""
    count = code.dimension
    rows = message_inputs(code, np.eye(count + 1, count, dtype=np.uint8))
    pivots, rows = require_affine(code.circuit, "low_weights").eliminate(rows[:-1] ^ rows[-1])
    return np.array(pivots), rows


def output_costs(code: Code) -> Ints:
    """What a 1 on each output adds to a weight. No word can afford one that never changes."""
    copies = np.bincount(sent_outputs(code), minlength=code.circuit.length)
    return np.where(constant_outputs(code), code.length + 1, copies)


def least_weight(code: Code, marked: Ints, paths: int | None) -> tuple[int, bool]:
    """Of a plain code's words that have a 1 on a `marked` input; and whether that is exact."""
    circuit = code.circuit
    checks.integer(circuit.length, "the length of a code whose distance is sought", 1, MAX_LENGTH)
    last, most = int(max([*marked, *code.frozen])), most_paths(circuit, paths)
    units, pivots = np.eye(circuit.length, dtype=np.uint8), code.info[code.info <= last]
    costs, best = np.ones(circuit.length, int), int(circuit.apply(units[marked]).sum(axis=1).min())
    search = WeightSearch(
        plan_of(circuit), units[pivots], pivots, costs, last, set(marked.tolist())
    )
    size = min(most, _FIRST_PATHS // _GROWTH)
    while True:
        weights, lost, _ = search.search(best - 1, size)
        best = int(weights.min(initial=best))
        if lost >= best or size == most:
            return best, lost >= best
        size = min(most, size * _GROWTH)


def most_paths(circuit: Circuit, paths: int | None) -> int:
    products = plan_of(circuit).operations
    room = min(_MOST_PATHS, _MEMORY // summarize(circuit).memory * 2)
    usual = max(2, min(room, _USUAL_WORK // max(1, products)))
    return usual if paths is None else checks.integer(paths, "paths", 2, max(2, 2 * room))


def partial_distances(circuit: Circuit, copies: Ints, is_known: Mask) -> Floats:
    """For each input, the least weight of a word whose first 1 it is."""
    logs = np.c_[0.0 * copies, np.where(is_known, -np.inf, -copies)]
    sweep = ExactSweep(circuit, MIN_SUM)
    offset = circuit.apply(zeros := np.zeros((1, circuit.length), dtype=np.uint8))[0]
    logs = np.where(offset[:, None], logs[:, ::-1], logs)
    weights = sweep.run(logs[None], zeros)[0]
    return np.asarray(weights[:, 0] - weights[:, 1])
