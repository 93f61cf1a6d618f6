"""The figures of `tnpolar report`, from the network of one input to the measured error rate."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from tnpolar.analysis.approximation import normal_approximation
from tnpolar.analysis.distances import LowWeights, low_weights
from tnpolar.base.limits import format_bytes
from tnpolar.base.table import Table
from tnpolar.channels.channel import Channel
from tnpolar.channels.memory import MemoryChannel, has_like_outputs
from tnpolar.codes.code import Code, title_of
from tnpolar.comparison.codes import Link, side_by_side
from tnpolar.decoding.decoder import Decoder
from tnpolar.decoding.own import leaves_for
from tnpolar.network.build import decoder_network, typical_input
from tnpolar.network.simplify import simplify
from tnpolar.planning.schedule import plan
from tnpolar.simulation.diagnosis import Diagnosis, diagnose
from tnpolar.simulation.labels import identity_of
from tnpolar.simulation.results import point_row
from tnpolar.simulation.simulate import simulate
from tnpolar.sweep.planners import has_plan
from tnpolar.sweep.summary import Summary, summarize

_PLANNERS = ("bottom-up", "opt_einsum:greedy", "cotengra:greedy")
# Above this the outside planners would take most of the report's time.
_MAX_NETWORK_GATES = 100_000
_DISTANCE_WORK, _MOST_PATHS = 2**31, 2**17
_BOUND = "  their union bound on maximum likelihood"
TABLE_NOTE = "Higher is better for the distance and the speed. For costs and errors, lower is."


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
    gap_db: float | None = None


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


class Measured(NamedTuple):
    """A sheet for each code, their table of `compare_codes`, and the diagnosis of the first."""

    sheets: list[DataSheet]
    compared: Table
    diagnosis: Diagnosis


def measure(
    decoders: Sequence[Decoder],
    found: Sequence[Spectrum | None],
    channel: Channel,
    *,
    max_frames: int,
    max_errors: int,
    seed: int,
) -> Measured:
    """The decoders get the same noise. The first one's counts come from its diagnosis."""
    diagnosis = diagnose(decoders[0], channel, max_frames, max_errors, seed)
    others = [simulate(each, channel, max_frames, max_errors, seed) for each in decoders[1:]]
    tallies = [diagnosis, *others]
    rows = [
        point_row(identity_of(decoder, channel).labels, tally)
        for decoder, tally in zip(decoders, tallies, strict=True)
    ]
    compared = side_by_side([Link(decoder, channel) for decoder in decoders], rows, seed)
    heaviest = max((each.lightest.distance for each in found if each), default=0)
    sheets = [
        _with_weights(_sheet(decoder, channel, row, tally.ber), spectrum, heaviest, channel)
        for decoder, row, tally, spectrum in zip(decoders, compared, tallies, found, strict=True)
    ]
    return Measured(sheets, compared, diagnosis)


def _sheet(decoder: Decoder, channel: Channel, row: dict[str, Any], ber: float) -> DataSheet:
    code, speed, leaves = decoder.code, row["frames_per_second"], leaves_for(decoder, channel)
    circuit, states, legs = code.circuit, leaves.states, leaves.legs
    probed, left, costs = typical_input(circuit.length), None, {}
    if circuit.gate_count <= _MAX_NETWORK_GATES:
        small = simplify(decoder_network(circuit, bit=probed, states=states, legs=legs))
        left, costs = small.count("gate"), {name: plan(small, name).cost for name in _PLANNERS}
    return DataSheet(
        name=title_of(code),
        length=code.length,
        dimension=code.dimension,
        probed_input=probed,
        gates=circuit.gate_count,
        gates_simplified=left,
        schedule_costs=costs,
        sweep=summarize(circuit, states=states, legs=legs) if has_plan(circuit) else None,
        decoder=row["decoder"],
        frames=row["frames"],
        frame_errors=row["frame_errors"],
        fer=row["fer"],
        fer_interval=(row["fer_low"], row["fer_high"]),
        ber=ber,
        gap_db=row["gap_db"],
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
    has_bound = has_like_outputs(channel)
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
        (f"Codewords up to weight {shared_weight}", sheet.shared_words and shared_method),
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
        *((f"  multiply-adds with {name}", sheet.schedule_costs.get(name)) for name in _PLANNERS),
        ("Decoder for all inputs (the sweep)", ""),
        ("  tree", sweep and sweep.tree),
        ("  width", sweep and sweep.width),
        ("  steps", sweep and sweep.step_count),
        ("  products per frame", sweep and sweep.operations),
        ("  memory per frame", sweep and format_bytes(sweep.memory)),
        ("Lowest-weight codewords", None if sheet.distance is None else method),
        ("  distance", sheet.distance),
        ("  codewords of that weight", sheet.lightest_words),
        (_BOUND, sheet.union_bound),
        *(shared if shared_weight else []),
        ("Limit on the FER (normal approximation)", sheet.normal_approximation),
        ("Measured", ""),
        ("  frame errors / frames", f"{sheet.frame_errors:,} / {sheet.frames:,}"),
        ("  frame error rate (FER)", sheet.fer),
        ("    95 % interval", "{:.2g} to {:.2g}".format(*sheet.fer_interval)),
        ("    gap to the limit, in dB", sheet.gap_db),
        ("  bit error rate (BER)", sheet.ber),
        ("  frames per second", sheet.frames_per_second),
    ]
