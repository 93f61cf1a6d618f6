"""What every channel offers, and how all of it follows from two methods."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from tnpolar.base import checks
from tnpolar.base.arrays import Floats, Seed
from tnpolar.base.logs import log_normalize
from tnpolar.base.subclasses import our_class, overridden
from tnpolar.channels.leaves import checked_legs, legs_in, marginals, padded

_SAMPLED_LIKELIHOODS = 2**21
# Factors of up to 10 legs divide so many outputs.
_PROBED_OUTPUTS = 2520


class Moments(NamedTuple):
    """The mean and the variance of a frame's information in bits, each divided by its length."""

    mean: float
    variance: float


class Channel(ABC):
    """The base class of all channels, and of your own. Its inputs are the symbols 0..q-1.

    For a memoryless one of your own, write `transmit` and `log_likelihoods`, and set `q` unless it
    is 2. Its other figures then come from a sample, to about three digits.

    If several outputs share one received symbol, as in `QAM`, write `log_factors(received)` instead
    of `log_likelihoods`. For m outputs to a symbol, it returns (..., symbols, q**m): the log of the
    likelihood of each word on them. `transmit` then gets whole symbols, in `code.block_order`.
    If it takes only frames of one length, also set the attribute `legs` to m.

    >>> class Laplace(tp.Channel):
    ...     def transmit(self, codewords, rng):
    ...         return np.random.default_rng(rng).laplace(1.0 - 2.0 * np.asarray(codewords))
    ...     def log_likelihoods(self, received):
    ...         return -abs(np.asarray(received)[..., None] - [1, -1])
    >>> Laplace().llr([0.25, -3.0]).tolist()
    [0.5, -2.0]
    """

    q: int = 2

    def __init_subclass__(cls, **options: Any) -> None:
        """A channel with factors needs no `log_likelihoods`, as those are their marginals."""
        super().__init_subclass__(**options)
        if hasattr(cls, "log_factors") and cls.log_likelihoods is Channel.log_likelihoods:
            cls.log_likelihoods = _marginals_of_factors  # type: ignore[method-assign]

    def __repr__(self) -> str:
        listed = ", ".join(f"{name}={value!r}" for name, value in settings_of(self).items())
        return f"{type(self).__name__}({listed})"

    @abstractmethod
    def transmit(self, codewords: ArrayLike, rng: Seed) -> NDArray[Any]:
        """Send codewords over the channel, and return what is received, in the same shape.

        Args:
            codewords: The symbols to send.
            rng: A seed, or a NumPy Generator.

        Returns:
            An array in the shape of `codewords`.
        """

    @abstractmethod
    def log_likelihoods(self, received: ArrayLike) -> Floats:
        """Turn received values into log P(received | symbol), on a new last axis for the q symbols.

        A term that all the symbols share may be left out.

        Args:
            received: What `transmit` gave, or a real channel.

        Returns:
            An array (..., q).
        """

    def llr(self, received: ArrayLike) -> Floats:
        """Turn received values into LLRs of bits: log P(received | 0) / P(received | 1).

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
        return max(0.0, self._moments().mean)

    @property
    def bhattacharyya(self) -> float:
        """The Bhattacharyya parameter, from 0 for a perfect channel to 1 for a useless one.

        It is the sum over y of sqrt(P(y | a) P(y | b)), averaged over the pairs of inputs a != b.
        """
        return float((np.sqrt(self._posteriors()).sum(axis=1) ** 2 - 1).mean()) / (self.q - 1)

    @property
    def _symbol_error(self) -> float:
        """How often the likeliest symbol is not the one that was sent."""
        return 1 - float(self._posteriors().max(axis=1).mean())

    def _moments(self) -> Moments:
        if not has_factors(self):
            return moments_in(*self._information())
        legs = legs_of(self)
        with np.errstate(under="ignore"):
            posteriors = np.exp(log_normalize(sampled_factors(self, _SAMPLED_LIKELIHOODS)))
        mean, variance = moments_in(*_information_in(posteriors))
        return Moments(mean / legs, variance / legs)

    def _information(self) -> tuple[Floats, Floats]:
        """The chance of each outcome, and log2 of P(output | input) / P(output)."""
        return _information_in(self._posteriors())

    def _strengths(self) -> tuple[Floats, Floats] | None:
        """For each class of outputs of a binary channel: its chance with a right hard decision, and
        with a wrong one. None if they are not known exactly.
        """
        return None

    def _noisier(self, amount: float) -> Channel:
        """A degraded channel: this one at `amount` 0, and nearly useless as it approaches 1."""
        return (_ErasedFactors if has_factors(self) else _Erased)(self, amount)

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
        after = factors_after if has_factors(self) else logs_after
        logs = after(self._channel, np.asarray(codewords), generator)
        return np.where(generator.random((*logs.shape[:-1], 1)) < self._share, 0.0, logs)

    def log_likelihoods(self, received: ArrayLike) -> Floats:
        return np.asarray(received)


class _ErasedFactors(_Erased):
    @property
    def legs(self) -> int:
        return legs_of(self._channel)

    def log_factors(self, received: ArrayLike) -> Floats:
        return np.asarray(received)

    def log_likelihoods(self, received: ArrayLike) -> Floats:
        return _marginals_of_factors(self, received)


def _marginals_of_factors(self: Any, received: ArrayLike) -> Floats:
    """Those of each output alone, summed over the other outputs of its symbol."""
    return marginals(checks.numeric(self.log_factors(received), "log_factors"), self.q)


def _information_in(posteriors: Floats) -> tuple[Floats, Floats]:
    shares = posteriors[posteriors > 0]
    return shares / len(posteriors), np.log2(posteriors.shape[1] * shares)


def moments_in(chances: Floats, information: Floats) -> Moments:
    mean = float(chances @ information)
    return Moments(mean, float(chances @ (information - mean) ** 2))


def has_factors(channel: Channel) -> bool:
    """Whether it sends several outputs as one symbol. It then takes them in the order of time."""
    return hasattr(channel, "log_factors")


def legs_of(channel: Any) -> int:
    """The outputs in one symbol. Unless a user's channel has `legs`, its factors are looked at."""
    if not has_factors(channel):
        return 1
    if hasattr(channel, "legs"):
        return checked_legs(channel.legs, channel.q)
    zeros, name = np.zeros((1, _PROBED_OUTPUTS), dtype=np.uint8), f"log_factors of {channel!r}"
    factors = channel.log_factors(channel.transmit(zeros, np.random.default_rng(0)))
    return legs_in(checks.numeric(factors, name), channel.q, name)


