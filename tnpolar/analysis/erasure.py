"""The sweep over knowledge states: exact erasure probabilities of a linear code's inputs."""

import math
from collections import defaultdict
from functools import reduce

import numpy as np

from tnpolar.analysis.knowledge import (
    SAMPLING,
    NoExactAnalysisError,
    Update,
    combination_bytes,
    derive_update,
    linear_part,
)
from tnpolar.base import checks
from tnpolar.base.arrays import Floats, Mask, chunks, classify_rows
from tnpolar.base.limits import MEMORY_LIMIT, format_bytes, format_count
from tnpolar.base.logs import log_normalize
from tnpolar.codes.circuit import Circuit, as_circuit
from tnpolar.planning.step import Step
from tnpolar.planning.summary import summarize
from tnpolar.planning.sweep import Stage, plan_sweep

_WORKING_ENTRIES = 2**16
_SCOUTED = 2**14

# For each size of table, the states that occur; and each epoch's probability of each of them.
Beliefs = tuple[dict[int, Mask], Floats]


def erasure_probabilities(circuit: Circuit, p: float, log: bool = False) -> Floats:
    """For each input, the chance that it stays unknown given the earlier inputs.

    Each output is erased with probability p. The result is exact. With `log` it is the natural
    log, which stays accurate far below the smallest float.

    >>> from tnpolar import polar
    >>> erasure_probabilities(polar(4), 0.5).tolist()
    [0.9375, 0.5625, 0.4375, 0.0625]
    """
    known, erased = outcomes(as_circuit(circuit), checks.probability(p), log=bool(log))
    if not log:
        return erased
    near_one = known < erased
    erased[near_one] = np.log1p(-np.exp(known[near_one]))
    return erased


def outcomes(
    circuit: Circuit, p: float, *, log: bool, budget: float = math.inf
) -> tuple[Floats, Floats]:
    """Each input's chance of being known, and of being erased.

    It gives up before a level that would weigh more than `budget` combinations of states.
    """
    q, linear = circuit.q, linear_part(circuit)
    # A window of w wires has over q^(w^2 / 4) subspaces, and a long code reaches most of them.
    if (
        circuit.length > 32
        and budget < math.inf
        and summarize(linear).width ** 2 / 2 * math.log(q) > math.log(budget / 64)
    ):
        raise NoExactAnalysisError(f"exact erasure analysis would take too long; {SAMPLING}")
    with np.errstate(divide="ignore", under="ignore"):
        channel = np.array([[np.log1p(-p), np.log(p)] if log else [1 - p, p]])
        beliefs = {q: np.array([np.arange(q) == 0, np.full(q, True)])}, channel
        stages = plan_sweep(linear)._stages
        for depth, stage in reversed(list(enumerate(stages))):
            beliefs = _stage(stage, stages[depth - 1] if depth else None, beliefs, log, budget)
    states, weights = beliefs
    result = np.full((2, circuit.length), -np.inf if log else 0.0)
    result[states[q].all(axis=1).astype(int)] = weights.T
    return result[0], result[1]


def _stage(stage: Stage, above: Stage | None, below: Beliefs, log: bool, budget: float) -> Beliefs:
    states, weights = below
    never, branch_epochs = -np.inf if log else 0.0, stage.branch_epochs
    work = []
    for use in stage.steps:
        read = weights[branch_epochs[use.members]]
        occurring = np.flatnonzero((read > never).any(axis=0))
        budget -= _combinations(use.shape, len(occurring), budget / len(read)) * len(read)
        work.append((use, states[use.shape.branch_entries][occurring], read[:, occurring]))
    # Part of the states can show that the next level is too large, long before all are derived.
    for use, occurring_states, _ in work if above else ():
        if len(occurring_states) ** use.shape.branches > _SCOUTED and above:
            some = np.random.default_rng(0).permutation(occurring_states)
            found = derive_update(use.shape, some[: round(_SCOUTED ** (1 / use.shape.branches))])
            for reader in above.steps:
                if np.isin(above.branch_epochs[reader.members], use.members).any():
                    _combinations(reader.shape, len(found.states), math.inf)
    by_size = defaultdict(list)
    for use, occurring_states, read in work:
        update = derive_update(use.shape, occurring_states)
        by_size[use.shape.entries].append((use.members, update.states, _weigh(update, read, log)))
    merged, placed = {}, []
    for size, parts in by_size.items():
        reached = np.concatenate([part[1] for part in parts])
        firsts, numbers = classify_rows(np.packbits(reached, axis=1))
        merged[size] = reached[firsts]
        columns = np.split(numbers, np.cumsum([len(part[1]) for part in parts])[:-1])
        placed += [(part[0], column, part[2]) for part, column in zip(parts, columns, strict=True)]
    weights = np.full((len(branch_epochs), max(map(len, merged.values()))), never)
    for epochs, column, values in placed:
        weights[epochs[:, None], column] = values
    return merged, weights


def _combinations(step: Step, states: int, most: float) -> int:
    """How many a step must weigh, if that is within the limits."""
    count: int = states**step.branches
    size = count * combination_bytes(step)
    if size > MEMORY_LIMIT or count > most:
        raise NoExactAnalysisError(
            f"exact erasure analysis of this circuit needs at least {format_bytes(size)} for "
            f"{format_count(count)} combinations of knowledge states, over the memory "
            f"limit of {format_bytes(MEMORY_LIMIT)}; {SAMPLING}"
        )
    return count


def _weigh(update: Update, branch: Floats, log: bool) -> Floats:
    """The probabilities (epoch, state) after the step. The branches are independent and alike."""
    count, starts = len(update.sources[0]), update.starts
    result = np.empty((len(branch), len(starts)))
    for part in chunks(len(branch), count, _WORKING_ENTRIES):
        factors = [branch[part].take(source, axis=1) for source in update.sources]
        joint = reduce(np.add if log else np.multiply, factors)
        if log:
            peaks = np.maximum.reduceat(joint, starts, axis=1).clip(min=np.finfo(float).min)
            joint -= np.repeat(peaks, np.diff(starts, append=count), axis=1)
            result[part] = np.log(np.add.reduceat(np.exp(joint), starts, axis=1)) + peaks
        else:
            result[part] = np.add.reduceat(joint, starts, axis=1)
    # Rounding in the total would otherwise double at every level.
    return log_normalize(result) if log else result / result.sum(axis=1, keepdims=True)
