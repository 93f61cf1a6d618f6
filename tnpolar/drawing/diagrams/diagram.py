"""A picture as a scene: bands for the levels, wires, gates, symbols and a legend."""

from collections.abc import Callable, Mapping
from functools import partial

from tnpolar.drawing.diagrams import glyphs
from tnpolar.drawing.diagrams.layout import Layout, is_cnot
from tnpolar.drawing.diagrams.picture import Edge, Picture
from tnpolar.drawing.shapes import (
    BAND,
    CHARACTER,
    FAINT,
    GREY,
    INK,
    STROKE,
    WHITE,
    Label,
    Outline,
    Point,
    Scene,
    Shape,
    box,
    shortened,
)
from tnpolar.network.tensor import Index

Flip = Callable[[float], float]
Sample = Callable[[Point], list[Shape]]


def diagram(
    picture: Picture,
    *,
    mirror: bool = False,
    ghosts: bool = True,
    bare: bool = False,
    edge_styles: Mapping[Index, tuple[str, float]] | None = None,
) -> Scene:
    """`edge_styles` gives some edges a colour and a width. A `bare` scene has no legend."""
    layout = picture.layout
    flip: Flip = (lambda x: layout.length - 1 - x) if mirror else float
    scene = Scene(-1.2, layout.length + 0.2, -0.9, layout.bottom + 0.6, _inches(layout))
    if picture.has_wires and not bare:
        backdrop(scene, layout, mirror)
    shown = picture.ghosts if ghosts else {}
    if shown:
        scene.add("ghost-wires", *faint_wires(layout))
    for number, (site, rule) in enumerate(shown.items()):
        scene.add(
            f"ghost-{rule}-{number}", *glyphs.gate(layout, site, glyphs.ghost_color(rule), flip)
        )
    for number, edge in enumerate(picture.edges):
        color, width = (edge_styles or {}).get(edge.name, (INK, STROKE))
        scene.add(f"edge-{number}", Outline(_route(edge, picture, flip), color, width=width))
    for number, (kind, (x, y), place, text) in sorted(
        enumerate(picture.nodes), key=lambda entry: entry[1].site is None
    ):
        shapes = (
            glyphs.gate(layout, place, INK, flip)
            if place
            else glyphs.symbol(kind, (flip(x), y), text)
        )
        scene.add(f"{kind}-{number}", *shapes)
    if not bare:
        add_legend(scene, _entries(picture, list(dict.fromkeys(shown.values()))))
    return scene


def faint_wires(layout: Layout) -> list[Shape]:
    return [Outline([(x, 0), (x, layout.bottom)], FAINT, width=0.04) for x in range(layout.length)]


def backdrop(scene: Scene, layout: Layout, mirror: bool) -> None:
    """The levels' bands, and the inputs' numbers."""
    size = scene.points(8)
    for level, (top, bottom) in layout.levels.items():
        middle, fill = (top + bottom) / 2, WHITE if level % 2 else BAND
        band = box(((layout.length - 1) / 2, middle), layout.length + 1.1, bottom - top, fill, fill)
        scene.add(
            f"level-{level}", band, Label((-1.25, middle), f"level {level}", size, GREY, "right")
        )
        scene.left = -1.4 - 7.5 * CHARACTER * size
    every, size = 1 if layout.length <= 100 else 2, min(size, 0.58)
    numbers = [
        Label((x, -1.05), str(x + mirror), size, GREY) for x in range(0, layout.length, every)
    ]
    scene.add("numbers", *numbers)
    scene.top = -1.6


def _inches(layout: Layout) -> float:
    return min(0.32, max(0.21 if layout.tags else 0.16, 8 / layout.length))


def _route(edge: Edge, picture: Picture, flip: Flip) -> list[Point]:
    """An edge keeps to its wire, and crosses over only just before it ends."""
    (x0, y0), (x1, y1) = edge.start, edge.end
    bends = picture.has_wires and x0 != x1 and y1 - y0 > 1.2
    turn = [(x0, y1 - 1.0), (x1, y1 - 0.4)] if bends else []
    return [(flip(x), y) for x, y in [edge.start, *turn, edge.end]]


def _entries(picture: Picture, rules: list[str]) -> list[tuple[Sample, str]]:
    def cnot(color: str, at: Point) -> list[Shape]:
        left, right = (at[0] - 0.25, at[1]), (at[0] + 0.35, at[1])
        return [Outline([left, right], color), *glyphs.cnot(left, right, color)]

    def swatch(color: str, at: Point) -> list[Shape]:
        return [box(at, 0.6, 0.2, color, color)]

    def wrap(at: Point) -> list[Shape]:
        return [Outline([(at[0] - 0.45, at[1]), (at[0] + 0.45, at[1])], INK, dashed=True)]

    layout = picture.layout
    kinds = dict.fromkeys(node.kind for node in picture.nodes if node.site is None)
    entries: list[tuple[Sample, str]] = [(partial(glyphs.symbol, kind), kind) for kind in kinds]
    if any(is_cnot(spot.gate) for spot in layout.spots.values()):
        entries.append((partial(cnot, INK), "CNOT"))
    for (_, name), tag in layout.tags.items():
        entries.append((partial(glyphs.port_box, text=tag, color=INK), name))
    if any(len(spot.spans) == 2 for spot in layout.spots.values()):
        entries.append((wrap, "wraps around"))
    return entries + [
        (partial(swatch, glyphs.ghost_color(rule)), f"removed: {rule}") for rule in rules
    ]


def add_legend(scene: Scene, entries: list[tuple[Sample, str]]) -> None:
    size = scene.points(8)
    x, y = -0.5, scene.bottom + size
    for number, (sample, name) in enumerate(entries):
        text = shortened(name, 32)
        width = 1.3 + (len(text) + 1.5) * CHARACTER * size
        if x > 0 and x + width > max(scene.right, 9):
            x, y = -0.5, y + max(0.9, 1.6 * size)
        scene.add(
            f"legend-{number}",
            *sample((x + 0.5, y)),
            Label((x + 1.15, y), text, size, align="left"),
        )
        x += width
        scene.right, scene.bottom = max(scene.right, x), y + max(0.6, size)
