"""List decoding as machine code, with as many frames at a time as their paths leave lanes for."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tnpolar.backends.compiled import Followed
from tnpolar.backends.llvm.builder.function import Memory
from tnpolar.backends.llvm.builder.ir import BYTE, INT32, Value
from tnpolar.backends.llvm.executable import Executable, spec_of, start_bytecode
from tnpolar.backends.llvm.frames.channel import begin
from tnpolar.backends.llvm.frames.symbols import unpack
from tnpolar.backends.llvm.instructions import Lists, Shape, Start
from tnpolar.backends.llvm.kernel import Main
from tnpolar.backends.llvm.lists import paths
from tnpolar.backends.llvm.lists.bytecode import add_paths
from tnpolar.backends.llvm.lists.permutations import PIECE_BITS
from tnpolar.backends.llvm.machine import denormals_flushed, run_bytecode
from tnpolar.backends.llvm.spec import EVER_LOST, LOST, TIES, Spec
from tnpolar.backends.llvm.updates import add_gather
from tnpolar.codes.code import dynamics_of, has_plain_payload
from tnpolar.program.blueprint import Blueprint
from tnpolar.program.replay import Forks
from tnpolar.program.routine import Routine

# The rows of results for some frames. The first three take a row for each group.
_METRICS, _TIES, _FAILS, _RISK, _LOST, _EVER_LOST, _RESULTS = range(7)
# A word of the history. Only a replay has marks.
HISTORY = np.dtype([("parent", "<u2"), ("symbol", "u1"), ("marks", "u1")])


class ListExecutable(Executable):
    def __init__(
        self,
        blueprint: Blueprint,
        size: int,
        *,
        scale: float = 0,
        notes_dropped: bool = False,
        notes_forks: bool = False,
    ) -> None:
        code = blueprint.code
        self._forks = len(code.info) if notes_forks else 0
        self._dropped = 2 * len(code.info) if notes_dropped else 0
        self._shape = size, len(code.info)
        blueprint, bytecode = start_bytecode(blueprint, partial(_list_spec, size))
        if code.systematic:  # Else the message is traced back through the forks.
            add_gather(bytecode)
        history, end = add_paths(bytecode, code.info, size, notes_dropped)
        crc = code.crc if has_plain_payload(code) else None
        width = crc.width if crc else 0
        taps = np.array([crc.polynomial - (1 << width) if crc else 0], "<u8").view("<i4")
        main = Shape(_emit_main, (code.systematic, width, notes_dropped, notes_forks))
        undoing = dynamics_of(code).undoing(code.info, code.circuit.length)
        head = Lists(
            size,
            history,
            len(code.info),
            taps[0],
            taps[1],
            bytecode.pool.add(undoing),
            len(undoing),
            (end,) if notes_dropped else (),
        )
        vectors = (end + self._dropped) * bytecode.layout.spec.row_size
        super().__init__(blueprint, bytecode, main, [head], vectors, scale)

    def follow(self, soft: NDArray[Any]) -> Followed:
        spec, count, (size, symbols) = self.spec, len(soft), self._shape
        waves, paths = -(-count // spec.frames), spec.groups * spec.span
        frames = waves * spec.frames
        in_payloads, in_history = frames * paths * symbols, frames * paths * self._forks
        exchanged = np.empty(in_payloads + in_history * HISTORY.itemsize, dtype=np.uint8)
        payloads = exchanged[:in_payloads].reshape(frames, paths, symbols)[:count, :size]
        history = exchanged[in_payloads:].view(HISTORY).reshape(frames, self._forks, paths)
        forks = Forks(history["parent"][:count, :, :size], history["symbol"][:count, :, :size])
        size_of_rows = waves * _RESULTS * spec.groups * spec.lanes
        written = np.empty(size_of_rows + count * self._dropped, self.numbers.dtype)
        self.run(soft, exchanged, written)
        results = written[:size_of_rows].reshape(waves, _RESULTS, spec.groups, spec.lanes)
        dropped = written[size_of_rows:].reshape(count, 2, self._dropped // 2).swapaxes(0, 1)
        by_frame = results.swapaxes(0, 1).reshape(_RESULTS, -1, paths)[:, :count, :size]
        metrics, ties = by_frame[_METRICS].astype(float), by_frame[_TIES]
        passed, lost = (by_frame[_FAILS] == 0) & (metrics > -np.inf), by_frame[_LOST, :, 0]
        unsafe, has_lost = by_frame[_RISK, :, 0] != 0, by_frame[_EVER_LOST, :, 0] > -np.inf
        return Followed(payloads, metrics, ties, passed, lost, has_lost, unsafe, forks, *dropped)


def _list_spec(size: int, blueprint: Blueprint, routine: Routine) -> Spec:
    return with_paths(spec_of(blueprint, routine), size)


def with_paths(spec: Spec, size: int) -> Spec:
    """The lanes are shared out among frames that have so many paths each."""
    bits = spec.numbers.bits
    widest = min(spec.lanes, PIECE_BITS // bits) if bits < 32 else spec.lanes
    span = min(widest, 1 << (size - 1).bit_length())
    lanes = span if size > span else spec.lanes
    return replace(spec, lanes=lanes, span=span, groups=-(-size // span))


def _emit_main(
    main: Main,
    is_rearranged: bool,
    is_systematic: bool,
    crc_width: int,
    notes_dropped: bool,
    notes_forks: bool,
) -> None:
    """It writes a row of `symbols` for each lane of each group, and the `results`.

    If it `notes_forks`, the frames' histories follow the symbols.
    """
    spec, start, head = main.spec, main.read(Start), main.read(Lists, dropped=notes_dropped)
    message = main.known.at(start.message)
    with denormals_flushed(main):
        for first in main.loop(main.frame_count, 0, spec.frames):
            begin(main, start, first, is_rearranged)
            paths.start_paths(main)
            run_bytecode(main)
            if not is_systematic:
                paths.trace_paths(main, head, message)
                paths.undo_convolution(main, head, message)
            lane = first * spec.span * spec.groups
            results = Memory(main.results, main.real).at(lane * _RESULTS).viewed(main.risk.type)
            paths.rank_paths(main, head.size, results.at(_METRICS * spec.groups))
            for group in main.groups():
                own = message.at(group * head.forks)
                rows = Memory(main.symbols, BYTE).at((lane + group * spec.lanes) * head.forks)
                unpack(main, own, head.forks, rows, main.integer(spec.lanes))
                fails = main.risk[0].constant(0)
                if crc_width:
                    fails = paths.fails_crc(main, head, own, crc_width).select(fails + 1, 0)
                found = {
                    _TIES: main.row(TIES).at(group),
                    _RISK: main.risk,
                    _LOST: main.rows.at(LOST),
                    _EVER_LOST: main.rows.at(EVER_LOST),
                }
                for number, row in found.items():
                    results[group + number * spec.groups] = row.viewed(results.type)[0]
                results[group + _FAILS * spec.groups] = fails
            for rows_of_forks in head.dropped:
                _write_dropped(main, main.rows.at(rows_of_forks), head.forks, first)
            if notes_forks:
                _write_history(main, main.rows.at(head.history), head.forks, first)


def _all_lanes(main: Main) -> Value:
    return main.padded_frame_count() * main.spec.span * main.spec.groups


def _write_history(main: Main, rows: Memory, forks: Value, first: Value) -> None:
    histories = Memory(main.symbols, BYTE).at(_all_lanes(main) * forks).viewed(INT32)
    for own, written in paths.pieces_of_history(main, rows, forks, histories, first):
        written[0] = own[0]


def _write_dropped(main: Main, rows: Memory, forks: Value, first: Value) -> None:
    """After the results of all frames, each frame has two rows with a number for each fork."""
    spec, count = main.spec, main.frame_count
    dropped = Memory(main.results, main.real).at(_all_lanes(main) * _RESULTS)
    for frame in main.loop((count - first).min(spec.frames)):
        for kind in range(2):
            for fork in main.loop(forks):
                number = rows.at(fork * 2 + kind).viewed(main.real)[frame * spec.span]
                dropped[((first + frame) * 2 + kind) * forks + fork] = number
