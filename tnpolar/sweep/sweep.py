"""The sweep: the work that all N decisions share."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from numpy.typing import ArrayLike

from tnpolar.base.pictures import Pictured
from tnpolar.channels.evidence import SoftArguments
from tnpolar.codes.circuit import Circuit, as_circuit
from tnpolar.codes.trees import Tree
from tnpolar.network.build import checked_evidence
from tnpolar.planning.schedule import Planner, planner_name
from tnpolar.sweep.network import SweepNetwork, network_of_input
from tnpolar.sweep.planners import plan_of
from tnpolar.sweep.steering import steered
from tnpolar.sweep.step import TooWideError


@dataclass(frozen=True, eq=False, repr=False)
class Sweep(Pictured):
    """The contraction plan that all inputs of a circuit share, from which decoders are compiled.

    Attributes:
        circuit: The encoding circuit.
        width: The wires in the widest window.
        step_count: The steps over all blocks.
        operations: Their products for one frame.

    >>> tp.plan_sweep(tp.polar(4)).tree
    ((0, 2), (1, 3))
    """

    circuit: Circuit
    width: int
    step_count: int
    operations: int

    def __repr__(self) -> str:
        return (
            f"Sweep({self.circuit.name!r}, length={self.circuit.length}, width={self.width}, "
            f"step_count={self.step_count}, operations={self.operations})"
        )

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Only the circuit is kept, as another release may plan it better."""
        vars(self).update(vars(plan_sweep(state["circuit"])))

    @property
    def tree(self) -> Any:
        """How the outputs are joined, as nested tuples. Those of a linear circuit are pairs."""
        return plan_of(self.circuit).tree_of_leaves

    def to_network(
        self,
        llr: ArrayLike | None = None,
        known: ArrayLike = (),
        *,
        log_likelihoods: ArrayLike | None = None,
        bit: int | None = None,
        log_transitions: ArrayLike | None = None,
        log_factors: ArrayLike | None = None,
        states: int | None = None,
        legs: int | None = None,
    ) -> SweepNetwork:
        """Show the contraction that the decoder runs for one input, as a tensor network.

        The input is the one after the `known` ones.

        It has the value of `decoder_network`, and takes the same arguments.

        Args:
            llr: log P(0) / P(1) of each bit, of shape (..., length).
            known: The earlier inputs (..., bit).
            log_likelihoods: Instead of `llr`: (..., length, q).
            bit: The input. With it, the soft values and the known inputs may be left out.
            log_transitions: Instead of `llr`, from a channel with memory: (..., length, q, states,
                states). Time runs in `block_order`, and so does the tree.
            log_factors: Instead of `llr`, for symbols that carry several outputs: (..., symbols,
                entries), as from `QAM.log_factors`. They follow `block_order`.
            states: The states of a blank channel with memory.
            legs: The outputs of a blank symbol.

        Returns:
            The network, with its `schedule`.
        """
        soft = SoftArguments(llr, log_likelihoods, log_transitions, log_factors)
        evidence, rows = checked_evidence(self.circuit, soft, known, 1, bit, states, legs)
        return network_of_input(self.circuit, evidence, rows)


def plan_sweep(
    circuit: Circuit, *, tree: Tree | None = None, planner: Planner | None = None
) -> Sweep:
    """Derive a circuit's sweep: the contraction plan that all its inputs share.

    A circuit that is too wide to decode is refused.

    A `planner` gets the simplified network of a typical input, once. The order in which its
    schedule joins the outputs becomes the tree.

    Args:
        circuit: The encoding circuit.
        tree: A tree to decode along, as in `Circuit.with_tree`.
        planner: Instead of `tree`: whatever `plan` takes, or an earlier sweep of this circuit.

    Returns:
        The sweep.

    >>> tp.plan_sweep(tp.convolutional_polar(1024)).width
    3
    >>> tp.plan_sweep(tp.convolutional_polar(64), planner="bottom-up").operations
    2708
    """
    circuit = as_circuit(circuit)
    if planner is None:
        return _sweep(circuit if tree is None else circuit.with_tree(tree))
    if tree is not None:
        raise ValueError("give a tree or a planner, not both: the planner chooses the tree")
    if isinstance(planner, Sweep):
        if planner.circuit != circuit:
            raise ValueError(f"the planner is a sweep of {planner.circuit!r}; plan this circuit")
        return _sweep(circuit.with_tree(planner.circuit.tree))
    circuit = steered(circuit, planner)
    try:
        return _sweep(circuit)
    except TooWideError as error:
        raise TooWideError(
            f"along the tree of the planner {planner_name(planner)}, {error.cause}",
            "try another planner, or none",
        ) from None


def _sweep(circuit: Circuit) -> Sweep:
    plan = plan_of(circuit)
    return Sweep(circuit, plan.width, plan.step_count, plan.operations)
