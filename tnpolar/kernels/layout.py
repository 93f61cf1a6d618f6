"""Where a program keeps each node's tables and known symbols, and which tables it scales.

A node's tables lie block by block. Its wire w of block b is at w * blocks + b of its symbols.
"""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from tnpolar.base.arrays import Ints
from tnpolar.kernels.spec import LEAST_ERROR, Mode, Spec
from tnpolar.sweep.plan import Node, Plan, Port, Refreshes

# Plain SC also scales probabilities that may have grown to 2 to this power.
_UNSCALED_BITS = 48
# Each scaling raises the bound on underflow by all the noise in the unscaled factors. Past this
# length that would mark most frames, so probabilities are scaled after fewer.
_LONG, _FEWER_FACTORS = 2**12, 4
_LINE_BYTES = 64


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
        step = 1 if self.spec.pitch else self.spec.groups * self.stride(port.node, entries)
        return self.places[port.node].table + port.first * step

    def width(self, node: Node) -> int:
        """The blocks of a node that its kernels take at once."""
        most = self.spec.target.lanes(self.spec.algebra.bits) if self.spec.pitch else 1
        return math.gcd(node.blocks, most)

    def known(self, port: Port, wires: Ints) -> Ints:
        return (
            self.places[port.node].known
            + (wires * port.node.blocks + port.first) * self.spec.groups
        )


def lay_out(plan: Plan, work: dict[Node, Refreshes], spec: Spec, spare: int = 0) -> Layout:
    """If the spec has a pitch, the layout's has the right one. The root gets `spare` wires."""
    views = [view for each in work.values() for use in each.uses for view in use.step.views]
    entries = {node: max((use.step.entries for use in work[node].uses), default=0) for node in work}
    # A step that loops makes two copies of each child's table in turn, and may need one of a bit's.
    scratch = max([spec.q, *entries.values(), *(view.stored for view in views)])
    top = spec.first_scratch + 2 + 2 * scratch * max(len(node.ports) for node in plan.nodes)
    line = max(1, _LINE_BYTES // spec.vector_bytes)
    end = top + spec.groups * spec.stride(spec.q)
    end += -end % line
    known, symbols = {}, 0
    for node in plan.nodes:
        known[node] = symbols
        symbols += (
            len(node.timeline) * node.blocks * spec.groups * (plan.is_linear or bool(node.join))
        )
        symbols += spare * spec.groups * (node is plan.nodes[0])
    leaves = [node for node in plan.nodes if node.join is None]
    positions = np.argsort(np.concatenate([leaf.outputs for leaf in leaves]))
    places, channel, scaled = dict[Node, Place](), end, _scaled(plan, work, spec)
    for node in [*leaves, *(node for node in reversed(plan.nodes) if node.join)]:
        below = tuple(sorted({places[port.node].bound for port in node.ports} - {LEAST_ERROR}))
        stride = spec.stride(entries[node]) if node.join else spec.channel_stride
        table = end + -end % line if node.join else end  # The leaves' tables are one array.
        end = table + node.blocks * (1 if spec.pitch else spec.groups * stride)
        bound, bounds = max(below, default=LEAST_ERROR), tuple[int, ...]()
        if spec.mode is Mode.DECIDE and spec.algebra.underflow and (scaled[node] or len(below) > 1):
            bound, bounds, end = end, (end, *(below or [LEAST_ERROR])), end + 1
        places[node] = Place(table, known[node], scaled[node], bound, bounds)
    if spec.pitch:  # An odd number of lines, so that the entries share no set of the cache.
        spec = replace(spec, pitch=(end // line + 1 | 1) * line)
        end = spec.pitch * scratch
    message = plan.length * spec.groups + 1
    return Layout(spec, places, scratch, top, channel, positions, end, symbols, symbols + message)


class _Unscaled(NamedTuple):
    """A product of scaled tables. The bits of their words, and those that are summed, bound it."""

    factors: float
    words: float
    summed: float


def _scaled(plan: Plan, work: dict[Node, Refreshes], spec: Spec) -> dict[Node, bool]:
    """Tables are scaled only every few joins, unless each must bound its own underflow."""
    most = math.inf if spec.absolute else spec.algebra.unscaled_factors
    if spec.algebra.underflow and spec.mode is not Mode.DECIDE:
        most = 1
    elif spec.algebra.underflow and plan.length > _LONG:
        most = _FEWER_FACTORS
    scaled, unscaled = {}, dict[Node, _Unscaled]()
    for node in reversed(plan.nodes):
        steps, below = [use.step for use in work[node].uses], [unscaled[p.node] for p in node.ports]
        terms = [
            s.count * math.prod(view.stored // view.entries for view in s.views) for s in steps
        ]
        factors, words, summed = map(
            sum, zip(_Unscaled(0, 0, math.log2(max(terms, default=1))), *below, strict=True)
        )
        may_overflow = bool(spec.algebra.underflow) and min(words, summed) > _UNSCALED_BITS
        is_last = node is plan.nodes[0] and spec.mode is Mode.DECIDE and most > 1
        scaled[node] = (factors >= most and not is_last) or may_overflow
        own = math.log2(max((step.entries for step in steps), default=plan.q * plan.cells))
        unscaled[node] = (
            _Unscaled(factors, words, summed)
            if below and not scaled[node]
            else _Unscaled(1, own, 0)
        )
    return scaled
