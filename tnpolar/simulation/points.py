"""Measuring the points of some curves: in which order, which of them together, and how far down."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterator, Sequence
from typing import Any, NamedTuple

from tnpolar.base import checks
from tnpolar.base.table import Table
from tnpolar.simulation import defaults
from tnpolar.simulation.estimate import estimates_along
from tnpolar.simulation.experiment import Experiment
from tnpolar.simulation.labels import Identity
from tnpolar.simulation.results import point_row
from tnpolar.simulation.simulate import Run
from tnpolar.simulation.splitting.budget import Goal

_Rows = Iterator[dict[str, Any]]


class CurvePoint(NamedTuple):
    """The points of one line have the same `curve`. `noise` grows with the noise, if it is known.

    `prepare` designs the code and makes the decoder, so it is called only if the point is measured.
    If the curve `shares_decoder`, it may be given an earlier point's experiment to take that from.
    """

    curve: Hashable
    noise: float | None
    shares_decoder: bool
    prepare: Callable[[Experiment | None], tuple[Experiment, Identity]]


def goal_if(
    estimate: bool, relative_error: float, max_decodings: int, max_seconds: float | None
) -> Goal | None:
    """The goal of estimates, if they are wanted. Limits that would be ignored are refused."""
    goal = Goal.of(relative_error, max_decodings, max_seconds)
    if not estimate and goal != Goal.of(defaults.RELATIVE_ERROR, defaults.MAX_DECODINGS, None):
        raise ValueError(
            "relative_error, max_decodings and max_seconds are limits of estimates; pass "
            "estimate=True too"
        )
    return goal if estimate else None


def table_of(points: Sequence[CurvePoint], run: Run, goal: Goal | None, min_fer: float) -> Table:
    """A row for each point that is measured, in their order. With a `goal` they are estimated."""
    min_fer = checks.probability(min_fer, "min_fer")
    has_limits = (run.max_frames, run.max_errors) != (defaults.MAX_FRAMES, defaults.MAX_ERRORS)
    if goal is not None and has_limits:
        raise ValueError(
            "max_frames and max_errors do not limit estimates; use max_decodings and relative_error"
        )
    if goal is None and not min_fer:
        return Table(list(_counted(points, run)))
    curves: dict[Hashable, list[int]] = defaultdict(list)
    for number, point in enumerate(points):
        curves[point.curve].append(number)
    rows = {}
    for numbers in curves.values():
        numbers.sort(key=lambda number: -(points[number].noise or 0))
        falling = [points[number] for number in numbers]
        found = _counted(falling, run) if goal is None else _estimated(falling, run, goal, min_fer)
        for number, row in zip(numbers, found, strict=True):
            rows[number] = row
            if row["fer"] < min_fer:
                break
    return Table([rows[number] for number in sorted(rows)])


def _counted(points: Sequence[CurvePoint], run: Run) -> _Rows:
    for point in points:
        experiment, identity = point.prepare(None)
        yield point_row(identity.labels, run.point(experiment, identity))


def _estimated(points: Sequence[CurvePoint], run: Run, goal: Goal, min_fer: float) -> _Rows:
    groups = [points] if points[0].shares_decoder else [[point] for point in points]
    for head, *rest in groups:
        first = head.prepare(None)
        prepared = [first, *(point.prepare(first[0]) for point in rest)]
        for estimate in estimates_along(prepared, run, goal, min_fer):
            yield estimate.curve[-1]
