"""Counting the wrong bits of decoded frames, beside messages that stay packed."""

import ctypes
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir

from tnpolar.backends.llvm.arguments import bound
from tnpolar.backends.llvm.builder import target
from tnpolar.backends.llvm.builder.function import Function, Memory
from tnpolar.backends.llvm.builder.ir import BYTE, INT64, POINTER
from tnpolar.backends.llvm.loading import single_function
from tnpolar.base.arrays import Ints, Symbols

_COUNTER = ctypes.CFUNCTYPE(None, *[ctypes.c_void_p] * 3, *[ctypes.c_int64] * 3)


def wrong_bit_counter(sent: Symbols, decoded: Symbols, dimension: int) -> Callable[[], Ints]:
    """A call that compares the first `dimension` bits of each row, as the arrays are then.

    `sent` is packed as by `np.packbits`, and `decoded` has a byte for each bit.
    """
    counts = np.empty(len(sent), np.int64)
    counter = _COUNTER(single_function(target.host(), _write_counter).address)
    fill = bound(counter, sent, decoded, counts, *decoded.shape, dimension)

    def count() -> Ints:
        fill()
        return counts.copy()

    return count


def _write_counter(module: Any, name: str, host: target.Target) -> None:
    function = Function(module, name, ir.VoidType(), [POINTER] * 3 + [INT64] * 3)
    function.raw.attributes.add("nounwind")
    sent, decoded, counts = map(Memory, function.arguments, (BYTE, BYTE, INT64))
    frames, row_length, dimension = function.arguments[3:]
    for frame in function.loop(frames):
        packed, bits = sent.at(frame * ((dimension + 7) >> 3)), decoded.at(frame * row_length)
        wrong = function.variable(function.integer(0))
        for place, size in function.in_runs(dimension, 64):
            if size == 1:
                bit = packed[place >> 3] >> (place & 7 ^ 7).to(BYTE) & 1
                wrong[0] = wrong[0] + (bit ^ bits[place]).to(INT64)
            else:  # A packed byte has the last of its eight bits lowest.
                run = bits.wide(size)[place]
                ones = run.shuffle(run, [lane ^ 7 for lane in range(size)]).compare("!=", 0)
                differing = ones.bits_as(INT64) ^ packed.at(place >> 3).viewed(INT64)[0]
                wrong[0] = wrong[0] + differing.emit("ctpop")
        counts[frame] = wrong[0]
    target.clear_upper_halves(function, host)
    function.builder.ret_void()
