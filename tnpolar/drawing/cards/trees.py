"""A tree with its root on top and the cost of each step: whole, or folded into cards."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from functools import partial
from itertools import product
from string import ascii_uppercase

from tnpolar.drawing import glyphs
from tnpolar.drawing.cards.stack import LETTERS, Card, Tier, card_scene, stacks
from tnpolar.drawing.folding.trees import Twig, Vertex, pieces_of, tips_of, whole
from tnpolar.drawing.shapes import (
    BAND,
    BLUE,
    GREY,
    INK,
    TIMES,
    WHITE,
    Disc,
    Label,
    Point,
    Polyline,
    Sample,
    Scene,
    Shape,
    box,
    paled,
)
from tnpolar.drawing.wording import kind_name

_RISE, _TALLEST = 1.1, 75


def whole_tree(root: Vertex | None, unit: str) -> Scene:
    if root is None:
        return card_scene(0, 1, 0, 1)
    top = whole(root)
    return _tree(top, {}, max(twig.vertex.cost for twig in _children_first(top)), unit)


def folded_tree(root: Vertex | None, unit: str) -> Scene:
    """A piece stands below all that refer to it, or in reading order if that would be too tall."""
    pieces = pieces_of(root) if root else []
    costs = [each.vertex.cost for twig, _ in pieces for each in _children_first(twig) if each.twigs]
    depths, tiers = Counter[Vertex](), defaultdict(list)
    for twig, _ in pieces:
        for tip in tips_of(twig) if twig.twigs else ():
            depths[tip] = max(depths[tip], depths[twig.vertex] + 1)
    pieces.sort(key=lambda piece: depths[piece[0].vertex])
    names = dict(zip([twig.vertex for twig, _ in pieces[1:]], _names(), strict=False))
    for twig, copies in pieces:
        head = twig.vertex
        caption = f"{names.get(head, '')} {TIMES}{copies:,}".strip()
        remark = "" if head.width is None else f"{head.leaves:,} outputs, width {head.width}"
        body = _tree(twig, names, max(costs, default=0), unit)
        links = tips_of(twig) if twig.twigs else []
        tiers[depths[head]].append(Card(head, body, caption, remark, links, copies > 1))
    (scene,) = stacks([Tier(cards) for cards in tiers.values()])
    if scene.height > _TALLEST:
        (scene,) = stacks([Tier([card for cards in tiers.values() for card in cards])])
    return scene


def _names() -> Iterator[str]:
    return ("".join(name) for n in (1, 2) for name in product(ascii_uppercase, repeat=n))


def _children_first(top: Twig) -> list[Twig]:
    """From left to right. A tree may be deeper than Python's recursion limit."""
    order, pending = [], [top]
    while pending:
        order.append(pending.pop())
        pending += order[-1].twigs
    return order[::-1]


def _tree(top: Twig, names: Mapping[Vertex, str], dearest: int, unit: str) -> Scene:
    scene, x, places = card_scene(-0.3, 0, 0, 0.7), 0.0, dict[int, Point]()
    forks, plates = list[Shape](), list[Point]()
    for number, twig in enumerate(_children_first(top)):
        vertex = twig.vertex
        if not twig.twigs:
            width, name, draw = _tip(vertex, names, scene)
            places[id(twig)], x = (x + width / 2, 0), x + width
            scene.add(f"{name}-{number}", *draw(places[id(twig)]))
            continue
        below, text = [places[id(each)] for each in twig.twigs], _short(vertex.cost)
        middle, y = (below[0][0] + below[-1][0]) / 2, min(y for _, y in below) - _RISE
        half = scene.length_of(text) / 2 + 0.15
        while any(y == height and middle - half < right + 0.1 for right, height in plates):
            y -= _RISE
        plates.append((middle + half, y))
        places[id(twig)] = middle, y
        forks += [Polyline([at, (at[0], y), (middle, y)], GREY) for at in below]
        share = (math.log(max(1, vertex.cost)) / math.log(max(2, dearest))) ** 2
        fill = paled(BLUE, 0.1 + 0.45 * share)
        plate = box((middle, y), 2 * half, 0.85, fill, fill)
        scene.add(f"step-{number}", plate, Label((middle, y), text, LETTERS))
        scene.left, scene.right = (
            min(scene.left, middle - half - 0.3),
            max(scene.right, middle + half),
        )
        scene.key[f"a step's {unit}"] = lambda at: [box(at, 0.9, 0.6, *[paled(BLUE, 0.3)] * 2)]
    scene.parts.insert(0, ("forks", forks))
    scene.top, scene.right = places[id(top)][1] - 0.55, max(x, scene.right) + 0.3
    if any(name.startswith("rest") for name, _ in scene.parts):
        scene.bottom += 0.9
    return scene


def _tip(vertex: Vertex, names: Mapping[Vertex, str], scene: Scene) -> tuple[float, str, Sample]:
    """Its width, the name of its part, and its glyph. It is added to the scene's legend."""
    if vertex in names:
        scene.key["the subtree of that name"] = partial(_reference, "A")
        return scene.length_of(names[vertex]) + 0.75, "piece", partial(_reference, names[vertex])
    if vertex.children:
        text = _short(vertex.total)
        scene.key["a subtree, with its whole cost"] = partial(_rest, "")
        return max(1.1, scene.length_of(text) + 0.3), "rest", partial(_rest, text)
    sample = partial(leaf, vertex.kind)
    scene.key[kind_name(vertex.kind)] = sample
    return 0.95, vertex.kind, sample


def leaf(kind: str, at: Point) -> list[Shape]:
    if kind in ("gate", "shift"):
        return [Disc(at, 0.26, INK, INK if kind == "gate" else WHITE)]
    return glyphs.symbol("summed" if kind == "uniform" else kind, at)


def _reference(name: str, at: Point) -> list[Shape]:
    return [box(at, 0.45 + 0.5 * len(name), 0.95, INK, WHITE), Label(at, name, LETTERS)]


def _rest(text: str, at: Point) -> list[Shape]:
    x, y = at
    triangle = Polyline([(x, y - 0.4), (x + 0.42, y + 0.35), (x - 0.42, y + 0.35)], GREY, BAND)
    return [triangle, *[Label((x, y + 0.95), text, LETTERS, GREY)] * bool(text)]


def _short(cost: int) -> str:
    if cost < 10_000:
        return str(cost)
    if cost < 1e9:
        return f"{cost / 1e3:.0f}k" if cost < 999_500 else f"{cost / 1e6:.0f}M"
    return f"2^{math.log2(cost):.0f}"
