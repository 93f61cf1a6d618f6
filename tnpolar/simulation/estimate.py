"""Error rates to a given precision: counted where errors are common, and else by splitting."""

from __future__ import annotations

import math
import time
import warnings
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from tnpolar.base.files import FilePath
from tnpolar.base.table import Table
from tnpolar.channels.channel import Channel
from tnpolar.decoding.decoder import Decoder
from tnpolar.simulation import defaults
from tnpolar.simulation.batches import Outcome, joined, run_span
from tnpolar.simulation.experiment import Experiment, experiment_of
from tnpolar.simulation.fer_estimate import STOPPED_EARLY, FEREstimate
from tnpolar.simulation.labels import Identity, Labels
from tnpolar.simulation.results import estimate_row, point_row
from tnpolar.simulation.simulate import Run, title_of_point
from tnpolar.simulation.splitting.budget import Goal, Spending
from tnpolar.simulation.splitting.readout import RarePoint, split
from tnpolar.simulation.splitting.repeats import ROUND
from tnpolar.simulation.splitting.trials import trials_of
from tnpolar.simulation.tally import Tally

# Errors are common if so many are among the first frames. Near this rate of 2e-3, counting and
# splitting take about the same decodings.
_COMMON_ERRORS, _FIRST_FRAMES = 8, 4096
# A count that stops at its n-th error is too high by 1 / n, so even a loose goal takes so many.
_FEWEST_ERRORS = 30
# The first frames take no more than this share of a budget, in batches that grow fourfold.
_FIRST_SHARE, _FIRST_BATCH = 1 / 4, 64


def estimate_fer(
    decoder: Decoder | Any,
    channel: Channel | Any,
    relative_error: float = defaults.RELATIVE_ERROR,
    seed: int = 0,
    *,
    max_decodings: int = defaults.MAX_DECODINGS,
    max_seconds: float | None = None,
    workers: int = 1,
    save: FilePath | None = None,
    client: Any = None,
    progress: bool = False,
) -> FEREstimate:
    """Estimate a frame error rate, even one that is far too low to count, such as 1e-12.

    Where errors are common, it counts them as `simulate` does. Elsewhere it uses splitting: it
    gathers frames that fail at more noise, and follows them as the noise falls. It asks the decoder
    only whether a frame failed. If it has a reason to doubt its result, it warns.

    The seed fixes the result, whatever the `workers` or the `client`, unless time is limited.

    Args:
        decoder: Any decoder with its code, or a `quantum.Decoder`.
        channel: `AWGN`, `Rayleigh`, `QAM`, `BSC`, `BEC`, their q-ary kinds, or a `quantum.Pauli`.
        relative_error: It ends when half the width of the 95 % interval is this share of the FER.
        seed: It fixes the random choices.
        max_decodings: The most frames to decode. If they end it, the interval is wider.
        max_seconds: The most time to take, likewise; by default any.
        workers: How many local cores to use.
        save: A results file that the estimate is added to, and that a later call takes it from.
        client: A `dask.distributed.Client` to run on, instead of `workers`.
        progress: Whether to show a progress bar.

    Returns:
        The estimate, its interval, and the curve on the way down.

    >>> repetition = tp.SCDecoder(tp.Code(tp.polar(4), info=[3]))
    >>> low, high = tp.estimate_fer(repetition, tp.BEC(0.01)).interval
    >>> low < 0.01**4 / 2 < high  # All four bits are erased, and the guess is wrong.
    True
    """
    experiment = experiment_of(decoder, channel)
    goal = Goal.of(relative_error, max_decodings, max_seconds)
    trials_of(experiment)  # Refuses a channel that splitting cannot vary.
    run = Run.of(1, 1, seed, workers, client, save, progress)
    return estimates_along([(experiment, experiment.identity())], run, goal)[0]


