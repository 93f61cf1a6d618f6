"""Frame errors against the cost of decoding."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FormatStrFormatter, LogLocator, NullLocator

from tnpolar.base import checks
from tnpolar.drawing.canvas import axes, finish, mark_interval, next_style, numbered

_COLUMNS = ("code", "length", "dimension", "decoder", "fer", "fer_low", "fer_high", "time")


def codes(table: Iterable[Mapping[str, Any]], ax: Axes | None = None) -> Figure:
    """Plot the result of `compare_codes`: errors against time. The best code is at the lower left.

    Bars are 95 % intervals. A code with no error is an arrow at its upper bound.

    Args:
        table: The rows of `compare_codes`.
        ax: The matplotlib axes to draw in; by default, new ones.

    Returns:
        A matplotlib figure.

    >>> table = tp.compare_codes([tp.Code(tp.polar(4), info=[3])], tp.BEC(0.5))
    >>> tp.plot.codes(table).savefig("codes.png")
    """
    rows = checks.instances(table, "table", dict)
    if not rows or any(name not in row for row in rows for name in _COLUMNS):
        raise ValueError("table must be the result of compare_codes, with at least one row")
    ax = axes(ax)
    for row, label in zip(rows, _labels(rows), strict=True):
        style = next_style(ax, label)
        ax.plot([row["time"]], [row["fer"] or float("nan")], ls="none", markersize=6, **style)
        mark_interval(ax, row["time"], (row["fer_low"], row["fer_high"]), style["color"])
    ax.set(xscale="log", yscale="log")
    times = ax.dataLim.intervalx
    ax.set_xlim(min(times) / 1.4, max(times) * 1.4)
    is_narrow = max(times) < 8 * min(times)
    steps = (1, 1.5, 2, 3, 4, 5, 6, 8) if is_narrow else (1, 2, 5)
    ax.xaxis.set(major_locator=LogLocator(subs=steps), minor_locator=NullLocator())
    ax.xaxis.set_major_formatter(FormatStrFormatter("%g"))
    ax.margins(y=0.15)
    return finish(ax, xlabel="decoding time, relative to the first code", ylabel="FER")


def _labels(rows: Sequence[dict[str, Any]]) -> list[str]:
    """The code, and whatever else tells the rows apart."""
    has_sizes = len({(row["length"], row["dimension"]) for row in rows}) > 1
    has_decoders = len({row["decoder"] for row in rows}) > 1
    labels = []
    for row in rows:
        size = f" ({row['length']}, {row['dimension']})" if has_sizes else ""
        decoder = f", {row['decoder']}" if has_decoders else ""
        labels.append(f"{row['code']}{size}{decoder}")
    return numbered(labels)
