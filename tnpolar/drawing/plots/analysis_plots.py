"""Plots of a circuit's matrix and of its analysis. Each takes `ax=`, and returns the figure.

Calls that share an `ax` add their curves to it, each in the next colour.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import EngFormatter, FuncFormatter, LogLocator, MaxNLocator, NullLocator
from numpy.typing import ArrayLike

from tnpolar.analysis.assessment import Assessment
from tnpolar.analysis.bit_channels import BitChannels
from tnpolar.analysis.bounds import as_probabilities, fer_bounds, fit_error_exponent
from tnpolar.base import checks
from tnpolar.base.arrays import Floats, Ints, Mask
from tnpolar.codes.circuit import Circuit, as_circuit
from tnpolar.drawing.canvas import axes, figure_of, finish, mark_interval, next_style, plain
from tnpolar.drawing.shapes import GREY, INK, shortened
from tnpolar.finding.find import Found
from tnpolar.finding.regular import Candidate

_MAX_PIXELS = 1024
_MAX_MATRIX = 8192


def generator_matrix(circuit: Circuit, ax: Axes | None = None, *, mirror: bool = False) -> Figure:
    """Plot a linear circuit's generator matrix as a bitmap. Row i is the codeword of input i.

    Args:
        circuit: The encoding circuit.
        ax: The matplotlib axes to draw in; by default, new ones.
        mirror: Whether to give the paper's transpose.

    Returns:
        A matplotlib figure.

    >>> tp.plot.generator_matrix(tp.polar(64)).savefig("matrix.png")
    """
    length = checks.integer(as_circuit(circuit).length, "a bitmap's length", 1, _MAX_MATRIX)
    matrix, size = circuit.generator_matrix(), -(-length // _MAX_PIXELS)
    padded = np.pad(matrix.T if mirror else matrix, (0, -length % size))
    shades = padded.reshape(len(padded) // size, size, -1, size).max(axis=(1, 3))
    ax, low, high = axes(ax, 4.2, 4.3), mirror - 0.5, length + mirror - 0.5
    ax.imshow(shades, cmap="Greys", vmin=0, vmax=circuit.q - 1, extent=(low, high, high, low))
    names = ("input", "output") if mirror else ("output", "input")
    ax.set(xlabel=names[0], ylabel=names[1])
    ax.set_title(plain(shortened(circuit.name, 45)), size=10)
    for axis in (ax.xaxis, ax.yaxis):
        axis.set_major_locator(MaxNLocator(5, integer=True))
    return figure_of(ax)


def polarization(
    probabilities: ArrayLike, ax: Axes | None = None, *, sort: bool = False, label: str = ""
) -> Figure:
    """Plot how the inputs polarize: each one's erasure probability, or any figure from 0 to 1.

    Args:
        probabilities: A number for each input.
        ax: The matplotlib axes to draw in; by default, new ones.
        sort: Whether to put them in order.
        label: The curve's name in the legend.

    Returns:
        A matplotlib figure.

    >>> erasures = tp.erasure_probabilities(tp.polar(256), 0.5)
    >>> tp.plot.polarization(erasures, sort=True).savefig("profile.svg")
    """
    values, ax = as_probabilities(probabilities, "probabilities"), axes(ax)
    style = next_style(ax, label)
    if sort:
        shares = (np.arange(len(values)) + 0.5) / len(values)
        ax.plot(shares, np.sort(values), markevery=0.08, markersize=4, **style)
    else:
        size = float(np.clip(60 / np.sqrt(len(values)), 0.7, 5))
        ax.plot(values, ls="none", markersize=size, mew=0, rasterized=len(values) > 4096, **style)
        ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    xlabel = "share of the inputs, best first" if sort else "input"
    return finish(ax, xlabel=xlabel, ylabel="erasure probability or Z", ylim=(-0.03, 1.03))


def bounds(
    probabilities: ArrayLike | BitChannels, ax: Axes | None = None, *, label: str = ""
) -> Figure:
    """Plot the band between the two bounds of `fer_bounds`, against the dimension k.

    For the result of `bit_channels`, the line is dotted where it only shows the sample's limit.

    Args:
        probabilities: As in `fer_bounds`.
        ax: The matplotlib axes to draw in; by default, new ones.
        label: The curve's name in the legend.

    Returns:
        A matplotlib figure.

    >>> tp.plot.bounds(tp.erasure_probabilities(tp.polar(256), 0.5)).savefig("bounds.pdf")
    """
    band, ax = _BoundsByDimension.of(probabilities), axes(ax)
    style = next_style(ax, label)
    band.draw(ax, style)
    if not band.is_resolved.all():
        note = f"{style['label']}: " * bool(label) + "unresolved, at most this"
        unresolved = np.where(band.is_resolved, np.nan, band.upper)
        ax.plot(band.k, unresolved, ":", color=style["color"], label=note)
    least = min(np.nan_to_num(line.get_ydata(), nan=1).min() for line in ax.lines)
    return _finish_bounds(ax, least / 3)


def comparable_bounds(assessed: Sequence[tuple[str, Assessment]], ax: Axes, k: int) -> bool:
    """Plot the bounds of several named circuits, down to the FER that all their samples resolve.

    Below that, a sample's limit would make a good code look worse than one whose bounds are
    known exactly. The dimension `k` is marked. Returns whether a sample has cut the plot short.
    """
    bands = [_BoundsByDimension.of(found.channels) for _, found in assessed]
    for (name, _), band in zip(assessed, bands, strict=True):
        band.draw(ax, next_style(ax, name))
    ax.axvline(k, color=GREY, ls="--", lw=1, label="this code's k, with any CRC")
    floors = [band.upper[~band.is_resolved].max() for band in bands if not band.is_resolved.all()]
    _finish_bounds(ax, max(floors, default=min(band.upper.min() for band in bands) / 3))
    bottom = ax.get_ylim()[0]
    seen = np.concatenate([[k], *(b.k[(b.upper >= bottom) & (b.upper < 1)] for b in bands)])
    margin = max(1, 0.1 * np.ptp(seen))
    ax.set_xlim(seen.min() - margin, seen.max() + margin)
    return bool(floors)


class _BoundsByDimension(NamedTuple):
    """Bounds on the FER for each k. Where `is_resolved` is False, `upper` is the sample's limit."""

    k: Ints
    lower: Floats
    upper: Floats
    is_resolved: Mask

    @classmethod
    def of(cls, probabilities: ArrayLike | BitChannels) -> _BoundsByDimension:
        lower, upper = (bound[1:].clip(min=1e-300) for bound in fer_bounds(probabilities))
        is_resolved = np.ones(len(upper), dtype=bool)
        if isinstance(probabilities, BitChannels):
            is_resolved = Assessment(probabilities).resolved[1:]
        return cls(np.arange(1, len(upper) + 1), lower, upper, is_resolved)

    def draw(self, ax: Axes, style: dict[str, Any]) -> None:
        solid = np.where(self.is_resolved, self.upper, np.nan)
        ax.plot(self.k, solid, markevery=max(1, len(self.k) // 16), markersize=4, **style)
        ax.fill_between(self.k, self.lower, solid, color=style["color"], alpha=0.25, lw=0)


def _finish_bounds(ax: Axes, bottom: float) -> Figure:
    ax.set(yscale="log", ylim=(float(np.clip(bottom, 1e-15, 0.1)), 2))
    ax.xaxis.set_major_locator(MaxNLocator(6, integer=True))
    return finish(ax, xlabel="message symbols k", ylabel="FER: upper and lower bound")


def exponent(
    lengths: ArrayLike,
    fers: ArrayLike,
    ax: Axes | None = None,
    *,
    log: bool = False,
    label: str = "",
) -> Figure:
    """Plot how fast errors fall with the length: -log2 FER, with the fit of `fit_error_exponent`.

    Args:
        lengths: The length of each code.
        fers: The frame error rate of each code.
        ax: The matplotlib axes to draw in; by default, new ones.
        log: Whether `fers` are natural logs.
        label: The curve's name in the legend.

    Returns:
        A matplotlib figure.

    >>> tp.plot.exponent([16, 64, 256], [1e-3, 1e-6, 1e-13], label="mine").savefig("fit.png")
    """
    fit, ax = fit_error_exponent(lengths, fers, log), axes(ax)
    sizes, values = np.asarray(lengths, dtype=float), np.asarray(fers, dtype=float)
    style = next_style(ax, label)
    figures = rf"$\beta$ = {fit.beta:.3f}, $\gamma$ = {fit.gamma:.2f}"
    style["label"] = f"{style['label']}: {figures}" if label else figures
    ax.plot(sizes, -(values if log else np.log(values)) / np.log(2), ls="none", **style)
    ax.plot(sizes, fit.gamma * sizes**fit.beta, color=style["color"], lw=1)
    for axis, set_scale in [(ax.xaxis, ax.set_xscale), (ax.yaxis, ax.set_yscale)]:
        set_scale("log", base=2)
        axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
        axis.set_minor_locator(NullLocator())
    return finish(ax, xlabel="length N", ylabel=r"$-\log_2$ FER")


def front(
    candidates: Sequence[Candidate] | Sequence[Found],
    ax: Axes | None = None,
    *,
    marked: Sequence[Candidate] = (),
) -> Figure:
    """Plot the Pareto front that `find_codes` or `search` gives: errors against decoding cost.

    Args:
        candidates: The result of a search.
        ax: The matplotlib axes to draw in; by default, new ones.
        marked: The candidates to name.

    Returns:
        A matplotlib figure.

    >>> tp.plot.front(tp.search(16, 0.5, tp.BEC(0.2), trials=10)).savefig("front.png")
    """
    listed = checks.instances(candidates, "candidates", object)
    if listed and isinstance(listed[0], Found):
        if marked:
            raise ValueError("marked= works only with the results of search; leave it out")
        return _simulated_front(checks.instances(listed, "candidates", Found), axes(ax))
    found, ax = checks.instances(listed, "candidates", Candidate), axes(ax)
    costs, logs = (
        [each.operations for each in found],
        [each.log_bound / np.log(10) for each in found],
    )
    ax.plot(costs, logs, drawstyle="steps-post", markersize=4, **next_style(ax, ""))
    for each in marked:
        at = each.operations, each.log_bound / np.log(10)
        ax.plot(*at, "*", color=INK, markersize=12, mfc="none", gid="mark")
        offset: dict[str, Any] = {"xytext": (-7, -13), "textcoords": "offset points", "ha": "right"}
        ax.annotate(plain(shortened(each.circuit.name, 30)), at, size=9, **offset)
    ax.set_xscale("log")
    ax.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    ax.xaxis.set_major_formatter(EngFormatter(sep=""))
    ax.xaxis.set_minor_locator(NullLocator())
    ax.margins(0.15, 0.12)
    return finish(ax, xlabel="products per frame", ylabel=r"$\log_{10}$ of the union bound")


def _simulated_front(found: Sequence[Found], ax: Axes) -> Figure:
    """Bars are 95 % intervals. A code with no error is an arrow at its upper bound."""
    style, seen = next_style(ax, ""), [each for each in found if each.tally.fer]
    ax.plot([each.cost for each in seen], [each.tally.fer for each in seen], markersize=4, **style)
    for each in found:
        mark_interval(ax, each.cost, each.tally.fer_interval(), style["color"])
    ax.set_yscale("log")
    ax.margins(0.1, 0.1)
    return finish(ax, xlabel="decoding cost, relative to the convolutional code", ylabel="FER")
