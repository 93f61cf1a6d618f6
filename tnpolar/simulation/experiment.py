"""A decoder on a channel: what a run counts the errors of."""

import time
from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import singledispatch
from typing import Any

import numpy as np

from tnpolar.analysis.sampling import received
from tnpolar.base.arrays import Mask, Symbols
from tnpolar.channels.channel import Channel
from tnpolar.channels.memory import states_of
from tnpolar.decoding.decoder import Decoder, as_decoder, require_channel
from tnpolar.simulation.labels import Labels, labels_of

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
    def labels(self) -> Labels: ...

    @abstractmethod
    def errors(self, rng: np.random.Generator, counted: slice) -> tuple[Mask, float]:
        """Of a batch's `counted` frames: the wrong symbols, and the seconds in the decoder."""


class _Transmission(Experiment):
    decoder: Decoder
    channel: Channel

    @property
    def batch_size(self) -> int:
        code, states = self.decoder.code, states_of(self.channel)
        return frames_at_once(code.length * code.circuit.q * states**2, 32 if states == 1 else 8)

    def labels(self) -> Labels:
        return labels_of(self.decoder, self.channel)

    def errors(self, rng: np.random.Generator, counted: slice) -> tuple[Mask, float]:
        code = self.decoder.code
        messages = _random_symbols(rng, code.circuit.q, (self.batch_size, code.dimension))
        evidence = received(self.channel, code.encode(messages), rng, code)
        began, soft = time.perf_counter(), {evidence.name: evidence.values[counted]}
        return self.decoder.decode(**soft) != messages[counted], time.perf_counter() - began


@singledispatch
def experiment_of(decoder: object, channel: Any) -> Experiment:
    """The quantum layer registers its own. A channel that does not suit the decoder is refused."""
    return _Transmission(decoder, require_channel(as_decoder(decoder), channel))


def frames_at_once(likelihoods: int, least: int) -> int:
    return max(least, min(4096, _LIKELIHOODS_AT_ONCE // likelihoods) // least * least)


def _random_symbols(rng: np.random.Generator, q: int, shape: tuple[int, int]) -> Symbols:
    if q > 2:
        return rng.integers(q, size=shape, dtype=np.uint8)
    packed = rng.integers(256, size=(shape[0], -(-shape[1] // 8)), dtype=np.uint8)
    return np.unpackbits(packed, axis=1, count=shape[1])
