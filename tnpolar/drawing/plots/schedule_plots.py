"""The table of `compare_schedules` against the length."""

import math
from collections import defaultdict
from collections.abc import Iterable
from statistics import fmean
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import NullLocator

from tnpolar.base import checks
from tnpolar.drawing.canvas import NotebookFigure, axes, finish, next_style, plain
from tnpolar.drawing.shapes import shortened

QUANTITIES = {
    "cost": "multiply-adds per wire",
    "plan_seconds": "planning time (s)",
    "contract_seconds": "contraction time (s)",
    "peak_bytes": "peak memory (bytes)",
    "width": "width",
}
Curves = dict[str, dict[int, list[float]]]


def schedules(
    table: Iterable[dict[str, Any]], ax: Axes | None = None, *, quantity: str = "cost"
) -> Figure:
    """A curve for each planner, through the mean over the inputs. Each code and kind of network
    has a panel, unless `ax` is given. The quantity is "cost", "plan_seconds", "contract_seconds",
    "peak_bytes" or "width".

    >>> from tnpolar import compare_schedules, polar
    >>> schedules(compare_schedules([polar(8), polar(16)], ["bottom-up"])).savefig("costs.png")
    """
    checks.one_of(quantity, "quantity", QUANTITIES)
    panels: dict[str, Curves] = defaultdict(lambda: defaultdict(lambda: defaultdict(list)))
    for row in table:
        values = panels[f"{row['code']}, {row['network']}"][row["planner"]][row["length"]]
        if row[quantity] is not None and row[quantity] < 1e200:
            values.append(row[quantity] / (row["length"] if quantity == "cost" else 1))
    if ax is not None or not panels:
        merged = {
            planner if len(panels) == 1 else f"{title}: {planner}": curve
            for title, curves in panels.items()
            for planner, curve in curves.items()
        }
        return _panel(axes(ax), merged, quantity)
    columns, rows = min(2, len(panels)), math.ceil(len(panels) / 2)
    figure = NotebookFigure((4.8 * columns, 3.3 * rows + 0.6), layout="constrained")
    handles = {}
    for number, (title, curves) in enumerate(panels.items(), 1):
        ax = figure.add_subplot(rows, columns, number, label=str(number))
        _panel(ax, curves, quantity, legend=False)
        ax.set_title(plain(shortened(title, 50)), size=10)
        handles.update(
            {str(line.get_label()): line for line in ax.lines if np.size(line.get_xdata())}
        )
    figure.legend(
        list(handles.values()),
        list(handles),
        loc="outside lower center",
        ncols=columns + 1,
        fontsize=8,
    )
    return figure


def _panel(ax: Axes, curves: Curves, quantity: str, legend: bool = True) -> Figure:
    for planner, curve in curves.items():
        lengths = sorted(length for length in curve if curve[length])
        means = [fmean(curve[length]) for length in lengths]
        ax.plot(lengths, means, markersize=5, mfc="none", **next_style(ax, planner))
    ticks = sorted({length for curve in curves.values() for length in curve})
    measured = [value for curve in curves.values() for values in curve.values() for value in values]
    if measured:
        ax.set(xscale="log", yscale="log" if 0 < 20 * min(measured) < max(measured) else "linear")
    ax.set_xticks(ticks, map(str, ticks))
    ax.xaxis.set_minor_locator(NullLocator())
    return finish(ax, legend, xlabel="length N", ylabel=QUANTITIES[quantity])
