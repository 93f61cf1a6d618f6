"""The kernels of list decoding. Its paths lie in the lanes, so the steps are those of plain SC.

A fork copies no table. It notes in a few slots which lane now stands for each path, and data is
brought up to date by its slot when it is next read. A row holds one value for each lane of each
group, and an input's row of the history holds each path's parent, plus 2^16 times its symbol.
The row of ties counts each path's near-ties, and is infinite for a path that underflowed.
"""

import math
from collections.abc import Callable
from functools import reduce

from llvmlite import ir

from tnpolar.kernels.kernel import Kernel
from tnpolar.kernels.llvm.ir import BYTE, INT32, INT64, Memory, Value, joined, like
from tnpolar.kernels.operations import Fork, Frozen
from tnpolar.kernels.spec import (
    CANDIDATES,
    HARMLESS_ERROR,
    LOST,
    METRICS,
    REPLACEMENTS,
    SPARE,
    TIES,
)


def emit_frozen(kernel: Kernel) -> None:
    top, value = kernel.read(Frozen)
    metrics, ties = kernel.row(METRICS), kernel.row(TIES)
    for group in kernel.groups():
        log, is_doubtful = _shares(kernel, top, group)(value)
        metrics[group] = metrics[group] + log
        if is_doubtful is not None:
            ties[group] = is_doubtful.select(log.constant(math.inf), ties[group])


def emit_fork(kernel: Kernel) -> None:
    fork = kernel.read(Fork)
    history = kernel.tables.at(fork.history).viewed(INT32)
    _extend(kernel, fork.table, history)
    _replace_worst(kernel, history, fork.size, fork.first_slot, fork.last_slot)
    for group in kernel.groups():
        symbols = _in_lanes(kernel, history)[group] >> 16
        symbols = symbols > 0 if kernel.spec.lanes > 1 else symbols.to(BYTE)
        kernel.known[fork.wire + group] = symbols.bits_as(kernel.known.type)
    slot = kernel.tables.at(fork.slot)
    for group in kernel.groups():
        _in_lanes(kernel, slot)[group] = kernel.lane_numbers(group)
    slot.at(kernel.spec.groups).viewed(INT32)[0] = kernel.row(REPLACEMENTS).viewed(INT32)[0]


def start_paths(kernel: Kernel) -> None:
    for group in kernel.groups():
        zero = kernel.tables[0].constant(0)
        kernel.row(METRICS)[group] = (kernel.lane_numbers(group) < 1).select(zero, -math.inf)
        kernel.row(TIES)[group] = zero
    kernel.tables[LOST] = -math.inf
    kernel.row(REPLACEMENTS).viewed(INT32)[0] = 0


def trace_paths(kernel: Kernel, history: Value, count: Value, size: Value, rows: Memory) -> None:
    """Write each path's `count` symbols as a row, from the last decision back."""
    lanes = kernel.row(SPARE).viewed(INT32)
    for group in kernel.groups():
        _in_lanes(kernel, lanes)[group] = kernel.lane_numbers(group)
    for back in kernel.loop(count):
        place = count - 1 - back
        entries = kernel.tables.at(history + place * kernel.spec.groups).viewed(INT32)
        for path in kernel.loop(size):
            entry = entries[lanes[path].to(INT64)]
            rows[path * count + place], lanes[path] = (entry >> 16).to(BYTE), entry & 0xFFFF


def rank_paths(kernel: Kernel, size: Value, results: Memory) -> None:
    """Write the risk, the metric that is lost, and each path's metric and near-ties.

    Weights that round to one metric may still be ranked, so the metrics are nudged into order.
    """
    algebra, groups, metrics = kernel.algebra.logs, kernel.spec.groups, kernel.row(METRICS)
    results[0], results[1] = kernel.risk[0], kernel.tables.at(LOST).viewed(results.type)[0]
    for group in kernel.groups():
        results[group + 2] = algebra.as_log(metrics[group])
        results[group + groups + 2] = kernel.row(TIES).at(group).viewed(results.type)[0]
    if algebra.parts == 1:
        return
    logs, ceiling = results.at(2).viewed(kernel.real), kernel.variable(results[0].constant(0))
    for _ in kernel.loop(size):
        best = _largest(kernel, metrics.__getitem__, groups)
        with kernel.when((algebra.as_log(best) > -math.inf).emit("extract_element", INT32(0))):
            lane = _position(kernel, metrics.__getitem__, groups, best)
            log = algebra.as_log(best).min(ceiling[0])
            logs[lane], ceiling[0] = log.emit("extract_element", INT32(0)), log * (1 + 2.0**-51)
            _drop(kernel, metrics, lane)


