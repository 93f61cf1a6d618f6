"""One budget's way through a search: its start, its rounds, and the design of its code."""

from collections.abc import Generator
from concurrent.futures import FIRST_COMPLETED, wait
from typing import NamedTuple

import numpy as np

from tnpolar.analysis.genie import default_frames
from tnpolar.codes.circuit import Circuit, branching_mera
from tnpolar.codes.code import Code
from tnpolar.construction.design import design
from tnpolar.finding.journal import Entry, Journal, PausedError
from tnpolar.finding.list_design import designed_for_list
from tnpolar.finding.list_model import ListModel
from tnpolar.finding.scores import Task
from tnpolar.finding.starts import first_walker
from tnpolar.finding.walk import Budget, Walker, walked
from tnpolar.simulation.workers import Workers
from tnpolar.sweep.planners import draft_of

# Width 5 takes several times as long to analyse, and pays only past this budget.
_WIDE_BUDGET = 1.5
_SECONDS_BETWEEN_SAVES = 1.0
_FITTING, _WALKING, _DESIGNING = range(3)


class Point(NamedTuple):
    """`budget` is a multiple of the unit of cost. The `code` comes last.

    A design for a list takes long, so it keeps its steps in a `journal`. Until it ends, `so_far` is
    the best code that is known.
    """

    budget: float
    rounds: int = 0
    walker: Walker | None = None
    code: Code | None = None
    journal: tuple[Entry, ...] = ()
    so_far: Code | None = None


class Search(NamedTuple):
    """`unit` is the cost of the convolutional code, in products."""

    task: Task
    unit: float
    start: Circuit | None
    rounds: int
    seed: int

    def advanced(self, point: Point) -> Point:
        """After its next piece of work, which depends on nothing but the point and the search."""
        least = 0 if self.start is None else draft_of(self.start).width
        budget = Budget(point.budget * self.unit, max(least, 4 + (point.budget > _WIDE_BUDGET)))
        if point.walker is None:
            walker = first_walker(self.task, budget, self.start)
            return self._with_code_so_far(Point(point.budget, point.rounds, walker), walker.best)
        if point.rounds < self.rounds:
            rng = _stream(self.seed, _WALKING, round(point.budget * 1e6), point.rounds)
            walker = walked(point.walker, self.task, budget, rng)
            return self._with_code_so_far(
                Point(point.budget, point.rounds + 1, walker), walker.best
            )
        circuit = _named(point.walker.best, point)
        journal = Journal(point.journal, _SECONDS_BETWEEN_SAVES)
        try:
            code = self._designed(circuit, budget, journal)
        except PausedError:
            paused = point._replace(journal=tuple(journal.entries), so_far=journal.leader)
            return paused if paused.so_far else self._with_code_so_far(paused, circuit)
        return point._replace(code=code, journal=(), so_far=code)

    def steps_left(self, point: Point) -> int:
        rounds = max(0, self.rounds - point.rounds)
        return (point.walker is None) + rounds + (point.code is None or rounds > 0)

    def cost(self, code: Code) -> float:
        return self.task.cost_of(code) / self.unit

    def _with_code_so_far(self, point: Point, circuit: Circuit) -> Point:
        """With the inputs that the search's own model ranks best."""
        return point._replace(so_far=self.task.modelled_code(_named(circuit, point)))

    def _designed(self, circuit: Circuit, budget: Budget, journal: Journal) -> Code:
        task, rng = self.task, _stream(self.seed, _DESIGNING)
        if isinstance(task.model, ListModel):
            seed = int(rng.integers(2**63))
            return designed_for_list(circuit, task.dimension, task.model, seed, journal)
        if task.model.floor_model is None:  # On a second channel, errors are too rare to sample.
            frames = 4 * default_frames(circuit)
            code = design(circuit, task.dimension, task.channel, frames=frames, seed=rng)
            if task.cost_of(code) <= budget.cost:
                return code
        return task.modelled_code(circuit)


def _named(circuit: Circuit, point: Point) -> Circuit:
    return branching_mera(circuit.levels or (), name=f"found for {point.budget:g}")


def fitting_stream(seed: int) -> np.random.Generator:
    return _stream(seed, _FITTING)


def _stream(seed: int, *key: int) -> np.random.Generator:
    """The key keeps it apart from the noise of any simulation."""
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=key))


def advances(search: Search, points: list[Point], workers: Workers) -> Generator[Point, None, None]:
    """Each state of each point, until all are finished. The dearest go first, being slowest."""
    waiting = [point for point in points[::-1] if search.steps_left(point)]
    if workers.is_one(len(waiting)):
        for point in waiting:
            while search.steps_left(point):
                yield (point := search.advanced(point))
        return
    with workers.executor(processes=len(waiting)) as executor:
        running = {executor.submit(search.advanced, point) for point in waiting}
        while running:
            done, running = wait(running, timeout=1, return_when=FIRST_COMPLETED)
            for point in (future.result() for future in done):
                if search.steps_left(point):
                    running.add(executor.submit(search.advanced, point))
                yield point