def estimates_along(
    points: Sequence[tuple[Experiment, Identity]], run: Run, goal: Goal, min_fer: float = 0.0
) -> list[FEREstimate]:
    """For one decoder at falling levels of one kind of noise, up to the first below `min_fer`.

    One run of splitting serves all points where errors are rare. The last row of each estimate's
    curve is its own.
    """
    found: dict[int, FEREstimate] = {}
    rare: dict[int, RarePoint] = {}
    budget = Spending(goal)
    for number, (experiment, identity) in enumerate(points):
        labels = run.labels_for(identity)
        if saved := _saved(labels, run, goal):
            found[number] = saved
        elif rare:  # With less noise, errors are no more common.
            rare[number] = RarePoint(experiment, labels, Tally(0, 0, 0, labels.dimension))
        else:
            budget = Spending(goal)
            first = _first_frames(experiment, run.seed, budget)
            if len(first.wrong_frames) >= _COMMON_ERRORS or goal.max_decodings <= _FIRST_FRAMES:
                found[number] = _counted(experiment, identity, first, run, budget)
            else:
                rare[number] = RarePoint(experiment, labels, first.tally(labels.dimension))
        if number in found and found[number].fer < min_fer:
            break
    if rare:
        found |= zip(rare, split(list(rare.values()), run, budget, min_fer), strict=False)
    estimates = []
    for number, (experiment, identity) in enumerate(points):
        estimates.append(found[number])
        if doubts := [doubt for doubt in found[number].doubts if doubt != STOPPED_EARLY]:
            title = title_of_point(identity.labels, experiment.channel)
            warnings.warn(
                f"the estimate for {title} is in doubt: {'; '.join(doubts)}", stacklevel=3
            )
        if found[number].fer < min_fer:
            break
    return estimates


def _saved(labels: Labels, run: Run, goal: Goal) -> FEREstimate | None:
    """What the results file has for this point and seed, if that is precise enough."""
    saved = run.file.estimate_of(labels, run.seed) if run.file else None
    if saved is None or saved.repeats < ROUND or saved.relative_error > goal.relative_error:
        return None
    saved = replace(saved, doubts=tuple(each for each in saved.doubts if each != STOPPED_EARLY))
    return replace(saved, curve=Table([estimate_row(labels, saved)]))


def _first_frames(experiment: Experiment, seed: int, budget: Spending) -> Outcome:
    """Enough frames of plain simulation to tell whether errors are common."""
    most = min(_FIRST_FRAMES, max(1, int(_FIRST_SHARE * budget.left)))
    outcomes: list[Outcome] = []
    while budget.spent < most:
        start, began = budget.spent, time.monotonic()
        budget.spent = min(most, max(_FIRST_BATCH, 4 * start))
        outcomes.append(run_span(experiment, seed, start, budget.spent))
        budget.note_speed(budget.spent - start, time.monotonic() - began)
        errors = sum(len(outcome.wrong_frames) for outcome in outcomes)
        if errors >= _COMMON_ERRORS or time.monotonic() > budget.time_after(_FIRST_SHARE / 4):
            break
    return joined(outcomes)


def _counted(
    experiment: Experiment, identity: Identity, first: Outcome, run: Run, budget: Spending
) -> FEREstimate:
    """The counts that `simulate` gives with this seed, for as many errors as the goal needs."""
    goal = budget.goal
    errors = max(_FEWEST_ERRORS, _errors_for(goal.relative_error))
    counting = replace(run, max_frames=goal.max_decodings, max_errors=errors)
    tally = counting.point(experiment, identity, first.up_to_error(errors), budget.deadline)
    doubts = (STOPPED_EARLY,) if tally.frame_errors < errors else ()
    curve = Table([point_row(identity.labels, tally)])
    return FEREstimate(tally.fer, tally.fer_interval(), tally.frames, 0, doubts, curve)


def _errors_for(relative_error: float) -> int:
    """The interval of a count n reaches less than 1.96 sqrt(n) + 1 to either side, on average."""
    root = (1.96 + math.sqrt(1.96**2 + 4 * relative_error)) / (2 * relative_error)
    return math.ceil(root**2)
