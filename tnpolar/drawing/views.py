"""What the `draw`, `to_text` and `to_tikz` methods do, for each kind of value."""

from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from tnpolar.base.pictures import Views, register
from tnpolar.codes.circuit import Circuit
from tnpolar.codes.code import Code
from tnpolar.drawing.canvas import figure_of, image, render
from tnpolar.drawing.diagrams.diagram import diagram
from tnpolar.drawing.diagrams.overview import overview_scene, overview_text
from tnpolar.drawing.diagrams.picture import picture_of
from tnpolar.drawing.diagrams.schedule import draw_tree, scheduled_diagram
from tnpolar.drawing.diagrams.step_shapes import step_shapes
from tnpolar.drawing.diagrams.text import text_diagram
from tnpolar.drawing.markup import tikz
from tnpolar.drawing.shapes import Scene
from tnpolar.network.network import HasPath, TensorNetwork, path_of
from tnpolar.planning.schedule import Schedule, network_of
from tnpolar.sweep.sweep import Sweep

Wired = Circuit | Code | TensorNetwork


def draw(subject: Wired | Schedule | Sweep, ax: Axes | None, **options: Any) -> Figure:
    if isinstance(subject, Schedule):
        return figure_of(draw_tree(subject, network_of(subject), ax))
    return figure_of(render(scene_of(subject, **options), ax))


def to_tikz(subject: Wired | Sweep, **options: Any) -> str:
    return tikz(scene_of(subject, **options))


def to_text(subject: Wired, mirror: bool) -> str:
    picture = picture_of(subject)
    if picture is None or not picture.has_wires:
        return overview_text(subject)
    return text_diagram(picture, mirror)


def scene_of(
    subject: Wired | Sweep,
    mirror: bool = False,
    ghosts: bool = True,
    schedule: HasPath | None = None,
) -> Scene:
    if isinstance(subject, Sweep):
        return step_shapes(subject)
    picture = picture_of(subject)
    if picture is None:
        return overview_scene(subject, mirror)
    if schedule is not None and isinstance(subject, TensorNetwork):
        return scheduled_diagram(subject, picture, path_of(schedule), mirror, ghosts)
    return diagram(picture, mirror=mirror, ghosts=ghosts)


register(Views(draw, image, to_text, to_tikz))
