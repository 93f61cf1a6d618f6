"""One kernel for each shape, and the loop that runs a tape of them over a batch of frames."""

import ctypes
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import lru_cache, partial
from typing import Any

from llvmlite import ir

from tnpolar.base.arrays import Ints
from tnpolar.kernels import frames, paths
from tnpolar.kernels.ir import BYTE, INT32, INT64, POINTER, REALS, Memory, Type, Value, constant
from tnpolar.kernels.kernel import Constants, Kernel
from tnpolar.kernels.refresh import emit_refresh_known, emit_refresh_tables
from tnpolar.kernels.spec import HEAD, Mode, Spec, Sums, Unfeed
from tnpolar.kernels.steps import emit_step
from tnpolar.kernels.symbols import emit_decision, emit_feed, emit_hard, emit_record, emit_unfeed
from tnpolar.kernels.target import build, is_x86

_FLUSH_DENORMALS = 0x8040
_PREFETCHED_LINES = 2
_FIXED_KERNELS = {
    Mode.DECIDE: [emit_decision, emit_hard],
    Mode.GENIE: [emit_record],
    Mode.LIST: [paths.emit_fork, paths.emit_frozen, emit_refresh_tables, emit_refresh_known],
}


@dataclass(frozen=True, eq=False)
class Machine:
    """run(tables, known, constants, tape, soft, symbols, results, soft bits, frames, stop flag)

    A decoder writes `symbols`, and each frame's risk to `results`. A genie reads `symbols`, and
    writes its records to `results`. Results are by group of lanes, and the last group is whole.
    A list decoder writes a row of `symbols` for each path, and what `rank_paths` says.
    """

    run: Callable[..., Any]
    constants: Ints
    _engine: Any


@lru_cache(maxsize=64)
def compile_machine(spec: Spec) -> Machine:
    module, pool = ir.Module(), Constants()
    fixed = _FIXED_KERNELS[spec.mode]
    kernels = [Kernel(module, f"op{n}", spec, pool) for n in range(len(fixed) + len(spec.shapes))]
    for kernel, emit in zip(kernels, fixed, strict=False):
        emit(kernel)
    for kernel, shape in zip(kernels[len(fixed) :], spec.shapes, strict=True):
        if isinstance(shape, Sums):
            emit_step(kernel, shape)
        elif isinstance(shape, Unfeed):
            emit_unfeed(kernel, shape)
        else:
            emit_feed(kernel, shape)
    main = Kernel(module, "run", spec, pool, [POINTER] * 3 + [INT64] * 2 + [POINTER])
    with _denormals_flushed(main):
        (_emit_lists if spec.mode is Mode.LIST else _emit_batch)(main, kernels)
    for kernel in [*kernels, main]:
        kernel.finish()
    engine = build(module, spec.target)
    signature = ctypes.CFUNCTYPE(
        ctypes.c_void_p, *[ctypes.c_void_p] * 7, *[ctypes.c_int64] * 2, ctypes.c_void_p
    )
    return Machine(signature(engine.get_function_address("run")), pool.array(), engine)


def _emit_batch(main: Kernel, kernels: list[Kernel]) -> None:
    spec = main.spec
    soft, symbols, results, soft_bits, count = main.arguments[4:9]
    length, channel, row_size, first_symbol, first_result, result_size = main.read_tape(6)

    def move_symbols(first: Value, move: Callable[..., None]) -> None:
        for frame in main.loop((first + spec.lanes).min(count), first):
            row = Memory(symbols, BYTE).at(frame * row_size)
            move(main, main.known.at(first_symbol), row_size, row, frame - first)

    def row_of(real: Type, first: Value, lane: Value) -> Memory:
        return Memory(soft, real).at((first + lane).min(count - 1) * length)

    for first in main.loop(count, 0, spec.lanes):
        main.risk[0] = main.blur[0] = 0
        tables = main.tables.at(channel)
        if spec.q > 2:
            row = Memory(soft, REALS[64]).at(first * length * spec.q)
            frames.load_logs(main, row, length, tables)
        else:
            for bits, real in REALS.items():
                with main.when(soft_bits.compare("==", bits)):
                    frames.load_llrs(main, partial(row_of, real, first), length, tables)
        if spec.mode is Mode.GENIE:
            move_symbols(first, frames.pack)
        row_bytes = length * (soft_bits >> 3)
        ahead = [(first + n * spec.lanes).min(count) * row_bytes for n in (1, 2)]
        _emit_tape(
            main, kernels, _prefetcher(main, Memory(soft, BYTE), *ahead) if spec.lanes > 1 else None
        )
        if spec.mode is Mode.DECIDE:
            move_symbols(first, frames.unpack)
        group = Memory(results, main.real).at(first * result_size).viewed(main.risk.type)
        for position in main.loop(result_size):
            group[position] = main.tables.at(first_result + position).viewed(group.type)[0]


