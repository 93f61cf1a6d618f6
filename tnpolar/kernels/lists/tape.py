"""What a list adds to the tape of plain SC: forks, and a refresh before each stale read.

Data that was last in order after the same fork shares that fork's slot.
"""

import heapq

import numpy as np

from tnpolar.base.arrays import Ints
from tnpolar.codes.code import Code
from tnpolar.kernels.feeds import add_feeds
from tnpolar.kernels.lists import paths, refresh
from tnpolar.kernels.operations import Fork, Frozen, Refresh, Shape, as_rows
from tnpolar.kernels.tape import DECIDING, REFRESHING, Batch, Tape, Touch
from tnpolar.sweep.linear.joins import readings
from tnpolar.sweep.plan import Plan, Port, Refreshes


def add_paths(tape: Tape, plan: Plan, root: Refreshes, code: Code, size: int) -> int:
    """Returns the vectors that the tape needs: the layout's, then the history, then the slots."""
    layout, info, groups = tape.layout, code.info, tape.layout.spec.groups
    tables = np.empty(code.length, dtype=int)
    for use in readings(root, np.arange(code.length), plan.q):
        tables[use.members] = table = tape.add_reading(root.node, use, use.members)
        tape.touches.append(Touch(use.members, table, 1, layout.spec.stride(plan.q), True, False))
    tape.touch_known(root.node, info, info + 1, reads=False, writes=True)
    add_feeds(tape, plan, {root.node: info})
    stale = _stale_reads(tape.touches, info)
    last_use = np.arange(len(info) + 1)
    np.maximum.at(last_use, stale["since"], stale["forks"])
    slots, first_slot = _slots(last_use.tolist()), layout.vectors + len(info) * groups
    slots, end = first_slot + 2 * groups * slots, first_slot + 2 * groups * (slots.max() + 1)
    for emit, own in [
        (refresh.emit_tables, stale["stride"] > 0),
        (refresh.emit_known, stale["stride"] == 0),
    ]:
        each = stale[own]
        operation = Refresh(slots[each["since"]], each["first"], each["blocks"], each["stride"])
        tape.batches.append(Batch(each["time"].astype(int), (REFRESHING,), Shape(emit), operation))
    history, wires = (
        layout.vectors + groups * np.arange(len(info)),
        layout.known(Port(root.node, 0), info),
    )
    fork = Fork(tables[info], wires, history, size, first_slot, end, slots[1:])
    frozen = Frozen(tables[code.frozen], 0 if plan.is_linear else code.frozen_values)
    tape.batches.append(Batch(info, (DECIDING, 1), Shape(paths.emit_fork), fork))
    tape.batches.append(Batch(code.frozen, (DECIDING, 1), Shape(paths.emit_frozen), frozen))
    return int(end)


_EVENT = np.dtype([(name, np.int32) for name in ("time", *Touch._fields[1:], "forks", "since")])


def _stale_reads(touches: list[Touch], info: Ints) -> "np.ndarray[tuple[int], np.dtype[np.void]]":
    """The reads of data that was last in order before the latest fork.

    The channel, frozen inputs and all from before the first fork are alike in every lane.
    """
    rows = np.concatenate([as_rows(len(touch.times), [*touch, 0, 0]) for touch in touches])
    events = rows.view(_EVENT)[:, 0]
    data = 2 * events["first"].astype(int) + (events["stride"] > 0)
    # At one time, what is made anew is made before it is read.
    order = np.lexsort((events["reads"], events["time"], data))
    events, data, numbers = events[order], data[order], np.arange(len(order))
    events["forks"] = info.searchsorted(events["time"])
    events["since"] = np.roll(events["forks"], 1)
    first = np.maximum.accumulate(np.where(np.diff(data, prepend=-1) != 0, numbers, 0))
    parted = np.maximum.accumulate(np.where(events["writes"] * events["forks"] > 0, numbers, -1))
    differs = np.append(-1, parted[:-1]) >= first
    return events[differs & (events["reads"] > 0) & (events["since"] < events["forks"])]


def _slots(last_use: list[int]) -> Ints:
    """For each fork, counted from 1, a slot that is free until its last use."""
    slots, busy = [0], list[tuple[int, int]]()
    for fork, last in enumerate(last_use[1:], 1):
        slots.append(heapq.heappop(busy)[1] if busy and busy[0][0] < fork else len(busy))
        heapq.heappush(busy, (last, slots[-1]))
    return np.array(slots)
