"""The table of `compare_schedules` against the length, or against the time to plan."""

from __future__ import annotations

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
from tnpolar.drawing.shapes import GREY, shortened

QUANTITIES = {
    "cost": "multiply-adds",
    "plan_seconds": "planning time (s)",
    "contract_seconds": "contraction time (s)",
    "peak_bytes": "peak memory (bytes)",
    "width": "width",
    "writes": "entries written",
}
_COUNTS = ("cost", "writes")
_TOO_LARGE = 1e200
Row = dict[str, Any]
# For each planner and size: the rows that have the quantity.
Curves = dict[str, dict[int, list[Row]]]


def schedules(
    table: Iterable[Row], ax: Axes | None = None, *, quantity: str = "cost", x: str = "length"
) -> Figure:
    """Plot the result of `compare_schedules`, to see which planner is best.

    The `quantity` is "cost", "writes", "width", "peak_bytes", "plan_seconds" or "contract_seconds".
    Lower is better for each.

    Against the "length", each planner has a curve through the mean over the inputs. Each code and
    kind of network has a panel, unless `ax` is given. A table of `compare_sweeps` will do too.

    With `x="plan_seconds"`, each row is a point, and its quantity is relative to the best on its
    network. Bars show the spread of the cost over the seeds.

    Args:
        table: The result of `compare_schedules`.
        ax: The matplotlib axes to draw in; by default, new ones.
        quantity: The column to plot.
        x: "length" or "plan_seconds".

    Returns:
        A matplotlib figure.

    >>> circuits = [tp.polar(8), tp.polar(16)]
    >>> table = tp.compare_schedules(circuits, ["bottom-up", "opt_einsum:greedy"])
    >>> tp.plot.schedules(table).savefig("costs.png")
    >>> tp.plot.schedules(table, x="plan_seconds").savefig("effort.png")
    """
    checks.one_of(quantity, "quantity", QUANTITIES)
    checks.one_of(x, "x", ("length", "plan_seconds"))
    rows = list(table)
    for name in (quantity, x):
        if any(name not in row for row in rows):
            raise ValueError(f"the table has no column {name!r}; see compare_schedules")
    if x == "plan_seconds":
        return _against_time(axes(ax, 6.4, 3.8), rows, quantity)
    panels: dict[str, Curves] = defaultdict(lambda: defaultdict(lambda: defaultdict(list)))
    for row in rows:
        title = f"{row['code']}, {row.get('network', 'all inputs')}" if row["length"] else ""
        found = panels[title][_name(row)][row["length"] or row["tensors"]]
        found += [row] * _has(row, quantity)
    if ax is not None or not panels:
        merged = {
            planner if len(panels) == 1 else f"{title}: {planner}": curve
            for title, curves in panels.items()
            for planner, curve in curves.items()
        }
        return _panel(axes(ax), merged, quantity, all(panels))
    columns, lines = min(2, len(panels)), math.ceil(len(panels) / 2)
    figure = NotebookFigure((4.8 * columns, 3.3 * lines + 0.6), layout="constrained")
    names, handles = dict.fromkeys(map(_name, rows)), {}
    for number, (title, curves) in enumerate(panels.items(), 1):
        ax = figure.add_subplot(lines, columns, number, label=str(number))
        _panel(ax, {name: curves[name] for name in names}, quantity, bool(title), legend=False)
        ax.set_title(plain(shortened(title or "other networks", 50)), size=10)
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


def _name(row: Row) -> str:
    return str(row.get("planner") or ", ".join(filter(None, [row["method"], row["tree"]])))


def _has(row: Row, quantity: str) -> bool:
    return row[quantity] is not None and (row.get(f"{quantity}_max") or row[quantity]) < _TOO_LARGE


def _spread(row: Row, quantity: str) -> list[float]:
    """The value, the least and the most."""
    return [float(row.get(quantity + end) or row[quantity]) for end in ("", "_min", "_max")]


def _panel(ax: Axes, curves: Curves, quantity: str, has_wires: bool, legend: bool = True) -> Figure:
    """Networks that come from no circuit stand at their number of tensors, and are not joined."""
    measured: list[float] = []
    for planner, curve in curves.items():
        sizes, style = sorted(size for size in curve if curve[size]), next_style(ax, planner)
        means, least, most = (
            [
                fmean(_spread(row, quantity)[end] for row in curve[size])
                / (size if quantity in _COUNTS else 1)
                for size in sizes
            ]
            for end in range(3)
        )
        ax.plot(sizes, means, markersize=5, mfc="none", ls="-" if has_wires else "none", **style)
        ax.vlines(sizes, least, most, color=style["color"], lw=1, gid="spread")
        measured += means
    ticks = sorted({size for curve in curves.values() for size in curve})
    if measured:
        ax.set(xscale="log", yscale="log" if 0 < 20 * min(measured) < max(measured) else "linear")
    if len(ticks) < 10:
        ax.set_xticks(ticks, map(str, ticks))
    ax.xaxis.set_minor_locator(NullLocator())
    unit = (" per wire" if has_wires else " per tensor") * (quantity in _COUNTS)
    xlabel = "length N" if has_wires else "tensors"
    return finish(ax, legend, xlabel=xlabel, ylabel=QUANTITIES[quantity] + unit)


def _against_time(ax: Axes, rows: list[Row], quantity: str) -> Figure:
    def network(row: Row) -> tuple[Any, ...]:
        return tuple(row.get(key) for key in ("code", "length", "bit", "network", "tensors"))

    least, points = dict[tuple[Any, ...], float](), defaultdict[str, list[Row]](list)
    for row in rows:
        points[_name(row)] += [row] * (_has(row, quantity) and bool(row[quantity]))
    for row in (row for found in points.values() for row in found):
        least[network(row)] = min(least.get(network(row), math.inf), _spread(row, quantity)[1])
    highest = 1.0
    for planner, found in points.items():
        times, style = [row["plan_seconds"] for row in found], next_style(ax, planner)
        ratios = np.reshape(
            [np.divide(_spread(r, quantity), least[network(r)]) for r in found], (-1, 3)
        )
        style["label"] += "" if found else " (no result)"
        ax.plot(times, ratios[:, 0], ls="none", markersize=6, mfc="none", **style)
        ax.vlines(times, ratios[:, 1], ratios[:, 2], color=style["color"], lw=1, gid="spread")
        highest = max(highest, ratios.max(initial=1))
    ax.axhline(1, color=GREY, lw=0.8, zorder=1)
    if least:
        ax.set(xscale="log", yscale="log" if highest > 10 else "linear")
    if points:
        ax.legend(loc="upper left", bbox_to_anchor=(1, 1), fontsize=8, frameon=False)
    ylabel = f"{QUANTITIES[quantity]}, relative to the best"
    return finish(ax, legend=False, xlabel=QUANTITIES["plan_seconds"], ylabel=ylabel)
