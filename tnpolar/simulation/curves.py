"""Error rates over codes, decoders and noise levels."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from functools import cache, partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from tnpolar.base import checks
from tnpolar.base.files import FilePath
from tnpolar.base.limits import MAX_LENGTH
from tnpolar.base.table import Table
from tnpolar.channels.channel import Channel
from tnpolar.channels.kinds import make_channel
from tnpolar.channels.qam import is_joint
from tnpolar.codes.circuit import Circuit
from tnpolar.codes.code import Code, crc_width
from tnpolar.codes.crc import CRC
from tnpolar.construction.design import design, require_method
from tnpolar.decoding.decoder import Decoder, as_decoder
from tnpolar.decoding.sc import SCDecoder
from tnpolar.simulation import defaults
from tnpolar.simulation.experiment import Experiment, experiment_of
from tnpolar.simulation.families import choices_of, chosen_families, family_of, level_of
from tnpolar.simulation.labels import Identity, Redesign, identity_of
from tnpolar.simulation.points import CurvePoint, goal_if, table_of
from tnpolar.simulation.simulate import Run
from tnpolar.simulation.splitting.trials import trials_of
from tnpolar.simulation.workers import Workers

MakeDecoder = Callable[[Code], Decoder]
Channels = Mapping[str, ArrayLike] | Channel


def simulate_curves(
    codes: Circuit | Code | Iterable[Circuit | Code],
    channels: Channels | Iterable[Channels],
    decoders: MakeDecoder | Iterable[MakeDecoder] = SCDecoder,
    *,
    rate: float = 0.5,
    crc: CRC | None = None,
    systematic: bool = False,
    method: str = "auto",
    design_level: float | None = None,
    max_frames: int = defaults.MAX_FRAMES,
    max_errors: int = defaults.MAX_ERRORS,
    seed: int = 0,
    workers: int = 1,
    save: FilePath | None = None,
    client: Any = None,
    progress: bool = False,
    length: int | None = None,
    list_size: int = 1,
    min_fer: float = 0.0,
    estimate: bool = False,
    relative_error: float = defaults.RELATIVE_ERROR,
    max_decodings: int = defaults.MAX_DECODINGS,
    max_seconds: float | None = None,
) -> Table:
    """Measure error-rate curves: `simulate` for each code, each channel and each decoder.

    The kinds of channel are "ebn0" and "esn0" (in dB), "sigma", "bec", "bsc", "erasure" and
    "symmetric"; "rayleigh" and "isi:TAPS", by Eb/N0; and "gilbert:TO_BAD,TO_GOOD,P_GOOD", by its
    p_bad. A `Code` is used as it is, and a `Circuit` is designed.

    Args:
        codes: Codes or circuits.
        channels: A dict from a kind of channel to its noise levels, or a list of channels.
        decoders: Functions from a code to a decoder.
        rate: The rate of each design.
        crc: As in `design`.
        systematic: As in `design`.
        method: As in `design`.
        design_level: The noise level to design at once; by default, each point's own.
        max_frames: The most frames for a point.
        max_errors: The frame errors at which a point stops.
        seed: It fixes the random choices.
        workers: How many local cores to use.
        save: A CSV file that the counts are appended to, and that a later call resumes from.
        client: A `dask.distributed.Client` to run on, instead of `workers`.
        progress: Whether to show a progress bar.
        length: As in `design`.
        list_size: As in `design`.
        min_fer: A curve ends with its first point below this FER; by default it never ends early.
        estimate: Whether to measure each point as `estimate_fer` does, so that errors may be rare.
            The next three limits then take the place of `max_frames` and `max_errors`.
        relative_error: As in `estimate_fer`.
        max_decodings: As in `estimate_fer`.
        max_seconds: As in `estimate_fer`.

    Returns:
        A row for each point.

    >>> table = tp.simulate_curves(tp.polar(16), {"bec": [0.0, 1.0]}, max_frames=10)
    >>> [(row["noise"], row["fer"], row["design"]) for row in table]
    [(0.0, 0.0, 'redone (auto)'), (1.0, 1.0, 'redone (auto)')]
    """
    makers = [decoders] if callable(decoders) else as_list(decoders, "decoders")
    if not all(map(callable, makers)):
        raise TypeError("decoders must be functions of a code, such as SCDecoder, not decoders")
    goal = goal_if(estimate, relative_error, max_decodings, max_seconds)
    levels = _levels(channels)
    kinds = {kind for kind, _ in levels}
    if design_level is not None and (len(kinds) > 1 or "" in kinds):
        raise ValueError(
            "design_level is a noise level of one kind of channel; simulate each apart, or "
            "design the code first"
        )
    options: dict[str, Any] = {"crc": crc, "systematic": systematic}
    options |= {} if length is None else {"length": checks.integer(length, "length", 1, MAX_LENGTH)}
    redone = method + f", list {list_size}" * (list_size != 1)
    designed = partial(design, method=method, progress=progress, list_size=list_size, **options)
    points: list[CurvePoint] = []
    families = _families(levels)
    listed = [codes] if isinstance(codes, Circuit | Code) else as_list(codes, "codes")
    for number, given in enumerate(listed):
        if isinstance(given, Code):
            like = given
        else:
            hint = "a quantum code is for quantum.simulate_curves"
            checks.instance(given, "each of codes, unless it is a Code,", Circuit, hint)
            require_method(given, method, length, list_size)
            like = stand_in(
                given, round((length or given.length) * checks.real(rate, "rate", 0, 1)), **options
            )
        trials = [as_decoder(make(like)) for make in makers]
        is_fixed = isinstance(given, Code) or design_level is not None or method == "5g"
        source: Callable[[], Code] | None = (
            partial(_same, given) if isinstance(given, Code) else None
        )
        for (kind, level), family in zip(levels, families, strict=True):
            at = partial(_channel, kind, like)
            for trial in trials:
                experiment = experiment_of(trial, at(level))
                if client is None:
                    Workers(workers, None).require_memory(experiment.working_bytes)
                if estimate:
                    trials_of(experiment)  # Refuses a channel that splitting cannot vary.
            if source is None or not is_fixed:
                aim = at(level if design_level is None else design_level)
                source = cache(partial(designed, like.circuit, like.dimension, aim))
            channel, redesign = at(level), None if is_fixed else Redesign(like.circuit, redone)
            for place, make in enumerate(makers):
                curve = number, place, family or family_of(channel), is_joint(channel)
                prepare = partial(_prepared, make, source, channel, redesign, family)
                points.append(CurvePoint(curve, level_of(channel), is_fixed, prepare))
    run = Run.of(max_frames, max_errors, seed, workers, client, save, progress)
    return table_of(points, run, goal, min_fer)


def _prepared(
    make: MakeDecoder,
    source: Callable[[], Code],
    channel: Channel,
    redesign: Redesign | None,
    family: str | None,
    earlier: Experiment | None,
) -> tuple[Experiment, Identity]:
    decoder = make(source()) if earlier is None else earlier.decoder
    return experiment_of(decoder, channel), identity_of(decoder, channel, redesign, family)


def _families(levels: list[tuple[str, float | Channel]]) -> list[str | None]:
    """For channels that are given themselves, the families that the list shows. Else None."""
    given = {n: level for n, (_, level) in enumerate(levels) if isinstance(level, Channel)}
    names = chosen_families(list(map(choices_of, given.values()))) if len(given) > 1 else []
    chosen = dict(zip(given, names, strict=False))
    return [chosen.get(number) for number in range(len(levels))]


def _same(code: Code) -> Code:
    return code


def _channel(kind: str, code: Code, level: float | Channel) -> Channel:
    if isinstance(level, Channel):
        return level
    return make_channel(kind, level, code.rate, code.circuit.q)


def stand_in(
    circuit: Circuit,
    k: int,
    crc: CRC | None = None,
    systematic: bool = False,
    length: int | None = None,
) -> Code:
    """A code like those that will be designed, on which every setting can be tried at once."""
    count, size = k + crc_width(crc, circuit), circuit.length
    if k > size:
        raise ValueError(f"k = {k} is more than the inputs of {circuit!r}; lower the rate")
    if count > min(size, length or size):
        raise ValueError(f"k = {k} leaves {circuit!r} no room for {crc!r}; lower the rate")
    if length not in (None, size):
        return Code(circuit, frozen=np.arange(size - count), crc=crc, sent=np.arange(length) % size)
    return Code(circuit, frozen=np.arange(size - count), crc=crc, systematic=systematic)


def _levels(channels: Channels | Iterable[Channels]) -> list[tuple[str, float | Channel]]:
    """A channel that is given itself has no kind."""
    pairs: list[tuple[str, float | Channel]] = []
    for each in [channels] if isinstance(channels, Mapping) else as_list(channels, "channels"):
        if isinstance(each, Channel):
            pairs.append(("", each))
        elif isinstance(each, Mapping):
            for kind, levels in each.items():
                values = checks.numeric(levels, f"the noise levels of {kind}").reshape(-1)
                pairs += [(kind, float(level)) for level in values]
        else:
            raise TypeError(
                "channels must map a kind to its noise levels, as in {'ebn0': [1.0, 2.0]}, or be "
                "a list of channels"
            )
    return as_list(pairs, "channels")


def as_list(values: Any, name: str) -> list[Any]:
    """One value or several, but not none."""
    listed = list(values) if isinstance(values, Iterable) else [values]
    if not listed:
        raise ValueError(f"{name} is empty, so there is nothing to simulate")
    return listed
