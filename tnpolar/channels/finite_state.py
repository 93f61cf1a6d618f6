"""Channels with finitely many states and outputs."""

from __future__ import annotations

import math
from abc import abstractmethod
from dataclasses import dataclass, fields

import numpy as np
from numpy.typing import ArrayLike

from tnpolar.base import checks
from tnpolar.base.arrays import Floats, Ints, Seed
from tnpolar.base.limits import MAX_ALPHABET, require_memory
from tnpolar.channels.discrete import require_chances
from tnpolar.channels.memory import MemoryChannel, checked_states, require_time_axis

_DRAWS = 2**48


class DiscreteMemory(MemoryChannel):
    @property
    @abstractmethod
    def law(self) -> Floats:
        """The channel's law: [x, s, s', y] is P(next state s', output y | symbol x, s)."""

    def transmit(self, codewords: ArrayLike, rng: Seed) -> Ints:
        sent, generator = checks.symbols(codewords, "the codeword", self.q), checks.generator(rng)
        require_time_axis(sent)
        (q, states, _, outputs), length = (law := self.law).shape, sent.shape[-1]
        words = sent.reshape(math.prod(sent.shape[:-1]), length).T.astype(np.int64, order="C")
        draws = generator.integers(_DRAWS, size=words.shape) + words * (states * _DRAWS)
        edges, outcomes = _edges(law.reshape(q * states, -1)), np.arange(law.size)
        moves = outcomes // outputs % states * _DRAWS
        state = generator.choice(states, words.shape[1], p=self.start / self.start.sum()) * _DRAWS
        for row in draws:
            row[:] = edges.searchsorted(row + state, side="right")
            state = moves.take(row)
        received = (outcomes % outputs).astype(np.min_scalar_type(outputs - 1)).take(draws)
        return np.ascontiguousarray(received.T).reshape(sent.shape)

    def _steps(self, received: ArrayLike) -> Floats:
        """A masked output says nothing, and so does one that cannot occur."""
        law, (values, hidden) = self.law, checks.with_mask(received, "received")
        rows = checks.within(values, "received", law.shape[3]).astype(np.intp)
        blank, tables = law.sum(axis=3), np.moveaxis(law, 3, 0)
        tables = np.stack([*(table if table.any() else blank for table in tables), blank])
        with np.errstate(divide="ignore"):
            logs: Floats = np.log(tables)
        return logs.take(rows if hidden is None else np.where(hidden, -1, rows), axis=0)

    def _noisier(self, amount: float) -> FiniteStateChannel:
        law = (1 - amount) * self.law + amount * self.law.mean(axis=0)
        return FiniteStateChannel(law, start=self.start)


@dataclass(frozen=True)
class GilbertElliott(DiscreteMemory):
    """A channel with bursts of errors, which switches between a good and a bad state.

    A bit flips with `p_good` in the good state 0, and with `p_bad` in the bad state 1.

    After each bit the state turns bad with the chance `to_bad`, or good with `to_good`. A frame
    starts in the steady state. `p` is the mean chance of a flip, so an ideal interleaver makes this
    channel `BSC(p)`.

    Args:
        to_bad: The chance that the good state ends after a bit.
        to_good: The chance that the bad state ends after a bit.
        p_good: The chance of a flip in the good state.
        p_bad: The chance of a flip in the bad state.

    >>> channel = tp.GilbertElliott(to_bad=0.05, to_good=0.2, p_good=0.01, p_bad=0.4)
    >>> round(channel.p, 3), channel.log_transitions([0, 1, 1]).shape
    (0.088, (3, 2, 2, 2))
    """

    to_bad: float
    to_good: float
    p_good: float
    p_bad: float

    def __post_init__(self) -> None:
        for name in (each.name for each in fields(GilbertElliott)):
            object.__setattr__(self, name, checks.probability(getattr(self, name), name))
        if not self.to_bad + self.to_good:
            raise ValueError(
                "with to_bad = to_good = 0 there is no steady state to start in; use "
                "FiniteStateChannel with a start"
            )

    @property
    def p(self) -> float:
        """The mean chance of a flip."""
        return float(self.start @ [self.p_good, self.p_bad])

    @property
    def start(self) -> Floats:
        return np.asarray(np.divide([self.to_good, self.to_bad], self.to_good + self.to_bad))

    @property
    def law(self) -> Floats:
        moves = [[1 - self.to_bad, self.to_bad], [self.to_good, 1 - self.to_good]]
        flips = [[[1 - p, p], [p, 1 - p]] for p in (self.p_good, self.p_bad)]
        return _joint(np.array(moves), np.array(flips))


