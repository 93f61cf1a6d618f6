"""What decoding a circuit will cost, found without building the decoder."""

from __future__ import annotations

from dataclasses import dataclass, field

from tnpolar.base.limits import format_bytes, format_count
from tnpolar.channels.memory import checked_leaves
from tnpolar.codes.circuit import Circuit, as_circuit
from tnpolar.codes.trees import Tree
from tnpolar.sweep.planners import draft_of


@dataclass(frozen=True)
class Summary:
    """What it costs to decode a circuit: the result of `summarize`.

    Attributes:
        name: The circuit's name.
        length: The number of outputs, N.
        gates: The number of gates.
        width: The wires in the widest window.
        step_count: The steps over all blocks.
        operations: The products for a frame, with no input frozen.
        memory: The bytes of float32 tables and known symbols for each frame in flight.
        tree: The name of the tree that joins the tables.

    >>> tp.summarize(tp.convolutional_polar(1024)).width
    3
    """

    name: str
    length: int
    gates: int
    width: int
    step_count: int
    operations: int
    memory: int
    tree: str = field(default="levels", kw_only=True)

    def __str__(self) -> str:
        return (
            f"{self.name}: length {self.length:,}, {self.gates:,} gates, width {self.width}, "
            f"{self.step_count:,} steps, {format_count(self.operations)} products and "
            f"{format_bytes(self.memory)} per frame (tree: {self.tree})"
        )


def summarize(
    circuit: Circuit, *, tree: Tree | None = None, states: int = 1, legs: int = 1
) -> Summary:
    """Tell what it would cost to decode a circuit. It is quick, even for one that is too wide.

    Args:
        circuit: The encoding circuit.
        tree: A tree to decode along, as in `Circuit.with_tree`.
        states: The states of a channel with memory.
        legs: The outputs in one symbol of the channel, such as 4 for 16-QAM.

    Returns:
        The figures.

    >>> print(tp.summarize(tp.polar(8)))
    polar: length 8, 12 gates, width 1, 12 steps, 48 products and ... per frame (tree: levels)
    """
    circuit = as_circuit(circuit) if tree is None else as_circuit(circuit).with_tree(tree)
    plan = draft_of(circuit, checked_leaves(states, legs, circuit.q))
    leaf = plan.leaves.entries(plan.q)
    memory = sum(
        node.blocks * (4 * (plan.costs[node].entries if node.join else leaf) + len(node.timeline))
        for node in plan.nodes
    )
    sizes = circuit.length, circuit.gate_count, plan.width, plan.step_count, plan.operations, memory
    return Summary(circuit.name, *sizes, tree=plan.tree)
