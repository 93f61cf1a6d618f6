"""Plots of matrices, analyses and results: `tp.plot.polarization(...)` and the like."""

from tnpolar.drawing.plots.analysis_plots import (
    bounds,
    exponent,
    front,
    generator_matrix,
    polarization,
)
from tnpolar.drawing.plots.schedule_plots import schedules
from tnpolar.drawing.plots.trade_offs import codes
from tnpolar.drawing.plots.waterfall import waterfall

__all__ = [
    "bounds",
    "codes",
    "exponent",
    "front",
    "generator_matrix",
    "polarization",
    "schedules",
    "waterfall",
]
