"""Improving a circuit move by move, toward the fewest errors within a budget of cost.

A gate changes the errors and the cost of nearby inputs only, and both are sums over the inputs.
So one analysis judges many moves, if they lie apart: each is kept or dropped by its own stretch.

For that the choice of the k best inputs must be local too. An input carries information if its
error rate is under a threshold, and any other is charged that threshold. Likewise the budget
becomes a price of cost in errors, which rises while the circuit is over it.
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
    circuit, price, best, bound = walker
    profile = task.profile(circuit)
    for _ in range(_STAGES):
        excess = math.log(profile.cost / (_AIM * budget.cost))
        price = float(np.clip(price * math.exp(np.clip(2 * excess, -0.25, 0.25)), 0.02, 20))
        charged = price * math.exp(np.clip(6 * excess, -2, 2))
        moved = circuit_of(_stage(sketch_of(circuit), profile, task, budget, charged, rng))
        with suppress(NoExactAnalysisError):
            found = task.profile(moved)
            loss = math.log(found.bound / profile.bound)
            if loss + charged * math.log(found.cost / profile.cost) < _TOLERANCE:
                circuit, profile = moved, found
            if found.cost <= budget.cost and found.bound < bound:
                best, bound = moved, found.bound
    return Walker(circuit, price, best, bound)


def _stage(
    sketch: Sketch,
    profile: Profile,
    task: Task,
    budget: Budget,
    price: float,
    rng: np.random.Generator,
) -> Sketch:
    threshold, per_product = profile.threshold, price / profile.cost

    def losses(each: Profile) -> Floats:
        return np.minimum(each.errors, threshold) / profile.bound + per_product * each.costs

    current = losses(profile)
    nearness = 1 / (1 + (np.log(profile.errors / threshold) / 5) ** 2)
    interest = nearness / nearness.sum() + 0.3 * profile.costs / profile.cost
    for _ in range(_ANALYSES):
        moves, circuit = _narrow(sketch, drawn_moves(sketch, interest, rng), budget.width)
        if not moves:
            continue
        try:
            tried = losses(task.profile(circuit, threshold))
        except NoExactAnalysisError:
            continue
        gates = np.array(
            [(len(m.change[1]) - len(m.change[0])) / sketch[m.level].size for m in moves]
        )
        changes = np.add.reduceat(tried - current, cuts := _cuts(moves))
        is_kept = changes + _GATE * per_product * task.length * gates < -1e-9
        sketch = applied(sketch, _picked(moves, is_kept))
        current = np.where(is_kept.repeat(np.diff([*cuts, task.length])), tried, current)
    return sketch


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
