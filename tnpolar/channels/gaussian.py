"""BPSK over additive white Gaussian noise, with and without fading."""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from tnpolar.base import checks
from tnpolar.base.arrays import Floats, Seed
from tnpolar.channels.channel import Channel, is_built_in

# The sizes of LLR that density evolution tells apart.
_EDGES = np.r_[np.arange(0, 80, 0.02), np.inf]


@dataclass(frozen=True)
class Gaussian(Channel):
    """Signals of mean energy 1, in noise of standard deviation `sigma`."""

    sigma: float
    q: int = field(default=2, init=False, repr=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "sigma", as_sigma(self.sigma))

    @classmethod
    def from_esn0(cls, esn0_db: float) -> Self:
        """Make the channel from Es/N0: the energy per sent symbol over N0, in decibels.

        Args:
            esn0_db: The energy per sent symbol over N0, in decibels.

        Returns:
            The channel.
        """
        return cls(sigma_at(esn0_db))

    @classmethod
    def from_ebn0(cls, ebn0_db: float, rate: float) -> Self:
        """Make the channel from Eb/N0: the energy per message bit over N0, in decibels.

        Args:
            ebn0_db: The energy per message bit over N0, in decibels.
            rate: The message symbols for each one that is sent.

        Returns:
            The channel.

        >>> round(tp.AWGN.from_ebn0(0.0, rate=0.5).sigma, 12)
        1.0
        """
        return cls.from_esn0(esn0_at(ebn0_db, rate))

    def llr(self, received: ArrayLike) -> Floats:
        with np.errstate(over="ignore"):
            return samples_of(received) * (2 / self.sigma**2)

    def _likelihood_rows(self) -> Floats:
        """No sample rules out a bit, however clean the channel is."""
        return np.array([[1.0, 0.5]]) if is_built_in(self) else super()._likelihood_rows()

    def _noisier(self, amount: float) -> Self:
        return replace(self, sigma=math.hypot(self.sigma, amount / (1 - amount)))


@dataclass(frozen=True)
class AWGN(Gaussian):
    """The binary-input channel with additive white Gaussian noise.

    Sends 0 as +1 and 1 as -1, and adds Gaussian noise of standard deviation `sigma`.

    Args:
        sigma: The standard deviation of the noise.

    >>> tp.AWGN(sigma=0.5).llr([1.0, -0.25]).tolist()
    [8.0, -2.0]
    """

    def transmit(self, codewords: ArrayLike, rng: Seed) -> Floats:
        bits = checks.symbols(codewords, "the codeword", 2)
        received = checks.generator(rng).standard_normal(bits.shape)
        received *= self.sigma
        received += 1 - 2 * bits.view(np.int8)
        return received

    def log_likelihoods(self, received: ArrayLike) -> Floats:
        return log_densities(samples_of(received), np.array([1.0, -1.0]), self.sigma)

    @property
    def bhattacharyya(self) -> float:
        return math.exp(-0.5 / self.sigma**2)

    @property
    def _symbol_error(self) -> float:
        return 0.5 * math.erfc(math.sqrt(0.5) / self.sigma)

    def _information(self) -> tuple[Floats, Floats]:
        # The trapezoid rule converges exponentially for a smooth integrand with Gaussian tails.
        noise, step = np.linspace(-12, 12, 4801, retstep=True)
        density = np.exp(-0.5 * noise**2) / math.sqrt(2 * math.pi)
        return step * density, _bits(self.llr(1 + self.sigma * noise))

    def _strengths(self) -> tuple[Floats, Floats]:
        from scipy.special import ndtr

        edges = _EDGES * self.sigma**2 / 2
        right = np.diff(ndtr((edges - 1) / self.sigma)).clip(min=0)
        return right, -np.diff(ndtr((-edges - 1) / self.sigma))


