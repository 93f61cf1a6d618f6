"""The decisions of a list. Its paths lie in the lanes, so the steps are those of plain SC.

A fork copies no table. It notes in a few slots which lane now stands for each path, and data is
brought up to date by its slot when it is next read. A row holds one value for each lane of each
group, and an input's row of the history holds each path's parent, plus 2^16 times its symbol.
The row of ties counts each path's near-ties, and is infinite for a path that underflowed.
"""

import math

from tnpolar.backends.llvm.builder.elementary import exp, log
from tnpolar.backends.llvm.builder.function import Memory
from tnpolar.backends.llvm.builder.ir import BYTE, INT32, Value, joined
from tnpolar.backends.llvm.instructions import Fork, Frozen, Refork
from tnpolar.backends.llvm.kernel import Kernel
from tnpolar.backends.llvm.lists.permutations import as_integers, permutation
from tnpolar.backends.llvm.lists.ranking import holders, largest, position
from tnpolar.backends.llvm.spec import (
    CANDIDATES,
    EVER_LOST,
    HARMLESS_ERROR,
    LOST,
    METRICS,
    REPLACEMENTS,
    SCALE,
    TIES,
)
from tnpolar.backends.llvm.steps.unrolled import logs_of


def emit_frozen(kernel: Kernel) -> None:
    table, symbol = kernel.read(Frozen)
    metrics, ties = kernel.row(METRICS), kernel.row(TIES)
    for group in kernel.groups():
        reading = _Reading(kernel, table, group)
        metrics[group] = reading.metric(symbol)
        if kernel.spec.numbers.underflow:
            ties[group] = reading.ties(symbol, ties[group])


def emit_dynamic(kernel: Kernel) -> None:
    table, wire = kernel.read(Frozen)
    metrics, ties = kernel.row(METRICS), kernel.row(TIES)
    for group in kernel.groups():
        reading, is_one = (
            _Reading(kernel, table, group),
            kernel.lane_mask(kernel.known[wire + group]),
        )
        zero, one = map(kernel.integer, range(2))
        metrics[group] = is_one.select(reading.metric(one), reading.metric(zero))
        if kernel.spec.numbers.underflow:
            ties[group] = is_one.select(*(reading.ties(bit, ties[group]) for bit in (one, zero)))


def emit_fork(kernel: Kernel, notes_dropped: bool) -> None:
    fork, count = kernel.read(Fork, dropped=notes_dropped), kernel.row(REPLACEMENTS).viewed(INT32)
    history, before = kernel.rows.at(fork.history), count[0]
    _extend(kernel, fork.table, as_integers(kernel, history))
    _replace_worst(kernel, as_integers(kernel, history), fork.size, notes_dropped)
    for row in fork.dropped:
        kernel.rows.at(row).viewed(kernel.risk.type)[0] = _log_total_of_candidates(kernel)
        kernel.rows.at(row + 1).viewed(kernel.risk.type)[0] = _best_that_underflowed(kernel)
    _follow(kernel, fork, count[0] > before)


def emit_refork(kernel: Kernel) -> None:
    """The fork of a replay, whose history is given."""
    fork, count = kernel.read(Refork), kernel.row(REPLACEMENTS).viewed(INT32)
    history = as_integers(kernel, kernel.rows.at(fork.history))
    before = count[0]
    for group in kernel.groups():
        is_replaced = (history[group] & 0xFFFF).compare("!=", kernel.path_numbers(group))
        count[0] = count[0] + is_replaced.any().to(INT32)
    _follow(kernel, fork, count[0] > before)


def _follow(kernel: Kernel, fork: Fork | Refork, has_replaced: Value) -> None:
    """The slots and the input's wire take in the fork's row of the history."""
    history, count = kernel.rows.at(fork.history), kernel.row(REPLACEMENTS).viewed(INT32)
    with kernel.when(has_replaced):
        permute = permutation(kernel, history, 32)
        for offset in kernel.loop(fork.last_slot, fork.first_slot, 2 * kernel.spec.groups):
            slot = as_integers(kernel, kernel.rows.at(offset))
            permute(slot.__getitem__, slot.__setitem__)
    own = kernel.rows.at(fork.slot)
    for group in kernel.groups():
        kernel.known[fork.wire + group] = symbols_of(kernel, as_integers(kernel, history)[group])
        as_integers(kernel, own)[group] = kernel.path_numbers(group)
    own.at(kernel.spec.groups).viewed(INT32)[0] = count[0]


def symbols_of(kernel: Kernel, history: Value) -> Value:
    """As a known symbol."""
    return kernel.as_known(history << 15 < 0) if kernel.spec.q == 2 else (history >> 16).to(BYTE)


