"""From a run of splitting to the estimates of its points, which are saved as they stand."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from tnpolar.base.progress import progress_bar
from tnpolar.base.table import Table
from tnpolar.simulation.experiment import Experiment
from tnpolar.simulation.fer_estimate import STOPPED_EARLY, FEREstimate
from tnpolar.simulation.labels import Labels
from tnpolar.simulation.results import estimate_row
from tnpolar.simulation.simulate import Run, title_of_point
from tnpolar.simulation.splitting.budget import Spending
from tnpolar.simulation.splitting.doubts import doubts_at
from tnpolar.simulation.splitting.repeats import bytes_of_a_repeat
from tnpolar.simulation.splitting.run import Splitting
from tnpolar.simulation.splitting.trials import trials_of
from tnpolar.simulation.tally import Tally


class RarePoint(NamedTuple):
    """A point whose errors are too rare to count. Its first frames may have been `counted`."""

    experiment: Experiment
    labels: Labels
    counted: Tally


def split(
    points: Sequence[RarePoint], run: Run, budget: Spending, min_fer: float
) -> list[FEREstimate]:
    """For points of one decoder, at falling levels of noise, up to the first below `min_fer`."""
    experiment, labels, _ = points[-1]
    length = experiment.decoder.code.length
    run.workers.require_memory(experiment.working_bytes + bytes_of_a_repeat(length))
    stops = [trials_of(point.experiment).model for point in points]
    splitting = Splitting(experiment, stops, budget, run.seed, min_fer)
    title = title_of_point(labels, experiment.channel)
    try:
        with progress_bar(None, "decodings", run.progress, title) as bar:
            splitting.run(run.workers, bar)
    except KeyboardInterrupt:
        if len(splitting.repeats) >= 2:
            _read_and_save(splitting, points, run, min_fer)
        raise
    return _read_and_save(splitting, points, run, min_fer)


def _read_and_save(
    splitting: Splitting, points: Sequence[RarePoint], run: Run, min_fer: float
) -> list[FEREstimate]:
    estimates = []
    for point in points:
        estimates.append(_estimate_of(splitting, point))
        if run.file is not None:
            run.file.add_estimate(point.labels, run.seed, estimates[-1])
        if estimates[-1].fer < min_fer:
            break
    return estimates


def _estimate_of(splitting: Splitting, point: RarePoint) -> FEREstimate:
    trials = trials_of(point.experiment)
    levels = [splitting.rungs[number].model for number in splitting.measured()]
    above = [number for number, model in enumerate(levels) if model.level > trials.model.level]
    if trials.model in levels:
        estimate = _at_level(splitting, levels.index(trials.model), point.counted)
        doubts = () if splitting.has_met_goal else (STOPPED_EARLY,)
    else:
        estimate = _upper_limit(splitting, len(above), point.counted)
        cause = splitting.obstacle if trials.model.level else "there is no noise to vary"
        doubts = (f"{cause}, so this is only an upper limit" if cause else STOPPED_EARLY,)
    estimate = replace(estimate, doubts=estimate.doubts + doubts)
    rows = [
        estimate_row(labels, _at_level(splitting, number))
        for number in above
        if (labels := trials.labels_at(point.labels, levels[number])) is not None
    ]
    return replace(estimate, curve=Table([*rows, estimate_row(point.labels, estimate)]))


def _at_level(splitting: Splitting, number: int, counted: Tally | None = None) -> FEREstimate:
    """The interval reaches up to any rate that a doubt points to."""
    fer, low, high = splitting.spread_at(number)
    doubts = list(doubts_at(splitting, number, counted))
    if counted is not None and not splitting.has_met_goal:
        high = max(fer, min(high, _limit_from_above(splitting, number, counted)))
    high = max([high, *(doubt.reach for doubt in doubts)])
    texts = tuple(doubt.text for doubt in doubts)
    return FEREstimate(fer, (low, high), splitting.budget.spent, len(splitting.repeats), texts)


def _upper_limit(splitting: Splitting, above: int, counted: Tally) -> FEREstimate:
    """For a point that the descent did not reach. It has measured so many levels `above` it."""
    spent = splitting.budget.spent
    if counted.frame_errors:
        return FEREstimate(counted.fer, counted.fer_interval(), spent, 0)
    high = _limit_from_above(splitting, above, counted)
    return FEREstimate(0.0, (0.0, high), spent, len(splitting.repeats))


def _limit_from_above(splitting: Splitting, above: int, counted: Tally) -> float:
    """Less noise is taken to give no more errors. That can tell more than a few small repeats."""
    limits = [splitting.spread_at(number).high for number in range(above)]
    return min([counted.fer_interval()[1], *limits])
