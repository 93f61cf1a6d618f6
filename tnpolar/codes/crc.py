"""Cyclic redundancy checks."""

from __future__ import annotations

import re
import warnings
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike, NDArray

from tnpolar.base import checks
from tnpolar.base.arrays import Symbols

# 3GPP TS 38.212, section 5.1; and IEEE 802.3.
POLYNOMIALS = {
    "CRC6": 0x61,
    "CRC11": 0xE21,
    "CRC16": 0x11021,
    "CRC24A": 0x1864CFB,
    "CRC24B": 0x1800063,
    "CRC24C": 0x1B2B117,
    "CRC32": 0x104C11DB7,
}

# Tables of CRCs list polynomials without their leading term. These are the ones often copied.
_WELL_KNOWN = POLYNOMIALS | {
    "CRC-8 of WCDMA": 0x19B,
    "CRC-8 of DVB-S2": 0x1D5,
    "CRC-12": 0x180F,
    "CRC-16 of IBM": 0x18005,
    "CRC-32C": 0x11EDC6F41,
    "CRC-64 of ECMA": 0x142F0E1EBA9EA3693,
}
_WITHOUT_LEAD = {n ^ 1 << n.bit_length() - 1: (name, n) for name, n in _WELL_KNOWN.items()}


@dataclass(frozen=True, init=False, repr=False)
class CRC:
    """A cyclic redundancy check, which adds check bits to a message.

    The check bits are the remainder of message(x) x^width divided by a polynomial. The initial
    value is zero, and no bits are reflected.

    Give a name (CRC6, CRC11, CRC16, CRC24A, CRC24B, CRC24C, CRC32), or the polynomial's
    coefficients as a number. That includes the leading term, unless `width` is given.

    Args:
        polynomial: A name, or the coefficients as a number.
        width: The number of check bits, if the polynomial lacks its leading term.

    >>> tp.CRC(0b1011).checksum([1, 1, 0, 1]).tolist(), tp.CRC(0x1021, width=16)
    ([0, 0, 1], CRC('CRC16'))
    """

    polynomial: int

    def __init__(self, polynomial: str | int, *, width: int | None = None) -> None:
        if isinstance(polynomial, str):
            name = polynomial.upper().replace("-", "")
            checks.one_of(name, "the CRC's name (or give its polynomial as a number)", POLYNOMIALS)
            polynomial = POLYNOMIALS[name]
        number = checks.integer(polynomial, "the CRC's polynomial", 1)
        if width is not None:
            leading = 1 << checks.integer(width, "the CRC's width", 1, 64)
            number = (
                checks.integer(number, f"a polynomial of width {width}", 1, 2 * leading - 1)
                | leading
            )
        checks.integer(number.bit_length() - 1, "the degree of the CRC's polynomial", 1, 64)
        if number % 2 == 0:
            raise ValueError(
                f"the polynomial {number:#x} lacks its constant term; if it is in Koopman's "
                f"notation, pass {2 * number + 1:#x}"
            )
        vars(self).update(polynomial=number)
        if width is None and number in _WITHOUT_LEAD:
            name, meant = _WITHOUT_LEAD[number]
            warnings.warn(
                f"{number:#x} makes a CRC of {self.width} bits, as it includes the leading term; "
                f"for {name} write {meant:#x}, or pass width={self.width} if this is meant",
                stacklevel=2,
            )

    def __repr__(self) -> str:
        if self.name in POLYNOMIALS:
            return f"CRC({self.name!r})"
        return f"CRC({self.name}, width={self.width})"

    def __str__(self) -> str:
        return self.name if self.name in POLYNOMIALS else f"{self.width}-bit CRC {self.name}"

    @property
    def name(self) -> str:
        """Its name, if it has a standard one."""
        names = (name for name, number in POLYNOMIALS.items() if number == self.polynomial)
        return next(names, hex(self.polynomial))

    @property
    def width(self) -> int:
        """The number of check bits."""
        return self.polynomial.bit_length() - 1

    def checksum(self, bits: ArrayLike) -> Symbols:
        """The check bits (..., width) of messages (..., k). First bits are the highest powers.

        Args:
            bits: Messages (..., k).

        Returns:
            The check bits (..., width).
        """
        words = np.atleast_1d(checks.symbols(bits, "the message", 2))
        padded = np.pad(words, [(0, 0)] * (words.ndim - 1) + [(-words.shape[-1] % 8, 0)])
        register = np.zeros((*words.shape[:-1], 1), dtype=np.uint64)
        for byte in np.moveaxis(np.packbits(padded, axis=-1), -1, 0):
            register = register << 8 ^ self._table.take(
                (register >> 56).astype(np.uint8) ^ byte[..., None]
            )
        return np.unpackbits(register.astype(">u8").view(np.uint8), axis=-1, count=self.width)

    @cached_property
    def _table(self) -> NDArray[np.uint64]:
        """What each byte leaves in a register whose highest bits are the remainder."""
        taps = np.uint64((self.polynomial << 64 - self.width) % 2**64)
        register = np.arange(256, dtype=np.uint64) << np.uint64(56)
        for _ in range(8):
            register = register << np.uint64(1) ^ (register >> np.uint64(63)) * taps
        return register


def spelled(crc: CRC) -> str:
    """What `parse_crc` reads with no warning."""
    return (bin if crc.polynomial in _WITHOUT_LEAD else hex)(crc.polynomial)


def parse_crc(text: str) -> CRC:
    """A name, or a polynomial such as 0x11021. One in binary shows its width, so it is meant."""
    if re.fullmatch(r"0b0*1[01]+", text.lower()):
        return CRC(int(text, 0), width=int(text, 0).bit_length() - 1)
    return CRC(int(text, 0) if re.fullmatch(r"0x[\da-f]+", text.lower()) else text)
