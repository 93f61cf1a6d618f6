"""The sweep over knowledge states: exact erasure probabilities of a linear code's inputs."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Sequence
from functools import reduce
from typing import NamedTuple

import numpy as np

from tnpolar.analysis.knowledge import (
    SAMPLING,
    NoExactAnalysisError,
    Transitions,
    combination_bytes,
    require_linear,
    transitions_of,
)
from tnpolar.base import checks
from tnpolar.base.arrays import Floats, Ints, Mask, chunks, classify_rows
from tnpolar.base.limits import MEMORY_LIMIT, format_bytes, format_count
from tnpolar.base.logs import log_normalize
from tnpolar.codes.circuit import Circuit, as_circuit
from tnpolar.program.dataflow import History, histories
from tnpolar.program.zero_word import for_zero_word
from tnpolar.sweep.planners import plan_of
from tnpolar.sweep.step import Step, TooWideError

_WORKING_ENTRIES = 2**16
# The states of each child that are tried first, to learn early if there will be too many.
_SCOUTED = 128
# A table of this size has a few hundred states at most, which no parent minds.
_SAFE_ENTRIES = 32


class Beliefs(NamedTuple):
    """For each size of table, the states that occur; and each table's probability of each.

    `weights` is (version, channel, state).
    """

    states: dict[int, Mask]
    weights: Floats


class _Work(NamedTuple):
    """A step that makes some versions, with each child's states and their probabilities."""

    step: Step
    members: Ints
    states: list[Mask]
    weights: list[Floats]


def erasure_probabilities(circuit: Circuit, p: float, log: bool = False) -> Floats:
    """Analyse a linear circuit on erasures: the chance that each input stays unknown under SC.

    Each output is erased with probability p. The result is exact. With `log` it is the natural
    log, which stays accurate far below the smallest float.

    Args:
        circuit: The encoding circuit.
        p: The chance that an output is erased.
        log: Whether to give natural logs.

    Returns:
        A number for each input.

    >>> tp.erasure_probabilities(tp.polar(4), 0.5).tolist()
    [0.9375, 0.5625, 0.4375, 0.0625]
    """
    known, erased = outcomes(as_circuit(circuit), checks.probability(p), log=bool(log))
    if not log:
        return erased
    near_one = known < erased
    erased[near_one] = np.log1p(-np.exp(known[near_one]))
    return erased


def outcomes(
    circuit: Circuit, p: float | Floats, *, log: bool, budget: float = math.inf
) -> tuple[Floats, Floats]:
    """Each input's chance of being known, and of being erased: a row for each `p`, if several.

    It gives up before a node that would weigh more than `budget` combinations of states.
    """
    require_linear(circuit)
    try:
        q, plan = circuit.q, plan_of(circuit)
    except TooWideError as error:
        raise NoExactAnalysisError(str(error)) from None
    # A window of w wires has over q^(w^2 / 4) subspaces, and a long code reaches most of them.
    if circuit.length > 32 and plan.width**2 / 2 * math.log(q) > math.log(budget / 64):
        raise NoExactAnalysisError(f"exact erasure analysis would take too long; {SAMPLING}")
    work, beliefs = histories(for_zero_word(plan, early=None)), dict[int, Beliefs]()
    readers = defaultdict(list)
    for history in work:
        for child in dict.fromkeys(child.table for child in history.children):
            readers[child].append(history)
    with np.errstate(divide="ignore", under="ignore"):
        ps = np.atleast_1d(p)
        weights = np.column_stack([np.log1p(-ps), np.log(ps)] if log else [1 - ps, ps])[None]
        channel = Beliefs({q: np.array([np.arange(q) == 0, np.full(q, True)])}, weights)
        for history in work:
            below = [beliefs[child.table] for child in history.children]
            beliefs[history.table] = (
                _beliefs(history, below, readers[history.table], log, budget) if below else channel
            )
            for table in history.finished:
                del beliefs[table]
    states, weights = beliefs[work[-1].table]
    result = np.full((2, len(ps), circuit.length), -np.inf if log else 0.0)
    result[states[q].all(axis=1).astype(int)] = weights.T
    known, erased = result.reshape(2, *np.shape(p), -1)
    return known, erased


