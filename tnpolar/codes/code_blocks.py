"""A code of several code blocks, which are encoded and decoded apart and sent one after another.

It is still one code with one circuit. That circuit's first level has no gates, and only deals the
wires out to the blocks: with two of them, input i of block b is input 2i + b of the whole, and
likewise for the outputs. So all that reads a circuit, such as a picture, needs nothing new.
"""

from collections.abc import Sequence

import numpy as np

from tnpolar.base.arrays import Ints, read_only
from tnpolar.codes.circuit import branching_mera
from tnpolar.codes.code import FILLER, Code, dynamics_of, has_plain_payload, require_xor
from tnpolar.codes.framing import Framing
from tnpolar.codes.level import Level


def of_blocks(blocks: Sequence[Code], fillers: int = 0) -> Code:
    """The code that sends these blocks, and then so many zeros."""
    count, first = len(blocks), blocks[0]
    require_xor(first.circuit, "a code of several blocks")
    if first.circuit.levels is None or not all(_is_like(block, first) for block in blocks):
        raise ValueError(
            "code blocks must share a circuit with levels and a CRC, and have no keys beside "
            "those, info and sent"
        )
    circuit = branching_mera([Level([], count), *first.circuit.levels], name=first.circuit.name)
    info = np.concatenate([count * block.info + number for number, block in enumerate(blocks)])
    sent = [count * block.sent + number for number, block in enumerate(blocks)]
    segments = tuple(block.dimension for block in blocks)
    code = Code(circuit, info, crc=first.crc)
    vars(code).update(
        _sent=read_only(np.concatenate([*sent, np.full(fillers, FILLER)])),
        _framing=Framing(segments=segments, order=tuple(np.argsort(info).tolist())),
        _blocks=tuple(blocks),
    )
    return code


def places_in_payload(code: Code) -> list[Ints]:
    """For each block, where the whole code's payload has the block's own."""
    count = len(code.blocks)
    return [np.flatnonzero(code.info % count == number) for number in range(count)]


def _is_like(block: Code, first: Code) -> bool:
    dynamics = dynamics_of(block)
    has_more = block.systematic or block.frozen_values.any() or dynamics.sums or dynamics.taps
    is_plain = has_plain_payload(block) and not has_more
    return is_plain and (block.circuit, block.crc) == (first.circuit, first.crc)
