"""What the `draw`, `to_text` and `to_tikz` methods do, for each kind of value."""

from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from tnpolar.base import checks
from tnpolar.base.pictures import Views, views
from tnpolar.drawing import characters
from tnpolar.drawing.canvas import figure_of, image, render
from tnpolar.drawing.cards.folded import folded_scenes, folded_texts
from tnpolar.drawing.cards.loose import loose_lines, loose_scene
from tnpolar.drawing.cards.trees import folded_tree, whole_tree
from tnpolar.drawing.diagrams.diagram import diagram
from tnpolar.drawing.diagrams.picture import Picture, on_a_ring, picture_of, with_differences
from tnpolar.drawing.diagrams.schedule import scheduled_diagram
from tnpolar.drawing.diagrams.step_shapes import step_shapes
from tnpolar.drawing.diagrams.text import text_diagram
from tnpolar.drawing.folding.trees import Vertex, schedule_tree, sweep_tree, table_tree
from tnpolar.drawing.legend import abreast, add_title, with_legend
from tnpolar.drawing.markup import tikz
from tnpolar.drawing.plots.diagnosis import first_errors
from tnpolar.drawing.shapes import Scene, counted
from tnpolar.drawing.subjects import (
    LAYOUTS,
    Blank,
    Wired,
    is_loose,
    layouts_for,
    name_of,
    pair_of,
    remarks_on,
)
from tnpolar.network.network import HasPath, TensorNetwork, path_of
from tnpolar.planning.schedule import Schedule, plan
from tnpolar.simulation.diagnosis import Diagnosis
from tnpolar.sweep.network import SweepNetwork
from tnpolar.sweep.planners import plan_of
from tnpolar.sweep.sweep import Sweep

_RING_TENSORS = 60
# The most leaves of a whole tree: to be legible, and to be drawn at all.
_LEGIBLE_LEAVES, _MAX_LEAVES = 40, 450


def draw(subject: Wired | Schedule | Sweep | Diagnosis, ax: Axes | None, **options: Any) -> Figure:
    if isinstance(subject, Diagnosis):
        return first_errors(subject, ax)
    return figure_of(render(scene_of(subject, **options), ax))


def to_tikz(subject: Wired | Schedule | Sweep, **options: Any) -> str:
    return tikz(scene_of(subject, **options))


def to_text(
    subject: Wired, mirror: bool = False, layout: str | None = None, beside: Wired | None = None
) -> str:
    subjects, key = pair_of(subject, beside), dict[str, str]()
    if isinstance(subject, TensorNetwork) and is_loose(subject):
        checks.one_of(layout or "folded", "layout", LAYOUTS)
        return characters.joined(loose_lines(subject))
    pictures = _pictures(subjects, layout)
    if pictures is None:
        texts = folded_texts(subjects, mirror, key)
    else:
        texts = [text_diagram(picture, mirror, key) for picture in pictures]
        for text, each in zip(texts, subjects, strict=True):
            text[:0] = _heading(each, beside is not None)
    return characters.joined([*characters.abreast(texts), *characters.legend(key)])


def scene_of(
    subject: Wired | Schedule | Sweep,
    mirror: bool = False,
    ghosts: bool = True,
    schedule: HasPath | None = None,
    layout: str | None = None,
    beside: Wired | None = None,
) -> Scene:
    if layout is not None:
        checks.one_of(layout, "layout", LAYOUTS)
    if isinstance(subject, Schedule):
        title = f"{subject.cost:,} multiply-adds, width {subject.width:.3g}"
        return _tree(schedule_tree(subject), layout, "multiply-adds", subject.planner, title)
    if isinstance(subject, Sweep):
        if layout is None:
            return with_legend(step_shapes(subject))
        title = f"{subject.operations:,} products for a frame, width {subject.width}"
        root = sweep_tree(plan_of(subject.circuit))
        return _tree(root, layout, "products for a frame", name_of(subject.circuit), title)
    if schedule is not None and beside is not None:
        raise ValueError("a schedule is for one network; leave out schedule or beside")
    subjects, path = pair_of(subject, beside), None if schedule is None else path_of(schedule)
    if isinstance(subject, SweepNetwork) and not subject.rewrites:
        if path is not None:
            return scene_of(
                schedule if isinstance(schedule, Schedule) else plan(subject, path), layout=layout
            )
        name = f"input {subject.output[0]}"
        return _tree(
            table_tree(subject), layout, "table entries", name, "what the decoder contracts"
        )
    if isinstance(subject, TensorNetwork) and is_loose(subject):
        if _is_folded(subject.count(), layout, _RING_TENSORS, _RING_TENSORS):
            scene = loose_scene(subject)
            add_title(scene, counted(subject.count(), "tensor"))
            return scene
        pictures: list[Picture] | None = [on_a_ring(subject)]
    else:
        pictures = _pictures(subjects, layout)
    if pictures is None:
        return with_legend(abreast(folded_scenes(subjects, mirror, ghosts, path)))
    if path is not None and isinstance(subject, TensorNetwork):
        return with_legend(scheduled_diagram(subject, pictures[0], path, mirror, ghosts))
    scenes = [diagram(picture, mirror=mirror, ghosts=ghosts) for picture in pictures]
    for scene, each in zip(scenes, subjects, strict=True):
        if heading := _heading(each, beside is not None):
            add_title(scene, *heading)
    return with_legend(abreast(scenes))


def _heading(subject: Wired, is_compared: bool) -> list[str]:
    remarks = remarks_on(subject)
    return [name_of(subject), *remarks] if remarks or is_compared else []


def _pictures(subjects: list[Wired], layout: str | None) -> list[Picture] | None:
    """None if the subjects are to be folded."""
    layouts = layouts_for(subjects, layout)
    if layouts is None:
        return None
    built = [each.network() if isinstance(each, Blank) else each for each in subjects]
    pictures = list(map(picture_of, built, layouts))
    return with_differences(*pictures) if len(pictures) == 2 else pictures


def _tree(root: Vertex | None, layout: str | None, unit: str, *title: str) -> Scene:
    is_folded = _is_folded(root.leaves if root else 0, layout, _LEGIBLE_LEAVES, _MAX_LEAVES)
    scene = (folded_tree if is_folded and root else whole_tree)(root, unit)
    add_title(scene, *title)
    return with_legend(scene)


def _is_folded(tensors: int, layout: str | None, legible: int, most: int) -> bool:
    if layout not in (None, "folded") and tensors > most:
        raise ValueError(
            f"{tensors:,} tensors are too many for the layout {layout!r}: the limit is {most}; "
            "use the layout 'folded'"
        )
    return tensors > legible if layout is None else layout == "folded"


views.provide(Views(draw, image, to_text, to_tikz))
