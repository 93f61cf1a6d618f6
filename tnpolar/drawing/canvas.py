"""Matplotlib figures. They are made without pyplot, so they need no display and are never shown."""

import io
from collections import Counter
from collections.abc import Sequence
from textwrap import fill
from typing import Any

from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.collections import PatchCollection
from matplotlib.figure import Figure
from matplotlib.patches import Circle, Patch, Polygon
from matplotlib.transforms import offset_copy

from tnpolar.base import checks
from tnpolar.drawing.shapes import FAINT, MARKERS, SERIES, Disc, Label, Polyline, Scene, shortened

# A legend with more entries, or with more characters in all, would cover curves.
_ENTRIES_INSIDE, _CHARACTERS_INSIDE = 5, 160
LONGEST_LABEL = 70
# The room that the ticks and the label take under the axes.
_X_LABEL_POINTS = 30
# The width of a legend's sample, and that of a character for each point of its size.
_HANDLE_INCHES, _CHARACTER_INCHES = 0.6, 0.0081


class NotebookFigure(Figure):
    def _repr_png_(self) -> bytes:
        return image(self, "png")


def axes(ax: Axes | None, width: float = 5.6, height: float = 3.8) -> Axes:
    if ax is not None:
        return checks.instance(ax, "ax", Axes)
    return NotebookFigure((width, height), layout="constrained").add_subplot()


def figure_of(ax: Axes) -> Figure:
    figure: Any = ax.figure
    return figure.figure  # type: ignore[no-any-return]  # A subfigure's is the whole figure.


def image(figure: Figure, kind: str, dpi: int = 100) -> bytes:
    """The bytes of a file, the same each time."""
    undated: dict[str, Any] = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}
    file = io.BytesIO()
    with rc_context({"svg.hashsalt": "tnpolar"}):
        figure.savefig(file, format=kind, dpi=dpi, metadata=undated.get(kind))
    return file.getvalue()


def plain(text: str) -> str:
    """A user's name as a label that matplotlib neither reads as mathematics nor hides."""
    return (" " if text.startswith("_") else "") + text.replace("$", r"\$")


def render(scene: Scene, ax: Axes | None) -> Axes:
    """Each part becomes one collection whose gid is the part's name."""
    width, height = scene.width, scene.height
    if ax is None:
        ax = NotebookFigure((width * scene.inches, height * scene.inches)).add_axes((0, 0, 1, 1))
    ax = axes(ax)
    room = ax.get_position(original=True).transformed(ax.figure.transSubfigure)
    points = 72 / ax.figure.dpi * min(room.width / width, room.height / height)
    for order, (name, shapes) in enumerate(scene.parts):
        layer = 1 + order / len(scene.parts)
        patches = [_patch(shape, points) for shape in shapes if not isinstance(shape, Label)]
        if patches:
            group = PatchCollection(patches, match_original=True, gid=name, zorder=layer)
            ax.add_collection(group, autolim=False)
        for label in (shape for shape in shapes if isinstance(shape, Label)):
            style: dict[str, Any] = {
                "color": label.color,
                "ha": label.align,
                "va": "center_baseline",
            }
            ax.text(
                *label.at,
                label.text,
                size=label.size * points,
                parse_math=False,
                zorder=layer,
                **style,
            )
    ax.set(xlim=(scene.left, scene.right), ylim=(scene.bottom, scene.top), aspect="equal")
    ax.set_axis_off()
    return ax


def _patch(shape: Polyline | Disc, points: float) -> Patch:
    style: dict[str, Any] = {"edgecolor": shape.color, "facecolor": shape.fill or "none"}
    style["linewidth"] = shape.width * points
    if isinstance(shape, Disc):
        return Circle(shape.center, shape.radius, **style)
    dashes = (0, (2, 1.5)) if shape.dashed else "solid"
    return Polygon(shape.points, closed=shape.fill is not None, linestyle=dashes, **style)


def next_style(ax: Axes, label: str) -> dict[str, Any]:
    """The colour and marker of the next curve. Markers tell curves apart where colours cannot."""
    number = sum(line.get_gid() == "series" for line in ax.lines)
    marker = MARKERS[(number + number // len(SERIES)) % len(MARKERS)]
    name = plain(shortened(label, LONGEST_LABEL))
    return {"color": SERIES[number % len(SERIES)], "marker": marker, "label": name, "gid": "series"}


def finish(ax: Axes, legend: bool = True, **settings: Any) -> Figure:
    ax.set(**settings)
    ax.grid(color=FAINT, lw=0.5)
    ax.set_axisbelow(True)
    handles, labels = ax.get_legend_handles_labels()
    if legend and labels:
        is_long = len(labels) > _ENTRIES_INSIDE or sum(map(len, labels)) > _CHARACTERS_INSIDE
        # Only a figure that lays itself out can make room below the axes.
        if is_long and figure_of(ax).get_layout_engine() is not None:
            legend_below(ax, handles, labels)
        else:
            ax.legend(fontsize=8, framealpha=0.9, edgecolor=FAINT)
    return figure_of(ax)


def legend_below(ax: Axes, handles: Sequence[Any], labels: Sequence[str], size: float = 8) -> None:
    """A legend under the x label, where it covers no curve. It replaces any earlier legend."""
    below = offset_copy(ax.transAxes, figure_of(ax), y=-_X_LABEL_POINTS, units="points")
    inches = figure_of(ax).get_figwidth() / _columns_of_axes(ax)
    room = max(20, int((inches - _HANDLE_INCHES / 2) / (_CHARACTER_INCHES * size)))
    labels = [fill(label, room, break_long_words=False) for label in labels]
    longest = max(map(len, labels), default=1)
    ax.legend(
        handles,
        labels,
        loc="upper center",
        bbox_to_anchor=(0.5, 0),
        bbox_transform=below,
        ncols=legend_columns(inches, longest, size),
        fontsize=size,
        frameon=False,
    )


def _columns_of_axes(ax: Axes) -> int:
    grid = ax.get_gridspec()
    return grid.ncols if grid else 1


def legend_columns(inches: float, longest: int, size: float = 8) -> int:
    """How many entries with so many characters fit side by side."""
    return max(1, min(4, int(inches // (_HANDLE_INCHES + _CHARACTER_INCHES * size * longest))))


def mark_interval(ax: Axes, x: float, interval: tuple[float, float], color: str) -> None:
    """A bar; or an arrow at its upper end, if it reaches down to 0."""
    low, high = interval
    if low:
        ax.vlines(x, low, high, color=color, lw=1, gid="interval")
    else:
        ax.plot(x, high, marker=r"$\downarrow$", ms=9, color=color, gid="bound")


def numbered(names: list[str]) -> list[str]:
    """Names that occur more than once get #1, #2 and so on."""
    uses, seen, distinct = Counter(names), Counter[str](), []
    for name in names:
        seen[name] += 1
        distinct.append(f"{name} #{seen[name]}" if uses[name] > 1 else name)
    return distinct