def _beliefs(
    history: History, below: list[Beliefs], readers: list[History], log: bool, budget: float
) -> Beliefs:
    never, work = -np.inf if log else 0.0, []
    for operation, members, versions in history.flows:
        step = operation.step
        work.append(_Work(step, members, [], []))
        for version, view, (states, weights) in zip(versions, step.views, below, strict=True):
            read = weights[version]
            occurring = np.flatnonzero((read > never).any(axis=(0, 1)))
            work[-1].states.append(states[view.stored][occurring])
            work[-1].weights.append(read[..., occurring].reshape(-1, len(occurring)))
        counts = list(map(len, work[-1].states))
        budget -= _combinations(counts, step.entries, budget / len(members)) * len(members)
    for each in sorted(work, key=lambda each: each.step.products):
        _scout(each, history, readers)
    by_size = defaultdict(list)
    for each in work:
        update = transitions_of(each.step, each.states)
        by_size[each.step.entries].append(
            (each.members, update.states, _weigh(update, each.weights, log))
        )
    merged, placed = {}, []
    for size, parts in by_size.items():
        reached = np.concatenate([part[1] for part in parts])
        firsts, numbers = classify_rows(np.packbits(reached, axis=1))
        merged[size] = reached[firsts]
        columns = np.split(numbers, np.cumsum([len(part[1]) for part in parts])[:-1])
        placed += [(part[0], column, part[2]) for part, column in zip(parts, columns, strict=True)]
    channels = below[0].weights.shape[1]
    weights = np.full((len(history.times), channels, max(map(len, merged.values()))), never)
    for members, column, values in placed:
        rows = np.ix_(members, np.arange(channels), column)
        weights[rows] = values.reshape(-1, channels, len(column))
    return Beliefs(merged, weights)


def _scout(work: _Work, own: History, readers: list[History]) -> None:
    """Some of the states can show that a parent is too large, long before all are derived."""
    if work.step.entries <= _SAFE_ENTRIES or math.prod(map(len, work.states)) <= _SCOUTED**2:
        return
    rng = np.random.default_rng(0)
    some = [rng.permutation(states)[:_SCOUTED] for states in work.states]
    found = len(transitions_of(work.step, some).states)
    for reader in readers:
        copies = sum(child.table == own.table for child in reader.children)
        for flow in reader.flows:
            if np.isin(own.versions(flow.operation.times), work.members).any():
                _combinations([found] * copies, flow.operation.step.entries, math.inf)


def _combinations(counts: list[int], entries: int, most: float) -> int:
    """How many a step must weigh, if that is within the limits."""
    count = math.prod(counts)
    size = count * combination_bytes(entries)
    if size > MEMORY_LIMIT or count > most:
        raise NoExactAnalysisError(
            f"exact erasure analysis of this circuit needs at least {format_bytes(size)} for "
            f"{format_count(count)} combinations of knowledge states, over the memory "
            f"limit of {format_bytes(MEMORY_LIMIT)}; {SAMPLING}"
        )
    return count


def _weigh(update: Transitions, children: Sequence[Floats], log: bool) -> Floats:
    """Probabilities (version and channel, state) after a step. The children are independent."""
    count, starts = len(update.sources[0]), update.starts
    result = np.empty((len(children[0]), len(starts)))
    for part in chunks(len(result), count, _WORKING_ENTRIES):
        pairs = zip(children, update.sources, strict=True)
        joint = reduce(
            np.add if log else np.multiply, [own[part].take(n, axis=1) for own, n in pairs]
        )
        if log:
            peaks = np.maximum.reduceat(joint, starts, axis=1).clip(min=np.finfo(float).min)
            joint -= np.repeat(peaks, np.diff(starts, append=count), axis=1)
            result[part] = np.log(np.add.reduceat(np.exp(joint), starts, axis=1)) + peaks
        else:
            result[part] = np.add.reduceat(joint, starts, axis=1)
    # Rounding in the total would otherwise double at every node.
    return log_normalize(result) if log else result / result.sum(axis=1, keepdims=True)
