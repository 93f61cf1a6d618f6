"""The figures of `tnpolar report`, from the network of one input to the measured error rate."""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from tnpolar.analysis.approximation import normal_approximation
from tnpolar.analysis.distances import MAX_LENGTH, LowWeights, low_weights
from tnpolar.base.limits import OverMemoryError, format_bytes
from tnpolar.channels.channel import Channel
from tnpolar.channels.memory import MemoryChannel, states_of
from tnpolar.codes.circuit import Circuit
from tnpolar.codes.code import Code, crc_width
from tnpolar.codes.families import convolutional_polar, polar
from tnpolar.construction.design import design
from tnpolar.decoding.decoder import Decoder
from tnpolar.network.build import decoder_network, typical_input
from tnpolar.network.simplify import simplify
from tnpolar.planning.schedule import plan
from tnpolar.simulation.labels import labels_of
from tnpolar.simulation.simulate import simulate
from tnpolar.sweep.planners import has_plan
from tnpolar.sweep.step import TooWideError
from tnpolar.sweep.summary import Summary, summarize

_PLANNERS = ("bottom-up", "opt_einsum:greedy", "cotengra:greedy")
# Above this the outside planners would take most of the report's time.
_MAX_NETWORK_GATES = 100_000
_TIMED_FRAMES = 4096
_MOST_REPEATED = 9 / 8
_DISTANCE_WORK, _MOST_PATHS = 2**31, 2**17


@dataclass(frozen=True)
class DataSheet:
    name: str
    length: int
    dimension: int
    probed_input: int
    gates: int
    gates_simplified: int | None
    schedule_costs: dict[str, int]
    sweep: Summary | None
    decoder: str
    frames: int
    frame_errors: int
    fer: float
    fer_interval: tuple[float, float]
    ber: float
    frames_per_second: int
    distance: int | None = None
    lightest_words: int | None = None
    distance_is_exact: bool = False
    union_bound: float | None = None
    normal_approximation: float | None = None


def peers_of(
    code: Code, channel: Channel, make: Callable[[Code], Decoder], seed: int, list_size: int = 1
) -> dict[str, Code | None]:
    """The polar and the convolutional code of the same size, encoding and `list_size`.

    Over a larger alphabet they have the nearest length that they can, and the same rate.
    One is None if it is past a limit, as the convolutional code is over a large alphabet.
    """
    peers: dict[str, Code | None] = {}
    size = 2 ** round(math.log2(code.length))
    if is_matched := code.circuit.q == 2 and size != code.length <= MAX_LENGTH:
        # Repetition does well only just over a power of two.
        size = 1 << (max(len(code.info), math.ceil(code.length / _MOST_REPEATED)) - 1).bit_length()
    for family in (polar, convolutional_polar):
        circuit = family(size, q=code.circuit.q)
        length = code.length if is_matched else size
        peers[circuit.name] = None
        with suppress(TooWideError, OverMemoryError):
            peers[circuit.name] = make(_like(code, circuit, length, channel, seed, list_size)).code
    return peers


def _like(
    code: Code, circuit: Circuit, length: int, channel: Channel, seed: int, list_size: int
) -> Code:
    crc = code.crc if crc_width(code.crc, circuit) <= length else None
    k = min(round(code.rate * length), length - crc_width(crc, circuit))
    options: dict[str, Any] = {"crc": crc, "systematic": code.systematic, "seed": seed}
    return design(circuit, k, channel, length=length, list_size=list_size, **options)


def lightest(code: Code) -> LowWeights | None:
    """What a few seconds show of a code's lightest words, if it is of a kind that has any."""
    with suppress(ValueError):
        paths = min(_MOST_PATHS, _DISTANCE_WORK // max(1, summarize(code.circuit).operations))
        return low_weights(code, paths=max(2, paths))
    return None


def measure(
    decoder: Decoder,
    channel: Channel,
    max_frames: int,
    max_errors: int,
    seed: int,
    light: LowWeights | None,
) -> DataSheet:
    code, labels = decoder.code, labels_of(decoder, channel)
    circuit, probed = code.circuit, typical_input(code.circuit.length)
    left, costs, states = None, {}, states_of(channel)
    is_memoryless = not isinstance(channel, MemoryChannel)
    if circuit.gate_count <= _MAX_NETWORK_GATES:
        small = simplify(decoder_network(circuit, bit=probed, states=states))
        left, costs = small.count("gate"), {name: plan(small, name).cost for name in _PLANNERS}
    tally = simulate(decoder, channel, max_frames, max_errors, seed)
    # The same frames again, now that all which they need is compiled.
    timed = simulate(decoder, channel, min(tally.frames, _TIMED_FRAMES), max_errors, seed)
    return DataSheet(
        *(labels.code, code.length, code.dimension, probed, circuit.gate_count, left, costs),
        summarize(circuit, states=states) if has_plan(circuit) else None,
        *(
            labels.decoder,
            tally.frames,
            tally.frame_errors,
            tally.fer,
            tally.fer_interval(),
            tally.ber,
        ),
        int(float(f"{timed.frames / timed.decoding_seconds:.3g}")),
        distance=light.distance if light else None,
        lightest_words=light.counts[light.distance] if light else None,
        distance_is_exact=bool(light and light.exact),
        union_bound=light.union_bound(channel) if light and is_memoryless else None,
        normal_approximation=normal_approximation(channel, code.length, code.dimension)
        if is_memoryless
        else None,
    )


def table(sheets: Sequence[DataSheet]) -> list[Sequence[object]]:
    """A row for each figure: its label, then its value for each code."""
    columns = [_figures(sheet) for sheet in sheets]
    return [[rows[0][0], *(value for _, value in rows)] for rows in zip(*columns, strict=True)]


def _figures(sheet: DataSheet) -> list[tuple[str, object]]:
    sweep, method = sheet.sweep, "exact" if sheet.distance_is_exact else "as found"
    return [
        ("", sheet.name),
        ("(length, dimension)", f"({sheet.length}, {sheet.dimension})"),
        ("Network of input", sheet.probed_input),
        ("  gates before simplification", sheet.gates),
        ("  gates after", sheet.gates_simplified),
        *((f"  cost of {name}", sheet.schedule_costs.get(name)) for name in _PLANNERS),
        ("Sweep over all inputs", ""),
        ("  tree", sweep and sweep.tree),
        ("  width", sweep and sweep.width),
        ("  steps", sweep and sweep.step_count),
        ("  products per frame", sweep and sweep.operations),
        ("  memory per frame", sweep and format_bytes(sweep.memory)),
        ("Lightest words", None if sheet.distance is None else method),
        ("  distance", sheet.distance),
        ("  words of that weight", sheet.lightest_words),
        ("  union bound from them", sheet.union_bound),
        ("Normal approximation", sheet.normal_approximation),
        ("Measured", ""),
        ("  frame errors / frames", f"{sheet.frame_errors:,} / {sheet.frames:,}"),
        ("  frame error rate (FER)", sheet.fer),
        ("    95 % interval", "{:.2g} to {:.2g}".format(*sheet.fer_interval)),
        ("  bit error rate (BER)", sheet.ber),
        ("  frames per second", sheet.frames_per_second),
    ]
