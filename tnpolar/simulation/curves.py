"""Error rates over codes, decoders and noise levels."""

from collections.abc import Callable, Iterable, Mapping
from functools import lru_cache, partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from tnpolar.base import checks
from tnpolar.base.files import FilePath
from tnpolar.base.limits import MAX_LENGTH
from tnpolar.base.table import Table
from tnpolar.channels.channel import Channel
from tnpolar.channels.kinds import make_channel
from tnpolar.codes.circuit import Circuit, as_circuit
from tnpolar.codes.code import Code, crc_width
from tnpolar.codes.crc import CRC
from tnpolar.construction.design import design, require_method
from tnpolar.decoding.decoder import Decoder, as_decoder, require_channel
from tnpolar.decoding.sc import SCDecoder
from tnpolar.simulation.labels import labels_of
from tnpolar.simulation.results import point_row
from tnpolar.simulation.simulate import Run

MakeDecoder = Callable[[Code], Decoder]


def simulate_curves(
    codes: Circuit | Code | Iterable[Circuit | Code],
    channels: Mapping[str, ArrayLike],
    decoders: MakeDecoder | Iterable[MakeDecoder] = SCDecoder,
    *,
    rate: float = 0.5,
    crc: CRC | None = None,
    systematic: bool = False,
    method: str = "auto",
    design_level: float | None = None,
    max_frames: int = 10**6,
    max_errors: int = 100,
    seed: int = 0,
    workers: int = 1,
    save: FilePath | None = None,
    client: Any = None,
    progress: bool = False,
    length: int | None = None,
    list_size: int = 1,
) -> Table:
    """`simulate` at each level of `channels`, for each code and each function from code to decoder.

    The kinds of channel are "ebn0" and "esn0" (in dB), "sigma", "bec", "bsc", "erasure" and
    "symmetric". A `Code` is used as it is. A `Circuit` is designed with `rate`, `crc`,
    `systematic`, `method`, `length` and `list_size`: anew at each level, or once at `design_level`.

    >>> from tnpolar import polar
    >>> table = simulate_curves(polar(16), {"bec": [0.0, 1.0]}, max_frames=10)
    >>> [(row["noise"], row["fer"], row["design"]) for row in table]
    [(0.0, 0.0, 'redone (auto)'), (1.0, 1.0, 'redone (auto)')]
    """
    makers = [decoders] if callable(decoders) else _listed(decoders, "decoders")
    if not all(map(callable, makers)):
        raise TypeError("decoders must be functions of a code, such as SCDecoder, not decoders")
    levels = _levels(channels)
    if design_level is not None and len(channels) > 1:
        raise ValueError("design_level is a level of one kind of channel; simulate each apart")
    options: dict[str, Any] = {"crc": crc, "systematic": systematic}
    options |= {} if length is None else {"length": checks.integer(length, "length", 1, MAX_LENGTH)}
    redone = method + f", list {list_size}" * (list_size != 1)
    designed = lru_cache(1)(
        partial(design, method=method, progress=progress, list_size=list_size, **options)
    )
    points: list[tuple[Callable[[], Code], Channel, str | None]] = []
    for given in [codes] if isinstance(codes, Circuit | Code) else _listed(codes, "codes"):
        if isinstance(given, Code):
            like = given
        else:
            require_method(as_circuit(given), method, length, list_size)
            like = stand_in(
                given, round((length or given.length) * checks.real(rate, "rate", 0, 1)), **options
            )
        trials = [as_decoder(make(like)) for make in makers]
        for kind, level in levels:
            at = partial(make_channel, kind, rate=like.rate, q=like.circuit.q)
            for trial in trials:
                require_channel(trial, at(level))
            is_fixed = isinstance(given, Code) or design_level is not None or method == "5g"
            aim = at(level if design_level is None else design_level)
            make_code = partial(designed, like.circuit, like.dimension, aim)
            source = partial(_same, given) if isinstance(given, Code) else make_code
            points.append((source, at(level), None if is_fixed else redone))
    run, rows = Run.of(max_frames, max_errors, seed, workers, client, save, progress), []
    for code_at, channel, redesign in points:
        for make in makers:
            decoder = make(code_at())
            labels = labels_of(decoder, channel, redesign)
            rows.append(point_row(labels, run.point(decoder, channel, labels)))
    return Table(rows)


def _same(code: Code) -> Code:
    return code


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


def _levels(channels: Mapping[str, ArrayLike]) -> list[tuple[str, float]]:
    if not isinstance(channels, Mapping):
        raise TypeError("channels must map a kind to its levels, as in {'ebn0': [1.0, 2.0]}")
    pairs = [
        (kind, float(level))
        for kind, levels in channels.items()
        for level in checks.numeric(levels, f"the levels of {kind}").reshape(-1)
    ]
    return _listed(pairs, "channels")


def _listed(values: Any, name: str) -> list[Any]:
    listed = list(values) if isinstance(values, Iterable) else [values]
    if not listed:
        raise ValueError(f"{name} is empty, so there is nothing to simulate")
    return listed
