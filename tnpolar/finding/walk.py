"""Improving a circuit move by move, toward the fewest errors within a budget of cost.

A gate changes the qualities and the costs of nearby inputs only. So one analysis serves many moves,
if they lie apart. Each is judged by putting its own stretch of the result into the present profile,
and choosing the information set anew.

The budget becomes a price of cost in errors, which rises while the circuit is over it.
"""

import math
from contextlib import suppress
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from tnpolar.analysis.knowledge import NoExactAnalysisError
from tnpolar.base.arrays import Floats, Mask
from tnpolar.codes.circuit import Circuit
from tnpolar.finding.moves import Move, applied, drawn_moves
from tnpolar.finding.scores import Profile, Task
from tnpolar.finding.sketch import Sketch, circuit_of, sketch_of
from tnpolar.sweep.planners import draft_of

# A round has so many stages. Each splices stretches of some analyses, and then checks the whole.
_STAGES, _ANALYSES = 4, 6
# The cost swings about this share of the budget, so that it is mostly within it.
_AIM = 0.98
# A stage is kept unless it loses this much. A gate is charged this many products for re-encoding.
_TOLERANCE, _GATE = 0.002, 0.5


class Budget(NamedTuple):
    """`cost` is in products."""

    cost: float
    width: int


class Walker(NamedTuple):
    """`price` is the share of the errors that a share of the cost is worth. `best` is the circuit
    with the least `bound` so far, of those within the budget.
    """

    circuit: Circuit
    price: float
    best: Circuit
    bound: float


def walked(walker: Walker, task: Task, budget: Budget, rng: np.random.Generator) -> Walker:
    """The walker after one more round."""
    circuit, price, best, _ = walker
    profile = task.profile(circuit)
    # The best is judged anew, since an earlier release may have saved it with another model.
    record = profile if best == circuit else task.profile(best)
    for _ in range(_STAGES):
        excess = math.log(profile.cost / (_AIM * budget.cost))
        price = float(np.clip(price * math.exp(np.clip(2 * excess, -0.25, 0.25)), 0.02, 20))
        charged = price * math.exp(np.clip(6 * excess, -2, 2))
        sketch, guess = _stage(sketch_of(circuit), profile, task, budget, charged, rng)
        moved = circuit_of(sketch)
        with suppress(NoExactAnalysisError):
            found = task.profile(moved, guess)
            if _loss(found, profile, charged) < _TOLERANCE:
                circuit, profile = moved, found
            if _rank(found, budget) < _rank(record, budget):
                best, record = moved, found
    return Walker(circuit, price, best, record.errors)


def _loss(new: Profile, old: Profile, price: float) -> float:
    return math.log(new.errors / old.errors) + price * math.log(new.cost / old.cost)


def _rank(profile: Profile, budget: Budget) -> tuple[float, float]:
    """Within the budget only the errors count."""
    return max(profile.cost, budget.cost), profile.errors


def _stage(
    sketch: Sketch,
    profile: Profile,
    task: Task,
    budget: Budget,
    price: float,
    rng: np.random.Generator,
) -> tuple[Sketch, Mask]:
    """The sketch after the moves that pay, and the information set that should suit it."""
    nearness = task.model.interest(profile.qualities, profile.is_info)
    interest = nearness / nearness.sum() + 0.3 * profile.costs / profile.costs.sum()
    for _ in range(_ANALYSES):
        moves, circuit = _narrow(sketch, drawn_moves(sketch, interest, rng), budget.width)
        if not moves:
            continue
        try:
            qualities = task.model.qualities(circuit)
        except NoExactAnalysisError:
            continue
        # SC's costs depend on which inputs are read. Those that are as good as before will be.
        costs = task.costs(circuit, qualities[0] <= profile.qualities[0, profile.is_info].max())
        kept = []
        for move, ends in zip(moves, pairwise([*_cuts(moves), task.length]), strict=True):
            tried = _spliced(task, profile, qualities, costs, slice(*ends))
            removed, added = move.change
            gates = (len(added) - len(removed)) * task.length / sketch[move.level].size
            loss = _loss(tried, profile, price) + price * _GATE * gates / profile.costs.sum()
            if loss < -1e-9:
                kept.append(move)
                profile = tried
        sketch = applied(sketch, kept)
    return sketch, profile.is_info


def _spliced(
    task: Task, profile: Profile, qualities: Floats, costs: Floats, stretch: slice
) -> Profile:
    """The profile with one stretch of other qualities and costs."""
    new_qualities, new_costs = profile.qualities.copy(), profile.costs.copy()
    new_qualities[:, stretch], new_costs[stretch] = qualities[:, stretch], costs[stretch]
    is_info = task.model.best_inputs(new_qualities, task.dimension, profile.is_info)
    return task.judged(new_qualities, new_costs, is_info)


def _narrow(sketch: Sketch, moves: list[Move], width: int) -> tuple[list[Move], Circuit]:
    """Without the moves in whose stretch a window gets too wide; and the circuit after them."""
    times = np.arange(sketch[0].size)
    while True:
        plan = draft_of(circuit := circuit_of(applied(sketch, moves)))
        if plan.width <= width or not moves:
            return moves, circuit
        widths = np.max(
            [n.timeline.opened(times) - n.timeline.closed(times) for n in plan.nodes], 0
        )
        moves = _picked(moves, np.maximum.reduceat(widths, _cuts(moves)) <= width)


def _cuts(moves: list[Move]) -> list[int]:
    """Where the stretch of each move begins."""
    return [0, *((earlier.stop + later.first) // 2 for earlier, later in pairwise(moves))]


def _picked(moves: list[Move], is_kept: Mask) -> list[Move]:
    return [moves[number] for number in np.flatnonzero(is_kept)]
