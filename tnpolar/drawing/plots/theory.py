"""Computed curves beside a waterfall's measured ones."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes

from tnpolar.analysis.approximation import normal_approximation
from tnpolar.analysis.distances import LowWeights
from tnpolar.channels.channel import Channel
from tnpolar.channels.kinds import capacity_limit, make_channel, parsed
from tnpolar.codes.code import title_of
from tnpolar.drawing.canvas import plain
from tnpolar.drawing.shapes import GREY, INK, shortened

_POINTS = 40
# The axis grows down to show them, but by no more than this.
_ROOM = 100
# The x axis grows by at most this share of its length to show a capacity limit.
_CAPACITY_REACH = 0.5


class Theory(NamedTuple):
    """Which computed curves a waterfall is to have."""

    approximation: bool
    weights: Sequence[LowWeights]
    capacity: bool


def add_capacity_limits(ax: Axes, rows: list[dict[str, Any]], kind: str) -> None:
    """A dashed line for each rate. A limit that is far from the curves is only named."""
    rates = {(row["dimension"] / row["length"], row["q"]) for row in rows if row["dimension"]}
    limits = [capacity_limit(kind, rate, q) for rate, q in sorted(rates) if rate < 1]
    low, high = ax.dataLim.intervalx
    reach = _CAPACITY_REACH * (high - low)
    near = [limit for limit in limits if low - reach <= limit <= high + reach]
    for number, limit in enumerate(near):
        ax.axvline(limit, color=GREY, ls="--", lw=1, label="" if number else "capacity limit")
    if far := [limit for limit in limits if limit not in near]:
        values = ", ".join(f"{limit:.2f}" for limit in far)
        unit = " dB" if parsed(kind)[0].ratio else ""
        ax.plot([], [], ls="none", label=f"capacity limit: {values}{unit}, off the plot")


def add_theory(
    ax: Axes, theory: Theory, rows: list[dict[str, Any]], kind: str, column: str
) -> None:
    """A union bound has the colour of its code's curve."""
    measured, (bottom, top) = [row[column] for row in rows], ax.get_ylim()
    lowest = [bottom]
    curves = [line for line in ax.lines if line.get_gid() == "series"]
    firsts = {row["curve"]: row for row in reversed(rows)}
    colors = {
        (
            firsts[curve]["code"],
            firsts[curve]["length"],
            firsts[curve]["dimension"],
        ): line.get_color()
        for curve, line in reversed(
            list(zip(dict.fromkeys(r["curve"] for r in rows), curves, strict=True))
        )
    }

    def add(value: Callable[[float], float], ends: Sequence[float], **style: Any) -> None:
        levels = np.linspace(min(ends), max(ends), _POINTS).tolist()
        values = [value(level) or np.nan for level in levels]
        ax.plot(levels, values, lw=1, **style)
        lowest.extend(each for each in values if each > 0)

    sizes = sorted(
        {(row["length"], row["dimension"], row["q"]) for row in rows if row["dimension"]}
    )
    for length, k, q in sizes if theory.approximation else ():
        label = "normal approximation" + f" ({length}, {k})" * (len(sizes) > 1)
        value = _by_level(partial(normal_approximation, length=length, k=k), kind, k / length, q)
        ends = measured
        if k < length:
            own = [row for row in rows if (row["length"], row["dimension"]) == (length, k)]
            worst = max(row["fer"] or 0 for row in own)
            limit = capacity_limit(kind, k / length, q)
            ends = [*measured, _level_that_reaches(worst, value, measured, limit)]
        add(value, ends, color=INK, ls=":", label=label, gid="approximation")
    for found in () if kind.startswith("qam") else theory.weights:  # Weights do not bound QAM.
        code, name = found.code, title_of(found.code)
        color = colors.get((name, code.length, code.dimension), GREY)
        label = f"{plain(shortened(name, 30))}: union bound on ML, to weight {max(found.counts)}"
        label += ", as found" * (not found.exact)
        value = _by_level(found.union_bound, kind, code.rate, 2)
        add(value, measured, color=color, ls="-.", label=label, gid="union bound")
    if len(lowest) > 1:
        ax.set_ylim(max(min(lowest), bottom / _ROOM), top)


def _by_level(
    value: Callable[[Channel], float], kind: str, rate: float, q: int
) -> Callable[[float], float]:
    return lambda level: value(make_channel(kind, level, rate, q))


def _level_that_reaches(
    fer: float, value: Callable[[float], float], measured: list[float], limit: float
) -> float:
    """The first noise level at which the approximation is as high as `fer`, on the way from the
    measured levels to the capacity limit. The gap to a measured point is read off sideways, so the
    curve must get that far.
    """
    start = min(measured, key=lambda level: abs(level - limit))
    levels: list[float] = np.linspace(start, limit, _POINTS).tolist()
    return next((level for level in levels if value(level) >= fer), limit)
