"""What a diagram shows, whatever it is drawn with: tensors at their places, and the edges.

A place here is a wire and a height. The layout knows the wire's x at that height.
"""

import math
from collections import defaultdict
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import NamedTuple

from tnpolar.codes.circuit import Circuit, Site
from tnpolar.codes.code import Code
from tnpolar.drawing.diagrams.layout import Layout
from tnpolar.drawing.differences import Placed, differing
from tnpolar.drawing.encoders import Encoder
from tnpolar.drawing.shapes import Point
from tnpolar.network.network import TensorNetwork, origin_of
from tnpolar.network.tensor import (
    ChannelTensor,
    FactorTensor,
    GateTensor,
    Index,
    Known,
    Probe,
    Tensor,
    Uniform,
)

CIRCUIT_GAP, NETWORK_GAP = 0.25, 0.75
_INPUTS = ("frozen", "message", "probe")


class PlacedTensor(NamedTuple):
    """A tensor of the channel that is on several wires has those as its `legs`."""

    kind: str
    at: Point
    site: Site | None = None
    text: str = ""
    differs: bool = False
    legs: tuple[int, ...] = ()


class Edge(NamedTuple):
    """It keeps to a wire, but for its `hops`: where a cancelled gate led it to another wire."""

    name: Index
    start: Point
    end: Point
    hops: tuple[Point, ...] = ()


@dataclass(frozen=True)
class Picture:
    """`ghosts` gives, for each cancelled gate, the rule that removed it."""

    layout: Layout
    nodes: list[PlacedTensor]
    edges: list[Edge]
    ghosts: dict[Site, str]
    has_wires: bool = True


def picture_of(subject: Circuit | Code | TensorNetwork, layout: Layout) -> Picture:
    if isinstance(subject, TensorNetwork):
        return _of_network(subject, layout)
    nodes = [
        PlacedTensor("gate", (site.wires[0], spot.y), site) for site, spot in layout.spots.items()
    ]
    if isinstance(subject, Code):
        marks = "0+" if isinstance(subject, Encoder) else [""] * subject.circuit.q
        pairs = zip(subject.frozen.tolist(), subject.frozen_values.tolist(), strict=True)
        nodes += [PlacedTensor("frozen", (wire, 0), text=marks[value]) for wire, value in pairs]
        nodes += [PlacedTensor("message", (wire, 0)) for wire in subject.info.tolist()]
    edges = [Edge(wire, (wire, -0.2), (wire, layout.bottom - 0.2)) for wire in range(layout.length)]
    return Picture(layout, nodes, edges, {})


def with_differences(first: Picture, second: Picture) -> list[Picture]:
    """Marks the gates, and the inputs whose kind is another."""

    def placed(picture: Picture, node: PlacedTensor) -> Placed:
        if node.site is None:
            return (node.kind, node.text), (-1 - round(node.at[0]),)
        return (node.kind, picture.layout.spots[node.site].gate), node.site.wires

    pictures = first, second
    has_inputs = all(any(node.at[1] == 0 for node in each.nodes) for each in pictures)
    compared = [
        [node for node in each.nodes if node.site or (has_inputs and node.kind in _INPUTS)]
        for each in pictures
    ]
    lists = [
        [placed(p, node) for node in nodes] for p, nodes in zip(pictures, compared, strict=True)
    ]
    marked = []
    for picture, nodes, marks in zip(pictures, compared, differing(*lists), strict=True):
        differs = dict(zip(nodes, marks, strict=True))
        nodes = [node._replace(differs=differs.get(node, False)) for node in picture.nodes]
        marked.append(replace(picture, nodes=nodes))
    return marked


def origins(raw: TensorNetwork, layout: Layout) -> dict[Index, Point]:
    """Where each index of a network that is not simplified begins."""
    points: dict[Index, Point] = {}
    for tensor in raw.tensors:
        if isinstance(tensor, GateTensor):
            gap = layout.gaps[tensor.site]
            points.update(zip(tensor.outputs, [(w, gap) for w in tensor.site.wires], strict=True))
        elif isinstance(tensor, Known | Uniform | Probe):
            points.update(dict.fromkeys(tensor.indices, (tensor.wire, 0)))
    return points


