"""Channels with finitely many outputs. Each is no more than its transition matrix."""

from __future__ import annotations

from abc import abstractmethod
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from tnpolar.base import checks
from tnpolar.base.arrays import Floats, Ints, Seed
from tnpolar.base.limits import MAX_ALPHABET
from tnpolar.channels.channel import Channel, is_built_in


class DiscreteChannel(Channel):
    @property
    @abstractmethod
    def matrix(self) -> Floats:
        """P(output | input), one row for each input."""

    def transmit(self, codewords: ArrayLike, rng: Seed) -> Ints:
        sent = checks.symbols(codewords, "the codeword", self.q)
        draws = checks.generator(rng).random(sent.shape)
        edges = self.matrix.cumsum(axis=1)
        edges = (edges / edges[:, -1:])[:, :-1]
        received = np.zeros(sent.shape, dtype=np.min_scalar_type(edges.shape[1]))
        if edges.shape[1] <= 4:  # A few comparisons are faster than a search.
            for edge in edges.T:
                received += draws >= edge[sent]
            return received
        for symbol, row in enumerate(edges):
            chosen = sent == symbol
            received[chosen] = np.searchsorted(row, draws[chosen], side="right")
        return received

    def log_likelihoods(self, received: ArrayLike) -> Floats:
        return self._logs().take(self._outputs(received), axis=0)

    def llr(self, received: ArrayLike) -> Floats:
        if self.q != 2:
            return super().llr(received)
        logs = self._logs()
        return (logs[:, 0] - logs[:, 1]).take(self._outputs(received))

    @property
    def capacity(self) -> float:
        matrix = self.matrix
        ratio = np.divide(matrix, matrix.mean(axis=0), out=np.ones_like(matrix), where=matrix > 0)
        return max(0.0, float((matrix * np.log2(ratio)).sum()) / self.q)

    @property
    def bhattacharyya(self) -> float:
        roots = np.sqrt(self.matrix)
        return min(1.0, float((roots @ roots.T)[~np.eye(self.q, dtype=bool)].mean()))

    @property
    def _symbol_error(self) -> float:
        return max(0.0, 1 - float(self.matrix.max(axis=0).sum()) / self.q)

    def _information(self) -> tuple[Floats, Floats]:
        inputs, outputs = np.nonzero(matrix := self.matrix)
        chances = matrix[inputs, outputs]
        return chances / self.q, np.log2(chances / matrix.mean(axis=0)[outputs])

    def _strengths(self) -> tuple[Floats, Floats]:
        return self.matrix.max(axis=0) / 2, self.matrix.min(axis=0) / 2

    def _likelihood_rows(self) -> Floats:
        return self.matrix.T if is_built_in(self) else super()._likelihood_rows()

    def _outputs(self, received: ArrayLike) -> Ints:
        """The rows of `_logs`. The last is for a masked entry."""
        values, hidden = checks.with_mask(received, "received")
        rows = checks.within(values, "received", self.matrix.shape[1]).astype(np.intp)
        return rows if hidden is None else np.where(hidden, -1, rows)

    def _logs(self) -> Floats:
        """One row for each output. An output that no input gives says nothing."""
        columns = np.vstack([self.matrix.T, np.zeros(self.q)])
        with np.errstate(divide="ignore"):
            return np.where(columns.any(axis=1, keepdims=True), np.log(columns), 0.0)


@dataclass(frozen=True)
class _NoiseLevel(DiscreteChannel):
    p: float
    q: int = field()  # It has no default, unlike a channel's.

    def __post_init__(self) -> None:
        object.__setattr__(self, "p", checks.probability(self.p))
        object.__setattr__(self, "q", checks.integer(self.q, "q", 2, MAX_ALPHABET))


