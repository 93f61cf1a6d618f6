"""A quick lower bound on the width of a tree, from the windows of a few of its vertices.

Planning along a tree that is far too wide takes minutes, as its sums are dense. One vertex of
moderate size takes a fraction of a second, and mostly shows the same.
"""

from tnpolar.codes.action import Affine
from tnpolar.codes.circuit import Circuit, is_freely_wired, require_affine
from tnpolar.codes.gate import action_of
from tnpolar.codes.trees import Pairs
from tnpolar.sweep.linear.elimination import Basis, child_of
from tnpolar.sweep.linear.sparse import Sparse, rows_over


def matrix_of(circuit: Circuit) -> Affine | None:
    """Its map, if it is one gate on all its wires in order."""
    if not is_freely_wired(circuit) or circuit.gate_count != 1:
        return None
    ((gate, wires),) = circuit.gates
    action = action_of(gate)
    return action if isinstance(action, Affine) and wires == tuple(range(circuit.length)) else None


def probed_width(circuit: Circuit, pairs: Pairs, most_outputs: int) -> int:
    """That of the tree's largest vertex with no more than so many outputs."""
    rows = rows_over(require_affine(circuit, "elimination"))
    inputs = Basis.of_inputs(circuit.length)
    outputs, action = _largest_vertex(pairs, most_outputs), matrix_of(circuit)
    if action is None:
        part = inputs.after(circuit.gates, rows, outputs)
    else:
        sums = Sparse.of_dense(action.matrix.T[outputs])
        part = Basis(inputs.timeline, sums, Sparse.of_dense(action.inverse.matrix[outputs]))
    return child_of([part], rows)[0].timeline.width


def _largest_vertex(pairs: Pairs, most: int) -> list[int]:
    """Its outputs."""
    leaves, sizes = len(pairs) + 1, [1] * (len(pairs) + 1)
    for left, right in pairs:
        sizes.append(sizes[left] + sizes[right])
    pending, outputs = [sizes.index(max(size for size in sizes if size <= most))], []
    while pending:
        vertex = pending.pop()
        if vertex < leaves:
            outputs.append(vertex)
        else:
            pending += pairs[vertex - leaves]
    return sorted(outputs)
