"""BPSK over additive white Gaussian noise."""

import math
from dataclasses import dataclass, field
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from tnpolar.base import checks
from tnpolar.base.arrays import Floats, Seed, Symbols, chunks
from tnpolar.channels.channel import Channel

_SAMPLES_AT_ONCE = 2**17


@dataclass(frozen=True)
class AWGN(Channel):
    """Sends 0 as +1 and 1 as -1, and adds Gaussian noise of standard deviation `sigma`.

    >>> AWGN(sigma=0.5).llr([1.0, -0.25]).tolist()
    [8.0, -2.0]
    """

    sigma: float
    q: int = field(default=2, init=False, repr=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "sigma", checks.real(self.sigma, "sigma", 1e-100, 1e100))

    @classmethod
    def from_esn0(cls, esn0_db: float) -> Self:
        """The channel whose energy per sent symbol over N0 is `esn0_db` decibels."""
        return cls(math.sqrt(0.5) * 10 ** (-checks.real(esn0_db, "Es/N0 in dB", -999, 999) / 20))

    @classmethod
    def from_ebn0(cls, ebn0_db: float, rate: float) -> Self:
        """The channel whose energy per message bit over N0 is `ebn0_db` decibels.

        >>> round(AWGN.from_ebn0(0.0, rate=0.5).sigma, 12)
        1.0
        """
        if checks.real(rate, "rate", 0.0, 1.0) == 0:
            raise ValueError("Eb/N0 needs a rate above 0; give the noise as Es/N0 or as sigma")
        return cls.from_esn0(checks.real(ebn0_db, "Eb/N0 in dB", -999, 999) + 10 * math.log10(rate))

    def transmit(self, codewords: ArrayLike, rng: Seed) -> Floats:
        bits = checks.symbols(codewords, "the codeword", 2)
        received = checks.generator(rng).standard_normal(bits.shape)
        received *= self.sigma
        received += 1 - 2 * bits.view(np.int8)
        return received

    def log_likelihoods(self, received: ArrayLike) -> Floats:
        distance = _samples(received)[..., None] - np.array([1.0, -1.0])
        with np.errstate(over="ignore"):
            exponent: Floats = -0.5 * (distance / self.sigma) ** 2
        return exponent - math.log(self.sigma * math.sqrt(2 * math.pi))

    def llr(self, received: ArrayLike) -> Floats:
        with np.errstate(over="ignore"):
            return _samples(received) * (2 / self.sigma**2)

    @property
    def capacity(self) -> float:
        # The trapezoid rule converges exponentially for a smooth integrand with Gaussian tails.
        noise, step = np.linspace(-12, 12, 4801, retstep=True)
        density = np.exp(-0.5 * noise**2) / math.sqrt(2 * math.pi)
        doubt = np.logaddexp(0, -self.llr(1 + self.sigma * noise)) / math.log(2)
        return max(0.0, 1 - float(step * density @ doubt))

    @property
    def bhattacharyya(self) -> float:
        return math.exp(-0.5 / self.sigma**2)

    @property
    def _symbol_error(self) -> float:
        return 0.5 * math.erfc(math.sqrt(0.5) / self.sigma)

    def _sampled_llr(self, codewords: Symbols, rng: np.random.Generator) -> Floats:
        sigma = min(max(self.sigma, 1e-15), 1e15)  # Beyond this, float32 sees no difference.
        bits = codewords.reshape(-1).view(np.int8)
        llr = np.empty(bits.shape, dtype=np.float32)
        for part in chunks(len(bits), 1, _SAMPLES_AT_ONCE):
            samples = _normal_samples(part.stop - part.start, rng, 2 / sigma)
            samples += 2 / sigma**2
            # The noise is symmetric, so it may flip with the signal.
            np.multiply(samples, 1 - 2 * bits[part], out=llr[part])
        return llr.reshape(codewords.shape)

    def _strengths(self) -> tuple[Floats, Floats]:
        from scipy.special import ndtr

        edges = np.r_[np.arange(0, 80, 0.02), np.inf] * self.sigma**2 / 2
        right = np.diff(ndtr((edges - 1) / self.sigma)).clip(min=0)
        return right, -np.diff(ndtr((-edges - 1) / self.sigma))

    def _noisier(self, amount: float) -> "AWGN":
        return AWGN(math.hypot(self.sigma, amount / (1 - amount)))


def _samples(received: ArrayLike) -> Floats:
    samples = checks.signed(received, "received").astype(np.float64, copy=False)
    if np.isnan(samples).any():
        raise ValueError("received holds NaN; use 0 for a sample that is missing")
    return samples


def _normal_samples(count: int, rng: np.random.Generator, scale: float) -> Floats:
    """Box and Muller's transform in float32, which is several times faster than NumPy's sampler.

    A radius takes 32 random bits, so it ends at 6.8 sigma: that leaves out a mass of 1e-10.
    """
    pairs = -(-count // 2)
    bits = rng.integers(2**64, size=pairs, dtype=np.uint64).astype("<u8", copy=False).view("<u4")
    radius, angle = bits[:pairs].astype(np.float32), bits[pairs:].view("<i4").astype(np.float32)
    radius += 0.5
    radius *= 2.0**-32
    np.log(radius, out=radius)
    radius *= -2 * scale**2
    np.sqrt(radius, out=radius)
    angle *= math.pi / 2**31
    samples = bits.view(np.float32).reshape(2, pairs)
    np.cos(angle, out=samples[0])
    np.sin(angle, out=samples[1])
    samples *= radius
    return samples.reshape(-1)[:count]
