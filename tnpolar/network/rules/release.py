"""What the identities share: taking settled outputs off a gate, and tidying what is left."""

from collections.abc import Iterable, Mapping
from functools import lru_cache
from typing import TypeVar

import numpy as np

from tnpolar.base.arrays import Symbols
from tnpolar.codes.gate import Gate, action_of
from tnpolar.network.rewrite import Graph, Rewrite
from tnpolar.network.tensor import GateTensor, Index, Known, Port, Tensor, Uniform

_Vector = TypeVar("_Vector", Known, Uniform)
_UNREAD = np.zeros(1, dtype=np.uint8)


def vectors(tensor: GateTensor, graph: Graph, kind: type[_Vector]) -> dict[int, _Vector]:
    """The gate's input ports that end in a tensor of this kind."""
    found = {}
    for port, index in enumerate(tensor.inputs):
        neighbor = graph.neighbor(tensor, index)
        if isinstance(neighbor, kind):
            found[port] = neighbor
    return found


def present(ports: Iterable[Port]) -> list[int]:
    return [port for port, index in enumerate(ports) if index is not None]


def known_outputs(
    tensor: GateTensor, known: Mapping[int, Known], ports: Iterable[int]
) -> list[Tensor]:
    """The values of outputs that read only known inputs."""
    gate = tensor.gate
    inputs = [known[port].values if port in known else _UNREAD for port in range(gate.arity)]
    if all(len(values) == 1 for values in inputs):
        values = _single_outputs(gate, b"".join(map(np.ndarray.tobytes, inputs)))
    else:
        values = action_of(gate).apply(inputs)
    return [Known(values[p], gate.q, tensor.outputs[p], tensor.site.wires[p]) for p in ports]


@lru_cache(maxsize=4096)
def _single_outputs(gate: Gate, inputs: bytes) -> list[Symbols]:
    """A network of one frame has few distinct values, which its tensors can share."""
    return action_of(gate).apply(list(np.frombuffer(inputs, dtype=np.uint8)[:, None]))


def uniform_outputs(tensor: GateTensor, ports: Iterable[int]) -> list[Tensor]:
    return [Uniform(tensor.gate.q, tensor.outputs[p], tensor.site.wires[p]) for p in ports]


def release(
    tensor: GateTensor, graph: Graph, absorbed: Mapping[int, Tensor], released: list[Tensor]
) -> Rewrite:
    """Take the inputs `absorbed` into the gate, and give some outputs the tensors `released`.

    A known input that no other output reads then goes, and a wire that only passes is spliced.
    """
    gate, known = tensor.gate, vectors(tensor, graph, Known)
    settled = {vector.indices[0] for vector in released}
    inputs = [None if port in absorbed else index for port, index in enumerate(tensor.inputs)]
    outputs = [None if index in settled else index for index in tensor.outputs]
    removed: list[Tensor] = [tensor, *absorbed.values()]
    joined: list[tuple[Index, Index]] = []
    for port in present(inputs):
        readers = [output for output in present(outputs) if port in action_of(gate).reads[output]]
        if port in known and not readers:
            removed.append(known[port])
            inputs[port] = None
        elif len(readers) == 1 and readers[0] in action_of(gate).copies:
            joined.append((inputs[port], outputs[readers[0]]))
            inputs[port] = outputs[readers[0]] = None
    if present(inputs + outputs):
        unknown = [port for port in present(inputs) if port not in known]
        kind = "shift" if len(unknown) == len(present(outputs)) == 1 else "gate"
        released = [GateTensor(gate, tensor.site, tuple(inputs), tuple(outputs), kind), *released]
    return Rewrite(removed, released, joined)
