"""List decoding as a program, a frame at a time."""

from typing import NamedTuple

import numpy as np

from tnpolar.base.arrays import Floats, Mask, Symbols
from tnpolar.codes.code import Code
from tnpolar.kernels import frames
from tnpolar.kernels.algebra import Algebra
from tnpolar.kernels.kernel import Main
from tnpolar.kernels.lists import paths
from tnpolar.kernels.lists.tape import add_paths
from tnpolar.kernels.llvm.ir import BYTE, REALS, Memory
from tnpolar.kernels.machine import denormals_flushed, run_tape
from tnpolar.kernels.operations import Lists, Start
from tnpolar.kernels.program import Loaded, start_tape
from tnpolar.kernels.spec import Mode
from tnpolar.sweep.planners import plan_of


class Followed(NamedTuple):
    """Each path's information inputs, metric and number of near-ties, as (frame, path, ...).

    A path that underflowed has infinitely many near-ties. For each frame: the best metric of a path
    that underflow may have lost, and whether the frame is out of range.
    """

    decided: Symbols
    metrics: Floats
    ties: Floats
    lost: Floats
    unsafe: Mask


class ListProgram(Loaded):
    def __init__(self, code: Code, algebra: Algebra, size: int) -> None:
        plan, self._shape = plan_of(code.circuit), (size, len(code.info))
        root = plan.nodes[0]
        tape, work = start_tape(
            plan, {root: np.arange(code.length)}, algebra, Mode.LIST, paths=size
        )
        vectors = add_paths(tape, plan, work[root], code, size)
        super().__init__(
            code, plan, tape, _emit_main, Lists(size, tape.layout.vectors, len(code.info)), vectors
        )

    def follow(self, soft: Floats) -> Followed:
        count, size = len(soft), self._shape[0]
        decided = np.empty((count, *self._shape), dtype=np.uint8)
        results = self.run(soft, decided, count, 2 + 2 * self.spec.groups).astype(float)
        metrics, ties = results[:, 2:].reshape(count, 2, -1)[..., :size].swapaxes(0, 1)
        return Followed(decided, metrics, ties, results[:, 1].max(axis=1), results[:, 0, 0] != 0)


def _emit_main(main: Main, is_rearranged: bool) -> None:
    """It writes a row of `symbols` for each path, and to `results` what `rank_paths` says."""
    spec, start, head = main.spec, main.read(Start), main.read(Lists)
    channel = frames.ChannelTables(main, start, is_rearranged)
    with denormals_flushed(main):
        for frame in main.loop(main.frame_count):
            frames.begin(main, start)
            if spec.q > 2:
                channel.load_logs(Memory(main.soft, REALS[64]).at(frame * start.length * spec.q))
            for bits, real in REALS.items() if spec.q == 2 else ():
                with main.when(main.soft_bits.compare("==", bits)):
                    channel.spread_llrs(Memory(main.soft, real).at(frame * start.length))
            paths.start_paths(main)
            run_tape(main)
            rows = Memory(main.symbols, BYTE).at(frame * head.size * head.forks)
            paths.trace_paths(main, head.history, head.forks, head.size, rows)
            results = Memory(main.results, main.risk.type).at(frame * (2 + 2 * spec.groups))
            paths.rank_paths(main, head.size, results)
