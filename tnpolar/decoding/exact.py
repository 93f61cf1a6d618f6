"""`bit_llrs`: the exact LLR of each input of a circuit."""

from __future__ import annotations

from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from tnpolar.base.arrays import Floats, chunks
from tnpolar.channels.evidence import Evidence, SoftArguments
from tnpolar.channels.leaves import LeafShape
from tnpolar.codes.circuit import Circuit, as_circuit, checked_symbols
from tnpolar.decoding.likelihoods import InputLikelihoods, shape_for
from tnpolar.decoding.per_input import has_no_sweep
from tnpolar.program.arithmetic import Arithmetic
from tnpolar.sweep.plan import Plan
from tnpolar.sweep.planners import plan_of

# A part of a batch stays in the processor's cache, but is large enough to fill the vectors.
_VALUES_AT_ONCE, _LEAST_FRAMES = 2**17, 8
# A longer circuit's genie holds much memory, so it is not kept for the next call.
_LONGEST_KEPT = 2**14
_EXACT = Arithmetic("sum-product", "float", None)


def bit_llrs(
    circuit: Circuit,
    llr: ArrayLike | None = None,
    inputs: ArrayLike | None = None,
    *,
    log_likelihoods: ArrayLike | None = None,
    log_transitions: ArrayLike | None = None,
    log_factors: ArrayLike | None = None,
) -> Floats:
    """Compute each input's exact LLR, given the soft values and the true `inputs` before it.

    For q > 2 the result has one more axis, and holds log P(u_i = a) for each symbol a. The first
    call for a circuit compiles its sweep.

    Args:
        circuit: The encoding circuit.
        llr: log P(0) / P(1) of each bit, of shape (..., length).
        inputs: The true inputs (..., length).
        log_likelihoods: Instead of `llr`: (..., length, q).
        log_transitions: Instead of `llr`, from a channel with memory: (..., length, q, states,
            states). Time runs in `block_order`.
        log_factors: Instead of `llr`, for symbols that carry several outputs: (..., symbols,
            entries), as from `QAM.log_factors`. They follow `block_order`.

    Returns:
        LLRs (..., length), or log-probabilities (..., length, q).

    >>> tp.bit_llrs(tp.polar(2), [1.0, 3.0], inputs=[1, 0]).round(3).tolist()
    [0.891, 2.0]
    """
    length, q = as_circuit(circuit).length, circuit.q
    if inputs is None:
        raise TypeError("bit_llrs needs inputs: the true value of each input of the circuit")
    evidence = Evidence.of(
        SoftArguments(llr, log_likelihoods, log_transitions, log_factors), circuit, q
    )
    evidence, rows = evidence.broadcast_with(
        checked_symbols(circuit, inputs, "inputs", length), "inputs"
    )
    leaves = evidence.leaves
    plan = None if has_no_sweep(circuit, leaves) else plan_of(circuit, leaves)
    make = _exact_likelihoods if length <= _LONGEST_KEPT else _exact_likelihoods.__wrapped__
    likelihoods, found = make(circuit, leaves, plan), np.empty(shape_for(circuit, len(rows)))
    size = _VALUES_AT_ONCE // (leaves.size(length, q) * (q - 1) // q)
    for part in chunks(len(rows), 1, max(_LEAST_FRAMES, size - size % _LEAST_FRAMES)):
        found[part] = likelihoods.of(evidence, np.arange(part.start, part.stop), rows[part])
    return found.reshape(*evidence.batch_shape, *found.shape[1:])


@lru_cache(maxsize=4)
def _exact_likelihoods(circuit: Circuit, leaves: LeafShape, plan: Plan | None) -> InputLikelihoods:
    """The plan is part of the key, because equal circuits may have different trees."""
    return InputLikelihoods(circuit, _EXACT, leaves, bits=64)
