"""Where each gate of a circuit stands. Wire w is the vertical line x = w, with its input at y = 0.

The blocks of a level are interleaved, so each gets a strip of its own within a row. Below each row
a lane is left free, for the known and uniform symbols that come out of cancelled gates.
"""

from collections import defaultdict
from dataclasses import dataclass
from string import ascii_uppercase

from tnpolar.codes.circuit import Circuit, Site, placed_gates
from tnpolar.codes.gate import CNOT, Gate

MAX_WIRES = 128
MAX_GATES = 1500
_MAX_HEIGHT = 260
_OVERHANG = 0.9


@dataclass(frozen=True)
class Spot:
    """`spans` are the stretches of x that the gate's bar covers: two if it wraps around."""

    gate: Gate
    y: float
    lane: float
    spans: tuple[tuple[float, float], ...]


@dataclass(frozen=True)
class Layout:
    length: int
    spots: dict[Site, Spot]
    levels: dict[int, tuple[float, float]]
    bottom: float
    tags: dict[tuple[Gate, str], str]

    def tag(self, gate: Gate) -> str:
        """A letter for a gate whose name has no room."""
        return self.tags[gate, gate.name]


def is_cnot(gate: Gate) -> bool:
    return gate == CNOT


def lay_out(circuit: Circuit, lane: float) -> Layout | None:
    """None if the circuit is too large for a diagram to be read."""
    if circuit.length > MAX_WIRES or circuit.gate_count > MAX_GATES:
        return None
    gates = {site: gate for gate, site in placed_gates(circuit)}
    spans = {site: _spans(site, circuit) for site in gates}
    levels: dict[int, tuple[float, float]] = {}
    spots, y = {}, 0.6
    for row in _packed(spans) if circuit.levels is None else _by_rows(spans):
        sites = [site for strip in row for site in strip]
        pitch = 0.42 if all(is_cnot(gates[site]) for site in sites) else 0.72
        top, y = y, y + 0.3 + pitch * len(row) + lane
        for number, strip in enumerate(row):
            for site in strip:
                middle = top + 0.15 + pitch * (number + 0.5)
                spots[site] = Spot(gates[site], middle, y - lane / 2, spans[site])
        if circuit.levels is not None:
            start = levels.get(sites[0].level, (top - lane / 2 * (top > 0.6), y))[0]
            levels[sites[0].level] = start, y - lane / 2
    if y > _MAX_HEIGHT:
        return None
    return Layout(circuit.length, spots, levels, y + 0.5, _tags(list(gates.values())))


Spans = dict[Site, tuple[tuple[float, float], ...]]


def _spans(site: Site, circuit: Circuit) -> tuple[tuple[float, float], ...]:
    wires = site.wires
    if circuit.levels is not None and wires[0] > wires[-1]:
        return (wires[0], circuit.length - 1 + _OVERHANG), (-_OVERHANG, wires[-1])
    return ((min(wires), max(wires)),)


def _by_rows(spans: Spans) -> list[list[list[Site]]]:
    """A gate that wraps joins the row before it, unless they share a wire."""
    layers: dict[tuple[int, int], list[Site]] = defaultdict(list)
    for site in spans:
        layers[site.level, site.layer].append(site)
    rows: list[list[Site]] = []
    for sites in layers.values():
        before = rows[-1] if rows and rows[-1][0].level == sites[0].level else []
        taken = {wire for site in before for wire in site.wires}
        if before and len(spans[sites[0]]) == 2 and taken.isdisjoint(sites[0].wires):
            before += sites
        else:
            rows.append(sites)
    return [
        [[site for site in row if site.block == block] for block in sorted({s.block for s in row})]
        for row in rows
    ]


def _packed(spans: Spans) -> list[list[list[Site]]]:
    """Free wiring: each gate goes in the first row below all that it touches or crosses."""
    rows: dict[int, list[Site]] = defaultdict(list)
    depths: dict[int, int] = defaultdict(int)
    for site in spans:
        covered = range(min(site.wires), max(site.wires) + 1)
        depth = max(depths[wire] for wire in covered)
        rows[depth].append(site)
        depths.update(dict.fromkeys(covered, depth + 1))
    return [[row] for row in rows.values()]


def _tags(gates: list[Gate]) -> dict[tuple[Gate, str], str]:
    tags: dict[tuple[Gate, str], str] = {}
    for gate in gates:
        if (gate, gate.name) not in tags and not is_cnot(gate):
            letters = [c for c in gate.name.upper() + ascii_uppercase if c in ascii_uppercase]
            tags[gate, gate.name] = next((c for c in letters if c not in tags.values()), "?")
    return tags
