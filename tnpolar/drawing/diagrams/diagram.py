"""A picture as a scene: bands for the levels, wires, gates and symbols."""

import math
from collections.abc import Mapping
from functools import partial
from itertools import pairwise

from tnpolar.drawing import glyphs
from tnpolar.drawing.diagrams.layout import Layout
from tnpolar.drawing.diagrams.picture import Edge, Picture, PlacedTensor
from tnpolar.drawing.shapes import (
    BAND,
    CHARACTER,
    FAINT,
    GREEN,
    GREY,
    INK,
    LEGIBLE,
    STROKE,
    WHITE,
    Label,
    Point,
    Polyline,
    Scene,
    Shape,
    box,
    reflect,
)
from tnpolar.drawing.wording import kind_name
from tnpolar.network.tensor import Index

# The characters of a level's label.
_MARGIN = 7


def diagram(
    picture: Picture,
    *,
    mirror: bool = False,
    ghosts: bool = True,
    bare: bool = False,
    edge_styles: Mapping[Index, tuple[str, float]] | None = None,
) -> Scene:
    """`edge_styles` gives some edges a colour and a width. A `bare` scene has no labels."""
    layout, scene = picture.layout, blank_scene(picture.layout)
    for number, node in enumerate(picture.nodes):
        if node.differs:
            scene.add(f"differs-{number}", *_halo(node, layout))
    shown = picture.ghosts if ghosts else {}
    if shown:
        scene.add("ghost-wires", *faint_wires(layout))
    for number, (site, rule) in enumerate(shown.items()):
        ghost = glyphs.gate(
            layout.spots[site], layout.tags, glyphs.ghost_color(rule), layout.letters
        )
        scene.add(f"ghost-{rule}-{number}", *ghost)
    for number, edge in enumerate(picture.edges):
        color, width = (edge_styles or {}).get(edge.name, (INK, STROKE))
        route = _route(edge, picture)
        scene.add(f"edge-{number}", Polyline(route, color, width=width))
        scene.bottom = max(scene.bottom, *(y + 0.3 for _, y in route))
    for number, node in sorted(enumerate(picture.nodes), key=lambda entry: entry[1].site is None):
        if node.site:
            shapes = glyphs.gate(layout.spots[node.site], layout.tags, INK, layout.letters)
        else:
            at = layout.at(*node.at)
            shapes = (
                _factor(node, scene, layout)
                if node.legs
                else glyphs.symbol(node.kind, at, node.text)
            )
            scene.key[kind_name(node.kind)] = partial(glyphs.symbol, node.kind)
        scene.add(f"{node.kind}-{number}", *shapes)
    if mirror:
        reflect(scene, (layout.length - 1) / 2)
    if picture.has_wires and not bare:
        drawn, scene.parts = scene.parts, []
        backdrop(scene, layout, mirror)
        scene.parts += drawn
    drawn_sites = [*shown, *(node.site for node in picture.nodes if node.site)]
    spots = [layout.spots[site] for site in drawn_sites]
    scene.key |= glyphs.key_of(spots, layout.tags, layout.letters)
    scene.key |= glyphs.ghost_key(shown.values())
    scene.key |= glyphs.DIFFERS if any(node.differs for node in picture.nodes) else {}
    return scene


def blank_scene(layout: Layout) -> Scene:
    """Its labels can be read when it is as wide as a column."""
    inches = min(0.27, max(0.21 if layout.tags else 0.13, 7 / layout.length))
    letters = (layout.length + 2) / (1 / LEGIBLE - _MARGIN * CHARACTER)
    letters = min(2.0, max(8 / 72 / inches, letters))
    return Scene(-1.2, layout.length + 0.2, -0.9, layout.bottom + 0.6, inches, letters)


def faint_wires(layout: Layout) -> list[Shape]:
    courses = (layout.along(wire, 0, layout.bottom) for wire in range(layout.length))
    return [Polyline(course, FAINT, width=0.04) for course in courses]


def backdrop(scene: Scene, layout: Layout, mirror: bool) -> None:
    """The levels' bands, and the numbers of the inputs, and of the outputs if they have moved."""
    size, length = scene.letters, layout.length
    for level, (top, bottom, parts) in layout.levels.items():
        middle = (top + bottom) / 2
        fill = WHITE if level % 2 and not layout.turns else BAND
        edge, more = (FAINT, -0.16) if layout.turns else (fill, 1.1)
        bands = [
            box(((part[0] + part[-1]) / 2, middle), len(part) + more, bottom - top, edge, fill)
            for part in parts
        ]
        label = Label((-1.25, middle), f"level {level}", size, GREY, "right")
        scene.add(f"level-{level}", *bands, label)
        scene.left = -1.4 - _MARGIN * CHARACTER * size
    every = 2 ** max(0, math.ceil(math.log2(scene.length_of(str(length)) + 0.3)))
    rows = [(0.0, -0.55 - size * 0.6), (layout.bottom, layout.bottom + 0.5 + size * 0.6)]
    for y, height in rows[: 1 + bool(layout.turns)]:
        wires = sorted(range(length), key=lambda wire: layout.at(wire, y), reverse=mirror)
        numbers = [
            Label((x, height), str(length - wires[x] if mirror else wires[x]), size, GREY)
            for x in range(0, length, every)
        ]
        scene.add("numbers", *numbers)
        scene.top, scene.bottom = min(scene.top, height - size), max(scene.bottom, height + size)
        scene.right = max(scene.right, numbers[-1].at[0] + scene.length_of(numbers[-1].text) / 2)


def _halo(node: PlacedTensor, layout: Layout) -> list[Shape]:
    if node.site:
        return glyphs.halo(layout.spots[node.site])
    return [glyphs.highlight(layout.at(*node.at))]


def _factor(node: PlacedTensor, scene: Scene, layout: Layout) -> list[Shape]:
    """One wide shape if its wires are neighbours, and else a triangle on each, joined by arcs."""
    y = node.at[1]
    xs = sorted(layout.at(wire, y)[0] for wire in node.legs)
    if xs[-1] - xs[0] < len(xs):
        return [glyphs.channel(xs[0], xs[-1], y)]
    arcs = [_arc(left, right, y) for left, right in pairwise(xs)]
    scene.bottom = max(scene.bottom, *(depth + 0.3 for arc in arcs for _, depth in arc))
    links: list[Shape] = [Polyline(arc, GREEN, width=2 * STROKE) for arc in arcs]
    return links + [glyphs.channel(x, x, y) for x in xs]


def _arc(start: float, end: float, y: float) -> list[Point]:
    """A link of the channel's chain, which passes under the tensors between its ends."""
    depth, turns = (
        0.6 * math.sqrt(max(0, abs(end - start) - 1)),
        [n * math.pi / 24 for n in range(25)],
    )
    middle, reach = (start + end) / 2, (start - end) / 2
    return [(middle + reach * math.cos(turn), y + depth * math.sin(turn)) for turn in turns]


def _route(edge: Edge, picture: Picture) -> list[Point]:
    """An edge that is not yet on its last wire crosses over just before it ends."""
    (wire, y), (last, end), layout = edge.start, edge.end, picture.layout
    if not picture.has_wires:
        return [edge.start, edge.end]
    if y == end == layout.bottom:
        return _arc(layout.at(wire, y)[0], layout.at(last, y)[0], y)
    points: list[Point] = []
    for other, height in edge.hops:
        points += layout.along(wire, y, height - 0.25)
        wire, y = other, height + 0.25
    if wire == last:
        return points + layout.along(wire, y, end)
    return [*points, *layout.along(wire, y, max(y, end - 1.0)), layout.at(last, end)]
