"""Density evolution: proven bounds on the inputs of a circuit whose tables all hold one bit.

Given its output, a binary channel is a BSC of some strength. So it is a distribution over
strengths, and a step makes a new one from two. Merging similar strengths into a bin only loses
information (Tal and Vardy, arXiv:1105.6164), so each figure is an upper bound, and a close one.
"""

from functools import cache
from typing import Any

import numpy as np

from tnpolar.base.arrays import Floats, Ints, chunks
from tnpolar.channels.channel import Channel
from tnpolar.codes.circuit import Circuit, is_xor_circuit
from tnpolar.planning.step import Step
from tnpolar.planning.summary import summarize
from tnpolar.planning.sweep import plan_sweep

# The |LLR| that each bin stands for. Beyond the last, an error is rarer than 1e-30.
_SIZES = np.cumsum(np.r_[0, np.geomspace(0.15, 1.0, 27), np.linspace(1.05, 2.2, 36)])
RAREST_ERROR = 1e-28
_MAX_LENGTH = 2**16


def evolve(circuit: Circuit, channel: Channel) -> tuple[Floats, Floats] | None:
    """Bounds on each input's error probability and Bhattacharyya parameter, if they can be had."""
    if circuit.levels is None or circuit.length > _MAX_LENGTH or not is_xor_circuit(circuit):
        return None
    if any(level.branches > 2 for level in circuit.levels) or summarize(circuit).width > 1:
        return None
    # For each table: the chance of each bin with a right hard decision, and with a wrong one.
    right, wrong = channel._strengths()
    with np.errstate(divide="ignore", invalid="ignore"):
        bins = _bin(np.nan_to_num(np.abs(np.log(right) - np.log(wrong)), posinf=1e3))
    masses = np.array([[np.bincount(bins, each, len(_SIZES)) for each in (right, wrong)]])
    with np.errstate(under="ignore"):
        for stage in reversed(plan_sweep(circuit)._stages):
            below, masses = masses, np.empty((len(stage.branch_epochs), *masses.shape[1:]))
            for use in stage.steps:
                for part in chunks(len(use.members), 1, 64):
                    epochs = use.members[part]
                    masses[epochs] = _step(use.shape, below[stage.branch_epochs[epochs]])
        overlaps = 2 * (np.sqrt(masses[:, 0]) * np.sqrt(masses[:, 1])).sum(axis=1)
    return masses.min(axis=1).sum(axis=1), overlaps


def _step(step: Step, masses: Floats) -> Floats:
    """The branches are alike. Their bits are added, or repeat one another, or one is ignored."""
    terms = step.terms[0]
    pairs = masses[:, :, None, :, None] * masses[:, None, :, None, :]
    (both, first), (second, neither) = pairs.reshape(len(masses), 2, 2, -1).transpose(1, 2, 0, 3)
    sums, agreeing, opposed, is_first_stronger = _moves()
    if terms.shape[1] == 1 and (terms[0] != terms[1]).all():
        won = np.where(is_first_stronger, first, second), np.where(is_first_stronger, second, first)
        halves = both @ agreeing + won[0] @ opposed, neither @ agreeing + won[1] @ opposed
    elif terms.shape[1] == 2 and (terms[0, 0] != terms[0, 1]).all():
        halves = (both + neither) @ sums, (first + second) @ sums
    else:
        return masses
    result = np.stack(halves, axis=1)
    scaled: Floats = result / result.sum(axis=(1, 2), keepdims=True)
    return scaled


@cache
def _moves() -> tuple[Any, Any, Any, Any]:
    """From a pair of bins to the bin of their sum, and of their repetition, agreeing or not."""
    from scipy.sparse import csr_array

    a, b = (grid.reshape(-1) for grid in np.meshgrid(_SIZES, _SIZES, indexing="ij"))
    sums, agreeing, opposed = (
        csr_array((np.ones(len(a)), (np.arange(len(a)), _bin(size))), (len(a), len(_SIZES)))
        for size in (np.logaddexp(0, a + b) - np.logaddexp(a, b), a + b, np.abs(a - b))
    )
    return sums, agreeing, opposed, a >= b


def _bin(sizes: Floats) -> Ints:
    return np.searchsorted((_SIZES[1:] + _SIZES[:-1]) / 2, sizes)
