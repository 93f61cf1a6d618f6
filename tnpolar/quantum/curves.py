"""Logical error rates over codes, decoders and noise levels."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import Any

from tnpolar.base import checks
from tnpolar.base.files import FilePath
from tnpolar.base.table import Table
from tnpolar.quantum.code import CSSCode
from tnpolar.quantum.decoder import Decoder
from tnpolar.quantum.noise import Pauli
from tnpolar.quantum.shots import Shots
from tnpolar.simulation.results import point_row
from tnpolar.simulation.simulate import Run

MakeDecoder = Callable[[CSSCode, Pauli], Decoder]


def simulate_curves(
    codes: CSSCode | Iterable[CSSCode],
    channels: Pauli | Iterable[Pauli],
    decoders: MakeDecoder | Iterable[MakeDecoder] = Decoder,
    *,
    max_frames: int = 10**6,
    max_errors: int = 100,
    seed: int = 0,
    workers: int = 1,
    save: FilePath | None = None,
    client: Any = None,
    progress: bool = False,
) -> Table:
    """`simulate` for each code, each channel, and each function from those two to a decoder.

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

    Returns:
        A row for each point.

    >>> code = tp.quantum.CSSCode(tp.polar(4), zero=[0], plus=[3])
    >>> tp.quantum.simulate_curves(code, [tp.quantum.Pauli(x=0)], max_frames=10)[0]["fer"]
    0.0
    """
    hint = "make one with quantum.design"
    listed = checks.instances(
        codes if isinstance(codes, Iterable) else [codes], "codes", CSSCode, hint
    )
    levels = checks.instances(
        [channels] if isinstance(channels, Pauli) else channels, "channels", Pauli
    )
    makers = list(decoders) if isinstance(decoders, Iterable) else [decoders]
    if not all(map(callable, makers)):
        raise TypeError("decoders must be functions of a code and a channel, such as Decoder")
    if not (listed and levels and makers):
        raise ValueError("codes, channels or decoders is empty, so there is nothing to simulate")
    for code in listed:  # Every setting is tried before any shot.
        for make in makers:
            checks.instance(make(code, levels[0]), "what each of decoders returns", Decoder)
    run = Run.of(max_frames, max_errors, seed, workers, client, save, progress)
    points = (
        Shots(make(code, each), each) for code in listed for each in levels for make in makers
    )
    return Table([point_row(shots.labels(), run.point(shots)) for shots in points])
