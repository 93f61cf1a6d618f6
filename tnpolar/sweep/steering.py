"""From a planner's schedule to the sweep's tree.

A schedule for one input's network joins the channel's tensors in some order. With the gates left
out, that order is a tree over the outputs. If it contracts a gate with outputs 0 and 2, another
with 1 and 3, and then both results, the tree is ((0, 2), (1, 3)).
"""

from collections.abc import Iterable
from typing import NamedTuple

from tnpolar.codes.circuit import Circuit, is_freely_wired, require_affine
from tnpolar.codes.trees import Pairs, Tree, as_pairs
from tnpolar.network.build import decoder_network, typical_input
from tnpolar.network.simplify import simplify
from tnpolar.network.tensor import ChannelTensor
from tnpolar.planning.schedule import Planner, plan, planner_name
from tnpolar.sweep.planners import draft_of


class _Subtree(NamedTuple):
    least_output: int
    tree: Tree


def steered(circuit: Circuit, planner: Planner, seed: int = 0) -> Circuit:
    """The circuit with the tree of the planner's schedule for a typical input."""
    planner_name(planner)
    require_affine(circuit, "a planner's tree")
    network = simplify(decoder_network(circuit, bit=typical_input(circuit.length)))
    leaves = [each.wire if isinstance(each, ChannelTensor) else None for each in network.tensors]
    tree = _tree_along(leaves, plan(network, planner, seed=seed).path)
    plain = circuit.with_tree(None)
    # The levels' own tree is planned by levels, which is quicker and keeps the shortcuts.
    if not is_freely_wired(circuit) and (usual := draft_of(plain)).is_linear:
        length = circuit.length
        own = _tree_along(range(length), as_pairs(usual.tree_of_leaves, length))
        if as_pairs(own, length) == as_pairs(tree, length):
            return plain
    return circuit.with_tree(tree)


def _tree_along(outputs: Iterable[int | None], path: Pairs) -> Tree:
    """The lower output goes left, so that parts which are alike are also written alike."""
    made = [None if output is None else _Subtree(output, output) for output in outputs]
    for pair in path:
        left, right = (made[number] for number in pair)
        if left is None or right is None:
            made.append(left or right)
        else:
            left, right = sorted((left, right), key=lambda each: each.least_output)
            made.append(_Subtree(left.least_output, (left.tree, right.tree)))
    assert made[-1] is not None
    return made[-1].tree
