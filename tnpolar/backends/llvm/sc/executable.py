"""Successive cancellation as machine code, and its genie."""

import threading
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tnpolar.backends.llvm.assembly import Batch
from tnpolar.backends.llvm.bytecode import COMPILE_BUDGET, Bytecode
from tnpolar.backends.llvm.executable import Executable, spec_of, start_bytecode
from tnpolar.backends.llvm.instructions import CopyTable, Decide, DecideNode, Frames, Shape
from tnpolar.backends.llvm.sc import decisions
from tnpolar.backends.llvm.sc.main import emit_main
from tnpolar.backends.llvm.sc.shortcuts import emit_shortcut
from tnpolar.backends.llvm.spec import RISK, Spec
from tnpolar.backends.llvm.updates import add_gather
from tnpolar.base.arrays import Floats, Ints, Symbols
from tnpolar.codes.code import Code
from tnpolar.program.blueprint import SMALL_TABLE, Blueprint
from tnpolar.program.operations import ROOT, Load, Read, Shortcut
from tnpolar.program.routine import Routine
from tnpolar.sweep.step import View


class SCExecutable(Executable):
    """It has a frame in each lane, or if it is for frames `alone`, a block.

    With a `budget` of 0, all its steps share one kernel.
    """

    def __init__(
        self,
        blueprint: Blueprint,
        *,
        scale: float = 0,
        budget: int = COMPILE_BUDGET,
        alone: bool = False,
    ) -> None:
        code = blueprint.code
        self._length, self._symbols = code.length, len(code.info)
        blueprint, bytecode = start_bytecode(blueprint, _one_frame if alone else spec_of, budget)
        layout, routine = bytecode.layout, bytecode.routine
        for read in routine.of_kind(Read):
            _add_decision(bytecode, read, code.info)
        for shortcut in routine.of_kind(Shortcut):
            _add_shortcut(bytecode, shortcut, code)
        if code.systematic or code.taps:  # Else each decision writes its symbol of the message.
            add_gather(bytecode)
        main = Shape(emit_main, (), min(layout.width(each.table) for each in routine.of_kind(Load)))
        head = Frames(layout.message, len(code.info), RISK, 1)
        super().__init__(blueprint, bytecode, main, head, layout.vectors, scale)

    def decide(self, soft: NDArray[Any], payloads: Symbols) -> Floats | None:
        """Fill in each frame's message and CRC. Returns their risks, unless all are 0."""
        risks = np.empty(len(soft) + self.spec.lanes, self.numbers.dtype)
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
        for kind in (np.dtype(np.float32), np.dtype(np.float64), self.numbers.llr_dtype):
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


class GenieExecutable(Executable):
    """It is given the true inputs, and records each one's table. The code has no frozen input."""

    def __init__(self, blueprint: Blueprint) -> None:
        blueprint, bytecode = start_bytecode(blueprint, spec_of)
        length, q = self._shape = bytecode.routine.length, bytecode.routine.q
        records = bytecode.layout.vectors
        for read in bytecode.routine.of_kind(Read):
            copy = CopyTable(bytecode.add_reading(read), records + q * read.times)
            bytecode.add(read, Shape(decisions.emit_record), copy)
        head = Frames(0, length, records, q * length)
        super().__init__(blueprint, bytecode, Shape(emit_main), head, records + q * length)

    def record(self, soft: Floats, inputs: Symbols) -> Floats:
        """The weights (frame, input, symbol), given the true earlier inputs."""
        lanes = self.spec.lanes
        results = np.empty((-(-len(soft) // lanes), *self._shape, lanes), self.numbers.dtype)
        self.run(soft, inputs, results)
        return np.moveaxis(results, 3, 1).reshape(-1, *self._shape)[: len(soft)]


def _one_frame(blueprint: Blueprint, routine: Routine) -> Spec:
    return replace(spec_of(blueprint, routine), lanes=1, pitch=1)


def _add_decision(bytecode: Bytecode, read: Read, info: Ints) -> None:
    """One instruction reads a small table and commits the input."""
    layout, q, (view,) = bytecode.layout, read.step.q, read.step.views
    root = layout.addresses[ROOT]
    if q == 2 and view.stored <= SMALL_TABLE and read.step.cells == 1:
        table, sources = root.table, bytecode.sources(read)
    else:
        table, sources, view = bytecode.add_reading(read), (), View(q, q)
    shape = Shape(decisions.emit_symbol)
    if q == 2:
        shape = Shape(decisions.emit_bit, (view, layout.stride(ROOT, view.stored)))
    wires, message = layout.known(ROOT, read.times), layout.message + info.searchsorted(read.times)
    bytecode.add(read, shape, Decide(table, root.bound, wires, message, sources))


def _add_shortcut(bytecode: Bytecode, shortcut: Shortcut, code: Code) -> None:
    layout, table, wires = bytecode.layout, shortcut.table, shortcut.wires
    own, blocks = layout.addresses[table], bytecode.routine.tables[table].blocks
    is_dynamic = bool(code.taps or code.dynamic)
    instruction = DecideNode(
        table=own.table,
        bound=own.bound,
        wire=layout.known(table, wires),
        message=layout.message + code.info.searchsorted(shortcut.times),
        inputs=(layout.known(ROOT, wires * blocks),) if is_dynamic else (),
        sources=bytecode.sources(shortcut),
        jump=0,
    )
    writes_message = not (code.systematic or code.taps)
    arguments = shortcut.kind, shortcut.step.views[0], shortcut.undoing, writes_message, is_dynamic
    shape = Shape(emit_shortcut, arguments, layout.width(table))
    times, number = bytecode.routine.after(shortcut)
    rank = bytecode.rank(shortcut), 1
    bytecode.batches.append(Batch(shortcut.times, rank, shape, instruction, (times, (number, 0))))
