"""Successive cancellation that notes each input's likelihoods: the genie, and the trace."""

import math
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tnpolar.backends.llvm.builder.function import Memory
from tnpolar.backends.llvm.builder.ir import REALS, Value
from tnpolar.backends.llvm.bytecode import Bytecode
from tnpolar.backends.llvm.executable import Executable, spec_of, start_bytecode
from tnpolar.backends.llvm.frames.symbols import pack, unpack
from tnpolar.backends.llvm.instructions import Follow, Frames, Records, RecordTable, Shape, Start
from tnpolar.backends.llvm.kernel import Main
from tnpolar.backends.llvm.sc import odds, records
from tnpolar.backends.llvm.sc.executable import table_to_read
from tnpolar.backends.llvm.sc.main import each_vector, run_frames, symbols_of
from tnpolar.backends.llvm.spec import Spec
from tnpolar.backends.llvm.updates import add_gather
from tnpolar.base.arrays import Floats, Ints, Mask, Symbols
from tnpolar.program.blueprint import Blueprint, Policy
from tnpolar.program.formats import extended
from tnpolar.program.operations import ROOT, Read
from tnpolar.program.routine import Routine


class GenieExecutable(Executable):
    """It is given the true inputs, and notes each one's likelihoods given those before it."""

    def __init__(self, blueprint: Blueprint, *, scale: float = 0, rate: float = 0) -> None:
        blueprint, bytecode = start_bytecode(blueprint, _genie_spec)
        layout, routine = bytecode.layout, bytecode.routine
        is_plain = bool(blueprint.numbers.underflow)
        is_llr = routine.q == 2 and not is_plain
        self._shape = (routine.length,) if is_llr else (routine.length, routine.q)
        head, vectors = _room_for_records(bytecode, math.prod(self._shape))
        for read in routine.of_kind(Read):
            if is_llr:
                table, view, sources = table_to_read(bytecode, read)
                shape = Shape(records.emit_llr, (view, layout.stride(ROOT, view.stored)))
                record = RecordTable(table, head.first + read.times, sources)
            else:
                shape = Shape(records.emit_probabilities if is_plain else records.emit_logs)
                record = RecordTable(
                    bytecode.add_reading(read), head.first + routine.q * read.times, ()
                )
            bytecode.add(read, shape, record)
        heads = [Frames(0, routine.length), head]
        super().__init__(blueprint, bytecode, Shape(_emit_main), heads, vectors, scale, rate)

    def record(self, soft: NDArray[Any], inputs: Symbols) -> tuple[Floats, Mask]:
        """The likelihoods, and which frames are out of range.

        Plain probabilities come as they are: (frame, input, symbol). Any other format gives their
        logs, or for bits their LLRs (frame, input).
        """
        rows = np.empty((len(soft), math.prod(self._shape) + 1))
        self.run(soft, np.ascontiguousarray(inputs), rows)
        return rows[:, :-1].reshape(len(soft), *self._shape), rows[:, -1] > 0


class TraceExecutable(Executable):
    """SC for a binary code, which also finds the odds against its answer.

    `checks` marks the frozen inputs that a wrong prefix may fail.
    """

    def __init__(self, blueprint: Blueprint, checks: Mask, *, scale: float = 0) -> None:
        code = blueprint.code
        blueprint, bytecode = start_bytecode(blueprint, spec_of)
        layout, routine = bytecode.layout, bytecode.routine
        head, vectors = _room_for_records(bytecode, routine.length)
        for read in routine.of_kind(Read):
            _add_followed(bytecode, read, code.info, head.first)
        head = head._replace(roles=bytecode.pool.add(odds.roles_of(code.info, checks)))
        if code.systematic or code.taps:  # Else each decision writes its symbol of the message.
            add_gather(bytecode)
        heads = [Frames(layout.message, len(code.info)), head]
        super().__init__(blueprint, bytecode, Shape(_emit_main), heads, vectors, scale)

    def trace(self, soft: NDArray[Any], payloads: Symbols) -> tuple[Floats, Mask]:
        """Fill in `payloads`, which hold the flips before.

        Returns the log of the odds against each frame, and which frames are at risk.
        """
        rows = np.empty((len(soft), 2))
        self.run(soft, payloads, rows)
        return rows[:, 0], rows[:, 1] > 0


def _genie_spec(blueprint: Blueprint, routine: Routine) -> Spec:
    """Eight lanes of two float64 each would not leave a step enough registers."""
    spec = spec_of(blueprint, routine)
    if spec.numbers == extended(64):
        return replace(spec, lanes=min(spec.lanes, max(4, spec.target.vector_bits // 64)))
    return spec


def _add_followed(bytecode: Bytecode, read: Read, info: Ints, first_record: int) -> None:
    layout, (table, view, sources) = bytecode.layout, table_to_read(bytecode, read)
    for decides in (False, True):
        rows = np.isin(read.times, info) == decides
        times = read.times[rows]
        record = RecordTable(table, first_record + times, tuple(each[rows] for each in sources))
        message = (layout.message + info.searchsorted(times),) if decides else ()
        follow = Follow(layout.addresses[ROOT].bound, layout.known(ROOT, times), message)
        shape = Shape(records.emit_followed, (view, layout.stride(ROOT, view.stored), decides))
        bytecode.add(read, shape, (*record, *follow), rows)


def _room_for_records(bytecode: Bytecode, count: int) -> tuple[Records, int]:
    """Their places after the tables, and the vectors that both take."""
    spec = bytecode.layout.spec
    first_row, in_row = -(-bytecode.layout.vectors // spec.row_size), spec.numbers.parts
    first = first_row * in_row
    return Records(first, count, roles=0), (first_row + count // in_row + 1) * spec.row_size


def _emit_main(main: Main, is_rearranged: bool) -> None:
    """A genie finds the true inputs in `symbols`. A trace finds its flips, and leaves payloads.

    Each frame has a row of `results`: the genie's records or the trace's odds, and then its risk.
    """
    start, head, own = main.read(Start), main.read(Frames), main.read(Records)
    for first in each_vector(main, start, is_rearranged):
        symbols = symbols_of(main, head, first)
        pack(main, *symbols)
        run_frames(main, start, first)
        found, count = records.records_of(main).at(own.first), own.count
        if main.spec.policy is Policy.TRACE:
            unpack(main, *symbols)
            log_odds = odds.log_odds(main, found, main.pool.at(own.roles), start.length)
            found, count = main.variable(log_odds), main.integer(1)
        _write_rows(main, first, found, count)


def _write_rows(main: Main, first: Value, vectors: Memory, count: Value) -> None:
    """Each lane of some vectors goes to its frame's row, in float64."""
    lanes, numbers = main.spec.lanes, vectors.viewed(main.real)
    for lane in main.loop((main.frame_count - first).min(lanes)):
        row = Memory(main.results, REALS[64]).at((first + lane) * (count + 1))
        for place in main.loop(count):
            row[place] = numbers[place * lanes + lane].to(REALS[64])
        row[count] = main.risk.viewed(main.real)[lane].to(REALS[64])
