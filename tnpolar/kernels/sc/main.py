"""The loop over a batch of frames, a vector of them at a time.

A decoder writes `symbols`, and each frame's risk to `results`. A genie reads `symbols`, and writes
its records to `results`. Results are by group of lanes, and the last group is whole.
"""

from collections.abc import Callable
from functools import partial

from llvmlite import ir

from tnpolar.kernels import frames
from tnpolar.kernels.kernel import Main
from tnpolar.kernels.llvm.ir import BYTE, INT32, POINTER, REALS, Memory, Type, Value, constant
from tnpolar.kernels.machine import denormals_flushed, run_tape
from tnpolar.kernels.operations import Frames, Start
from tnpolar.kernels.spec import LEAST_ERROR, Mode

_PREFETCHED_LINES = 2


def emit_main(main: Main, is_rearranged: bool) -> None:
    spec, start, head = main.spec, main.read(Start), main.read(Frames)
    channel, count = frames.ChannelTables(main, start, is_rearranged), main.frame_count

    def move_symbols(first: Value, move: Callable[..., None]) -> None:
        for frame in main.loop((first + spec.lanes).min(count), first):
            row = Memory(main.symbols, BYTE).at(frame * head.symbol_count)
            move(main, main.known.at(head.symbols), head.symbol_count, row, frame - first)

    def row_of(real: Type, first: Value, lane: Value) -> Memory:
        return Memory(main.soft, real).at((first + lane).min(count - 1) * start.length)

    if spec.algebra.underflow:  # Each table of the tree may lose this much.
        tables = main.splat((start.length * 2).emit("sitofp", main.real))
        main.tables[LEAST_ERROR] = tables * spec.algebra.underflow
    with denormals_flushed(main):
        for first in main.loop(count, 0, spec.lanes):
            frames.begin(main, start)
            if spec.q > 2:
                channel.load_logs(Memory(main.soft, REALS[64]).at(first * start.length * spec.q))
            for bits, real in REALS.items() if spec.q == 2 else ():
                with main.when(main.soft_bits.compare("==", bits)):
                    channel.load_llrs(partial(row_of, real, first))
            if spec.mode is Mode.GENIE:
                move_symbols(first, frames.pack)
            row_bytes = start.length * (main.soft_bits >> 3)
            ahead = [(first + n * spec.lanes).min(count) * row_bytes for n in (1, 2)]
            run_tape(main, _prefetcher(main, *ahead) if spec.lanes > 1 else None)
            if spec.mode is Mode.DECIDE:
                move_symbols(first, frames.unpack)
            group = (
                Memory(main.results, main.real).at(first * head.result_count).viewed(main.risk.type)
            )
            for position in main.loop(head.result_count):
                group[position] = main.tables.at(head.results + position).viewed(group.type)[0]


def _prefetcher(main: Main, start: Value, stop: Value) -> Callable[[], None]:
    """Each call asks for a little more of the next frames, so that they arrive while these run."""
    kind = ir.FunctionType(ir.VoidType(), [POINTER, *[INT32] * 3])
    prefetch, position = main.intrinsic("llvm.prefetch.p0", kind), main.variable(start)
    into_level_2 = [constant(main.builder, INT32, n) for n in (0, 2, 1)]

    def advance() -> None:
        for line in range(_PREFETCHED_LINES):
            prefetch(Memory(main.soft, BYTE).at(position[0] + 64 * line).pointer, *into_level_2)
        position[0] = (position[0] + 64 * _PREFETCHED_LINES).min(stop)

    return advance