def _of_network(network: TensorNetwork, layout: Layout) -> Picture:
    starts = origins(origin_of(network).raw, layout)
    nodes = [_node(tensor, layout, starts) for tensor in network.tensors]
    left = {node.site for node in nodes}
    ghosts = {
        tensor.site: rewrite.rule
        for rewrite in network.rewrites
        for tensor in rewrite.removed
        if isinstance(tensor, GateTensor) and tensor.site not in left
    }
    return Picture(layout, nodes, _edges(network, nodes, _hops(network, layout)), ghosts)


def _node(tensor: Tensor, layout: Layout, starts: dict[Index, Point]) -> PlacedTensor:
    if isinstance(tensor, GateTensor):
        return PlacedTensor(
            tensor.kind, (tensor.site.wires[0], layout.spots[tensor.site].y), tensor.site
        )
    if isinstance(tensor, ChannelTensor):
        legs = tensor.wires if isinstance(tensor, FactorTensor) else ()
        return PlacedTensor("channel", (tensor.wire, layout.bottom), legs=legs)
    near = [starts[index] for index in tensor.indices if index in starts] or [(-0.9, 0)]
    at = sum(x for x, _ in near) / len(near), sum(y for _, y in near) / len(near)
    value = str(tensor.values[0]) if isinstance(tensor, Known) and len(tensor.values) == 1 else ""
    return PlacedTensor(tensor.kind, at, text=value)


def _hops(network: TensorNetwork, layout: Layout) -> dict[Index, list[Point]]:
    hops: dict[Index, list[Point]] = defaultdict(list)
    for rewrite in network.rewrites:
        gate = rewrite.removed[0]
        for kept, dropped in rewrite.joined:
            hops[kept] += hops.pop(dropped, [])
            if isinstance(gate, GateTensor) and kept in gate.inputs and dropped in gate.outputs:
                wire = gate.site.wires[gate.outputs.index(dropped)]
                if wire != gate.site.wires[gate.inputs.index(kept)]:
                    hops[kept].append((wire, layout.spots[gate.site].y))
    return hops


def _edges(
    network: TensorNetwork, nodes: list[PlacedTensor], hops: dict[Index, list[Point]]
) -> list[Edge]:
    ends: dict[Index, list[Point]] = defaultdict(list)
    for tensor, node in zip(network.tensors, nodes, strict=True):
        if isinstance(tensor, GateTensor):
            for index, wire in zip(
                tensor.inputs + tensor.outputs, 2 * tensor.site.wires, strict=True
            ):
                ends[index].append((wire, node.at[1]))
        elif node.legs:
            for index, wire in zip(tensor.indices, node.legs, strict=True):
                ends[index].append((wire, node.at[1]))
        else:
            for index in tensor.indices:
                ends[index].append(node.at)
    ends.pop(None, None)
    for index in network.output:
        x, y = ends[index][0]
        ends[index].insert(0, (x, y - 0.62))
    return [
        Edge(index, start, end, tuple(sorted(hops.get(index, []), key=lambda hop: hop[1])))
        for index, points in ends.items()
        for start, end in pairwise(points)
    ]


def on_a_ring(network: TensorNetwork) -> Picture:
    """A network that comes from no circuit has no wires to follow, so it goes on a ring."""
    count = len(network.tensors)
    radius = max(2, math.ceil(count / 4))
    angles = [2 * math.pi * number / count for number in range(count)]
    nodes = [
        PlacedTensor(tensor.kind, (radius * (1 + math.sin(angle)), radius * (1 - math.cos(angle))))
        for tensor, angle in zip(network.tensors, angles, strict=True)
    ]
    layout = Layout(2 * radius + 1, 2 * radius)
    return Picture(layout, nodes, _edges(network, nodes, {}), {}, has_wires=False)
