"""Moving between the caller's rows of frames and the kernels' lanes.

Lanes past the last frame repeat it, so that no row outside the caller's array is touched.
"""

import math
from collections.abc import Callable
from functools import partial, reduce

from llvmlite import ir

from tnpolar.kernels.algebra import FixedPoint, SumProduct
from tnpolar.kernels.kernel import Kernel
from tnpolar.kernels.llvm.ir import (
    BYTE,
    INT32,
    INT64,
    POINTER,
    Memory,
    Value,
    bits_of,
    constant,
    joined,
    scalar_of,
)
from tnpolar.kernels.operations import Start

_SIDE_BY_SIDE = 4
# Its multiples spread evenly over the 32-bit numbers.
_GOLDEN = 0x9E3779B1 - 2**32

# From a lane to its frame's LLRs.
Rows = Callable[[Value], Memory]


def begin(kernel: Kernel, start: Start) -> None:
    """What each run of the tape starts from."""
    kernel.risk[0] = kernel.blur[0] = 0
    kind = ir.FunctionType(ir.VoidType(), [POINTER, BYTE, INT64, ir.IntType(1)])
    size = (start.message - start.cleared) * kernel.spec.known_dtype.itemsize
    zero, no = (constant(kernel.builder, each, 0) for each in (BYTE, ir.IntType(1)))
    kernel.intrinsic("llvm.memset.p0.i64", kind)(
        kernel.known.at(start.cleared).pointer, zero, size, no
    )


class ChannelTables:
    """If it `is_rearranged`, each output has its own place, and a symbol that is taken off it."""

    def __init__(self, kernel: Kernel, start: Start, is_rearranged: bool) -> None:
        self._kernel, self._length = kernel, start.length
        self._tables = kernel.tables.at(start.channel)
        self._outputs = kernel.pool.at(start.outputs) if is_rearranged else None

    def load_llrs(self, row_of: Rows) -> None:
        """A frame in each lane, a square tile of frames and wires at a time."""
        kernel, length, lanes = self._kernel, self._length, self._kernel.spec.lanes
        rows = [row_of(kernel.integer(lane)) for lane in range(lanes)]
        wide, whole = ir.VectorType(rows[0].type, lanes), length & -lanes
        fixed = kernel.algebra if isinstance(kernel.algebra, FixedPoint) else None
        scales = _scales(kernel, row_of, length, fixed.dithers) if fixed else None
        narrowed = (lambda llr: llr.to(kernel.real)) if fixed else partial(_narrowed, kernel)

        def store(first: Value, columns: list[Value]) -> None:
            wires = [first + offset for offset in range(len(columns))]
            columns, tables = list(map(self._signed, wires, columns)), list(map(self._table, wires))
            if fixed is None or scales is None:
                _weigh(kernel, columns, tables)
                return
            for wire, llr, table in zip(wires, columns, tables, strict=True):
                units = llr * scales
                if fixed.dithers:
                    share = (wire.to(INT32) * _GOLDEN).emit("uitofp", kernel.real)
                    dither = kernel.splat(share * 2.0**-32)
                    units = units + (units < 0).select(-dither, dither)
                table[0] = units.emit("fptosi", table.type)

        for first in kernel.loop(whole, 0, lanes):
            store(first, _transposed([narrowed(row.at(first).viewed(wide)[0]) for row in rows]))
        for wire in kernel.loop(length, whole):
            column = Value(kernel.builder, wide(None))
            for lane, row in enumerate(rows):
                column = column.emit("insert_element", row[wire].raw, INT32(lane))
            store(wire, [narrowed(column)])

    def spread_llrs(self, row: Memory) -> None:
        """One frame's LLRs as the tables of every lane of every group."""
        kernel = self._kernel
        for wire in kernel.loop(self._length):
            llr, first = (
                self._signed(wire, _narrowed(kernel, kernel.splat(row[wire]))),
                self._table(wire),
            )
            _weigh(kernel, [llr], [first])
            for group in kernel.each(kernel.spec.groups, 1):
                first[group * 2], first[group * 2 + 1] = first[0], first[1]

    def load_logs(self, row: Memory) -> None:
        """The tables of one frame, from log-likelihoods whose largest is 0."""
        kernel, q = self._kernel, self._kernel.spec.q
        for wire in kernel.loop(self._length):
            logs, table = row.viewed(ir.VectorType(row.type, 1)).at(wire * q), self._table(wire)
            for symbol in kernel.loop(q):
                sent = symbol
                if self._outputs is not None:
                    sent = kernel.plus(symbol.to(BYTE), self._outputs[wire * 2 + 1].to(BYTE)).to(
                        INT64
                    )
                log = _narrowed(kernel, logs[sent])
                kernel.risk[0] = _is_safe(kernel, log).select(kernel.risk[0], math.inf)
                weight = kernel.algebra.weight(log)
                for group in kernel.groups():
                    table[group * q + symbol] = weight

    def _table(self, wire: Value) -> Memory:
        spec = self._kernel.spec
        place = wire if self._outputs is None else self._outputs[wire * 2].to(INT64)
        return self._tables.at(place * (spec.groups * spec.stride(spec.q, is_channel=True)))

    def _signed(self, wire: Value, llr: Value) -> Value:
        if self._outputs is None:
            return llr
        bits = llr.as_integer()
        sign = self._outputs[wire * 2 + 1].to(scalar_of(bits.type)) << bits_of(llr.type) - 1
        return (bits ^ self._kernel.splat(sign)).bits_as(llr.type)


