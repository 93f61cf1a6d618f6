"""What a diagram shows, whatever it is drawn with: tensors at their places, and the edges."""

import math
from collections import defaultdict
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

from tnpolar.codes.circuit import Circuit, Site
from tnpolar.codes.code import Code
from tnpolar.drawing.diagrams.layout import Layout, lay_out
from tnpolar.drawing.shapes import Point
from tnpolar.network.network import TensorNetwork, origin_of
from tnpolar.network.tensor import ChannelTensor, GateTensor, Index, Known, Probe, Tensor, Uniform

NETWORK_LANE = 0.75
_MAX_LOOSE_TENSORS = 60


class Node(NamedTuple):
    kind: str
    at: Point
    site: Site | None = None
    text: str = ""


class Edge(NamedTuple):
    name: Index
    start: Point
    end: Point


@dataclass(frozen=True)
class Picture:
    """`ghosts` gives, for each cancelled gate, the rule that removed it."""

    layout: Layout
    nodes: list[Node]
    edges: list[Edge]
    ghosts: dict[Site, str]
    has_wires: bool = True


def picture_of(subject: Circuit | Code | TensorNetwork) -> Picture | None:
    """None if it is too large for a diagram."""
    if isinstance(subject, TensorNetwork):
        circuit = origin_of(subject).circuit
        return _of_loose(subject) if circuit is None else _of_network(subject, circuit)
    layout = lay_out(subject.circuit if isinstance(subject, Code) else subject, lane=0.25)
    if layout is None:
        return None
    nodes = [Node("gate", (site.wires[0], spot.y), site) for site, spot in layout.spots.items()]
    if isinstance(subject, Code):
        nodes += [Node("frozen", (wire, 0)) for wire in subject.frozen.tolist()]
        nodes += [Node("message", (wire, 0)) for wire in subject.info.tolist()]
    edges = [Edge(wire, (wire, -0.2), (wire, layout.bottom - 0.2)) for wire in range(layout.length)]
    return Picture(layout, nodes, edges, {})


def origins(raw: TensorNetwork, layout: Layout) -> dict[Index, Point]:
    """Where each index of a network that is not simplified begins."""
    points: dict[Index, Point] = {}
    for tensor in raw.tensors:
        if isinstance(tensor, GateTensor):
            lane = layout.spots[tensor.site].lane
            points.update(zip(tensor.outputs, [(w, lane) for w in tensor.site.wires], strict=True))
        elif isinstance(tensor, Known | Uniform | Probe):
            points.update(dict.fromkeys(tensor.indices, (tensor.wire, 0)))
    return points


def _of_network(network: TensorNetwork, circuit: Circuit) -> Picture | None:
    layout = lay_out(circuit, NETWORK_LANE)
    if layout is None:
        return None
    starts = origins(origin_of(network).raw, layout)
    nodes = [_node(tensor, layout, starts) for tensor in network.tensors]
    left = {node.site for node in nodes}
    ghosts = {
        tensor.site: rewrite.rule
        for rewrite in network.rewrites
        for tensor in rewrite.removed
        if isinstance(tensor, GateTensor) and tensor.site not in left
    }
    return Picture(layout, nodes, _edges(network, nodes), ghosts)


def _node(tensor: Tensor, layout: Layout, starts: dict[Index, Point]) -> Node:
    if isinstance(tensor, GateTensor):
        return Node(tensor.kind, (tensor.site.wires[0], layout.spots[tensor.site].y), tensor.site)
    if isinstance(tensor, ChannelTensor):
        return Node("channel", (tensor.wire, layout.bottom))
    near = [starts[index] for index in tensor.indices if index in starts] or [(-0.9, 0)]
    at = sum(x for x, _ in near) / len(near), sum(y for _, y in near) / len(near)
    value = str(tensor.values[0]) if isinstance(tensor, Known) and len(tensor.values) == 1 else ""
    return Node(tensor.kind, at, text=value)


def _edges(network: TensorNetwork, nodes: list[Node]) -> list[Edge]:
    ends: dict[Index, list[Point]] = defaultdict(list)
    for tensor, node in zip(network.tensors, nodes, strict=True):
        if isinstance(tensor, GateTensor):
            for index, wire in zip(
                tensor.inputs + tensor.outputs, 2 * tensor.site.wires, strict=True
            ):
                ends[index].append((wire, node.at[1]))
        else:
            for index in tensor.indices:
                ends[index].append(node.at)
    ends.pop(None, None)
    for index in network.output:
        x, y = ends[index][0]
        ends[index].insert(0, (x, y - 0.62))
    return [Edge(index, *pair) for index, points in ends.items() for pair in pairwise(points)]


def _of_loose(network: TensorNetwork) -> Picture | None:
    """A network that comes from no circuit has no wires to follow, so it goes on a ring."""
    count = len(network.tensors)
    if count > _MAX_LOOSE_TENSORS:
        return None
    radius = max(2, math.ceil(count / 4))
    angles = [2 * math.pi * number / count for number in range(count)]
    nodes = [
        Node(tensor.kind, (radius * (1 + math.sin(angle)), radius * (1 - math.cos(angle))))
        for tensor, angle in zip(network.tensors, angles, strict=True)
    ]
    layout = Layout(2 * radius + 1, {}, {}, 2 * radius, {})
    return Picture(layout, nodes, _edges(network, nodes), {}, has_wires=False)
