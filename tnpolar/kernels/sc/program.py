"""Successive cancellation as a program."""

import threading
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tnpolar.base.arrays import Floats, Ints, Symbols
from tnpolar.codes.code import Code
from tnpolar.kernels.algebras.algebra import Algebra
from tnpolar.kernels.assembly import Batch
from tnpolar.kernels.dynamic import add_dynamics, add_message
from tnpolar.kernels.feeds import add_feeds, add_gather, feeding_ranks
from tnpolar.kernels.operations import Decide, Frames, Record, Shape, Shortcut
from tnpolar.kernels.program import Loaded, spec_of, start_tape
from tnpolar.kernels.sc import decisions
from tnpolar.kernels.sc.main import emit_main
from tnpolar.kernels.sc.runs import Runs, runs_of
from tnpolar.kernels.sc.shortcuts import emit_shortcut
from tnpolar.kernels.spec import RISK, Mode
from tnpolar.kernels.tape import (
    COMPILE_BUDGET,
    DECIDING,
    FEEDING,
    SUMMING,
    Tape,
)
from tnpolar.sweep.linear.joins import readings
from tnpolar.sweep.plan import Node, Plan, Port, Refreshes
from tnpolar.sweep.planners import plan_of
from tnpolar.sweep.step import View

# A decision reads a stored table of up to this many entries itself, which saves an operation.
_SMALL_TABLE = 16


class Program(Loaded):
    """It has a frame in each lane, or if it is for frames `alone`, a block.

    With a `budget` of 0 it takes no shortcut, and all its steps share one kernel.
    """

    def __init__(
        self,
        code: Code,
        algebra: Algebra,
        *,
        scale: float = 0,
        budget: int = COMPILE_BUDGET,
        alone: bool = False,
        states: int = 1,
    ) -> None:
        plan = plan_of(code.circuit, states)
        self._length, self._symbols = code.length, len(code.info)
        spec = spec_of(plan, algebra, Mode.DECIDE)
        spec = replace(spec, lanes=1, pitch=1) if alone else spec
        tape, work = start_tape(plan, code, code.info, spec, budget)
        _add_decisions(tape, work[plan.nodes[0]], code.info)
        later = np.arange(code.length + 1)
        for runs in runs_of(code, plan, algebra) if budget else ():
            _add_shortcuts(tape, plan, work, runs, code)
            # A run's inputs are added to later ones only once it is over.
            later[1:].reshape(-1, runs.node.blocks)[runs.wires] = (
                runs.wires[:, None] + 1
            ) * runs.node.blocks
        add_dynamics(tape, plan.nodes[0], code, later)
        if code.systematic_positions is not None:
            add_gather(tape, plan, code, code.systematic_positions)
        elif code.taps:
            add_message(tape, plan.nodes[0], code)
        add_feeds(tape, plan, code.info)
        leaves = [node for node in plan.nodes if node.join is None]
        main = Shape(emit_main, (), min(map(tape.layout.width, leaves)))
        head = Frames(tape.layout.message, len(code.info), RISK, 1)
        super().__init__(code, plan, tape, main, head, tape.layout.vectors, scale)

    def decide(self, soft: NDArray[Any], payloads: Symbols) -> Floats | None:
        """Fill in each frame's message and CRC. Returns their risks, unless all are 0."""
        risks = np.empty(len(soft) + self.spec.lanes, self.algebra.dtype)
        has_risks = self.run(soft, payloads, risks)
        return risks[: len(soft)] if has_risks else None

    def for_one_frame(self, dimension: int) -> Callable[[NDArray[Any]], Symbols | None] | None:
        """The quickest way from one frame's LLRs to its message, unless a frame takes long.

        It gives None for a frame at risk, or of another type, and while another thread uses it.
        """
        if self.is_long(1):
            return None
        payload, risks = np.empty((1, self._symbols), np.uint8), np.empty(self.spec.lanes)
        message, calls, lock = payload[0, :dimension], {}, threading.Lock()
        workspace = self.workspace()
        for kind in (np.dtype(np.float32), np.dtype(np.float64), self.algebra.llr_dtype):
            soft = np.empty((1, self._length), kind)
            calls[kind] = soft, self.bound(workspace, soft, payload, risks)

        def decide(llr: NDArray[Any]) -> Symbols | None:
            found = calls.get(llr.dtype)
            if found is None or not lock.acquire(blocking=False):
                return None
            try:
                found[0][...] = llr
                return None if found[1]() else message.copy()
            finally:
                lock.release()

        return decide


