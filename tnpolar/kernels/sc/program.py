"""Successive cancellation as a program, with a frame in each lane."""

import numpy as np

from tnpolar.base.arrays import Floats, Ints, Symbols
from tnpolar.codes.code import Code
from tnpolar.kernels.algebra import Algebra, MinSum
from tnpolar.kernels.feeds import add_feeds
from tnpolar.kernels.operations import Decide, Frames, Record, Shape, Unencode
from tnpolar.kernels.program import Loaded, start_tape
from tnpolar.kernels.sc import decisions
from tnpolar.kernels.sc.main import emit_main
from tnpolar.kernels.sc.shortcuts import Shortcuts, shortcuts_of
from tnpolar.kernels.spec import RISK, Mode
from tnpolar.kernels.tape import COMPILE_BUDGET, DECIDING, Batch, Tape
from tnpolar.sweep.linear.joins import readings
from tnpolar.sweep.plan import Port, Refreshes
from tnpolar.sweep.planners import plan_of
from tnpolar.sweep.step import View

# A decision reads a stored table of up to this many entries itself, which saves an operation.
_SMALL_TABLE = 16


class Program(Loaded):
    """With `shortcuts`, runs of information inputs are decided at once where that is provably the
    same, and frames in which that meets a tie count as unsafe.
    """

    def __init__(
        self, code: Code, algebra: Algebra, *, budget: int = COMPILE_BUDGET, shortcuts: bool = False
    ) -> None:
        plan = plan_of(code.circuit)
        found = Shortcuts({plan.nodes[0]: code.info}, [])
        if shortcuts and plan.is_linear and plan.q == 2:
            found = shortcuts_of(code, plan, isinstance(algebra, MinSum))
        self.has_shortcuts = len(found.wires[plan.nodes[0]]) < len(code.info)
        reads = {node: wires * node.blocks for node, wires in found.wires.items()}
        tape, work = start_tape(plan, reads, algebra, Mode.DECIDE, budget=budget)
        for node, wires in found.wires.items():
            message = tape.layout.message + code.info.searchsorted(reads[node])
            _add_decisions(tape, work[node], wires, message)
            above = [level for level in plan.levels if level.blocks < node.blocks]
            for rank, (level, undoing) in enumerate(zip(above, found.undoing, strict=False)):
                operation = Unencode(level.blocks, message, message + node.blocks)
                shape = Shape(decisions.emit_unencode, (undoing,))
                tape.batches.append(Batch(reads[node], (DECIDING, 2, -rank), shape, operation))
        add_feeds(tape, plan, found.wires)
        head = Frames(tape.layout.message, len(code.info), RISK, 1)
        super().__init__(code, plan, tape, emit_main, head, tape.layout.vectors)

    def decide(self, soft: Floats, decided: Symbols) -> Floats:
        """Fill `decided`. Returns each frame's risk."""
        return _by_frame(self, soft, decided, 1)[:, 0]


class Genie(Loaded):
    """It is given the true inputs, and records each one's table. The code has no frozen input."""

    def __init__(self, code: Code, algebra: Algebra) -> None:
        plan, times, q = plan_of(code.circuit), np.arange(code.length), code.circuit.q
        root, self._shape = plan.nodes[0], (code.length, q)
        tape, work = start_tape(plan, {root: times}, algebra, Mode.GENIE)
        records = tape.layout.vectors
        for use in readings(work[root], times, q):
            operation = Record(tape.add_reading(root, use, use.members), records + q * use.members)
            tape.batches.append(
                Batch(use.members, (DECIDING, 1), Shape(decisions.emit_record), operation)
            )
        add_feeds(tape, plan, {root: times})
        head = Frames(0, code.length, records, q * code.length)
        super().__init__(code, plan, tape, emit_main, head, records + q * code.length)

    def record(self, soft: Floats, inputs: Symbols) -> Floats:
        """The weights (frame, input, symbol), given the true earlier inputs."""
        return _by_frame(self, soft, inputs, self._shape[0] * self._shape[1]).reshape(
            -1, *self._shape
        )


def _add_decisions(tape: Tape, refreshes: Refreshes, wires: Ints, message: Ints) -> None:
    node, layout, q = refreshes.node, tape.layout, tape.layout.spec.q
    for use in readings(refreshes, wires * node.blocks, q):
        times, (view,), place = (
            wires[use.members] * node.blocks,
            use.step.views,
            layout.places[node],
        )
        if q == 2 and view.stored <= _SMALL_TABLE:
            table, sources = place.table, tape.sources(node, [Port(node, 0)], use, times)
        else:
            table, sources, view = tape.add_reading(node, use, times), (), View(q, q)
        shape = (
            Shape(decisions.emit_bits, (view, node.blocks > 1))
            if q == 2
            else Shape(decisions.emit_symbol)
        )
        known = layout.known(Port(node, 0), wires[use.members])
        operation = Decide(node.blocks, table, place.bound, known, message[use.members], sources)
        tape.batches.append(Batch(times, (DECIDING, 1), shape, operation))


def _by_frame(program: Loaded, soft: Floats, symbols: Symbols, size: int) -> Floats:
    results = program.run(soft, symbols, -(-len(soft) // program.spec.lanes), size)
    return results.swapaxes(1, 2).reshape(-1, size)[: len(soft)]
