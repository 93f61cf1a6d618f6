"""The channel that each input sees under successive cancellation."""

from __future__ import annotations

import math
from contextlib import suppress
from dataclasses import dataclass, field

import numpy as np

from tnpolar.analysis.confidence import TAIL, is_resolved, mean_limit
from tnpolar.analysis.erasure import outcomes
from tnpolar.analysis.evolution import evolve
from tnpolar.analysis.genie import Genie, default_frames
from tnpolar.analysis.knowledge import NoExactAnalysisError
from tnpolar.base import checks
from tnpolar.base.arrays import Floats, Ints, Mask, Seed
from tnpolar.base.progress import progress_bar
from tnpolar.base.signatures import hides_private_arguments
from tnpolar.channels.channel import Channel, as_channel
from tnpolar.channels.discrete import QaryErasure
from tnpolar.channels.memory import states_of
from tnpolar.codes.circuit import Circuit, as_circuit

# Combinations of knowledge states per level. Beyond this, sampling is the quicker way.
EXACT_BUDGET = 2**28


@hides_private_arguments("bit_channels")
@dataclass(frozen=True, eq=False, repr=False)
class BitChannels:
    """How reliable each input is under successive cancellation: the result of `bit_channels`.

    Each figure is for one input, given the true inputs before it.

    On an erasure channel a linear code's Bhattacharyya parameters are its erasure probabilities.

    A sample tells an error probability only if it is well above 1 / `frames`. Where `resolved` is
    False, the figures rank the input but may be far too low, and only `error_interval` holds.

    Attributes:
        errors: Each input's chance of a wrong decision.
        capacities: Each input's capacity in bits.
        bhattacharyya: Each input's Bhattacharyya parameter.
        frames: The size of the sample, or None.

    >>> tp.bit_channels(tp.polar(2), tp.BEC(0.5)).errors.tolist()
    [0.375, 0.125]
    """

    errors: Floats
    capacities: Floats
    bhattacharyya: Floats
    frames: int | None
    _interval: tuple[Floats, Floats] | None = field(default=None, kw_only=True)
    _is_evolved: bool = field(default=False, kw_only=True)

    def __repr__(self) -> str:
        method = "exact" if self.frames is None else f"frames={self.frames}"
        unresolved = f", {(~self.resolved).sum()} unresolved" * (not self.resolved.all())
        return f"BitChannels(length={len(self.errors)}, {method}{unresolved})"

    @property
    def error_interval(self) -> tuple[Floats, Floats]:
        """Limits on `errors` that hold for all inputs together, with 95 % confidence."""
        if self._interval is not None:
            return self._interval
        if self.frames is None:
            return self.errors, self.errors
        return _interval(self.errors, self.frames, 1.0)

    @property
    def resolved(self) -> Mask:
        """Whether each input's error probability is known to be at most 3 times `errors`."""
        return is_resolved(self.errors, self.error_interval[1])


def bounds_along(channels: BitChannels, order: Ints) -> tuple[Floats, Floats]:
    """Bounds on the frame error rate of the first k inputs of `order`, for each k."""
    low, high = (
        (channels.bhattacharyya,) * 2 if channels.frames is None else channels.error_interval
    )
    upper = high[order].cumsum()
    if channels.frames is not None:
        # A frame fails once at most, so the sum is as sure as any one of its terms.
        totals = channels.errors[order].cumsum()
        upper = np.minimum(upper, mean_limit(totals, channels.frames, TAIL, is_upper=True))
    lower = np.maximum.accumulate(low[order])
    return np.r_[0, lower], np.r_[0, upper.clip(max=1)]


def is_evolved(channels: BitChannels) -> bool:
    return channels._is_evolved  # noqa: SLF001


def bit_channels(
    circuit: Circuit,
    channel: Channel,
    *,
    frames: int | None = None,
    seed: Seed = 0,
    progress: bool = False,
) -> BitChannels:
    """Compute how reliable each input is under successive cancellation, for any code and channel.

    The result is exact for a linear code on an erasure channel, unless the code is very wide or
    `frames` is given. Otherwise it is sampled. For a binary circuit of width 1, such as the polar
    one, density evolution supplies the errors that are too rare for the sample.

    Args:
        circuit: The encoding circuit.
        channel: The channel.
        frames: The size of the sample; by default a few thousand.
        seed: It fixes the random choices.
        progress: Whether to show a progress bar.

    Returns:
        The figures of each input.

    >>> tp.bit_channels(tp.polar(2), tp.BEC(0.5)).capacities.tolist()
    [0.25, 0.75]
    """
    q, rng = as_circuit(circuit).q, checks.generator(seed)
    channel = as_channel(channel, q)
    if isinstance(channel, QaryErasure) and frames is None:
        with suppress(NoExactAnalysisError):
            known, erased = outcomes(circuit, channel.p, log=False, budget=EXACT_BUDGET)
            return BitChannels(erased * (1 - 1 / q), known * math.log2(q), erased, None)
    states = states_of(channel)
    frames = checks.integer(
        default_frames(circuit, states) if frames is None else frames, "frames", 1
    )
    totals = np.zeros((3, circuit.length))
    with progress_bar(frames, "frames", progress) as bar, np.errstate(under="ignore"):
        for odds in Genie(circuit, channel).odds(channel, frames, rng):
            totals += _statistics(odds)
            bar.update(odds.shape[1])
    errors, doubt, overlap = totals / frames
    capacities, overlap = (math.log(q) - doubt).clip(min=0) / math.log(2), overlap / (q - 1)
    low, high = _interval(errors, frames, 1 - 1 / q)
    if proven := evolve(circuit, channel):
        is_sampled = is_resolved(errors, high)
        errors = np.where(is_sampled, np.minimum(errors, proven[0]), proven[0])
        overlap = np.where(is_sampled, overlap, proven[1])
        low, high = np.minimum(low, errors), np.maximum(errors, np.minimum(high, proven[0]))
    return BitChannels(
        errors,
        capacities,
        overlap.clip(max=1),
        frames,
        _interval=(low, high),
        _is_evolved=bool(proven),
    )


def _interval(errors: Floats, frames: int, largest: float) -> tuple[Floats, Floats]:
    """Each frame adds a chance of error between 0 and `largest`."""
    low, high = (
        mean_limit(errors / largest, frames, TAIL / len(errors), is_upper=side) * largest
        for side in (False, True)
    )
    return low, np.maximum(errors, high.clip(max=largest))


def _statistics(odds: Floats) -> Floats:
    """Totals over frames of the error probability, the entropy, and sqrt(p_a p_b) over a != b."""
    rest, roots = odds.sum(axis=0), np.sqrt(odds)
    surprise = -(odds * np.log(odds.clip(min=1e-320))).sum(axis=0)
    root_sum = roots.sum(axis=0)
    overlap = 2 * root_sum + (root_sum**2 - rest).clip(min=0)
    totals: Floats = (np.array([rest, surprise, overlap]) / (1 + rest)).sum(axis=1)
    totals[1] += np.log1p(rest).sum(axis=0)
    return totals
