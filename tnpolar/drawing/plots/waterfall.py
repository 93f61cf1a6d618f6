"""Error rates against the noise."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterable
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from tnpolar.analysis.distances import LowWeights
from tnpolar.base import checks
from tnpolar.channels.constellations import ORDERS
from tnpolar.drawing.canvas import (
    LONGEST_LABEL,
    NotebookFigure,
    axes,
    finish,
    legend_columns,
    next_style,
    numbered,
)
from tnpolar.drawing.plots.theory import Theory, add_capacity_limits, add_theory
from tnpolar.drawing.shapes import GREY
from tnpolar.simulation.fer_estimate import STOPPED_EARLY

Row = dict[str, Any]

_QAM = {f"{order}-QAM": order for order in ORDERS}
_DECIBELS = {"ebn0": "Eb/N0 (dB)", "esn0": "Es/N0 (dB)"}
_QUANTUM = {"fer": "logical error rate", "ber": "error rate of a logical qubit"}
_HOLLOW: dict[str, Any] = {"ls": "", "ms": 5.5, "markerfacecolor": "white", "zorder": 3}
_AFF3CT_NAMES = {"RAYLEIGH": "Rayleigh", "RAYLEIGH_USER": "Rayleigh"}
# For each class of channel, its kind and the name of its level.
_DISCRETE = {
    "BEC": ("bec", "erasure probability"),
    "BSC": ("bsc", "flip probability"),
    "QaryErasure": ("erasure", "erasure probability"),
    "QarySymmetric": ("symmetric", "symbol error probability"),
}


def waterfall(
    results: Iterable[Row],
    ax: Axes | None = None,
    *,
    quantity: str = "fer",
    x: str = "ebn0",
    approximation: bool = False,
    weights: LowWeights | Iterable[LowWeights] = (),
    capacity: bool = True,
) -> Figure:
    """Plot error rates against the noise, with a panel for each kind of channel.

    Bars are 95 % intervals. A bit error rate gets the interval of its frame error rate, scaled.
    A point with no error is an arrow at its upper bound. An estimate from `estimate_fer` has a
    hollow marker, and a question mark if it is in doubt.

    Args:
        results: The rows of `simulate_curves` or `read_results`.
        ax: The matplotlib axes to draw in; by default, new ones.
        quantity: "fer", "ber" or "both".
        x: "ebn0" or "esn0", for Gaussian noise.
        approximation: Whether to add the normal approximation for each size of code.
        weights: Results of `low_weights`, each of which adds its union bound.
        capacity: Whether to mark the capacity limit with a dashed line. If the limit is far from
            the curves, the legend gives its value instead.

    Returns:
        A matplotlib figure.

    >>> table = tp.simulate_curves(tp.polar(16), {"bec": [0.2, 0.4]})
    >>> tp.plot.waterfall(table).savefig("waterfall.png")
    """
    checks.one_of(quantity, "quantity", ("fer", "ber", "both"))
    checks.one_of(x, "x", _DECIBELS)
    listed = [weights] if isinstance(weights, LowWeights) else weights
    weights = checks.instances(listed, "weights", LowWeights)
    theory = Theory(bool(approximation), weights, bool(capacity))
    by_channel, quantities = (
        _by_channel(results),
        ["fer", "ber"] if quantity == "both" else [quantity],
    )
    if ax is not None:
        if len(by_channel) * len(quantities) > 1:
            raise ValueError(
                "one ax can show only one quantity on one kind of channel; leave out ax, or pass "
                "fewer rows"
            )
        ((channel, rows),) = by_channel.items()
        return _panel(axes(ax), channel, rows, quantity, x, theory)
    curves = max(len({row["curve"] for row in rows}) for rows in by_channel.values())
    size = 5.4 * len(quantities), (3.9 + 0.09 * curves) * len(by_channel)
    figure = NotebookFigure(size, layout="constrained")
    subfigures = figure.subfigures(len(by_channel), squeeze=False)[:, 0]
    for part, (channel, rows) in zip(subfigures, by_channel.items(), strict=True):
        for panel, each in zip(
            part.subplots(1, len(quantities), squeeze=False)[0], quantities, strict=True
        ):
            _panel(panel, channel, rows, each, x, theory, legend=False)
        entries = part.axes[0].get_legend_handles_labels()
        longest = max(map(len, entries[1]), default=1)
        columns = legend_columns(size[0], longest)
        part.legend(*entries, loc="outside lower center", ncols=columns, fontsize=8, frameon=False)
    return figure


def _by_channel(results: Iterable[Row]) -> dict[str, list[Row]]:
    groups: dict[str, list[Row]] = defaultdict(list)
    for row in results:
        # A matrix has no level to draw it at.
        if any(row[name] is not None for name in ("noise", "ebn0_db", "esn0_db")):
            groups[row["channel"]].append(row)
    for theirs, ours in _AFF3CT_NAMES.items():
        if theirs in groups and ours in groups:
            groups[ours] += groups.pop(theirs)
    _spread_noiseless_points(groups)
    # A table of AFF3CT may say only "event probability", and then goes beside what we have.
    named = [channel for channel in groups if channel in _DISCRETE]
    if "EP" in groups and len(named) == 1:
        groups[named[0]] += groups.pop("EP")
    if not groups:
        raise ValueError(
            "the results hold no point that has a noise level; give a custom channel an "
            "attribute named noise"
        )
    # A results file tells a user's own constellations apart by a hash. A reader gets a number.
    names = numbered([re.sub(r"^(\d+ points) [0-9a-f]{4}$", r"\1", name) for name in groups])
    return dict(zip(names, groups.values(), strict=True))


def _spread_noiseless_points(groups: dict[str, list[Row]]) -> None:
    """No noise at all is the start of every kind of Pauli noise, and needs no panel of its own."""
    quantum = [channel for channel in groups if channel.startswith("Pauli ")]
    noisy = [channel for channel in quantum if any(row["noise"] for row in groups[channel])]
    if noisy and "Pauli depolarizing" in set(quantum) - set(noisy):
        for row in groups.pop("Pauli depolarizing"):
            own = [name for name in noisy if row["curve"] in {r["curve"] for r in groups[name]}]
            for channel in own or noisy[:1]:
                groups[channel].append(row)


def _panel(
    ax: Axes,
    channel: str,
    rows: list[Row],
    quantity: str,
    x: str,
    theory: Theory,
    legend: bool = True,
) -> Figure:
    kind, name = _DISCRETE.get(channel, ("", "probability" if channel == "EP" else channel))
    column, curves = "noise", defaultdict(list)
    if channel == "AWGN":
        kind, name, column = x, _DECIBELS[x], f"{x}_db"
    elif all(row["noise"] is None or row["esn0_db"] is not None for row in rows):
        name, column = f"{_DECIBELS[x]}, {channel}", f"{x}_db"
        kind = "rayleigh" if (channel, x) == ("Rayleigh", "ebn0") else ""
        if channel in _QAM:
            kind = f"qam{'-esn0' * (x == 'esn0')}:{_QAM[channel]}"
    elif channel.startswith("Pauli "):
        name = f"physical error rate, {channel.removeprefix('Pauli ')}"
    elif channel.startswith("GilbertElliott"):
        name = f"mean flip probability, {channel}"
    for row in rows:
        if row[column] is None:
            raise ValueError(
                f"{row['code']} has no {name}; plot it against the other of ebn0 and esn0"
            )
        curves[row["curve"]].append(row)
    for points, label in zip(curves.values(), _names([c[0] for c in curves.values()]), strict=True):
        _curve(ax, sorted(points, key=lambda row: row[column]), column, quantity, label)
    if any(row.get("estimated") and row[quantity] for row in rows):
        ax.plot([], [], marker="o", color=GREY, label="hollow: estimated by splitting", **_HOLLOW)
    if any(row[quantity] or row["fer_high"] for row in rows):
        ax.set_yscale("log")
        ax.set_ylim(top=min(1.4, ax.get_ylim()[1]))
    if kind and quantity == "fer":
        add_theory(ax, theory, rows, kind, column)
    if kind and theory.capacity:
        add_capacity_limits(ax, rows, kind)
    ax.locator_params(axis="x", nbins=7)
    labels = _QUANTUM if channel.startswith("Pauli ") else {}
    return finish(ax, legend, xlabel=name, ylabel=labels.get(quantity, quantity.upper()))


def _curve(ax: Axes, points: list[Row], column: str, quantity: str, label: str) -> None:
    # A label is cut in its middle, as its end may be all that tells it from another.
    if len(label) > LONGEST_LABEL:
        half = LONGEST_LABEL // 2
        label = f"{label[:half]}…{label[1 - half :]}"
    style, seen = next_style(ax, label), [row for row in points if row[quantity]]
    xs, ys = [row[column] for row in seen], [row[quantity] for row in seen]
    counted = [number for number, row in enumerate(seen) if not row.get("estimated")]
    ax.plot(xs, ys, markersize=4, markevery=counted, lw=1.2, **style)
    if len(counted) < len(seen):
        _estimates(ax, [row for row in seen if row.get("estimated")], column, style)
        # Where a point has both, its count shows inside its estimate.
        on_top = {"marker": style["marker"], "color": style["color"], "ls": "", "zorder": 4}
        ax.plot(xs, ys, markersize=3, markevery=counted, **on_top)
    for row in points:
        if row["fer_high"] is None or (row.get("estimated") and row["fer"] and quantity == "ber"):
            continue
        if row[quantity] and row["fer"]:
            ends = np.array([row["fer_low"], row["fer_high"]]) * row[quantity] / row["fer"]
            ax.vlines(row[column], *ends, color=style["color"], lw=1, gid="interval")
        elif not row["frame_errors"]:  # The FER bounds the BER too.
            marker = r"$\downarrow$"
            ax.plot(
                row[column],
                row["fer_high"],
                marker=marker,
                ms=9,
                mew=0.3,
                color=style["color"],
                gid="bound",
            )


def _estimates(ax: Axes, rows: list[Row], column: str, style: dict[str, Any]) -> None:
    xs, ys = [row[column] for row in rows], [row["fer"] for row in rows]
    ax.plot(xs, ys, marker=style["marker"], color=style["color"], gid="estimate", **_HOLLOW)
    for row, x, y in zip(rows, xs, ys, strict=True):
        if row["doubts"] not in (None, STOPPED_EARLY):
            ax.annotate("?", (x, y), (4, 2), textcoords="offset points", color=style["color"])


def _names(firsts: list[Row]) -> list[str]:
    """The code, its size and its decoder; and its design, if that differs between the curves."""
    designs_differ = len({row["design"] for row in firsts if row["length"]}) > 1

    def name_of(row: Row) -> str:
        if not row["length"]:  # A table of AFF3CT may have nothing but a title.
            return str(row["code"])
        parts = [f"{row['code']} ({row['length']}, {row['dimension']})", row["decoder"]]
        if designs_differ:
            parts.append(row["design"])
        return ", ".join(filter(None, parts))

    return numbered([name_of(row) for row in firsts])
