"""The regular circuits that a search starts from, and that its costs are measured by."""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress

import numpy as np

from tnpolar.analysis.knowledge import NoExactAnalysisError
from tnpolar.codes.circuit import Circuit, branching_mera
from tnpolar.finding.scores import Profile, Task
from tnpolar.finding.structures import factors, landmark, stack
from tnpolar.finding.walk import Budget, Walker
from tnpolar.sweep.planners import draft_of

_DEEPEST = 3
# One more row gains most for its cost in blocks of about this many wires.
_BEST_SIZE = 32


def unit_cost(task: Task) -> float:
    """That of the paper's code, in products."""
    circuit = landmark(task.length, 2)
    try:
        return task.profile(circuit).cost
    except NoExactAnalysisError:
        return task.cost(circuit, task.info(task.model.errors(landmark(task.length, 1))))


def first_walker(task: Task, budget: Budget, start: Circuit | None) -> Walker:
    """From `start`, or else from the best stack within the budget, with or without wider gates."""
    if start is None:
        shapes = dict.fromkeys(tuple(factors(task.length, fours)) for fours in (False, True))
        found = [each for branches in shapes for each in _deepened(task, budget, branches)]
        start, profile = min(found, key=lambda each: each[1].bound)
    else:
        profile = task.profile(start)
    return Walker(start, 1.0, start, profile.bound)


def _deepened(
    task: Task, budget: Budget, branches: Sequence[int]
) -> Iterator[tuple[Circuit, Profile]]:
    """Rows are added one at a time, each where it gains most for its cost."""
    sizes = np.cumprod(branches[::-1])[::-1]
    middle = int(np.argmin(abs(np.log(sizes / _BEST_SIZE))))
    options, last = [[1] * len(branches)], None
    while True:
        scored = []
        for depths in options:
            with suppress(NoExactAnalysisError):
                circuit = branching_mera(stack(branches, depths))
                if draft_of(circuit).width <= budget.width:
                    scored.append((depths, circuit, task.profile(circuit)))
        if not (scored := [each for each in scored if each[2].cost <= budget.cost]):
            return
        depths, circuit, last = max(scored, key=lambda each: _gain(last, each[2]))
        yield circuit, last
        options = [
            [*depths[:level], depth + 1, *depths[level + 1 :]]
            for level, depth in enumerate(depths)
            if depth < (_DEEPEST if level == middle else max(depths[max(0, level - 1) : level + 2]))
        ]


def _gain(before: Profile | None, after: Profile) -> float:
    if before is None:
        return 0
    return math.log(before.bound / after.bound) / max(1e-3, math.log(after.cost / before.cost))
