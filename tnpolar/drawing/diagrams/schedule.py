"""A schedule on the diagram of its network."""

import math

from matplotlib import colormaps
from matplotlib.colors import to_hex

from tnpolar.drawing.diagrams.diagram import diagram
from tnpolar.drawing.diagrams.picture import Picture
from tnpolar.drawing.shapes import Label, Scene, box
from tnpolar.network.network import TensorNetwork, outline_of
from tnpolar.network.paths import Merge, Path, merges
from tnpolar.network.tensor import Index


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
    size = scene.letters
    x, y = scene.left + size / 2, scene.bottom + size
    ramp = [box((x + size * n / 4, y), size / 4, size, *[_shade(n / 31)] * 2) for n in range(32)]
    labels = [
        Label((x + 8.5 * size, y), f"summed at step 1 … {len(steps)}", size, align="left"),
        Label(
            (x, y + 1.5 * size),
            f"thicker costs more, up to {dearest:,} multiply-adds",
            size,
            align="left",
        ),
    ]
    scene.add("ramp", *ramp, *labels)
    scene.right = max(scene.right, *(each.at[0] + scene.length_of(each.text) for each in labels))
    scene.bottom = y + 2.1 * size
    return scene
