"""Density evolution: proven bounds on the inputs of a circuit whose tables all hold one bit.

Given its output, a binary channel is a BSC of some strength. So it is a distribution over
strengths, and a step makes a new one from two. Merging similar strengths into a bin only loses
information (Tal and Vardy, arXiv:1105.6164), so each figure is an upper bound, and a close one.
"""

from functools import cache
from typing import Any

import numpy as np

from tnpolar.base.arrays import Floats, Ints, chunks
from tnpolar.channels.channel import Channel, strengths
from tnpolar.codes.circuit import Circuit, is_xor_circuit
from tnpolar.program.dataflow import histories
from tnpolar.program.zero_word import for_zero_word
from tnpolar.sweep.planners import draft_of
from tnpolar.sweep.step import Step

# The |LLR| that each bin stands for. Beyond the last, an error is rarer than 1e-30.
_SIZES = np.cumsum(np.r_[0, np.geomspace(0.15, 1.0, 27), np.linspace(1.05, 2.2, 36)])
RAREST_ERROR = 1e-28
_MAX_LENGTH = 2**16


def evolve(circuit: Circuit, channel: Channel) -> tuple[Floats, Floats] | None:
    """Bounds on each input's error probability and Bhattacharyya parameter, if they can be had."""
    if circuit.length > _MAX_LENGTH or not is_xor_circuit(circuit):
        return None
    plan = draft_of(circuit)
    if plan.width > 1 or not plan.is_linear or (classes := strengths(channel)) is None:
        return None
    # For each table: the chance of each bin with a right hard decision, and with a wrong one.
    right, wrong = classes
    with np.errstate(divide="ignore", invalid="ignore"):
        bins = _bin(np.nan_to_num(np.abs(np.log(right) - np.log(wrong)), posinf=1e3))
    found: dict[int, Floats] = {}
    masses = leaf = np.array([[np.bincount(bins, each, len(_SIZES)) for each in (right, wrong)]])
    with np.errstate(under="ignore"):
        for table, times, children, flows, _ in histories(for_zero_word(plan, early=None)):
            masses = found[table] = np.empty((len(times), *leaf.shape[1:])) if children else leaf
            for operation, made, read in flows:
                for part in chunks(len(made), 1, 64):
                    below = [
                        found[child.table][versions[part]]
                        for child, versions in zip(children, read, strict=True)
                    ]
                    masses[made[part]] = _step(operation.step, below)
        overlaps = 2 * (np.sqrt(masses[:, 0]) * np.sqrt(masses[:, 1])).sum(axis=1)
    return masses.min(axis=1).sum(axis=1), overlaps


def _step(step: Step, below: list[Floats]) -> Floats:
    """The children's bits are added, or repeat one another, or one of them is all that counts."""
    terms = step.terms[0]
    if len(below) == 1 or step.entries == 1:
        return below[0]
    pairs = below[0][:, :, None, :, None] * below[1][:, None, :, None, :]
    (both, first), (second, neither) = pairs.reshape(len(pairs), 2, 2, -1).transpose(1, 2, 0, 3)
    sums, agreeing, opposed, is_first_stronger = _moves()
    if terms.shape[1] == 1 and (terms[0] != terms[1]).all():
        won = np.where(is_first_stronger, first, second), np.where(is_first_stronger, second, first)
        halves = both @ agreeing + won[0] @ opposed, neither @ agreeing + won[1] @ opposed
    elif terms.shape[1] == 2 and (terms[0, 0] != terms[0, 1]).all():
        halves = (both + neither) @ sums, (first + second) @ sums
    else:  # A child's bit that the terms of an entry do not change.
        return below[int(((terms[0, 0] != terms[1, 0]) & (terms[0, 0] == terms[0, -1])).argmax())]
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
