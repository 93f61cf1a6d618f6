"""What identifies a point of a curve in a results file, and what describes it."""

import hashlib
import json
import math
from typing import Any, NamedTuple

from tnpolar.channels.channel import Channel
from tnpolar.channels.discrete import DiscreteChannel
from tnpolar.channels.gaussian import AWGN
from tnpolar.codes.code import title_of
from tnpolar.codes.saving import document
from tnpolar.decoding.decoder import Decoder, label_of


class Labels(NamedTuple):
    """`key` is a hash of code, decoder and channel. The points of one line share `curve`."""

    key: str
    code: str
    length: int
    dimension: int
    q: int
    decoder: str
    design: str
    channel: str
    noise: float | None
    ebn0_db: float | None
    esn0_db: float | None
    curve: str


def digest(prefix: str, value: object, digits: int = 16) -> str:
    """The prefix keeps a spreadsheet from taking the hash for a number."""
    return prefix + hashlib.sha256(json.dumps(value).encode()).hexdigest()[:digits]


def labels_of(decoder: Decoder, channel: Channel, redesign: str | None = None) -> Labels:
    """`redesign` is the method, if the code is designed anew at each point."""
    code = decoder.code
    content = document(code.circuit, code, names=False)
    # The file's version is left out, so that a key outlives the format.
    content = {name: value for name, value in content.items() if name not in ("format", "version")}
    key = digest("k", [content, label_of(decoder), channel_content(channel)])
    if redesign is not None:
        content["info"] = [len(code.info), redesign]
        content.pop("dynamic", None)
        content |= {"sent": code.length} if "sent" in content else {}
    noise = ebn0 = esn0 = None
    if isinstance(channel, AWGN):
        noise, esn0 = channel.sigma, -10 * math.log10(2 * channel.sigma**2)
        ebn0 = esn0 - 10 * math.log10(code.rate) if code.rate else None
    level = getattr(channel, "p", noise)
    return Labels(
        *(
            key,
            title_of(code),
            code.length,
            code.dimension,
            code.circuit.q,
            label_of(decoder),
        ),
        "fixed" if redesign is None else f"redone ({redesign})",
        type(channel).__name__,
        None if level is None else float(f"{level:.9g}"),
        None if ebn0 is None else round(ebn0, 6) + 0.0,
        None if esn0 is None else round(esn0, 6) + 0.0,
        digest("v", [content, label_of(decoder)], 10),
    )


def channel_content(channel: Channel) -> Any:
    """Rounded, because the last digits of a power differ between machines."""
    if isinstance(channel, DiscreteChannel):
        return [[f"{entry:.12g}" for entry in row] for row in channel.matrix.tolist()]
    return f"{channel.sigma:.12g}" if isinstance(channel, AWGN) else repr(channel)
