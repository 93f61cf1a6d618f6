"""From a message to its payload, which is what a code's information inputs carry, and back.

In most codes the payload is the message, followed by its CRC if there is one. A `Framing` holds
what some codes do beyond that. These are its steps, in order:

1. A code from a generator matrix changes the basis, so that messages keep their meaning.
2. The message is cut into segments, one for each code block. Each is followed by its own CRC.
3. The bits are interleaved.

For example, the 5G downlink has one segment, adds the receiver's number (the RNTI) to its CRC, and
spreads the CRC's bits among those of the message.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tnpolar.base.arrays import Ints, Mask, Symbols
from tnpolar.codes.crc import CRC
from tnpolar.codes.field import BITS


@dataclass(frozen=True)
class Framing:
    """An empty field leaves its step out.

    Attributes:
        basis: The rows of the square matrix that multiplies a message, as strings of 0 and 1.
        segments: The message bits of each code block, if there are several.
        padding: So many zeros follow the message into its CRC. They are not in the payload.
        mask: The bits of this number are added to the CRC, the lowest to its last bit.
        order: For each place of the payload, the place that its bit had before the interleaver.
    """

    basis: tuple[str, ...] = ()
    segments: tuple[int, ...] = ()
    padding: int = 0
    mask: int = 0
    order: tuple[int, ...] = ()

    def payloads(self, messages: Symbols, crc: CRC | None) -> Symbols:
        if self.basis:
            messages = _times(messages, self._matrix)
        if crc is not None:
            segments = np.split(messages, np.cumsum(self.segments[:-1], dtype=int), axis=-1)
            parts = [part for each in segments for part in (each, self._checksum(each, crc))]
            messages = np.concatenate(parts, axis=-1)
        return messages.take(self._interleaver, axis=-1) if self.order else messages

    def messages(self, payloads: Symbols, crc: CRC | None) -> Symbols:
        """It may be a view of the payloads."""
        segments = [message for message, _ in self._taken_apart(payloads, crc)]
        messages = segments[0] if len(segments) == 1 else np.concatenate(segments, axis=-1)
        return _times(messages, self.inverse) if self.basis else messages

    def passes(self, payloads: Symbols, crc: CRC) -> Mask:
        """Whether every segment has its right CRC."""
        verdicts = [
            (self._checksum(message, crc) == checksum).all(axis=-1)
            for message, checksum in self._taken_apart(payloads, crc)
        ]
        return np.asarray(np.all(verdicts, axis=0))

    @cached_property
    def inverse(self) -> Symbols:
        """That of the basis."""
        error = "the rows of basis are not independent, so two messages share a word"
        return BITS.right_inverse(self._matrix, error)

    def _taken_apart(self, payloads: Symbols, crc: CRC | None) -> list[tuple[Symbols, Symbols]]:
        """Each segment, with the CRC that it came with."""
        if self.order:
            payloads = payloads.take(self._deinterleaver, axis=-1)
        width, start, parts = 0 if crc is None else crc.width, 0, []
        for size in self.segments or [payloads.shape[-1] - width]:
            end = start + size
            parts.append((payloads[..., start:end], payloads[..., end : end + width]))
            start = end + width
        return parts

    def _checksum(self, messages: Symbols, crc: CRC) -> Symbols:
        if self.padding:
            messages = np.pad(messages, [(0, 0)] * (messages.ndim - 1) + [(0, self.padding)])
        mask = [self.mask >> place & 1 for place in reversed(range(crc.width))]
        return crc.checksum(messages) ^ np.array(mask, dtype=np.uint8)

    @cached_property
    def _matrix(self) -> Symbols:
        return rows_of_bits(self.basis, len(self.basis))

    @cached_property
    def _interleaver(self) -> Ints:
        return np.array(self.order)

    @cached_property
    def _deinterleaver(self) -> Ints:
        return np.argsort(self.order)


# The message, followed by its CRC if there is one.
APPENDED = Framing()


def changing_basis(matrix: Symbols) -> Framing:
    """The framing whose payload is message @ matrix."""
    if np.array_equal(matrix, np.eye(len(matrix), dtype=np.uint8)):
        return APPENDED
    return Framing(basis=bit_strings(matrix))


def bit_strings(matrix: Symbols) -> tuple[str, ...]:
    """Each row as a word such as "0110", which is how files hold a binary matrix."""
    return tuple((row + ord("0")).tobytes().decode() for row in matrix)


def rows_of_bits(words: tuple[str, ...], length: int) -> Symbols:
    """The matrix of some such words of this length."""
    digits = np.frombuffer("".join(words).encode(), dtype=np.uint8)
    return digits.reshape(len(words), length) - np.uint8(ord("0"))


def _times(words: Symbols, matrix: Symbols) -> Symbols:
    return BITS.product(words.reshape(-1, len(matrix)), matrix).reshape(words.shape)
