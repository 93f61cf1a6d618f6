"""The soft values of a batch of frames, given as LLRs, log-likelihoods or log-transitions."""

import math
from dataclasses import dataclass, field
from typing import Any, Protocol

import numpy as np
from numpy.typing import ArrayLike, NDArray

from tnpolar.base import checks
from tnpolar.base.arrays import Floats, Ints, Symbols
from tnpolar.channels.memory import checked_states

# Finite soft values are cut to this size, so that a sum over the longest code stays finite.
LARGEST_LOG = 1e300

Frames = slice | Ints


class Sender(Protocol):
    """A circuit or a code."""

    @property
    def length(self) -> int: ...

    @property
    def block_order(self) -> Ints: ...


@dataclass(frozen=True, eq=False)
class Evidence:
    """A caller's array, neither copied nor changed. Its frames are converted piece by piece.

    With several `states` it holds log-transitions, which are in the order of time.
    """

    values: NDArray[Any]
    is_llr: bool
    states: int = field(default=1, kw_only=True)

    @classmethod
    def of(
        cls,
        llr: ArrayLike | None,
        log_likelihoods: ArrayLike | None,
        log_transitions: ArrayLike | None,
        sender: Sender,
        q: int,
    ) -> "Evidence":
        if (llr is None) + (log_likelihoods is None) + (log_transitions is None) != 2:
            raise ValueError("give exactly one of llr and log_likelihoods=, or log_transitions=")
        length = sender.length
        if log_transitions is not None:
            return cls.in_time(checks.numeric(log_transitions, "log_transitions"), sender, q)
        if log_likelihoods is not None:
            values, hidden = checks.with_mask(log_likelihoods, "log_likelihoods")
            checks.ends_in(values, "log_likelihoods", (length, q))
            if hidden is not None:  # With one likelihood missing, the others say nothing.
                values = np.where(hidden.any(axis=-1, keepdims=True), 0, values)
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
            return cls(logs, is_llr=False, states=logs.shape[-1])
        return cls(logs[..., 0, 0].take(np.argsort(sender.block_order), axis=-2), is_llr=False)

    @property
    def name(self) -> str:
        """That of the argument which takes such values."""
        return (
            "llr" if self.is_llr else "log_likelihoods" if self.states == 1 else "log_transitions"
        )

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
        evidence = Evidence(values, self.is_llr, states=self.states)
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

        Log-transitions keep their two further axes.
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

    def _checked(self, frames: Frames) -> Floats:
        raw = self.raw(frames)
        if np.isnan(raw).any():
            raise ValueError(f"{self.name} holds NaN; use 0 for a symbol of which nothing is known")
        wide = raw.astype(np.promote_types(raw.dtype, np.float64))
        return np.where(np.isinf(wide), wide, wide.clip(-LARGEST_LOG, LARGEST_LOG)).astype(float)


def with_symbols(logs: Floats, symbols: Symbols) -> Floats:
    """Of log-likelihoods or log-transitions, those of some `symbols` (frame, wire, choice)."""
    return np.take_along_axis(logs, np.expand_dims(symbols, tuple(range(3, logs.ndim))), axis=2)
