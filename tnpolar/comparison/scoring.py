"""One planner on one network, under limits, by the one model that scores them all."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from typing import Any, NamedTuple

from tnpolar.base.arrays import Floats
from tnpolar.base.deadline import OutOfTimeError, timed
from tnpolar.network.contraction import BYTES_PER_ENTRY
from tnpolar.network.network import TensorNetwork, outline_of, posterior_of
from tnpolar.network.paths import cost_and_size, peak_entries
from tnpolar.planning.bottom_up import forget_cones
from tnpolar.planning.exact import TooLargeError, exact_path
from tnpolar.planning.outside import fresh_copy
from tnpolar.planning.rivals import RIVALS
from tnpolar.planning.schedule import Planner, Schedule, plan

FIGURES = (
    *("plan_seconds", "cost", "gap", "seeds", "cost_min", "cost_max"),
    *("width", "writes", "peak_bytes", "contract_seconds", "deviation"),
)
OVER_MEMORY, TOO_LARGE = "over the memory limit", "too large for this planner"
# The exact search that nobody asked for gets about a quarter of a second.
_FEW_PAIRS = 2 * 10**7


class Limits(NamedTuple):
    seconds: float
    memory: int
    search_time: float | None
    seeds: Sequence[int]


class Bench:
    """A network, with the posterior that each schedule is held to: the exact one, or the first."""

    def __init__(
        self, network: TensorNetwork, exact: Callable[[], Floats] | None, limits: Limits
    ) -> None:
        self._network, self._limits, self._shape = network, limits, outline_of(network)
        self._posterior: Floats | None = None
        self._schedules: list[Schedule] = []
        self._optimum: int | None = None
        # A circuit that is too wide for an exact answer still has costs to compare.
        with suppress(ValueError, OutOfTimeError):
            self._posterior = None if exact is None else timed(exact, limits.seconds)[0]

    def measure(self, planner: Planner) -> tuple[dict[str, Any], Schedule | None]:
        """Of several seeds, the first gives the figures and the schedule."""
        figures: dict[str, Any] = dict.fromkeys(FIGURES)
        schedule, stage, status = None, "planning", "ok"
        try:
            schedules, times = zip(*self._planned(planner), strict=True)
            schedule, costs = schedules[0], [each.cost for each in schedules]
            self._schedules += schedules
            if isinstance(planner, str) and planner == "exact":
                self._optimum = schedule.cost
            peak = BYTES_PER_ENTRY * peak_entries(self._shape, schedule.path)
            figures |= {"plan_seconds": times[0], "cost": schedule.cost, "seeds": len(costs)}
            figures |= {"cost_min": min(costs), "cost_max": max(costs)}
            figures |= {"width": schedule.width, "writes": schedule.writes, "peak_bytes": peak}
            largest = 8 * max(map(self._shape.size, self._shape.inputs), default=0)
            if max(peak, largest) > self._limits.memory:
                status = OVER_MEMORY
            else:
                stage = "contraction"
                figures |= self._contracted(schedule)
        except OutOfTimeError:
            status = f"{stage} passed the time limit"
        except TooLargeError:
            status = TOO_LARGE
        except (Exception, SystemExit) as error:  # A user's planner may fail in any way.
            status = " ".join(f"{stage} failed: {type(error).__name__}: {error}".split())
        return figures | {"status": status}, schedule

    def optimum(self) -> int | None:
        """The least cost, if the planner "exact" has found it, or a brief search does."""
        if self._optimum is None and self._schedules:
            known = min(self._schedules, key=lambda schedule: schedule.cost).path
            with suppress(TooLargeError):
                return cost_and_size(self._shape, exact_path(self._shape, known, _FEW_PAIRS))[0]
        return self._optimum

    def _planned(self, planner: Planner) -> list[tuple[Schedule, float]]:
        """Nothing tells whether a user's optimizer samples, so it gets every seed."""
        seconds, _, search_time, seeds = self._limits
        rival = RIVALS.get(planner) if isinstance(planner, str) else None
        if rival is not None:
            rival.load()
        runs = []
        for seed in seeds if callable(planner) or (rival and rival.samples) else seeds[:1]:
            forget_cones()
            make = partial(
                plan, self._network, fresh_copy(planner), seed=seed, search_time=search_time
            )
            runs.append(timed(make, seconds))
        return runs

    def _contracted(self, schedule: Schedule) -> dict[str, float]:
        posterior, seconds = timed(
            partial(posterior_of, self._network, schedule), self._limits.seconds
        )
        if self._posterior is None:
            self._posterior = posterior
        deviation = float(abs(posterior - self._posterior).max(initial=0))
        return {"contract_seconds": seconds, "deviation": deviation}
