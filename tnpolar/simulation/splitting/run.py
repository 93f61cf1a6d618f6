"""One run of splitting: the search for low-weight words, the pilot, and then the repeats."""

from __future__ import annotations

import time
from collections.abc import Sequence
from contextlib import closing, suppress
from itertools import takewhile
from typing import Any

import numpy as np

from tnpolar.base.arrays import Floats
from tnpolar.base.deadline import OutOfTimeError
from tnpolar.simulation.experiment import Experiment
from tnpolar.simulation.fer_estimate import Spread
from tnpolar.simulation.splitting import pilot
from tnpolar.simulation.splitting.budget import Spending
from tnpolar.simulation.splitting.descent import DECODINGS_AT_A_LEVEL, ParticleDescent
from tnpolar.simulation.splitting.guard import Guard, completed, guard_of
from tnpolar.simulation.splitting.noise import NoiseModel
from tnpolar.simulation.splitting.repeats import (
    FEWEST_PARTICLES,
    ROUND,
    Repeat,
    most_particles,
    repeat_sizes,
    run_repeat,
    spread_of,
)
from tnpolar.simulation.splitting.trials import Trials, trials_of
from tnpolar.simulation.tasks import require_time, results_in_order
from tnpolar.simulation.workers import Workers

# The work grows with the square of the FER's exponent, so a descent ends below this.
LOWEST_FER, _MOST_LEVELS = 1e-40, 400
_PILOT_PARTICLES, _DRAWS_FOR_WORDS = 192, 128
# The pilot is sized for a descent of so many levels, and for this share of the budget.
_USUAL_LEVELS, _PILOT_SHARE = 40, 0.15
# More words are sought if those of an incomplete weight cause this share of the errors, and if the
# budget has so many seconds. They serve at the stops, and at levels so far apart.
_WORTH_COMPLETING, _SECONDS_TO_COMPLETE, _LEVELS_APART = 0.005, 30, 8
# These keep the random numbers of each part apart, and apart from those of counted frames.
_PILOT, _REPEATS, _CHECKS = range(3)