class _Reading:
    """An input's table in one group. A weight that may have underflowed is taken at its bound."""

    def __init__(self, kernel: Kernel, top: Value, group: Value) -> None:
        spec, semiring, self._kernel = kernel.spec, kernel.semiring.ranking, kernel
        self._table, self._metric = (
            kernel.table(top, group, spec.stride(spec.q)),
            kernel.row(METRICS)[group],
        )
        self._pair = logs_of(kernel).pair(self._table[0]) if spec.stride(spec.q) == 1 else None
        self._error = None
        if semiring.numbers.underflow:
            self._error = _first_part(kernel, self._table[spec.q]).min(1)
        total = kernel.variable(self._bounded(kernel.integer(0)))
        for symbol in kernel.each(spec.q, 1):
            total[0] = semiring.plus(total[0], self._bounded(symbol))
        self._total = total[0]

    def weight(self, symbol: Value) -> Value:
        kernel = self._kernel
        if self._pair is None:
            return kernel.semiring.ranked(self._table[symbol])
        zero, one = self._pair
        return kernel.semiring.ranked((symbol > 0).select(one, zero))

    def metric(self, symbol: Value) -> Value:
        """That of each path, once it has taken the symbol."""
        if self._kernel.spec.absolute:
            return (self._metric > -math.inf).select(self.weight(symbol), -math.inf)
        semiring = self._kernel.semiring.ranking
        if self._pair is not None and not semiring.numbers.rounds_sums:  # Its larger log is 0.
            return self._metric + self.weight(symbol)
        return self._metric + semiring.log_share(self._bounded(symbol), self._total)

    def ties(self, symbol: Value, before: Value) -> Value:
        if self._error is None:
            return before
        is_doubtful = (
            self._error > _first_part(self._kernel, self._bounded(symbol)) * HARMLESS_ERROR
        )
        return before.max(is_doubtful.select(before.constant(math.inf), 0))

    def _bounded(self, symbol: Value) -> Value:
        if self._error is None:
            return self.weight(symbol)
        probability, *others = self.weight(symbol).split(self._kernel.spec.numbers.parts)
        return joined([probability + self._error, *others])


def _first_part(kernel: Kernel, values: Value) -> Value:
    """Of weights in tandem, the probabilities."""
    return values.split(kernel.spec.numbers.parts)[0]


def _extend(kernel: Kernel, top: Value, history: Memory) -> None:
    """Each path takes its best symbol. The other symbols become candidates."""
    spec, semiring, metrics, ties = kernel.spec, kernel.semiring, *map(kernel.row, (METRICS, TIES))
    for group in kernel.groups():
        reading, numbers, tied = (
            _Reading(kernel, top, group),
            kernel.path_numbers(group),
            ties[group],
        )
        best = kernel.variable(reading.weight(kernel.integer(0)))
        chosen = kernel.variable(numbers.constant(0))
        for symbol in kernel.each(spec.q, 1):
            better = semiring.ranking.beats(reading.weight(symbol), best[0])
            chosen[0] = better.select(kernel.splat(symbol.to(INT32)), chosen[0])
            best[0] = better.select(reading.weight(symbol), best[0])
        own, own_ties = kernel.variable(metrics[group]), kernel.variable(tied)
        for symbol in kernel.each(spec.q):
            metric, place = reading.metric(symbol), symbol * spec.groups + group
            taken = chosen[0].compare("==", kernel.splat(symbol.to(INT32)))
            own[0] = taken.select(metric, own[0])
            kernel.row(CANDIDATES)[place] = taken.select(metric.constant(-math.inf), metric)
            if semiring.numbers.rounds_sums:
                kernel.row(CANDIDATES + spec.q)[place] = after = reading.ties(symbol, tied)
                own_ties[0] = taken.select(after, own_ties[0])
        # In tandem the metrics settle a near-tie, as they allow for more rounding than the weights.
        has_ties = semiring.numbers.counts_ties or semiring.numbers.is_in_digits
        for symbol in kernel.each(spec.q) if has_ties else ():
            # Rounding must not lift the loser of a tie over its winner.
            candidate = kernel.row(CANDIDATES).at(symbol * spec.groups + group)
            candidate.update(0, semiring.logs.beats(candidate[0], own[0]), own[0])
            if semiring.numbers.counts_ties:
                doubt = (own[0] - semiring.first_rounding_bound(1)) * 2 * semiring.numbers.near_tie
                own_ties[0] = (candidate[0] > own[0] + doubt).select(own_ties[0] + 1, own_ties[0])
        metrics[group] = own[0]
        if semiring.numbers.rounds_sums:
            ties[group] = own_ties[0]
        history[group] = numbers | chosen[0] << 16


