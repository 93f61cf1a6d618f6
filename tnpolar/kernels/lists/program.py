"""List decoding as a program, with as many frames at a time as their paths leave lanes for."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from tnpolar.base.arrays import Floats, Mask, Symbols
from tnpolar.codes.code import Code
from tnpolar.kernels.algebras.algebra import Algebra
from tnpolar.kernels.algebras.logs import MinSum
from tnpolar.kernels.dynamic import undoing_of
from tnpolar.kernels.frames.channel import begin
from tnpolar.kernels.frames.symbols import unpack
from tnpolar.kernels.kernel import Main
from tnpolar.kernels.lists import paths
from tnpolar.kernels.lists.permutations import PIECE_BITS
from tnpolar.kernels.lists.tape import add_paths
from tnpolar.kernels.llvm.function import Memory
from tnpolar.kernels.llvm.ir import BYTE
from tnpolar.kernels.machine import denormals_flushed, run_tape
from tnpolar.kernels.operations import Lists, Shape, Start
from tnpolar.kernels.program import Loaded, spec_of, start_tape
from tnpolar.kernels.spec import LOST, TIES, Mode, Spec
from tnpolar.sweep.plan import Plan
from tnpolar.sweep.planners import plan_of

# The rows of results for some frames. The first three take a row for each group.
_METRICS, _TIES, _FAILS, _RISK, _LOST, _RESULTS = range(6)


class Followed(NamedTuple):
    """As (frame, path, ...): each path's message and CRC, metric, near-ties, and whether it passes.

    A path that underflowed has infinitely many near-ties. For each frame: the best metric of a path
    that underflow may have lost, and whether the frame is out of range.
    """

    payloads: Symbols
    metrics: Floats
    ties: Floats
    passed: Mask
    lost: Floats
    unsafe: Mask


class ListProgram(Loaded):
    def __init__(
        self, code: Code, algebra: Algebra, size: int, *, scale: float = 0, states: int = 1
    ) -> None:
        plan, self._shape = plan_of(code.circuit, states), (size, len(code.info))
        spec, reads = _list_spec(plan, algebra, size), np.arange(code.length)
        if spec.absolute:  # The next information input sees what a frozen one has cost.
            reads = np.union1d(code.info, reads[-1:])
        tape, work = start_tape(plan, code, reads, spec)
        history, end = add_paths(tape, plan, work[plan.nodes[0]], code, reads, size)
        width = code.crc.width if code.crc else 0
        taps = np.array([code.crc.polynomial - (1 << width) if code.crc else 0], "<u8").view("<i4")
        main = Shape(_emit_main, (code.systematic, width))
        undoing = undoing_of(code)
        head = Lists(
            size, history, len(code.info), taps[0], taps[1], tape.pool.add(undoing), len(undoing)
        )
        super().__init__(code, plan, tape, main, head, end * tape.layout.spec.row_size, scale)

    def follow(self, soft: NDArray[Any]) -> Followed:
        spec, count, (size, symbols) = self.spec, len(soft), self._shape
        waves, paths = -(-count // spec.frames), spec.groups * spec.span
        payloads = np.empty((waves * spec.frames, paths, symbols), dtype=np.uint8)
        results = np.empty((waves, _RESULTS, spec.groups, spec.lanes), self.algebra.dtype)
        self.run(soft, payloads, results)
        by_frame = results.swapaxes(0, 1).reshape(_RESULTS, -1, paths)[:, :count, :size]
        metrics, ties = by_frame[_METRICS].astype(float), by_frame[_TIES]
        passed, lost = (by_frame[_FAILS] == 0) & (metrics > -np.inf), by_frame[_LOST, :, 0]
        unsafe = by_frame[_RISK, :, 0] != 0
        return Followed(payloads[:count, :size], metrics, ties, passed, lost, unsafe)


def _list_spec(plan: Plan, algebra: Algebra, size: int) -> Spec:
    spec = spec_of(plan, algebra, Mode.LIST)
    widest = min(spec.lanes, PIECE_BITS // algebra.bits) if algebra.bits < 32 else spec.lanes
    span = min(widest, 1 << (size - 1).bit_length())
    # Where tables are LLRs it is quicker to keep them so, and to visit the frozen inputs.
    absolute = type(algebra) is MinSum and (plan.width > 1 or plan.q > 2) and plan.states == 1
    lanes = span if size > span else spec.lanes
    return replace(spec, lanes=lanes, span=span, groups=-(-size // span), absolute=absolute)


def _emit_main(main: Main, is_rearranged: bool, is_systematic: bool, crc_width: int) -> None:
    """It writes a row of `symbols` for each lane of each group, and the `results`."""
    spec, start, head = main.spec, main.read(Start), main.read(Lists)
    message = main.known.at(start.message)
    with denormals_flushed(main):
        for first in main.loop(main.frame_count, 0, spec.frames):
            begin(main, start, first, is_rearranged)
            paths.start_paths(main)
            run_tape(main)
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
                }
                for number, row in found.items():
                    results[group + number * spec.groups] = row.viewed(results.type)[0]
                results[group + _FAILS * spec.groups] = fails
