"""A list's paths at the start and at the end of its frames."""

import math
from collections.abc import Iterator

import numpy as np
from llvmlite import ir

from tnpolar.backends.llvm.builder.function import Memory
from tnpolar.backends.llvm.builder.ir import INT32, INT64, Value
from tnpolar.backends.llvm.instructions import Lists
from tnpolar.backends.llvm.kernel import Kernel, Main
from tnpolar.backends.llvm.lists.forks import as_nats, symbols_of
from tnpolar.backends.llvm.lists.permutations import as_integers, permutation
from tnpolar.backends.llvm.lists.ranking import holders, largest, position
from tnpolar.backends.llvm.spec import EVER_LOST, LOST, METRICS, ORDER, REPLACEMENTS, TIES


def start_paths(kernel: Kernel) -> None:
    for group in kernel.groups():
        zero = kernel.rows[0].constant(0)
        kernel.row(METRICS)[group] = (kernel.path_numbers(group) < 1).select(zero, -math.inf)
        kernel.row(TIES)[group] = zero
    kernel.rows[LOST] = kernel.rows[EVER_LOST] = -math.inf
    kernel.row(REPLACEMENTS).viewed(INT32)[0] = 0


def trace_paths(kernel: Kernel, head: Lists, message: Memory) -> None:
    """Write the paths' symbols group by group, from the last decision back."""
    order = as_integers(kernel, kernel.row(ORDER))
    for group in kernel.groups():
        order[group] = kernel.path_numbers(group)
    for back in kernel.loop(head.forks):
        place = head.forks - 1 - back
        history = as_integers(kernel, kernel.rows.at(head.history + place * kernel.spec.groups))
        permutation(kernel, kernel.row(ORDER), 32)(history.__getitem__, order.__setitem__)
        for group in kernel.groups():
            message[group * head.forks + place] = symbols_of(kernel, order[group])


def pieces_of_history(
    main: Main, rows: Memory, count: Value, histories: Memory, first: Value
) -> Iterator[tuple[Memory, Memory]]:
    """A loop that pairs pieces of so many `rows` with those of the caller's `histories`.

    These are words (frame, row, path), with room for a last whole vector of frames.
    """
    spec, paths = main.spec, main.spec.groups * main.spec.span
    for row in main.loop(count):
        own = rows.at(row * spec.groups).viewed(INT32).wide(spec.span)
        for frame in main.each(spec.frames):
            given = histories.at(((first + frame) * count + row) * paths).wide(spec.span)
            for group in main.groups():
                yield own.at(frame * spec.span + group * spec.lanes), given.at(group * spec.span)


def undo_convolution(kernel: Kernel, head: Lists, message: Memory) -> None:
    for group in kernel.groups():
        own = message.at(group * head.forks)
        for number in kernel.loop(head.undone):
            source, target = (
                kernel.pool[head.undoing + number * 2 + n].to(INT64) for n in range(2)
            )
            own[target] = own[target] ^ own[source]


def fails_crc(kernel: Kernel, head: Lists, message: Memory, width: int) -> Value:
    """The lanes whose symbols leave a remainder. Each bit of the register is a known symbol."""
    size, kind = 1 << (width - 1).bit_length(), message.type
    taps = (head.high_taps << 32 | head.low_taps).to(ir.IntType(size))
    feedback = taps.bits_as(ir.VectorType(ir.IntType(1), size)).converted(kind)
    register = kernel.variable(feedback.constant(0))
    for place in kernel.loop(head.forks):
        bits = register[0]
        top = bits.shuffle(bits, [width - 1] * size) ^ message[place].spread(size)
        moved = bits.shuffle(bits.constant(0), [size, *range(width - 1), *[size] * (size - width)])
        register[0] = moved ^ (top & feedback)
    return kernel.lane_mask(register[0].across(Value.__or__).first())


def rank_paths(kernel: Kernel, size: Value, logs: Memory) -> None:
    """Write each path's metric as one number.

    Weights that round to one metric may still be ranked, so the metrics are nudged into order.
    """
    semiring, groups, metrics = kernel.semiring.logs, kernel.spec.groups, kernel.row(METRICS)
    for group in kernel.groups():
        logs[group] = as_nats(kernel, metrics[group])
    ceiling = kernel.variable(logs[0].constant(0))
    for _ in kernel.loop(size) if semiring.numbers.parts > 1 else ():
        best = largest(kernel, metrics.__getitem__, groups)
        lane, log = position(kernel, metrics.__getitem__, groups, best), semiring.as_log(best)
        for group, holds in holders(kernel, lane, groups):
            logs[group] = (holds & (log > -math.inf)).select(log.min(ceiling[0]), logs[group])
            metrics[group] = holds.select(best.constant(-math.inf), metrics[group])
        ceiling[0] = log.min(ceiling[0]) * (1 + 2 * float(np.finfo(kernel.spec.numbers.dtype).eps))
