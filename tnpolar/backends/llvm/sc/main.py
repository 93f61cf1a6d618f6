"""The loop over a batch of frames, a vector of them at a time.

A decoder writes `symbols`, and each frame's risk to `results`, and returns 0 if there is none.
A genie reads `symbols`, and writes its records to `results`. Results are by group of lanes, and the
last group is whole.
"""

from collections.abc import Callable

from tnpolar.backends.llvm.builder.function import Memory
from tnpolar.backends.llvm.builder.ir import BYTE, INT32, INT64, POINTER, Value
from tnpolar.backends.llvm.frames.channel import begin
from tnpolar.backends.llvm.frames.symbols import pack, unpack
from tnpolar.backends.llvm.instructions import Frames, Start
from tnpolar.backends.llvm.kernel import Main
from tnpolar.backends.llvm.machine import denormals_flushed, run_bytecode
from tnpolar.backends.llvm.spec import LEAST_ERROR
from tnpolar.program.blueprint import Policy

_PREFETCHED_BYTES = 256


def emit_main(main: Main, is_rearranged: bool) -> None:
    spec, start, head = main.spec, main.read(Start), main.read(Frames)
    count, report = main.frame_count, main.variable(main.integer(0))
    if spec.numbers.underflow:  # Each table of the tree may lose this much.
        tables = main.splat((start.length * 2).converted(main.real))
        main.rows.at(LEAST_ERROR).viewed(tables.type)[0] = tables * spec.numbers.underflow
    with denormals_flushed(main):
        for first in main.loop(count, 0, spec.lanes):
            begin(main, start, first, is_rearranged)
            rows = Memory(main.symbols, BYTE).at(first * head.symbol_count)
            symbols = main.known.at(head.symbols), head.symbol_count, rows, count - 1 - first
            if spec.policy is Policy.GENIE:
                pack(main, *symbols)
            row_bytes = start.length * main.soft_bytes
            ahead = [(first + n * spec.lanes).min(count) * row_bytes for n in (1, 2)]
            run_bytecode(main, _prefetcher(main, *ahead) if spec.lanes > spec.cells == 1 else None)
            if spec.policy is Policy.SC:
                unpack(main, *symbols)
            results = Memory(main.results, main.real).at(first * head.result_count)
            for position in main.loop(head.result_count):
                result = main.rows.at(head.results + position).viewed(main.risk.type)
                results.viewed(result.type)[position] = result[0]
            report[0] = report[0] | (main.risk[0] > 0).any().to(INT64)
    main.bytecode = Memory(report[0].emit("inttoptr", POINTER), INT32)


def _prefetcher(main: Main, start: Value, stop: Value) -> Callable[[], None]:
    """Each call asks for a little more of the next frames, so that they arrive while these run."""
    position = main.variable(start)

    def advance() -> None:
        with main.when(position[0] < stop):
            main.prefetch(Memory(main.soft, BYTE).at(position[0]), _PREFETCHED_BYTES)
            position[0] = position[0] + _PREFETCHED_BYTES

    return advance
