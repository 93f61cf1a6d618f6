"""A channel's noise as an array that can be kept, changed a little, and carried to another level.

The array has a row for each frame, and does not depend on what is sent.
"""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from tnpolar.base.arrays import Floats, Mask, Symbols, word_numbers
from tnpolar.channels.channel import symbol_error
from tnpolar.channels.constellations import mean_energy
from tnpolar.channels.discrete import QaryErasure, QarySymmetric
from tnpolar.channels.gaussian import AWGN, Rayleigh, decays_of
from tnpolar.channels.qam import QAM

Array = NDArray[Any]


@dataclass(frozen=True)
class NoiseModel(ABC):
    """The noise of one `channel`. Its `level` is a number that grows with the noise."""

    channel: Any

    @property
    @abstractmethod
    def level(self) -> float: ...

    @abstractmethod
    def at(self, level: float) -> Self:
        """The same kind of noise at another level."""

    @abstractmethod
    def highest_level(self, length: int) -> float:
        """A level at which every code of this length fails often."""

    @abstractmethod
    def draw(self, shape: tuple[int, int], rng: Generator) -> Array: ...

    @abstractmethod
    def moved(self, noise: Array, stride: float, rng: Generator) -> Array:
        """Similar noise, by a reversible step. A `stride` of 1 forgets the old noise altogether."""

    @abstractmethod
    def carried_to(self, other: Self, noise: Array, rng: Generator) -> Array:
        """The most similar noise of another level. Carrying it back reverses this step."""


class NoiseOnBits(NoiseModel):
    """Noise whose harm to each bit does not depend on what is sent. It has a floor of words."""

    @abstractmethod
    def llrs(self, noise: Array) -> Floats:
        """For binary codes: the LLR of each bit if 0 is sent, so that a positive one is right."""

    @abstractmethod
    def bhattacharyya(self, length: int) -> Floats:
        """For each column of `llrs`, the mean of exp(-LLR / 2)."""

    @abstractmethod
    def draw_ambiguous(self, marked: Mask, rng: Generator) -> Array:
        """As `draw`, but each `marked` bit's noise has its chance multiplied by exp(-LLR / 2).

        Such a bit looks as much like a 1 as like a 0.
        """


class NormalNoise(NoiseModel):
    """A standard normal number for each sample, which is the same at every level."""

    @property
    def level(self) -> float:
        return float(self.channel.sigma)

    def at(self, level: float) -> Self:
        return replace(self, channel=replace(self.channel, sigma=level))

    def highest_level(self, length: int) -> float:
        return 4 * math.sqrt(length)

    def draw(self, shape: tuple[int, int], rng: Generator) -> Array:
        return rng.standard_normal(shape, dtype=np.float32)

    def moved(self, noise: Array, stride: float, rng: Generator) -> Array:
        proposed = rng.standard_normal(noise.shape, dtype=np.float32)
        proposed *= stride
        proposed += math.sqrt(1 - stride**2) * noise
        return proposed

    def carried_to(self, other: Self, noise: Array, rng: Generator) -> Array:
        return noise


