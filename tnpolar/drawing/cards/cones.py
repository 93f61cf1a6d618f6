"""A block's card: its wires in the colour of their state, its gates, and its gaps."""

from collections.abc import Sequence
from functools import partial
from itertools import accumulate
from typing import NamedTuple

from tnpolar.channels.leaves import PLAIN, LeafShape
from tnpolar.drawing import glyphs
from tnpolar.drawing.cards.stack import LETTERS, card_scene
from tnpolar.drawing.folding.excerpt import Column, Gap, Shown, ShownCone
from tnpolar.drawing.shapes import (
    BLUE,
    GREEN,
    GREY,
    INK,
    ORANGE,
    Disc,
    Label,
    Point,
    Polyline,
    Sample,
    Scene,
    Shape,
    box,
    paled,
    reflect,
)
from tnpolar.drawing.wording import GAP_WORDS, kind_name
from tnpolar.sweep.timeline import KNOWN, OPEN, UNIFORM

_COLORS = {KNOWN: BLUE, OPEN: INK, UNIFORM: ORANGE, None: INK}
_NAMES = {KNOWN: "known", UNIFORM: "summed"}
# The strip that stands for a gap is this much narrower than its column.
_GAP_MARGIN = 0.3


class ConePlace(NamedTuple):
    """Where a cone stands, and how it is to be drawn."""

    tags: glyphs.Tags
    is_network: bool
    is_first: bool
    is_last: bool
    ghosts: bool = True
    mirror: bool = False
    leaves: LeafShape = PLAIN


class Frame(NamedTuple):
    """The x of each column, and the y of each row of gates and of the wires' ends."""

    xs: list[float]
    ys: list[float]
    end: float
    width: float

    @property
    def foot(self) -> float:
        return self.end + 0.6

    def spot(self, gate: Shown, columns: Sequence[Column]) -> glyphs.Spot:
        low = self.xs[gate.first] + _inset(gate, columns[gate.first])
        high = self.xs[gate.last] - _inset(gate, columns[gate.last])
        spans = (
            ((low, self.width + 0.25), (-0.25, high)) if gate.first > gate.last else ((low, high),)
        )
        ports = {port.number: self.xs[port.column] for port in gate.ports}
        return glyphs.Spot(gate.gate, self.ys[gate.row], ports, spans, gate.is_whole)


def _inset(gate: Shown, column: Column) -> float:
    """How far from a column's middle a gate ends. A bar ends inside a gap, a box at its edge."""
    if not column.gap:
        return 0.0
    if gate.is_whole and not glyphs.has_symbol(gate.gate):
        return (column.width - _GAP_MARGIN) / 2 + glyphs.BOX_OVERHANG
    return max(0.0, column.width / 2 - 0.5)


def frame_of(cone: ShownCone) -> Frame:
    bounds = [0.0, *accumulate(column.width for column in cone.columns)]
    pitches = [0.75] * max((gate.row + 1 for gate in cone.gates), default=1)
    for gate in cone.gates:
        pitches[gate.row] = max(pitches[gate.row], 0.75 if glyphs.has_symbol(gate.gate) else 1.2)
    ends = list(accumulate(pitches, initial=0.4))
    return Frame(
        [right - column.width / 2 for right, column in zip(bounds[1:], cone.columns, strict=True)],
        [end - pitch / 2 for end, pitch in zip(ends[1:], pitches, strict=True)],
        ends[-1] + 0.25,
        bounds[-1],
    )


def cone_scene(cone: ShownCone, setting: ConePlace, labels: Sequence[str]) -> Scene:
    """`labels` go under the columns: of the wires, only under those that are still open."""
    frame = frame_of(cone)
    scene = card_scene(-0.4, frame.width + 0.4, -0.4, frame.foot + 0.55)
    spots = {gate: frame.spot(gate, cone.columns) for gate in cone.gates}
    for x, column in zip(frame.xs, cone.columns, strict=True):
        if column.gap:
            scene.add("gap", *_gap(column, x, 0, frame.end))
            sample = Column(KNOWN if column.gap is Gap.IDLE else OPEN, column.gap, 1.2)
            scene.key[GAP_WORDS[column.gap]] = partial(_gap_sample, sample)
    for number, gate in enumerate(cone.gates):
        if gate.differs:
            scene.add(f"differs-{number}", *glyphs.halo(spots[gate]))
            scene.key |= glyphs.DIFFERS
        if gate.rule and (setting.ghosts or gate.kind):
            color = glyphs.ghost_color(gate.rule)
            scene.add(f"ghost-{number}", *glyphs.gate(spots[gate], setting.tags, color, LETTERS))
            scene.key |= glyphs.ghost_key([gate.rule])
    scene.add("wires", *_wires(cone, frame, setting.ghosts))
    for number, gate in enumerate(cone.gates):
        if gate.kind == "tensor":
            at = sum(spots[gate].spans[0]) / 2, spots[gate].y
            scene.add(f"tensor-{number}", *glyphs.symbol("tensor", at))
            scene.key["tensor"] = partial(glyphs.symbol, "tensor")
        elif gate.kind:
            scene.add(
                f"{gate.kind}-{number}", *glyphs.gate(spots[gate], setting.tags, INK, LETTERS)
            )
    _add_ends(scene, cone, frame, setting, labels)
    drawn = [spot for gate, spot in spots.items() if gate.kind or setting.ghosts]
    scene.key |= glyphs.key_of(drawn, setting.tags, LETTERS)
    if setting.mirror:
        reflect(scene, frame.width / 2)
    return scene


