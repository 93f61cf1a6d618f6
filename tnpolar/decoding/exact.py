"""The sweep in float64 logs, with the true earlier inputs given. It is the reference for the rest.

As nothing waits for a decision, each level takes all its steps at once, from the channel up.
"""

import numpy as np
from numpy.typing import ArrayLike

from tnpolar.base import checks
from tnpolar.base.arrays import Floats, Symbols, chunks
from tnpolar.base.limits import require_memory
from tnpolar.base.logs import as_decimals, in_decimals, is_coarse, log_normalize, log_peak, log_sum
from tnpolar.channels.evidence import Evidence
from tnpolar.codes.circuit import Circuit, as_circuit
from tnpolar.codes.level import apply_level
from tnpolar.decoding.per_input import InputByInput
from tnpolar.planning.sweep import Stage, Sweep, plan_sweep

_WORKING_ENTRIES = 2**20


def bit_llrs(
    circuit: Circuit,
    llr: ArrayLike | None = None,
    inputs: ArrayLike | None = None,
    *,
    log_likelihoods: ArrayLike | None = None,
) -> Floats:
    """The exact LLR of each input u_i, given the soft values and the true `inputs` before it.

    For q > 2 the result has one more axis, and holds log P(u_i = a) for each symbol a.

    >>> from tnpolar import polar
    >>> bit_llrs(polar(2), [1.0, 3.0], inputs=[1, 0]).round(3).tolist()
    [0.891, 2.0]
    """
    length, q = as_circuit(circuit).length, circuit.q
    if inputs is None:
        raise TypeError("bit_llrs needs inputs: the true value of each input of the circuit")
    evidence = Evidence.of(llr, log_likelihoods, length, q)
    evidence, rows = evidence.broadcast_with(checks.symbols(inputs, "inputs", q, length), "inputs")
    logs = log_posteriors(circuit, evidence, rows).reshape(*evidence.batch_shape, length, q)
    return logs[..., 0] - logs[..., 1] if q == 2 else logs


def log_posteriors(circuit: Circuit, evidence: Evidence, inputs: Symbols) -> Floats:
    """log P(u_i = a | earlier inputs) as (frame, i, a)."""
    length, q = circuit.length, circuit.q
    result = np.empty((len(inputs), length, q))
    if circuit.levels is None:
        contractor = InputByInput(circuit, best_only=False)
        for part in chunks(len(inputs), length * q, _WORKING_ENTRIES):
            logs = evidence.logs(part)
            for wire in range(length):
                result[part, wire] = contractor.weights(logs, inputs[part, :wire])
        return log_normalize(result)
    sweep = plan_sweep(circuit)
    entries = length * q**sweep.width
    require_memory(2 * 8 * entries, "the exact sweep", "use a shorter or narrower circuit")
    for part in chunks(len(inputs), entries, _WORKING_ENTRIES):
        logs, words = evidence.logs(part), inputs[part]
        result[part] = log_normalize(_run(sweep, logs, words))
        # No table lies further below 0 than the log-likelihood of the word itself.
        terms = np.take_along_axis(logs, circuit.apply(words)[..., None], axis=2)
        for frame in np.flatnonzero(is_coarse(terms.sum(axis=(1, 2), where=terms > -np.inf))):
            with in_decimals():
                exact = _run(sweep, as_decimals(logs[frame, None]), words[frame, None])
                result[part][frame] = log_normalize(exact)[0]
    return result


def _run(sweep: Sweep, logs: Floats, inputs: Symbols) -> Floats:
    """Tables are (epoch, block, entry), and frames count as further blocks."""
    frames, length, q = logs.shape
    known, state = [], inputs.T.copy()
    for stage in sweep._stages:
        known.append(state.reshape(stage.scale.size, -1).copy())
        apply_level(stage.scale.level, state.reshape(stage.scale.size, -1))
    tables = logs.swapaxes(0, 1).reshape(1, length * frames, q)
    for stage in reversed(sweep._stages):
        tables = _stage(stage, tables, known.pop(), q)
    return tables.swapaxes(0, 1)


def _stage(stage: Stage, below: Floats, known: Symbols, q: int) -> Floats:
    blocks, branch_epochs = known.shape[1], stage.branch_epochs
    tables = np.empty(
        (len(branch_epochs), blocks, q ** int(stage.timeline.widths.max())), below.dtype
    )
    flat, stride = below.reshape(-1), below.shape[2]
    for use in stage.steps:
        step = use.shape
        for part in chunks(len(use.members) * blocks, step.terms[0].size, _WORKING_ENTRIES):
            member, block = np.divmod(np.arange(part.start, part.stop), blocks)
            epoch = use.members[member]
            indices = step.indices(known[use.sources[member], block[:, None]], q)
            first = (branch_epochs[epoch] * step.branches * blocks + block)[:, None, None]
            products = sum(
                flat[(first + branch * blocks) * stride + indices[..., branch]]
                for branch in range(step.branches)
            )
            table = log_sum(np.asarray(products))
            tables[epoch, block, : step.entries] = table - log_peak(table)
    return tables
