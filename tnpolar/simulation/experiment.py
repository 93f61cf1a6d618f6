"""A decoder on a channel: what a run counts the errors of."""

import time
from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property, singledispatch
from typing import Any, NamedTuple

import numpy as np

from tnpolar.analysis.sampling import received, require_transitions
from tnpolar.base.arrays import Floats, Ints, Mask, Symbols, chunks
from tnpolar.channels.channel import Channel, legs_of
from tnpolar.channels.leaves import LeafShape
from tnpolar.channels.memory import MemoryChannel, leaves_of, states_of
from tnpolar.decoding.decoder import Decoder, as_decoder, footprint_of, require_channel
from tnpolar.decoding.demapping import announced
from tnpolar.decoding.own import (
    for_another_thread,
    has_own_decode,
    joint_obstacle,
    leaves_for,
    messages_from,
    require_argument,
)
from tnpolar.simulation.labels import Identity, identity_of
from tnpolar.simulation.streaming import StreamedBatches

_LIKELIHOODS_AT_ONCE = 2**21


@dataclass(frozen=True)
class Experiment(ABC):
    decoder: Any
    channel: Any

    @property
    @abstractmethod
    def batch_size(self) -> int:
        """It must not depend on the decoder, so that a frame is the same in every run."""

    @abstractmethod
    def identity(self) -> Identity: ...

    @property
    def working_bytes(self) -> int:
        """The least memory that each worker needs, where that can be much."""
        return 0

    def for_another_thread(self) -> "Experiment":
        """One that may run at the same time as this one."""
        return self

    @abstractmethod
    def errors(self, rng: np.random.Generator, counted: slice) -> tuple[Ints, float]:
        """The number of wrong symbols in each `counted` frame, and the seconds in the decoder."""


class DecodedPart(NamedTuple):
    """Some frames: the messages `sent` and `decoded`, and the argument that `decode` got."""

    sent: Symbols
    name: str
    values: Floats
    decoded: Symbols
    seconds: float


class Transmission(Experiment):
    decoder: Decoder
    channel: Channel

    @cached_property
    def batch_size(self) -> int:
        is_plain = states_of(self.channel) == legs_of(self.channel) == 1
        return frames_at_once(self._likelihoods, 32 if is_plain else 8)

    @cached_property
    def leaves(self) -> LeafShape:
        return leaves_for(self.decoder, self.channel)

    def identity(self) -> Identity:
        return identity_of(self.decoder, self.channel)

    @property
    def working_bytes(self) -> int:
        tables = footprint_of(self.decoder, self.leaves).bytes
        return tables + 8 * self._likelihoods * min(self.batch_size, self._part_size)

    def for_another_thread(self) -> "Transmission":
        return replace(self, decoder=for_another_thread(self.decoder))

    def errors(self, rng: np.random.Generator, counted: slice) -> tuple[Ints, float]:
        if counted == slice(0, self.batch_size) and self._streamed is not None:
            return self._streamed.errors(rng)
        wrong, seconds = [], 0.0
        for part in self.decoded_parts(rng, counted):
            wrong.append(counted_in_rows(part.decoded != part.sent))
            seconds += part.seconds
            del part  # So that two parts are never held at once.
        return np.concatenate(wrong), seconds

    def decoded_parts(self, rng: np.random.Generator, counted: slice) -> Iterator[DecodedPart]:
        """A batch's `counted` frames. Log-transitions are large, so they are made in parts."""
        code, channel = self.decoder.code, self.channel
        messages = random_symbols(rng, code.circuit.q, (self.batch_size, code.dimension))
        codewords, sent = code.encode(messages), messages[counted]
        if not isinstance(channel, MemoryChannel):
            evidence = received(channel, codewords, rng, code, self.leaves)
            yield self._decoded(sent, evidence.name, evidence.values[counted])
            return
        outputs = channel.transmit(codewords[:, code.block_order], rng)[counted]
        for part in chunks(len(outputs), 1, self._part_size):
            yield self._decoded(
                sent[part], "log_transitions", channel.log_transitions(outputs[part])
            )

    def _decoded(self, sent: Symbols, name: str, values: Floats) -> DecodedPart:
        given = values.copy() if has_own_decode(self.decoder) else values  # It might change them.
        began = time.perf_counter()
        decoded = messages_from(self.decoder, name, given)
        return DecodedPart(sent, name, values, decoded, time.perf_counter() - began)

    @cached_property
    def _streamed(self) -> StreamedBatches | None:
        return StreamedBatches.of(self.decoder, self.channel, self.leaves, self.batch_size)

    @property
    def _likelihoods(self) -> int:
        """Those of one frame, however it is demapped."""
        code, whole = self.decoder.code, LeafShape(states_of(self.channel), legs_of(self.channel))
        return whole.size(code.length, code.circuit.q)

    @property
    def _part_size(self) -> int:
        together = footprint_of(self.decoder, self.leaves).frames
        return max(together, 4 * _LIKELIHOODS_AT_ONCE // self._likelihoods // together * together)


@singledispatch
def experiment_of(decoder: object, channel: Any) -> Experiment:
    """The quantum layer registers its own. A channel that does not suit the decoder is refused."""
    return transmission_of(decoder, channel)


def transmission_of(decoder: object, channel: Any) -> Transmission:
    checked = as_decoder(decoder)
    experiment = Transmission(checked, require_channel(checked, channel))
    if (leaves := leaves_of(channel)).legs > 1:
        announced(checked.code.circuit, channel, joint_obstacle(checked, leaves))
    if has_own_decode(checked) and experiment.leaves.legs == 1:
        require_argument(checked, states_of(channel))
    if isinstance(channel, MemoryChannel):
        require_transitions(channel, experiment.batch_size * checked.code.length)
    return experiment


def counted_in_rows(mask: Mask) -> Ints:
    """`mask.sum(axis=1)`, which is slow, for a mask whose rows are mostly empty."""
    counts = mask.any(axis=1).astype(int)
    counts[counts > 0] = mask[counts > 0].sum(axis=1)
    return counts


def frames_at_once(likelihoods: int, least: int) -> int:
    return max(least, min(4096, _LIKELIHOODS_AT_ONCE // likelihoods) // least * least)


def random_symbols(rng: np.random.Generator, q: int, shape: tuple[int, int]) -> Symbols:
    if q > 2:
        return rng.integers(q, size=shape, dtype=np.uint8)
    packed = rng.integers(256, size=(shape[0], -(-shape[1] // 8)), dtype=np.uint8)
    return np.unpackbits(packed, axis=1, count=shape[1])
