"""From soft values to the tables of the channel, and back to rows of soft values."""

import math
from collections.abc import Callable, Iterator
from functools import reduce

from llvmlite import ir

from tnpolar.backends.llvm.alphabet import plus_word
from tnpolar.backends.llvm.builder.function import Memory
from tnpolar.backends.llvm.builder.ir import (
    BYTE,
    INT32,
    INT64,
    POINTER,
    REALS,
    Value,
    bits_of,
    constant,
    joined,
)
from tnpolar.backends.llvm.frames.staging import FrameRows, narrowed, staged, total_size
from tnpolar.backends.llvm.instructions import Start
from tnpolar.backends.llvm.kernel import Main
from tnpolar.backends.llvm.semirings.integers import FixedPoint, Saturating
from tnpolar.backends.llvm.semirings.logs import MinSum
from tnpolar.backends.llvm.semirings.probabilities import SumProduct
from tnpolar.backends.llvm.spec import Spec
from tnpolar.program.formats import PROBABILITIES_32

# Its multiples spread evenly over the 32-bit numbers.
_GOLDEN = 0x9E3779B1 - 2**32
# Most instructions move lanes only within so many bits.
_PIECE_BITS = 128
_SIDE_BY_SIDE = 4


def begin(
    main: Main, start: Start, first: Value, is_rearranged: bool, word: Value | None = None
) -> None:
    """What a run of the bytecode starts from, for the frames from `first` on.

    If it `is_rearranged`, each output has its own place, and a symbol that is taken off it.
    If the known bits have a `word` for each frame, that is taken off the LLRs instead.
    """
    main.risk[0] = 0
    rounding_bound = main.splat(start.rounding_bound.converted(main.semiring.scalar))
    main.rounding_bound[0] = joined([rounding_bound] * main.spec.numbers.parts)
    kind = ir.FunctionType(ir.VoidType(), [POINTER, BYTE, INT64, ir.IntType(1)])
    size = (start.message - start.cleared) * main.spec.known_dtype.itemsize
    zero, no = (constant(main.builder, each, 0) for each in (BYTE, ir.IntType(1)))
    main.intrinsic("llvm.memset.p0.i64", kind)(main.known.at(start.cleared).pointer, zero, size, no)
    tables = _Tables(main, start, main.pool.at(start.outputs) if is_rearranged else None, word)
    if main.spec.channel_entries == 2:
        tables.load_llrs(staged(main, start, first))
        return
    for kind in REALS.values():
        with main.when(main.soft_bytes.compare("==", bits_of(kind) // 8)):
            tables.load_logs(Memory(main.soft, kind), first)


def signed(
    main: Main, llr: Value, wire: Value, outputs: Memory | None, word: Value | None
) -> Value:
    """An output's LLR with its bit of the word, or else its added bit, taken off or put back."""
    if word is not None:
        return main.bits(word + wire).select(-llr, llr)
    return llr if outputs is None else (outputs[wire * 2 + 1] > 0).select(-llr, llr)


class _Tables:
    def __init__(
        self, main: Main, start: Start, outputs: Memory | None, word: Value | None
    ) -> None:
        self._main, self._start, self._outputs, self._word = main, start, outputs, word
        self._stride = main.spec.channel_stride

    def load_llrs(self, rows: FrameRows) -> None:
        main, semiring = self._main, self._main.semiring
        is_fixed = isinstance(semiring, FixedPoint)
        scales = main.for_blocks(_scales(main, rows, self._start.length)) if is_fixed else None
        is_safe = main.variable(main.for_blocks(main.risk[0] < math.inf))
        for first, columns in self._columns(rows):
            wires = [first + offset for offset in range(len(columns))]
            columns = list(map(self._signed, wires, columns))
            if scales is not None:
                columns = [_units(main, w, c * scales) for w, c in zip(wires, columns, strict=True)]
            elif columns[0].is_real:
                is_safe[0] = reduce(Value.__and__, map(self._is_safe, columns), is_safe[0])
            for wire, entries in zip(wires, _weights(main, columns), strict=True):
                for group in main.groups():
                    for symbol, entry in enumerate(entries):
                        self._table(wire, group)[symbol] = entry
        main.risk[0] = main.of_blocks(is_safe[0], Value.__and__).select(main.risk[0], math.inf)

    def load_logs(self, soft: Memory, first: Value) -> None:
        """From logs of any offset. Lanes past the last frame repeat it."""
        main, spec = self._main, self._main.spec
        length = (self._start.length + (spec.legs - 1)) // spec.legs
        size, wide = spec.channel_entries, max(soft.type, main.real, key=bits_of)
        piece = math.gcd(spec.lanes, size, _PIECE_BITS // bits_of(soft.type))
        frames = [(first + frame).min(main.frame_count - 1) for frame in range(spec.frames)]
        rows = [soft.at(frame * length * size) for frame in frames]
        room = main.tables.at(self._start.staging).viewed(ir.VectorType(wide, spec.lanes))
        is_safe = main.variable(main.risk[0] < math.inf)
        for wire in main.loop(length):
            peak = main.variable(room[0].constant(-math.inf))
            for entry in main.loop(size, 0, piece):
                columns = _gathered(spec, rows, wire * size + entry, piece)
                for number, column in enumerate(columns):
                    room[entry + number] = column = column.to(wide)
                    peak[0] = column.max(peak[0])
            for entry in main.loop(size, 0, piece):
                given = [room[self._with_added(wire, entry + n)] for n in range(piece)]
                logs = [narrowed(main, _less(each, peak[0])) for each in given]
                is_safe[0] = reduce(Value.__and__, map(self._is_safe, logs), is_safe[0])
                for number, weight in enumerate(_weighed(main, logs)):
                    for group in main.groups():
                        self._table(wire, group)[entry + number] = weight
        main.risk[0] = is_safe[0].select(main.risk[0], math.inf)

    def _with_added(self, wire: Value, entry: Value) -> Value:
        """The entry of the given tensor that this entry of its table holds."""
        if self._outputs is None:
            return entry
        spec, added = self._main.spec, self._outputs[wire * 2 + 1].to(INT64)
        word = plus_word(self._main, entry // spec.cells, added)
        return word * spec.cells + entry % spec.cells

    def _columns(self, rows: FrameRows) -> Iterator[tuple[Value, list[Value]]]:
        """A loop over a few wires at a time, with a vector of LLRs for each."""
        main, spec, length = self._main, self._main.spec, self._start.length
        if spec.pitch:
            for wire in main.blocks(length):
                yield wire, [rows(0).wide(main.width)[wire]]
            return
        piece = min(spec.lanes, _PIECE_BITS // bits_of(rows.first.type))
        for wire, size in main.in_runs(length, piece):
            yield wire, _gathered(spec, [rows(frame) for frame in range(spec.frames)], wire, size)

    def _table(self, wire: Value, group: Value) -> Memory:
        place = wire if self._outputs is None else self._outputs[wire * 2].to(INT64)
        block = place * self._main.spec.groups + group
        return self._main.table(self._start.channel, block, self._stride)

    def _signed(self, wire: Value, llr: Value) -> Value:
        if isinstance(semiring := self._main.semiring, Saturating):
            llr = semiring.clipped(llr)
        return signed(self._main, llr, wire, self._outputs, self._word)

    def _is_safe(self, value: Value) -> Value:
        """False for NaN too."""
        largest = self._main.semiring.largest_log
        if largest == math.inf:
            return value.compare("==", value)
        return (abs(value) < largest) | abs(value).compare("==", math.inf)


def _less(log: Value, peak: Value) -> Value:
    """A symbol of +inf is certain. If all are -inf, the result is NaN, which marks the frame."""
    return log.compare("==", math.inf).select(log.constant(0), log - peak)


def _scales(main: Main, rows: FrameRows, length: Value) -> Value:
    """For each lane, the largest power of two under which no sum of its LLRs overflows."""
    totals = main.variable(main.risk[0])
    for lane in main.loop(main.spec.lanes):
        totals.viewed(main.real)[lane] = total_size(main, rows(lane), length)
    mean = totals[0] / main.splat(length.converted(main.real))
    is_safe = (mean < FixedPoint.LARGEST_MEAN) & (mean > FixedPoint.LEAST_MEAN)
    main.risk[0] = is_safe.select(main.risk[0], math.inf)
    return is_safe.select(SumProduct(PROBABILITIES_32).inverse(totals[0]) * 2.0**30, 0)


def _units(main: Main, wire: Value, scaled: Value) -> Value:
    if main.spec.numbers.dithers:
        wires = wire.to(INT32).spread(main.width)
        share = ((wires + wires.numbers(range(main.width))) * _GOLDEN >> 8).converted(main.real)
        dither = (share if main.spec.pitch else main.splat(share)) * 2.0**-24
        scaled = scaled + (scaled < 0).select(-dither, dither)
    return scaled.converted(INT32)


def _weights(main: Main, columns: list[Value]) -> Iterator[list[Value]]:
    """The table of each column of LLRs.

    The exponential is one long chain of operations, so several columns go through it side by side.
    """
    semiring = main.semiring
    if isinstance(semiring, MinSum):
        yield from ([column] for column in columns)
        return
    together = _SIDE_BY_SIDE if semiring.numbers.parts == 1 else 1
    for run in (columns[start : start + together] for start in range(0, len(columns), together)):
        llr = joined(run)
        unlikely, likely = semiring.weight(-abs(llr)), semiring.weight(llr.constant(0))
        weights = (llr < 0).select(unlikely, likely), (llr < 0).select(likely, unlikely)
        yield from map(list, zip(*(weight.split(len(run)) for weight in weights), strict=True))


def _weighed(main: Main, logs: list[Value]) -> list[Value]:
    if main.spec.numbers.parts > 1:
        return list(map(main.semiring.weight, logs))
    return main.semiring.weight(joined(logs)).split(len(logs))


def write_columns(
    main: Main, column_at: Callable[[Value], Value], length: Value, rows: Memory
) -> None:
    """The reverse of reading LLRs: each frame gets a row, from a vector for each wire."""
    spec = main.spec
    for wire, size in main.in_runs(length, min(spec.lanes, _PIECE_BITS // bits_of(rows.type))):
        squares = _transposed([column_at(wire + offset) for offset in range(size)])
        for frame, lane in enumerate(range(0, spec.lanes, spec.span)):
            piece = squares[lane % size].split(spec.lanes // size)[lane // size]
            rows.at(length * frame).wide(size)[wire] = piece


def _gathered(spec: Spec, rows: list[Memory], first: Value, count: int) -> list[Value]:
    """Some columns of the frames' rows, each with a frame's value in all its lanes."""
    pieces = [rows[lane // spec.span].wide(count)[first] for lane in range(spec.lanes)]
    return _transposed([joined(pieces[n::count]) for n in range(count)])


def _transposed(rows: list[Value]) -> list[Value]:
    """Each square of as many lanes as there are rows is transposed by itself."""
    size, half, lanes = len(rows), len(rows) // 2, rows[0].type.count
    low = [n - n % size + n % size // 2 + n % 2 * lanes for n in range(lanes)]
    for _ in range(size.bit_length() - 1):
        rows = [
            first.shuffle(second, [lane + offset for lane in low])
            for first, second in zip(rows[:half], rows[half:], strict=True)
            for offset in (0, half)
        ]
    return rows
