"""Cards in tiers, with lines to those that they lead to in the next. It fits a paper's column."""

from collections.abc import Hashable, Sequence
from typing import NamedTuple

from tnpolar.drawing.shapes import (
    BAND,
    FAINT,
    GREY,
    INK,
    LEGIBLE,
    WHITE,
    Label,
    Point,
    Polyline,
    Scene,
    box,
)

PAGE = 30.0
LETTERS = PAGE * LEGIBLE
_INCHES = 0.17
_CAPTION, _BETWEEN, _LINK = 1.05, 0.7, 1.0


class Card(NamedTuple):
    """`links` are the names of other cards. The `remark` stands opposite the `caption`."""

    name: Hashable
    body: Scene
    caption: str
    remark: str = ""
    links: Sequence[Hashable] = ()
    is_many: bool = False


class Tier(NamedTuple):
    cards: list[Card]
    labels: Sequence[str] = ()
    note: str = ""


class _Placed(NamedTuple):
    """Its lines come to `middle`, at the heights `top` and `bottom`."""

    card: Card
    corner: Point
    depth: int
    middle: float
    top: float
    bottom: float


def card_scene(left: float, right: float, top: float, bottom: float) -> Scene:
    return Scene(left, right, top, bottom, _INCHES, LETTERS)


def stacks(*columns: list[Tier]) -> list[Scene]:
    """A scene for each list of tiers. Their tiers begin at the same heights."""
    scenes = [card_scene(0, 0, 0, 0) for _ in columns]
    lines = [[_lines(tier, _margin(tiers)) for tier in tiers] for tiers in columns]
    heights = [0.0] * max(map(len, columns))
    for tiers, split in zip(columns, lines, strict=True):
        for depth, (tier, rows) in enumerate(zip(tiers, split, strict=True)):
            height = sum(_height(row) + _LINK for row in rows) + 1.2 * bool(tier.note)
            heights[depth] = max(heights[depth], height)
    for scene, tiers, split in zip(scenes, columns, lines, strict=True):
        _fill(scene, tiers, split, heights)
    return scenes


def _margin(tiers: list[Tier]) -> float:
    longest = max((label for tier in tiers for label in tier.labels), key=len, default="")
    return card_scene(0, 0, 0, 0).length_of(longest) + 0.7


def _width(card: Card) -> float:
    return max(
        card.body.width,
        card.body.length_of(card.caption + card.remark) + 0.7 + 0.8 * bool(card.remark),
    )


def _height(row: list[Card]) -> float:
    return _CAPTION + max((card.body.height for card in row), default=0)


def _length(row: list[Card]) -> float:
    return sum(_width(card) + _BETWEEN for card in row) - _BETWEEN


def _lines(tier: Tier, margin: float) -> list[list[Card]]:
    rows: list[list[Card]] = [[]]
    for card in tier.cards:
        rows += [[]] * bool(rows[-1] and margin + _length([*rows[-1], card]) > PAGE - 0.5)
        rows[-1] = [*rows[-1], card]
    return rows


def _fill(
    scene: Scene, tiers: list[Tier], lines: list[list[list[Card]]], heights: list[float]
) -> None:
    margin = _margin(tiers)
    room = max([0.6 * PAGE, *(_length(row) for rows in lines for row in rows)])
    placed: dict[Hashable, _Placed] = {}
    for depth, (tier, rows) in enumerate(zip(tiers, lines, strict=True)):
        y = sum(heights[:depth]) + 0.3
        for number, label in enumerate(tier.labels):
            at = 0.25, y + 0.6 + 1.1 * number
            scene.add(f"level-{depth}", Label(at, label, LETTERS, GREY if number else INK, "left"))
        # Lines through a tier of several rows would mislead, so they end at a tray around it.
        tray = y - 0.3, y + sum(_height(row) + _LINK for row in rows) - _LINK + 0.45
        if len(rows) > 1 and len(tiers) > 1:
            middle = margin + room / 2 + 0.1, sum(tray) / 2
            scene.add(f"tray-{depth}", box(middle, room + 0.75, tray[1] - tray[0], FAINT, BAND))
        for row in rows:
            x = margin + (room - _length(row)) / 2
            for card in row:
                reach = tray if len(rows) > 1 else (y, y + _height([card]))
                placed[card.name] = _Placed(card, (x, y), depth, x + _width(card) / 2, *reach)
                x += _width(card) + _BETWEEN
            y += _height(row) + _LINK
        if tier.note:
            scene.add(
                f"note-{depth}", Label((margin + room / 2, y - 0.2), tier.note, LETTERS, GREY)
            )
            scene.right = max(scene.right, margin + (room + scene.length_of(tier.note)) / 2)
        scene.bottom = y - _LINK + 0.4 + 1.2 * bool(tier.note)
    for number, start in enumerate(placed.values()):
        ends = [placed[name] for name in dict.fromkeys(start.card.links) if name in placed]
        links = [
            Polyline([(start.middle, start.bottom), (end.middle, end.top)], GREY, width=0.07)
            for end in ends
            if end.depth == start.depth + 1
        ]
        scene.add(f"links-{number}", *links)
    for number, each in enumerate(placed.values()):
        _add_card(scene, each.card, each.corner, number)
    scene.right = max(scene.right, margin + room + 0.5)


def _add_card(scene: Scene, card: Card, corner: Point, number: int) -> None:
    """A card that stands for many looks like a pile."""
    (x, y), width, height = corner, _width(card), _height([card])
    plates = [
        box((x + width / 2 + shift, y + height / 2 + shift), width, height, FAINT, fill)
        for shift, fill in [(0.3, BAND), (0.15, BAND)] * card.is_many + [(0, WHITE)]
    ]
    scene.add(
        f"card-{number}",
        *plates,
        Label((x + 0.3, y + 0.6), card.caption, LETTERS, INK, "left"),
        *[Label((x + width - 0.3, y + 0.6), card.remark, LETTERS, GREY, "right")]
        * bool(card.remark),
    )
    scene.place(card.body, (x + (width - card.body.width) / 2, y + _CAPTION), f"{number}-")
