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

from tnpolar.base.arrays import Ints
from tnpolar.codes.branching import copies_in, wires_by_block
from tnpolar.codes.circuit import Circuit, Site, branching_of, is_freely_wired, placed_gates
from tnpolar.codes.gate import Gate
from tnpolar.codes.nesting import nesting_of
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


class _BlockGates(NamedTuple):
    """A block of a level: its first wire, its number of wires, and its gates in rows."""

    first: int
    size: int
    rows: list[list[Site]]
    can_wrap: bool


class _LevelGates(NamedTuple):
    """A level's blocks, and an order of all wires that keeps each of these blocks together."""

    blocks: list[_BlockGates]
    order: Ints


def lay_out(circuit: Circuit, name: str, gap: float, *, in_time: bool = False) -> Layout | None:
    """None if the circuit is past the limits of the layout.

    With `in_time`, the layout "blocks" must end in the order in which the outputs are sent.
    """
    if circuit.length > LIMITS[name][0] or circuit.gate_count > LIMITS[name][1]:
        return None
    gates = {site: gate for gate, site in placed_gates(circuit)}
    layout, y = Layout(circuit.length, tags=tags_of(gates.values())), 0.6
    if name == "blocks":  # Its boxes have room for larger names.
        layout.letters = min(0.95, max(GATE_LETTERS, LEGIBLE * (circuit.length + 6)))
    if not is_freely_wired(circuit):
        levels = _given_levels(circuit, list(gates)) if circuit.length > 1 else []
        y = _add_levels(layout, levels, gates, y, gap, turns=name == "blocks")
    elif name == "blocks" and not in_time and len(found := _found_levels(circuit, list(gates))) > 1:
        y = _add_levels(layout, found, gates, y, gap, turns=True)
    else:
        y = _add_rows(layout, [[row] for row in _packed(list(gates))], gates, y, gap, {})
    layout.bottom = y + 0.5
    return layout if y <= _MAX_HEIGHT else None


def _given_levels(circuit: Circuit, sites: list[Site]) -> list[_LevelGates]:
    branching = branching_of(circuit)
    in_block: dict[tuple[int, int], list[Site]] = defaultdict(list)
    for site in sites:
        in_block[site.level, site.block].append(site)
    levels = []
    for depth, tier in groupby(copies_in(branching), lambda each: each.depth):
        blocks = []
        for copies in tier:
            has_level = bool(copies.subtree.level)
            for first in copies.firsts.tolist():
                rows = (_by_rows if has_level else _packed)(in_block[depth, first])
                blocks.append(_BlockGates(first, copies.subtree.size, rows, has_level))
        blocks.sort(key=lambda block: block.first)
        levels.append(_LevelGates(blocks, wires_by_block(branching, depth)))
    return levels


def _found_levels(circuit: Circuit, sites: list[Site]) -> list[_LevelGates]:
    """The levels that a freely wired circuit's gates turn out to form, in whatever order given."""
    nesting = nesting_of(circuit)
    tier = [(nesting.top, np.arange(circuit.length))]
    levels: list[_LevelGates] = []
    while tier:
        blocks = []
        for block, wires in tier:
            first = int(wires[0])
            own = [sites[number] for number in nesting.members(len(levels), first)]
            blocks.append(_BlockGates(first, block.size, _packed(own), can_wrap=False))
        levels.append(_LevelGates(blocks, np.concatenate([wires for _, wires in tier])))
        tier = [
            (branch, wires[part])
            for block, wires in tier
            for branch, part in zip(block.branches, block.branch_wires, strict=True)
        ]
    return levels


def _add_levels(
    layout: Layout,
    levels: list[_LevelGates],
    gates: dict[Site, Gate],
    y: float,
    gap: float,
    *,
    turns: bool,
) -> float:
    """If the wires take `turns`, the blocks of a level stand side by side, and else in strips."""
    whole = range(layout.length)
    for depth, (blocks, order) in enumerate(levels):
        if turns and depth:
            widest = max(block.size for block in levels[depth - 1].blocks)
            layout.turns.append(Bend(y, y + 0.7 + 0.11 * widest, np.argsort(order).tolist()))
            y = layout.turns[-1].bottom
        top = y
        # Each row has a strip for each block that has gates in it.
        rows = [list(filter(None, row)) for row in zip_longest(*(each.rows for each in blocks))]
        spans = {}
        for block in blocks:
            start = round(layout.at(block.first, y)[0])
            spans[block.first] = range(start, start + block.size) if turns else whole
        rings = {block.first: spans[block.first] for block in blocks if block.can_wrap}
        if turns:
            strips = [[[site for strip in row for site in strip]] for row in rows]
            y = max(y + 0.6, _add_rows(layout, strips, gates, y, gap, rings))
            layout.levels[depth] = Band(top, y, sorted(spans.values(), key=min))
        elif rows:
            y = _add_rows(layout, rows, gates, y, gap, rings)
            layout.levels[depth] = Band(top - gap / 2 * (top > 0.6), y - gap / 2, [whole])
    return y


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
