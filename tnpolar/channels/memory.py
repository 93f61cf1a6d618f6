"""What all channels with memory share. Time runs along the last axis of what is sent."""

from __future__ import annotations

import math
from abc import abstractmethod
from functools import lru_cache
from typing import Any, NamedTuple, NoReturn

import numpy as np
from numpy.typing import ArrayLike, NDArray

from tnpolar.base import checks
from tnpolar.base.arrays import Floats, Seed, chunks
from tnpolar.base.limits import MAX_STATES
from tnpolar.base.subclasses import is_ours
from tnpolar.channels.channel import Channel, legs_of
from tnpolar.channels.leaves import LeafShape, checked_legs
from tnpolar.channels.qam import is_joint

# A rate is the mean over so many runs, whose spread tells its error. Each forgets its start first.
_RUNS, _FORGOTTEN = 256, 128
_USUAL_LOGS, _FEWEST_SYMBOLS, _MOST_SYMBOLS = 2**24, 2**16, 2**26


class Estimate(NamedTuple):
    """A sampled figure and its standard error.

    Attributes:
        value: The figure.
        error: Its standard error.

    >>> value, error = tp.GilbertElliott(0.1, 0.1, 0, 0).information_rate(1000)
    >>> round(value, 6), round(error, 6)
    (1.0, 0.0)
    """

    value: float
    error: float

    def __float__(self) -> float:
        return self.value


class MemoryChannel(Channel):
    """A channel with a hidden state. Each frame starts anew, in a state drawn from `start`."""

    @property
    @abstractmethod
    def start(self) -> Floats:
        """The chance of each state before a frame's first symbol."""

    @property
    def states(self) -> int:
        """The number of states."""
        return len(self.start)

    @abstractmethod
    def _steps(self, received: ArrayLike) -> Floats:
        """As `log_transitions`, but with no start."""

    def log_transitions(self, received: ArrayLike) -> Floats:
        """Turn received values into the soft values that a decoder takes as `log_transitions=`.

        Entry [..., t, x, s, s'] is log P(output of time t, next state s' | symbol x, state s).

        The first time's entries include the starting distribution.

        Args:
            received: What `transmit` gave, or a real channel.

        Returns:
            An array (..., time, q, states, states).
        """
        logs = self._steps(received)
        if logs.ndim < 4:
            raise ValueError("received must have a last axis for the time, not be one number")
        with np.errstate(divide="ignore"):
            logs[..., :1, :, :, :] += np.log(self.start)[:, None]
        return logs

    def information_rate(self, symbols: int | None = None, seed: Seed = 0) -> Estimate:
        """Estimate the bits that each use carries with uniform inputs, from so many `symbols`.

        Args:
            symbols: The size of the sample; by default two million, or fewer with many states.
            seed: It fixes the random choices.

        Returns:
            The rate with its standard error.
        """
        if symbols is None:
            symbols = max(_FEWEST_SYMBOLS, _USUAL_LOGS // (self.q * self.states**2))
        count = checks.integer(checks.whole(symbols, "symbols"), "symbols", 1, _MOST_SYMBOLS)
        length, rng = math.ceil(count / _RUNS), checks.generator(seed)
        words = rng.integers(self.q, size=(_RUNS, _FORGOTTEN + length), dtype=np.uint8)
        gains = _log_ratios(self, words, self.transmit(words, rng))[:, _FORGOTTEN:]
        rates = gains.mean(axis=1) / math.log(2)
        return Estimate(float(rates.mean()), float(rates.std(ddof=1)) / math.sqrt(_RUNS))

    @property
    def capacity(self) -> float:
        """The value of `information_rate()`."""
        # Two of a user's subclass may be equal as channels of ours, and yet differ.
        return _remembered_capacity(self) if is_ours(type(self)) else _capacity(self)

    def log_likelihoods(self, received: ArrayLike) -> Floats:
        self._refuse("no likelihood of its own for each symbol; decode with log_transitions=")

    def llr(self, received: ArrayLike) -> Floats:
        return self.log_likelihoods(received)

    @property
    def bhattacharyya(self) -> float:
        self._refuse("no Bhattacharyya parameter, and no union bound; use bit_channels or simulate")

    @property
    def _symbol_error(self) -> float:
        self._refuse("no design by the zero word; leave out the method")

    def _information(self) -> tuple[Floats, Floats]:
        self._refuse("no normal approximation here; use its information_rate()")

    def _refuse(self, lack: str) -> NoReturn:
        raise ValueError(f"{self!r} has memory, so it has {lack}")


def states_of(channel: Channel) -> int:
    return channel.states if isinstance(channel, MemoryChannel) else 1


def has_like_outputs(channel: Channel) -> bool:
    """Whether all outputs see the same channel, and independently. Most formulas suppose so."""
    return not isinstance(channel, MemoryChannel) and legs_of(channel) == 1


def leaves_of(channel: Channel) -> LeafShape:
    """The shape in which it hands its likelihoods to a decoder."""
    return LeafShape(states_of(channel), legs_of(channel) if is_joint(channel) else 1)


def checked_states(states: object) -> int:
    count = checks.integer(states, "states", 1)
    if count > MAX_STATES:
        raise ValueError(
            f"{count:,} states are over the limit of {MAX_STATES}, as decoding grows with their "
            "cube; use a model with fewer"
        )
    return count


def checked_leaves(states: object, legs: object, q: int) -> LeafShape:
    leaves = LeafShape(checked_states(states), checked_legs(legs, q))
    if leaves.states > 1 and leaves.legs > 1:
        raise ValueError("a channel has several states or several legs, not both; leave one out")
    return leaves


def require_time_axis(codewords: NDArray[Any]) -> None:
    if not codewords.ndim:
        raise ValueError("the codeword must have a last axis for the time, not be one number")


def _capacity(channel: MemoryChannel) -> float:
    return min(math.log2(channel.q), max(0.0, channel.information_rate().value))


_remembered_capacity = lru_cache(maxsize=64)(_capacity)


def _log_ratios(channel: MemoryChannel, words: NDArray[Any], received: NDArray[Any]) -> Floats:
    """For each time: the log of its output's chance given the past, with the word over without."""
    beliefs = np.tile(channel.start, (2, len(words), 1, 1))
    ratios, runs = np.empty(words.shape), np.arange(len(words))[:, None]
    for part in chunks(words.shape[1], len(words) * channel.q * channel.states**2, 2**20):
        logs = channel._steps(received[:, part])  # noqa: SLF001
        with np.errstate(under="ignore"):
            steps = np.exp(logs - logs.max(axis=(2, 3, 4), keepdims=True))
            sent = steps[runs, np.arange(steps.shape[1]), words[:, part]]
            both = np.moveaxis(np.stack([sent, steps.mean(axis=2)]), 2, 0)
            for time, step in enumerate(both, part.start):
                beliefs = beliefs @ step
                beliefs /= (totals := beliefs.sum(axis=3, keepdims=True))
                ratios[:, time] = (totals[0] / totals[1]).reshape(-1)
    return np.asarray(np.log(ratios))
