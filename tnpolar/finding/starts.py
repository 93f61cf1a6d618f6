"""The circuits that a search starts from, and that its costs are measured by."""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress

import numpy as np

from tnpolar.analysis.knowledge import NoExactAnalysisError
from tnpolar.base.arrays import Mask
from tnpolar.codes.circuit import Circuit, branching_mera
from tnpolar.finding.scores import Profile, Task
from tnpolar.finding.sketch import Draft, circuit_of, sketch_of
from tnpolar.finding.structures import factors, landmark, stack
from tnpolar.finding.walk import Budget, Walker
from tnpolar.sweep.planners import draft_of

_DEEPEST = 3
# One more row gains most for its cost in blocks of about this many wires.
_BEST_SIZE = 32
# A gate of the last row but one, or of a higher row, stays if both frozen and information inputs
# are within so many of its level's wires, and so many inputs more.
_REACHES = {1: (4, 24), 2: (2, 8)}


def regular_profile(task: Task) -> Profile:
    """That of the convolutional code, whose cost is the unit of all costs."""
    try:
        return task.profile(landmark(task.length, 2))
    except NoExactAnalysisError:
        plain = task.profile(landmark(task.length, 1))
        costs = task.costs(landmark(task.length, 2), plain.is_info)
        return task.judged(plain.qualities, costs, plain.is_info)


def first_walker(task: Task, budget: Budget, start: Circuit | None) -> Walker:
    """From `start`, or else from the best stack within the budget, with or without wider gates."""
    if start is None:
        is_info = regular_profile(task).is_info
        shapes = dict.fromkeys(tuple(factors(task.length, fours)) for fours in (False, True))
        found = [each for shape in shapes for each in _deepened(task, budget, shape, is_info)]
        start, profile = min(found, key=lambda each: each[1].errors)
    else:
        profile = task.profile(start)
    return Walker(start, 1.0, start, profile.errors)


def _deepened(
    task: Task, budget: Budget, branches: Sequence[int], is_info: Mask
) -> Iterator[tuple[Circuit, Profile]]:
    """Rows are added one at a time, each where it gains most for its cost."""
    sizes = np.cumprod(branches[::-1])[::-1]
    middle = int(np.argmin(abs(np.log(sizes / _BEST_SIZE))))
    options, last = [[1] * len(branches)], None
    while True:
        scored = []
        for depths in options:
            with suppress(NoExactAnalysisError):
                whole = sketch_of(branching_mera(stack(branches, depths)))
                circuit = circuit_of([_trimmed(draft, is_info) for draft in whole])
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


def _trimmed(draft: Draft, is_info: Mask) -> Draft:
    """Further rows gain nothing where all inputs are frozen, or all carry information."""
    scale, kept = len(is_info) // draft.size, []
    for piece in draft.pieces:
        if piece.height:
            wires, inputs = _REACHES[min(int(piece.height), len(_REACHES))]
            reach = (wires - 1) * scale + inputs
            near = is_info[max(0, piece.start * scale - reach) : piece.stop * scale + reach]
            if near.all() or not near.any():
                continue
        kept.append(piece)
    return draft._replace(pieces=tuple(kept))


def _gain(before: Profile | None, after: Profile) -> float:
    if before is None:
        return 0
    dearer = max(1e-3, math.log(after.cost / before.cost))
    return math.log(before.errors / after.errors) / dearer
