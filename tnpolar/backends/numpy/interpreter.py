"""The interpreter: what successive cancellation and a list do, one operation at a time.

SC is a list of one path. The paths of all frames are the first axis of every array: a table is
(path, block, entry), and a partial sum is (path, block).
"""

from collections.abc import Callable

import numpy as np

from tnpolar.backends.numpy.steps import take_step
from tnpolar.backends.numpy.store import PathStore
from tnpolar.base.arrays import Floats, Ints, Mask, Symbols
from tnpolar.base.threads import check_stop
from tnpolar.channels.evidence import with_symbols
from tnpolar.channels.leaves import word_sums
from tnpolar.codes.field import galois_field
from tnpolar.codes.gate import action_of
from tnpolar.program import operations as ops
from tnpolar.program.operations import ROOT, Role
from tnpolar.program.passes.liveness import expiring
from tnpolar.program.routine import Routine
from tnpolar.program.semirings import Semiring, Weights


class Interpreter:
    """Decodes some frames, from log-likelihoods (frame, output, symbol), with `size` paths each.

    For SC, `flips` (frame, input) marks the inputs at which it takes the second likeliest symbol.
    """

    def __init__(
        self,
        routine: Routine,
        semiring: Semiring,
        logs: Floats,
        size: int,
        flips: Mask | None = None,
    ) -> None:
        self.routine, self.semiring, self.field = routine, semiring, galois_field(routine.q)
        self.channel = semiring.weights(logs)
        self.frames, self.size, self.paths = len(logs), size, len(logs) * size
        # It holds the tables under their set's number, and each partial sum under (set, wire).
        self.store = PathStore(axis=0)
        # Each path's log-likelihood. A frame starts with one path; its other places are empty.
        first = np.where(np.arange(size) == 0, 0, -np.inf)
        self.metrics = semiring.weights(np.tile(first, (self.frames, 1)))
        # The frames in which two symbols of an information input were as likely.
        self.has_tie = np.zeros(self.frames, dtype=bool)
        self.flips = flips
        # At each information input, it gets the metrics (frame, extension) that are not kept.
        self.note_dropped: Callable[[Floats], object] = lambda metrics: None
        # It also gets each path's parent and symbol (frame, path).
        self.note_fork: Callable[[Ints, Ints], object] = lambda parents, symbols: None
        # What was read last (frame, path, symbol), and what was collected (path, symbol).
        self.likelihoods: Weights = np.zeros(0)
        self.payloads = np.zeros((self.paths, 0), dtype=np.uint8)

    def run(self) -> tuple[Symbols, Weights]:
        """Each path's message and CRC (frame, path, symbol), and its metric (frame, path)."""
        unused_after, now = expiring(self.routine), 0
        for time, operation, rows in self.routine.turns():
            for past in range(now, time):
                for key in unused_after[past]:
                    self.store.discard(key)
            now = time
            check_stop()
            for row in rows[:1] if isinstance(operation, ops.Load | ops.Collect) else rows:
                self.execute(time, operation, row)
        shape = self.frames, self.size, self.payloads.shape[1]
        return self.payloads.reshape(shape), self.metrics

    def execute(self, time: int, operation: ops.Operation, row: int) -> None:
        """One row of an operation. A load and a collection take all their rows at once."""
        match operation:
            case ops.Load():
                self.load(operation)
            case ops.LinearUpdate():
                self.add(operation, row)
            case ops.GateUpdate():
                self.apply_gates(operation, row)
            case ops.Contract():
                self.store[operation.table] = self.step(operation, row)
            case ops.Read():
                self.likelihoods = self.step(operation, row).reshape(self.frames, self.size, -1)
            case ops.Commit(role=Role.INFORMATION):
                self.decide(time, self.likelihoods)
            case ops.Commit():
                self.follow_frozen(time, self.likelihoods)
            case ops.Collect():
                self.payloads = self.collect(operation)
            case ops.Shortcut():
                pass  # The operations that follow make the same decisions.

    def known(self, table: int, wire: int) -> Symbols:
        if (table, wire) in self.store:
            return self.store[table, wire]
        own = self.routine.tables[table]
        first = np.uint8(0) if own.initial is None else own.initial[wire]
        return np.broadcast_to(first, (self.paths, own.blocks))

    def load(self, load: ops.Load) -> None:
        tables = self.channel[:, load.outputs]
        if self.field is not None:
            sums = word_sums(self.field.add, self.routine.leaves.legs)
            tables = with_symbols(tables, sums[load.added][None])
        self.store[load.table] = tables.reshape(*tables.shape[:2], -1).repeat(self.size, axis=0)

    def add(self, update: ops.LinearUpdate, row: int) -> None:
        assert self.field is not None
        symbols = self.known(update.source, update.sources[row])
        added = self.field.multiply[update.factors[row], symbols]
        sums = self.known(update.target, update.targets[row]).copy()
        blocks = slice(update.first, update.first + symbols.shape[1])
        sums[:, blocks] = self.field.plus(sums[:, blocks], added)
        self.store[update.target, update.targets[row]] = sums

    def apply_gates(self, update: ops.GateUpdate, row: int) -> None:
        blocks = self.routine.tables[update.source].blocks
        wires = np.zeros((update.cone.size, self.paths, blocks), dtype=np.uint8)
        for wire, source in zip(update.inputs, update.sources[row], strict=True):
            wires[wire] = self.known(update.source, source)
        for gate, places in update.cone.gates:
            wires[list(places)] = action_of(gate).apply([wires[place] for place in places])
        self.store[update.target, update.targets[row]] = np.hstack(
            [wires[n] for n in update.cone.targets]
        )

    def step(self, operation: ops.StepOperation, row: int) -> Weights:
        table = take_step(operation.step, *self.operands(operation, row), self.semiring)
        return self.semiring.stored(table, self.routine.tables[operation.table].is_scaled)

    def operands(
        self, operation: ops.StepOperation, row: int
    ) -> tuple[list[Weights], list[Symbols]]:
        """The tables and the partial sums that a step reads."""
        own = self.routine.tables[operation.table]
        children = [
            self.store[table][:, first : first + own.blocks]
            for table, first in self.routine.factors(operation)
        ]
        known = [
            self.known(table, wire)[:, first : first + own.blocks]
            for (table, first), wire in zip(
                self.routine.owners(operation), operation.known[row], strict=True
            )
        ]
        return children, known

    def extended(self, likelihoods: Weights) -> Weights:
        """What each path's metric becomes if it takes each symbol: (frame, path, symbol)."""
        metrics = self.metrics[..., None]
        if self.routine.is_absolute:
            return np.where(np.isneginf(metrics.real), metrics, likelihoods)
        return np.asarray(metrics + self.semiring.shares(likelihoods))

    def follow_frozen(self, time: int, likelihoods: Weights) -> None:
        symbols = self.known(ROOT, time).reshape(self.frames, self.size, 1)
        self.metrics = np.take_along_axis(self.extended(likelihoods), symbols, axis=-1)[..., 0]

    def decide(self, time: int, likelihoods: Weights) -> None:
        """Each path takes its likeliest symbol, or at a tie the first. That is all that SC does."""
        ranks = self.semiring.ranks(likelihoods)
        symbols = ranks.argmax(axis=-1)
        *_, second, best = np.sort(ranks.real[:, 0]).T
        self.has_tie |= second == best
        if self.flips is not None:
            symbols = np.where(self.flips[:, time, None], _runner_up(ranks, symbols), symbols)
        extended = self.extended(likelihoods)
        self.metrics = np.take_along_axis(extended, symbols[..., None], axis=-1)[..., 0]
        impossible = self.semiring.weights(np.array(-np.inf))
        np.put_along_axis(extended, symbols[..., None], impossible, axis=-1)
        others = extended.swapaxes(1, 2).reshape(self.frames, -1)  # Symbol by symbol.
        if self.size > 1:
            self.note_fork(self.fork(others, symbols), symbols)
        self.note_dropped(others.real)
        self.store[ROOT, time] = symbols.reshape(self.paths, 1).astype(np.uint8)

    def fork(self, others: Weights, symbols: Ints) -> Ints:
        """In a list, the best of the `others` extensions change places with the worst paths.

        Returns each path's parent among those of its frame.
        """
        size, frames = self.size, np.arange(self.frames)[:, None]
        ranks = self.semiring.ranks(np.hstack([self.metrics, others]))
        worst = np.argsort(ranks[:, :size], kind="stable")
        best = np.argsort(-ranks[:, size:], kind="stable")[:, :size]
        frame, number = np.nonzero(ranks[frames, size + best] > ranks[frames, worst])
        place, winner = worst[frame, number], best[frame, number]
        parents = np.arange(self.paths).reshape(self.frames, size)
        parents[frame, place] = frame * size + winner % size
        symbols[frame, place] = winner // size
        pushed_out = self.metrics[frame, place]
        self.metrics[frame, place] = others[frame, winner]
        others[frame, winner] = pushed_out
        self.store.fork(parents.reshape(-1))
        return parents % size

    def collect(self, collect: ops.Collect) -> Symbols:
        places = zip(collect.tables, collect.wires, collect.blocks, strict=True)
        symbols = np.column_stack(
            [self.known(table, wire)[:, block] for table, wire, block in places]
        )
        return symbols if self.field is None else self.field.plus(symbols, collect.added)


def _runner_up(ranks: Weights, best: Ints) -> Ints:
    """The first likeliest of the symbols other than `best`."""
    others = np.arange(ranks.shape[-1] - 1)
    others = others + (others >= best[..., None])
    number = np.take_along_axis(ranks, others, axis=-1).argmax(axis=-1)
    return np.asarray(number + (number >= best))
