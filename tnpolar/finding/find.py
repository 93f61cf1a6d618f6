"""The search as a whole: checks, budgets, resuming, and the front that simulation confirms."""

from __future__ import annotations

from contextlib import closing
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from tnpolar.base import checks
from tnpolar.base.files import FilePath, require_writable
from tnpolar.base.progress import progress_bar
from tnpolar.channels.channel import Channel, as_channel
from tnpolar.channels.memory import has_like_outputs
from tnpolar.codes.circuit import Circuit, is_xor_circuit, scales
from tnpolar.codes.code import Code
from tnpolar.codes.families import polar
from tnpolar.codes.level import layers
from tnpolar.codes.saving import document
from tnpolar.decoding.decoder import Decoder, as_decoder
from tnpolar.decoding.lists import ListDecoder
from tnpolar.decoding.sc import SCDecoder
from tnpolar.decoding.swept import settings_of
from tnpolar.finding.front import pareto_front
from tnpolar.finding.points import Point, Search, advances, fitting_stream
from tnpolar.finding.scores import Task
from tnpolar.finding.starts import regular_profile
from tnpolar.finding.state import read_state, save_point, saved_channel
from tnpolar.finding.structures import landmark
from tnpolar.program.settings import Settings
from tnpolar.simulation.curves import MakeDecoder
from tnpolar.simulation.estimate import estimates_along
from tnpolar.simulation.experiment import experiment_of
from tnpolar.simulation.fer_estimate import FEREstimate
from tnpolar.simulation.labels import Additions, channel_content, digest, hidden_content
from tnpolar.simulation.results_file import ResultsFile
from tnpolar.simulation.simulate import Run
from tnpolar.simulation.splitting.budget import Goal
from tnpolar.simulation.splitting.trials import trials_of
from tnpolar.simulation.tally import Tally
from tnpolar.sweep.planners import draft_of

MAX_LENGTH, MAX_BUDGET, MAX_BUDGETS, MAX_START_WIDTH = 2**13, 100, 256, 5
_USUAL_BUDGETS = 4
_FLOOR_PRECISION = 0.5


@dataclass(frozen=True)
class Found:
    """One result of `find_codes`: a code, its cost, and its errors on noise the search did not see.

    Attributes:
        code: The code.
        cost: Its decoding cost, as a multiple of the convolutional code's.
        tally: Its errors.
        floor: The estimate of its FER on the `floor_channel`, or None if none was given.

    >>> tp.Found(tp.Code(tp.polar(8), [3, 5, 6, 7]), 0.5, tp.Tally(1000, 20, 31, 4))
    Found(Code('polar', length=8, dimension=4), cost=0.5, fer=0.02)
    """

    code: Code
    cost: float
    tally: Tally
    floor: FEREstimate | None = None

    def __repr__(self) -> str:
        floor = "" if self.floor is None else f", floor={self.floor.fer:.3g}"
        return f"Found({self.code!r}, cost={self.cost:.3g}, fer={self.tally.fer:.3g}{floor})"


