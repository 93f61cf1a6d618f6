"""Where a program keeps each node's tables and known symbols, and which tables it scales.

A node's tables lie block by block. Its wire w of block b is at w * blocks + b of its symbols.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from tnpolar.base.arrays import Ints
from tnpolar.kernels.algebra import FixedPoint
from tnpolar.kernels.spec import LEAST_ERROR, Mode, Spec
from tnpolar.sweep.plan import Node, Plan, Port, Refreshes

# Plain SC scales its probabilities once they are products of this many, or may be 2^48.
_UNSCALED_FACTORS, _UNSCALED_BITS = 24, 48


@dataclass(frozen=True)
class Place:
    """`bound` is the vector that bounds what underflow took from the tables of all the blocks.

    If the node must keep that itself, `bounds` holds it and the vectors that it follows from.
    """

    table: int
    known: int
    is_scaled: bool
    bound: int
    bounds: tuple[int, ...]


@dataclass(frozen=True, eq=False)
class Layout:
    """`top` holds the tables that are read for a decision. The message ends the symbols."""

    spec: Spec
    places: dict[Node, Place]
    scratch: int
    top: int
    channel: int
    positions: Ints
    vectors: int
    message: int
    symbols: int

    @property
    def size(self) -> int:
        return self.vectors * self.spec.vector_bytes + self.symbols * self.spec.known_dtype.itemsize

    def stride(self, node: Node, entries: int) -> int:
        return self.spec.stride(entries, is_channel=node.join is None)

    def table(self, port: Port, entries: int) -> int:
        first = port.first * self.spec.groups * self.stride(port.node, entries)
        return self.places[port.node].table + first

    def known(self, port: Port, wires: Ints) -> Ints:
        return (
            self.places[port.node].known
            + (wires * port.node.blocks + port.first) * self.spec.groups
        )


def lay_out(plan: Plan, work: dict[Node, Refreshes], spec: Spec, top_blocks: int) -> Layout:
    views = [view for each in work.values() for use in each.uses for view in use.step.views]
    entries = {node: max((use.step.entries for use in work[node].uses), default=0) for node in work}
    # A step that loops makes two copies of each child's table in turn, and may need one of a bit's.
    scratch = max([spec.q, *entries.values(), *(view.stored for view in views)])
    top = spec.first_scratch + 2 + 2 * scratch * max(len(node.ports) for node in plan.nodes)
    end = top + top_blocks * spec.groups * spec.stride(spec.q)
    known, symbols = {}, 0
    for node in plan.nodes:
        known[node] = symbols
        symbols += (
            len(node.timeline) * node.blocks * spec.groups * (plan.is_linear or bool(node.join))
        )
    leaves = [node for node in plan.nodes if node.join is None]
    positions = np.argsort(np.concatenate([leaf.outputs for leaf in leaves]))
    places, channel, scaled = dict[Node, Place](), end, _scaled(plan, work, spec)
    for node in [*leaves, *(node for node in reversed(plan.nodes) if node.join)]:
        below = tuple(sorted({places[port.node].bound for port in node.ports} - {LEAST_ERROR}))
        stride = spec.stride(entries[node]) if node.join else spec.stride(spec.q, is_channel=True)
        table, end = end, end + node.blocks * spec.groups * stride
        bound, bounds = max(below, default=LEAST_ERROR), tuple[int, ...]()
        if spec.mode is Mode.DECIDE and spec.algebra.underflow and (scaled[node] or len(below) > 1):
            bound, bounds, end = end, (end, *(below or [LEAST_ERROR])), end + 1
        places[node] = Place(table, known[node], scaled[node], bound, bounds)
    return Layout(
        spec, places, scratch, top, channel, positions, end, symbols, symbols + plan.length
    )


class _Unscaled(NamedTuple):
    """A product of scaled tables. The bits of their words, and those that are summed, bound it."""

    factors: float
    words: float
    summed: float


def _scaled(plan: Plan, work: dict[Node, Refreshes], spec: Spec) -> dict[Node, bool]:
    """Plain SC scales its probabilities only every few joins, and bounds what that loses."""
    if spec.mode is not Mode.DECIDE or not spec.algebra.underflow:
        return {
            n: n.join is not None and not isinstance(spec.algebra, FixedPoint) for n in plan.nodes
        }
    scaled, unscaled = {}, dict[Node, _Unscaled]()
    for node in reversed(plan.nodes):
        steps, below = [use.step for use in work[node].uses], [unscaled[p.node] for p in node.ports]
        terms = [
            s.count * math.prod(view.stored // view.entries for view in s.views) for s in steps
        ]
        factors, words, summed = map(
            sum, zip(_Unscaled(0, 0, math.log2(max(terms, default=1))), *below, strict=True)
        )
        scaled[node] = factors >= _UNSCALED_FACTORS or min(words, summed) > _UNSCALED_BITS
        own = math.log2(max((step.entries for step in steps), default=plan.q))
        unscaled[node] = (
            _Unscaled(factors, words, summed)
            if below and not scaled[node]
            else _Unscaled(1, own, 0)
        )
    return scaled