class ConstellationNoise(NormalNoise):
    """Two numbers for each symbol of QAM: all the real parts of a frame, and then the others.

    Each counts from the origin outwards. Mirroring a point then leaves its noise as harmful as it
    was, so that a frame can go on failing while its message changes.
    """

    channel: QAM

    def highest_level(self, length: int) -> float:
        return super().highest_level(length) * math.sqrt(mean_energy(self.channel.points))

    def draw(self, shape: tuple[int, int], rng: Generator) -> Array:
        """`shape` counts bits."""
        symbols = -(-shape[1] // self.channel.legs)
        return rng.standard_normal((shape[0], 2, symbols), dtype=np.float32)

    def added_to(self, words: Symbols, noise: Array) -> Floats:
        """The noise on the points of some words, which are in the order of time."""
        points, legs = self.channel.points, self.channel.legs
        outwards = np.copysign(1, [points.real, points.imag]).astype(np.float32)
        labels = word_numbers(words.reshape(len(words), -1, legs), 2)
        return np.asarray(noise * outwards.take(labels, axis=1).swapaxes(0, 1))


class BinaryNormalNoise(NormalNoise, NoiseOnBits):
    channel: AWGN | Rayleigh

    def bhattacharyya(self, length: int) -> Floats:
        return np.full(length, self.channel.bhattacharyya)


class AdditiveNoise(BinaryNormalNoise):
    def llrs(self, noise: Array) -> Floats:
        llrs: Floats = noise * (2 / self.level)
        llrs += 2 / self.level**2
        return llrs

    def draw_ambiguous(self, marked: Mask, rng: Generator) -> Array:
        noise = self.draw(marked.shape, rng)
        noise[marked] -= 1 / self.level
        return noise


class FadingNoise(BinaryNormalNoise):
    """One number stands for the gain and the noise together.

    What is received is exponential on either side of 0. A normal number gives the received value
    that has the same quantile.
    """

    channel: Rayleigh

    def llrs(self, noise: Array) -> Floats:
        from scipy.special import log_ndtr, ndtri

        wrong = symbol_error(self.channel)
        right_decay, wrong_decay = decays_of(self.channel)
        is_wrong = noise < ndtri(wrong)
        log_tails = log_ndtr(np.where(is_wrong, noise, -noise))
        received = np.where(
            is_wrong,
            (log_tails - math.log(wrong)) / wrong_decay,
            (math.log1p(-wrong) - log_tails) / right_decay,
        )
        return np.asarray(received * (2 / self.level**2))

    def draw_ambiguous(self, marked: Mask, rng: Generator) -> Array:
        from scipy.special import ndtri_exp

        wrong = symbol_error(self.channel)
        right_decay, wrong_decay = decays_of(self.channel)
        received = rng.laplace(scale=2 / (right_decay + wrong_decay), size=marked.sum())
        is_wrong = received < 0
        log_tails = np.where(
            is_wrong,
            math.log(wrong) + wrong_decay * received,
            math.log1p(-wrong) - right_decay * received,
        )
        noise = self.draw(marked.shape, rng)
        noise[marked] = np.where(is_wrong, 1, -1) * ndtri_exp(log_tails)
        return noise


class DiscreteNoise(NoiseOnBits):
    """Each symbol is hit with the chance `level`. Its noise is then the kind of hit, and else 0."""

    @property
    @abstractmethod
    def shares(self) -> Floats:
        """Those of the kinds 1, 2, ... among the hits. They are the same at every level."""

    @property
    @abstractmethod
    def llr_table(self) -> Floats:
        """For each bit that a symbol carries, a row with the LLR under each value of the noise."""

    def draw(self, shape: tuple[int, int], rng: Generator) -> Array:
        return self._hits(rng.random(shape) < self.level, rng)

    def moved(self, noise: Array, stride: float, rng: Generator) -> Array:
        draws = rng.random(noise.shape)
        return np.where(draws < stride, self._hits(draws < stride * self.level, rng), noise)

    def carried_to(self, other: Self, noise: Array, rng: Generator) -> Array:
        draws = rng.random(noise.shape)
        if other.level <= self.level:
            return noise * (draws < other.level / self.level)
        is_added = draws < (other.level - self.level) / (1 - self.level)
        return noise + self._hits(is_added & (noise == 0), rng)

    def llrs(self, noise: Array) -> Floats:
        return np.hstack([row.take(noise) for row in self.llr_table.astype(np.float32)])

    def bhattacharyya(self, length: int) -> Floats:
        return np.asarray(self._tilted_chances().sum(axis=1).repeat(length))

    def draw_ambiguous(self, marked: Mask, rng: Generator) -> Array:
        tilted = self._tilted_chances()
        noise = self.draw((len(marked), marked.shape[1] // len(tilted)), rng)
        for chances, places in zip(tilted, np.hsplit(marked, len(tilted)), strict=True):
            if places.any():
                noise[places] = rng.choice(len(chances), places.sum(), p=chances / chances.sum())
        return noise

    def _tilted_chances(self) -> Floats:
        chances = np.r_[1 - self.level, self.level * self.shares]
        return np.asarray(chances * np.exp(-np.where(chances > 0, self.llr_table, 0) / 2))

    def _hits(self, is_hit: Mask, rng: Generator) -> Symbols:
        noise = is_hit.astype(np.uint8)
        if len(self.shares) > 1:
            noise[is_hit] = 1 + rng.choice(len(self.shares), is_hit.sum(), p=self.shares)
        return noise


class SymbolNoise(DiscreteNoise):
    """That of a classical channel with a chance `p`."""

    channel: QarySymmetric | QaryErasure

    @property
    def level(self) -> float:
        return self.channel.p

    def at(self, level: float) -> Self:
        return replace(self, channel=replace(self.channel, p=level))

    @property
    def llr_table(self) -> Floats:
        return self.channel.llr(self.received(np.zeros(2, np.uint8), np.arange(2)))[None]

    @abstractmethod
    def received(self, codewords: Symbols, noise: Array) -> Array:
        """What the channel's `transmit` gives with this noise."""


class SymmetricNoise(SymbolNoise):
    """A hit of kind n adds n to the symbol."""

    @property
    def shares(self) -> Floats:
        return np.full(self.channel.q - 1, 1 / (self.channel.q - 1))

    def highest_level(self, length: int) -> float:
        return 1 - 1 / self.channel.q

    def received(self, codewords: Symbols, noise: Array) -> Array:
        return np.asarray((codewords.astype(np.uint16) + noise) % self.channel.q)


class ErasureNoise(SymbolNoise):
    @property
    def shares(self) -> Floats:
        return np.ones(1)

    def highest_level(self, length: int) -> float:
        return 1.0

    def received(self, codewords: Symbols, noise: Array) -> Array:
        return np.where(noise > 0, np.uint16(self.channel.q), codewords)