@dataclass(frozen=True)
class Rayleigh(Gaussian):
    """A fading channel: BPSK with a random gain h for each bit, which the receiver knows.

    The gain has a Rayleigh distribution of mean square 1. For the sample y = ±h + noise, the
    channel returns h y, which holds all that h and y tell about the bit.

    Args:
        sigma: The standard deviation of the noise.

    >>> tp.Rayleigh(sigma=0.5).llr([0.5 * 2.0]).tolist()  # The gain 0.5, and the sample 2.
    [8.0]
    """

    def transmit(self, codewords: ArrayLike, rng: Seed) -> Floats:
        bits, generator = checks.symbols(codewords, "the codeword", 2), checks.generator(rng)
        power = generator.standard_exponential(bits.shape)
        noise = generator.standard_normal(bits.shape) * self.sigma
        return np.asarray(power * (1 - 2 * bits.view(np.int8)) + np.sqrt(power) * noise)

    def log_likelihoods(self, received: ArrayLike) -> Floats:
        signed = samples_of(received)[..., None] * np.array([1.0, -1.0])
        with np.errstate(over="ignore"):
            exponent: Floats = -abs(signed) * np.where(signed > 0, *self._decays)
        return exponent - math.log(self._root)

    @property
    def bhattacharyya(self) -> float:
        return 1 / (1 + 0.5 / self.sigma**2)

    @property
    def _symbol_error(self) -> float:
        return self.sigma**2 / (self._root * (self._root + 1))

    @property
    def _root(self) -> float:
        return math.sqrt(1 + 2 * self.sigma**2)

    @property
    def _decays(self) -> tuple[float, float]:
        """What is received is exponential, at these rates with the right and the wrong sign."""
        return 2 / (self._root + 1), (self._root + 1) / self.sigma**2

    def _information(self) -> tuple[Floats, Floats]:
        logs, step = np.linspace(-36, 4, 2001, retstep=True)
        sizes, wrong = np.exp(logs), self._symbol_error
        chances = np.outer([1 - wrong, wrong], step * sizes * np.exp(-sizes))
        llr = self.llr(np.outer(np.array([1, -1]) / self._decays, sizes))
        return chances.reshape(-1), _bits(llr.reshape(-1))

    def _strengths(self) -> tuple[Floats, Floats]:
        with np.errstate(under="ignore"):
            right, wrong = -np.diff(np.exp(-np.outer(self._decays, _EDGES * self.sigma**2 / 2)))
        return right * (1 - self._symbol_error), wrong * self._symbol_error


def decays_of(channel: Rayleigh) -> tuple[float, float]:
    return channel._decays  # noqa: SLF001


def _bits(llr: Floats) -> Floats:
    """What an LLR tells of the bit 0."""
    with np.errstate(under="ignore"):
        return np.asarray(1 - np.logaddexp(0, -llr) / math.log(2))


def as_sigma(value: object) -> float:
    return checks.real(value, "sigma", 1e-100, 1e100)


def sigma_at(esn0_db: float) -> float:
    return math.sqrt(0.5) * math.pow(10, -checks.real(esn0_db, "Es/N0 in dB", -999, 999) / 20)


def esn0_at(ebn0_db: float, rate: float) -> float:
    if checks.real(rate, "rate", 0.0, 1.0) == 0:
        raise ValueError("Eb/N0 needs a rate above 0; give the noise as Es/N0 or as sigma")
    return checks.real(ebn0_db, "Eb/N0 in dB", -999, 999) + 10 * math.log10(rate)


def log_densities(samples: Floats, means: Floats, sigma: float) -> Floats:
    """With a last axis for the means."""
    with np.errstate(over="ignore"):
        exponent: Floats = -0.5 * ((samples[..., None] - means) / sigma) ** 2
    return exponent - math.log(sigma * math.sqrt(2 * math.pi))


def samples_of(received: ArrayLike) -> Floats:
    samples = checks.signed(received, "received").astype(np.float64, copy=False)
    if np.isnan(samples).any():
        raise ValueError("received holds NaN; use 0 for a sample that is missing")
    return samples