class Genie(Loaded):
    """It is given the true inputs, and records each one's table. The code has no frozen input."""

    def __init__(self, code: Code, algebra: Algebra, states: int = 1) -> None:
        plan, times, q = plan_of(code.circuit, states), np.arange(code.length), code.circuit.q
        root, self._shape = plan.nodes[0], (code.length, q)
        spec = spec_of(plan, algebra, Mode.GENIE)
        tape, work = start_tape(plan, code, times, spec)
        records = tape.layout.vectors
        for use in readings(work[root], times, q):
            operation = Record(tape.add_reading(root, use, use.members), records + q * use.members)
            shape = Shape(decisions.emit_record)
            tape.batches.append(Batch(use.members, (DECIDING, 1), shape, operation))
        add_feeds(tape, plan, times)
        head = Frames(0, code.length, records, q * code.length)
        super().__init__(code, plan, tape, Shape(emit_main), head, records + q * code.length)

    def record(self, soft: Floats, inputs: Symbols) -> Floats:
        """The weights (frame, input, symbol), given the true earlier inputs."""
        lanes = self.spec.lanes
        results = np.empty((-(-len(soft) // lanes), *self._shape, lanes), self.algebra.dtype)
        self.run(soft, inputs, results)
        return np.moveaxis(results, 3, 1).reshape(-1, *self._shape)[: len(soft)]


def _add_decisions(tape: Tape, refreshes: Refreshes, info: Ints) -> None:
    root, layout, q = refreshes.node, tape.layout, tape.layout.spec.q
    for use in readings(refreshes, info, q):
        times, (view,), place = info[use.members], use.step.views, layout.places[root]
        if q == 2 and view.stored <= _SMALL_TABLE and use.step.cells == 1:
            table, sources = place.table, tape.sources(root, [Port(root, 0)], use, times)[0]
        else:
            table, sources, view = tape.add_reading(root, use, times), (), View(q, q)
        shape = Shape(decisions.emit_symbol)
        if q == 2:
            shape = Shape(decisions.emit_bit, (view, layout.stride(root, view.stored)))
        wires, message = layout.known(Port(root, 0), times), layout.message + use.members
        operation = Decide(table, place.bound, wires, message, sources)
        tape.batches.append(Batch(times, (DECIDING, 1), shape, operation))


def _add_shortcuts(
    tape: Tape, plan: Plan, work: dict[Node, Refreshes], runs: Runs, code: Code
) -> None:
    """Each comes right after its node's step, and leads to where the node passes its wire on."""
    node, layout, place = runs.node, tape.layout, tape.layout.places[runs.node]
    rank = SUMMING, list(work).index(node), 1
    for use in readings(work[node], runs.times, 2):
        times, wires, (view,) = runs.times[use.members], runs.wires[use.members], use.step.views
        if view.stored > (2 if layout.spec.is_blurred else _SMALL_TABLE):
            continue
        sources = tape.sources(node, [Port(node, 0)], use, times)[0]
        known, message = layout.known(Port(node, 0), wires), code.info.searchsorted(times)
        is_dynamic = bool(code.taps or code.dynamic)
        inputs = (layout.known(Port(plan.nodes[0], 0), wires * node.blocks),) * is_dynamic
        operation = Shortcut(
            place.table, place.bound, known, layout.message + message, inputs, sources, 0
        )
        arguments = runs.kind, view, runs.undoing, not (code.systematic or code.taps), is_dynamic
        leads_to = (wires + 1) * node.blocks, (FEEDING, feeding_ranks(plan)[node])
        shape = Shape(emit_shortcut, arguments, layout.width(node))
        tape.batches.append(Batch(times, rank, shape, operation, leads_to))
