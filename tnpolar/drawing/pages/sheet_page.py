"""A code's data sheet as one HTML file: the report's table, and pictures."""

import base64
import math
from collections.abc import Iterator, Sequence
from html import escape

from matplotlib.figure import Figure

from tnpolar.analysis.assessment import assess
from tnpolar.channels.channel import Channel
from tnpolar.codes.circuit import Circuit, branching_mera
from tnpolar.codes.code import Code
from tnpolar.drawing.canvas import axes, figure_of, image
from tnpolar.drawing.plots import analysis_plots
from tnpolar.network.build import blank_network, typical_input
from tnpolar.network.simplify import simplify
from tnpolar.planning.schedule import plan
from tnpolar.sweep.planners import has_plan
from tnpolar.sweep.sweep import plan_sweep

_DRAWN_WIRES = 27
_STYLE = """
body { font: 15px/1.45 system-ui, sans-serif; color: #1a1a1a; max-width: 72rem; margin: 2rem auto; }
table { border-collapse: collapse; font-variant-numeric: tabular-nums; }
td, th { padding: .15rem .8rem; text-align: right; border-bottom: 1px solid #e5e5e5; }
th:first-child { text-align: left; font-weight: normal; white-space: pre; }
figure { display: inline-block; vertical-align: top; margin: 1.5rem 1.5rem 0 0; }
figcaption { font-weight: 600; margin-bottom: .4rem; } img { max-width: 100%; }
"""


def sheet_page(
    heading: str, table: Sequence[Sequence[str]], codes: Sequence[Code], channel: Channel, seed: int
) -> str:
    """The first of `codes` is the subject, and the others share its plots."""
    title = escape(f"{codes[0].circuit.name} ({codes[0].length}, {codes[0].dimension})")
    rows = "".join(
        f"<tr><th>{escape(label)}{''.join(f'<td>{escape(cell)}' for cell in cells)}"
        for label, *cells in table
    )
    figures = "".join(
        f'<figure><figcaption>{escape(caption)}</figcaption><img alt="{escape(caption)}" '
        f'src="data:image/svg+xml;base64,{_encoded(figure)}"></figure>'
        for caption, figure in [*_plots(codes, channel, seed), *_diagrams(codes[0].circuit)]
    )
    return (
        f'<!doctype html>\n<html lang="en"><meta charset="utf-8"><title>{title}</title>'
        f"<style>{_STYLE}</style><h1>{title}</h1><p>{escape(heading)}</p>"
        f"<table>{rows}</table>{figures}</html>\n"
    )


def _encoded(figure: Figure) -> str:
    return base64.b64encode(image(figure, "svg")).decode()


def _plots(codes: Sequence[Code], channel: Channel, seed: int) -> Iterator[tuple[str, Figure]]:
    profile, bounds = axes(None, 5.2, 3.5), axes(None, 5.2, 3.5)
    for code in codes:
        found, name = assess(code.circuit, channel, None, seed, False), code.circuit.name
        analysis_plots.polarization(found.channels.bhattacharyya, profile, sort=True, label=name)
        analysis_plots.bounds(found.channels, bounds, label=name)
    yield "Polarization", figure_of(profile)
    yield (
        f"Bounds, {'exact' if found.channels.frames is None else 'at 95 % confidence'}",
        figure_of(bounds),
    )


def _diagrams(circuit: Circuit) -> Iterator[tuple[str, Figure]]:
    part, levels = circuit, circuit.levels or ()
    while len(levels) > 1 and math.prod(level.branches for level in levels) > _DRAWN_WIRES:
        levels = levels[1:]
        part = branching_mera(levels, q=circuit.q, name=circuit.name)
    probed = typical_input(part.length)
    raw = blank_network(part, probed)
    small = simplify(raw)
    block = "" if part is circuit else f" of a block of {part.length} wires"
    yield f"The network for input {probed}{block}", raw.draw()
    yield "Simplified", small.draw()
    yield "Its bottom-up schedule", small.draw(schedule=plan(small), ghosts=False)
    if has_plan(circuit):
        yield "The steps of the sweep", plan_sweep(circuit).draw()
