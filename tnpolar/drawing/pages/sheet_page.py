"""A code's report as one HTML file: the verdict in words, then pictures, then all figures."""

import base64
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from tnpolar.analysis.assessment import Assessment, assess
from tnpolar.analysis.distances import LowWeights
from tnpolar.base.table import Table
from tnpolar.channels.channel import Channel
from tnpolar.channels.memory import leaves_of
from tnpolar.codes.code import Code, sends_all, title_of
from tnpolar.comparison.data_sheet import TABLE_NOTE
from tnpolar.comparison.verdict import Conclusion
from tnpolar.drawing.canvas import axes, figure_of, image, legend_below
from tnpolar.drawing.pages.templates import filled
from tnpolar.drawing.plots import analysis_plots, trade_offs
from tnpolar.drawing.plots.waterfall import waterfall
from tnpolar.drawing.subjects import Blank
from tnpolar.drawing.views import draw
from tnpolar.network.build import typical_input
from tnpolar.simulation.diagnosis import Diagnosis
from tnpolar.sweep.planners import has_plan
from tnpolar.sweep.sweep import plan_sweep

# In inches. A plot of this width is hardly shrunk on a phone, so its labels stay legible.
_WIDTH, _HEIGHT, _LEGEND_LINE = 4.0, 3.3, 0.18
_LEGEND_POINTS = 8.5


class Report(NamedTuple):
    """What the page shows. The first of `codes` is the subject, and the others share its plots."""

    heading: str
    conclusion: Conclusion
    details: Sequence[str]
    table: Sequence[Sequence[str]]
    codes: Sequence[Code]
    curves: Iterable[dict[str, Any]]
    channel: Channel
    seed: int
    weights: Sequence[LowWeights]
    diagnosis: Diagnosis
    compared: Table


class _Captioned(NamedTuple):
    """A picture of the page. `encoded` is its SVG in base 64."""

    name: str
    caption: str
    encoded: str


def sheet_page(report: Report) -> str:
    code = report.codes[0]
    plots = []
    if report.curves:
        plots.append(_waterfall(report))
    if len(report.compared) > 1:
        plots.append(_trade_off(report.compared))
    if report.diagnosis.frame_errors:
        plots.append(_diagnosis(report.diagnosis))
    return filled(
        "report.html",
        title=f"{title_of(code)} ({code.length}, {code.dimension})",
        heading=report.heading,
        summary=report.conclusion.labelled(),
        details=report.details,
        plots=[*plots, *_analyses(report)],
        diagrams=_diagrams(code, report.channel),
        table=report.table,
        table_note=TABLE_NOTE,
    )


def _waterfall(report: Report) -> _Captioned:
    x, ax = "ebn0" if report.codes[0].rate else "esn0", axes(None)
    waterfall(report.curves, ax, x=x, approximation=True, weights=report.weights)
    caption = "The FER against the noise. Lower is better. Bars are 95 % intervals."
    drawn = {line.get_gid() for line in ax.lines}
    if "approximation" in drawn:
        caption += " The dotted curve is the limit for this size, and the gap is measured sideways."
    if "union bound" in drawn:
        caption += " A union bound tells what maximum-likelihood (ML) decoding could reach."
    return _plot(ax, "Error rates", caption)


def _trade_off(compared: Table) -> _Captioned:
    ax = axes(None)
    trade_offs.codes(compared, ax)
    return _plot(ax, "Errors against time", "The best code is at the lower left.")


def _diagnosis(found: Diagnosis) -> _Captioned:
    ax = axes(None)
    found.draw(ax)
    ax.set_title("")  # The sentences above say it.
    caption = (
        "The input at which each wrong frame first went wrong. A better decoder can mend the "
        "decoder's errors, but only a better code mends the code's."
    )
    return _plot(ax, "The code or the decoder?", caption)


def _analyses(report: Report) -> list[_Captioned]:
    assessed = [
        (title_of(code), assess(code.circuit, report.channel, None, report.seed, False))
        for code in report.codes
    ]
    scope = ""
    if not all(map(sends_all, report.codes)):
        scope = " This is for the circuits, with all their outputs sent."
    return [_polarization(assessed, scope), _bounds(assessed, report.codes[0], scope)]


def _polarization(assessed: list[tuple[str, Assessment]], scope: str) -> _Captioned:
    ax = axes(None)
    for name, found in assessed:
        analysis_plots.polarization(found.channels.bhattacharyya, ax, sort=True, label=name)
    caption = (
        "How unreliable each input is (its Bhattacharyya parameter Z), from the best to the "
        "worst. A steeper step is better, as it leaves fewer inputs in doubt."
    )
    return _plot(ax, "Polarization", caption + scope)


def _bounds(assessed: list[tuple[str, Assessment]], code: Code, scope: str) -> _Captioned:
    ax = axes(None)
    is_cut = analysis_plots.comparable_bounds(assessed, ax, len(code.info))
    caption = (
        "What other rates would give. With a message on the k best inputs, the FER of "
        "successive cancellation (SC) lies in the band. Further right is better."
    )
    if all(found.channels.frames is None for _, found in assessed):
        caption += " The bounds are exact."
    else:
        caption += " The bounds come from a sample, and hold at 95 % confidence."
    if is_cut:
        caption += " The plot ends where the sample gets too small to tell."
    return _plot(ax, "Bounds for SC", caption + scope)


def _diagrams(code: Code, channel: Channel) -> list[_Captioned]:
    circuit, probed = code.circuit, typical_input(code.circuit.length)
    network = draw(Blank(circuit, probed, leaves=leaves_of(channel)), None, layout="folded")
    caption = (
        f"What the decoder must sum over to decide input {probed}. Blocks that look alike are "
        "drawn once. The fewer open wires a block has, the cheaper it is."
    )
    diagrams = [_captioned(network, "The simplified network", caption)]
    if has_plan(circuit):
        caption = (
            "The kinds of sum that the decoder is made of. Each is headed by how often a frame "
            "takes it, and by its products."
        )
        diagrams.append(_captioned(plan_sweep(circuit).draw(), "The decoder's steps", caption))
    return diagrams


def _plot(ax: Axes, name: str, caption: str) -> _Captioned:
    """The legend goes below the plot, and the figure grows to hold it."""
    figure, legend = figure_of(ax), ax.get_legend()
    labels = [text.get_text() for text in legend.get_texts()] if legend else []
    figure.set_size_inches(_WIDTH, _HEIGHT + _LEGEND_LINE * len(labels))
    if legend:
        legend_below(ax, legend.legend_handles, labels, _LEGEND_POINTS)
    return _captioned(figure, name, caption)


def _captioned(figure: Figure, name: str, caption: str) -> _Captioned:
    return _Captioned(name, caption, base64.b64encode(image(figure, "svg")).decode())
