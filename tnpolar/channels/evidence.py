"""The soft values of a batch of frames, as LLRs, log-likelihoods, transitions or factors."""

import math
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from tnpolar.base import checks
from tnpolar.base.arrays import Floats, Ints, Symbols, chunks
from tnpolar.channels.leaves import PLAIN, LeafShape, Sender, are_products, legs_in, marginals
from tnpolar.channels.memory import checked_states

# Finite soft values are cut to this size, so that a sum over the longest code stays finite.
LARGEST_LOG = 1e300

_ENTRIES_AT_ONCE = 2**20

Frames = slice | Ints


class SoftArguments(NamedTuple):
    """The four arguments that soft values can come in. A caller gives one."""

    llr: ArrayLike | None = None
    log_likelihoods: ArrayLike | None = None
    log_transitions: ArrayLike | None = None
    log_factors: ArrayLike | None = None


@dataclass(frozen=True, eq=False)
class Evidence:
    """A caller's array, neither copied nor changed. Its frames are converted piece by piece.

    Unless its `leaves` are plain, it holds log-transitions or log-factors, in the order of time.
    """

    values: NDArray[Any]
    is_llr: bool
    leaves: LeafShape = field(default=PLAIN, kw_only=True)

    @classmethod
    def of(cls, soft: SoftArguments, sender: Sender, q: int) -> "Evidence":
        given = [each for each in soft if each is not None]
        if len(given) != 1:
            raise ValueError(
                "give exactly one of llr and log_likelihoods=, or log_transitions= or log_factors="
            )
        length, (llr, log_likelihoods, log_transitions, log_factors) = sender.length, soft
        if isinstance(given[0], np.ndarray) and given[0].dtype.kind == "c":
            raise TypeError(
                "soft values must hold real numbers, not complex ones; for the samples of QAM, "
                "pass log_factors=channel.log_factors(samples)"
            )
        if log_factors is not None:
            return cls.of_factors(_unmasked(log_factors, "log_factors"), sender, q)
        if log_transitions is not None:
            return cls.in_time(checks.numeric(log_transitions, "log_transitions"), sender, q)
        if log_likelihoods is not None:
            values = _unmasked(log_likelihoods, "log_likelihoods")
            checks.ends_in(values, "log_likelihoods", (length, q))
            return cls(values, is_llr=False)
        if llr is None or q != 2:
            raise ValueError(
                f"LLRs describe bits, but the circuit has q = {q}; "
                f"pass log_likelihoods= of shape (..., {length}, {q})"
            )
        values = checks.signed(llr, "llr")
        checks.ends_in(values, "llr", (length,))
        return cls(values, is_llr=True)

    @classmethod
    def in_time(cls, logs: NDArray[Any], sender: Sender, q: int) -> "Evidence":
        """From log-transitions. Those of one state are log-likelihoods in another order."""
        if logs.shape[-4:-2] != (sender.length, q) or logs.shape[-2] != logs.shape[-1]:
            raise ValueError(
                f"log_transitions must have the shape (..., {sender.length}, {q}, states, states), "
                f"not {logs.shape}"
            )
        if checked_states(logs.shape[-1]) > 1:
            return cls(logs, is_llr=False, leaves=LeafShape(states=logs.shape[-1]))
        return cls.of_factors(logs[..., 0, 0], sender, q)

    @classmethod
    def of_factors(cls, logs: NDArray[Any], sender: Sender, q: int) -> "Evidence":
        """From log-factors. Those with one leg are log-likelihoods in another order."""
        leaves = LeafShape(legs=legs_in(logs, q))
        if logs.shape[-2] != leaves.count(sender.length):
            raise ValueError(
                f"log_factors has {logs.shape[-2]:,} symbols of {leaves.legs} outputs each, but "
                f"{sender.length:,} outputs take {leaves.count(sender.length):,}; its shape is "
                f"(..., symbols, entries)"
            )
        if leaves.is_plain:
            logs = logs.take(np.argsort(sender.block_order), axis=-2)
        return cls(logs, is_llr=False, leaves=leaves)

    @property
    def states(self) -> int:
        return self.leaves.states

    @property
    def name(self) -> str:
        """That of the argument which takes such values."""
        if self.leaves.is_plain:
            return "llr" if self.is_llr else "log_likelihoods"
        return "log_transitions" if self.states > 1 else "log_factors"

    @property
    def batch_shape(self) -> tuple[int, ...]:
        return self.values.shape[: -1 if self.is_llr else -2 if self.states == 1 else -4]

    @property
    def frame_count(self) -> int:
        return math.prod(self.batch_shape)

    def broadcast_with(self, symbols: Symbols, name: str) -> tuple["Evidence", Symbols]:
        """The evidence and `symbols` over their common batch, the latter with one row per frame."""
        try:
            shape = np.broadcast_shapes(self.batch_shape, symbols.shape[:-1])
        except ValueError:
            raise ValueError(
                f"{name} has batch shape {symbols.shape[:-1]}, which does not match the soft "
                f"values' {self.batch_shape}"
            ) from None
        values = np.broadcast_to(self.values, shape + self.values.shape[len(self.batch_shape) :])
        rows = np.broadcast_to(symbols, (*shape, symbols.shape[-1]))
        evidence = Evidence(values, self.is_llr, leaves=self.leaves)
        return evidence, rows.reshape(math.prod(shape), symbols.shape[-1])

    def raw(self, frames: Frames) -> NDArray[Any]:
        """Some frames of the flattened batch, unchecked."""
        shape = self.batch_shape
        if len(shape) <= 1 or self.values.flags.c_contiguous:
            return self.values.reshape(-1, *self.values.shape[len(shape) :])[frames]
        if isinstance(frames, slice):  # Flattening a strided batch would copy all of it.
            frames = np.arange(*frames.indices(self.frame_count))
        return self.values[np.unravel_index(frames, shape)]

    def factors(self, frames: Frames) -> Floats:
        """What `raw` multiplies each frame's values by; one number if all are alike."""
        return np.ones(1)

    def logs(self, frames: Frames = slice(None)) -> Floats:
        """Log-likelihoods (frames, length, q) in float64, the largest of each wire being 0.

        Log-transitions and log-factors keep their own axes.
        """
        logs = self._checked(frames)
        if self.is_llr:
            return np.stack([np.minimum(logs, 0), np.minimum(-logs, 0)], axis=-1)
        peak = logs.max(axis=tuple(range(2, logs.ndim)), keepdims=True)
        if np.isneginf(peak).any():
            raise ValueError(
                f"{self.name} is -inf for every symbol of a wire; at least one must be possible"
            )
        shifted: Floats = np.subtract(logs, peak, out=np.zeros_like(logs), where=logs != peak)
        return shifted

    def log_scales(self) -> Floats:
        """For each frame, the sum of what `logs` takes off its wires. LLRs have no scale.

        A wire with +inf is certain of its symbol, and has no scale either.
        """
        if self.is_llr:
            return np.zeros(self.frame_count)
        logs = self._checked(slice(None))
        peaks = logs.max(axis=tuple(range(2, logs.ndim)))
        return np.asarray(peaks.sum(axis=1, where=np.isfinite(peaks)))

    def has_product_factors(self, q: int) -> bool:
        """Whether `output_by_output` loses nothing.

        The first frame is tried alone, as it usually shows a loss and so saves the rest.
        """
        parts = [slice(0, min(1, self.frame_count)), *self._parts()]
        return all(are_products(self.logs(part), q) for part in parts)

    def output_by_output(self, sender: Sender, q: int) -> "Evidence":
        """From log-factors to the log-likelihoods that each output has alone."""
        places = np.argsort(sender.block_order)
        logs = np.empty((self.frame_count, sender.length, q))
        for part in self._parts():
            logs[part] = marginals(self.logs(part), q).take(places, axis=1)
        return Evidence(logs.reshape(*self.batch_shape, sender.length, q), is_llr=False)

    def _parts(self) -> list[slice]:
        size = math.prod(self.values.shape[len(self.batch_shape) :])
        return list(chunks(self.frame_count, size, _ENTRIES_AT_ONCE))

    def _checked(self, frames: Frames) -> Floats:
        raw = self.raw(frames)
        if np.isnan(raw).any():
            raise ValueError(f"{self.name} holds NaN; use 0 for a symbol of which nothing is known")
        wide = raw.astype(np.promote_types(raw.dtype, np.float64))
        return np.where(np.isinf(wide), wide, wide.clip(-LARGEST_LOG, LARGEST_LOG)).astype(float)


def _unmasked(logs: ArrayLike, name: str) -> NDArray[Any]:
    """With one of a tensor's likelihoods missing, the others say nothing."""
    values, hidden = checks.with_mask(logs, name)
    if hidden is None or not values.ndim:
        return values
    return np.where(hidden.any(axis=-1, keepdims=True), 0, values)


def with_symbols(logs: Floats, symbols: Ints) -> Floats:
    """Of each tensor's logs, those of some `symbols` or words (frame, tensor, choice)."""
    return np.take_along_axis(logs, np.expand_dims(symbols, tuple(range(3, logs.ndim))), axis=2)
