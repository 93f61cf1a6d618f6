"""What identifies a point of a curve in a results file, and what describes it."""

import hashlib
import json
import math
from collections.abc import Collection
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from tnpolar.base.subclasses import overridden
from tnpolar.channels.channel import (
    Channel,
    has_factors,
    is_built_in,
    legs_of,
    sampled_factors,
    sampled_logs,
    settings_of,
)
from tnpolar.channels.constellations import mean_energy, rounded
from tnpolar.channels.discrete import DiscreteChannel
from tnpolar.channels.finite_state import DiscreteMemory
from tnpolar.channels.gaussian import Gaussian, Rayleigh
from tnpolar.channels.interference import ISI
from tnpolar.channels.memory import MemoryChannel
from tnpolar.channels.qam import QAM, gains_jointly
from tnpolar.codes.circuit import Circuit
from tnpolar.codes.code import title_of
from tnpolar.codes.saving import document
from tnpolar.decoding.decoder import OWN_LABEL, Decoder, label_of
from tnpolar.decoding.own import leaves_for
from tnpolar.simulation.families import family_of, level_of, own_parameters
from tnpolar.simulation.fingerprint import Fingerprint

_SAMPLE = 1024
_BIT_BY_BIT = ", bit by bit"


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


class Redesign(NamedTuple):
    """What each point's code is designed from: the curve's own circuit, and a method."""

    circuit: Circuit
    method: str


class Identity(NamedTuple):
    """A point's labels, and what a results file must know beside them.

    `former_key` is what release d86bcfd keyed a user's channel by, if that has changed. The types
    in `unreadable` are parts of a user's subclass that the key cannot tell apart.
    """

    labels: Labels
    former_key: str | None = None
    unreadable: tuple[str, ...] = ()


class Additions:
    """What a user's subclasses add to a point's key. Built-in objects add nothing."""

    def __init__(self) -> None:
        self.content: list[Any] = []
        self._fingerprint = Fingerprint()

    @property
    def unreadable(self) -> tuple[str, ...]:
        return tuple(self._fingerprint.unreadable)

    def add(self, value: object, covered: Collection[str] = ()) -> list[Any]:
        """Add an object if it replaces a method whose effect is not `covered` by the key already.

        Returns what it added.
        """
        added = [self._fingerprint.of_whole(value)] if overridden(value) - set(covered) else []
        self.content += added
        return added


def decoder_name(decoder: object, label: str) -> str:
    """The label of one of ours, after the name of a user's subclass that changes it."""
    if not overridden(decoder):
        return label
    listed = ", ".join(f"{name}={value!r}" for name, value in own_parameters(decoder).items())
    name = f"{type(decoder).__name__}({listed})"
    if label.startswith(OWN_LABEL):  # The rest may say how it demaps.
        return name + label.removeprefix(OWN_LABEL)
    return f"{name} on {label}"


def identity_of(
    decoder: Decoder, channel: Channel, redesign: Redesign | None = None, family: str | None = None
) -> Identity:
    """With a `redesign`, the code is designed anew at each point of its curve."""
    code, label, additions = decoder.code, label_of(decoder), Additions()
    if gains_jointly(channel) and leaves_for(decoder, channel).is_plain:
        label += _BIT_BY_BIT
    content = key_content(document(code.circuit, code, names=False))
    own = additions.add(decoder) + additions.add(code)
    revised = ["best path through copies"] if _sums_copies_anew(decoder, channel) else []
    sent_over, hidden = channel_content(channel), hidden_content(channel, additions)
    parts = [content, label, sent_over, *revised, *additions.content]
    key, former_key = digest("k", parts + hidden), digest("k", parts) if hidden else None
    name = decoder_name(decoder, label)
    if redesign is not None:
        if has_factors(channel):  # The design may have written the last levels in another way.
            content = key_content(document(redesign.circuit, code, names=False))
        content["info"] = [len(code.info), redesign.method]
        content.pop("dynamic", None)
        content |= {"sent": code.length} if "sent" in content else {}
        # The decoder's attributes may follow from each point's own code.
        own = [name, Fingerprint().of_methods(decoder)] if own else []
    labels = Labels(
        key=key,
        code=title_of(code),
        length=code.length,
        dimension=code.dimension,
        q=code.circuit.q,
        decoder=name,
        design="fixed" if redesign is None else f"redone ({redesign.method})",
        channel=family or family_of(channel),
        curve=digest("v", [content, label, *revised, *own], 10),
        **noise_labels(channel, code.rate),
    )
    return Identity(labels, former_key, additions.unreadable)


