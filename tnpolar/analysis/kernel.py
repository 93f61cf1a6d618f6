"""How well a linear gate polarizes, if a code is made of it at every level."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from tnpolar.analysis.erasure import outcomes
from tnpolar.base import checks
from tnpolar.base.arrays import Floats
from tnpolar.base.signatures import hides_private_arguments
from tnpolar.codes.circuit import Circuit, require_affine
from tnpolar.codes.gate import Gate
from tnpolar.decoding.exact_sweep import ExactSweep
from tnpolar.program.semirings import MIN_SUM

# The logits of the erasure probabilities at which a kernel is analyzed, and a finer grid between.
_ANALYZED = np.sinh(np.linspace(-3.4, 3.4, 49))
_GRID = np.linspace(-60, 60, 6001)
_ITERATIONS = 300


@hides_private_arguments("analyze_kernel")
@dataclass(frozen=True)
class KernelFigures:
    """How well a kernel polarizes: the result of `analyze_kernel`.

    Partial distance i is the least weight of a word whose first input that is not 0 is i.

    At length N the error rate falls like 2^(-N^`polarization_rate`), so larger is better.

    Attributes:
        partial_distances: One for each input.
        polarization_rate: 0.5 for a CNOT.

    >>> tp.analyze_kernel(tp.CNOT).partial_distances
    (1, 2)
    """

    partial_distances: tuple[int, ...]
    polarization_rate: float
    _circuit: Circuit = field(repr=False, compare=False)

    @cached_property
    def scaling_exponent(self) -> float:
        """The scaling exponent mu: on erasures, a gap g to capacity takes a length of g^-mu.

        Smaller is better. It is found at its first use, by exact erasure analysis.
        """
        if max(self.partial_distances) == 1:
            return math.inf
        return -math.log(self._circuit.length) / math.log(_unpolarized_share(self._circuit))


def analyze_kernel(kernel: Gate | Circuit) -> KernelFigures:
    """Tell how well a linear gate or circuit would polarize if every level were made of it.

    Args:
        kernel: A linear gate, or a short linear circuit.

    Returns:
        The figures.

    >>> figures = tp.analyze_kernel(tp.CNOT)
    >>> figures.partial_distances, figures.polarization_rate, round(figures.scaling_exponent, 2)
    ((1, 2), 0.5, 3.63)
    """
    if isinstance(kernel, Gate):
        kernel = Circuit(kernel.arity, [(kernel, range(kernel.arity))], name=kernel.name)
    checks.instance(kernel, "kernel", Circuit, "give a linear Gate or Circuit")
    require_affine(kernel, "the analysis of a kernel")
    size, zeros = (
        checks.integer(kernel.length, "a kernel's size", 2),
        np.zeros((1, kernel.length), np.uint8),
    )
    # If each output that differs costs 1, the likeliest word is the lightest.
    logs = -1.0 * (kernel.apply(zeros)[..., None] != np.arange(kernel.q))
    weights = ExactSweep(kernel, MIN_SUM).run(logs, zeros)[0]
    distances = np.rint(weights[:, 0] - weights[:, 1:].max(axis=1)).astype(int)
    rate = float(np.log(distances).mean() / math.log(size))
    return KernelFigures(tuple(distances.tolist()), rate, kernel)


def _unpolarized_share(circuit: Circuit) -> float:
    """The share of the unpolarized channels that one more level leaves so, in the long run.

    It is the top eigenvalue of the map from f to the mean over inputs i of f(p_i(z)), among the
    functions that are 0 at 0 and 1. Input i is erased with p_i(z) if each output is with z.
    """
    children = _logits(circuit)
    function = np.exp(-np.abs(_GRID))
    for _ in range(_ITERATIONS):
        function = np.interp(children, _GRID, function, left=0, right=0).mean(axis=1)
        share = float(function.max())
        function /= share
    return share


def _logits(circuit: Circuit) -> Floats:
    """Those of p_i(z) on the grid. They are smooth in that of z, and straight far out."""
    from scipy.interpolate import CubicSpline

    logs = [outcomes(circuit, 1 / (1 + math.exp(-logit)), log=True) for logit in _ANALYZED]
    curve = CubicSpline(_ANALYZED, [erased - known for known, erased in logs])
    near = _GRID.clip(_ANALYZED[0], _ANALYZED[-1])
    return np.asarray(curve(near) + curve(near, 1).round() * (_GRID - near)[:, None])
