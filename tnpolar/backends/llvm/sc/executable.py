"""Successive cancellation as machine code."""

import threading
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tnpolar.backends.llvm.assembly import Batch
from tnpolar.backends.llvm.bytecode import COMPILE_BUDGET, Bytecode
from tnpolar.backends.llvm.executable import Executable, spec_of, start_bytecode
from tnpolar.backends.llvm.instructions import Decide, DecideNode, Frames, Shape
from tnpolar.backends.llvm.sc import decisions
from tnpolar.backends.llvm.sc.main import emit_main
from tnpolar.backends.llvm.sc.shortcuts import emit_shortcut
from tnpolar.backends.llvm.spec import Spec
from tnpolar.backends.llvm.updates import add_gather
from tnpolar.base.arrays import Floats, Ints, Symbols
from tnpolar.codes.code import Code
from tnpolar.program.blueprint import SMALL_TABLE, Blueprint
from tnpolar.program.operations import ROOT, Load, Read, Shortcut
from tnpolar.program.routine import Routine
from tnpolar.sweep.step import View


class SCExecutable(Executable):
    """It has a frame in each lane. For frames that come `alone` it has a block in each, or if the
    circuit is not binary and linear, just one lane.

    With a `budget` of 0, all its steps share one kernel. One that `has_flips` needs a blueprint
    with no shortcuts.
    """

    def __init__(
        self,
        blueprint: Blueprint,
        *,
        scale: float = 0,
        budget: int = COMPILE_BUDGET,
        alone: bool = False,
        has_flips: bool = False,
    ) -> None:
        code = blueprint.code
        self._length, self._symbols = code.length, len(code.info)
        blueprint, bytecode = start_bytecode(blueprint, _one_frame if alone else spec_of, budget)
        layout, routine = bytecode.layout, bytecode.routine
        for read in routine.of_kind(Read):
            _add_decision(bytecode, read, code.info, has_flips)
        for shortcut in routine.of_kind(Shortcut):
            _add_shortcut(bytecode, shortcut, code)
        if code.systematic or code.taps:  # Else each decision writes its symbol of the message.
            add_gather(bytecode)
        width = min(layout.width(each.table) for each in routine.of_kind(Load))
        main, head = Shape(emit_main, (has_flips,), width), [Frames(layout.message, len(code.info))]
        super().__init__(blueprint, bytecode, main, head, layout.vectors, scale)

    def decide(self, soft: NDArray[Any], payloads: Symbols) -> Floats | None:
        """Fill in each frame's message and CRC. Returns their risks, unless all are 0.

        If it has flips, `payloads` holds them before: a 1 for each information input to flip.
        """
        risks = np.empty(len(soft) + self.spec.lanes, self.numbers.dtype)
        has_risks = self.run(soft, payloads, risks)
        return risks[: len(soft)] if has_risks else None

    def for_pieces(
        self, pieces: Iterable[tuple[Floats, Symbols]]
    ) -> Iterator[tuple[Callable[[], object], Floats]]:
        """For each piece's LLRs and payloads, a short call that decides them, and their risks.

        It returns whether any risk is not 0. The calls share their memory, so one runs at a time.
        """
        workspace = self.workspace()
        for llr, payloads in pieces:
            risks = np.empty(len(llr) + self.spec.lanes, self.numbers.dtype)
            yield self.bound(workspace, llr, payloads, risks), risks[: len(llr)]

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


def _one_frame(blueprint: Blueprint, routine: Routine) -> Spec:
    """Only a binary linear circuit gets a block in each lane."""
    return replace(spec_of(blueprint, routine), lanes=1, pitch=int(routine.is_binary_linear))


def _add_decision(bytecode: Bytecode, read: Read, info: Ints, has_flips: bool) -> None:
    """One instruction reads a small table and commits the input."""
    layout, (table, view, sources) = bytecode.layout, table_to_read(bytecode, read)
    shape = Shape(decisions.emit_symbol, (has_flips,))
    if read.step.q == 2:
        shape = Shape(decisions.emit_bit, (view, layout.stride(ROOT, view.stored), has_flips))
    wires, message = layout.known(ROOT, read.times), layout.message + info.searchsorted(read.times)
    bytecode.add(read, shape, Decide(table, layout.addresses[ROOT].bound, wires, message, sources))


def table_to_read(bytecode: Bytecode, read: Read) -> tuple[int, View, tuple[Ints, ...]]:
    """Where a kernel finds an input's table, the view that it must take, and that view's sources.

    It takes the view of a small binary table itself. Any other gets a step first.
    """
    q, (view,) = read.step.q, read.step.views
    if q == 2 and view.stored <= SMALL_TABLE and read.step.cells == 1:
        return bytecode.layout.addresses[ROOT].table, view, bytecode.sources(read)
    return bytecode.add_reading(read), View(q, q), ()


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
