"""Which output of a block goes to which bit of a symbol's label.

In `block_order`, the last level joins the first two bits of a label, and the last two. In the
standard's 16-QAM the first two are strong and the last two are weak, and joining like with like
polarizes least. If the block's outputs are sent in their natural order instead, that level joins
the strong and the weak bit of one axis, which halves the errors of the polar (1024, 512) code.

A circuit sends them so if its last levels are written as one level, with a branch for each output.
It has the same generator matrix and the same words. Only its `block_order` differs.
"""

import numpy as np

from tnpolar.channels.channel import Channel, legs_of
from tnpolar.codes.blocks import has_blocks_of, last_levels
from tnpolar.codes.circuit import Circuit, as_gate, branching_mera, given_pairs
from tnpolar.codes.level import Level, Row
from tnpolar.construction.sampled_order import Ranking, sampled_weakness, total_error

# The circuit stays as it is unless the other order has less than this share of its errors.
_CLEAR_GAIN = 0.9


def with_best_bit_order(
    circuit: Circuit, k: int, channel: Channel, frames: int, rng: np.random.Generator
) -> Circuit:
    """The circuit, or its twin that sends each symbol's outputs in their natural order."""
    twin = in_natural_order(circuit, legs_of(channel))
    if twin is None or k in (0, circuit.length):
        return circuit
    cases = [Ranking(each, k, None) for each in (circuit, twin)]
    found = sampled_weakness(cases, channel, frames, rng, False, lambda: None)
    own, other = (total_error(weakness, k) for weakness in found)
    return twin if other < _CLEAR_GAIN * own else circuit


def in_natural_order(circuit: Circuit, legs: int) -> Circuit | None:
    """None if a symbol is no block, or if that has only one level."""
    if given_pairs(circuit) is not None or not has_blocks_of(circuit, legs):
        return None
    block = last_levels(circuit, legs)
    levels, merged = circuit.levels or (), len(block.levels or ())
    if merged < 2:
        return None
    last = Level([Row(as_gate(block))], branches=legs)
    return branching_mera([*levels[:-merged], last], q=circuit.q, name=circuit.name)
