"""The part of a block that is drawn. The other wires are folded into gaps of three kinds.

Idle: they are known or summed, and no gate is left on them. Repeating: they go on as the wires
beside them do. Cut: there is no room, even so.
"""

import math
from collections import defaultdict
from collections.abc import Iterator
from enum import Enum, auto
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from tnpolar.base.arrays import Ints, Mask
from tnpolar.codes.blocks import Block
from tnpolar.codes.gate import Gate
from tnpolar.drawing.folding.blocks import FoldedBlock
from tnpolar.sweep.timeline import OPEN

# The width of the widest card, in wires.
ROOM = 23.0
_UNFOLDED = 16
_MAX_ROWS = 12
# The ports of a box that is wider than this all look alike, but for the outermost.
_WIDE = 8
_DIGIT = 0.51


class Gap(Enum):
    IDLE = auto()
    REPEATING = auto()
    CUT = auto()


class Column(NamedTuple):
    """A wire or a gap. The `state` is that at the top; a gap's is None if its wires differ."""

    state: int | None
    gap: Gap | None
    width: float


class ShownPort(NamedTuple):
    """A port on a wire that is shown. `source` is the column of a wire that only passes to it."""

    number: int
    column: int
    below: int
    source: int | None


class Shown(NamedTuple):
    """A gate between the columns `first` and `last`. If `first` is the greater, it wraps around."""

    gate: Gate
    name: str
    row: int
    first: int
    last: int
    ports: tuple[ShownPort, ...]
    is_whole: bool
    kind: str
    rule: str
    differs: bool


class ShownCone(NamedTuple):
    """All that decides how a block looks, but for its numbers. `omitted` counts rows of gates."""

    columns: tuple[Column, ...]
    gates: tuple[Shown, ...]
    omitted: int


class Excerpt(NamedTuple):
    """Column c has the wires from `edges[c]` up to `edges[c + 1]`."""

    cone: ShownCone
    edges: list[int]


def excerpt_of(block: FoldedBlock) -> Excerpt:
    pins = block.wiring.pins
    matters = np.zeros(len(block.fates), dtype=bool)
    for code in np.flatnonzero(np.bincount(block.codes)).tolist():
        matters[code] = block.fates[code].matters
    is_busy = block.heads == OPEN
    is_busy[pins.wires[matters[block.codes][pins.gates]]] = True
    is_shown = is_busy & ~_repeating(block) if is_busy.sum() > _UNFOLDED else is_busy
    columns, edges = _columns(block, is_busy, is_shown, is_shown)
    nearest = None
    for count in range(int(ROOM), 0, -1):
        if sum(column.width for column in columns) <= ROOM:
            break
        nearest = _by_interest(block, is_shown) if nearest is None else nearest
        is_kept = np.zeros_like(is_shown)
        is_kept[nearest[:count]] = True
        columns, edges = _columns(block, is_busy, is_shown, is_kept)
    gates = list(_gates(block, columns, edges))
    rows = max((gate.row + 1 for gate in gates), default=0)
    kept = tuple(gate for gate in gates if gate.row < _MAX_ROWS)
    return Excerpt(ShownCone(tuple(columns), kept, max(0, rows - _MAX_ROWS)), edges)


def _repeating(block: FoldedBlock) -> Mask:
    """The wires deep inside any stretch that repeats, which keeps a few periods at each end."""
    wiring, pins = block.wiring, block.wiring.pins
    codes = block.codes.astype(np.uint64)
    codes[list(block.marks)] += np.uint64(2**32)
    looks = _mixed(block.heads.astype(np.uint64))
    np.add.at(looks, pins.wires, _mixed(_pin_looks(wiring) + codes[pins.gates]))
    if block.branches:
        numbers = {branch: number for number, branch in enumerate(block.branches)}
        shapes = np.array([numbers[branch] for branch in block.branches], dtype=np.uint64)
        looks += shapes[wiring.branch_of]
    arities = [rank.gate.arity for rank in wiring.ranks]
    periods = {*range(1, 13), math.lcm(*arities), math.lcm(*arities, len(block.branches) or 1)}
    is_hidden = np.zeros(wiring.size, dtype=bool)
    for period in (period for period in periods if 3 * period <= wiring.size):
        steps = np.diff(np.r_[0, looks[period:] == looks[:-period], 0].astype(np.int8))
        starts, stops = np.flatnonzero(steps > 0), np.flatnonzero(steps < 0) + period
        margin = max(period, 2) + (period == 2)
        lengths = (stops - starts - 2 * margin) // period * period
        for start, length in zip(starts[lengths > 2] + margin, lengths[lengths > 2], strict=True):
            is_hidden[start : start + length] = True
    return is_hidden


