"""Each input's likelihoods in float64 logs in NumPy, with the true earlier inputs given.

As nothing waits for a decision, each set of tables takes all its steps at once, from the channel
up.
"""

from __future__ import annotations

import numpy as np

from tnpolar.backends.numpy.steps import take_step
from tnpolar.base.arrays import Floats, Symbols, chunks
from tnpolar.base.limits import require_memory
from tnpolar.base.logs import as_decimals, in_decimals, is_coarse, log_normalize
from tnpolar.channels.chains import log_totals
from tnpolar.channels.evidence import Evidence, with_symbols
from tnpolar.channels.leaves import PLAIN, LeafShape
from tnpolar.codes.circuit import Circuit, require_affine
from tnpolar.decoding.per_input import InputByInput, has_no_sweep
from tnpolar.program.dataflow import History, histories
from tnpolar.program.operations import Load, Read
from tnpolar.program.passes.states import with_states
from tnpolar.program.semirings import MIN_SUM, SUM_PRODUCT, Semiring
from tnpolar.program.zero_word import as_if_zero_were_sent, for_zero_word
from tnpolar.sweep.gates.planner import known_symbols
from tnpolar.sweep.planners import plan_of

_WORKING_ENTRIES = 2**20


def log_posteriors(
    circuit: Circuit, evidence: Evidence, inputs: Symbols, *, best_only: bool = False
) -> Floats:
    """log P(u_i = a | earlier inputs) as (frame, i, a). With `best_only`, as min-sum has them."""
    length, q = circuit.length, circuit.q
    result = np.empty((len(inputs), length, q))
    if has_no_sweep(circuit, evidence.leaves):
        contractor = InputByInput(circuit, best_only)
        for part in chunks(len(inputs), length * q, _WORKING_ENTRIES):
            logs = evidence.logs(part)
            for wire in range(length):
                result[part, wire] = contractor.weights(logs, inputs[part, :wire], best_only)
        return log_normalize(result)
    sweep = ExactSweep(circuit, MIN_SUM if best_only else SUM_PRODUCT, leaves=evidence.leaves)
    for part in chunks(len(inputs), sweep.entries, _WORKING_ENTRIES):
        logs, words = evidence.logs(part), inputs[part]
        result[part] = log_normalize(sweep.run(logs, words))
        for frame in np.flatnonzero(is_coarse(depths(circuit, logs, words, evidence.leaves))):
            with in_decimals():
                exact = sweep.run(as_decimals(logs[frame, None]), words[frame, None])
                result[part][frame] = log_normalize(exact)[0]
    return result


def depths(circuit: Circuit, logs: Floats, inputs: Symbols, leaves: LeafShape) -> Floats:
    """The log-likelihood of each word itself. No table lies further below 0."""
    words = leaves.words(circuit.apply(inputs), circuit, circuit.q)
    terms = with_symbols(logs, words[..., None])[:, :, 0]
    return log_totals(terms) if logs.ndim > 3 else terms.sum(axis=1, where=terms > -np.inf)


class ExactSweep:
    """Its tables are (version, block, frame, entry). The largest has so many `entries` a frame."""

    def __init__(
        self, circuit: Circuit, semiring: Semiring = SUM_PRODUCT, *, leaves: LeafShape = PLAIN
    ) -> None:
        self._circuit, self._semiring = circuit, semiring
        self._plan = plan = plan_of(circuit, leaves)
        sizes = [node.blocks * cost.steps * cost.entries for node, cost in plan.costs.items()]
        self.entries = max([leaves.size(circuit.length, circuit.q), *sizes])
        require_memory(2 * 8 * self.entries, "the exact sweep", "use a shorter or narrower circuit")
        self._routine = with_states(for_zero_word(plan), leaves.states, circuit)
        self._histories = histories(self._routine)

    def run(self, logs: Floats, inputs: Symbols) -> Floats:
        """The log weights (frame, input, symbol), given the true earlier inputs."""
        circuit = self._circuit
        if not self._routine.is_linear:
            return self._weights(logs, known_symbols(circuit, self._plan, inputs))
        relative = as_if_zero_were_sent(circuit, logs, inputs, self._routine.leaves)
        weights = self._weights(relative, {})
        field = require_affine(circuit, "a sweep")
        return np.take_along_axis(weights, field.add[field.negatives[inputs]], 2)

    def _weights(self, logs: Floats, sums: dict[int, Symbols]) -> Floats:
        """A nonlinear circuit needs the partial `sums` of each set of tables."""
        routine = self._routine
        by_output = logs.reshape(*logs.shape[:2], -1).swapaxes(0, 1)
        tables = {load.table: by_output[load.outputs][None] for load in routine.of_kind(Load)}
        for history in self._histories:
            if history.children:
                own = sums.get(history.table)
                tables[history.table] = self._versions(history, tables, own)
            for table in history.finished:
                del tables[table]
        root = self._histories[-1]
        weights = np.empty((routine.length, len(logs), routine.q), logs.dtype)
        for read in routine.of_kind(Read):
            stored = tables[root.table][root.versions(read.times), 0]
            weights[read.times] = take_step(read.step, [stored], [], self._semiring)
        return weights.swapaxes(0, 1)

    def _versions(
        self, history: History, tables: dict[int, Floats], sums: Symbols | None
    ) -> Floats:
        blocks = self._routine.tables[history.table].blocks
        sample = tables[history.children[0].table]
        frames = sample.shape[2]
        entries = max(flow.operation.step.entries for flow in history.flows)
        versions = np.empty((len(history.times), blocks, frames, entries), sample.dtype)
        for operation, made, read in history.flows:
            step = operation.step
            size = frames * max(step.terms[0].size, *(view.stored for view in step.views))
            for part in chunks(len(made) * blocks, size, _WORKING_ENTRIES):
                row, block = np.divmod(np.arange(part.start, part.stop), blocks)
                children = [
                    tables[child.table][version[row], child.first + block]
                    for child, version in zip(history.children, read, strict=True)
                ]
                known = (
                    [] if sums is None else [sums[wires, block] for wires in operation.known[row].T]
                )
                table = take_step(step, children, known, self._semiring)
                versions[made[row], block, :, : step.entries] = self._semiring.stored(table, True)
        return versions
