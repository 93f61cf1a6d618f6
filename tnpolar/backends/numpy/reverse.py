"""The interpreter for a routine with a reverse pass. Derivatives are held as logs, like weights."""

import math
from typing import NamedTuple

import numpy as np

from tnpolar.backends.numpy.interpreter import Interpreter
from tnpolar.base.arrays import Floats, Ints, Mask, Symbols
from tnpolar.base.logs import (
    as_decimals,
    held_like,
    in_decimals,
    is_coarse,
    log_ratio,
    log_sum,
    log_sum_at,
)
from tnpolar.program import operations as ops
from tnpolar.program.operations import ROOT
from tnpolar.program.replay import READ, Derivatives, PathTree, readings_of, result_of
from tnpolar.program.routine import Routine
from tnpolar.program.semirings import LogSumExp, Weights
from tnpolar.sweep.step import Step


def differentiate(routine: Routine, logs: Floats, tree: PathTree) -> Derivatives:
    """From log-likelihoods (frame, output, bit). If Q is tiny, its frame is redone in decimals."""
    replay = _Replay(routine, logs, tree)
    found = replay.derivatives()
    for frame in np.flatnonzero(is_coarse(replay.log_total())):
        with in_decimals():
            rows = slice(frame, frame + 1)
            exact = _Replay(routine, as_decimals(logs[rows]), tree.of_frames(rows)).derivatives()
        found.extrinsic[rows], found.log_odds[rows] = exact
    return found


class _Unrounded(LogSumExp):
    """A replay decides nothing, so it has no ties to keep."""

    def weights(self, logs: Floats) -> Weights:
        return logs


class _Operands(NamedTuple):
    """What a step read. Each child has the time when it was made, and the paths' places then."""

    children: list[Weights]
    known: list[Symbols]
    made_at: list[int]
    places: list[Ints]


