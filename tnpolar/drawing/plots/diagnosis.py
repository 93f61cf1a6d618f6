"""Where a decoder's frames went wrong first, and who is to blame."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from tnpolar.drawing.canvas import axes, finish
from tnpolar.drawing.shapes import BLUE, FAINT, GREY, RED
from tnpolar.simulation.diagnosis import Diagnosis, answer_of

_NAMED_INPUTS = 4
# Shares of the axis: the least width of a bar, and the room that the name of an input takes.
_THINNEST, _NAME_WIDTH = 0.005, 0.07


def first_errors(found: Diagnosis, ax: Axes | None) -> Figure:
    ax, totals = axes(ax, 6.4, 3.8), found.first_errors
    inputs, length = np.flatnonzero(totals), len(totals)
    mended = f"a list of {found.list_size} is right" if found.list_size else "no list was tried"
    causes = [
        ("the code: another word is as likely", RED),
        (f"the decoder: {mended}", BLUE),
        ("undecided", GREY),
    ]
    below, entries = np.zeros(len(inputs)), []
    for counts, (name, color) in zip(found.first_errors_by_cause, causes, strict=True):
        ax.bar(inputs, counts[inputs], max(0.8, _THINNEST * length), below, color=color)
        below += counts[inputs]
        entries.append(Patch(color=color, label=f"{name} ({counts.sum():,})"))
    ax.legend(handles=entries, fontsize=8, edgecolor=FAINT, loc="upper right")

    named: list[int] = []
    for wire in inputs[np.argsort(-totals[inputs], kind="stable")][:_NAMED_INPUTS].tolist():
        if all(abs(wire - other) > _NAME_WIDTH * length for other in named):
            named.append(wire)
            ax.annotate(
                f"$u_{{{wire}}}$",
                (wire, totals[wire]),
                (0, 4),
                textcoords="offset points",
                ha="center",
                size=9,
            )
    ax.set_title(answer_of(found) if found.frame_errors else "No frame was wrong", size=10)
    for axis in (ax.xaxis, ax.yaxis):
        axis.set_major_locator(MaxNLocator(6, integer=True, steps=[1, 2, 5, 10]))
    margin = max(0.5, 0.02 * length)
    return finish(
        ax,
        legend=False,
        xlabel="first wrong input",
        ylabel=f"wrong frames, of {found.frames:,} sent",
        xlim=(-margin, length - 1 + margin),
        ylim=(0, 1.4 * max(1, totals.max())),  # The legend goes above the bars.
    )