def _replace_worst(kernel: Kernel, history: Memory, size: Value, notes_dropped: bool) -> None:
    """While a frame's best candidate beats its worst path, it takes that path's lane.

    If it `notes_dropped`, the two change places, so that the candidates end as all that is dropped.
    """
    spec, metrics, ties = kernel.spec, kernel.row(METRICS), kernel.row(TIES)
    candidates, choices = kernel.row(CANDIDATES), spec.q * spec.groups
    paths, limit = spec.groups * spec.span, kernel.splat(size.to(INT32))

    def badness(group: Value) -> Value:
        return (kernel.path_numbers(group) < limit).select(-metrics[group], -math.inf)

    count = kernel.row(REPLACEMENTS).viewed(INT32)
    last_count = count[0] + spec.q * paths
    with kernel.repeat() as leave_unless:
        best = largest(kernel, candidates.__getitem__, choices)
        worst = largest(kernel, badness, spec.groups)
        wins = kernel.semiring.logs.beats(best, -worst)
        leave_unless(wins.any())
        if notes_dropped and spec.numbers.parts > 1:  # Near-ties may beat each other in a circle.
            leave_unless(count[0] < last_count)
        found = position(kernel, candidates.__getitem__, choices, best)
        lane = position(kernel, badness, spec.groups, worst)
        parent, symbol = (found.emit(name, found.constant(paths).raw) for name in ("urem", "udiv"))
        if kernel.spec.numbers.rounds_sums:
            inherited = _picked(kernel, ties, parent, spec.groups).max(
                _picked(kernel, kernel.row(CANDIDATES + spec.q), found, choices)
            )
        if notes_dropped and spec.numbers.underflow:
            ties_of_worst = _picked(kernel, ties, lane, spec.groups)
        for number, holds in holders(kernel, found, choices):
            if notes_dropped:
                candidates.update(number, holds & wins, -worst)
                if spec.numbers.underflow:
                    kernel.row(CANDIDATES + spec.q).update(number, holds & wins, ties_of_worst)
            else:
                candidates.update(number, holds, -math.inf)
        for group, holds in holders(kernel, lane, spec.groups):
            metrics.update(group, holds & wins, best)
            history.update(group, holds & wins, parent | symbol << 16)
            if kernel.spec.numbers.rounds_sums:
                ties.update(group, holds & wins, inherited)
        count[0] = count[0] + 1
    if kernel.spec.numbers.underflow:
        _note_losses(kernel, -worst)


def _log_total_of_candidates(kernel: Kernel) -> Value:
    """The log of the sum of their probabilities, in each of a frame's lanes."""
    spec, candidates = kernel.spec, kernel.row(CANDIDATES)
    peak = kernel.variable(kernel.risk[0].constant(-math.inf))
    for number in kernel.each(spec.q * spec.groups):
        peak[0] = peak[0].max(as_nats(kernel, candidates[number]))
    peak[0], total = peak[0].within(spec.span, Value.max), kernel.variable(peak[0].constant(0))
    for number in kernel.each(spec.q * spec.groups):
        total[0] = total[0] + exp(as_nats(kernel, candidates[number]) - peak[0])
    return peak[0] + log(total[0].within(spec.span, Value.__add__))


def _best_that_underflowed(kernel: Kernel) -> Value:
    """The best metric among the candidates that are known only by an upper bound."""
    spec, peak = kernel.spec, kernel.variable(kernel.risk[0].constant(-math.inf))
    for number in kernel.each(spec.q * spec.groups) if spec.numbers.underflow else ():
        is_sound = _first_part(kernel, kernel.row(CANDIDATES + spec.q)[number]) < math.inf
        metric = as_nats(kernel, kernel.row(CANDIDATES)[number])
        peak[0] = is_sound.select(peak[0], metric.max(peak[0]))
    return peak[0].within(spec.span, Value.max)


def as_nats(kernel: Kernel, metrics: Value) -> Value:
    """Metrics as one float each, without the factor by which LLRs became integers."""
    spec, logs = kernel.spec, kernel.semiring.logs.as_log(metrics)
    return logs / kernel.rows.at(SCALE).viewed(logs.type)[0] if spec.numbers.saturates else logs


def _picked(kernel: Kernel, row: Memory, places: Value, count: int) -> Value:
    """The numbers, which are not negative, at each frame's place in a row."""
    found = kernel.variable(row[0].constant(0))
    for number, holds in holders(kernel, places, count):
        found[0] = holds.select(row[number], found[0])
    return found[0].within(kernel.spec.span, Value.max)


def _note_losses(kernel: Kernel, worst: Value) -> None:
    """A path that underflowed is kept at its upper bound, so it may have pushed out a true one.

    That one's metric is at most the worst in the list. Once the list is sound and all of it is
    higher, it would be out anyway.
    """
    doubts = largest(kernel, kernel.row(TIES).__getitem__, kernel.spec.groups)
    lost = kernel.rows[LOST]
    kernel.rows[EVER_LOST] = (doubts < math.inf).select(
        kernel.rows[EVER_LOST], kernel.rows[EVER_LOST].max(worst)
    )
    kernel.rows[LOST] = (doubts < math.inf).select(
        (worst > lost).select(lost.constant(-math.inf), lost), lost.max(worst)
    )