class Splitting:
    """One run of splitting. The `stops` are the noise levels that are wanted, the noisiest first.

    It goes no further than the first stop whose FER is clearly below `min_fer`. What it has found
    may be read at any time, also after Ctrl-C.
    """

    def __init__(
        self,
        experiment: Experiment,
        stops: Sequence[NoiseModel],
        budget: Spending,
        seed: int,
        min_fer: float,
    ) -> None:
        self.experiment = experiment
        self.guard = Guard()
        self.rungs: list[pilot.Rung] = []
        self.repeats: list[Repeat] = []
        # Why it did not reach the last stop, if that was not the budget.
        self.obstacle: str | None = None
        self.has_met_goal = False
        self.budget = budget
        self._stops = [stop for stop in stops if stop.level > 0]
        self._seed = seed
        self._min_fer = min_fer
        self._bar: Any = None

    def run(self, workers: Workers, bar: Any) -> None:
        if not self._stops:
            return
        self._bar = bar
        trials = trials_of(self.experiment, self._watch)
        try:
            with suppress(OutOfTimeError):
                self._run_pilot(trials)
        finally:
            self.budget.spent += trials.decodings
        if self.rungs:
            self._complete_the_floor(trials)
            self._run_repeats(trials.length, workers)

    def measured(self) -> list[int]:
        """The numbers of the rungs from the first on, as far as some repeat has found failures."""
        numbers = range(len(self.rungs) if self.repeats else 0)
        return list(takewhile(lambda number: self.mean_at(number, "fer"), numbers))

    def spread_at(self, number: int) -> Spread:
        """The FER is no lower than its part near low-weight words, which needs no descent."""
        whole = spread_of(self._values(number, "fer"), self._sizes(), levels=number + 1)
        near = spread_of(self._values(number, "near"), self._sizes())
        return whole._replace(low=max(whole.low, near.low))

    def mean_at(self, number: int, figure: str) -> float:
        return float(np.average(self._values(number, figure), weights=self._sizes()))

    def generator_for_checks(self) -> np.random.Generator:
        return np.random.default_rng(self._seed_of(_CHECKS))

    def _run_pilot(self, trials: Trials) -> None:
        budget, rng = self.budget, np.random.default_rng(self._seed_of(_PILOT))
        before_levels = pilot.DECODINGS_FOR_FIRST + _DRAWS_FOR_WORDS
        if not self._can_go_on(before_levels, self._pilot_size(trials.length)):
            return
        first = pilot.first_level(trials, self._stops[0], rng)
        if first is None:
            self.obstacle = "no higher level of noise makes errors common"
            return
        self._bar.set_postfix_str("looking for low-weight words")
        until = budget.time_after(_PILOT_SHARE)
        self.guard = guard_of(trials, self._stops[-1], _DRAWS_FOR_WORDS, until, rng)
        size = self._pilot_size(trials.length)
        began, before = time.monotonic(), trials.decodings
        descent = ParticleDescent(trials, size, rng)
        for rung in pilot.rungs_down(descent, first, self._stops, self.guard.floor):
            self.rungs.append(rung)
            fer = rung.figures.fer
            budget.note_speed(trials.decodings - before, time.monotonic() - began)
            self._bar.set_postfix_str(f"choosing levels, near {fer:.0e}", False)
            if fer < LOWEST_FER or len(self.rungs) == _MOST_LEVELS:
                self.obstacle = f"splitting ends near {fer:.0e}"
                return
            if rung.model in self._stops and fer < self._min_fer / 10:
                return
            if not self._can_go_on(trials.decodings, size):
                return
        if not self.rungs or self.rungs[-1].model != self._stops[-1]:
            self.obstacle = "no failed frame lasted down to this level of noise"

    def _pilot_size(self, length: int) -> int:
        fitting = _PILOT_SHARE * self.budget.expected() / _USUAL_LEVELS / DECODINGS_AT_A_LEVEL
        most = min(_PILOT_PARTICLES, most_particles(length))
        return int(min(most, max(2 * FEWEST_PARTICLES, fitting)))

    def _can_go_on(self, spent: int, size: int) -> bool:
        """Whether the budget has room for the pilot's next level, and then for three repeats."""
        pilots = size * (DECODINGS_AT_A_LEVEL + pilot.TRIES_FOR_A_STEP)
        repeats = 3 * FEWEST_PARTICLES * DECODINGS_AT_A_LEVEL * (len(self.rungs) + 1)
        return pilots + repeats <= min(self.budget.left - spent, self.budget.expected())

    def _complete_the_floor(self, trials: Trials) -> None:
        """A floor of very many words is as easily lost as one of few. So if the pilot has met words
        of a weight that is incomplete, the others are sought too, for the stops and a few levels.
        """
        model, _, floor, rough = self.rungs[-1]
        if floor is None or not rough.near or self.budget.goal.max_seconds < _SECONDS_TO_COMPLETE:
            return
        if floor.unknown_share(model) * rough.near < _WORTH_COMPLETING * rough.fer:
            return
        self._bar.set_postfix_str("looking for more low-weight words")
        until = self.budget.time_after(2 * _PILOT_SHARE)
        whole = completed(floor, self.guard.has_sc_errors, trials, until)
        for number, rung in enumerate(self.rungs):
            if rung.model in self._stops or (len(self.rungs) - 1 - number) % _LEVELS_APART == 0:
                self.rungs[number] = rung._replace(floor=whole)

    def _run_repeats(self, length: int, workers: Workers) -> None:
        budget = self.budget
        watcher = self._watch if workers.client is None else None
        reached = [number for number, rung in enumerate(self.rungs) if rung.model in self._stops]
        # Only the failures that are far from the low-weight words depend on the descent.
        roughs = [self.rungs[number].figures for number in reached]
        far = max((1 - rough.near / rough.fer for rough in roughs), default=0)
        sizes = repeat_sizes(len(self.rungs), far / budget.goal.relative_error, length, budget)
        arguments = (
            (self.rungs, watcher, size, self._seed_of(_REPEATS, number))
            for number, size in enumerate(sizes)
        )
        results = results_in_order(run_repeat, self.experiment, arguments, workers, budget.deadline)
        with closing(results):
            for repeat in results:
                self.repeats.append(repeat)
                budget.spent += repeat.decodings
                error = max((self.spread_at(each).relative_error for each in reached), default=0)
                self._show(error)
                if len(self.repeats) >= ROUND and error <= budget.goal.relative_error:
                    self.has_met_goal = True
                    return

    def _watch(self, decodings: int) -> None:
        require_time(self.budget.deadline)
        self._bar.update(decodings)

    def _show(self, error: float) -> None:
        budget, count = self.budget, len(self.repeats)
        too_wide = min(error, 10) / budget.goal.relative_error
        more = ROUND / count if count < ROUND else too_wide**2
        self._bar.total = int(min(budget.goal.max_decodings, budget.spent * max(1, more)))
        last = self.spread_at(len(self.rungs) - 1)
        within = f" ± {100 * last.relative_error:.0f} %" if last.relative_error < 10 else ""
        self._bar.set_postfix_str(f"FER {last.mean:.1e}{within}", False)
        self._bar.update(max(0, budget.spent - self._bar.n))

    def _values(self, number: int, figure: str) -> Floats:
        return np.array([getattr(repeat.figures[number], figure) for repeat in self.repeats])

    def _sizes(self) -> Floats:
        return np.array([repeat.size for repeat in self.repeats], dtype=float)

    def _seed_of(self, *part: int) -> np.random.SeedSequence:
        return np.random.SeedSequence(self._seed, spawn_key=part)
