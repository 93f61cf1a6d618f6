"""A schedule or a sweep as a tree, in which equal subtrees are one object, cut into pieces."""

import heapq
from collections import Counter
from dataclasses import dataclass
from itertools import count
from typing import NamedTuple

from tnpolar.network.network import outline_of
from tnpolar.network.paths import merges
from tnpolar.planning.schedule import Schedule, network_of
from tnpolar.sweep.network import SweepNetwork
from tnpolar.sweep.plan import Node, Plan

_LEAVES = 12
# A subtree with no more leaves is drawn again wherever it occurs.
_SMALL = 2
_MAX_PIECES, _MAX_SINGLE = 48, 5


@dataclass(frozen=True, eq=False)
class Vertex:
    """A step with its `cost`, or a leaf of some `kind`. `number` is above those of its children.

    `leaves` and `total` count the whole subtree's leaves and cost.
    """

    kind: str
    cost: int
    width: int | None
    children: "tuple[Vertex, ...]"
    leaves: int
    total: int
    number: int


class Twig(NamedTuple):
    """A vertex within a piece. With no `twigs` it is a leaf, or stands for its whole subtree."""

    vertex: Vertex
    twigs: "list[Twig]"


class _Vertices(dict[object, Vertex]):
    def of(self, kind: str, cost: int = 0, *children: Vertex, width: int | None = None) -> Vertex:
        children = tuple(sorted(children, key=lambda child: (-child.leaves, child.number)))
        key = kind, cost, width, children
        if key not in self:
            leaves, total = sum(c.leaves for c in children), sum(c.total for c in children)
            self[key] = Vertex(*key, leaves or 1, total + cost, len(self))
        return self[key]


def schedule_tree(schedule: Schedule) -> Vertex | None:
    network, vertices = network_of(schedule), _Vertices()
    made = [vertices.of(tensor.kind) for tensor in network.tensors]
    for step in merges(outline_of(network), schedule.path):
        made.append(vertices.of("", step.cost, made[step.left], made[step.right]))
    return made[-1] if made else None


def table_tree(network: SweepNetwork) -> Vertex:
    """A step's cost is here the entries of the table that it makes, which is its last index."""
    vertices, made = _Vertices(), dict[object, Vertex]()
    for tensor in network.tensors:
        *children, own = tensor.indices
        if children:
            made[own] = vertices.of("", tensor.shape[-1], *(made[index] for index in children))
        else:
            made[own] = vertices.of(tensor.kind)
    return made[network.output[0]]


def sweep_tree(plan: Plan) -> Vertex:
    vertices, made = _Vertices(), dict[Node, Vertex]()
    for node in reversed(plan.nodes):
        below, width = [made[port.node] for port in node.ports], node.timeline.width
        cost = plan.costs[node].products if below else 0
        if len(below) == 1 and not cost:
            made[node] = below[0]
        else:
            made[node] = (
                vertices.of("", cost, *below, width=width) if below else vertices.of("channel")
            )
    return made[plan.nodes[0]]


def whole(root: Vertex) -> Twig:
    top = Twig(root, [])
    pending = [top]
    while pending:
        twig = pending.pop()
        twig.twigs.extend(Twig(child, []) for child in twig.vertex.children)
        pending += twig.twigs
    return top


def pieces_of(root: Vertex) -> list[tuple[Twig, int]]:
    """Parents first, each with its number of copies. A subtree that repeats is a piece of its own.

    A tree that repeats little would take too many, so only its dearest parts are opened.
    """
    copies, parents = Counter({root: 1}), Counter[Vertex]()
    pending = [(-root.number, root)]
    while pending:
        vertex = heapq.heappop(pending)[1]
        for child in vertex.children:
            if child not in copies:
                heapq.heappush(pending, (-child.number, child))
            copies[child] += copies[vertex]
            parents[child] += 1
    pieces, singles, order = dict[Vertex, Twig](), 0, count()
    heads = [(0, next(order), root)]
    while heads and len(pieces) < _MAX_PIECES:
        head = heapq.heappop(heads)[2]
        if head in pieces or (copies[head] == 1 and singles >= _MAX_SINGLE):
            continue
        pieces[head], singles = _piece(head, parents), singles + (copies[head] == 1)
        for tip in tips_of(pieces[head]):
            if tip.children:
                heapq.heappush(heads, (-tip.total * copies[tip], next(order), tip))
    drawn = Counter({root: 1})
    ordered = sorted(pieces, key=lambda head: -head.number)
    for head in ordered:
        for tip in tips_of(pieces[head]):
            drawn[tip] += drawn[head] * (tip is not head)
    return [(pieces[head], drawn[head]) for head in ordered]


def tips_of(twig: Twig) -> list[Vertex]:
    return [tip for each in twig.twigs for tip in tips_of(each)] if twig.twigs else [twig.vertex]


def _piece(head: Vertex, parents: Counter[Vertex]) -> Twig:
    top = Twig(head, [])
    tips, leaves = [top], 1
    while tips and leaves < _LEAVES:
        twig = min(tips, key=lambda tip: (tip.vertex.leaves > _SMALL, -tip.vertex.total))
        tips = [tip for tip in tips if tip is not twig]
        twig.twigs.extend(Twig(child, []) for child in twig.vertex.children)
        leaves += len(twig.twigs) - 1
        tips += [
            tip
            for tip in twig.twigs
            if tip.vertex.children and (parents[tip.vertex] == 1 or tip.vertex.leaves <= _SMALL)
        ]
    return top
