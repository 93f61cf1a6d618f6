"""Intersymbol interference."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from tnpolar.base import checks
from tnpolar.base.arrays import Floats, Seed
from tnpolar.base.limits import MAX_STATES
from tnpolar.channels.gaussian import as_sigma, esn0_at, log_densities, samples_of, sigma_at
from tnpolar.channels.memory import MemoryChannel, require_time_axis


@dataclass(frozen=True, init=False)
class ISI(MemoryChannel):
    """A channel with intersymbol interference and Gaussian noise.

    Sends 0 as +1 and 1 as -1. At time t it receives the sum over k of taps[k] times the signal
    of time t - k, plus Gaussian noise of standard deviation `sigma`.

    The state is the earlier bits that still count, with the latest as its lowest bit. Those before
    a frame are random, and the receiver does not know them.

    Args:
        taps: The weights of the present and the earlier signals; six at most.
        sigma: The standard deviation of the noise.

    >>> tp.ISI([1, -1], sigma=1e-9).transmit([0, 0, 1, 0], rng=0)[1:].round().astype(int).tolist()
    [0, -2, 2]
    """

    taps: tuple[float, ...]
    sigma: float

    def __init__(self, taps: ArrayLike, sigma: float) -> None:
        given = checks.numeric(taps, "taps")
        if given.ndim != 1 or not given.any():
            raise ValueError("taps must be a list of numbers that are not all 0, such as [1, -1]")
        if len(given) > MAX_STATES.bit_length():
            raise ValueError(
                f"{len(given)} taps give 2^{len(given) - 1} states, over the limit of "
                f"{MAX_STATES}; use {MAX_STATES.bit_length()} taps at most"
            )
        listed = tuple(checks.real(tap, "each tap", -1e100, 1e100) for tap in given.astype(float))
        vars(self).update(taps=listed, sigma=as_sigma(sigma))

    @classmethod
    def from_ebn0(cls, taps: ArrayLike, ebn0_db: float, rate: float) -> Self:
        """Make the channel from Eb/N0: the received energy per message bit over N0, in decibels.

        Args:
            taps: As in `ISI`.
            ebn0_db: The energy per message bit over N0, in decibels.
            rate: The message symbols for each one that is sent.

        Returns:
            The channel.

        >>> round(tp.ISI.from_ebn0([0.6, 0.8], 0.0, rate=0.5).sigma, 12)
        1.0
        """
        return cls(taps, math.hypot(*cls(taps, 1).taps) * sigma_at(esn0_at(ebn0_db, rate)))

    @property
    def start(self) -> Floats:
        states = 1 << len(self.taps) - 1
        return np.full(states, 1 / states)

    def transmit(self, codewords: ArrayLike, rng: Seed) -> Floats:
        bits, generator = checks.symbols(codewords, "the codeword", 2), checks.generator(rng)
        require_time_axis(bits)
        earlier = generator.integers(2, size=(*bits.shape[:-1], len(self.taps) - 1), dtype=np.uint8)
        signals = 1 - 2 * np.concatenate([earlier, bits], axis=-1).view(np.int8)
        received = generator.standard_normal(bits.shape) * self.sigma
        for first, tap in enumerate(reversed(self.taps)):
            received += tap * signals[..., first : first + bits.shape[-1]]
        return received

    def _steps(self, received: ArrayLike) -> Floats:
        """A masked sample says nothing."""
        samples, hidden = samples_of(received), checks.with_mask(received, "received")[1]
        if np.isinf(samples).any():
            raise ValueError("received holds an infinite sample, which no signal explains")
        states, windows = self.states, np.arange(2 * self.states)
        means = (1 - 2 * (windows[:, None] >> np.arange(len(self.taps)) & 1)) @ np.array(self.taps)
        densities = log_densities(samples, means, self.sigma)
        logs = np.full((*samples.shape, 2, states, states), -np.inf)
        logs[..., windows & 1, windows >> 1, windows % states] = (
            densities if hidden is None else np.where(hidden[..., None], 0, densities)
        )
        return logs

    def _noisier(self, amount: float) -> Self:
        more = math.hypot(*self.taps) * amount / (1 - amount)
        return replace(self, sigma=math.hypot(self.sigma, more))
