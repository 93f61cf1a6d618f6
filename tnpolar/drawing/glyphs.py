"""The glyph of each kind of tensor. Kinds differ in shape as well as in colour."""

from collections.abc import Iterable
from dataclasses import replace
from functools import partial
from string import ascii_uppercase
from typing import NamedTuple

from tnpolar.codes.gate import CNOT, SWAP, Gate
from tnpolar.drawing.shapes import (
    BLUE,
    CHARACTER,
    GREEK_CAPITALS,
    GREEN,
    GREY,
    INK,
    ORANGE,
    PINK,
    RED,
    SKY,
    WHITE,
    YELLOW,
    Disc,
    Label,
    Point,
    Polyline,
    Sample,
    Shape,
    box,
    paled,
    shortened,
)
from tnpolar.drawing.wording import gate_name, is_unnamed, removed_by

_RULE_COLORS = {
    "all_known": SKY,
    "all_uniform": ORANGE,
    "partly_known": PINK,
    "partly_uniform": GREEN,
}
# The height of the text within a symbol, and the least of that within a gate.
_LETTERS, GATE_LETTERS = 0.42, 0.5
# How far a gate's box reaches beyond its outermost wires.
BOX_OVERHANG = 0.37
# The height of the text in a legend's samples.
_KEY_LETTERS = 0.7
# A and B come late, as they also name the shapes of a folded level. A found code can have more
# kinds of gate than there are Latin letters.
_SPARE_TAGS = ascii_uppercase[6:] + ascii_uppercase[5::-1] + "".join(GREEK_CAPITALS)

# A letter for each gate and name, for where the name has no room.
Tags = dict[tuple[Gate, str], str]


class Spot(NamedTuple):
    """Where a gate is drawn. `ports` has the x of each port that is shown.

    `spans` are the stretches of x that its bar covers: two if it wraps around. If its wires are
    neighbours in order, it `is_whole`, and is one box.
    """

    gate: Gate
    y: float
    ports: dict[int, float]
    spans: tuple[tuple[float, float], ...]
    is_whole: bool


def has_symbol(gate: Gate) -> bool:
    return gate in (CNOT, SWAP)


def tags_of(gates: Iterable[Gate]) -> Tags:
    tags: Tags = {}
    for each in gates:
        if (each, each.name) not in tags and not has_symbol(each):
            own = "" if is_unnamed(each) else each.name.upper()
            letters = [c for c in own + _SPARE_TAGS if c in _SPARE_TAGS]
            tags[each, each.name] = next((c for c in letters if c not in tags.values()), "?")
    return tags


def ghost_color(rule: str) -> str:
    """The rule's colour, paled so that the gates that remain stand out."""
    return paled(_RULE_COLORS.get(rule, GREY), 0.62)


def symbol(kind: str, at: Point, text: str = "", letters: float = _LETTERS) -> list[Shape]:
    x, y = at
    if kind in ("known", "frozen"):
        shown = [Label(at, text, _LETTERS / len(text) ** 0.5, WHITE)] if text else []
        return [box(at, 0.5, 0.5, BLUE, BLUE), *shown]
    if kind == "uniform":
        return [Disc(at, 0.26, ORANGE, ORANGE), Label((x, y - 0.03), "e", _LETTERS)]
    if kind == "summed":
        return [Disc(at, 0.26, ORANGE, ORANGE)]
    if kind in ("probe", "message"):
        return [Polyline([(x, y - 0.36), (x + 0.32, y), (x, y + 0.36), (x - 0.32, y)], RED, RED)]
    if kind == "channel":
        return [channel(x, x, y)]
    if kind == "branch":
        return [box(at, letters + 0.2, letters + 0.2, GREEN, WHITE), Label(at, text, letters)]
    return [Disc(at, 0.3, INK, PINK)]


def channel(left: float, right: float, y: float) -> Shape:
    """A tensor of the channel on neighbouring wires. On one wire it is a triangle."""
    corners = [(left - 0.32, y - 0.25), (right + 0.32, y - 0.25), (right, y + 0.3), (left, y + 0.3)]
    return Polyline(list(dict.fromkeys(corners)), GREEN, GREEN)


