"""What every channel offers, and how all of it follows from two methods."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from tnpolar.base import checks
from tnpolar.base.arrays import Floats, Seed
from tnpolar.base.logs import log_normalize
from tnpolar.base.subclasses import overridden

_SAMPLED_LIKELIHOODS = 2**21


class Channel(ABC):
    """A channel whose inputs are the symbols 0..q-1.

    For a memoryless one of your own, write `transmit` and `log_likelihoods`, and set `q` unless it
    is 2. Its other figures then come from a sample, to about three digits.

    >>> class Laplace(tp.Channel):
    ...     def transmit(self, codewords, rng):
    ...         return np.random.default_rng(rng).laplace(1.0 - 2.0 * np.asarray(codewords))
    ...     def log_likelihoods(self, received):
    ...         return -abs(np.asarray(received)[..., None] - [1, -1])
    >>> Laplace().llr([0.25, -3.0]).tolist()
    [0.5, -2.0]
    """

    q: int = 2

    def __repr__(self) -> str:
        listed = ", ".join(f"{name}={value!r}" for name, value in settings_of(self).items())
        return f"{type(self).__name__}({listed})"

    @abstractmethod
    def transmit(self, codewords: ArrayLike, rng: Seed) -> NDArray[Any]:
        """What is received, in the shape of `codewords`.

        Args:
            codewords: The symbols to send.
            rng: A seed, or a NumPy Generator.

        Returns:
            An array in the shape of `codewords`.
        """

    @abstractmethod
    def log_likelihoods(self, received: ArrayLike) -> Floats:
        """log P(received | symbol), with one more axis that runs over the q symbols.

        A term that all the symbols share may be left out.

        Args:
            received: What `transmit` gave, or a real channel.

        Returns:
            An array (..., q).
        """

    def llr(self, received: ArrayLike) -> Floats:
        """log P(received | 0) / P(received | 1), for a binary-input channel.

        Args:
            received: What `transmit` gave, or a real channel.

        Returns:
            An array in the shape of `received`.
        """
        if self.q != 2:
            raise ValueError(f"{self!r} has {self.q} inputs, so no LLR; use log_likelihoods()")
        logs = checks.numeric(self.log_likelihoods(received), f"log_likelihoods of {self!r}")
        checks.ends_in(logs, f"log_likelihoods of {self!r}", (2,))
        zero, one = np.moveaxis(logs.astype(float, copy=False), -1, 0)
        return np.asarray(np.subtract(zero, one, out=np.zeros_like(zero), where=zero != one))

    @property
    def capacity(self) -> float:
        """The mutual information in bits for uniform inputs: the rate that polarization reaches.

        For a symmetric channel it is the Shannon capacity.
        """
        chances, information = self._information()
        return max(0.0, float(chances @ information))

    @property
    def bhattacharyya(self) -> float:
        """The sum over y of sqrt(P(y | a) P(y | b)), averaged over the pairs of inputs a != b."""
        return float((np.sqrt(self._posteriors()).sum(axis=1) ** 2 - 1).mean()) / (self.q - 1)

    @property
    def _symbol_error(self) -> float:
        """How often the likeliest symbol is not the one that was sent."""
        return 1 - float(self._posteriors().max(axis=1).mean())

    def _information(self) -> tuple[Floats, Floats]:
        """The chance of each outcome, and log2 of P(output | input) / P(output)."""
        posteriors = self._posteriors()
        shares = posteriors[posteriors > 0]
        return shares / len(posteriors), np.log2(self.q * shares)

    def _strengths(self) -> tuple[Floats, Floats] | None:
        """For each class of outputs of a binary channel: its chance with a right hard decision, and
        with a wrong one. None if they are not known exactly.
        """
        return None

    def _noisier(self, amount: float) -> Channel:
        """A degraded channel: this one at `amount` 0, and nearly useless as it approaches 1."""
        return _Erased(self, amount)

    def _likelihood_rows(self) -> Floats:
        """For each output, or for a sample of them, a multiple of each input's likelihood."""
        return self._posteriors()

    def _posteriors(self) -> Floats:
        with np.errstate(under="ignore"):
            logs = log_normalize(sampled_logs(self, _SAMPLED_LIKELIHOODS // self.q))
            return np.asarray(np.exp(logs))


class _Erased(Channel):
    """It receives another channel's log-likelihoods, of which a share is blanked."""

    def __init__(self, channel: Channel, share: float) -> None:
        self.q, self._channel, self._share = channel.q, channel, share

    def transmit(self, codewords: ArrayLike, rng: Seed) -> Floats:
        generator = checks.generator(rng)
        logs = logs_after(self._channel, np.asarray(codewords), generator)
        return np.where(generator.random((*logs.shape[:-1], 1)) < self._share, 0.0, logs)

    def log_likelihoods(self, received: ArrayLike) -> Floats:
        return np.asarray(received)


def logs_after(channel: Channel, words: NDArray[Any], rng: np.random.Generator) -> Floats:
    """The log-likelihoods of what is received for some words. A user's own need this check."""
    name = f"log_likelihoods of {channel!r}"
    logs = checks.numeric(channel.log_likelihoods(channel.transmit(words, rng)), name)
    if logs.shape != (*words.shape, channel.q):
        raise ValueError(
            f"{name} has the shape {logs.shape} for codewords of shape {words.shape}; it needs one "
            f"more axis, last, for the {channel.q} symbols"
        )
    return logs.astype(float, copy=False)


def sampled_logs(channel: Channel, count: int) -> Floats:
    """The log-likelihoods for so many symbols, which are the same in every call."""
    rng = np.random.default_rng(0)
    words = rng.integers(channel.q, size=(math.ceil(count / 64), 64), dtype=np.uint8)
    logs = logs_after(channel, words, rng).reshape(-1, channel.q)
    if np.isnan(logs).any():
        raise ValueError(f"log_likelihoods of {channel!r} holds NaN")
    return logs


def is_built_in(channel: Channel) -> bool:
    """False also for a subclass of one of ours, if it sends or receives in its own way."""
    return not overridden(channel) & {"transmit", "log_likelihoods", "llr", "log_transitions"}


def settings_of(channel: Channel) -> dict[str, float | str]:
    """Its public attributes that are numbers or text."""
    found = {name: checks.scalar(value) for name, value in vars(channel).items() if name[0] != "_"}
    return {name: value for name, value in found.items() if isinstance(value, int | float | str)}


def symbol_error(channel: Channel) -> float:
    return channel._symbol_error  # noqa: SLF001


def information_of(channel: Channel) -> tuple[Floats, Floats]:
    """A subclass that sends in its own way is sampled, as its parent's formula does not hold."""
    if is_built_in(channel) or hasattr(channel, "log_transitions"):  # One with memory refuses.
        return channel._information()  # noqa: SLF001
    return Channel._information(channel)  # noqa: SLF001


def strengths(channel: Channel) -> tuple[Floats, Floats] | None:
    return channel._strengths()  # noqa: SLF001


def output_classes(channel: Channel) -> tuple[Floats, Floats]:
    """As `strengths`, but from a sample where those are not known exactly."""
    if is_built_in(channel) and (exact := strengths(channel)) is not None:
        return exact
    information_of(channel)  # Refuses a channel with memory.
    posteriors = channel._posteriors()  # noqa: SLF001
    return posteriors.max(axis=1) / len(posteriors), posteriors.min(axis=1) / len(posteriors)


def is_singular(channel: Channel) -> bool:
    """Whether each output is equally likely from all inputs that can give it, as an erasure is."""
    rows = channel._likelihood_rows()  # noqa: SLF001
    return bool(((rows == 0) | (rows >= (1 - 1e-9) * rows.max(axis=1, keepdims=True))).all())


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
