"""Where each gate of a circuit stands in a diagram that shows every wire. Inputs are at y = 0.

In the layout "wires", wire w is the vertical line x = w. The blocks of a level are interleaved, so
each gets a strip of its own within a row. In "blocks", the wires turn after each level, so that
each block's are neighbours. Below each row a gap is left free, for the known and uniform symbols
that come out of cancelled gates.
"""

from collections import defaultdict
from dataclasses import dataclass, field
from itertools import groupby, zip_longest
from typing import NamedTuple

import numpy as np

from tnpolar.codes.branching import Copies, copies_in, wires_by_block
from tnpolar.codes.circuit import Circuit, Site, branching_of, is_freely_wired, placed_gates
from tnpolar.codes.gate import Gate
from tnpolar.drawing.glyphs import GATE_LETTERS, Spot, Tags, has_symbol, tags_of
from tnpolar.drawing.shapes import LEGIBLE, Point

# The most wires and gates of each layout.
LIMITS = {"wires": (128, 1500), "blocks": (256, 6000)}
_MAX_HEIGHT = 260


class Bend(NamedTuple):
    """Between two heights, each wire moves to its x in `places`."""

    top: float
    bottom: float
    places: list[int]


class Band(NamedTuple):
    """A level's heights. It is drawn in `parts`, each of which spans some places side by side."""

    top: float
    bottom: float
    parts: list[range]


@dataclass
class Layout:
    length: int
    bottom: float = 0.0
    spots: dict[Site, Spot] = field(default_factory=dict)
    gaps: dict[Site, float] = field(default_factory=dict)
    levels: dict[int, Band] = field(default_factory=dict)
    turns: list[Bend] = field(default_factory=list)
    tags: Tags = field(default_factory=dict)
    letters: float = GATE_LETTERS

    def at(self, wire: float, y: float) -> Point:
        passed = [turn for turn in self.turns if turn.bottom <= y]
        return passed[-1].places[round(wire)] if passed and wire >= 0 else wire, y

    def along(self, wire: float, top: float, bottom: float) -> list[Point]:
        """The course of a wire between two heights."""
        bends = [y for turn in self.turns for y in turn[:2] if top < y < bottom]
        return [self.at(wire, y) for y in [top, *bends, bottom]]


def lay_out(circuit: Circuit, name: str, gap: float) -> Layout | None:
    """None if the circuit is past the limits of the layout."""
    if circuit.length > LIMITS[name][0] or circuit.gate_count > LIMITS[name][1]:
        return None
    gates = {site: gate for gate, site in placed_gates(circuit)}
    layout, y = Layout(circuit.length, tags=tags_of(gates.values())), 0.6
    if name == "blocks":  # Its boxes have room for larger names.
        layout.letters = min(0.95, max(GATE_LETTERS, LEGIBLE * (circuit.length + 6)))
    if is_freely_wired(circuit):
        y = _add_rows(layout, [[row] for row in _packed(list(gates))], gates, y, gap, {})
    elif circuit.length > 1:
        y = _add_levels(layout, circuit, gates, y, gap, turns=name == "blocks")
    layout.bottom = y + 0.5
    return layout if y <= _MAX_HEIGHT else None


def _add_levels(
    layout: Layout, circuit: Circuit, gates: dict[Site, Gate], y: float, gap: float, *, turns: bool
) -> float:
    """If the wires take `turns`, the blocks of a level stand side by side, and else in strips."""
    branching, whole = branching_of(circuit), range(circuit.length)
    tiers = [list(tier) for _, tier in groupby(copies_in(branching), lambda each: each.depth)]
    for depth, tier in enumerate(tiers):
        if turns and depth:
            widest = max(copies.subtree.size for copies in tiers[depth - 1])
            places = np.argsort(wires_by_block(branching, depth)).tolist()
            layout.turns.append(Bend(y, y + 0.7 + 0.11 * widest, places))
            y = layout.turns[-1].bottom
        top, rows = y, _rows_of(tier, [site for site in gates if site.level == depth])
        spans = {
            first: range(start, start + copies.subtree.size) if turns else whole
            for copies in tier
            for first in copies.firsts.tolist()
            for start in [round(layout.at(first, y)[0])]
        }
        rings = {b: spans[b] for each in tier if each.subtree.level for b in each.firsts.tolist()}
        if turns:
            strips = [[[site for strip in row for site in strip]] for row in rows]
            y = max(y + 0.6, _add_rows(layout, strips, gates, y, gap, rings))
            layout.levels[depth] = Band(top, y, sorted(spans.values(), key=min))
        elif rows:
            y = _add_rows(layout, rows, gates, y, gap, rings)
            layout.levels[depth] = Band(top - gap / 2 * (top > 0.6), y - gap / 2, [whole])
    return y


def _rows_of(tier: list[Copies], sites: list[Site]) -> list[list[list[Site]]]:
    """The rows of one level. Each has a strip for each block that has gates in it."""
    is_free = {b: not each.subtree.level for each in tier for b in each.firsts.tolist()}
    by_block = groupby(sorted(sites, key=lambda site: site.block), lambda site: site.block)
    rows = [(_packed if is_free[block] else _by_rows)(list(own)) for block, own in by_block]
    return [list(filter(None, strips)) for strips in zip_longest(*rows)]


def _add_rows(
    layout: Layout,
    rows: list[list[list[Site]]],
    gates: dict[Site, Gate],
    y: float,
    gap: float,
    rings: dict[int, range],
) -> float:
    """Each row is a list of strips. A level's gate wraps around the `rings` of its block."""
    for row in rows:
        is_flat = all(has_symbol(gates[site]) for strip in row for site in strip)
        pitch = 0.42 if is_flat else layout.letters + 0.26
        top, y = y, y + 0.3 + pitch * len(row) + gap
        for number, strip in enumerate(row):
            middle = top + 0.15 + pitch * (number + 0.5)
            for site in strip:
                xs = [layout.at(wire, middle)[0] for wire in site.wires]
                spans: tuple[tuple[float, float], ...] = ((min(xs), max(xs)),)
                if (ring := rings.get(site.block)) and xs[0] > xs[-1]:
                    overhang = 0.9 if len(ring) == layout.length else 0.46
                    spans = (xs[0], ring[-1] + overhang), (ring[0] - overhang, xs[-1])
                is_whole = xs == [xs[0] + port for port in range(len(xs))]
                layout.spots[site] = Spot(gates[site], middle, dict(enumerate(xs)), spans, is_whole)
                layout.gaps[site] = y - gap / 2
    return y


def _by_rows(sites: list[Site]) -> list[list[Site]]:
    """A layer joins the row before it, unless they share a wire."""
    layers: dict[int, list[Site]] = defaultdict(list)
    for site in sites:
        layers[site.layer].append(site)
    rows: list[list[Site]] = []
    for layer in layers.values():
        taken = {wire for site in rows[-1] for wire in site.wires} if rows else None
        if taken is not None and all(taken.isdisjoint(site.wires) for site in layer):
            rows[-1] += layer
        else:
            rows.append(layer)
    return rows


def _packed(sites: list[Site]) -> list[list[Site]]:
    """Free wiring: each gate goes in the first row below all that it touches or crosses."""
    rows: dict[int, list[Site]] = defaultdict(list)
    depths: dict[int, int] = defaultdict(int)
    for site in sites:
        covered = range(min(site.wires), max(site.wires) + 1)
        depth = max(depths[wire] for wire in covered)
        rows[depth].append(site)
        depths.update(dict.fromkeys(covered, depth + 1))
    return list(rows.values())
