"""The polar codes of 5G: 3GPP TS 38.212, sections 5.3.1 and 5.4.1, as each link uses them."""

from __future__ import annotations

import math
from importlib import resources
from typing import NamedTuple

import numpy as np

from tnpolar.base import checks
from tnpolar.base.arrays import Ints
from tnpolar.codes.circuit import Circuit, renamed
from tnpolar.codes.code import Code, with_framing
from tnpolar.codes.code_blocks import of_blocks
from tnpolar.codes.crc import CRC
from tnpolar.codes.families import polar
from tnpolar.codes.framing import Framing

LINKS = ("uplink", "downlink", "broadcast")
_LONGEST_BLOCK, _FEWEST_BITS = 8192, 12
# Table 5.4.1.1-1.
_SUB_BLOCKS = np.r_[0:3, 4, 3, 5:8, np.c_[8:16, 16:24].ravel(), 24:27, 28, 27, 29:32]


class _MotherCode(NamedTuple):
    """The polar circuit, the inputs to use, least reliable first, and the outputs that are sent."""

    circuit: Circuit
    inputs: Ints
    sent: Ints


def nr_code(k: int, length: int, *, link: str = "uplink", rnti: int = 0) -> Code:
    """Make the 5G polar code from k message bits to `length` bits, with its CRC and rate matching.

    The "uplink" takes 12 to 1706 bits, and sends a long message in two `blocks`. The "downlink"
    control channel takes 1 to 140 bits. The "broadcast" channel takes its scrambled payload of 32
    bits to 864.

    Args:
        k: The number of message bits.
        length: The number of bits that are sent.
        link: "uplink", "downlink" or "broadcast".
        rnti: On the downlink: the receiver's number of 16 bits, which is added to the CRC.

    Returns:
        The code.

    >>> code = tp.nr_code(64, 200)
    >>> code, code.circuit.length, code.crc
    (Code('5G uplink', length=200, dimension=64), 256, CRC('CRC11'))
    >>> tp.nr_code(57, 432, link="downlink", rnti=0x4601).crc
    CRC('CRC24C')
    """
    checks.one_of(link, "link", LINKS)
    k, length = checks.integer(k, "k"), checks.integer(length, "length", 1)
    rnti = checks.integer(rnti, "rnti", 0, 2**16 - 1)
    if rnti and link != "downlink":
        raise ValueError(f"only the downlink has an RNTI, and the link is {link!r}; leave it out")
    if link == "uplink":
        return _uplink(k, length)
    return _downlink(k, length, rnti) if link == "downlink" else _broadcast(k, length)


def nr_order(length: int) -> Ints:
    """The inputs of the polar circuit, least reliable first."""
    sequence = _table("nr_sequence.txt")
    return sequence[sequence < length]


def _uplink(k: int, length: int) -> Code:
    """Section 6.3.1."""
    if k < _FEWEST_BITS:
        raise ValueError(
            f"the 5G uplink sends fewer than 12 bits with a block code, and not with a polar one; "
            f"k is {k}"
        )
    checks.integer(k, "k on the uplink", _FEWEST_BITS, 1706)
    if k < 360 or (k < 1013 and length < 1088):
        return _uplink_block(k, length)
    size = math.ceil(k / 2)
    least = 2 * (size + CRC("CRC11").width)
    checks.integer(length, f"length, for {k} bits in two blocks,", least, 2 * _LONGEST_BLOCK + 1)
    second = _uplink_block(size, length // 2)
    # If k is odd, a zero comes before the message. It changes no CRC, so it is a frozen input.
    first = Code(second.circuit, second.info[k % 2 :], crc=second.crc, sent=second.sent)
    return of_blocks([first, second], fillers=length % 2)


def _uplink_block(k: int, length: int) -> Code:
    crc, parities = (CRC("CRC6"), 3) if k < 20 else (CRC("CRC11"), 0)
    count = k + crc.width
    circuit, used, sent = _mother_code("uplink", k, count, length, parities)
    checked = used[:parities].tolist()
    if parities and length - count + 3 > 192:  # One goes on the best input of the least row weight.
        best_first = used[parities:][::-1]
        checked[-1] = int(best_first[np.bitwise_count(best_first).argmin()])
    info = np.setdiff1d(used, checked)
    dynamic = {bit: info[(info < bit) & (info % 5 == bit % 5)] for bit in checked}
    return Code(circuit, info, crc=crc, dynamic=dynamic, sent=sent[_triangle(length)])


def _downlink(k: int, length: int, rnti: int) -> Code:
    """Section 7.3. The CRC is taken over 24 ones and the message, which adds a constant to it."""
    checks.integer(k, "k on the downlink", 1, 140)
    padding = max(0, _FEWEST_BITS - k)
    of_ones = CRC("CRC24C").checksum([1] * 24 + [0] * (k + padding))
    mask = int("".join(map(str, of_ones)), 2) ^ rnti
    return _with_interleaved_crc("downlink", k, length, padding, mask)


def _broadcast(k: int, length: int) -> Code:
    """Sections 7.1.3 to 7.1.5."""
    if (k, length) != (32, 864):
        raise ValueError(
            f"the broadcast channel sends 32 bits in 864, not {k} in {length}; write "
            'nr_code(32, 864, link="broadcast")'
        )
    return _with_interleaved_crc("broadcast", k, length, padding=0, mask=0)


def _with_interleaved_crc(link: str, k: int, length: int, padding: int, mask: int) -> Code:
    """The zeros that pad a message are known, so their inputs are frozen."""
    crc = CRC("CRC24C")
    count = k + padding + crc.width
    circuit, used, sent = _mother_code(link, k, count, length)
    largest = _table("nr_interleaver.txt")
    unused = len(largest) - count
    order = largest[largest >= unused] - unused
    is_kept = (order < k) | (order >= k + padding)
    without_padding = np.where(order < k, order, order - padding)[is_kept]
    code = Code(circuit, np.sort(used)[is_kept], crc=crc, sent=sent)
    framing = Framing(padding=padding, mask=mask, order=tuple(without_padding.tolist()))
    return with_framing(code, framing)


def _mother_code(link: str, k: int, count: int, length: int, parities: int = 0) -> _MotherCode:
    """For k message bits, which are `count` with their CRC, and so many parity-check bits."""
    checks.integer(length, "length", 1, _LONGEST_BLOCK)
    if length < count + parities:
        raise ValueError(
            f"length must be at least {count + parities}, for {k} bits and their checks"
        )
    size = _mother_length(count, length, 1024 if link == "uplink" else 512)
    interleaved = (_SUB_BLOCKS[:, None] * (size // 32) + np.arange(size // 32)).ravel()
    selected, unusable = _selection(interleaved, count, length)
    order = nr_order(size)
    usable = order[~np.isin(order, unusable)]
    if len(usable) < count + parities:
        raise ValueError(f"5G's rate matching to {length} bits leaves no room for {k}; send more")
    circuit = renamed(polar(size), f"5G {link}")
    return _MotherCode(circuit, usable[-count - parities :], selected)


def _table(name: str) -> Ints:
    """The numbers in one of our files, whose first line says where they are from."""
    text = resources.files(__package__).joinpath(name).read_text(encoding="ascii")
    return np.array(text.partition("\n")[2].split(), dtype=int)


def _mother_length(count: int, length: int, longest: int) -> int:
    above = 1 << (length - 1).bit_length()
    is_just_over = 16 * length <= 9 * above and 16 * count < 9 * length
    return max(32, min(above >> is_just_over, 1 << (8 * count - 1).bit_length(), longest))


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