def _emit_lists(main: Kernel, kernels: list[Kernel]) -> None:
    spec = main.spec
    soft, symbols, results, soft_bits, count = main.arguments[4:9]
    length, channel, row_size, history, size = main.read_tape(5)
    for frame in main.loop(count):
        main.risk[0] = 0.0
        tables = main.tables.at(channel)
        if spec.q > 2:
            frames.load_logs(
                main, Memory(soft, REALS[64]).at(frame * length * spec.q), length, tables
            )
        else:
            for bits, real in REALS.items():
                with main.when(soft_bits.compare("==", bits)):
                    frames.spread_llrs(main, Memory(soft, real).at(frame * length), length, tables)
        paths.start_paths(main)
        _emit_tape(main, kernels)
        rows = Memory(symbols, BYTE).at(frame * size * row_size)
        paths.trace_paths(main, history, row_size, size, rows)
        paths.rank_paths(
            main, size, Memory(results, main.risk.type).at(frame * (2 + 2 * spec.groups))
        )


def _prefetcher(main: Kernel, data: Memory, start: Value, stop: Value) -> Callable[[], None]:
    """Each call asks for a little more of the next frames, so that they arrive while these run."""
    prefetch = main.intrinsic(
        "llvm.prefetch.p0", ir.FunctionType(ir.VoidType(), [POINTER, *[INT32] * 3])
    )
    position, into_level_2 = (
        main.variable(start),
        [constant(main.builder, INT32, n) for n in (0, 2, 1)],
    )

    def advance() -> None:
        for line in range(_PREFETCHED_LINES):
            prefetch(data.at(position[0] + 64 * line).pointer, *into_level_2)
        position[0] = (position[0] + 64 * _PREFETCHED_LINES).min(stop)

    return advance


def _emit_tape(
    main: Kernel, kernels: list[Kernel], between: Callable[[], None] | None = None
) -> None:
    builder, position = main.builder, main.variable(main.tape.pointer)
    fetch, stop = main.raw.append_basic_block(), main.raw.append_basic_block()
    builder.branch(fetch)
    builder.position_at_end(fetch)
    if between is not None:
        between()
    tape = Memory(position[0], INT32)
    arguments = [value.raw for value in [*main.arguments[:3], tape.at(1).pointer]]
    switch = builder.switch(
        main.is_raised(main.arguments[9]).select(tape[0] & 0, tape[0]).raw, stop
    )
    for operation, kernel in enumerate(kernels, HEAD):
        builder.position_at_end(main.raw.append_basic_block())
        switch.add_case(INT32(operation), builder.block)
        position[0] = Value(builder, builder.call(kernel.raw, arguments))
        builder.branch(fetch)
    builder.position_at_end(stop)


@contextmanager
def _denormals_flushed(main: Kernel) -> Iterator[None]:
    """x86 is many times slower on denormals, and the error bounds allow for losing them."""
    if not is_x86():
        yield
        return
    kind = ir.FunctionType(ir.VoidType(), [POINTER])
    get, put = (main.intrinsic(f"llvm.x86.sse.{name}mxcsr", kind) for name in ("st", "ld"))
    flags = main.variable(constant(main.builder, INT32, 0))
    get(flags.pointer)
    callers = flags[0]
    flags[0] = callers | _FLUSH_DENORMALS
    put(flags.pointer)
    yield
    flags[0] = callers
    put(flags.pointer)
