"""What stands in for a diagram that would be too large to read: one line or bar for each level."""

from collections import Counter, defaultdict
from typing import NamedTuple

from tnpolar.codes.circuit import Circuit, scales
from tnpolar.codes.code import Code
from tnpolar.codes.level import layers
from tnpolar.drawing.shapes import BAND, CHARACTER, FAINT, GREY, INK, Label, Scene, box, shortened
from tnpolar.network.network import TensorNetwork, origin_of
from tnpolar.network.tensor import GateTensor

_BAR = 12.0
_BINS = 240
_MAX_LINES = 24


class Line(NamedTuple):
    """`marks` are the bins of the bar that are filled."""

    title: str
    marks: list[int]
    note: str


def overview_lines(subject: Circuit | Code | TensorNetwork) -> tuple[str, list[Line]]:
    """A heading, and the lines."""
    if not isinstance(subject, TensorNetwork):
        circuit = subject.circuit if isinstance(subject, Code) else subject
        if circuit.levels is not None:
            return f"{subject!r}: the share of the wires that one block takes", _levels(circuit)
        return f"{subject!r}: gates by name", _counts(Counter(g.name for g, _ in circuit.gates))
    source = origin_of(subject).circuit
    if source is None or source.levels is None:
        return "Tensors by kind", _counts(Counter(tensor.kind for tensor in subject.tensors))
    heading = f"{subject.count('gate'):,} of {source.gate_count:,} gates remain"
    return f"{heading}: where they stand within their blocks", _cones(subject, source)


def overview_text(subject: Circuit | Code | TensorNetwork) -> str:
    heading, lines = overview_lines(subject)
    rows = [heading]
    for title, marks, note in lines:
        filled = {mark * 30 // _BINS for mark in marks}
        rows.append(
            f"{title:>12}  {''.join('█' if n in filled else '·' for n in range(30))}  {note}"
        )
    return "\n".join(rows)


def overview_scene(subject: Circuit | Code | TensorNetwork, mirror: bool) -> Scene:
    heading, lines = overview_lines(subject)
    heading, size, step = shortened(heading, 130), 0.38, _BAR / _BINS
    scene = Scene(-3.4, _BAR + 1, -1.7, 0.85 * len(lines), 0.3)
    scene.add("heading", Label((-3, -1.1), heading, size, align="left"))
    scene.right = max(scene.right, len(heading) * CHARACTER * size - 3)
    for number, (title, marks, note) in enumerate(lines):
        y, note = 0.85 * number, shortened(note, 70)
        places = [step * (_BINS - mark - 0.5 if mirror else mark + 0.5) for mark in marks]
        scene.add(
            f"line-{number}",
            box((_BAR / 2, y), _BAR, 0.55, FAINT, BAND),
            *(box((x, y), step, 0.5, INK, INK) for x in places),
            Label((-0.3, y), title, size, GREY, "right"),
            Label((_BAR + 0.4, y), note, size, align="left"),
        )
        scene.right = max(scene.right, _BAR + 0.7 + len(note) * CHARACTER * size)
    return scene


def _levels(circuit: Circuit) -> list[Line]:
    lines = []
    for depth, (level, size, blocks) in enumerate(scales(circuit)):
        rows = ", ".join(
            f"{row.gate.name}@{row.offset}"
            if row.at is None
            else f"{len(row.at):,} placed {row.gate.name}"
            for row in level.rows
        )
        note = f"{blocks:,} x {size:,} wires, {level.boundary}: {rows}"
        lines.append(Line(f"level {depth}", list(range(max(1, _BINS // blocks))), note))
    return lines


def _cones(network: TensorNetwork, circuit: Circuit) -> list[Line]:
    sites = defaultdict(list)
    for tensor in network.tensors:
        if isinstance(tensor, GateTensor) and tensor.kind == "gate":
            sites[tensor.site.level].append(tensor.site)
    lines = []
    for depth, (level, size, blocks) in enumerate(scales(circuit)):
        total = blocks * sum(layer.count for layer in layers(level, size))
        marks = {wire * _BINS // circuit.length for site in sites[depth] for wire in site.wires}
        lines.append(Line(f"level {depth}", sorted(marks), f"{len(sites[depth]):,} of {total:,}"))
    return lines


def _counts(counts: Counter[str]) -> list[Line]:
    return [
        Line(
            shortened(name, 12), list(range(max(1, _BINS * count // counts.total()))), f"{count:,}"
        )
        for name, count in counts.most_common(_MAX_LINES)
    ]
