"""Encoding by the generator matrix, for short binary linear codes: the method of four Russians.

The matrix is cut into strips of four rows, and all 16 sums of each strip are stored, with their
bits packed. A codeword is then one such sum from each strip, which four bits of the message choose.
"""

import ctypes
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir

from tnpolar.backends.llvm.arguments import bound
from tnpolar.backends.llvm.builder import target
from tnpolar.backends.llvm.builder.function import Function, Memory
from tnpolar.backends.llvm.builder.ir import BYTE, INT64, POINTER, Value
from tnpolar.backends.llvm.loading import single_function
from tnpolar.base.arrays import Symbols
from tnpolar.base.buffers import aligned_empty, aligned_zeros

# So many bits of a codeword are summed at once, in registers.
_PIECE = 1024
# The sums for so many bytes of a message fit the processor's first cache, and serve all frames.
_BLOCK = 4
_ENCODER = ctypes.CFUNCTYPE(None, *[ctypes.c_void_p] * 4, *[ctypes.c_int64] * 3)


class StripEncoder:
    """A message m has the codeword m @ generator + offset. It has at least one bit."""

    def __init__(self, generator: Symbols, offset: Symbols) -> None:
        dimension, self._length = generator.shape
        padding = [(0, -dimension % (8 * _BLOCK)), (0, -len(offset) % _PIECE)]
        padded = np.pad(np.vstack([offset, generator]), padding)
        self._message_bytes = -(-dimension // 8)
        rows = np.packbits(padded, axis=1, bitorder="little").reshape(len(padded), -1, _PIECE // 8)
        # A byte of a packed message has the last of its eight rows in its lowest bit.
        by_bits = rows[1:].reshape(-1, 8, *rows.shape[1:])[:, ::-1]
        strips = by_bits.reshape(-1, 4, *rows.shape[1:]).transpose(2, 0, 1, 3)
        # Its axes are the piece, the strip, the four bits of the message, and the piece's bytes.
        self._sums = sums = aligned_zeros(4 * strips.size).reshape(*strips.shape[:2], 16, -1)
        for bit in range(4):
            sums[:, :, 1 << bit : 2 << bit] = sums[:, :, : 1 << bit] ^ strips[:, :, [bit]]
        sums[:, 0] ^= rows[0, :, None]

    def __call__(self, messages: Symbols) -> Symbols:
        """The codewords (frame, length) of rows of message bits."""
        packed, codewords, encode = self.bound(len(messages))
        packed[:] = np.packbits(messages, axis=1)
        encode()
        return codewords

    def bound(self, frames: int) -> tuple[Symbols, Symbols, Callable[[], object]]:
        """Rows for packed messages and for their codewords, and a call that encodes them."""
        # A frame's last block and last piece run over into the next frame, or into this padding.
        packed = aligned_zeros(frames * self._message_bytes + _BLOCK)
        words = aligned_empty(frames * self._length + _PIECE)
        totals = aligned_empty(frames * len(self._sums) * _PIECE // 8)
        encoder = _ENCODER(single_function(target.host(), _write_encoder).address)
        sizes = frames, self._message_bytes, self._length
        return (
            packed[:-_BLOCK].reshape(frames, self._message_bytes),
            words[:-_PIECE].reshape(frames, self._length),
            bound(encoder, self._sums, packed, totals, words, *sizes),
        )


def _write_encoder(module: Any, name: str, host: target.Target) -> None:
    """It adds up the packed `totals` (frame, piece), and then unpacks them."""
    function = Function(module, name, ir.VoidType(), [POINTER] * 4 + [INT64] * 3)
    function.raw.attributes.add("nounwind")
    packed_piece = ir.VectorType(INT64, _PIECE // 64)
    kinds = packed_piece, BYTE, packed_piece, BYTE
    sums, messages, totals, words = map(Memory, function.arguments, kinds)
    frames, message_bytes, length = function.arguments[4:]
    pieces = (length + _PIECE - 1) >> _PIECE.bit_length() - 1
    padded_bytes = (message_bytes + _BLOCK - 1) & -_BLOCK
    for each in function.loop(frames * pieces):
        totals[each] = 0
    for piece in function.loop(pieces):
        for block in function.loop(message_bytes, 0, _BLOCK):
            strips = sums.at((piece * padded_bytes + block) * 32)
            for frame in function.loop(frames):
                total = totals[frame * pieces + piece]
                for place in range(_BLOCK):
                    byte = messages[frame * message_bytes + block + place].to(INT64)
                    two_strips = strips.at(32 * place)
                    total = total ^ two_strips[byte & 15] ^ two_strips[(byte >> 4) + 16]
                totals[frame * pieces + piece] = total
    for frame in function.loop(frames):
        for piece in function.loop(pieces):
            packed = totals.at(frame * pieces + piece).viewed(INT64)
            unpacked = words.at(frame * length + piece * _PIECE).viewed(ir.VectorType(BYTE, 64))
            for number in range(_PIECE // 64):
                unpacked[number] = _bytes_of_bits(packed[number])
    target.clear_upper_halves(function, host)
    function.builder.ret_void()


def _bytes_of_bits(word: Value) -> Value:
    return word.bits_as(ir.VectorType(ir.IntType(1), 64)).to(BYTE)
