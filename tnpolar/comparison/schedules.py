"""Planners side by side, on the networks of any codes, lengths and inputs, or on any others."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from numbers import Integral
from pathlib import Path
from typing import Any

from tnpolar.base import checks
from tnpolar.base.files import FilePath
from tnpolar.base.limits import MEMORY_LIMIT
from tnpolar.base.progress import progress_bar
from tnpolar.base.table import Table
from tnpolar.codes.circuit import Circuit
from tnpolar.comparison.cases import cases_of, file_name
from tnpolar.comparison.scoring import Bench, Limits
from tnpolar.network.paths import bare_steps
from tnpolar.planning.rivals import RIVALS
from tnpolar.planning.schedule import Planner, planner_name

_MAX_SEEDS = 1000
_USUAL = (
    "bottom-up",
    *("opt_einsum:greedy", "opt_einsum:random-greedy", "opt_einsum:dp"),
    *("cotengra:greedy", "cotengra:hyper"),
)


def compare_schedules(
    circuits: Circuit | Iterable[Circuit] | Any,
    planners: Iterable[Planner] | Mapping[str, Planner] = _USUAL,
    *,
    bits: Iterable[int] | None = None,
    networks: Sequence[str] = ("simplified",),
    time_limit: float = 30.0,
    memory_limit: int = MEMORY_LIMIT,
    search_time: float | None = None,
    seed: int = 0,
    save_paths: FilePath | None = None,
    replay: FilePath | None = None,
    progress: bool = False,
    seeds: int = 3,
    sizes: Any = None,
    states: int = 1,
    legs: int = 1,
) -> Table:
    """Benchmark contraction planners, in a table with a row for each network and planner.

    A planner that passes a limit or fails gets a row whose `status` says so.

    Args:
        circuits: Circuits, codes, or anything that `as_network` takes. A dict gives their names.
        planners: What `plan` takes; "all" is every named one that is installed. A dict gives their
            names.
        bits: The inputs whose networks a circuit gives; by default three.
        networks: "simplified", "raw" or both.
        time_limit: The seconds to plan, and to contract.
        memory_limit: The bytes to contract.
        search_time: The seconds for a planner that samples; by default it makes a fixed effort.
        seed: The first seed of a planner that samples.
        save_paths: A folder for the schedules.
        replay: A folder to take them from instead.
        progress: Whether to show a progress bar.
        seeds: How many seeds such a planner gets.
        sizes: An einsum's sizes: a shape for each tensor, a dict, or one number, which is 2 by
            default.
        states: The states of a channel with memory.
        legs: The outputs in one symbol of the channel, such as 4 for 16-QAM.

    Returns:
        The table.

    >>> table = tp.compare_schedules(tp.polar(16), ["bottom-up", "opt_einsum:dp"], bits=[5])
    >>> [row["status"] for row in table]
    ['ok', 'too large for this planner']
    >>> tp.compare_schedules("ab,bc,c->a", {"left": [(0, 1), (0, 1)]}, sizes=10)[0]["gap"]
    4.5
    """
    seed, named = checks.integer(seed, "seed"), named_planners(planners)
    cases = cases_of(circuits, bits, networks, sizes, seed, states, legs)
    seconds = checks.real(time_limit, "time_limit", 0, 1e6)
    if search_time is not None:
        checks.real(search_time, "search_time (which time_limit bounds)", 0, seconds)
    memory = checks.integer(memory_limit, "memory_limit", 0, MEMORY_LIMIT)
    tried = range(seed, seed + checks.integer(seeds, "seeds", 1, _MAX_SEEDS))
    if replay is not None and not Path(replay).is_dir():
        raise ValueError(f"there is no folder {replay} to replay; make it with save_paths")
    if save_paths is not None:
        Path(save_paths).mkdir(parents=True, exist_ok=True)
    rows: list[dict[str, Any]] = []
    with progress_bar(len(cases) * len(named), "rows", progress) as bar:
        for case in cases:
            network, first = case.network(), len(rows)
            bench = Bench(network, case.exact, Limits(seconds, memory, search_time, tried))
            for name, planner in named.items():
                file = file_name(case, name)
                figures, schedule = bench.measure(planner if replay is None else Path(replay, file))
                if schedule is not None and save_paths is not None:
                    schedule.save(Path(save_paths, file))
                rows.append(case.labels | {"planner": name, "tensors": network.count()} | figures)
                bar.update()
            if (optimum := bench.optimum()) is not None:
                for row in rows[first:]:
                    row["gap"] = (
                        None if row["cost"] is None else (row["cost"] - optimum) / max(1, optimum)
                    )
    return Table(rows)


def named_planners(planners: Any) -> dict[str, Planner]:
    """One planner, a list or a dict of them, or "all"; each under a name of its own."""
    if isinstance(planners, str) and planners == "all":
        planners = ["bottom-up", *(name for name, rival in RIVALS.items() if rival.is_installed)]
    pairs: list[tuple[str | None, Planner]]
    if isinstance(planners, Mapping):
        pairs = list(planners.items())
    else:
        is_one = isinstance(planners, str) or not isinstance(planners, Iterable)
        listed = [planners] if is_one else list(planners)
        if listed and all(map(_is_step, bare_steps(listed))):
            listed = [listed]
        pairs = [(None, each) for each in listed]
    named: dict[str, Planner] = {}
    for number, (label, planner) in enumerate(pairs):
        usual = planner_name(planner)
        name = str(label or usual)
        named[f"{name} {number}" if name in named else name] = planner
    return named


def _is_step(value: object) -> bool:
    return isinstance(value, tuple | list) and bool(value) and isinstance(value[0], Integral)
