"""An output that reads only known inputs is known. A CNOT with a known control is a shift."""

from tnpolar.codes.gate import action_of
from tnpolar.network.rewrite import Graph, Rewrite
from tnpolar.network.rules.release import known_outputs, present, release, vectors
from tnpolar.network.tensor import GateTensor, Known, Tensor


def partly_known(tensor: Tensor, graph: Graph) -> Rewrite | None:
    if not isinstance(tensor, GateTensor):
        return None
    known = vectors(tensor, graph, Known)
    ports = [
        port
        for port in present(tensor.outputs)
        if action_of(tensor.gate).reads[port] <= known.keys()
    ]
    if not ports or len(known) == tensor.gate.arity:
        return None
    return release(tensor, graph, {}, known_outputs(tensor, known, ports))
