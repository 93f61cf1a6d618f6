"""Encoding by the generator matrix, for short binary linear codes: the method of four Russians.

The matrix is cut into strips of four rows, and all 16 sums of each strip are stored, with their
bits packed. A codeword is then one such sum from each strip, which four bits of the message choose.
"""

import ctypes
from typing import Any

import numpy as np
from llvmlite import ir

from tnpolar.backends.llvm.arguments import address_of
from tnpolar.backends.llvm.builder import target
from tnpolar.backends.llvm.builder.function import Function, Memory
from tnpolar.backends.llvm.builder.ir import BYTE, INT64, POINTER, Value
from tnpolar.backends.llvm.loading import single_function
from tnpolar.base.arrays import Symbols
from tnpolar.base.buffers import Buffers, aligned_zeros

# So many bits of a codeword are summed at once, in registers.
_PIECE = 1024
_ENCODER = ctypes.CFUNCTYPE(None, *[ctypes.c_void_p] * 3, *[ctypes.c_int64] * 3)


class StripEncoder:
    """A message m has the codeword m @ generator + offset. It has at least one bit."""

    def __init__(self, generator: Symbols, offset: Symbols) -> None:
        dimension, self._length = generator.shape
        padded = np.pad(
            np.vstack([offset, generator]), [(0, -dimension % 8), (0, -len(offset) % _PIECE)]
        )
        rows = np.packbits(padded, axis=1, bitorder="little").reshape(len(padded), -1, _PIECE // 8)
        # A byte of a packed message has the last of its eight rows in its lowest bit.
        by_bits = rows[1:].reshape(-1, 8, *rows.shape[1:])[:, ::-1]
        strips = by_bits.reshape(-1, 4, *rows.shape[1:]).transpose(2, 0, 1, 3)
        # Its axes are the piece, the strip, the four bits of the message, and the piece's bytes.
        self._sums = sums = aligned_zeros(4 * strips.size).reshape(*strips.shape[:2], 16, -1)
        for bit in range(4):
            sums[:, :, 1 << bit : 2 << bit] = sums[:, :, : 1 << bit] ^ strips[:, :, [bit]]
        sums[:, 0] ^= rows[0, :, None]

    def __call__(self, messages: Symbols, buffers: Buffers) -> Symbols:
        """The codewords (frame, length) of rows of messages that `np.packbits` has packed."""
        packed = np.ascontiguousarray(messages)
        # A frame's last piece runs over into the next frame, which is written after it.
        words = buffers.get("codewords", len(packed) * self._length + _PIECE)
        encode = _ENCODER(single_function(target.host(), _write_encoder).address)
        addresses = map(address_of, (self._sums, packed, words))
        encode(*addresses, *packed.shape, self._length)
        return words[:-_PIECE].reshape(len(packed), self._length)


def _write_encoder(module: Any, name: str, host: target.Target) -> None:
    function = Function(module, name, ir.VoidType(), [POINTER] * 3 + [INT64] * 3)
    function.raw.attributes.add("nounwind")
    kinds = ir.VectorType(INT64, _PIECE // 64), BYTE, BYTE
    sums, messages, words = map(Memory, function.arguments, kinds)
    frames, message_bytes, length = function.arguments[3:]
    for frame in function.loop(frames):
        for piece in function.loop((length + _PIECE - 1) >> _PIECE.bit_length() - 1):
            total = function.variable(sums[0].constant(0))
            for place in function.loop(message_bytes):
                byte = messages[frame * message_bytes + place].to(INT64)
                two_strips = sums.at((piece * message_bytes + place) * 32)
                total[0] = total[0] ^ two_strips[byte & 15] ^ two_strips[(byte >> 4) + 16]
            unpacked = words.at(frame * length + piece * _PIECE).viewed(ir.VectorType(BYTE, 64))
            for number in range(_PIECE // 64):
                unpacked[number] = _bytes_of_bits(total.viewed(INT64)[number])
    target.clear_upper_halves(function, host)
    function.builder.ret_void()


def _bytes_of_bits(word: Value) -> Value:
    return word.bits_as(ir.VectorType(ir.IntType(1), 64)).to(BYTE)