@dataclass(frozen=True)
class QarySymmetric(_NoiseLevel):
    """The symmetric channel for q symbols. With probability p, a symbol becomes any of the others.

    Args:
        p: The chance of a wrong symbol.
        q: The size of the alphabet.

    >>> tp.QarySymmetric(0.5, q=3).matrix[0].tolist()
    [0.5, 0.25, 0.25]
    """

    @property
    def matrix(self) -> Floats:
        return np.where(np.eye(self.q, dtype=bool), 1 - self.p, self.p / (self.q - 1))

    def _noisier(self, amount: float) -> Self:
        return replace(self, p=self.p + amount * (1 - 1 / self.q - self.p))


@dataclass(frozen=True)
class QaryErasure(_NoiseLevel):
    """The erasure channel for q symbols. With probability p, a symbol is received as the number q.

    Args:
        p: The chance of an erasure.
        q: The size of the alphabet.

    >>> tp.QaryErasure(1.0, q=3).transmit([0, 1, 2], rng=0).tolist()
    [3, 3, 3]
    """

    @property
    def matrix(self) -> Floats:
        return np.column_stack([(1 - self.p) * np.eye(self.q), np.full(self.q, self.p)])

    def _noisier(self, amount: float) -> Self:
        return replace(self, p=self.p + amount * (1 - self.p))


@dataclass(frozen=True)
class BSC(QarySymmetric):
    """The binary symmetric channel, which flips each bit with probability p.

    Args:
        p: The chance of a flip.

    >>> round(tp.BSC(0.11).capacity, 3)
    0.5
    """

    q: int = field(default=2, init=False, repr=False)


@dataclass(frozen=True)
class BEC(QaryErasure):
    """The binary erasure channel, which erases each bit with probability p.

    An erased bit is received as 2.

    Args:
        p: The chance of an erasure.

    >>> tp.BEC(0.5).llr([0, 1, 2]).tolist()
    [inf, -inf, 0.0]
    """

    q: int = field(default=2, init=False, repr=False)


@dataclass(frozen=True, init=False, repr=False)
class DMC(DiscreteChannel):
    """Any discrete memoryless channel, given by `matrix[a][y]` = P(output y | input a).

    Args:
        matrix: P(output | input), with a row for each input.

    >>> z_channel = tp.DMC([[1.0, 0.0], [0.5, 0.5]])
    >>> z_channel.llr([0, 1]).round(3).tolist()
    [0.693, -inf]
    """

    q: int = field()
    _entries: bytes

    def __init__(self, matrix: ArrayLike) -> None:
        rows = checks.numeric(matrix, "the transition matrix").astype(np.float64)
        if rows.ndim != 2 or not 2 <= len(rows) <= MAX_ALPHABET:
            raise ValueError(
                f"the transition matrix must have one row for each of 2 to {MAX_ALPHABET} inputs, "
                f"not shape {rows.shape}"
            )
        hint = "a row is P(output | input), so the matrix may need transposing"
        require_chances(rows, "the transition matrix", hint)
        vars(self).update(q=len(rows), _entries=rows.tobytes())

    def __repr__(self) -> str:
        return f"DMC(inputs={self.q}, outputs={self.matrix.shape[1]})"

    @property
    def matrix(self) -> Floats:
        return np.frombuffer(self._entries).reshape(self.q, -1)

    def _noisier(self, amount: float) -> DMC:
        return DMC((1 - amount) * self.matrix + amount * self.matrix.mean(axis=0))


def require_chances(rows: Floats, name: str, hint: str) -> None:
    """The last axis must hold probabilities that sum to 1."""
    if not ((rows >= 0) & (rows <= 1)).all():
        raise ValueError(f"{name} must hold probabilities between 0 and 1")
    totals = rows.sum(axis=-1)
    for place in np.argwhere(abs(totals - 1) > 1e-6).tolist():
        row = f"row {place[0] if len(place) == 1 else place} of " if place else ""
        raise ValueError(f"{row}{name} sums to {totals[tuple(place)]:.7g}, not 1; {hint}")
