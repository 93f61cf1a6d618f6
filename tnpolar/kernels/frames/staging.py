"""Bringing some frames' LLRs into the type that the algebra reads, a row at a time.

Rows past the last frame repeat it, so that nothing outside the caller's array is touched.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

from llvmlite import ir

from tnpolar.kernels.algebras.integers import Saturating
from tnpolar.kernels.kernel import Main
from tnpolar.kernels.llvm.ir import INT32, REALS, Memory, Type, Value, bits_of, constant
from tnpolar.kernels.operations import Start
from tnpolar.kernels.spec import SCALE

# Rows of a power of two would share their sets of the cache.
PADDING = 64
# An LLR of this size is as good as infinite, and is left out of its frame's mean.
CERTAIN = 2.0**20
_RUN = 32
# Adding this to a float32 leaves the nearest integer in its low bits.
_ROUNDER, _ROUNDER_BITS = 1.5 * 2**23, 0x4B400000


class Rows(NamedTuple):
    """A row for each frame that runs at once, `stride` values apart."""

    first: Memory
    stride: Value

    def __call__(self, frame: Value | int) -> Memory:
        return self.first.at(self.stride * frame)


def staged(main: Main, start: Start, first: Value) -> Rows:
    """The rows from frame `first` on: the caller's own, if their type and number allow it."""
    algebra, length, count = main.algebra, start.length, main.frame_count
    own = algebra.scalar if isinstance(algebra, Saturating) else main.real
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
                    convert, copy = (
                        _converter(main, start, row, own, frame),
                        room.at(frame * stride[0]),
                    )
                    for wire, size in main.in_runs(length, _RUN):
                        main.prefetch(row.at(length + wire), size * bits_of(kind) // 8)
                        copy.wide(size)[wire] = convert(row.wide(size)[wire])
    return Rows(Memory(place[0], own), stride[0])


def narrowed(main: Main, values: Value) -> Value:
    """In the algebra's floats. A finite value stays finite, so that it is seen to be too large."""
    if bits_of(values.type) > bits_of(main.real) and main.algebra.largest_log < math.inf:
        values = (abs(values) < math.inf).select(values.min(1e38).max(-1e38), values)
    return values.to(main.real)


def total_size(main: Main, row: Memory, length: Value, limit: float | None = None) -> Value:
    """The sum of a row's sizes as a float32, but for those from `limit` on. NaN shows in it."""
    sums = {
        n: main.variable(constant(main.builder, ir.VectorType(REALS[32], n), 0)) for n in (_RUN, 1)
    }
    for wire, size in main.in_runs(length, _RUN):
        sizes = abs(row.wide(size)[wire].to(REALS[32]))
        if limit is not None:
            sizes = sizes.compare(">=", limit).select(sizes.constant(0), sizes)
        sums[size][0] = sums[size][0] + sizes
    return (sums[_RUN][0].across(Value.__add__) + sums[1][0]).first()


def _converter(
    main: Main, start: Start, row: Memory, own: Type, frame: Value
) -> Callable[[Value], Value]:
    algebra, span = main.algebra, main.spec.span
    if row.type == own:
        return lambda values: values
    if not isinstance(algebra, Saturating):
        return lambda values: narrowed(main, values)
    sizes = main.variable(total_size(main, row, start.length))
    with main.when((sizes[0] < CERTAIN) ^ 1):
        sizes[0] = total_size(main, row, start.length, CERTAIN)
    total = sizes[0]
    given, wanted = (word.to(INT32).bits_as(main.real) for word in (start.scale, start.total))
    scale = (given > 0).select(given, wanted / total.max(1e-25))
    main.rows.at(SCALE).viewed(main.real).wide(span)[frame * span] = scale.spread(span)
    risk = total.is_nan(total).select(total.constant(math.inf), 0)
    main.risk.viewed(main.real).wide(span)[frame * span] = risk.spread(span)

    def rounded(values: Value) -> Value:
        units: Value = values.to(main.real) * scale.spread(values.type.count) + _ROUNDER
        whole = units.max(0).as_integer() - _ROUNDER_BITS
        return whole.max(-algebra.largest - 1).min(algebra.largest).to(own).max(-algebra.largest)

    return rounded
