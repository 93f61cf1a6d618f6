"""BPSK over additive white Gaussian noise."""

import math
from dataclasses import dataclass, field
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from tnpolar.base import checks
from tnpolar.base.arrays import Floats, Seed
from tnpolar.channels.channel import Channel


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
