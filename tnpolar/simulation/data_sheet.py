"""The figures of `tnpolar report`, from the network of one input to the measured error rate."""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass

from tnpolar.base.limits import OverMemoryError, format_bytes
from tnpolar.channels.channel import Channel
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


def peers_of(
    code: Code, channel: Channel, make: Callable[[Code], Decoder], seed: int
) -> dict[str, Code | None]:
    """The polar and the convolutional code of the nearest length, with the same rate and encoding.

    One is None if it is past a limit, as the convolutional code is over a large alphabet.
    """
    peers: dict[str, Code | None] = {}
    for family in (polar, convolutional_polar):
        circuit = family(2 ** round(math.log2(code.length)), q=code.circuit.q)
        peers[circuit.name] = None
        with suppress(TooWideError, OverMemoryError):
            peers[circuit.name] = make(_like(code, circuit, channel, seed)).code
    return peers


def _like(code: Code, circuit: Circuit, channel: Channel, seed: int) -> Code:
    crc = code.crc if crc_width(code.crc, circuit) <= circuit.length else None
    k = min(round(code.rate * circuit.length), circuit.length - crc_width(crc, circuit))
    return design(circuit, k, channel, crc=crc, systematic=code.systematic, seed=seed)


def measure(
    decoder: Decoder, channel: Channel, max_frames: int, max_errors: int, seed: int
) -> DataSheet:
    code, labels = decoder.code, labels_of(decoder, channel)
    circuit, probed = code.circuit, typical_input(code.length)
    left, costs = None, {}
    if circuit.gate_count <= _MAX_NETWORK_GATES:
        small = simplify(decoder_network(circuit, bit=probed))
        left, costs = small.count("gate"), {name: plan(small, name).cost for name in _PLANNERS}
    tally = simulate(decoder, channel, max_frames, max_errors, seed)
    # The same frames again, now that all which they need is compiled.
    timed = simulate(decoder, channel, min(tally.frames, _TIMED_FRAMES), max_errors, seed)
    return DataSheet(
        *(labels.code, code.length, code.dimension, probed, circuit.gate_count, left, costs),
        summarize(circuit) if has_plan(circuit) else None,
        *(
            labels.decoder,
            tally.frames,
            tally.frame_errors,
            tally.fer,
            tally.fer_interval(),
            tally.ber,
        ),
        int(float(f"{timed.frames / timed.decoding_seconds:.3g}")),
    )


def table(sheets: Sequence[DataSheet]) -> list[Sequence[object]]:
    """A row for each figure: its label, then its value for each code."""
    columns = [_figures(sheet) for sheet in sheets]
    return [[rows[0][0], *(value for _, value in rows)] for rows in zip(*columns, strict=True)]


def _figures(sheet: DataSheet) -> list[tuple[str, object]]:
    sweep = sheet.sweep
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
        ("Measured", ""),
        ("  frame errors / frames", f"{sheet.frame_errors:,} / {sheet.frames:,}"),
        ("  frame error rate (FER)", sheet.fer),
        ("    95 % interval", "{:.2g} to {:.2g}".format(*sheet.fer_interval)),
        ("  bit error rate (BER)", sheet.ber),
        ("  frames per second", sheet.frames_per_second),
    ]
