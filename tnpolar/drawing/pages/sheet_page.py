"""A code's data sheet as one HTML file: the verdict, pictures, and the report's table."""

import base64
from collections.abc import Iterable, Sequence
from html import escape
from typing import Any, NamedTuple

from matplotlib.figure import Figure

from tnpolar.analysis.assessment import assess
from tnpolar.analysis.distances import LowWeights
from tnpolar.base.table import Table
from tnpolar.channels.channel import Channel
from tnpolar.channels.memory import leaves_of
from tnpolar.codes.code import Code, sends_all, title_of
from tnpolar.drawing.canvas import axes, figure_of, image
from tnpolar.drawing.plots import analysis_plots, trade_offs
from tnpolar.drawing.plots.waterfall import waterfall
from tnpolar.drawing.subjects import Blank
from tnpolar.drawing.views import draw
from tnpolar.network.build import typical_input
from tnpolar.simulation.diagnosis import Diagnosis
from tnpolar.sweep.planners import has_plan
from tnpolar.sweep.sweep import plan_sweep

_STYLE = """
body { font: 15px/1.45 system-ui, sans-serif; color: #1a1a1a; max-width: 72rem; margin: 2rem auto; }
body { padding: 0 1rem; } h1 { margin-bottom: 0; } h1 + p { margin-top: 0; color: #555; }
#verdict { font-size: 1.1rem; max-width: 52rem; padding-left: 1rem; border-left: 4px solid; }
table { border-collapse: collapse; font-variant-numeric: tabular-nums; }
td, th { padding: .15rem .8rem; text-align: right; border-bottom: 1px solid #e5e5e5; }
th:first-child { text-align: left; font-weight: normal; white-space: pre; }
figure { display: inline-block; vertical-align: top; margin: 1.5rem 1.5rem 0 0; max-width: 100%; }
td { white-space: nowrap; }
figcaption { margin-bottom: .4rem; } figcaption b { display: block; } img { max-width: 100%; }
"""


class Report(NamedTuple):
    """The first of `codes` is the subject, and the others share its plots."""

    heading: str
    verdict: Sequence[str]
    table: Sequence[Sequence[str]]
    codes: Sequence[Code]
    curves: Iterable[dict[str, Any]]
    channel: Channel
    seed: int
    weights: Sequence[LowWeights]
    diagnosis: Diagnosis
    compared: Table


def sheet_page(report: Report) -> str:
    code, circuit = report.codes[0], report.codes[0].circuit
    title = escape(f"{title_of(code)} ({code.length}, {code.dimension})")
    rows = "".join(
        f"<tr><th>{escape(label)}{''.join(f'<td>{escape(cell)}' for cell in cells)}"
        for label, *cells in report.table
    )
    profile, bounds = _analyses(report)
    blank = Blank(circuit, typical_input(circuit.length), leaves=leaves_of(report.channel))
    network = draw(blank, None, layout="folded")
    parts = [
        f"<h1>{title}</h1><p>{escape(report.heading)}</p>",
        f'<div id="verdict">{"".join(f"<p>{escape(line)}</p>" for line in report.verdict)}</div>',
        _waterfall(report) if report.curves else "",
        _trade_off(report.compared) if len(report.compared) > 1 else "",
        profile,
        _diagnosis(report.diagnosis) if report.diagnosis.frame_errors else "",
        _figure(network, "The simplified network", "Blocks of the same shape are drawn once."),
        f"<figure><figcaption><b>Figures</b></figcaption><table>{rows}</table></figure>",
        bounds,
    ]
    if has_plan(circuit):
        steps = plan_sweep(circuit).draw()
        parts.append(_figure(steps, "The steps of the sweep", "How often a frame takes each."))
    return (
        f'<!doctype html>\n<html lang="en"><meta charset="utf-8"><title>{title}</title>'
        f"<style>{_STYLE}</style>{''.join(parts)}</html>\n"
    )


def _waterfall(report: Report) -> str:
    x, ax = "ebn0" if report.codes[0].rate else "esn0", axes(None, 5.2, 4.2)
    figure = waterfall(report.curves, ax, x=x, approximation=True, weights=report.weights)
    return _figure(figure, "Error rates", "Each code keeps its design. Bars are 95 % intervals.")


def _trade_off(compared: Table) -> str:
    figure = trade_offs.codes(compared, axes(None, 5.2, 4.2))
    return _figure(figure, "Errors against time", "The best code is at the lower left.")


def _diagnosis(found: Diagnosis) -> str:
    figure = found.draw(axes(None, 5.2, 4.2))
    return _figure(figure, "The code or the decoder?", "Where each wrong frame first went wrong.")


def _figure(figure: Figure, name: str, caption: str) -> str:
    encoded = base64.b64encode(image(figure, "svg")).decode()
    return (
        f'<figure><figcaption><b>{name}</b>{caption}</figcaption><img alt="{name}" '
        f'src="data:image/svg+xml;base64,{encoded}"></figure>'
    )


def _analyses(report: Report) -> tuple[str, str]:
    profile, bounds, is_exact = axes(None, 5.2, 4.2), axes(None, 5.2, 3.5), True
    for code in report.codes:
        found = assess(code.circuit, report.channel, None, report.seed, False).channels
        name, is_exact = title_of(code), is_exact and found.frames is None
        analysis_plots.polarization(found.bhattacharyya, profile, sort=True, label=name)
        analysis_plots.bounds(found, bounds, label=name)
    whole = (
        ""
        if all(map(sends_all, report.codes))
        else " It is of the circuits, with all outputs sent."
    )
    method = "Exact." if is_exact else "At 95 % confidence."
    return (
        _figure(
            figure_of(profile),
            "Polarization",
            "A steeper step leaves fewer inputs in doubt." + whole,
        ),
        _figure(figure_of(bounds), "Bounds for SC", method + whole),
    )