def _in_lanes(kernel: Kernel, row: Memory) -> Memory:
    return row.viewed(like(kernel.risk.type, INT32))


def _shares(
    kernel: Kernel, top: Value, group: Value
) -> Callable[[Value], tuple[Value, Value | None]]:
    """From a symbol to its log-probability, and to whether that may have underflowed.

    Such a weight is taken at its upper bound.
    """
    algebra, q = kernel.algebra, kernel.spec.q
    table = kernel.tables.at(top + group * kernel.spec.stride(q))
    error = table[q].min(1) if algebra.underflow else table[0].constant(0)
    total = kernel.variable(table[0] + error)
    for symbol in kernel.each(kernel.spec.q, 1):
        total[0] = algebra.plus(total[0], table[symbol] + error)

    def share(symbol: Value) -> tuple[Value, Value | None]:
        weight = table[symbol] + error
        is_doubtful = error > weight * HARMLESS_ERROR if algebra.underflow else None
        return algebra.log_share(weight, total[0]), is_doubtful

    return share


def _extend(kernel: Kernel, top: Value, history: Memory) -> None:
    """Each path takes its best symbol. The other symbols become candidates."""
    spec, algebra, metrics, ties = kernel.spec, kernel.algebra, *map(kernel.row, (METRICS, TIES))
    for group in kernel.groups():
        table, share = (
            kernel.tables.at(top + group * spec.stride(spec.q)),
            _shares(kernel, top, group),
        )
        numbers = kernel.lane_numbers(group)
        best, chosen = kernel.variable(table[0]), kernel.variable(numbers.constant(0))
        for symbol in kernel.each(spec.q, 1):
            better = algebra.beats(table[symbol], best[0])
            chosen[0] = better.select(kernel.splat(symbol.to(INT32)), chosen[0])
            best[0] = better.select(table[symbol], best[0])
        metric, tied = metrics[group], ties[group]
        for symbol in kernel.each(spec.q):
            log, is_doubtful = share(symbol)
            taken = chosen[0].compare("==", kernel.splat(symbol.to(INT32)))
            metrics[group] = taken.select(metric + log, metrics[group])
            place = symbol * spec.groups + group
            kernel.row(CANDIDATES)[place] = taken.select(log.constant(-math.inf), metric + log)
            if is_doubtful is not None:
                after = is_doubtful.select(log.constant(math.inf), tied)
                ties[group], kernel.row(CANDIDATES + spec.q)[place] = (
                    taken.select(after, ties[group]),
                    after,
                )
        for symbol in kernel.each(spec.q):
            # Rounding must not lift the loser of a tie over its winner.
            candidate, own = kernel.row(CANDIDATES).at(symbol * spec.groups + group), metrics[group]
            candidate[0] = algebra.logs.beats(candidate[0], own).select(own, candidate[0])
            if algebra.underflow:
                is_near = candidate[0] > own * (1 + 2 * algebra.near_tie)
                ties[group] = is_near.select(ties[group] + 1, ties[group])
        _in_lanes(kernel, history)[group] = numbers | chosen[0] << 16


