"""Planners side by side, on the networks of any codes, lengths and inputs."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from importlib import import_module
from pathlib import Path
from typing import Any

import numpy as np

from tnpolar.base import checks
from tnpolar.base.arrays import Floats
from tnpolar.base.deadline import OutOfTimeError, timed
from tnpolar.base.files import FilePath
from tnpolar.base.limits import MEMORY_LIMIT
from tnpolar.base.progress import progress_bar
from tnpolar.base.table import Table
from tnpolar.channels.evidence import Evidence
from tnpolar.codes.circuit import Circuit
from tnpolar.decoding.exact import log_posteriors
from tnpolar.network.build import decoder_network, typical_input
from tnpolar.network.contraction import BYTES_PER_ENTRY
from tnpolar.network.network import TensorNetwork, outline_of
from tnpolar.network.paths import peak_entries
from tnpolar.network.simplify import simplify
from tnpolar.planning.outside import TooLargeError, fresh_copy
from tnpolar.planning.schedule import PLANNERS, Planner, Schedule, plan, planner_name

NETWORKS = ("simplified", "raw")
_FIGURES = ("plan_seconds", "cost", "width", "peak_bytes", "contract_seconds", "deviation")


@dataclass(frozen=True)
class _Limits:
    seconds: float
    memory: int


def compare_schedules(
    circuits: Circuit | Iterable[Circuit],
    planners: Iterable[Planner] | Mapping[str, Planner] = PLANNERS,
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
) -> Table:
    """A row for each circuit, input in `bits`, kind of network ("simplified", "raw") and planner.

    Planners are what `plan` takes; a dict gives them names. One that passes `time_limit` seconds,
    needs over `memory_limit` bytes or fails gets a row whose `status` says so. `save_paths` is a
    folder for the schedules, and `replay` one to take them from instead of planning.

    >>> from tnpolar import polar
    >>> table = compare_schedules(polar(16), ["bottom-up", "opt_einsum:dp"], bits=[5])
    >>> [row["status"] for row in table]
    ['ok', 'too large for this planner']
    """
    listed = checks.instances(
        [circuits] if isinstance(circuits, Circuit) else circuits, "circuits", Circuit
    )
    named, wanted = _named(planners), None if bits is None else list(bits)
    networks = [networks] if isinstance(networks, str) else list(networks)
    for kind in networks:
        checks.one_of(kind, "each of networks", NETWORKS)
    cases = [(circuit, bit) for circuit in listed for bit in _bits(circuit, wanted)]
    limits = _Limits(
        checks.real(time_limit, "time_limit", 0, 1e6),
        checks.integer(memory_limit, "memory_limit", 0, MEMORY_LIMIT),
    )
    search: dict[str, Any] = {"seed": checks.integer(seed, "seed"), "search_time": search_time}
    if search_time is not None:
        checks.real(search_time, "search_time (which time_limit bounds)", 0, limits.seconds)
    if replay is not None and not Path(replay).is_dir():
        raise ValueError(f"there is no folder {replay} to replay; make it with save_paths")
    if save_paths is not None:
        Path(save_paths).mkdir(parents=True, exist_ok=True)
    import_module("cotengra")  # Its import is no part of a planner's time.
    rows = []
    with progress_bar(len(cases) * len(networks) * len(named), "rows", progress) as bar:
        for circuit, bit in cases:
            for kind, network, exact in _networks(circuit, bit, networks, seed):
                for name, planner in named.items():
                    row = {"code": circuit.name, "length": circuit.length, "bit": bit}
                    row |= {"network": kind, "planner": name}
                    file = _file_name(listed.index(circuit), row)
                    source = planner if replay is None else Path(replay, file)
                    figures, schedule = _measure(
                        partial(plan, network, fresh_copy(source), **search), network, exact, limits
                    )
                    if schedule is not None and save_paths is not None:
                        schedule.save(Path(save_paths, file))
                    rows.append(row | figures)
                    bar.update()
    return Table(rows)


def random_frame(circuit: Circuit, seed: int) -> tuple[Floats, Any]:
    """Log-likelihoods as from a channel of middling quality, and the inputs that were sent."""
    rng = np.random.default_rng(seed)
    inputs = rng.integers(circuit.q, size=circuit.length, dtype=np.uint8)
    sent = circuit.apply(inputs)[:, None] == np.arange(circuit.q)
    return 2.0 * sent + rng.normal(0, np.sqrt(2), sent.shape), inputs


def _named(planners: Iterable[Planner] | Mapping[str, Planner]) -> dict[str, Planner]:
    pairs: list[tuple[str | None, Planner]]
    if isinstance(planners, Mapping):
        pairs = list(planners.items())
    else:
        pairs = [(None, each) for each in ([planners] if isinstance(planners, str) else planners)]
    named: dict[str, Planner] = {}
    for number, (label, planner) in enumerate(pairs):
        usual = planner_name(planner)
        name = str(label or usual)
        named[f"{name} {number}" if name in named else name] = planner
    return named


def _bits(circuit: Circuit, wanted: list[int] | None) -> list[int]:
    length = circuit.length
    if wanted is None:
        return sorted({length // 5, typical_input(length), 7 * length // 8})
    return [checks.integer(bit, f"a bit of {circuit!r}", 0, length - 1) for bit in wanted]


def _networks(
    circuit: Circuit, bit: int, kinds: list[str], seed: int
) -> Iterator[tuple[str, TensorNetwork, Floats | None]]:
    logs, inputs = random_frame(circuit, seed)
    raw, exact = decoder_network(circuit, known=inputs[:bit], log_likelihoods=logs), None
    small = simplify(raw)
    with suppress(ValueError):  # A circuit too wide for an exact answer still has costs to compare.
        if circuit.levels is None:
            exact = small.posterior()
        else:
            exact = np.exp(log_posteriors(circuit, Evidence(logs, False), inputs[None])[0, bit])
    for kind in kinds:
        network = raw if kind == "raw" else small
        _ = outline_of(network)  # Shared by all planners, so it is not charged to the first.
        yield kind, network, exact


def _measure(
    make: "partial[Schedule]", network: TensorNetwork, exact: Floats | None, limits: _Limits
) -> tuple[dict[str, Any], Schedule | None]:
    figures: dict[str, Any] = dict.fromkeys(_FIGURES)
    schedule, stage, status = None, "planning", "ok"
    try:
        schedule, figures["plan_seconds"] = timed(make, limits.seconds)
        peak = BYTES_PER_ENTRY * peak_entries(outline_of(network), schedule.path)
        figures |= {"cost": schedule.cost, "width": schedule.width, "peak_bytes": peak}
        if peak > limits.memory:
            status = "over the memory limit"
        else:
            stage, contract = "contraction", partial(network.posterior, schedule)
            posterior, figures["contract_seconds"] = timed(contract, limits.seconds)
            figures["deviation"] = None if exact is None else float(abs(posterior - exact).max())
    except OutOfTimeError:
        status = f"{stage} passed the time limit"
    except TooLargeError:
        status = "too large for this planner"
    except Exception as error:  # A user's planner may fail in any way.
        status = " ".join(f"{stage} failed: {type(error).__name__}: {error}".split())
    return figures | {"status": status}, schedule


def _file_name(number: int, row: dict[str, Any]) -> str:
    parts = (re.sub(r"\W+", "-", str(value), flags=re.ASCII)[:40] for value in row.values())
    return f"{number}_{'_'.join(parts)}.json"
