"""`search`: the regular branching MERAs that are best for what they cost to decode."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from itertools import islice

import numpy as np

from tnpolar.analysis.bit_channels import EXACT_BUDGET
from tnpolar.analysis.erasure import outcomes
from tnpolar.analysis.knowledge import NoExactAnalysisError
from tnpolar.base import checks
from tnpolar.base.arrays import Seed
from tnpolar.base.limits import MAX_LENGTH
from tnpolar.base.logs import log_sum
from tnpolar.base.progress import progress_bar
from tnpolar.channels.channel import Channel, as_channel
from tnpolar.codes.circuit import Circuit, branching_mera
from tnpolar.codes.families import convolutional_polar, polar
from tnpolar.construction.design import matching_erasure
from tnpolar.finding import structures
from tnpolar.finding.front import pareto_front
from tnpolar.finding.structures import Levels
from tnpolar.sweep.summary import summarize

MAX_WIDTH = 6
_DRAWS_PER_TRIAL = 25
# A width that this many structures miss is given up.
_HOPELESS_DRAWS = 40
# A structure is first tried on a block of up to this many wires.
_SCREENED_WIRES = 32
# A dearer circuit stays on the front only if it lowers the bound by this share.
_LEAST_GAIN = 0.01


@dataclass(frozen=True)
class Candidate:
    """One result of `search`: a circuit, its decoding cost, and its union bound on erasures.

    Attributes:
        circuit: The encoding circuit.
        width: The width of its sweep.
        operations: Its products for a frame.
        log_bound: The natural log of `bound`.

    >>> tp.search(4, 0.5, tp.BEC(0.5), trials=1)[0].operations
    16
    """

    circuit: Circuit
    width: int
    operations: int
    log_bound: float

    @property
    def bound(self) -> float:
        """The sum of the k least erasure probabilities."""
        return math.exp(self.log_bound)


def search(
    length: int,
    rate: float,
    channel: Channel,
    *,
    max_width: int = 4,
    max_operations: int | None = None,
    trials: int = 200,
    seed: Seed = 0,
    progress: bool = False,
) -> list[Candidate]:
    """Search among regular circuits for those with the lowest error bound at each decoding cost.

    The result is the Pareto front among `trials` circuits, cheapest first. Each circuit is binary
    and linear, and is scored exactly on the erasure channel that has the capacity of `channel`.

    Plain stacks of CNOTs are tried first, the convolutional polar code among them. Then come random
    circuits, and changed and spliced members of the front.

    Args:
        length: The number of outputs, N.
        rate: The message symbols for each one that is sent.
        channel: The channel.
        max_width: The greatest width to allow.
        max_operations: The most products for a frame to allow.
        trials: The number of structures to score.
        seed: It fixes the random choices.
        progress: Whether to show a progress bar.

    Returns:
        The candidates on the front.

    >>> front = tp.search(16, 0.5, tp.BEC(0.2), max_width=3, trials=20)
    >>> front[0].operations < front[-1].operations and front[0].bound > front[-1].bound
    True
    """
    length = checks.integer(length, "length", 2, MAX_LENGTH)
    k, p = round(length * checks.real(rate, "rate", 0, 1)), matching_erasure(as_channel(channel, 2))
    if not 0 < k < length:
        raise ValueError(f"rate {rate} gives {k} message bits of {length}, so all codes are alike")
    max_width = checks.integer(max_width, "max_width", 1, MAX_WIDTH)
    most = math.inf if max_operations is None else checks.integer(max_operations, "max_operations")
    trials, rng = checks.integer(trials, "trials", 1), checks.generator(seed)
    front: list[Candidate] = []
    seen, scored = set[tuple[bytes, ...]](), 0
    with progress_bar(trials, "circuits", progress) as bar:
        proposals = islice(_proposals(length, front, rng), trials * _DRAWS_PER_TRIAL)
        for drawn, levels in enumerate(map(structures.tidied, proposals)):
            if not front and drawn > _HOPELESS_DRAWS:
                break
            if (maps := structures.linear_maps(levels)) in seen:
                continue
            seen.add(maps)
            try:
                short = _on_short_block(levels, rate, p)
                if short.width > max_width:
                    continue
                plain = _on_short_block(structures.plain(levels), rate, p)
                if not front or short.circuit.length == length or not _loses(short, plain):
                    circuit = branching_mera(levels, name=structures.describe(levels))
                    cost = summarize(circuit)
                    if not drawn and cost.operations > most:  # Nothing that polarizes is cheaper.
                        break
                    if cost.width > max_width or cost.operations > most:
                        continue
                    front[:] = _front([*front, score(circuit, k, p)])
            except NoExactAnalysisError:
                continue
            scored += 1
            bar.update()
            if scored == trials:
                break
    if not front:
        raise ValueError(
            f"no circuit that was tried fits max_width={max_width} and "
            f"max_operations={max_operations}; raise the budget"
        )
    return front


def landmarks(length: int, rate: float, channel: Channel) -> list[Candidate]:
    """The polar code and the paper's code under the search's score, if they have this length."""
    families = () if length & (length - 1) else (polar, convolutional_polar)
    k, p = round(length * rate), matching_erasure(channel)
    return [score(family(length), k, p) for family in families]


def score(circuit: Circuit, k: int, p: float) -> Candidate:
    bound = np.sort(outcomes(circuit, p, log=False, budget=EXACT_BUDGET // 4)[1])[:k].sum()
    if bound > 1e-280:
        log_bound = math.log(bound)
    else:
        log_bound = float(log_sum(np.sort(outcomes(circuit, p, log=True)[1])[:k]))
    cost = summarize(circuit)
    return Candidate(circuit, cost.width, cost.operations, log_bound)


def _on_short_block(levels: Levels, rate: float, p: float) -> Candidate:
    while len(levels) > 1 and math.prod(level.branches for level in levels) > _SCREENED_WIRES:
        levels = levels[1:]
    circuit = branching_mera(levels)
    return _remembered_score(circuit, max(1, round(rate * circuit.length)), p)


_remembered_score = lru_cache(maxsize=64)(score)


def _loses(candidate: Candidate, rival: Candidate) -> bool:
    is_worse = candidate.log_bound > rival.log_bound + math.log1p(_LEAST_GAIN)
    return is_worse and candidate.operations >= rival.operations


def _proposals(length: int, front: list[Candidate], rng: np.random.Generator) -> Iterator[Levels]:
    yield from structures.stacks(length)
    while True:
        kind = rng.random()
        if kind < 0.4 or not front:
            yield structures.fresh(length, rng)
            continue
        first, second = (front[n].circuit.levels or () for n in rng.integers(len(front), size=2))
        yield (
            structures.mutated(first, rng) if kind < 0.8 else structures.spliced(first, second, rng)
        )


def _front(candidates: list[Candidate]) -> list[Candidate]:
    """Bounds are rounded, so that of two equivalent circuits the first stays."""
    gain = -math.log1p(-_LEAST_GAIN)
    return pareto_front(candidates, lambda c: c.operations, lambda c: round(c.log_bound, 9), gain)
