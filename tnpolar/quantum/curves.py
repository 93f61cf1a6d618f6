"""Logical error rates over codes, decoders and noise levels."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from itertools import product
from typing import Any

from tnpolar.base import checks
from tnpolar.base.files import FilePath
from tnpolar.base.table import Table
from tnpolar.quantum.code import CSSCode
from tnpolar.quantum.decoder import Decoder
from tnpolar.quantum.noise import Pauli
from tnpolar.quantum.shots import Shots
from tnpolar.simulation.curves import as_list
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
    listed = checks.instances(as_list(codes, "codes"), "codes", CSSCode, hint)
    levels = checks.instances(as_list(channels, "channels"), "channels", Pauli)
    makers = as_list(decoders, "decoders")
    if not all(map(callable, makers)):
        raise TypeError("decoders must be functions of a code and a channel, such as Decoder")
    for code in listed:  # Every setting is tried before any shot.
        for make in makers:
            checks.instance(make(code, levels[0]), "what each of decoders returns", Decoder)
    run = Run.of(max_frames, max_errors, seed, workers, client, save, progress)
    rows = []
    for code, channel, make in product(listed, levels, makers):
        shots = Shots(make(code, channel), channel)
        labels = shots.labels()
        rows.append(point_row(labels, run.point(shots, labels)))
    return Table(rows)