def _scales(kernel: Kernel, row_of: Rows, length: Value, dithers: bool) -> Value:
    """For each lane, minus the largest power of two under which no sum of its LLRs overflows."""
    lanes, totals = kernel.spec.lanes, kernel.variable(kernel.risk[0])
    whole = length & -4 * lanes
    for lane in kernel.loop(lanes):
        row = row_of(lane)
        wide = ir.VectorType(row.type, 4 * lanes)
        sums = kernel.variable(Value(kernel.builder, wide(None)))
        for first in kernel.loop(whole, 0, 4 * lanes):
            sums[0] = sums[0] + abs(row.at(first).viewed(wide)[0])
        total = kernel.variable(sums[0].across(Value.__add__))
        for wire in kernel.loop(length, whole):
            total[0] = total[0] + abs(row[wire])
        totals.viewed(kernel.real)[lane] = total[0].to(kernel.real)
    mean = totals[0] / kernel.splat(length.emit("sitofp", kernel.real))
    is_safe = (mean < FixedPoint.LARGEST_MEAN) & (mean > FixedPoint.LEAST_MEAN)
    kernel.risk[0] = is_safe.select(kernel.risk[0], math.inf)
    # By Hoeffding's inequality, this is passed with a chance under e^-32.
    root = kernel.integer(1) << ((kernel.integer(64) - length.emit("ctlz", ir.IntType(1)(0))) >> 1)
    kernel.blur[0] = kernel.splat((root * 6 if dithers else length).to(INT32))
    return is_safe.select(SumProduct(32).inverse(totals[0]) * -(2.0**30), 0)


def _weigh(kernel: Kernel, columns: list[Value], tables: list[Memory]) -> None:
    """Store the table of each column of LLRs.

    The exponential is one long chain of operations, so several columns go through it side by side.
    """
    algebra = kernel.algebra
    together = _SIDE_BY_SIDE if algebra.parts == 1 else 1
    for start in range(0, len(columns), together):
        run = columns[start : start + together]
        llr = joined(run)
        log = -abs(llr)
        unlikely, likely = algebra.weight(log), algebra.weight(llr.constant(0))
        weights = (llr < 0).select(unlikely, likely), (llr < 0).select(likely, unlikely)
        for symbol, weight in enumerate(weights):
            for number, part in enumerate(weight.split(len(run))):
                tables[start + number][symbol] = part
    is_safe = reduce(Value.__and__, [_is_safe(kernel, -abs(column)) for column in columns])
    kernel.risk[0] = is_safe.select(kernel.risk[0], math.inf)


def unpack(kernel: Kernel, known: Memory, count: Value, row: Memory, lane: Value) -> None:
    for position in kernel.loop(count):
        symbol = known[position]
        if kernel.spec.lanes > 1:
            symbol = (symbol >> lane.to(known.type)) & 1
        row[position] = symbol.to(BYTE)


def pack(kernel: Kernel, known: Memory, count: Value, row: Memory, lane: Value) -> None:
    """The reverse of `unpack`, if it is called for lane 0 first."""
    for position in kernel.loop(count):
        symbol = row[position].to(known.type) << lane.to(known.type)
        known[position] = (lane > 0).select(known[position] | symbol, symbol)


def _narrowed(kernel: Kernel, values: Value) -> Value:
    """In the algebra's type. A finite value stays finite, so that `_is_safe` can see it."""
    if bits_of(values.type) > kernel.algebra.bits and kernel.algebra.largest_log < math.inf:
        values = (abs(values) < math.inf).select(values.min(1e38).max(-1e38), values)
    return values.to(kernel.real)


def _is_safe(kernel: Kernel, log: Value) -> Value:
    """False for NaN too."""
    if kernel.algebra.largest_log == math.inf:
        return log.compare("==", log)
    return (log > -kernel.algebra.largest_log) | log.compare("==", -math.inf)


def _transposed(rows: list[Value]) -> list[Value]:
    size, half = len(rows), len(rows) // 2
    low = [lane // 2 + lane % 2 * size for lane in range(size)]
    for _ in range(size.bit_length() - 1):
        rows = [
            first.shuffle(second, [lane + offset for lane in low])
            for first, second in zip(rows[:half], rows[half:], strict=True)
            for offset in (0, half)
        ]
    return rows