def factors_after(channel: Any, words: NDArray[Any], rng: np.random.Generator) -> Floats:
    """The log-factors of what is received for some words, which are in the order of time."""
    legs, name = legs_of(channel), f"log_factors of {channel!r}"
    words = padded(words, legs)
    factors = checks.numeric(channel.log_factors(channel.transmit(words, rng)), name)
    wanted = *words.shape[:-1], words.shape[-1] // legs, channel.q**legs
    if factors.shape != wanted:
        raise ValueError(
            f"{name} has the shape {factors.shape} for codewords of shape {words.shape}; with "
            f"{legs} outputs to a symbol it needs {wanted}"
        )
    return factors.astype(float, copy=False)


def sampled_factors(channel: Channel, entries: int) -> Floats:
    """Rows of log-factors with about so many entries in all, which are the same in every call."""
    legs, rng = legs_of(channel), np.random.default_rng(0)
    shape = math.ceil(entries / (64 * channel.q**legs)), 64 * legs
    factors = factors_after(channel, rng.integers(channel.q, size=shape, dtype=np.uint8), rng)
    if np.isnan(factors).any():
        raise ValueError(f"log_factors of {channel!r} holds NaN")
    return factors.reshape(-1, factors.shape[-1])


def logs_after(channel: Channel, words: NDArray[Any], rng: np.random.Generator) -> Floats:
    """The log-likelihoods of what is received for some words. A user's own need this check."""
    if has_factors(channel):
        return marginals(factors_after(channel, words, rng), channel.q)[..., : words.shape[-1], :]
    name = f"log_likelihoods of {channel!r}"
    logs = checks.numeric(channel.log_likelihoods(channel.transmit(words, rng)), name)
    if logs.shape != (*words.shape, channel.q):
        raise ValueError(
            f"{name} has the shape {logs.shape} for codewords of shape {words.shape}; it needs one "
            f"more axis, last, for the {channel.q} symbols"
        )
    return logs.astype(float, copy=False)


def sampled_logs(channel: Channel, count: int) -> Floats:
    """The log-likelihoods for about so many symbols, which are the same in every call."""
    if has_factors(channel):
        return marginals(sampled_factors(channel, count * channel.q), channel.q)
    rng = np.random.default_rng(0)
    words = rng.integers(channel.q, size=(math.ceil(count / 64), 64), dtype=np.uint8)
    logs = logs_after(channel, words, rng).reshape(-1, channel.q)
    if np.isnan(logs).any():
        raise ValueError(f"log_likelihoods of {channel!r} holds NaN")
    return logs


def is_built_in(channel: Channel) -> bool:
    """False also for a subclass of one of ours, if it sends or receives in its own way."""
    if has_factors(channel) and not hasattr(our_class(channel), "log_factors"):
        return False
    own = {"transmit", "log_likelihoods", "llr", "log_transitions", "log_factors"}
    return not overridden(channel) & own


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


def moments_of(channel: Channel) -> Moments:
    if has_factors(channel):
        return channel._moments()  # noqa: SLF001
    return moments_in(*information_of(channel))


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
