"""The one question that splitting asks a decoder: which of these frames fail?"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from functools import singledispatch
from typing import Any, NamedTuple

import numpy as np
from numpy.random import Generator

from tnpolar.analysis.sampling import modulation_of
from tnpolar.backends.compiled import demapped
from tnpolar.base.arrays import Ints, Mask, Symbols, chunks
from tnpolar.base.subclasses import own_classes
from tnpolar.base.threads import check_stop
from tnpolar.channels.discrete import QaryErasure, QarySymmetric
from tnpolar.channels.gaussian import AWGN, Rayleigh
from tnpolar.channels.leaves import padded
from tnpolar.channels.qam import QAM
from tnpolar.codes.code import Code
from tnpolar.decoding.own import messages_from
from tnpolar.simulation.experiment import Experiment, Transmission, random_symbols
from tnpolar.simulation.labels import Labels, noise_labels
from tnpolar.simulation.splitting.noise import (
    AdditiveNoise,
    Array,
    ConstellationNoise,
    ErasureNoise,
    FadingNoise,
    NoiseModel,
    NoiseOnBits,
    SymbolNoise,
    SymmetricNoise,
)

# It is told the number of frames before each call of the decoder, and may end the work by raising.
Watcher = Callable[[int], None]

_MODELS: dict[type, Callable[[Any], NoiseModel]] = {
    AWGN: AdditiveNoise,
    Rayleigh: FadingNoise,
    QAM: ConstellationNoise,
    QarySymmetric: SymmetricNoise,
    QaryErasure: ErasureNoise,
}


class Particles(NamedTuple):
    """Some frames, a row for each. The message counts too: ties decide 0, and a code may be
    nonlinear.
    """

    messages: Symbols
    codewords: Symbols
    noise: Array

    @property
    def size(self) -> int:
        return len(self.noise)

    def take(self, rows: Ints | Mask | slice) -> Particles:
        return Particles(*(array[rows] for array in self))

    def joined(self, other: Particles) -> Particles:
        return Particles(*map(np.concatenate, zip(self, other, strict=True)))


class Constituent(NamedTuple):
    """A classical code whose low-weight words the decoder may mistake for 0.

    Its bits are in the order of the noise if `way` is 1, and reversed if it is -1. If some inputs
    are `marked`, only a word with a 1 on one of them is an error.
    """

    code: Code
    marked: Ints | None = None
    way: int = 1


class Trials(ABC):
    """An experiment's decoder, on noise that is given. It counts its `decodings`.

    `model` is the noise of the experiment's own channel.
    """

    model: NoiseModel

    def __init__(self, experiment: Experiment, watcher: Watcher | None) -> None:
        self.experiment = experiment
        self.length: int = experiment.decoder.code.length
        self.decodings = 0
        self._watcher = watcher

    def failed(self, particles: Particles, model: NoiseModel) -> Mask:
        failed = np.empty(particles.size, dtype=bool)
        for part in chunks(particles.size, 1, self.experiment.batch_size):
            check_stop()
            if self._watcher is not None:
                self._watcher(part.stop - part.start)
            self.decodings += part.stop - part.start
            failed[part] = self._failed(particles.take(part), model)
        return failed

    def draw(self, count: int, model: NoiseModel, rng: Generator) -> Particles:
        """Frames as plain simulation sends them."""
        return self.with_messages(model.draw((count, self.length), rng), rng)

    @abstractmethod
    def with_messages(self, noise: Array, rng: Generator) -> Particles:
        """A random message for each row of noise."""

    @abstractmethod
    def with_moved_messages(self, particles: Particles, rng: Generator) -> Particles:
        """The same noise with other messages, by a reversible step."""

    @abstractmethod
    def constituents(self) -> Sequence[Constituent]:
        """One for each bit that a symbol of the noise acts on."""

    @abstractmethod
    def labels_at(self, labels: Labels, model: NoiseModel) -> Labels | None:
        """The experiment's labels for another level of noise, if that lies on the same curve."""

    @abstractmethod
    def _failed(self, particles: Particles, model: Any) -> Mask: ...


class ClassicalTrials(Trials):
    def __init__(self, experiment: Transmission, watcher: Watcher | None) -> None:
        super().__init__(experiment, watcher)
        self._code, channel = experiment.decoder.code, experiment.channel
        self._leaves = experiment.leaves
        kind = next((kind for kind in _MODELS if isinstance(channel, kind)), None)
        if kind is None:
            raise ValueError(
                f"splitting cannot vary the noise of {channel!r}; it takes AWGN, Rayleigh, QAM, "
                "BSC, BEC, QarySymmetric, QaryErasure and quantum.Pauli, so count the "
                "errors on others"
            )
        self.model = _MODELS[kind](plain_channel(channel))

    def with_messages(self, noise: Array, rng: Generator) -> Particles:
        messages = random_symbols(rng, self._code.circuit.q, (len(noise), self._code.dimension))
        return Particles(messages, self._code.encode(messages), noise)

    def with_moved_messages(self, particles: Particles, rng: Generator) -> Particles:
        """From one symbol to all may change, as only some codes fail alike on all words."""
        shape = particles.messages.shape
        shares = (shape[1] + 1.0) ** -rng.random((shape[0], 1))
        is_changed = rng.random(shape, dtype=np.float32) < shares
        fresh = random_symbols(rng, self._code.circuit.q, shape)
        messages = np.where(is_changed, fresh, particles.messages)
        return Particles(messages, self._code.encode(messages), particles.noise)

    def constituents(self) -> Sequence[Constituent]:
        return [Constituent(self._code)]

    def labels_at(self, labels: Labels, model: NoiseModel) -> Labels:
        return labels._replace(**noise_labels(model.channel, self._code.rate))

    def _failed(self, particles: Particles, model: ConstellationNoise | NoiseOnBits) -> Mask:
        decoded = messages_from(self.experiment.decoder, *self._soft_values(particles, model))
        return np.asarray((decoded != particles.messages).any(axis=1))

    def _soft_values(
        self, particles: Particles, model: ConstellationNoise | NoiseOnBits
    ) -> tuple[str, Array]:
        """The name of the decoder's argument, and its value."""
        if isinstance(model, ConstellationNoise):
            order, leaves = self._code.block_order, self._leaves
            words = padded(particles.codewords.take(order, axis=1), model.channel.legs)
            modulation = modulation_of(model.channel, leaves, order)
            soft = demapped(words, modulation, model.added_to(words, particles.noise))
            return "llr" if leaves.is_plain else "log_factors", soft
        is_binary = self._code.circuit.q == 2
        if isinstance(model, SymbolNoise):
            channel, received = model.channel, model.received(particles.codewords, particles.noise)
            values = channel.llr(received) if is_binary else channel.log_likelihoods(received)
        else:
            values = model.llrs(particles.noise) * (1 - 2 * particles.codewords.view(np.int8))
        # As in plain simulation, LLRs are in float32.
        name = "llr" if is_binary else "log_likelihoods"
        return name, values.astype(np.float32, copy=False) if is_binary else values


def plain_channel(channel: Any) -> Any:
    """The channel, unless it is a user's subclass. Nobody knows what that does at another level."""
    if own_classes(channel):
        raise ValueError(
            f"splitting cannot vary the noise of your subclass {type(channel).__name__}; pass the "
            "channel that it derives from, or count the errors"
        )
    return channel


@singledispatch
def trials_of(experiment: Any, watcher: Watcher | None = None) -> Trials:
    """The quantum layer registers its own. A channel that splitting cannot vary is refused."""
    return ClassicalTrials(experiment, watcher)
