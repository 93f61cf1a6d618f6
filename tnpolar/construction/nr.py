"""The polar code of the 5G uplink: 3GPP TS 38.212, sections 5.3.1, 5.4.1 and 6.3.1."""

from __future__ import annotations

import math
from importlib import resources

import numpy as np

from tnpolar.base import checks
from tnpolar.base.arrays import Ints
from tnpolar.codes.circuit import branching_mera
from tnpolar.codes.code import Code
from tnpolar.codes.crc import CRC
from tnpolar.codes.families import polar

_LONGEST = 8192
# Table 5.4.1.1-1.
_SUB_BLOCKS = np.r_[0:3, 4, 3, 5:8, np.c_[8:16, 16:24].ravel(), 24:27, 28, 27, 29:32]


def nr_code(k: int, length: int) -> Code:
    """The 5G uplink code from k message bits to `length` bits, for one code block.

    It has the standard's CRC, parity-check bits, rate matching and interleavers.

    Args:
        k: The number of message bits, from 12 to 1012.
        length: The number of bits that are sent.

    Returns:
        The code.

    >>> code = tp.nr_code(64, 200)
    >>> code, code.circuit.length, code.crc
    (Code('5G uplink', length=200, dimension=64), 256, CRC('CRC11'))
    """
    k, length = checks.integer(k, "k"), checks.integer(length, "length", 1, _LONGEST)
    if k < 12:
        raise ValueError(
            f"5G sends fewer than 12 bits with a block code, and not with a polar one; k is {k}"
        )
    if k >= 1013 or (k >= 360 and length >= 1088):
        raise ValueError(
            f"5G splits {k} bits in {length} into two code blocks, which nr_code does not; "
            "it takes k up to 1012, and from k = 360 on a length under 1088"
        )
    crc, parities = (CRC("CRC6"), 3) if k < 20 else (CRC("CRC11"), 0)
    count = k + crc.width
    if length < count + parities:
        raise ValueError(
            f"length must be at least {count + parities}, for {k} bits and their checks"
        )
    size = _mother_length(count, length)
    interleaved = (_SUB_BLOCKS[:, None] * (size // 32) + np.arange(size // 32)).ravel()
    selected, unusable = _selection(interleaved, count, length)
    order = nr_order(size)
    usable = order[~np.isin(order, unusable)]
    if len(usable) < count + parities:
        raise ValueError(f"5G's rate matching to {length} bits leaves no room for {k}; send more")
    used = usable[-count - parities :]
    checked = used[:parities].tolist()
    if parities and length - count + 3 > 192:  # One goes on the best input of the least row weight.
        best_first = used[parities:][::-1]
        checked[-1] = int(best_first[np.bitwise_count(best_first).argmin()])
    info = np.setdiff1d(used, checked)
    dynamic = {bit: info[(info < bit) & (info % 5 == bit % 5)] for bit in checked}
    circuit = branching_mera(polar(size).levels or (), name="5G uplink")
    return Code(circuit, info, crc=crc, dynamic=dynamic, sent=selected[_triangle(length)])


def nr_order(length: int) -> Ints:
    """The inputs of the polar circuit, least reliable first."""
    text = resources.files(__package__).joinpath("nr_sequence.txt").read_text(encoding="ascii")
    sequence = np.array(text.partition("\n")[2].split(), dtype=int)
    return sequence[sequence < length]


def _mother_length(count: int, length: int) -> int:
    above = 1 << (length - 1).bit_length()
    is_just_over = 16 * length <= 9 * above and 16 * count < 9 * length
    return max(32, min(above >> is_just_over, 1 << (8 * count - 1).bit_length(), 1024))


def _selection(interleaved: Ints, count: int, length: int) -> tuple[Ints, Ints]:
    """The outputs that are sent, and the inputs that this freezes."""
    size = len(interleaved)
    if length >= size:
        return np.resize(interleaved, length), interleaved[:0]
    if 16 * count <= 7 * length:
        first = 3 * size / 4 - length / 2 if 4 * length >= 3 * size else 9 * size / 16 - length / 4
        return interleaved[-length:], np.r_[interleaved[:-length], : math.ceil(first)]
    return interleaved[:length], interleaved[length:]


def _triangle(length: int) -> Ints:
    """Bits are written into a triangle by rows, and read by columns."""
    side = math.ceil((math.sqrt(8 * length + 1) - 1) / 2)
    columns = np.concatenate([np.arange(side - row) for row in range(side)])
    return np.argsort(columns[:length], kind="stable")
