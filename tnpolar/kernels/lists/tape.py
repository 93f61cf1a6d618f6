"""What a list adds to the tape of plain SC: forks, and a refresh before each stale read.

Data that was last in order after the same fork shares that fork's slot.
"""

import heapq

import numpy as np

from tnpolar.base.arrays import Ints
from tnpolar.codes.code import Code
from tnpolar.kernels.assembly import Batch
from tnpolar.kernels.dynamic import add_dynamics, varying_inputs
from tnpolar.kernels.feeds import add_feeds, add_gather
from tnpolar.kernels.lists import forks, refresh
from tnpolar.kernels.operations import Fork, Frozen, Refresh, Shape, as_rows
from tnpolar.kernels.tape import DECIDING, REFRESHING, Tape, Touch
from tnpolar.sweep.linear.joins import readings
from tnpolar.sweep.plan import Plan, Port, Refreshes


def add_paths(
    tape: Tape, plan: Plan, root: Refreshes, code: Code, reads: Ints, size: int
) -> tuple[int, int]:
    """Returns the row at which the history follows the tables, and that at which the slots end."""
    layout, info, groups = tape.layout, code.info, tape.layout.spec.groups
    tables, first_row = np.empty(code.length, dtype=int), -(-layout.vectors // layout.spec.row_size)
    for use in readings(root, reads, plan.q):
        times = reads[use.members]
        tables[times] = table = tape.add_reading(root.node, use, times)
        tape.touches.append(Touch(times, table, 1, layout.spec.stride(plan.q), True, False))
    tape.touch_known(root.node, info, info + 1, reads=False, writes=True)
    add_dynamics(tape, root.node, code)
    dynamic = np.intersect1d(np.setdiff1d(varying_inputs(code), info), reads)
    tape.touch_known(root.node, dynamic, dynamic, reads=True, writes=False)
    if code.systematic_positions is not None:
        add_gather(tape, plan, code, code.systematic_positions)
    add_feeds(tape, plan, info)
    stale = _stale_reads(tape.touches, info)
    last_use = np.arange(len(info) + 1)
    np.maximum.at(last_use, stale["since"], stale["forks"])
    slots, first_slot = _slots(last_use.tolist()), first_row + len(info) * groups
    slots, end = first_slot + 2 * groups * slots, first_slot + 2 * groups * (slots.max() + 1)
    for emit, own in [
        (refresh.emit_tables, stale["stride"] > 0),
        (refresh.emit_known, stale["stride"] == 0),
    ]:
        each = stale[own]
        operation = Refresh(slots[each["since"]], each["first"], each["blocks"], each["stride"])
        tape.batches.append(Batch(each["time"].astype(int), (REFRESHING,), Shape(emit), operation))
    history = first_row + groups * np.arange(len(info))
    wires, is_read = (
        layout.known(Port(root.node, 0), info),
        np.isin(code.frozen, np.setdiff1d(reads, dynamic)),
    )
    fork = Fork(tables[info], wires, history, size, first_slot, end, slots[1:])
    times = code.frozen[is_read]
    frozen = Frozen(tables[times], 0 if plan.is_linear else code.frozen_values[is_read])
    tape.batches.append(Batch(info, (DECIDING, 1), Shape(forks.emit_fork), fork))
    tape.batches.append(Batch(times, (DECIDING, 1), Shape(forks.emit_frozen), frozen))
    frozen = Frozen(tables[dynamic], layout.known(Port(root.node, 0), dynamic))
    tape.batches.append(Batch(dynamic, (DECIDING, 1), Shape(forks.emit_dynamic), frozen))
    return first_row, int(end)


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