@lru_cache(maxsize=64)
def _pin_looks(wiring: Block) -> Ints:
    """A number for each pin, which says what its gate is, where that begins, and how deep it is."""
    kinds, depths = dict[Gate, int](), np.zeros(wiring.size, dtype=np.int64)
    found: list[Ints] = [np.zeros(0, dtype=np.uint64)]
    for gate, wires, _ in wiring.ranks:
        reach, ports = wires - wires[:, :1], np.arange(gate.arity)
        look = reach * gate.arity + ports
        if gate.arity > _WIDE:
            look[(reach == ports).all(axis=1), 1:-1] = -1
        place = depths[wires] * len(wiring.ranks) + kinds.setdefault(gate, len(kinds))
        found.append(_mixed(_mixed(look.astype(np.uint64)) + place.astype(np.uint64)).ravel())
        depths[wires] += 1
    return np.concatenate(found)


def _mixed(numbers: Ints) -> Ints:
    """A hash of unsigned 64-bit numbers, so that unequal sums of them are all but never equal."""
    for _ in range(2):
        numbers = (numbers + np.uint64(1)) * np.uint64(0x9E3779B97F4A7C15)
        numbers ^= numbers >> np.uint64(29)
    return numbers


def _by_interest(block: FoldedBlock, is_shown: Mask) -> Ints:
    """The shown wires, from the nearest to: a difference, or else the window, or else an end."""
    wires, pins = np.flatnonzero(is_shown), block.wiring.pins
    is_marked = np.isin(wires, pins.wires[np.isin(pins.gates, block.marks)])
    changes = np.flatnonzero(np.diff(block.heads[wires])) + 0.5
    anchors = np.flatnonzero(is_marked)[:1] + 1 if not is_marked.all() else changes[:0]
    anchors = anchors if anchors.size else np.unique(np.r_[changes[:1], changes[-1:]])
    places = np.arange(len(wires))
    if not anchors.size:
        return wires[np.argsort(np.minimum(places, 3 * places[::-1]), kind="stable")]
    return wires[np.argsort(abs(places[:, None] - anchors).min(axis=1), kind="stable")]


def _columns(
    block: FoldedBlock, is_busy: Mask, is_shown: Mask, is_kept: Mask
) -> tuple[list[Column], list[int]]:
    heads, columns, edges = block.heads, [], [0]
    kept = np.flatnonzero(is_kept).tolist()
    if len(kept) > 4 * ROOM:  # Far too many to lay out.
        return [Column(None, Gap.CUT, math.inf)], [0, len(heads)]
    for before, after in pairwise([-1, *kept, len(heads)]):
        changes = (np.flatnonzero(np.diff(heads[before + 1 : after])) + before + 2).tolist()
        bounds = [before + 1, *(changes if len(changes) < 3 else []), after, after + 1]
        for start, stop in pairwise(bounds[: len(bounds) - (after == len(heads))]):
            if stop - start == 1:
                columns.append(Column(int(heads[start]), None, 1))
            elif stop > start:
                gap = Gap.REPEATING if is_busy[start:stop].any() else Gap.IDLE
                state = int(heads[start]) if len(changes) < 3 else None
                width = max(1.2, 0.4 + _DIGIT * len(str(stop - start)))
                columns.append(Column(state, Gap.CUT if is_shown[start:stop].any() else gap, width))
            edges += [stop] * (stop > start)
    return columns, edges


def _gates(block: FoldedBlock, columns: list[Column], edges: list[int]) -> Iterator[Shown]:
    """Each stage takes as many rows as its gates need not to overlap."""
    wiring, pins = block.wiring, block.wiring.pins
    column_of = np.arange(len(columns)).repeat(np.diff(edges))
    is_wire = np.array([column.gap is None for column in columns])
    stages, marks = defaultdict(list), set(block.marks)
    for number in np.unique(pins.gates[is_wire[column_of[pins.wires]]]).tolist():
        rank, wires = wiring.gate(number)
        stages[rank.stage].append((number, rank.gate, wires))
    top = 0
    for stage in stages.values():
        rows: list[set[int]] = []
        for number, gate, wires in stage:
            fate, places = block.fates[block.codes[number]], column_of[wires].tolist()
            wraps = wiring.level is not None and wires[0] > wires[-1]
            first, last = (places[0], places[-1]) if wraps else (min(places), max(places))
            # Gates that reach into a gap from either side do not meet there.
            low, high = 2 * first + (not is_wire[first]), 2 * last + int(is_wire[last])
            covered = {
                n % (2 * len(columns)) for n in range(low, high + 1 + wraps * 2 * len(columns))
            }
            row = next((n for n, used in enumerate(rows) if not used & covered), len(rows))
            rows[row : row + 1] = [covered.union(*rows[row : row + 1])]
            is_whole = wires == list(range(wires[0], wires[0] + len(wires)))
            sources = {port: places[source] for source, port in fate.passes}
            ports = tuple(
                ShownPort(min(n, 1) if is_whole else n, places[n], fate.below[n], sources.get(n))
                for n in np.flatnonzero(is_wire[places]).tolist()
            )
            looks = is_whole, fate.kind, fate.rule, number in marks
            yield Shown(gate, gate.name, top + row, first, last, ports, *looks)
        top += len(rows)
