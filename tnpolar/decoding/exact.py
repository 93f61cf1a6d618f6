"""The sweep in float64 logs, with the true earlier inputs given. It is the reference for the rest.

As nothing waits for a decision, each node takes all its steps at once, from the channel up.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from tnpolar.base.arrays import Floats, Ints, Symbols, chunks, word_numbers
from tnpolar.base.limits import require_memory
from tnpolar.base.logs import as_decimals, in_decimals, is_coarse, log_normalize, log_peak, log_sum
from tnpolar.channels.chains import log_totals
from tnpolar.channels.evidence import Evidence, with_symbols
from tnpolar.codes.circuit import Circuit, as_circuit, block_places, checked_symbols, require_affine
from tnpolar.decoding.per_input import InputByInput, needs_networks
from tnpolar.sweep.arrays import viewed
from tnpolar.sweep.gates.planner import GateJoin, known_symbols
from tnpolar.sweep.linear.joins import readings
from tnpolar.sweep.plan import Node, Plan, Refreshes
from tnpolar.sweep.planners import plan_of

_WORKING_ENTRIES = 2**20


def bit_llrs(
    circuit: Circuit,
    llr: ArrayLike | None = None,
    inputs: ArrayLike | None = None,
    *,
    log_likelihoods: ArrayLike | None = None,
    log_transitions: ArrayLike | None = None,
) -> Floats:
    """The exact LLR of each input u_i, given the soft values and the true `inputs` before it.

    For q > 2 the result has one more axis, and holds log P(u_i = a) for each symbol a.

    Args:
        circuit: The encoding circuit.
        llr: log P(0) / P(1) of each bit, of shape (..., length).
        inputs: The true inputs (..., length).
        log_likelihoods: Instead of `llr`: (..., length, q).
        log_transitions: Instead of `llr`, from a channel with memory: (..., length, q, states,
            states). Time runs in `block_order`.

    Returns:
        LLRs (..., length), or log-probabilities (..., length, q).

    >>> tp.bit_llrs(tp.polar(2), [1.0, 3.0], inputs=[1, 0]).round(3).tolist()
    [0.891, 2.0]
    """
    length, q = as_circuit(circuit).length, circuit.q
    if inputs is None:
        raise TypeError("bit_llrs needs inputs: the true value of each input of the circuit")
    evidence = Evidence.of(llr, log_likelihoods, log_transitions, circuit, q)
    evidence, rows = evidence.broadcast_with(
        checked_symbols(circuit, inputs, "inputs", length), "inputs"
    )
    logs = log_posteriors(circuit, evidence, rows).reshape(*evidence.batch_shape, length, q)
    return logs[..., 0] - logs[..., 1] if q == 2 else logs


def log_posteriors(circuit: Circuit, evidence: Evidence, inputs: Symbols) -> Floats:
    """log P(u_i = a | earlier inputs) as (frame, i, a)."""
    length, q = circuit.length, circuit.q
    result = np.empty((len(inputs), length, q))
    if evidence.states == 1 and needs_networks(circuit):
        contractor = InputByInput(circuit, best_only=False)
        for part in chunks(len(inputs), length * q, _WORKING_ENTRIES):
            logs = evidence.logs(part)
            for wire in range(length):
                result[part, wire] = contractor.weights(logs, inputs[part, :wire])
        return log_normalize(result)
    sweep = ExactSweep(circuit, states=evidence.states)
    for part in chunks(len(inputs), sweep.entries, _WORKING_ENTRIES):
        logs, words = evidence.logs(part), inputs[part]
        result[part] = log_normalize(sweep.run(logs, words))
        for frame in np.flatnonzero(is_coarse(_depths(circuit, logs, words))):
            with in_decimals():
                exact = sweep.run(as_decimals(logs[frame, None]), words[frame, None])
                result[part][frame] = log_normalize(exact)[0]
    return result


def _depths(circuit: Circuit, logs: Floats, inputs: Symbols) -> Floats:
    """The log-likelihood of each word itself. No table lies further below 0."""
    order = circuit.block_order if logs.ndim > 3 else slice(None)
    terms = with_symbols(logs, circuit.apply(inputs)[:, order, None])[:, :, 0]
    return log_totals(terms) if logs.ndim > 3 else terms.sum(axis=1, where=terms > -np.inf)


class ExactSweep:
    """`total` adds logs along the last axis. Tables are (refresh, block, frame, entry)."""

    def __init__(
        self, circuit: Circuit, total: Callable[[Floats], Floats] = log_sum, *, states: int = 1
    ) -> None:
        self._circuit, self._total = circuit, total
        self._plan: Plan = plan_of(circuit, states)
        costs = self._plan.costs.items()
        sizes = [node.blocks * cost.steps * cost.entries for node, cost in costs]
        self.entries = max([circuit.length * circuit.q * states**2, *sizes])
        require_memory(2 * 8 * self.entries, "the exact sweep", "use a shorter or narrower circuit")
        self._refreshes = self._plan.refreshes()

    def run(self, logs: Floats, inputs: Symbols) -> Floats:
        """The log weights (frame, input, symbol), given the true earlier inputs."""
        if self._plan.states > 1:
            logs = logs[:, block_places(self._circuit)]
        if not self._plan.is_linear:
            return self._weights(logs, known_symbols(self._circuit, inputs))
        # Relative to the word that was sent, every known symbol is 0.
        field, symbols = require_affine(self._circuit, "a sweep"), np.arange(self._plan.q)
        moved = field.add[self._circuit.apply(inputs)[..., None], symbols]
        weights = self._weights(with_symbols(logs, moved), {})
        return np.take_along_axis(
            weights, field.add[field.negatives[inputs][..., None], symbols], 2
        )

    def _weights(self, logs: Floats, known: dict[int, Symbols]) -> Floats:
        plan, tables = self._plan, dict[Node, Floats]()
        readers = Counter(port.node for node in plan.nodes for port in node.ports)
        for node, refreshes in self._refreshes.items():
            if node.join is None:
                tables[node] = logs.reshape(len(logs), plan.length, -1).swapaxes(0, 1)[
                    node.outputs
                ][None]
                continue
            own = known[node.blocks] if isinstance(node.join, GateJoin) else None
            tables[node] = self._tables(refreshes, [tables[port.node] for port in node.ports], own)
            readers.subtract(port.node for port in node.ports)
            for done in {port.node for port in node.ports if not readers[port.node]}:
                del tables[done]
        top, times = self._refreshes[plan.nodes[0]], np.arange(plan.length)
        weights = np.empty((plan.length, len(logs), plan.q), logs.dtype)
        for step, members, _ in readings(top, times, plan.q):
            stored = tables[top.node][top.latest(members), 0]
            seen = viewed(stored, step.views[0], plan.q, self._total)
            weights[members] = (
                seen if step.cells == 1 else self._total(_picked(seen, step.terms[0, ..., 0]))
            )
        return weights.swapaxes(0, 1)

    def _tables(self, refreshes: Refreshes, below: list[Floats], known: Symbols | None) -> Floats:
        node, q, frames = refreshes.node, self._plan.q, below[0].shape[2]
        entries = max(use.step.entries for use in refreshes.uses)
        tables = np.empty((len(refreshes.times), node.blocks, frames, entries), below[0].dtype)
        latest = [child.latest(refreshes.times) for child in refreshes.children]
        for step, members, sources in refreshes.uses:
            size = frames * max(step.terms[0].size, *(view.stored for view in step.views))
            for part in chunks(len(members) * node.blocks, size, _WORKING_ENTRIES):
                member, block = np.divmod(np.arange(part.start, part.stop), node.blocks)
                terms, products = step.terms[0], np.zeros((), below[0].dtype)
                if known is not None and step.choice is not None:
                    words = known[sources[member], block[:, None]].swapaxes(1, 2)
                    terms = step.terms[step.choice[word_numbers(words, q)]]
                for n, (port, view) in enumerate(zip(node.ports, step.views, strict=True)):
                    stored = below[n][latest[n][members[member]], port.first + block]
                    products = products + _picked(
                        viewed(stored, view, q, self._total), terms[..., n]
                    )
                table = self._total(np.asarray(products))
                tables[members[member], block, :, : step.entries] = table - log_peak(table)
        return tables


def _picked(tables: Floats, indices: Ints) -> Floats:
    """`indices` are (entry, term): the same for all tables, or else with the tables' first axes."""
    if indices.ndim == 2:
        return tables.take(indices, axis=-1)
    return np.take_along_axis(tables[..., None, :], indices, axis=-1)