class _Replay(Interpreter):
    """A version of some tables is named by its set and by the time when it was made."""

    def __init__(self, routine: Routine, logs: Floats, tree: PathTree) -> None:
        if tree.origin.size:
            logs = np.where(tree.origin[..., None], logs[..., ::-1], logs)
        super().__init__(routine, _Unrounded(), logs, tree.answer.shape[1])
        self.tree, self.fork_count = tree, 0
        self.made_at: dict[int, int] = {}
        self.taken: dict[tuple[int, int], _Operands] = {}
        self.derivative: dict[tuple[int, int], Weights] = {}
        # The two parts of Q in each frame.
        self.answer = self.rivals = self.constant(np.full(self.frames, -np.inf))
        self.extrinsic = np.empty((self.frames, routine.length))

    def derivatives(self) -> Derivatives:
        self.run()
        if self.tree.origin.size:
            self.extrinsic *= 1 - 2.0 * self.tree.origin
        return Derivatives(self.extrinsic, log_ratio(self.rivals, self.answer))

    def log_total(self) -> Floats:
        return _added(self.answer, self.rivals)

    def constant(self, logs: Floats) -> Weights:
        return held_like(logs, self.channel)

    def execute(self, time: int, operation: ops.Operation, row: int) -> None:
        match operation:
            case ops.Count():
                self.count(time, int(operation.checks[row]))
            case ops.Reverse(forward=ops.Load() as load) if row == 0:
                self.unload(load)
            case ops.Reverse(forward=ops.StepOperation() as forward):
                self.reverse(forward, int(forward.times[row]))
            case ops.Load() | ops.StepOperation():
                if isinstance(operation, ops.StepOperation):
                    self.remember(time, operation, row)
                super().execute(time, operation, row)
                self.made_at[result_of(operation)] = time
                self.store["places", result_of(operation)] = np.arange(self.paths)
            case _:
                super().execute(time, operation, row)

    def decide(self, time: int, likelihoods: Weights) -> None:
        parents, symbols = (each[:, self.fork_count] for each in self.tree.forks)
        self.store.fork((parents + self.size * np.arange(self.frames)[:, None]).reshape(-1))
        self.store[ROOT, time] = symbols.reshape(self.paths, 1)
        self.fork_count += 1

    def remember(self, time: int, operation: ops.StepOperation, row: int) -> None:
        tables = [child.table for child in self.routine.factors(operation)]
        self.taken[result_of(operation), time] = _Operands(
            *self.operands(operation, row),
            [self.made_at[table] for table in tables],
            [self.store["places", table] for table in tables],
        )

    def count(self, time: int, checks: int) -> None:
        is_answer = np.zeros(self.likelihoods.shape, dtype=bool)
        if time == self.routine.length:
            is_counted, is_answer = self.tree.codewords[..., None], self.tree.answer[..., None]
        elif self.size > 1:
            is_counted = self.tree.dropped[:, self.fork_count]
        else:
            is_counted = np.broadcast_to([False, True], is_answer.shape)
        shares = self.constant(np.where(is_counted, -checks * math.log(2), -np.inf))
        self.derivative[READ, time] = shares.reshape(self.paths, 1, -1)

        def total_of(is_wanted: Mask) -> Weights:
            terms = self.likelihoods + shares + self.constant(np.where(is_wanted, 0.0, -np.inf))
            return log_sum(terms.reshape(self.frames, -1))

        self.rivals = _added(self.rivals, total_of(~is_answer))
        self.answer = _added(self.answer, total_of(is_answer))

    def reverse(self, forward: ops.StepOperation, time: int) -> None:
        version = result_of(forward), time
        taken, own = self.taken.pop(version), self.derivative.pop(version)
        found = _reversed_step(forward.step, own, taken.children, taken.known)
        for child, made_at, places, derivative in zip(
            self.routine.factors(forward), taken.made_at, taken.places, found, strict=True
        ):
            if (child.table, made_at) not in self.derivative:
                shape = self.paths, self.routine.tables[child.table].blocks, derivative.shape[2]
                self.derivative[child.table, made_at] = self.constant(np.full(shape, -np.inf))
            total = self.derivative[child.table, made_at][:, child.first :][:, : own.shape[1]]
            # Paths that have parted since the child was made all add to their common ancestor.
            total[:] = _added(total, log_sum_at(derivative, places, self.paths))

    def unload(self, load: ops.Load) -> None:
        by_path = self.derivative.pop((load.table, 0)).reshape(self.frames, self.size, -1, 2)
        total = log_sum(by_path, axis=1)
        llrs = log_ratio(total[..., 0], total[..., 1])
        self.extrinsic[:, load.outputs] = np.where(load.added, -llrs, llrs)


def _added(first: Weights, second: Weights) -> Weights:
    return log_sum(np.stack([first, second]), axis=0)


def _reversed_step(
    step: Step, derivative: Weights, children: list[Weights], known: list[Symbols]
) -> list[Weights]:
    """From the derivative by a step's table, those by its children's: (path, block, entry).

    In between, the entries are the first axis.
    """
    readings, indices, views = readings_of(step), [], []
    for table, view, (moves, places) in zip(children, step.views, readings, strict=True):
        index = np.broadcast_to(
            np.arange(view.stored)[:, None, None], np.moveaxis(table, 2, 0).shape
        )
        for move, symbols in zip(moves, known, strict=True):
            index = index ^ move * symbols.astype(int)
        moved = np.take_along_axis(np.moveaxis(table, 2, 0), index, axis=0)
        indices.append(index)
        views.append(log_sum_at(moved[places >= 0], places[places >= 0], view.entries))

    terms, found = step.terms[0].reshape(-1, len(children)), []
    for child, (_, places) in enumerate(readings):
        products = np.moveaxis(derivative, 2, 0).repeat(step.count, axis=0)
        for other, factor in enumerate(views):
            if other != child:
                products = products + factor[terms[:, other]]
        # One more entry stays empty, for the stored entries whose place is -1.
        by_view = log_sum_at(products, terms[:, child], len(views[child]) + 1)
        by_stored = np.take_along_axis(by_view[places], indices[child], axis=0)
        found.append(np.moveaxis(by_stored, 0, 2))
    return found
