"""A folded circuit or network as tiers of cards."""

import math
from collections.abc import Iterator

import numpy as np

from tnpolar.base.arrays import Floats, Mask
from tnpolar.drawing import glyphs
from tnpolar.drawing.cards.cones import ConePlace, cone_scene
from tnpolar.drawing.cards.stack import LETTERS, Card, Tier, card_scene
from tnpolar.drawing.folding.fold import Costs, Floor, ShownShape, foot_labels, scattered
from tnpolar.drawing.shapes import (
    BLUE,
    GREY,
    INK,
    RED,
    YELLOW,
    Disc,
    Label,
    Point,
    Polyline,
    Scene,
    Shape,
    box,
    paled,
    shortened,
)

_BINS = 96
_CELLS, _CELL_ROWS, _CELL = 64, 16, 0.34


def level_tiers(floors: list[Floor], setting: ConePlace, costs: Costs) -> Iterator[Tier]:
    for depth, (labels, forms, note) in enumerate(floors):
        below = floors[depth + 1].forms if depth + 1 < len(floors) else []
        place = setting._replace(is_first=not depth)
        yield Tier([_card(form, below, place, costs) for form in forms], labels, note)


def _card(form: ShownShape, below: list[ShownShape], setting: ConePlace, costs: Costs) -> Card:
    setting = setting._replace(is_last=not form.block.branches)
    body = cone_scene(form.excerpt.cone, setting, foot_labels(form, below))
    if omitted := form.excerpt.cone.omitted:
        _add_line(body, f"and {omitted:,} more rows of gates")
    for name, firsts in scattered(form):
        _add_line(body, f"{len(firsts):,} {shortened(name, 16)}, across the block:")
        _add_histogram(body, (firsts + 0.5) / form.block.wiring.size, setting.mirror)
    least, most = costs.get(form.block, (None, None))
    remark = "" if least is None else f"{least:,}" + f" to {most:,}" * (most != least)
    remark += " each" * (bool(remark) and form.copies > 1)
    return Card(form.block, body, form.caption, remark, form.block.branches, form.copies > 1)


def _add_line(body: Scene, text: str) -> None:
    body.add("line", Label((0, body.bottom + 0.45), text, LETTERS, GREY, "left"))
    body.right, body.bottom = max(body.right, body.length_of(text)), body.bottom + 1.05


def _add_histogram(body: Scene, shares: Floats, mirror: bool) -> None:
    counts = np.bincount(((1 - shares if mirror else shares) * _BINS).astype(int))
    width, floor = body.right - 0.4, body.bottom + 0.75
    ticks = [
        Polyline([(x, floor), (x, floor - 0.75 * counts[n] / counts.max())], INK, width=0.08)
        for n in np.flatnonzero(counts)
        for x in [width * (n + 0.5) / _BINS]
    ]
    body.add("places", Polyline([(0, floor), (width, floor)], GREY, width=0.04), *ticks)
    body.bottom = floor + 0.35


def inputs_tier(is_message: Mask, differs: Mask | None, top: ShownShape, mirror: bool) -> Tier:
    """The inputs in reading order. In a long code a cell holds several, and has a shade."""
    each = math.ceil(len(is_message) / (_CELLS * _CELL_ROWS))
    order = slice(None, None, -1 if mirror else 1)
    starts = np.arange(0, len(is_message), each)
    sizes = np.diff(starts, append=len(is_message))
    shares = np.add.reduceat(is_message[order].astype(int), starts) / sizes
    columns = min(_CELLS, len(starts))
    body = card_scene(-0.6, columns * _CELL + 0.3, -0.4, -(-len(starts) // columns) * _CELL + 0.2)
    places = [(n % columns * _CELL, n // columns * _CELL) for n in range(len(starts))]
    if differs is not None and differs.any():
        marked = np.flatnonzero(np.add.reduceat(differs[order].astype(int), starts))
        body.add("differs", *(box(places[n], _CELL, _CELL, INK, YELLOW) for n in marked))
        body.key |= glyphs.DIFFERS
    body.add("inputs", *map(_cell, places, shares))
    body.key |= {"frozen": lambda at: [_cell(at, 0, 2)], "message": lambda at: [_cell(at, 1, 2)]}
    remark = f"{columns * each:,} in each line" + f", {each:,} in a cell" * (each > 1)
    return Tier([Card("inputs", body, "", remark, [top.block])], ["inputs"])


def _cell(at: Point, share: float, zoom: float = 1) -> Shape:
    if not share:
        return Disc(at, 0.035 * zoom, BLUE, BLUE, 0.02)
    color = paled(RED, 0.3 + 0.7 * share)
    return box(at, 0.18 * zoom, 0.18 * zoom, color, color)