@dataclass(frozen=True, init=False, repr=False)
class FiniteStateChannel(DiscreteMemory):
    """Any channel with memory that has finitely many states.

    In state s it acts as the `DMC` of `matrices[s]`, and then it moves by `transitions`.

    `transitions[s][s']` is the chance of the next state s'. It may have a first axis for the symbol
    that is sent. With no `matrices`, `transitions[x][s][s'][y]` is P(s', output y | symbol x, s).

    Args:
        transitions: [s][s'] or [x][s][s']; or with no `matrices`, [x][s][s'][y].
        matrices: For each state, P(output | input).
        start: The chance of each first state; by default, the steady state.

    >>> clear, erasing = [[1, 0, 0], [0, 1, 0]], [[0, 0, 1], [0, 0, 1]]
    >>> tp.FiniteStateChannel([[0.9, 0.1], [0.3, 0.7]], [clear, erasing]).start.round(2).tolist()
    [0.75, 0.25]
    """

    q: int
    _start: bytes
    _law: bytes

    def __init__(
        self,
        transitions: ArrayLike,
        matrices: ArrayLike | None = None,
        *,
        start: ArrayLike | None = None,
    ) -> None:
        law = checks.numeric(transitions, "transitions").astype(float)
        if matrices is not None:
            law = _joint(*_checked_parts(law, checks.numeric(matrices, "matrices").astype(float)))
        if law.ndim != 4 or law.shape[1] != law.shape[2] or not law.size:
            raise ValueError(
                "with no matrices, transitions must have the shape (symbols, states, states, "
                f"outputs), not {law.shape}"
            )
        q, states = checks.integer(len(law), "the number of symbols", 2, MAX_ALPHABET), law.shape[1]
        hint = "transitions[x][s] is P(next state, output | symbol x, state s)"
        require_chances(law.reshape(q, checked_states(states), -1), "transitions", hint)
        first = _steady(law) if start is None else checks.numeric(start, "start").astype(float)
        if first.shape != (states,):
            raise ValueError(f"start must have a chance for each of the {states} states")
        require_chances(first, "start", "it has the chance of each first state")
        vars(self).update(q=q, _start=first.tobytes(), _law=law.tobytes())

    def __repr__(self) -> str:
        q, states, _, outputs = self.law.shape
        return f"FiniteStateChannel(states={states}, inputs={q}, outputs={outputs})"

    @property
    def start(self) -> Floats:
        return np.frombuffer(self._start)

    @property
    def law(self) -> Floats:
        return np.frombuffer(self._law).reshape(self.q, self.states, self.states, -1)


def _checked_parts(moves: Floats, matrices: Floats) -> tuple[Floats, Floats]:
    if matrices.ndim != 3 or not matrices.size:
        raise ValueError(
            f"matrices must have the shape (states, symbols, outputs), not {matrices.shape}"
        )
    states, q = checked_states(len(matrices)), matrices.shape[1]
    if moves.shape not in ((states, states), (q, states, states)):
        raise ValueError(
            f"for {states} matrices, transitions must have the shape {(states, states)} or "
            f"{(q, states, states)}, not {moves.shape}"
        )
    require_memory(8 * states * matrices.size, "the channel", "use fewer outputs")
    hint = "a row is P({}), so it may need transposing"
    require_chances(moves, "transitions", hint.format("next state | state"))
    require_chances(matrices, "matrices", hint.format("output | input"))
    return moves / moves.sum(axis=-1, keepdims=True), matrices


def _joint(moves: Floats, matrices: Floats) -> Floats:
    return moves[..., None] * matrices.swapaxes(0, 1)[:, :, None]


def _steady(law: Floats) -> Floats:
    """Where the state is in the long run, from an even start. Lingering rules out cycles."""
    moves = (np.eye(law.shape[1]) + law.sum(axis=3).mean(axis=0)) / 2
    with np.errstate(under="ignore"):
        for _ in range(64):
            moves = moves @ moves
            moves /= moves.sum(axis=1, keepdims=True)
    return np.asarray(moves.mean(axis=0))


def _edges(rows: Floats) -> Ints:
    """Where each outcome's draws end, if row r has those from r times `_DRAWS` on."""
    totals = rows.cumsum(axis=1)
    ends = np.rint(totals / totals[:, -1:] * _DRAWS).astype(np.int64)
    return np.ravel(ends + _DRAWS * np.arange(len(rows))[:, None])