def noise_labels(channel: Channel, rate: float) -> dict[str, Any]:
    """The three labels that tell where a point lies along its curve."""
    ebn0 = esn0 = None
    if isinstance(channel, Gaussian | ISI):
        gain = math.hypot(*channel.taps) if isinstance(channel, ISI) else 1
        esn0 = -10 * math.log10(2) - 20 * math.log10(channel.sigma / gain)
        ebn0 = esn0 - 10 * math.log10(rate) if rate else None
    if isinstance(channel, QAM):
        esn0 = 10 * math.log10(mean_energy(channel.points) / 2) - 20 * math.log10(channel.sigma)
        ebn0 = esn0 - 10 * math.log10(rate * channel.legs) if rate else None
    level = level_of(channel)
    return {
        "noise": None if level is None else float(f"{level:.9g}"),
        "ebn0_db": None if ebn0 is None else round(ebn0, 6) + 0.0,
        "esn0_db": None if esn0 is None else round(esn0, 6) + 0.0,
    }


def channel_content(channel: Channel) -> Any:
    """Rounded, because the last digits of a power differ between machines.

    A user's own is told by its settings and by what it does to a fixed word. Stored keys hold this
    value's hash, so it must never change.
    """
    if _is_sampled(channel):
        sample = _rounded(sampled_logs(channel, _SAMPLE), 6)
        return [type(channel).__name__, settings_of(channel), sample]
    if isinstance(channel, DiscreteChannel):
        return list(map(_rounded, channel.matrix))
    if isinstance(channel, DiscreteMemory):
        return ["states", _rounded(channel.start), _rounded(channel.law)]
    if isinstance(channel, ISI):
        return ["taps", _rounded(channel.taps), f"{channel.sigma:.12g}"]
    if isinstance(channel, QAM):
        return [
            "points",
            rounded(channel.points),
            _rounded(channel.sigma / abs(channel.points).max()),
        ]
    if isinstance(channel, Gaussian):
        return "fading " * isinstance(channel, Rayleigh) + f"{channel.sigma:.12g}"
    return type(channel).__name__


def hidden_content(channel: Channel, additions: Additions) -> list[Any]:
    """What the sample of a user's channel can miss: rare events, factors, and its own `llr`.

    A subclass that is not sampled goes to `additions` instead.
    """
    if not _is_sampled(channel):
        tables = ("matrix", "law", "start") if not isinstance(channel, ISI) else ()
        figures = ("capacity", "bhattacharyya", "information_rate", "q")
        additions.add(channel, (*tables, *figures))
        return []
    hidden = Fingerprint().of_parameters(channel, known=settings_of(channel))
    if has_factors(channel):
        hidden.append(_rounded(sampled_factors(channel, _SAMPLE), 6))
    if "llr" in overridden(channel) and channel.q == 2:
        rng = np.random.default_rng(0)
        words = rng.integers(2, size=(_SAMPLE // 64, 64 * legs_of(channel)), dtype=np.uint8)
        hidden.append(_rounded(channel.llr(channel.transmit(words, rng)), 6))
    return hidden


def _is_sampled(channel: Channel) -> bool:
    is_known = isinstance(channel, DiscreteChannel | Gaussian | QAM) and is_built_in(channel)
    return not is_known and not isinstance(channel, MemoryChannel)


def _sums_copies_anew(decoder: Decoder, channel: Channel) -> bool:
    """Whether its decisions differ from those of release d86bcfd.

    There, min-sum summed over the states between an output's copies, where it now takes the best.
    That is the same if the state follows from the one before, the symbol and the output.
    """
    sent = decoder.code.sent
    if getattr(decoder, "rule", None) != "min-sum" or not isinstance(channel, DiscreteMemory):
        return False
    return len(np.unique(sent)) < len(sent) and bool(((channel.law > 0).sum(axis=2) > 1).any())


def _rounded(values: ArrayLike, digits: int = 12) -> list[str]:
    return [f"{entry:.{digits}g}" for entry in np.ravel(values).tolist()]
