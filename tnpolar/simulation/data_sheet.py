"""The figures of `tnpolar report`, from the network of one input to the measured error rate."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import NamedTuple

from tnpolar.analysis.approximation import normal_approximation
from tnpolar.analysis.distances import LowWeights, low_weights
from tnpolar.base.limits import format_bytes
from tnpolar.channels.channel import Channel
from tnpolar.channels.memory import MemoryChannel, states_of
from tnpolar.codes.code import Code, title_of
from tnpolar.decoding.decoder import Decoder, label_of
from tnpolar.network.build import decoder_network, typical_input
from tnpolar.network.simplify import simplify
from tnpolar.planning.schedule import plan
from tnpolar.simulation.diagnosis import Diagnosis, diagnose
from tnpolar.simulation.labels import decoder_name
from tnpolar.simulation.simulate import simulate
from tnpolar.simulation.tally import Tally
from tnpolar.simulation.timing import frames_per_second
from tnpolar.sweep.planners import has_plan
from tnpolar.sweep.summary import Summary, summarize

_PLANNERS = ("bottom-up", "opt_einsum:greedy", "cotengra:greedy")
# Above this the outside planners would take most of the report's time.
_MAX_NETWORK_GATES = 100_000
_DISTANCE_WORK, _MOST_PATHS = 2**31, 2**17
_BOUND = "  their union bound on maximum likelihood"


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
    frames_per_second: float
    distance: int | None = None
    lightest_words: int | None = None
    distance_is_exact: bool = False
    union_bound: float | None = None
    normal_approximation: float | None = None
    shared_weight: int | None = None
    shared_words: int | None = None
    shared_is_exact: bool = False
    shared_union_bound: float | None = None


class Spectrum(NamedTuple):
    """A code's `lightest` words; and those up to a weight that is `shared` with other codes."""

    lightest: LowWeights
    shared: LowWeights


def spectra(codes: Sequence[Code]) -> list[Spectrum | None]:
    """What a few seconds show of each code's low weights, if it is of a kind that has any.

    Bounds compare only if they count the same weights. Those go up to the largest distance.
    """
    found = [_low_weights(code, None) for code in codes]
    heaviest = max((each.distance for each in found if each), default=0)
    listed: list[Spectrum | None] = []
    for code, first in zip(codes, found, strict=True):
        if first is None:
            listed.append(None)
            continue
        is_enough = first.distance == heaviest or (first.exact and max(first.counts) >= heaviest)
        more = first if is_enough else _low_weights(code, heaviest) or first
        counts = {
            weight: max(each.counts.get(weight, 0) for each in (first, more))
            for weight in sorted({*first.counts, *more.counts})
            if weight <= heaviest
        }
        least = min(counts)
        lightest = replace(first, distance=least, counts={least: counts[least]})
        listed.append(Spectrum(lightest, replace(more, distance=least, counts=counts)))
    return listed


def _low_weights(code: Code, up_to: int | None) -> LowWeights | None:
    with suppress(ValueError):
        paths = min(_MOST_PATHS, _DISTANCE_WORK // max(1, summarize(code.circuit).operations))
        return low_weights(code, up_to, paths=max(2, paths))
    return None


def measure(
    decoders: Sequence[Decoder],
    found: Sequence[Spectrum | None],
    channel: Channel,
    *,
    max_frames: int,
    max_errors: int,
    seed: int,
) -> tuple[list[DataSheet], Diagnosis]:
    """A sheet for each decoder's code, and the diagnosis of the first.

    They get the same noise, and are timed in turns.
    """
    diagnosis = diagnose(decoders[0], channel, max_frames, max_errors, seed)
    others = [simulate(each, channel, max_frames, max_errors, seed) for each in decoders[1:]]
    tallies = [diagnosis, *others]
    speeds = frames_per_second(decoders, channel, seed)
    heaviest = max((each.lightest.distance for each in found if each), default=0)
    sheets = [
        _with_weights(_sheet(decoder, channel, tally, speed), spectrum, heaviest, channel)
        for decoder, tally, speed, spectrum in zip(decoders, tallies, speeds, found, strict=True)
    ]
    return sheets, diagnosis


def _sheet(decoder: Decoder, channel: Channel, tally: Tally, speed: float) -> DataSheet:
    code, circuit, states = decoder.code, decoder.code.circuit, states_of(channel)
    probed, left, costs = typical_input(circuit.length), None, {}
    if circuit.gate_count <= _MAX_NETWORK_GATES:
        small = simplify(decoder_network(circuit, bit=probed, states=states))
        left, costs = small.count("gate"), {name: plan(small, name).cost for name in _PLANNERS}
    return DataSheet(
        name=title_of(code),
        length=code.length,
        dimension=code.dimension,
        probed_input=probed,
        gates=circuit.gate_count,
        gates_simplified=left,
        schedule_costs=costs,
        sweep=summarize(circuit, states=states) if has_plan(circuit) else None,
        decoder=decoder_name(decoder, label_of(decoder)),
        frames=tally.frames,
        frame_errors=tally.frame_errors,
        fer=tally.fer,
        fer_interval=tally.fer_interval(),
        ber=tally.ber,
        frames_per_second=float(f"{speed:.3g}") if speed < 100 else int(float(f"{speed:.3g}")),
        normal_approximation=None
        if isinstance(channel, MemoryChannel)
        else normal_approximation(channel, code.length, code.dimension),
    )


def _with_weights(
    sheet: DataSheet, spectrum: Spectrum | None, heaviest: int, channel: Channel
) -> DataSheet:
    if spectrum is None:
        return sheet
    lightest, shared = spectrum
    has_bound = not isinstance(channel, MemoryChannel)
    return replace(
        sheet,
        distance=lightest.distance,
        lightest_words=lightest.counts[lightest.distance],
        distance_is_exact=lightest.exact,
        union_bound=lightest.union_bound(channel) if has_bound else None,
        shared_weight=heaviest,
        shared_words=sum(shared.counts.values()),
        shared_is_exact=shared.exact,
        shared_union_bound=shared.union_bound(channel) if has_bound else None,
    )


def table(sheets: Sequence[DataSheet]) -> list[Sequence[object]]:
    """A row for each figure: its label, then its value for each code."""
    distances = {sheet.distance for sheet in sheets if sheet.distance}
    shared_weight = max(distances) if len(distances) > 1 else None
    columns = [_figures(sheet, shared_weight) for sheet in sheets]
    return [[rows[0][0], *(value for _, value in rows)] for rows in zip(*columns, strict=True)]


def _figures(sheet: DataSheet, shared_weight: int | None) -> list[tuple[str, object]]:
    """Where the codes' distances differ, further rows count the same weights in all of them."""
    shared_method = "exact" if sheet.shared_is_exact else "as found"
    shared: list[tuple[str, object]] = [
        (f"Words up to weight {shared_weight}", sheet.shared_words and shared_method),
        ("  their number", sheet.shared_words),
        (_BOUND, sheet.shared_union_bound),
    ]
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
        (_BOUND, sheet.union_bound),
        *(shared if shared_weight else []),
        ("Normal approximation", sheet.normal_approximation),
        ("Measured", ""),
        ("  frame errors / frames", f"{sheet.frame_errors:,} / {sheet.frames:,}"),
        ("  frame error rate (FER)", sheet.fer),
        ("    95 % interval", "{:.2g} to {:.2g}".format(*sheet.fer_interval)),
        ("  bit error rate (BER)", sheet.ber),
        ("  frames per second", sheet.frames_per_second),
    ]