def find_codes(
    length: int,
    dimension: int,
    channel: Channel,
    decoder: MakeDecoder = SCDecoder,
    *,
    budget: ArrayLike = 1.0,
    floor_channel: Channel | None = None,
    start: Circuit | None = None,
    rounds: int = 16,
    max_frames: int = 10**6,
    max_errors: int = 200,
    seed: int = 0,
    workers: int = 1,
    save: FilePath | None = None,
    client: Any = None,
    progress: bool = False,
) -> list[Found]:
    """Search for the codes with the fewest errors at each decoding cost, gate by gate.

    The result is the Pareto front of errors against cost, cheapest first.

    Costs are multiples of that of the convolutional code, with the same decoder. One number as the
    `budget` is the most that a code may cost, and four budgets up to it are searched. The code of
    each budget is simulated.

    A `floor_channel` guards against an error floor. Low-weight words then count for the errors that
    they cause there too, and each code of the front gets an estimate of its FER there.

    The seed fixes the result, whatever the `workers`, the Dask `client` or the interruptions.
    `save` is a folder that a later call resumes from, also with more rounds or other budgets.
    Until the search ends, it holds each budget's best code as `best-so-far-BUDGET.json`.

    Args:
        length: The number of outputs, N.
        dimension: The number of message bits.
        channel: A binary channel with no memory.
        decoder: A function from a code to its SC or list decoder.
        budget: The most cost, or a list of budgets.
        floor_channel: A second channel, with less noise, on which errors must be rare too.
        start: A circuit to improve; by default a regular one.
        rounds: The rounds of moves for each budget.
        max_frames: The most frames for a point.
        max_errors: The frame errors at which a point stops.
        seed: It fixes the random choices.
        workers: How many local cores to use.
        save: A folder to keep the search in.
        client: A `dask.distributed.Client` to run on, instead of `workers`.
        progress: Whether to show a progress bar.

    Returns:
        The front, cheapest first.

    >>> (found,) = tp.find_codes(16, 8, tp.BEC(0.3), budget=[1], rounds=1)
    >>> found.code.dimension, found.cost <= 1
    (8, True)
    """
    length = checks.integer(length, "length", 2, MAX_LENGTH)
    dimension = checks.integer(dimension, "dimension", 1, length - 1)
    channel, rounds = as_channel(channel, 2), checks.integer(rounds, "rounds")
    if not has_like_outputs(channel):
        raise ValueError(
            "the search scores codes on memoryless channels with one bit to a symbol, unlike "
            f"{channel!r}; search on AWGN, and design the circuit that it finds for this channel"
        )
    floor = None if floor_channel is None else _checked_floor(floor_channel, channel, decoder)
    budgets, kind = _budgets(budget), _decoder_settings(decoder)
    cheapest = landmark(length, 1) if start is None else _checked_start(start, length)
    run = Run.of(max_frames, max_errors, seed, workers, client, None, progress)
    file = None if save is None else _state_file(save)
    run = run if file is None else replace(run, file=ResultsFile(file.with_name("runs.csv")))
    stored = {
        "length": length,
        "dimension": dimension,
        "list_size": kind.list_size,
        "doubt": kind.doubt,
        "seed": run.seed,
        "channel": _channel_hash(channel, file),
        "floor_channel": floor and _channel_hash(floor, None),
        "start": start and digest("s", document(start, names=False)),
    }
    saved = read_state(file, stored) if file is not None and file.exists() else []
    task = Task.of(length, dimension, channel, floor, kind, fitting_stream(run.seed))
    search = Search(task, regular_profile(task).cost, start, rounds, run.seed)
    budgets = _spread(
        budgets, np.ndim(budget) == 0, task.profile(cheapest).cost / search.unit, start
    )
    points = {each: Point(each) for each in budgets} | {point.budget: point for point in saved}
    own = [points[each] for each in budgets]
    bar = progress_bar(sum(map(search.steps_left, own)), "rounds", progress, "searching")
    with bar, closing(advances(search, own, run.workers)) as states:
        for point in states:
            bar.update(search.steps_left(points[point.budget]) - search.steps_left(point))
            points[point.budget] = point
            if file is not None:
                save_point(file, stored, point)
                if point.so_far is not None:
                    point.so_far.save(_so_far_file(file, point.budget))
    codes = dict.fromkeys(code for each in budgets if (code := points[each].code) is not None)
    found = (
        Found(each.code, search.cost(each.code), run.point(experiment_of(each, channel)))
        for each in map(decoder, codes)
    )
    front = pareto_front(found, lambda each: each.cost, lambda each: each.tally.fer)
    if floor is not None:
        front = [replace(each, floor=_floor(decoder(each.code), floor, run)) for each in front]
    if file is not None:
        for each in budgets:
            _so_far_file(file, each).unlink(missing_ok=True)
    return front