def _replace_worst(
    kernel: Kernel, history: Memory, size: Value, first_slot: Value, last_slot: Value
) -> None:
    """While the best candidate beats the worst path, it takes that path's lane."""
    spec, real = kernel.spec, kernel.real
    metrics, candidates = kernel.row(METRICS), kernel.row(CANDIDATES)
    lanes, limit = spec.groups * spec.lanes, kernel.splat(size.to(INT32))

    def badness(group: Value) -> Value:
        return (kernel.lane_numbers(group) < limit).select(-metrics[group], -math.inf)

    with kernel.repeat() as leave_unless:
        best = _largest(kernel, candidates.__getitem__, spec.q * spec.groups)
        worst = _largest(kernel, badness, spec.groups)
        leave_unless(kernel.algebra.logs.beats(best, -worst).emit("extract_element", INT32(0)))
        found = _position(kernel, candidates.__getitem__, spec.q * spec.groups, best)
        lane = _position(kernel, badness, spec.groups, worst)
        parent = found.emit("urem", INT64(lanes))
        places = kernel.scalars(metrics, lane), kernel.scalars(candidates, found)
        for target, source in zip(*places, strict=True):
            target[0] = source[0]
        _drop(kernel, candidates, found)
        if kernel.algebra.underflow:
            ties = kernel.row(TIES).viewed(real)
            ties[lane] = ties[parent].max(kernel.row(CANDIDATES + spec.q).viewed(real)[found])
        # A path is replaced only after its candidates have lost, unless ties blur the order.
        for symbol in kernel.each(spec.q) if kernel.algebra.parts > 1 else ():
            _drop(kernel, candidates, symbol * lanes + lane)
        history[lane] = (parent | found.emit("udiv", INT64(lanes)) << 16).to(INT32)
        for offset in kernel.loop(last_slot, first_slot, 2 * spec.groups):
            slot = kernel.tables.at(offset).viewed(INT32)
            slot[lane] = slot[parent]
        count = kernel.row(REPLACEMENTS).viewed(INT32)
        count[0] = count[0] + 1
    if kernel.algebra.underflow:
        _note_losses(kernel, -worst)


def _note_losses(kernel: Kernel, worst: Value) -> None:
    """A path that underflowed is kept at its upper bound, so it may have pushed out a true one.

    That one's metric is at most the worst in the list. Once the list is sound and all of it is
    higher, it would be out anyway.
    """
    doubts, lost = kernel.variable(kernel.row(TIES)[0]), kernel.tables[LOST]
    for group in kernel.each(kernel.spec.groups, 1):
        doubts[0] = doubts[0].max(kernel.row(TIES)[group])
    is_sound = (doubts[0] < math.inf).bits_as(ir.IntType(kernel.spec.lanes)).compare("==", -1)
    kernel.tables[LOST] = is_sound.select(
        (worst > lost).select(lost.constant(-math.inf), lost), lost.max(worst)
    )


def _drop(kernel: Kernel, row: Memory, lane: Value) -> None:
    kernel.scalars(row, lane)[0][0] = -math.inf


def _largest(kernel: Kernel, vector: Callable[[Value], Value], count: int) -> Value:
    """The best metric of some vectors, in every lane."""
    algebra = kernel.algebra.logs

    def better(first: Value, second: Value) -> Value:
        return algebra.beats(first, second).select(first, second)

    running = kernel.variable(vector(kernel.integer(0)))
    for number in kernel.each(count, 1):
        running[0] = better(running[0], vector(number))
    best = running[0]
    while best.type.count > algebra.parts:
        halves = best.split(2 * algebra.parts)
        best = better(joined(halves[::2]), joined(halves[1::2]))
    return best.shuffle(best, [n for n in range(algebra.parts) for _ in range(kernel.spec.lanes)])


def _position(kernel: Kernel, vector: Callable[[Value], Value], count: int, value: Value) -> Value:
    position, lanes = kernel.variable(kernel.integer(0)), kernel.spec.lanes
    for back in kernel.each(count):
        number = kernel.integer(count - 1) - back
        equal = reduce(
            Value.__and__, vector(number).compare("==", value).split(kernel.algebra.parts)
        )
        hits = equal.bits_as(ir.IntType(lanes)).to(INT64)
        first = number * lanes + hits.emit("cttz", ir.IntType(1)(0))
        position[0] = (hits > 0).select(first, position[0])
    return position[0]
