"""The codes that a report sets beside a user's: of the same size, and designed for its decoder."""

import math
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from tnpolar.analysis.distances import MAX_LENGTH
from tnpolar.base.limits import OverMemoryError
from tnpolar.channels.channel import Channel, legs_of
from tnpolar.codes.circuit import Circuit, is_xor_circuit
from tnpolar.codes.code import Code, crc_width
from tnpolar.codes.families import convolutional_polar, polar
from tnpolar.construction.bit_order import in_natural_order
from tnpolar.construction.design import design
from tnpolar.decoding.decoder import Decoder, require_channel
from tnpolar.decoding.erasures import ErasureDecoder
from tnpolar.decoding.lists import ListDecoder
from tnpolar.finding.catalogue import code_of, entry_like
from tnpolar.sweep.step import TooWideError

_MOST_REPEATED = 9 / 8
# Maximum likelihood gains from distance as a long list does.
_LIST_LIKE_ML = 32


def list_to_design_for(decoder: Decoder, circuit: Circuit) -> int:
    """The `list_size` of the design that suits a decoder; 1 if the circuit has no other."""
    if not is_xor_circuit(circuit) or circuit.length > MAX_LENGTH:
        return 1
    if isinstance(decoder, ErasureDecoder):
        return _LIST_LIKE_ML
    return decoder.list_size if isinstance(decoder, ListDecoder) else 1


def rivals_of(
    decoder: Decoder,
    channel: Channel,
    make: Callable[[Code], Decoder],
    seed: int,
    *,
    progress: bool = False,
    designed_for: int | None = None,
) -> dict[str, Code | None]:
    """The polar and the convolutional code of the size and encoding of the decoder's code.

    Over a larger alphabet they have the nearest length that they can, and the same rate. One is
    None if it is past a limit, as the convolutional code is over a large alphabet.

    If the code has just been `designed_for` a list size here, that design is not made twice.
    """
    code, rivals = decoder.code, dict[str, Code | None]()
    size = 2 ** round(math.log2(code.length))
    if is_matched := code.circuit.q == 2 and size != code.length <= MAX_LENGTH:
        # Repetition does well only just over a power of two.
        size = 1 << (max(len(code.info), math.ceil(code.length / _MOST_REPEATED)) - 1).bit_length()
    for family in (polar, convolutional_polar):
        circuit = family(size, q=code.circuit.q)
        length, list_size = (
            code.length if is_matched else size,
            list_to_design_for(decoder, circuit),
        )
        twins = circuit, in_natural_order(circuit, legs_of(channel))
        if code.circuit in twins and (length, list_size) == (code.length, designed_for):
            rivals[circuit.name] = code
            continue
        crc = code.crc if crc_width(code.crc, circuit) <= length else None
        k = min(round(code.rate * length), length - crc_width(crc, circuit))
        options: dict[str, Any] = {"crc": crc, "systematic": code.systematic, "seed": seed}
        options |= {"length": length, "list_size": list_size, "progress": progress}
        rivals[circuit.name] = None
        with suppress(TooWideError, OverMemoryError):
            rivals[circuit.name] = make(design(circuit, k, channel, **options)).code
    return rivals


def catalogue_rival(
    decoder: Decoder, channel: Channel, make: Callable[[Code], Decoder]
) -> Code | None:
    """The catalogue's code of the same size, for SC or for a list as the decoder is.

    It is None if there is none, or if the decoder cannot take it on this channel.
    """
    entry = entry_like(decoder.code, list_to_design_for(decoder, polar(2)) > 1)
    if entry is None:
        return None
    rival = code_of(entry)
    with suppress(TooWideError, OverMemoryError):
        require_channel(make(rival), channel)
        return rival
    return None