def _channel_hash(channel: Channel, file: Path | None) -> str:
    """A search that an earlier release began keeps the hash that it has."""
    additions = Additions()
    content, hidden = channel_content(channel), hidden_content(channel, additions)
    former = digest("c", content)
    if not hidden + additions.content or (file and saved_channel(file) == former):
        return former
    return digest("c", [content, hidden, additions.content])


def _so_far_file(state_file: Path, budget: float) -> Path:
    return state_file.with_name(f"best-so-far-{budget:g}.json")


def _budgets(budget: ArrayLike) -> list[float]:
    values = checks.numeric(budget, "budget").reshape(-1).tolist()
    checks.integer(len(values), "the number of budgets", 1, MAX_BUDGETS)
    what = "a budget, which is a multiple of the cost of the convolutional code,"
    return sorted({checks.real(value, what, 0, MAX_BUDGET) for value in values})


def _spread(
    budgets: list[float], is_limit: bool, least: float, start: Circuit | None
) -> list[float]:
    """`least` is the cost of the circuit that the search cannot go below."""
    if budgets[0] < least:
        what = "the plainest circuit" if start is None else "start"
        raise ValueError(
            f"a budget of {budgets[0]:g} is too low, as {what} costs "
            f"{np.ceil(least * 1000) / 1000:g} times the convolutional code; raise the budget"
        )
    if not is_limit:
        return budgets
    between = np.geomspace(least, budgets[0], _USUAL_BUDGETS + 1)[1:-1].round(2).tolist()
    return sorted({each for each in between if least <= each < budgets[0]} | set(budgets))


def _checked_floor(floor: Channel, channel: Channel, make: MakeDecoder) -> Channel:
    trials_of(experiment_of(_trial_decoder(make), floor))  # Refuses what cannot be estimated.
    if floor.capacity <= channel.capacity:
        raise ValueError(
            f"floor_channel must have less noise than channel, unlike {floor!r} beside {channel!r}"
        )
    return floor


def _floor(decoder: Decoder, channel: Channel, run: Run) -> FEREstimate:
    experiment = experiment_of(decoder, channel)
    goal = Goal.of(_FLOOR_PRECISION, run.max_frames, None)
    return estimates_along([(experiment, experiment.identity())], run, goal)[0]


def _decoder_settings(make: MakeDecoder) -> Settings:
    return settings_of(_trial_decoder(make))


def _trial_decoder(make: MakeDecoder) -> SCDecoder | ListDecoder:
    if not callable(make):
        raise TypeError("decoder must be a function of a code, such as SCDecoder, not a decoder")
    trial = as_decoder(make(Code(polar(2), [1])))
    if not isinstance(trial, SCDecoder | ListDecoder):
        raise ValueError(f"the search is for SC and list decoders, not for {type(trial).__name__}")
    return trial


def _checked_start(start: Circuit, length: int) -> Circuit:
    checks.instance(start, "start", Circuit, "a code's circuit is code.circuit")
    if start.length != length:
        raise ValueError(f"start has the length {start.length}, not {length}")
    if start.levels is None or not is_xor_circuit(start) or start.apply(np.zeros(length)).any():
        raise ValueError("start must be a branching MERA of binary linear gates")
    for level, size, _ in scales(start):
        if any(layer.starts[-1] + layer.gate.arity > size for layer in layers(level, size)):
            raise ValueError("start has a gate that wraps around its block; use open boundaries")
    if (width := draft_of(start).width) > MAX_START_WIDTH:
        raise ValueError(
            f"start has the width {width}, and the search takes {MAX_START_WIDTH} at most; "
            "use fewer rows"
        )
    return start


def _state_file(folder: FilePath) -> Path:
    if Path(folder).is_file():
        raise ValueError(f"{folder} is a file; a search is saved in a folder")
    Path(folder).mkdir(parents=True, exist_ok=True)
    require_writable(file := Path(folder, "search.json"))
    return file
