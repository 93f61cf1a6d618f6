"""How each step of a replay gets at its children, and how its reverse gets at their derivatives.

A list decoder brings a table into the present order of its paths by overwriting it. A replay still
needs the old order, so a step that comes after a later fork reads a copy. The derivative by that
copy is then added back, from each path to its ancestor.

A derivative is a sum over the steps that read its table. Storing takes most of a reverse step's
time, so the first of them writes its term, where that spares setting the sum to 0.
"""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from tnpolar.backends.llvm.layout import MemoryMap
from tnpolar.backends.llvm.replay.places import BlockStretch, Places, reversals, stretches_of
from tnpolar.base.arrays import Ints, Mask
from tnpolar.program.operations import Reverse, StepOperation
from tnpolar.program.replay import result_of


@dataclass(eq=False)
class StretchUse:
    """A step's use of a stretch of tables. Each array has a number for each row of the step.

    The tables are of some `versions`, which were made after so many `forks`. They lie at
    `originals`. Where the step reads a copy, that follows the rows of its `orders`.
    """

    step: StepOperation
    reverse: Reverse
    stretch: BlockStretch
    versions: Ints
    forks: Ints
    originals: Ints
    orders: Ints
    copies: Ints
    is_copied: Mask
    adds: Mask

    @property
    def addresses(self) -> Ints:
        return np.where(self.is_copied, self.copies, self.originals)


def uses_in(
    layout: MemoryMap, places: Places, info: Ints
) -> tuple[list[StretchUse], dict[int, Mask]]:
    """The uses in the routine's order, and each set's versions whose derivative must start at 0."""
    uses, by_set = [], defaultdict(list)
    for step, reverse in reversals(layout.routine):
        uses += _uses_of(layout, places, info, step, reverse)
    for use in uses:
        by_set[use.stretch.table].append(use)
    return uses, {table: _mark_first(layout, places, table, own) for table, own in by_set.items()}


def _uses_of(
    layout: MemoryMap, places: Places, info: Ints, step: StepOperation, reverse: Reverse
) -> list[StretchUse]:
    spec, uses = layout.spec, []
    room = places.versions[result_of(step)].at(step.times).ends
    for stretch in stretches_of(layout.routine, step):
        child, size = places.versions[stretch.table], spec.groups * stretch.entries
        versions = child.latest(step.times)
        forks = info.searchsorted(child.made[versions])
        # Before the first fork, all paths are alike.
        is_copied = (forks > 0) & (forks < info.searchsorted(step.times)) & spec.is_list
        originals, copies = child.tables[versions] + stretch.first * size, room + spec.groups
        where = originals, room, copies
        uses.append(
            StretchUse(step, reverse, stretch, versions, forks, *where, is_copied, ~is_copied)
        )
        room = copies + stretch.blocks * size
    return uses


def _mark_first(layout: MemoryMap, places: Places, table: int, uses: list[StretchUse]) -> Mask:
    """A use need not add if it takes all blocks, and is reversed before all others of its version.

    Returns the versions that have no such use.
    """
    count = len(places.versions[table].made)
    turns = [use.reverse.times.astype(int) * len(uses) + number for number, use in enumerate(uses)]
    first_turn, rivals = np.full(count, np.iinfo(int).max), np.zeros(count, dtype=int)
    for use, turn in zip(uses, turns, strict=True):
        np.minimum.at(first_turn, use.versions, turn)
    for use, turn in zip(uses, turns, strict=True):
        np.add.at(rivals, use.versions, turn == first_turn[use.versions])

    needs_zero = np.ones(count, dtype=bool)
    for use, turn in zip(uses, turns, strict=True):
        if use.stretch.blocks == layout.routine.tables[table].blocks:
            writes = use.adds & (turn == first_turn[use.versions]) & (rivals[use.versions] == 1)
            use.adds[writes] = needs_zero[use.versions[writes]] = False
    return needs_zero
