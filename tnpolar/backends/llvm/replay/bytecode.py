"""The instructions of a replay: each step and its reverse, the terms of Q, and a list's forks.

A list decoder brings a table into the present order of its paths by overwriting it. A replay still
needs the old order, so a step that comes after a later fork reads a copy. The derivative by that
copy is then added back, from each path to its ancestor.
"""

from typing import NamedTuple

import numpy as np

from tnpolar.backends.llvm.assembly import Batch
from tnpolar.backends.llvm.bytecode import Bytecode
from tnpolar.backends.llvm.instructions import Keep, Move, Refork, ReverseSum, Shape, Sum, Tally
from tnpolar.backends.llvm.lists.bytecode import add_refreshes
from tnpolar.backends.llvm.lists.forks import emit_refork
from tnpolar.backends.llvm.replay import copies, terms
from tnpolar.backends.llvm.replay.places import Places, reversals, room_for_source, stretches_of
from tnpolar.backends.llvm.steps.scaling import Sums
from tnpolar.backends.llvm.updates import add_updates
from tnpolar.base.arrays import Ints, Mask
from tnpolar.program.operations import ROOT, Commit, Count, Reverse, StepOperation
from tnpolar.program.replay import READ, result_of


class _Copying(NamedTuple):
    """Some `rows` of a step read a copy of tables that were made after so many `forks`."""

    step: StepOperation
    reverse: Reverse
    rows: Mask
    forks: Ints
    move: Move


def add_replay(bytecode: Bytecode, places: Places, info: Ints) -> int:
    """The rows of a list's history follow the derivatives. Returns the row at which all ends."""
    add_updates(bytecode)
    copyings = []
    for step, reverse in reversals(bytecode.routine):
        children, own = _children(bytecode, places, step, reverse, info)
        _add_step(bytecode, places, step, reverse, children)
        copyings += own
    _add_terms(bytecode, places)
    if not bytecode.layout.spec.is_list:
        return places.vectors
    return _add_forks(bytecode, places, info, copyings)


def _children(
    bytecode: Bytecode, places: Places, step: StepOperation, reverse: Reverse, info: Ints
) -> tuple[tuple[Ints, ...], list[_Copying]]:
    """The addresses of the tables that a step reads, and the copies among them."""
    routine, spec = bytecode.routine, bytecode.layout.spec
    room = places.versions[result_of(step)].at(step.times).copies
    firsts, copyings = {}, []
    for table, first, blocks, entries in stretches_of(routine, step):
        child, size = places.versions[table].at(step.times), spec.groups * entries
        forks = info.searchsorted(child.made)
        # Before the first fork, all paths are alike.
        is_stale = (forks > 0) & (forks < info.searchsorted(step.times)) & spec.is_list
        original, copy = child.tables + first * size, room + spec.groups
        firsts[table] = np.where(is_stale, copy, original) - first * size
        if is_stale.any():
            move = Move((), room[is_stale], original[is_stale], copy[is_stale], blocks, entries)
            copyings.append(_Copying(step, reverse, is_stale, forks[is_stale], move))
        room = copy + blocks * size
    children = tuple(
        firsts[child.table] + child.first * spec.groups * view.stored
        for child, view in zip(routine.factors(step), step.step.views, strict=True)
    )
    return children, copyings


def _add_step(
    bytecode: Bytecode,
    places: Places,
    step: StepOperation,
    reverse: Reverse,
    children: tuple[Ints, ...],
) -> None:
    layout, own = bytecode.layout, places.versions[result_of(step)].at(step.times)
    blocks = bytecode.routine.tables[step.table].blocks * layout.spec.groups
    strides = tuple(view.stored for view in step.step.views)
    sums, sources = (
        Sums(step.step, strides, False, 0, frozenset(step.zeros)),
        bytecode.sources(step),
    )
    bytecode.add_sums(step, Sum(blocks, own.tables, children, (), (), sources), sums)

    # The partial sums go on changing, so a step that is reversed later keeps those that it read.
    is_later = (reverse.times > step.times) & layout.spec.is_list
    if sources and is_later.any():
        room = room_for_source(layout, step)
        kept = tuple(own.sources + number * room for number in range(len(sources)))
        keep = Keep(blocks, *(tuple(each[is_later] for each in part) for part in (kept, sources)))
        bytecode.add(step, Shape(copies.emit_keep, (len(sources),)), keep, is_later)
        sources = tuple(np.where(is_later, *pair) for pair in zip(kept, sources, strict=True))

    results = tuple(child + places.to_derivative for child in children)
    backwards = ReverseSum(
        blocks, own.tables + places.to_derivative, children, results, (), sources
    )
    bytecode.add_sums(reverse, backwards, sums._replace(is_reversed=True))


def _add_terms(bytecode: Bytecode, places: Places) -> None:
    """A list's history has a row for each read. One path has a known symbol after its word."""
    layout, (count,) = bytecode.layout, bytecode.routine.of_kind(Count)
    tables = places.versions[READ].at(count.times).tables
    marks = places.vectors + layout.spec.groups * np.arange(len(tables))
    if not layout.spec.is_list:
        marks[:] = layout.message + bytecode.routine.length
    tally = Tally(tables, tables + places.to_derivative, marks, count.checks)
    is_end = count.times == bytecode.routine.length
    for emit, rows in [(terms.emit_dropped, ~is_end), (terms.emit_words, is_end)]:
        bytecode.add(count, Shape(emit), Tally(*(column[rows] for column in tally)), rows)


def _add_forks(bytecode: Bytecode, places: Places, info: Ints, copyings: list[_Copying]) -> int:
    layout, groups = bytecode.layout, bytecode.layout.spec.groups
    last_use = np.arange(len(info) + 1)
    for each in copyings:
        np.maximum.at(last_use, each.forks, info.searchsorted(each.step.times[each.rows]))
    first_slot = places.vectors + (len(info) + 1) * groups
    slots, end = add_refreshes(bytecode, info, first_slot, last_use)

    history = places.vectors + groups * np.arange(len(info))
    refork = Refork(layout.known(ROOT, info), history, first_slot, end, slots[1:])
    for commit in bytecode.routine.of_kind(Commit):
        bytecode.add(commit, Shape(emit_refork), refork)
    for step, reverse, rows, forks, move in copyings:
        there, before_step = move._replace(slot=(slots[forks],)), (bytecode.rank(step), -1)
        bytecode.batches.append(
            Batch(step.times[rows], before_step, Shape(copies.emit_copy), there)
        )
        back = move._replace(
            ancestors=move.ancestors + places.to_derivative,
            descendants=move.descendants + places.to_derivative,
        )
        bytecode.add(reverse, Shape(copies.emit_add_back), back, rows)
    return end
