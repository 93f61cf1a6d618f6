"""The instructions of a replay: each step and its reverse, the terms of Q, and a list's forks."""

from itertools import groupby

import numpy as np

from tnpolar.backends.llvm.assembly import Batch
from tnpolar.backends.llvm.bytecode import Bytecode
from tnpolar.backends.llvm.instructions import (
    Clear,
    Descent,
    Keep,
    Refork,
    ReverseSum,
    Shape,
    Sum,
    Terms,
    at_rows,
)
from tnpolar.backends.llvm.lists.bytecode import FIRST_RANK, add_refreshes
from tnpolar.backends.llvm.lists.forks import emit_refork
from tnpolar.backends.llvm.replay import copies, terms
from tnpolar.backends.llvm.replay.places import Places, room_for_source
from tnpolar.backends.llvm.replay.uses import StretchUse, uses_in
from tnpolar.backends.llvm.steps.scaling import Sums
from tnpolar.backends.llvm.updates import add_updates
from tnpolar.base.arrays import Ints, distinct_rows
from tnpolar.program.operations import ROOT, Commit, Count, Reverse, StepOperation
from tnpolar.program.replay import READ, result_of


def add_replay(bytecode: Bytecode, places: Places, info: Ints) -> int:
    """The rows of a list's history follow the derivatives. Returns the row at which all ends."""
    add_updates(bytecode)
    uses, needs_zero = uses_in(bytecode.layout, places, info)
    for table, rows in needs_zero.items():
        made, tables, ends, _ = at_rows(places.versions[table], rows)
        clear = Clear(tables + places.to_derivative, ends - tables)
        bytecode.batches.append(Batch(made, FIRST_RANK, Shape(copies.emit_clear), clear))
    for (step, reverse), own in groupby(uses, lambda use: (use.step, use.reverse)):
        _add_step(bytecode, places, step, reverse, list(own))
    _add_terms(bytecode, places)
    if not bytecode.layout.spec.is_list:
        return places.vectors
    return _add_forks(bytecode, places, info, [use for use in uses if use.is_copied.any()])


def _add_step(
    bytecode: Bytecode,
    places: Places,
    step: StepOperation,
    reverse: Reverse,
    uses: list[StretchUse],
) -> None:
    own = places.versions[result_of(step)].at(step.times)
    blocks = bytecode.routine.tables[step.table].blocks * bytecode.layout.spec.groups
    by_child = {
        child: (use.addresses + number * blocks * use.stretch.entries, use.adds)
        for use in uses
        for number, child in enumerate(use.stretch.children)
    }
    children, adds = zip(*(by_child[child] for child in sorted(by_child)), strict=True)
    strides = tuple(view.stored for view in step.step.views)
    sums = Sums(step.step, strides, False, 0, frozenset(step.zeros))
    sources = bytecode.sources(step)
    bytecode.add_sums(step, step.times, Sum(blocks, own.tables, children, (), (), sources), sums)

    sources = _kept(bytecode, step, reverse, sources, own.sources)
    derivative, *results = (table + places.to_derivative for table in (own.tables, *children))
    backwards = ReverseSum(blocks, derivative, children, tuple(results), (), sources)
    for pattern, rows in distinct_rows(np.column_stack(adds).astype(int)):
        reversed_sums = sums._replace(adds=tuple(map(bool, pattern)))
        bytecode.add_sums(reverse, reverse.times[rows], at_rows(backwards, rows), reversed_sums)


def _kept(
    bytecode: Bytecode, step: StepOperation, reverse: Reverse, sources: tuple[Ints, ...], room: Ints
) -> tuple[Ints, ...]:
    """Where the reverse of a step finds its sources.

    The partial sums go on changing, so a step that is reversed at a later time keeps a copy.
    """
    layout = bytecode.layout
    is_later = (reverse.times > step.times) & layout.spec.is_list
    if not (sources and is_later.any()):
        return sources
    kept = tuple(room + number * room_for_source(layout, step) for number in range(len(sources)))
    keep = Keep(bytecode.routine.tables[step.table].blocks * layout.spec.groups, kept, sources)
    bytecode.add(step, Shape(copies.emit_keep, (len(sources),)), at_rows(keep, is_later), is_later)
    return tuple(np.where(is_later, *pair) for pair in zip(kept, sources, strict=True))


def _add_terms(bytecode: Bytecode, places: Places) -> None:
    """A list's history has a row for each read. One path has a known symbol after its word."""
    layout, (count,) = bytecode.layout, bytecode.routine.of_kind(Count)
    tables = places.versions[READ].at(count.times).tables
    marks = places.vectors + layout.spec.groups * np.arange(len(tables))
    if not layout.spec.is_list:
        marks[:] = layout.message + bytecode.routine.length
    instruction = Terms(tables, tables + places.to_derivative, marks, count.checks)
    is_end = count.times == bytecode.routine.length
    for emit, rows in [(terms.emit_dropped, ~is_end), (terms.emit_words, is_end)]:
        bytecode.add(count, Shape(emit), at_rows(instruction, rows), rows)


def _add_forks(bytecode: Bytecode, places: Places, info: Ints, copying: list[StretchUse]) -> int:
    layout, groups = bytecode.layout, bytecode.layout.spec.groups
    last_use = np.arange(len(info) + 1)
    for use in copying:
        rows = use.is_copied
        np.maximum.at(last_use, use.forks[rows], info.searchsorted(use.step.times[rows]))
    first_slot = places.vectors + (len(info) + 1) * groups
    slots, end = add_refreshes(bytecode, info, first_slot, last_use)

    history = places.vectors + groups * np.arange(len(info))
    refork = Refork(layout.known(ROOT, info), history, first_slot, end, slots[1:])
    for commit in bytecode.routine.of_kind(Commit):
        bytecode.add(commit, Shape(emit_refork), refork)
    for use in copying:
        _add_copying(bytecode, use, slots[use.forks], places.to_derivative)
    return end


def _add_copying(bytecode: Bytecode, use: StretchUse, slots: Ints, to_derivative: int) -> None:
    rows, size = use.is_copied, (use.stretch.blocks, use.stretch.entries)
    there = at_rows(Descent((slots,), use.orders, use.originals, use.copies, *size), rows)
    before_step = bytecode.rank(use.step), -1
    bytecode.batches.append(
        Batch(use.step.times[rows], before_step, Shape(copies.emit_copy), there)
    )
    back = Descent((), use.orders, use.originals + to_derivative, use.copies + to_derivative, *size)
    bytecode.add(use.reverse, Shape(copies.emit_add_back), at_rows(back, rows), rows)
