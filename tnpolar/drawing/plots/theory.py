"""Computed curves beside a waterfall's measured ones."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes

from tnpolar.analysis.approximation import normal_approximation
from tnpolar.analysis.distances import LowWeights
from tnpolar.channels.channel import Channel
from tnpolar.channels.kinds import make_channel
from tnpolar.codes.code import title_of
from tnpolar.drawing.canvas import plain
from tnpolar.drawing.shapes import GREY, INK, shortened

_POINTS = 40
# The axis grows down to show them, but by no more than this.
_ROOM = 100


class Theory(NamedTuple):
    approximation: bool
    weights: Sequence[LowWeights]


def add_theory(
    ax: Axes, theory: Theory, rows: list[dict[str, Any]], kind: str, column: str
) -> None:
    """A union bound has the colour of its code's curve."""
    measured, (bottom, top) = [row[column] for row in rows], ax.get_ylim()
    levels, lowest = np.linspace(min(measured), max(measured), _POINTS).tolist(), [bottom]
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

    def add(value: Callable[[Channel], float], rate: float, q: int, **style: Any) -> None:
        values = [value(make_channel(kind, level, rate, q)) or np.nan for level in levels]
        ax.plot(levels, values, lw=1, **style)
        lowest.extend(each for each in values if each > 0)

    sizes = sorted(
        {(row["length"], row["dimension"], row["q"]) for row in rows if row["dimension"]}
    )
    for length, k, q in sizes if theory.approximation else ():
        label = "normal approximation" + f" ({length}, {k})" * (len(sizes) > 1)
        value = partial(normal_approximation, length=length, k=k)
        add(value, k / length, q, color=INK, ls=":", label=label, gid="approximation")
    for found in () if kind.startswith("qam") else theory.weights:  # Weights do not bound QAM.
        code, name = found.code, title_of(found.code)
        color = colors.get((name, code.length, code.dimension), GREY)
        label = f"{plain(shortened(name, 30))}: union bound on ML, to weight {max(found.counts)}"
        label += ", as found" * (not found.exact)
        add(found.union_bound, code.rate, 2, color=color, ls="-.", label=label, gid="union bound")
    if len(lowest) > 1:
        ax.set_ylim(max(min(lowest), bottom / _ROOM), top)
