"""Successive cancellation for a circuit that has no sweep: one contraction for each input."""

import math
from typing import Any

import numpy as np

from tnpolar.base.arrays import Floats, Mask, Symbols
from tnpolar.base.limits import MEMORY_LIMIT
from tnpolar.base.threads import check_stop
from tnpolar.channels.evidence import Evidence, Frames
from tnpolar.channels.leaves import LeafShape
from tnpolar.codes.blocks import has_blocks_of
from tnpolar.codes.circuit import Circuit, distinct_gates, given_pairs, is_affine, is_made_of_levels
from tnpolar.codes.code import Code, circuit_inputs
from tnpolar.network.build import decoder_network, typical_input
from tnpolar.network.contraction import BYTES_PER_ENTRY, contract
from tnpolar.network.network import outline_of
from tnpolar.network.paths import Path
from tnpolar.network.simplify import simplify
from tnpolar.planning.schedule import plan
from tnpolar.sweep.planners import has_plan, plan_of

_TIE = 1e-9


def needs_networks(circuit: Circuit) -> bool:
    """Whether the circuit has no sweep, or is freely wired and too wide for one.

    The network of a single input may then still be narrow. If a typical one is not, this refuses.
    """
    if is_made_of_levels(circuit):
        return False
    if not has_plan(circuit):
        return True
    try:
        plan_of(circuit)
    except ValueError:
        if given_pairs(circuit) is not None or not _is_contractible(circuit):
            raise
        return True
    return False


def has_no_sweep(circuit: Circuit, leaves: LeafShape) -> bool:
    """The same on a channel with such tensors. A nonlinear circuit needs each to be on a block."""
    if leaves.states > 1:
        return False
    is_across_blocks = leaves.legs > 1 and not has_blocks_of(circuit, leaves.legs)
    return (is_across_blocks and not is_affine(circuit)) or needs_networks(circuit)


def _is_contractible(circuit: Circuit) -> bool:
    most = math.log2(MEMORY_LIMIT / BYTES_PER_ENTRY)
    if any(2 * gate.arity * math.log2(gate.q) > most + 2 for gate in distinct_gates(circuit)):
        return False
    return plan(simplify(decoder_network(circuit, bit=typical_input(circuit.length)))).width <= most


class InputByInput:
    """Keeps each input's path, as the shape of its network does not depend on any value."""

    def __init__(self, circuit: Circuit, best_only: bool) -> None:
        self.circuit, self.best_only = circuit, best_only
        self._paths: dict[int, Path] = {}

    def weights(self, logs: Floats, known: Symbols, best_only: bool = False) -> Floats:
        """The log weights (frame, symbol) of the input after the `known` ones, the largest 0.

        The `logs` are log-likelihoods or log-factors, and have one shape in all calls.
        """
        check_stop()
        name = "log_likelihoods" if logs.shape[-1] == self.circuit.q else "log_factors"
        soft: dict[str, Any] = {name: logs}
        network = simplify(decoder_network(self.circuit, known=known, **soft))
        wire = known.shape[1]
        if wire not in self._paths:
            self._paths[wire] = plan(network).path
        path = self._paths[wire]
        return contract(
            network.tensors,
            outline_of(network),
            path,
            len(logs),
            best_only=best_only,
            relative=True,
        )

    def decide(
        self, code: Code, evidence: Evidence, frames: Frames, decided: Symbols, flips: Mask | None
    ) -> None:
        """Fill `decided` with the information inputs of some frames. `flips` has its shape."""
        logs, inputs = evidence.logs(frames), circuit_inputs(code, np.zeros_like(decided))
        for number, wire in enumerate(code.info.tolist()):
            weights = self.weights(logs, inputs[:, :wire], self.best_only)
            exact = weights.copy()
            tied = np.flatnonzero((weights > -_TIE).sum(axis=1) > 1)
            if tied.size and not self.best_only:  # Where the sums tie, their largest terms decide.
                largest = self.weights(logs[tied], inputs[tied, :wire], best_only=True)
                weights[tied] = np.where(weights[tied] > -_TIE, largest, -np.inf)
            rounding = 1e-13 * np.abs(logs, where=logs > -np.inf, out=np.zeros_like(logs)).max(
                (1, 2)
            )
            least = weights.max(axis=1) - np.minimum(rounding, _TIE)
            inputs[:, wire] = (weights >= least[:, None]).argmax(axis=1)
            if flips is not None:
                is_taken = np.arange(code.circuit.q) == inputs[:, wire, None]
                others = np.where(is_taken, -np.inf, exact.clip(min=np.finfo(float).min))
                inputs[:, wire] = np.where(flips[:, number], others.argmax(axis=1), inputs[:, wire])
        decided[:] = inputs[:, code.info]
