"""Where the tables of a replay lie.

A decoder overwrites a set's tables whenever it makes them anew. A replay needs each version until
its step has been reversed, so a set has a few slots, which its versions take in turn.
"""

from collections import defaultdict
from operator import itemgetter
from typing import NamedTuple

import numpy as np

from tnpolar.backends.llvm.layout import MemoryMap, free_slots
from tnpolar.base.arrays import Ints
from tnpolar.program.operations import Reverse, StepOperation
from tnpolar.program.replay import result_of
from tnpolar.program.routine import Routine

# Known symbols are copied in runs of this many.
RUN = 32


class BlockStretch(NamedTuple):
    """Adjacent blocks that a step reads, as so many of its children. Each has so many `entries`."""

    table: int
    first: int
    blocks: int
    entries: int
    children: tuple[int, ...]


class Versions(NamedTuple):
    """Those of one set: the times at which they are made, and the addresses of their tables.

    In a list, a version also has room for what its step read. That is a copy of each stretch after
    the rows of its order, from the `ends` of the tables on, and known symbols, from `sources` on.
    """

    made: Ints
    tables: Ints
    ends: Ints
    sources: Ints

    def latest(self, times: Ints) -> Ints:
        """The number of the version that is in use at each time."""
        return self.made.searchsorted(times, side="right") - 1

    def at(self, times: Ints) -> "Versions":
        numbers = self.latest(times)
        return Versions(*(column[numbers] for column in self))


class Places(NamedTuple):
    """The derivative by each table lies `to_derivative` vectors after it.

    The derivatives end after so many `vectors`, and there are so many known `symbols`.
    """

    versions: dict[int, Versions]
    to_derivative: int
    vectors: int
    symbols: int


def reversals(routine: Routine) -> list[tuple[StepOperation, Reverse]]:
    """Each step with its reverse."""
    return [
        (each.forward, each)
        for each in routine.of_kind(Reverse)
        if isinstance(each.forward, StepOperation)
    ]


def stretches_of(routine: Routine, operation: StepOperation) -> list[BlockStretch]:
    blocks, found = routine.tables[operation.table].blocks, list[BlockStretch]()
    for child, (table, first) in sorted(enumerate(routine.factors(operation)), key=itemgetter(1)):
        stretch = BlockStretch(table, first, blocks, operation.step.views[child].stored, (child,))
        if found and (found[-1].table, found[-1].first + found[-1].blocks) == (table, first):
            last = found.pop()
            stretch = last._replace(blocks=last.blocks + blocks, children=(*last.children, child))
        found.append(stretch)
    return found


def room_for_source(layout: MemoryMap, operation: StepOperation) -> int:
    count = layout.routine.tables[operation.table].blocks * layout.spec.groups
    return count + -count % RUN


def places_in(layout: MemoryMap) -> Places:
    """The leaves stay where the layout has them, and all the slots follow."""
    routine, spec, start = layout.routine, layout.spec, np.zeros(1, dtype=int)
    versions = {}
    for number, leaves in enumerate(routine.tables):
        if not leaves.children:
            tables = start + layout.addresses[number].table
            ends = tables + leaves.blocks * spec.groups * spec.q
            versions[number] = Versions(start, tables, ends, start)
    by_set = defaultdict(list)
    for step, reverse in reversals(routine):
        by_set[result_of(step)].append((step, reverse))

    end, symbols = layout.channel + routine.length * spec.groups * spec.q, layout.symbols
    for number, pairs in by_set.items():
        made, used_up = (np.concatenate([pair[n].times for pair in pairs]) for n in range(2))
        order = np.argsort(made)
        slots = free_slots(made[order], used_up[order])
        table, copies, sources = np.max([_room(layout, step) for step, _ in pairs], axis=0).tolist()
        tables = end + slots * (table + copies)
        versions[number] = Versions(made[order], tables, tables + table, symbols + slots * sources)
        count = int(slots.max()) + 1
        end, symbols = end + count * (table + copies), symbols + count * sources
    return Places(versions, end - layout.channel, 2 * end - layout.channel, symbols)


def _room(layout: MemoryMap, operation: StepOperation) -> tuple[int, int, int]:
    """What a step takes of a slot: for its tables, for its copies, and for its known symbols."""
    routine, spec, step = layout.routine, layout.spec, operation.step
    table = routine.tables[operation.table].blocks * spec.groups * step.entries
    if not spec.is_list:
        return table, 0, 0
    copies = sum(1 + each.blocks * each.entries for each in stretches_of(routine, operation))
    return table, copies * spec.groups, len(step.owners) * room_for_source(layout, operation)
