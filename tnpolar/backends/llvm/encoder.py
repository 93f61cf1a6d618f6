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
from tnpolar.backends.llvm.builder.ir import BYTE, INT64, POINTER
from tnpolar.backends.llvm.loading import single_function
from tnpolar.base.arrays import Symbols
from tnpolar.base.buffers import aligned_zeros

# So many bytes of a packed codeword are summed at once, in registers.
_PIECE_BYTES = 128
# The sums for so many bytes of a message fit the processor's first cache, and serve all frames.
_BLOCK = 4
_ENCODER = ctypes.CFUNCTYPE(None, *[ctypes.c_void_p] * 3, *[ctypes.c_int64] * 3)


class StripEncoder:
    """A message m has the codeword m @ generator + offset. It has at least one bit."""

    def __init__(self, generator: Symbols, offset: Symbols) -> None:
        dimension, self._length = generator.shape
        padding = [(0, -dimension % (8 * _BLOCK)), (0, -self._length % (8 * _PIECE_BYTES))]
        padded = np.pad(np.vstack([offset, generator]), padding)
        self._message_bytes, self._word_bytes = -(-dimension // 8), -(-self._length // 8)
        rows = np.packbits(padded, axis=1, bitorder="little").reshape(len(padded), -1, _PIECE_BYTES)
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
        packed, words, encode = self.bound(len(messages))
        packed[:] = np.packbits(messages, axis=1)
        encode()
        rows = words[:-_PIECE_BYTES].reshape(len(messages), self._word_bytes)
        return np.unpackbits(rows, axis=1, count=self._length, bitorder="little")

    def bound(self, frames: int) -> tuple[Symbols, Symbols, Callable[[], object]]:
        """Rows for messages as `np.packbits` packs them, bytes for codewords, and the encoding.

        Each codeword starts a new byte, with its first bit lowest. Spare bytes follow the last.
        """
        # A frame's last block and last piece run over into the next frames, and add zeros there.
        packed = aligned_zeros(frames * self._message_bytes + _BLOCK)
        words = aligned_zeros(frames * self._word_bytes + _PIECE_BYTES)
        encoder = _ENCODER(single_function(target.host(), _write_encoder).address)
        sizes = frames, self._message_bytes, self._word_bytes
        encode = bound(encoder, self._sums, packed, words, *sizes)
        return packed[:-_BLOCK].reshape(frames, self._message_bytes), words, encode


def _write_encoder(module: Any, name: str, host: target.Target) -> None:
    function = Function(module, name, ir.VoidType(), [POINTER] * 3 + [INT64] * 3)
    function.raw.attributes.add("nounwind")
    piece_type = ir.VectorType(INT64, _PIECE_BYTES // 8)
    sums, messages, words = map(Memory, function.arguments, (piece_type, BYTE, BYTE))
    frames, message_bytes, word_bytes = function.arguments[3:]
    for first in function.loop(frames * word_bytes, 0, _PIECE_BYTES):
        words.at(first).viewed(piece_type)[0] = 0
    sums_used = function.variable(function.integer(0))
    for piece in function.loop(word_bytes, 0, _PIECE_BYTES):
        for block in function.loop(message_bytes, 0, _BLOCK):
            strips = sums.at(sums_used[0])
            sums_used[0] = sums_used[0] + 32 * _BLOCK
            for frame in function.loop(frames):
                word = words.at(frame * word_bytes + piece).viewed(piece_type)
                total = word[0]
                for place in range(_BLOCK):
                    byte = messages[frame * message_bytes + block + place].to(INT64)
                    two_strips = strips.at(32 * place)
                    total = total ^ two_strips[byte & 15] ^ two_strips[(byte >> 4) + 16]
                word[0] = total
    target.clear_upper_halves(function, host)
    function.builder.ret_void()
