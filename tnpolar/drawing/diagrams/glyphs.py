"""The glyph of each kind of tensor. Kinds differ in shape as well as in colour."""

from collections.abc import Callable

from tnpolar.codes.circuit import Site
from tnpolar.drawing.diagrams.layout import Layout, is_cnot
from tnpolar.drawing.shapes import (
    BLUE,
    CHARACTER,
    GREEN,
    GREY,
    INK,
    ORANGE,
    PINK,
    RED,
    SKY,
    WHITE,
    Disc,
    Label,
    Outline,
    Point,
    Shape,
    box,
    shortened,
)

_RULE_COLORS = {
    "all_known": SKY,
    "all_uniform": ORANGE,
    "partly_known": PINK,
    "partly_uniform": GREEN,
}
_LETTERS = 0.42


def ghost_color(rule: str) -> str:
    """The rule's colour, paled so that the gates that remain stand out."""
    channels = bytes.fromhex(_RULE_COLORS.get(rule, GREY)[1:])
    return "#" + bytes(round(0.62 * value + 0.38 * 255) for value in channels).hex()


def symbol(kind: str, at: Point, text: str = "") -> list[Shape]:
    x, y = at
    if kind in ("known", "frozen"):
        shown = [Label(at, text, _LETTERS / len(text) ** 0.5, WHITE)] if text else []
        return [box(at, 0.5, 0.5, BLUE, BLUE), *shown]
    if kind == "uniform":
        return [Disc(at, 0.26, ORANGE, ORANGE), Label((x, y - 0.03), "e", _LETTERS)]
    if kind in ("probe", "message"):
        return [Outline([(x, y - 0.36), (x + 0.32, y), (x, y + 0.36), (x - 0.32, y)], RED, RED)]
    if kind == "channel":
        return [Outline([(x - 0.32, y - 0.25), (x + 0.32, y - 0.25), (x, y + 0.3)], GREEN, GREEN)]
    if kind == "branch":
        return [box(at, 0.62, 0.62, GREEN, WHITE), Label(at, text, _LETTERS)]
    return [Disc(at, 0.3, INK, PINK)]


def cnot(target: Point, control: Point, color: str) -> list[Shape]:
    (x, y), radius = target, 0.24
    return [
        Disc(target, radius, color, WHITE),
        Outline([(x - radius, y), (x + radius, y)], color),
        Outline([(x, y - radius), (x, y + radius)], color),
        Disc(control, 0.125, color, color),
    ]


def port_box(at: Point, text: str, color: str) -> list[Shape]:
    size = min(_LETTERS, 0.66 / CHARACTER / len(text))
    return [box(at, 0.74, 0.54, color, WHITE), Label(at, text, size, color)]


def gate(layout: Layout, site: Site, color: str, flip: Callable[[float], float]) -> list[Shape]:
    """One box if its wires are neighbours in order; else a bar with a numbered box on each wire."""
    spot, wires = layout.spots[site], site.wires
    y, wraps = spot.y, len(spot.spans) == 2
    shapes: list[Shape] = [
        Outline([(flip(low), y), (flip(high), y)], color, dashed=wraps) for low, high in spot.spans
    ]
    if wraps:
        for tip in (spot.spans[0][1], spot.spans[1][0] + 0.24):
            points = [(tip - 0.24, y - 0.13), (tip, y), (tip - 0.24, y + 0.13)]
            shapes.append(Outline([(flip(px), py) for px, py in points], color, color))
    if is_cnot(spot.gate):
        return shapes + cnot((flip(wires[0]), y), (flip(wires[1]), y), color)
    if wires == tuple(range(wires[0], wires[0] + len(wires))):
        at, width = (flip((wires[0] + wires[-1]) / 2), y), len(wires) - 0.26
        name = shortened(spot.gate.name, 99)
        name = name if len(name) * CHARACTER * _LETTERS < width else layout.tag(spot.gate)
        return [box(at, width, 0.54, color, WHITE), Label(at, name, _LETTERS, color)]
    for port, wire in enumerate(wires):
        shapes += port_box((flip(wire), y), f"{layout.tag(spot.gate)}{port}", color)
    return shapes
