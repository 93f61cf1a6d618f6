"""The loop over a batch of frames, a vector of them at a time."""

from collections.abc import Callable, Iterator

from tnpolar.backends.llvm.builder.function import Memory
from tnpolar.backends.llvm.builder.ir import BYTE, INT32, INT64, POINTER, Value
from tnpolar.backends.llvm.frames.channel import begin
from tnpolar.backends.llvm.frames.symbols import pack, unpack
from tnpolar.backends.llvm.instructions import Frames, Start
from tnpolar.backends.llvm.kernel import Main
from tnpolar.backends.llvm.machine import denormals_flushed, run_bytecode
from tnpolar.backends.llvm.spec import LEAST_ERROR

# Each call of a kernel prefetches so many bytes for each lane, and at least the second number.
_PREFETCHED_BYTES, _LEAST_PREFETCHED = 8, 256


def emit_main(main: Main, is_rearranged: bool, has_flips: bool) -> None:
    """It writes `symbols`, and each frame's risk to `results`, and returns 0 if there is none.

    If it `has_flips`, it finds them in `symbols`. `results` has room for a last whole vector.
    """
    start, head = main.read(Start), main.read(Frames)
    report = main.variable(main.integer(0))
    for first in each_vector(main, start, is_rearranged):
        symbols = symbols_of(main, head, first)
        if has_flips:
            pack(main, *symbols)
        run_frames(main, start, first)
        unpack(main, *symbols)
        Memory(main.results, main.real).at(first).viewed(main.risk.type)[0] = main.risk[0]
        report[0] = report[0] | (main.risk[0] > 0).any().to(INT64)
    main.bytecode = Memory(report[0].emit("inttoptr", POINTER), INT32)


def each_vector(main: Main, start: Start, is_rearranged: bool) -> Iterator[Value]:
    """A loop that loads a frame into each lane, and yields the number of the first."""
    spec = main.spec
    if spec.numbers.underflow:  # Each table of the tree may lose this much.
        tables = main.splat((start.length * 2).converted(main.real))
        main.rows.at(LEAST_ERROR).viewed(tables.type)[0] = tables * spec.numbers.underflow
    with denormals_flushed(main):
        for first in main.loop(main.frame_count, 0, spec.lanes):
            begin(main, start, first, is_rearranged)
            yield first


def symbols_of(main: Main, head: Frames, first: Value) -> tuple[Memory, Value, Memory, Value]:
    """What `pack` and `unpack` take for these frames' rows of `symbols`."""
    rows = Memory(main.symbols, BYTE).at(first * head.symbol_count)
    return main.known.at(head.symbols), head.symbol_count, rows, main.frame_count - 1 - first


def run_frames(main: Main, start: Start, first: Value) -> None:
    spec, row_bytes = main.spec, start.length * main.soft_bytes
    ahead = [(first + n * spec.lanes).min(main.frame_count) * row_bytes for n in (1, 2)]
    reads_llrs = spec.channel_entries == 2
    run_bytecode(main, _prefetcher(main, *ahead) if reads_llrs and spec.lanes > 1 else None)


def _prefetcher(main: Main, start: Value, stop: Value) -> Callable[[], None]:
    """Each call asks for a little more of the next frames, so that they arrive while these run."""
    position = main.variable(start)
    size = max(_PREFETCHED_BYTES * main.spec.lanes, _LEAST_PREFETCHED)

    def advance() -> None:
        with main.when(position[0] < stop):
            main.prefetch(Memory(main.soft, BYTE).at(position[0]), size)
            position[0] = position[0] + size

    return advance
