"""Bringing some frames' LLRs into the type that the semiring reads, a row at a time.

FrameRows past the last frame repeat it, so that nothing outside the caller's array is touched.
"""

import math
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from llvmlite import ir

from tnpolar.backends.llvm.builder.function import Memory
from tnpolar.backends.llvm.builder.ir import INT32, INT64, REALS, Value, bits_of, constant
from tnpolar.backends.llvm.instructions import Start
from tnpolar.backends.llvm.kernel import Main
from tnpolar.backends.llvm.semirings.integers import Saturating
from tnpolar.backends.llvm.spec import SCALE
from tnpolar.backends.numpy.quantizing import CERTAIN, LEAST_TOTAL, USUAL_ZEROS

# FrameRows of a power of two would share their sets of the cache.
PADDING = 64
_RUN = 32
# Adding this to a float32 leaves the nearest integer in its low bits.
_ROUNDER = 1.5 * 2**23

Convert = Callable[[Value], Value]


class FrameRows(NamedTuple):
    """A row for each frame that runs at once, `stride` values apart."""

    first: Memory
    stride: Value

    def __call__(self, frame: Value | int) -> Memory:
        return self.first.at(self.stride * frame)


def staged(main: Main, start: Start, first: Value) -> FrameRows:
    """The rows from frame `first` on: the caller's own, if their type and number allow it."""
    semiring, length, count = main.semiring, start.length, main.frame_count
    own = semiring.scalar if isinstance(semiring, Saturating) else main.real
    place = main.variable(Memory(main.soft, own).at(first * length).pointer)
    stride, room = main.variable(length), main.tables.at(start.staging).viewed(own)
    main.rows.at(SCALE).viewed(main.risk.type)[0] = 1
    is_short = first + main.spec.frames > count
    with main.when(is_short | main.soft_bytes.compare("!=", bits_of(own) // 8)):
        place[0], stride[0] = room.pointer, length + PADDING
        for frame in main.loop(main.spec.frames):
            for kind in dict.fromkeys([*REALS.values(), own]):
                with main.when(main.soft_bytes.compare("==", bits_of(kind) // 8)):
                    row = Memory(main.soft, kind).at((first + frame).min(count - 1) * length)
                    copy = room.at(frame * stride[0])
                    if kind != own and isinstance(semiring, Saturating):
                        _round(main, start, row, copy, frame)
                    else:
                        _copy(main, row, copy, length, partial(narrowed, main))
    return FrameRows(Memory(place[0], own), stride[0])


def narrowed(main: Main, values: Value) -> Value:
    """In the semiring's floats. A finite value stays finite, so that it is seen to be too large."""
    if not values.is_real:
        return values
    if bits_of(values.type) > bits_of(main.real) and main.semiring.largest_log < math.inf:
        values = (abs(values) < math.inf).select(values.min(1e38).max(-1e38), values)
    return values.to(main.real)


def total_size(main: Main, row: Memory, length: Value, limit: Value | None = None) -> Value:
    """The sum of a row's sizes as a float32, but for those from `limit` on. NaN shows in it."""
    sums = {
        n: main.variable(constant(main.builder, ir.VectorType(REALS[32], n), 0)) for n in (_RUN, 1)
    }
    for wire, size in main.in_runs(length, _RUN):
        sizes = abs(row.wide(size)[wire].to(REALS[32]))
        if limit is not None:
            sizes = sizes.compare(">=", limit.spread(size)).select(sizes.constant(0), sizes)
        sums[size][0] = sums[size][0] + sizes
    return (sums[_RUN][0].across(Value.__add__) + sums[1][0]).first()


def _copy(main: Main, row: Memory, copy: Memory, length: Value, convert: Convert) -> None:
    for wire, size in main.in_runs(length, _RUN):
        main.prefetch(row.at(length + wire), size * bits_of(row.type) // 8)
        copy.wide(size)[wire] = convert(row.wide(size)[wire])


def _round(main: Main, start: Start, row: Memory, copy: Memory, frame: Value) -> None:
    """Floats as integers, by the given scale or by the one that gives them the usual mean.

    `numpy/quantizing.py` does the same in plain code.
    """
    length, span, largest = start.length, main.spec.span, main.spec.numbers.largest
    given, wanted = (word.to(INT32).bits_as(main.real) for word in (start.scale, start.total))
    count, total = length.converted(main.real), main.variable(total_size(main, row, length))
    with main.when((total[0] < CERTAIN) ^ 1):
        total[0] = total_size(main, row, length, given.constant(CERTAIN))
    least, tiny = (wanted / count / 16 + 0.99).converted(copy.type), main.variable(length)
    most_tiny = (count * (count * USUAL_ZEROS / wanted).max(0.25)).converted(INT64)
    risk = total[0].is_nan(total[0]).select(given.constant(math.inf), 0)
    main.risk.viewed(main.real).wide(span)[frame * span] = risk.spread(span)

    def rounded(values: Value) -> Value:
        units: Value = values.to(main.real) * scale.spread(values.type.count) + _ROUNDER
        whole = units.max(_ROUNDER - largest).min(_ROUNDER + largest).as_integer().to(copy.type)
        tiny[0] = tiny[0] + (abs(whole) < least.spread(values.type.count)).count()
        return whole

    with main.repeat() as leave_unless:
        scale, tiny[0] = (given > 0).select(given, wanted / total[0].max(LEAST_TOTAL)), 0
        main.rows.at(SCALE).viewed(main.real).wide(span)[frame * span] = scale.spread(span)
        _copy(main, row, copy, length, rounded)
        leave_unless((tiny[0] > most_tiny) & given.compare("==", 0) & (total[0] > LEAST_TOTAL))
        for wire, size in main.in_runs(length, _RUN):
            tiny[0] = tiny[0] - row.wide(size)[wire].compare("==", 0).count()
        rest = total_size(main, row, length, total[0] / count)
        leave_unless((tiny[0] > most_tiny) & (rest < total[0]) & (rest > 0))
        total[0] = rest
