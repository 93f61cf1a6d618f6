"""What a list adds to the bytecode of plain SC: forks, and a refresh before each stale read.

Data that was last in order after the same fork shares that fork's slot.
"""

import numpy as np

from tnpolar.backends.llvm.assembly import Batch
from tnpolar.backends.llvm.bytecode import Bytecode, Touch
from tnpolar.backends.llvm.instructions import Fork, Frozen, Refresh, Shape, as_rows
from tnpolar.backends.llvm.layout import free_slots
from tnpolar.backends.llvm.lists import forks, refresh
from tnpolar.base.arrays import Ints
from tnpolar.program.operations import ROOT, Commit, Read, Role

# The rank that comes before every operation of a time.
FIRST_RANK = (-1,)


def add_paths(bytecode: Bytecode, info: Ints, size: int, notes_dropped: bool) -> tuple[int, int]:
    """Returns the row at which the history follows the tables, and that at which the slots end.

    If it `notes_dropped`, two rows for each fork follow the slots. The bytecode must hold all else
    that reads or writes.
    """
    layout, routine, groups = bytecode.layout, bytecode.routine, bytecode.layout.spec.groups
    tables = _add_readings(bytecode)
    for commit in routine.of_kind(Commit):
        if commit.role is not Role.INFORMATION:
            _add_frozen(bytecode, commit, tables[commit.times])
    history = -(-layout.vectors // layout.spec.row_size)
    first_slot = history + len(info) * groups
    slots, end = add_refreshes(bytecode, info, first_slot, np.arange(len(info) + 1))

    rows = history + groups * np.arange(len(info))
    wires = layout.known(ROOT, info)
    dropped = (end + 2 * np.arange(len(info)),) if notes_dropped else ()
    fork = Fork(tables[info], wires, rows, size, first_slot, end, slots[1:], dropped)
    for commit in routine.of_kind(Commit):
        if commit.role is Role.INFORMATION:
            bytecode.add(commit, Shape(forks.emit_fork, (notes_dropped,)), fork)
    return history, end


def add_refreshes(
    bytecode: Bytecode, info: Ints, first_slot: int, last_use: Ints
) -> tuple[Ints, int]:
    """Returns the row of each fork's slot, counted from 1, and the row at which the slots end.

    The slot of fork f lasts at least until the fork `last_use[f]`.
    """
    groups = bytecode.layout.spec.groups
    bytecode.touch_known(ROOT, info, info + 1, reads=False, writes=True)
    stale, last_use = _stale_reads(bytecode.touches, info), last_use.copy()
    np.maximum.at(last_use, stale["since"], stale["forks"])
    slots = first_slot + 2 * groups * free_slots(np.arange(len(last_use)), last_use)
    for emit, is_own in [
        (refresh.emit_tables, stale["stride"] > 0),
        (refresh.emit_known, stale["stride"] == 0),
    ]:
        each = stale[is_own]
        instruction = Refresh(slots[each["since"]], each["first"], each["blocks"], each["stride"])
        bytecode.batches.append(Batch(each["time"], FIRST_RANK, Shape(emit), instruction))
    return slots, int(slots.max()) + 2 * groups


def _add_readings(bytecode: Bytecode) -> Ints:
    """Returns where each input's table is."""
    spec, tables = bytecode.layout.spec, np.empty(bytecode.routine.length, dtype=int)
    for read in bytecode.routine.of_kind(Read):
        tables[read.times] = table = bytecode.add_reading(read)
        bytecode.touches.append(Touch(read.times, table, 1, spec.stride(spec.q), True, False))
    return tables


def _add_frozen(bytecode: Bytecode, commit: Commit, tables: Ints) -> None:
    times, initial = commit.times, bytecode.routine.tables[ROOT].initial
    if commit.role is Role.DYNAMIC:
        bytecode.touch_known(ROOT, times, times, reads=True, writes=False)
        wires = bytecode.layout.known(ROOT, times)
        bytecode.add(commit, Shape(forks.emit_dynamic), Frozen(tables, wires))
    else:
        symbols = 0 if initial is None else initial[times, 0]
        bytecode.add(commit, Shape(forks.emit_frozen), Frozen(tables, symbols))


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
