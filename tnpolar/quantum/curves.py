"""Logical error rates over codes, decoders and noise levels."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from functools import partial
from typing import Any

from tnpolar.base import checks
from tnpolar.base.files import FilePath
from tnpolar.base.table import Table
from tnpolar.quantum.code import CSSCode
from tnpolar.quantum.decoder import Decoder, changes_of
from tnpolar.quantum.families import places_of
from tnpolar.quantum.noise import Pauli, as_pauli
from tnpolar.quantum.shots import Shots
from tnpolar.simulation import defaults
from tnpolar.simulation.curves import as_list
from tnpolar.simulation.labels import Identity
from tnpolar.simulation.points import CurvePoint, goal_if, table_of
from tnpolar.simulation.simulate import Run
from tnpolar.simulation.splitting.trials import trials_of

MakeDecoder = Callable[[CSSCode, Pauli], Decoder]


def simulate_curves(
    codes: CSSCode | Iterable[CSSCode],
    channels: Pauli | Iterable[Pauli],
    decoders: MakeDecoder | Iterable[MakeDecoder] = Decoder,
    *,
    max_frames: int = defaults.MAX_FRAMES,
    max_errors: int = defaults.MAX_ERRORS,
    seed: int = 0,
    workers: int = 1,
    save: FilePath | None = None,
    client: Any = None,
    progress: bool = False,
    min_fer: float = 0.0,
    estimate: bool = False,
    relative_error: float = defaults.RELATIVE_ERROR,
    max_decodings: int = defaults.MAX_DECODINGS,
    max_seconds: float | None = None,
) -> Table:
    """Measure logical error-rate curves: `simulate` for each code, channel and decoder.

    Args:
        codes: The codes.
        channels: The channels.
        decoders: Functions from a code and a channel to a decoder.
        max_frames: The most frames for a point.
        max_errors: The frame errors at which a point stops.
        seed: It fixes the random choices.
        workers: How many local cores to use.
        save: A CSV file that the counts are appended to, and that a later call resumes from.
        client: A `dask.distributed.Client` to run on, instead of `workers`.
        progress: Whether to show a progress bar.
        min_fer: A curve ends with its first point below this FER; by default it never ends early.
        estimate: Whether to measure each point as `estimate_fer` does, so that errors may be rare.
            The next three limits then take the place of `max_frames` and `max_errors`.
        relative_error: As in `estimate_fer`.
        max_decodings: As in `estimate_fer`.
        max_seconds: As in `estimate_fer`.

    Returns:
        A row for each point.

    >>> code = tp.quantum.CSSCode(tp.polar(4), zero=[0], plus=[3])
    >>> tp.quantum.simulate_curves(code, [tp.quantum.Pauli(x=0)], max_frames=10)[0]["fer"]
    0.0
    """
    hint = "make one with quantum.design"
    listed = checks.instances(as_list(codes, "codes"), "codes", CSSCode, hint)
    levels = checks.instances(as_list(channels, "channels"), "channels", Pauli)
    makers = as_list(decoders, "decoders")
    if not all(map(callable, makers)):
        raise TypeError("decoders must be functions of a code and a channel, such as Decoder")
    goal = goal_if(estimate, relative_error, max_decodings, max_seconds)
    # Every setting is tried before any shot.
    points: list[CurvePoint] = []
    for number, code in enumerate(listed):
        by_maker = [_curves(code, levels, make) for make in makers]
        for level in zip(*by_maker, strict=True):
            for place, (shots, identity) in enumerate(level):
                if estimate:
                    trials_of(shots)  # Refuses a channel that splitting cannot vary.
                curve = number, place, identity.labels.channel
                prepare = partial(_handed_over, [(shots, identity)])
                points.append(CurvePoint(curve, identity.labels.noise, False, prepare))
    run = Run.of(max_frames, max_errors, seed, workers, client, save, progress)
    return table_of(points, run, goal, min_fer)


def _handed_over(held: list[tuple[Shots, Identity]], _: object) -> tuple[Shots, Identity]:
    """It is held no longer, so that a decoder that is done gives its memory back."""
    return held.pop()


def _curves(
    code: CSSCode, channels: Sequence[Pauli], make: MakeDecoder
) -> list[tuple[Shots, Identity]]:
    """One code and one kind of decoder. The points of a family get the curve of one of them.

    Their own may differ, as the decoder follows the noise. Rows of an earlier release never join
    a curve whose decisions have changed, as that is taken from a changed point.
    """
    points = []
    for channel, place in zip(channels, places_of(channels), strict=True):
        decoder = checks.instance(make(code, channel), "what each of decoders returns", Decoder)
        shots = Shots(decoder, as_pauli(channel, code.length))
        points.append((shots, shots.identity(place)))

    def plainness(point: tuple[Shots, Identity]) -> tuple[bool, bool]:
        return not changes_of(point[0].decoder), point[0].decoder.channel == point[0].channel

    curves: dict[str, str] = {}
    for _, identity in sorted(points, key=plainness):
        curves.setdefault(identity.labels.channel, identity.labels.curve)
    return [
        (shots, each._replace(labels=each.labels._replace(curve=curves[each.labels.channel])))
        for shots, each in points
    ]
