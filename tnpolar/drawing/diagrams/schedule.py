"""A schedule, on its network and as a tree."""

import math
from functools import partial

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import to_hex

from tnpolar.drawing.canvas import axes, render
from tnpolar.drawing.diagrams import glyphs
from tnpolar.drawing.diagrams.diagram import add_legend, diagram
from tnpolar.drawing.diagrams.picture import Picture
from tnpolar.drawing.shapes import (
    BLUE,
    CHARACTER,
    FAINT,
    GREY,
    INK,
    RED,
    WHITE,
    Disc,
    Label,
    Outline,
    Point,
    Scene,
    Shape,
    box,
)
from tnpolar.network.network import TensorNetwork, outline_of
from tnpolar.network.paths import Merge, Path, merges
from tnpolar.network.tensor import Index
from tnpolar.planning.schedule import Schedule

_MAX_LEAVES = 450
# In a larger tree only the steps near the root have room for a number.
_MAX_LABELLED = 110


def _shade(share: float) -> str:
    return str(to_hex(colormaps["viridis"](0.88 * share)))


def summed_at(network: TensorNetwork, steps: list[Merge]) -> dict[Index, int]:
    """The step that sums each index."""
    held, found = [set(legs) for legs in outline_of(network).inputs], {}
    for number, step in enumerate(steps):
        held.append(set(step.legs))
        found.update(dict.fromkeys((held[step.left] | held[step.right]) - held[-1], number))
    pairs = zip(network.tensors, outline_of(network).inputs, strict=True)
    names = {leg: name for t, legs in pairs for name, leg in zip(t.indices, legs, strict=True)}
    return {names[leg]: number for leg, number in found.items()}


def scheduled_diagram(
    network: TensorNetwork, picture: Picture, path: Path, mirror: bool, ghosts: bool
) -> Scene:
    """An edge's colour says when it is summed, and its width what that step costs."""
    steps = merges(outline_of(network), path)
    dearest = max([4, *(step.cost for step in steps)])
    styles = {
        index: (
            _shade(n / max(1, len(steps) - 1)),
            0.06 + 0.11 * math.sqrt(steps[n].cost / dearest),
        )
        for index, n in summed_at(network, steps).items()
    }
    scene = diagram(picture, mirror=mirror, ghosts=ghosts, edge_styles=styles)
    size = scene.points(8)
    y, width = scene.bottom + size, 8 * size
    ramp = [box((size * n / 4, y), size / 4, size, *[_shade(n / 31)] * 2) for n in range(32)]
    texts = [
        f"summed at step 1 … {len(steps)}",
        f"thicker costs more, up to {dearest:,} multiply-adds",
    ]
    places = [(width + size, y), (0.0, y + 1.7 * size)]
    scene.add(
        "ramp",
        *ramp,
        *(Label(*pair, size, align="left") for pair in zip(places, texts, strict=True)),
    )
    scene.right = max(scene.right, len(texts[1]) * CHARACTER * size, width + 16 * size)
    scene.bottom = y + 2.7 * size
    return scene


def draw_tree(schedule: Schedule, network: TensorNetwork, ax: Axes | None) -> Axes:
    steps = merges(outline_of(network), schedule.path)
    title = f"{schedule.planner}: {schedule.cost:,} multiply-adds, width {schedule.width:.3g}"
    if len(network.tensors) > _MAX_LEAVES:
        return _profile(steps, title, ax)
    return render(_tree(network, steps, title), ax)


def _tree(network: TensorNetwork, steps: list[Merge], title: str) -> Scene:
    count = len(network.tensors)
    leaves = [[number] for number in range(count)]
    for step in steps:
        leaves.append(leaves[step.left] + leaves[step.right])
    order = leaves[-1] if leaves else []
    at: list[Point] = [(order.index(number), 0) for number in range(count)]
    zoom = 1 if count <= _MAX_LABELLED else count / _MAX_LABELLED
    for step in steps:
        (x0, y0), (x1, y1) = at[step.left], at[step.right]
        at.append(((x0 + x1) / 2, min(y0, y1) - 1.05 * zoom))
    top = at[-1][1] if at else 0
    scene = Scene(-1, count, top - 2.2 * zoom, 0.6, min(0.3, max(0.19, 10 / max(1, count))) / zoom)
    scene.add("title", Label((-0.5, top - 1.4 * zoom), title, scene.points(9), align="left"))
    scene.right = max(count, len(title) * CHARACTER * scene.points(9))
    for step, (_, y) in zip(steps, at[count:], strict=True):
        left, right = at[step.left], at[step.right]
        scene.add(
            "fork",
            Outline([left, (left[0], y), (right[0], y), right], GREY, width=0.06 * zoom**0.5),
        )
    dearest = max([2, *(step.cost for step in steps)])
    for number, (step, place) in enumerate(zip(steps, at[count:], strict=True)):
        share, text = math.log(step.cost) / math.log(dearest), _short(step.cost)
        fill = str(to_hex(colormaps["Blues"](0.1 + 0.8 * share**2)))
        if zoom > 1 and len(leaves[count + number]) < 5 * zoom:
            scene.add(f"step-{number}", Disc(place, 0.7, fill, fill))
            continue
        label = Label(place, text, 0.48 * zoom, WHITE if share > 0.78 else INK)
        plate = box(place, (0.2 + 0.3 * len(text)) * zoom, 0.62 * zoom, fill, fill)
        scene.add(f"step-{number}", plate, label)
    for number, tensor in enumerate(network.tensors):
        scene.add(f"{tensor.kind}-{number}", *_leaf(tensor.kind, at[number]))
    kinds = dict.fromkeys(tensor.kind for tensor in network.tensors)
    entries = [(partial(_leaf, kind), kind) for kind in kinds]
    add_legend(
        scene,
        [*entries, (lambda at: [box(at, 0.7, 0.5, FAINT, "#6BAED6")], "a step's multiply-adds")],
    )
    return scene


def _leaf(kind: str, at: Point) -> list[Shape]:
    if kind in ("gate", "shift"):
        return [Disc(at, 0.26, INK, INK if kind == "gate" else WHITE)]
    return glyphs.symbol(kind, at)


def _short(cost: int) -> str:
    return (
        str(cost)
        if cost < 1000
        else f"{cost / 1000:.0f}k"
        if cost < 1e5
        else f"2^{math.log2(cost):.0f}"
    )


def _profile(steps: list[Merge], title: str, ax: Axes | None) -> Axes:
    """Too many tensors for a tree: how many steps there are of each cost, and their share."""
    ax = axes(ax)
    bits = np.array([math.ceil(math.log2(step.cost)) for step in steps])
    counts, work = np.bincount(bits), np.bincount(bits, [float(step.cost) for step in steps])
    used = np.flatnonzero(counts)
    ax.bar(
        used - 0.2,
        100 * counts[used] / len(steps),
        0.4,
        color=BLUE,
        label=f"of {len(steps):,} steps",
    )
    ax.bar(used + 0.2, 100 * work[used] / work.sum(), 0.4, color=RED, label="of the multiply-adds")
    ticks = used[:: -(-len(used) // 12)]
    ax.set_xticks(ticks, [_short(2 ** int(n)) for n in ticks])
    ax.set(xlabel="multiply-adds of a step, at most", ylabel="share (%)")
    ax.set_title(title, size=10)
    ax.margins(y=0.25)
    ax.legend(frameon=False)
    return ax
