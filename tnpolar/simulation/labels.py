"""What identifies a point of a curve in a results file, and what describes it."""

import hashlib
import json
import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from tnpolar.base import checks
from tnpolar.channels.channel import Channel, is_built_in, sampled_logs, settings_of
from tnpolar.channels.discrete import DiscreteChannel
from tnpolar.channels.finite_state import DiscreteMemory
from tnpolar.channels.gaussian import Gaussian, Rayleigh
from tnpolar.channels.interference import ISI
from tnpolar.channels.kinds import parsed
from tnpolar.codes.code import title_of
from tnpolar.codes.saving import document
from tnpolar.decoding.decoder import Decoder, label_of

_SAMPLE = 1024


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


def key_content(saved: dict[str, Any]) -> dict[str, Any]:
    """A code's document without the file's version, so that a key outlives the format."""
    return {name: value for name, value in saved.items() if name not in ("format", "version")}


def labels_of(
    decoder: Decoder, channel: Channel, redesign: str | None = None, kind: str = ""
) -> Labels:
    """`redesign` is the method, if the code is designed anew at each point. `kind` names the family
    that the channel was taken from.
    """
    code = decoder.code
    content = key_content(document(code.circuit, code, names=False))
    key = digest("k", [content, label_of(decoder), channel_content(channel)])
    if redesign is not None:
        content["info"] = [len(code.info), redesign]
        content.pop("dynamic", None)
        content |= {"sent": code.length} if "sent" in content else {}
    ebn0 = esn0 = None
    taps = channel.taps if isinstance(channel, ISI) else ()
    numbers = taps or (parsed(kind)[1] if kind else ())
    if isinstance(channel, Gaussian | ISI):
        esn0 = -10 * math.log10(2 * (channel.sigma / math.hypot(*taps or [1])) ** 2)
        ebn0 = esn0 - 10 * math.log10(code.rate) if code.rate else None
    levels = (checks.scalar(getattr(channel, name, None)) for name in ("p", "sigma", "noise"))
    level = next((each for each in levels if isinstance(each, int | float)), None)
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
        " ".join([type(channel).__name__, *(f"{number:.9g}" for number in numbers)]),
        None if level is None else float(f"{level:.9g}"),
        None if ebn0 is None else round(ebn0, 6) + 0.0,
        None if esn0 is None else round(esn0, 6) + 0.0,
        digest("v", [content, label_of(decoder)], 10),
    )


def channel_content(channel: Channel) -> Any:
    """Rounded, because the last digits of a power differ between machines.

    A user's own is told by its settings and by what it does to a fixed word.
    """
    if isinstance(channel, DiscreteChannel) and is_built_in(channel):
        return list(map(_rounded, channel.matrix))
    if isinstance(channel, DiscreteMemory):
        return ["states", _rounded(channel.start), _rounded(channel.law)]
    if isinstance(channel, ISI):
        return ["taps", _rounded(channel.taps), f"{channel.sigma:.12g}"]
    if isinstance(channel, Gaussian) and is_built_in(channel):
        return "fading " * isinstance(channel, Rayleigh) + f"{channel.sigma:.12g}"
    sample = _rounded(sampled_logs(channel, _SAMPLE), 6)
    return [type(channel).__name__, settings_of(channel), sample]


def _rounded(values: ArrayLike, digits: int = 12) -> list[str]:
    return [f"{entry:.{digits}g}" for entry in np.ravel(values).tolist()]
