"""Codes side by side: their errors, their decoding time, and how far they are from the best."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from tnpolar.analysis.approximation import gap_in_decibels
from tnpolar.base import checks
from tnpolar.base.files import FilePath
from tnpolar.base.table import Table
from tnpolar.channels.channel import Channel
from tnpolar.channels.kinds import make_channel
from tnpolar.codes.circuit import Circuit
from tnpolar.codes.code import Code
from tnpolar.codes.loading import from_document, load_with
from tnpolar.decoding.decoder import Decoder, as_decoder
from tnpolar.decoding.sc import SCDecoder
from tnpolar.finding.catalogue import catalogued
from tnpolar.simulation import defaults
from tnpolar.simulation.curves import MakeDecoder
from tnpolar.simulation.experiment import experiment_of
from tnpolar.simulation.points import CurvePoint, goal_if, table_of
from tnpolar.simulation.simulate import Run
from tnpolar.simulation.splitting.trials import trials_of
from tnpolar.simulation.timing import frames_per_second

Entrant = Code | Decoder | FilePath

_NAMING = ("code", "length", "dimension", "decoder")
_COUNTED = ("frames", "frame_errors", "fer", "fer_low", "fer_high")
_ESTIMATED = ("estimated", "doubts")


class Link(NamedTuple):
    """A decoder with its code, and the channel that they are judged on."""

    decoder: Decoder
    channel: Channel


def compare_codes(
    codes: Iterable[Entrant] | Mapping[str, Entrant],
    channel: Channel | Mapping[str, float],
    decoder: MakeDecoder = SCDecoder,
    *,
    max_frames: int = defaults.MAX_FRAMES,
    max_errors: int = defaults.MAX_ERRORS,
    seed: int = 0,
    workers: int = 1,
    save: FilePath | None = None,
    client: Any = None,
    progress: bool = False,
    estimate: bool = False,
    relative_error: float = defaults.RELATIVE_ERROR,
    max_decodings: int = defaults.MAX_DECODINGS,
    max_seconds: float | None = None,
) -> Table:
    """Compare codes at one noise level, by their frame error rate (FER) and their decoding time.

    `fer_low` and `fer_high` are the ends of the 95 % interval. `gap_db` tells how many decibels
    less the normal approximation needs for the same FER. It is None unless the channel is `AWGN`,
    `Rayleigh` or `QAM`.

    `time` is for each sent symbol, relative to the first code: 0.5 is twice as fast. The decoders
    are timed in turns, on one core. `plot.codes` draws the errors against the time.

    Args:
        codes: Codes, or their files, or names such as "catalogue:sc_256_128". A decoder in their
            place is used as it is. The keys of a dict name its codes.
        channel: A channel; or a kind and its level, such as {"ebn0": 2.0}, which gives each code
            the channel for its own rate.
        decoder: A function from a code to a decoder.
        max_frames: The most frames for a point.
        max_errors: The frame errors at which a point stops.
        seed: It fixes the random choices.
        workers: How many local cores to use.
        save: A CSV file that the counts are appended to, and that a later call resumes from.
        client: A `dask.distributed.Client` to run on, instead of `workers`.
        progress: Whether to show a progress bar.
        estimate: As in `simulate_curves`, for errors that are too rare to count.
        relative_error: As in `estimate_fer`.
        max_decodings: As in `estimate_fer`.
        max_seconds: As in `estimate_fer`.

    Returns:
        A row for each code, in their order.

    >>> codes = {"good": tp.Code(tp.polar(4), info=[3]), "poor": tp.Code(tp.polar(4), info=[0])}
    >>> good, poor = tp.compare_codes(codes, {"ebn0": 2.0})
    >>> good["fer_high"] < poor["fer_low"], good["time"]
    (True, 1.0)
    """
    if not callable(decoder):
        raise TypeError(
            "decoder must be a function of a code, such as SCDecoder; to compare finished "
            "decoders, put them in codes"
        )
    goal = goal_if(estimate, relative_error, max_decodings, max_seconds)
    named = _named(codes)
    decoders = [_decoder_of(entrant, decoder) for _, entrant in named]
    links = [Link(each, _channel_for(each.code, channel)) for each in decoders]
    points = [_point(number, link, estimate) for number, link in enumerate(links)]
    run = Run.of(max_frames, max_errors, seed, workers, client, save, progress)
    rows = [
        row if name is None else row | {"code": name}
        for (name, _), row in zip(named, table_of(points, run, goal, 0.0), strict=True)
    ]
    return side_by_side(links, rows, run.seed)


def side_by_side(links: Sequence[Link], rows: Sequence[dict[str, Any]], seed: int) -> Table:
    """The table of `compare_codes`, from each link's row of results. It times the decoders."""
    decoders, channels = zip(*links, strict=True)
    speeds = frames_per_second(decoders, channels, seed)
    first = speeds[0] * rows[0]["length"]
    columns = [*_NAMING, *_COUNTED]
    if any(row["estimated"] for row in rows):
        columns += _ESTIMATED
    return Table(
        [
            {name: row[name] for name in columns}
            | {
                "gap_db": gap_in_decibels(channel, row["length"], row["dimension"], row["fer"]),
                "frames_per_second": speed,
                "time": first / (speed * row["length"]),
            }
            for row, channel, speed in zip(rows, channels, speeds, strict=True)
        ]
    )


def _named(codes: object) -> list[tuple[str | None, object]]:
    """Each entrant, with the name that the user gave it."""
    named: list[tuple[str | None, object]]
    if isinstance(codes, Mapping):
        named = [(str(name), entrant) for name, entrant in codes.items()]
    elif isinstance(codes, Iterable) and not isinstance(codes, str):
        named = [(None, entrant) for entrant in codes]
    else:
        named = [(None, codes)]
    if not named:
        raise ValueError("codes is empty, so there is nothing to compare")
    return named


def _decoder_of(entrant: object, make: MakeDecoder) -> Decoder:
    if isinstance(entrant, Decoder):
        return entrant
    if isinstance(entrant, str | os.PathLike):
        entrant = catalogued(entrant) or load_with(entrant, from_document)
    hint = "a quantum code is for quantum.simulate_curves"
    if isinstance(entrant, Circuit):
        hint = "design gives a circuit its information set"
    code = checks.instance(entrant, "each of codes", Code, hint)
    return as_decoder(make(code))


def _channel_for(code: Code, channel: Channel | Mapping[str, float]) -> Channel:
    if not isinstance(channel, Mapping):
        return channel
    levels = [
        (kind, float(level))
        for kind, given in channel.items()
        for level in checks.numeric(given, f"the noise level of {kind}").reshape(-1)
    ]
    if len(levels) != 1:
        raise ValueError(
            f"codes are compared at one noise level, not at {len(levels)}; "
            "simulate_curves takes several"
        )
    return make_channel(*levels[0], code.rate, code.circuit.q)


def _point(number: int, link: Link, estimate: bool) -> CurvePoint:
    """Whatever can be refused is refused here, before any code is simulated."""
    experiment = experiment_of(*link)
    if estimate:
        trials_of(experiment)
    return CurvePoint(number, None, True, lambda _: (experiment, experiment.identity()))
