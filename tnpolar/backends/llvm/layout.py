"""Where the tables and the partial sums of a routine lie in memory.

A set's tables lie block by block. Its wire w of block b is at w * blocks + b of its partial sums.
"""

import heapq
import math
from dataclasses import dataclass, replace
from itertools import accumulate

import numpy as np

from tnpolar.backends.llvm.spec import LEAST_ERROR, Spec
from tnpolar.base.arrays import Ints
from tnpolar.program.blueprint import Policy
from tnpolar.program.operations import Contract
from tnpolar.program.routine import Blocks, Routine

_LINE_BYTES = 64


@dataclass(frozen=True)
class Addresses:
    """Those of one set of tables. `bound` is the vector that bounds what underflow took from them.

    If the set must keep that bound itself, `bounds` holds it and the vectors that it follows from.
    """

    table: int
    known: int
    bound: int
    bounds: tuple[int, ...]


@dataclass(frozen=True, eq=False)
class MemoryMap:
    """`top` holds the table that is read for a decision, and `channel` those of the leaves.

    Each copy of a table in scratch memory takes `scratch` vectors, and there are so many `vectors`
    in all. The known `symbols` end with the `message`.
    """

    routine: Routine
    spec: Spec
    addresses: dict[int, Addresses]
    scratch: int
    top: int
    channel: int
    vectors: int
    message: int
    symbols: int

    @property
    def size(self) -> int:
        return self.vectors * self.spec.vector_bytes + self.symbols * self.spec.known_dtype.itemsize

    def stride(self, table: int, entries: int) -> int:
        return self.spec.stride(entries, is_channel=not self.routine.tables[table].children)

    def table(self, blocks: Blocks, entries: int) -> int:
        step = 1 if self.spec.pitch else self.spec.groups * self.stride(blocks.table, entries)
        return self.addresses[blocks.table].table + blocks.first * step

    def width(self, table: int) -> int:
        """The blocks of a set that its kernels take at once."""
        most = self.spec.target.lanes(self.spec.numbers.bits) if self.spec.pitch else 1
        return math.gcd(self.routine.tables[table].blocks, most)

    def known(self, table: int, wires: Ints, first: Ints | int = 0) -> Ints:
        """The partial sums of some wires, in block `first`."""
        blocks = self.routine.tables[table].blocks
        return self.addresses[table].known + (wires * blocks + first) * self.spec.groups


def lay_out(routine: Routine, spec: Spec) -> MemoryMap:
    """If the spec has a pitch, that of the map has the right one."""
    tables, contracts = routine.tables, routine.of_kind(Contract)
    entries = [0] * len(tables)
    for contract in contracts:
        entries[contract.table] = max(entries[contract.table], contract.step.entries)
    # A step that loops makes two copies of each child's table in turn, and may need one of a bit's.
    scratch = max([spec.q, *entries, *(v.stored for each in contracts for v in each.step.views)])
    room = 3 * (scratch + 1) if spec.policy is Policy.REPLAY else 2 * scratch  # See reverse_looped.
    top = spec.first_scratch + 2 + room * max(len(each.children) for each in tables)
    line = max(1, _LINE_BYTES // spec.vector_bytes)
    channel = _rounded_up(top + spec.groups * spec.stride(spec.q), line)
    known = list(accumulate((each.wires * each.blocks * spec.groups for each in tables), initial=0))

    leaves = [number for number, each in enumerate(tables) if not each.children]
    joins = [number for number, each in enumerate(tables) if each.children]
    addresses, end = dict[int, Addresses](), channel
    for number in [*leaves, *reversed(joins)]:
        own = tables[number]
        start = _rounded_up(end, line) if own.children else end  # The leaves are one array.
        stride = spec.stride(entries[number]) if own.children else spec.channel_stride
        end = start + own.blocks * (1 if spec.pitch else spec.groups * stride)
        below = sorted({addresses[child.table].bound for child in own.children} - {LEAST_ERROR})
        if (
            spec.policy in (Policy.SC, Policy.TRACE)
            and spec.numbers.underflow
            and (own.is_scaled or len(below) > 1)
        ):
            bounds = (end, *(below or [LEAST_ERROR]))
            addresses[number] = Addresses(start, known[number], end, bounds)
            end += 1
        else:
            addresses[number] = Addresses(start, known[number], max(below, default=LEAST_ERROR), ())
    if spec.pitch:  # An odd number of lines, so that the entries share no set of the cache.
        spec = replace(spec, pitch=(end // line + 1 | 1) * line)
        end = spec.pitch * scratch
    symbols = known[-1] + routine.length * spec.groups + 1
    return MemoryMap(routine, spec, addresses, scratch, top, channel, end, known[-1], symbols)


def free_slots(starts: Ints, ends: Ints) -> Ints:
    """For each stretch of time, a slot that no other has at its start or its end or in between.

    The `starts` rise.
    """
    slots, busy = [], list[tuple[int, int]]()
    for start, end in zip(starts.tolist(), ends.tolist(), strict=True):
        slots.append(heapq.heappop(busy)[1] if busy and busy[0][0] < start else len(busy))
        heapq.heappush(busy, (end, slots[-1]))
    return np.array(slots)


def _rounded_up(number: int, unit: int) -> int:
    return number + -number % unit
