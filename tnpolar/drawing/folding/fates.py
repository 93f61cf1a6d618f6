"""What the rules have made of each gate of a network."""

from collections import defaultdict
from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from tnpolar.codes.circuit import Circuit, Site
from tnpolar.codes.gate import Gate
from tnpolar.network.build import wired
from tnpolar.network.network import TensorNetwork, origin_of
from tnpolar.network.rewrite import Rewrite
from tnpolar.network.simplify import simplify
from tnpolar.network.tensor import GateTensor, Known, Probe, Tensor, Uniform
from tnpolar.sweep.timeline import KNOWN, OPEN, UNIFORM

_STATES = {Known: KNOWN, Uniform: UNIFORM, Probe: OPEN}


class Fate(NamedTuple):
    """`above` and `below` have the state of the wire at each input and each output port.

    A gate that was cancelled has no `kind`, but the `rule` that did it. If a user's rule merged it
    into another tensor, its kind is "tensor". `passes` pairs the ports of wires that only pass.
    """

    above: bytes
    below: bytes
    kind: str = "gate"
    rule: str = ""
    passes: tuple[tuple[int, int], ...] = ()

    @property
    def matters(self) -> bool:
        return bool(self.kind) or OPEN in self.above


def input_states(network: TensorNetwork) -> list[int]:
    raw = origin_of(network).raw
    return [_STATES[type(tensor)] for tensor in raw.tensors if type(tensor) in _STATES]


def fates_of(network: TensorNetwork) -> Iterator[Fate]:
    """In the order of the circuit's gates."""
    history: dict[Site, list[tuple[GateTensor, Rewrite]]] = defaultdict(list)
    for rewrite in network.rewrites:
        for tensor in rewrite.removed:
            if isinstance(tensor, GateTensor):
                history[tensor.site].append((tensor, rewrite))
    left = {each.site: each.kind for each in network.tensors if isinstance(each, GateTensor)}
    states = input_states(network)
    for gate in origin_of(network).raw.tensors:
        if isinstance(gate, GateTensor):
            above = bytes([states[wire] for wire in gate.site.wires])
            fate = _fate(above, left.get(gate.site, ""), history.get(gate.site, []))
            for wire, state in zip(gate.site.wires, fate.below, strict=True):
                states[wire] = state
            yield fate


def _fate(above: bytes, kind: str, history: list[tuple[GateTensor, Rewrite]]) -> Fate:
    below, passes, rule = bytearray([OPEN] * len(above)), [], ""
    for gate, rewrite in history:
        ports, rule = {index: port for port, index in enumerate(gate.outputs)}, rewrite.rule
        for added in rewrite.added:
            if isinstance(added, Known | Uniform) and added.indices[0] in ports:
                below[ports[added.indices[0]]] = _STATES[type(added)]
            elif not isinstance(added, GateTensor | Known | Uniform):
                kind = kind or "tensor"
        for kept, dropped in rewrite.joined:
            if kept in gate.inputs and dropped in ports:
                passes.append((gate.inputs.index(kept), ports[dropped]))
                below[ports[dropped]] = above[passes[-1][0]]
    return Fate(above, bytes(below), kind, rule if kind in ("", "tensor") else "", tuple(passes))


def heads_of(states: bytes | tuple[int, ...], q: int) -> list[Tensor]:
    """The tensors of inputs in these states."""
    zero = np.zeros(2, dtype=np.uint8)  # As a batch, so that no picture shows a value.
    return [
        Known(zero, q, w, w)
        if state == KNOWN
        else Probe(q, f"u{w}", w, w)
        if state == OPEN
        else Uniform(q, w, w)
        for w, state in enumerate(states)
    ]


@lru_cache(maxsize=4096)
def fate_under_rules(gate: Gate, above: bytes) -> Fate:
    """The four rules look only at a gate's inputs, so one gate alone shows what they do to it."""
    circuit = Circuit(gate.arity, [(gate, range(gate.arity))])
    tensors = heads_of(above, gate.q) + wired(circuit)[0]
    return next(fates_of(simplify(TensorNetwork(tensors, _circuit=circuit))))
