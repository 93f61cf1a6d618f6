"""What every channel offers."""

from abc import ABC, abstractmethod
from typing import Any

from numpy.typing import ArrayLike, NDArray

from tnpolar.base.arrays import Floats, Seed


class Channel(ABC):
    """A memoryless channel whose inputs are the symbols 0..q-1."""

    q: int

    @abstractmethod
    def transmit(self, codewords: ArrayLike, rng: Seed) -> NDArray[Any]:
        """What is received, in the shape of `codewords`. `rng` is a seed or a NumPy Generator."""

    @abstractmethod
    def log_likelihoods(self, received: ArrayLike) -> Floats:
        """log P(received | symbol), with one more axis that runs over the q symbols."""

    @abstractmethod
    def llr(self, received: ArrayLike) -> Floats:
        """log P(received | 0) / P(received | 1), for a binary-input channel."""

    @property
    @abstractmethod
    def capacity(self) -> float:
        """The mutual information in bits for uniform inputs: the rate that polarization reaches.

        For a symmetric channel it is the Shannon capacity.
        """

    @property
    @abstractmethod
    def bhattacharyya(self) -> float:
        """The sum over y of sqrt(P(y | a) P(y | b)), averaged over the pairs of inputs a != b."""

    @property
    @abstractmethod
    def _symbol_error(self) -> float:
        """How often the likeliest symbol is not the one that was sent."""

    @abstractmethod
    def _strengths(self) -> tuple[Floats, Floats]:
        """For each class of outputs of a binary channel: its chance with a right hard decision, and
        with a wrong one.
        """

    @abstractmethod
    def _noisier(self, amount: float) -> "Channel":
        """A degraded channel: this one at `amount` 0, and nearly useless as it approaches 1."""


def symbol_error(channel: Channel) -> float:
    return channel._symbol_error  # noqa: SLF001


def strengths(channel: Channel) -> tuple[Floats, Floats]:
    return channel._strengths()  # noqa: SLF001


def noisier(channel: Channel, amount: float) -> Channel:
    return channel._noisier(amount)  # noqa: SLF001


def as_channel(value: object, q: int) -> Channel:
    """`value`, once it is known to be a channel for an alphabet of q."""
    if not isinstance(value, Channel):
        raise TypeError(
            f"channel must be a channel such as AWGN(sigma) or BEC(p), not {type(value).__name__}"
        )
    if value.q != q:
        raise ValueError(
            f"the circuit has q = {q}, but {value!r} has {value.q} inputs; use a channel such as "
            f"QarySymmetric(p, q={q}) or QaryErasure(p, q={q})"
        )
    return value