def tails_of(cone: ShownCone) -> list[int | None]:
    tails = [column.state for column in cone.columns]
    for gate in cone.gates:
        for port in gate.ports:
            tails[port.column] = port.below
    return tails


def wire(state: int | None, *points: Point) -> Shape:
    width = 0.085 if state == OPEN else 0.06
    return Polyline(points, _COLORS[state], width=width, dashed=state == UNIFORM)


def _wires(cone: ShownCone, frame: Frame, ghosts: bool) -> list[Shape]:
    """A wire is broken where its state changes, where it crosses over, and at a cancelled box."""
    runs = {n: (column.state, 0.0) for n, column in enumerate(cone.columns) if not column.gap}
    shapes = []
    for gate in cone.gates:
        y, is_box = frame.ys[gate.row], not glyphs.has_symbol(gate.gate)
        for _, column, below, source in gate.ports:
            (state, top), x = runs[column], frame.xs[column]
            crosses = not gate.kind and any(p.source not in (None, p.column) for p in gate.ports)
            half = 0.46 if is_box and ghosts and not gate.kind else 0.3 * crosses
            if half or below != state:
                shapes.append(wire(state, (x, top), (x, y - half)))
                runs[column] = below, y + half
            if crosses and source is not None and not (is_box and ghosts):
                shapes.append(wire(below, (frame.xs[source], y - half), (x, y + half)))
    return shapes + [
        wire(state, (frame.xs[n], top), (frame.xs[n], frame.end))
        for n, (state, top) in runs.items()
    ]


def _add_ends(
    scene: Scene, cone: ShownCone, frame: Frame, setting: ConePlace, labels: Sequence[str]
) -> None:
    shapes: list[Shape] = []
    if setting.is_last and not setting.leaves.is_plain:
        ends = [(x, frame.end + 0.25) for x in (min(frame.xs) - 0.65, max(frame.xs) + 0.65)]
        is_chain = setting.leaves.states > 1
        shapes.append(Polyline(ends, INK) if is_chain else Polyline(ends, GREEN, width=0.2))
    for x, column, tail, label in zip(frame.xs, cone.columns, tails_of(cone), labels, strict=True):
        if label and (column.gap or tail == OPEN):
            shapes.append(Label((x, frame.foot), label, LETTERS, GREY if column.gap else INK))
        if not setting.is_network or column.state is None:
            continue
        if column.state != OPEN or setting.is_first:
            shapes += glyphs.symbol(
                "probe" if column.state == OPEN else _NAMES[column.state], (x, 0)
            )
        if setting.is_last and not column.gap:
            shapes += glyphs.symbol("channel", (x, frame.end + 0.25))
    scene.add("ends", *shapes)


def network_key() -> dict[str, Sample]:
    def sample(state: int, at: Point) -> list[Shape]:
        x, y = at
        head = glyphs.symbol(_NAMES[state], (x - 0.3, y)) if state != OPEN else []
        return [wire(state, (x - 0.5, y), (x + 0.55, y)), *head]

    return {
        "known": partial(sample, KNOWN),
        "open": partial(sample, OPEN),
        kind_name("uniform"): partial(sample, UNIFORM),
        kind_name("probe"): partial(glyphs.symbol, "probe"),
        "channel": partial(glyphs.symbol, "channel"),
    }


def _gap(column: Column, x: float, top: float, bottom: float) -> list[Shape]:
    color, middle = _COLORS[column.state], (top + bottom) / 2
    fill = paled(color, 0.08 if color == INK else 0.2)
    shapes: list[Shape] = [box((x, middle), column.width - _GAP_MARGIN, bottom - top, fill, fill)]
    if column.gap is Gap.REPEATING:
        inset = min(0.2, middle - top)
        y = bottom - inset if column.state in (KNOWN, UNIFORM) else top + inset
        shapes += [Disc((x + n / 4, y), 0.04, INK, INK) for n in (-1, 0, 1)]
    if column.gap is Gap.CUT:
        count = max(3, round((bottom - top) / 0.3))
        teeth = [(x + 0.14 * (-1) ** n, top + (bottom - top) * n / count) for n in range(count + 1)]
        shapes.append(Polyline(teeth, GREY))
    return shapes


def _gap_sample(column: Column, at: Point) -> list[Shape]:
    return _gap(column, at[0], at[1] - 0.3, at[1] + 0.3)
