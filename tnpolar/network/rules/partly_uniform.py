"""An output that the uniform inputs can change alone is uniform.

A CNOT whose target is uniform vanishes.
"""

from tnpolar.codes.gate import action_of
from tnpolar.network.rewrite import Graph, Rewrite
from tnpolar.network.rules.release import present, release, uniform_outputs, vectors
from tnpolar.network.tensor import GateTensor, Tensor, Uniform


def partly_uniform(tensor: Tensor, graph: Graph) -> Rewrite | None:
    if not isinstance(tensor, GateTensor):
        return None
    uniform = vectors(tensor, graph, Uniform)
    held = set(present(tensor.inputs)) - uniform.keys()
    ports = [
        port for port in present(tensor.outputs) if not action_of(tensor.gate).moves[port] & held
    ]
    if not ports or len(uniform) == tensor.gate.arity:
        return None
    return release(tensor, graph, uniform, uniform_outputs(tensor, ports))
