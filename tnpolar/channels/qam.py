"""QAM, and any other constellation, in additive white Gaussian noise."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from tnpolar.base import checks
from tnpolar.base.arrays import Floats, Seed, word_numbers
from tnpolar.channels.channel import Channel, Moments, is_built_in, legs_of, moments_in
from tnpolar.channels.constellations import (
    ORDERS,
    Points,
    as_complex,
    checked_points,
    information_moments,
    mean_energy,
    name_of,
)
from tnpolar.channels.gaussian import as_sigma, esn0_at, sigma_at
from tnpolar.channels.leaves import marginals, padded, products


@dataclass(frozen=True, init=False, repr=False, eq=False)
class QAM(Channel):
    """A QAM channel: it sends several bits as one complex point, and adds Gaussian noise.

    The points of an `order` have the Gray labels of 3GPP TS 38.211, and the mean energy 1. A symbol
    carries bits that are neighbours in `code.block_order`, and zeros fill up the last symbol.

    Args:
        sigma: The standard deviation of the noise on the real part, and on the imaginary part.
        order: The number of points: 4, 16, 64, 256 or 1024. By default it is 16.
        points: Instead of an order: a power of two of your own points, which keep their scale.
        labels: The bits of each of `points`, as rows or as binary numbers whose first bit is the
            highest. By default point j has the label j.
        joint: Whether a symbol's bits are demapped together. If not, each is alone, as in BICM.

    Attributes:
        sigma: The standard deviation of the noise.
        points: The point of each label.
        joint: Whether a symbol's bits are demapped together.

    >>> code, channel = tp.Code(tp.polar(8), info=[3, 5, 6, 7]), tp.QAM(sigma=0.05, order=16)
    >>> samples = channel.transmit(code.encode([1, 0, 1, 1])[code.block_order], rng=0)
    >>> tp.SCDecoder(code).decode(log_factors=channel.log_factors(samples)).tolist()
    [1, 0, 1, 1]
    """

    sigma: float
    points: Points
    joint: bool

    def __init__(
        self,
        sigma: float,
        order: int | None = None,
        *,
        points: ArrayLike | None = None,
        labels: ArrayLike | None = None,
        joint: bool = True,
    ) -> None:
        if type(sigma) is int and sigma in ORDERS and order is None and points is None:
            raise ValueError(
                f"the first argument is the noise, not the order; write QAM(sigma, order={sigma}) "
                f"or QAM.from_ebn0(decibels, rate, order={sigma})"
            )
        if checks.scalar(joint) not in (True, False):
            raise TypeError(f"joint must be True or False, not {joint!r}")
        vars(self).update(
            sigma=as_sigma(sigma),
            points=checked_points(order, points, labels),
            joint=bool(joint),
        )

    def __repr__(self) -> str:
        bit_by_bit = "" if self.joint else ", joint=False"
        name = name_of(self.points)
        points = f"order={self.order}" if name.endswith("QAM") else f"points=<{name}>"
        return f"{type(self).__name__}(sigma={self.sigma!r}, {points}{bit_by_bit})"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, QAM) and self._key() == other._key()

    def __hash__(self) -> int:
        return hash(self._key())

    def _key(self) -> tuple[object, ...]:
        return type(self), self.sigma, self.points.tobytes(), self.joint

    @classmethod
    def from_esn0(
        cls,
        esn0_db: float,
        order: int | None = None,
        *,
        points: ArrayLike | None = None,
        labels: ArrayLike | None = None,
        joint: bool = True,
    ) -> Self:
        """Make the channel from Es/N0: the mean energy per point over N0, in decibels.

        Args:
            esn0_db: The energy per point over N0, in decibels.
            order: As in `QAM`.
            points: As in `QAM`.
            labels: As in `QAM`.
            joint: As in `QAM`.

        Returns:
            The channel.

        >>> round(4 * tp.QAM.from_esn0(10.0, order=16).capacity, 3)
        3.164
        """
        sigma = sigma_at(esn0_db) * math.sqrt(mean_energy(checked_points(order, points, labels)))
        return cls(sigma, order, points=points, labels=labels, joint=joint)

    @classmethod
    def from_ebn0(
        cls,
        ebn0_db: float,
        rate: float,
        order: int | None = None,
        *,
        points: ArrayLike | None = None,
        labels: ArrayLike | None = None,
        joint: bool = True,
    ) -> Self:
        """Make the channel from Eb/N0: the energy per message bit over N0, in decibels.

        Args:
            ebn0_db: The energy per message bit over N0, in decibels.
            rate: The code's rate: its message bits for each bit that is sent.
            order: As in `QAM`.
            points: As in `QAM`.
            labels: As in `QAM`.
            joint: As in `QAM`.

        Returns:
            The channel.

        >>> round(tp.QAM.from_ebn0(0.0, rate=0.5, order=16).sigma, 12)
        0.5
        """
        bits = math.log2(len(checked_points(order, points, labels)))
        esn0_db = esn0_at(ebn0_db, rate) + 10 * math.log10(bits)
        return cls.from_esn0(esn0_db, order, points=points, labels=labels, joint=joint)

    @property
    def order(self) -> int:
        """The number of points."""
        return len(self.points)

    @property
    def legs(self) -> int:
        """The number of bits in one symbol."""
        return self.order.bit_length() - 1

    def transmit(self, codewords: ArrayLike, rng: Seed) -> Points:
        """Map each few bits to their point, add noise, and return the complex samples.

        Args:
            codewords: The bits (..., length), in the order of time: `codewords[..., block_order]`.
            rng: A seed, or a NumPy Generator.

        Returns:
            Complex samples (..., symbols).
        """
        bits = padded(np.atleast_1d(checks.symbols(codewords, "the codeword", 2)), self.legs)
        shape = *bits.shape[:-1], bits.shape[-1] // self.legs
        noise = checks.generator(rng).standard_normal((*shape, 2)).view(complex)[..., 0]
        sent = self.points[word_numbers(bits.reshape(*shape, self.legs), 2)]
        return np.asarray(sent + self.sigma * noise)

    def log_factors(self, received: ArrayLike) -> Floats:
        """Turn samples into log P(sample | label), which a decoder takes as `log_factors=`.

        Unless the channel is `joint`, it is the sum of the logs that each bit has alone.

        Args:
            received: Complex samples (..., symbols), in the scale of `points`.

        Returns:
            An array (..., symbols, order).
        """
        samples: NDArray[Any] = np.atleast_1d(as_complex(received, "received"))[..., None]
        with np.errstate(over="ignore"):
            logs = (samples.real - self.points.real) ** 2
            logs += (samples.imag - self.points.imag) ** 2
            logs *= -0.5 / self.sigma**2
        logs -= math.log(2 * math.pi * self.sigma**2)
        return np.asarray(logs) if self.joint else products(marginals(logs, 2), self.legs)

    def log_likelihoods(self, received: ArrayLike) -> Floats:
        """Demap each bit alone to its two log-likelihoods, summed over its symbol's other bits.

        Args:
            received: Complex samples (..., symbols).

        Returns:
            An array (..., symbols * legs, 2), in the order of time.
        """
        return marginals(self.log_factors(received), 2)

    def llr(self, received: ArrayLike) -> Floats:
        """Demap each bit alone to its LLR, log P(sample | 0) / P(sample | 1).

        Args:
            received: Complex samples (..., symbols).

        Returns:
            An array (..., symbols * legs), in the order of time.
        """
        return super().llr(received)

    def _moments(self) -> Moments:
        if is_built_in(self):
            return information_moments(self.points, self.sigma, joint=self.joint)
        return super()._moments() if self.joint else moments_in(*self._information())

    def _likelihood_rows(self) -> Floats:
        """No sample rules out a bit, however clean the channel is."""
        return np.array([[1.0, 0.5]]) if is_built_in(self) else super()._likelihood_rows()

    def _noisier(self, amount: float) -> Channel:
        if not is_built_in(self):
            return super()._noisier(amount)
        added = math.sqrt(mean_energy(self.points)) * amount / (1 - amount)
        return replace(self, sigma=math.hypot(self.sigma, added))


def is_joint(channel: Channel) -> bool:
    return channel.joint if isinstance(channel, QAM) else True


def gains_jointly(channel: Channel) -> bool:
    """Whether demapping each output alone may lose anything. The two bits of QPSK lose nothing."""
    is_qpsk = isinstance(channel, QAM) and name_of(channel.points) == "4-QAM"
    return legs_of(channel) > 1 and not (is_qpsk and is_built_in(channel))
