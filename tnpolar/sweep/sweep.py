"""The sweep: the work that all N decisions share."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from tnpolar.base.pictures import Pictured
from tnpolar.codes.circuit import Circuit, as_circuit
from tnpolar.codes.trees import Tree
from tnpolar.sweep.planners import plan_of


@dataclass(frozen=True, eq=False, repr=False)
class Sweep(Pictured):
    """The successive-cancellation schedule of a whole circuit.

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
        plan, trees = plan_of(self.circuit), dict[object, list[Any]]()
        for node in reversed(plan.nodes):
            below = [trees[port.node][port.first :][: node.blocks] for port in node.ports]
            trees[node] = (
                node.outputs.tolist()
                if not below
                else below[0]
                if len(below) == 1
                else list(zip(*below, strict=True))
            )
        return trees[plan.nodes[0]][0]


def plan_sweep(circuit: Circuit, *, tree: Tree | None = None) -> Sweep:
    """Derive the sweep of a circuit, or refuse one that is too wide.

    Args:
        circuit: The encoding circuit.
        tree: A tree to decode along, as in `Circuit.with_tree`.

    Returns:
        The sweep.

    >>> tp.plan_sweep(tp.convolutional_polar(1024)).width
    3
    """
    circuit = as_circuit(circuit) if tree is None else as_circuit(circuit).with_tree(tree)
    plan = plan_of(circuit)
    return Sweep(circuit, plan.width, plan.step_count, plan.operations)