def gate(spot: Spot, tags: Tags, color: str, letters: float) -> list[Shape]:
    """Its own symbol; or one box with its name; or a bar with a numbered box on each wire."""
    y, wraps = spot.y, len(spot.spans) == 2
    shapes: list[Shape] = [Polyline([(a, y), (b, y)], color, dashed=wraps) for a, b in spot.spans]
    if wraps:
        for tip in (spot.spans[0][1], spot.spans[1][0] + 0.2):
            shapes.append(
                Polyline([(tip - 0.2, y - 0.13), (tip, y), (tip - 0.2, y + 0.13)], color, color)
            )
    if has_symbol(spot.gate):
        marks = [_cross, _cross] if spot.gate == SWAP else [_target, _control]
        return shapes + [s for port, x in spot.ports.items() for s in marks[port]((x, y), color)]
    if spot.is_whole:
        low, high = spot.spans[0]
        at = (low + high) / 2, y
        frame = box(at, _box_width(spot), letters + 0.12, color, WHITE)
        return [frame, Label(at, _box_text(spot, tags, letters), letters, color)]
    tag = tags[spot.gate, spot.gate.name]
    for port, x in spot.ports.items():
        shapes += _port_box((x, y), _port_text(tag, port, letters), color, letters)
    return shapes


def _box_width(spot: Spot) -> float:
    low, high = spot.spans[0]
    return high - low + 2 * BOX_OVERHANG


def _box_text(spot: Spot, tags: Tags, letters: float) -> str:
    """The gate's name if that fits and tells it from the other gates, and else its letter."""
    name = shortened(spot.gate.name, 99)
    fits = len(name) * CHARACTER * letters < _box_width(spot)
    if fits and not is_unnamed(spot.gate) and not _shares_its_name(spot.gate, tags):
        return name
    return tags[spot.gate, spot.gate.name]


def _shares_its_name(each: Gate, tags: Tags) -> bool:
    return sum(name == each.name for _, name in tags) > 1


def _port_text(tag: str, port: int, letters: float) -> str:
    """Large letters leave room for one character: the tag on port 0, and a number on the others."""
    return f"{tag}{port}" if letters <= GATE_LETTERS else str(port or tag)


def halo(spot: Spot) -> list[Shape]:
    """What goes behind a gate that differs."""
    height = 0.52 if has_symbol(spot.gate) else 1.1
    return [highlight(((a + b) / 2, spot.y), b - a + 0.88, height) for a, b in spot.spans]


def highlight(at: Point, width: float = 0.95, height: float = 0.95) -> Shape:
    return replace(box(at, width, height, GREY, YELLOW), width=0.02)


def key_of(spots: Iterable[Spot], tags: Tags, letters: float) -> dict[str, Sample]:
    """A legend for these gates, drawn with such `letters`. A box with its name needs no entry."""

    def own(each: Gate, at: Point) -> list[Shape]:
        left, right = at[0] - 0.25, at[0] + 0.35
        spot = Spot(each, at[1], {0: left, 1: right}, ((left, right),), True)
        return gate(spot, {}, INK, _KEY_LETTERS)

    def boxed(text: str) -> Sample:
        return partial(_port_box, text=text, color=INK, letters=_KEY_LETTERS)

    def wrap(at: Point) -> list[Shape]:
        return [Polyline([(at[0] - 0.45, at[1]), (at[0] + 0.45, at[1])], INK, dashed=True)]

    key: dict[str, Sample] = {}
    for spot in spots:
        each = spot.gate
        if has_symbol(each):
            key["CNOT" if each == CNOT else "SWAP"] = partial(own, each)
        else:
            tag = tags[each, each.name]
            name = gate_name(each)
            if _shares_its_name(each, tags):
                name += f" ({tag})"
            if not spot.is_whole:
                key[f"{name}, its first wire"] = boxed(_port_text(tag, 0, letters))
            elif _box_text(spot, tags, letters) == tag:
                key[name] = boxed(tag)
        if len(spot.spans) == 2:
            key["wraps around"] = wrap
    return key


def ghost_key(rules: Iterable[str]) -> dict[str, Sample]:
    def swatch(color: str, at: Point) -> list[Shape]:
        return [box(at, 0.6, 0.2, color, color)]

    return {removed_by(rule): partial(swatch, ghost_color(rule)) for rule in rules}


DIFFERS: dict[str, Sample] = {"differs": lambda at: [highlight(at, 0.9, 0.6)]}


def _target(at: Point, color: str) -> list[Shape]:
    (x, y), radius = at, 0.24
    return [
        Disc(at, radius, color, WHITE),
        Polyline([(x - radius, y), (x + radius, y)], color),
        Polyline([(x, y - radius), (x, y + radius)], color),
    ]


def _control(at: Point, color: str) -> list[Shape]:
    return [Disc(at, 0.125, color, color)]


def _cross(at: Point, color: str) -> list[Shape]:
    x, y = at
    return [
        Polyline([(x - 0.19, y - d), (x + 0.19, y + d)], color, width=0.08) for d in (-0.19, 0.19)
    ]


def _port_box(at: Point, text: str, color: str, letters: float) -> list[Shape]:
    size = min(letters, 0.66 / CHARACTER / len(text))
    return [box(at, 0.74, letters + 0.12, color, WHITE), Label(at, text, size, color)]
