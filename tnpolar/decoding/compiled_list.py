"""Lists on the compiled sweep."""

from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from tnpolar.base.arrays import Floats, Ints, Mask, Symbols
from tnpolar.channels.evidence import Evidence
from tnpolar.codes.circuit import is_xor_circuit
from tnpolar.codes.code import Code
from tnpolar.decoding import hard_values
from tnpolar.decoding.arithmetic import Arithmetic
from tnpolar.decoding.ladder import Ladder, algebras_of, as_slice, unchecked
from tnpolar.kernels.algebras.logs import MinSum
from tnpolar.kernels.lists.program import Followed, ListProgram
from tnpolar.sweep.planners import plan_of

_SAMPLE = 8


class Paths(NamedTuple):
    """(frame, path, ...) in no order. A payload is a message with its CRC."""

    payloads: Symbols
    metrics: Floats
    passed: Mask


class CompiledList:
    def __init__(self, code: Code, arithmetic: Arithmetic, size: int, states: int) -> None:
        self._shape, plan = (size, len(code.info)), plan_of(code.circuit, states)
        build = partial(
            ListProgram, code, size=size, scale=arithmetic.llr_scale or 0, states=states
        )
        self._ladder = Ladder(build, algebras_of(arithmetic, plan), _SAMPLE)
        self.footprint = self._ladder.footprint
        self._probe = (
            hard_values.Probe(code) if is_xor_circuit(code.circuit) and states == 1 else None
        )

    def paths(self, evidence: Evidence, frames: Ints, *, every: bool) -> Paths:
        """`every` path, or else just the likeliest that passes, or the likeliest if none does."""
        shape = len(frames), self._shape[0] if every else 1
        paths = Paths(
            np.empty((*shape, self._shape[1]), np.uint8), np.empty(shape), np.empty(shape, bool)
        )

        def attempt(program: ListProgram, rows: Ints, values: NDArray[Any]) -> Ints:
            found = program.follow(values)
            if program.algebra.underflow and self._probe is not None:
                _bury(found, values)
            eligible = found.passed | ~found.passed.any(axis=1, keepdims=True)
            metrics = np.where(eligible, found.metrics, -np.inf)
            chosen = np.arange(len(rows))[:, None], metrics.argmax(axis=1)[:, None]
            kept = slice(None) if every else chosen
            for whole, part in zip(
                paths, (found.payloads, found.metrics, found.passed), strict=True
            ):
                whole[as_slice(rows)] = part[kept]
            unsafe = _is_out_of_range(program, found, kept, values)
            if program.algebra.rounds_sums:
                unsafe |= self._is_tied(program, metrics, found.ties[chosen][:, 0], values)
            return rows[unsafe]

        soft = unchecked(evidence, as_slice(frames), self._ladder.first.algebra)
        self._ladder.climb(attempt, evidence, frames, soft)
        return paths

    def _is_tied(self, program: ListProgram, metrics: Floats, ties: Floats, soft: Floats) -> Mask:
        """t near-ties give 2^t paths that rounding cannot rank."""
        best = metrics.max(axis=1, keepdims=True)
        rivals = (metrics > best * (1 + program.algebra.near_tie)).sum(axis=1)
        tied: Mask = (rivals > 1) | (ties > np.log2(self._shape[0]))
        if tied.any() and self._probe is not None and program.algebra.underflow:
            sizes = hard_values.amplitudes(soft, np.flatnonzero(tied))
            tied[tied] = ~self._probe.is_bold(sizes, partial(_has_ties, program))
        return tied


def _bury(found: Followed, soft: Floats) -> None:
    """Where each bit is certain or erased, a path that seems to have underflowed is impossible."""
    frames = np.flatnonzero(np.isinf(found.ties).any(axis=1) | (found.lost > -np.inf))
    frames = frames[np.isin(np.abs(soft[frames, 0]), (0, np.inf))]
    frames = frames[hard_values.amplitudes(soft, frames) == np.inf]
    is_dead = np.isinf(found.ties[frames])
    found.metrics[frames] = np.where(is_dead, -np.inf, found.metrics[frames])
    found.passed[frames] &= ~is_dead
    found.lost[frames] = -np.inf


def _is_out_of_range(program: ListProgram, found: Followed, kept: Any, soft: Floats) -> Mask:
    """Whether rounding or underflow may have changed a path that is kept."""
    metrics, algebra = found.metrics[kept], program.algebra
    is_live = metrics > -np.inf
    least = np.where(is_live, metrics, 0).min(axis=1)
    if not algebra.underflow:
        rounds = isinstance(algebra, MinSum) and algebra.rounds
        return found.unsafe | _swallows(least, soft) if rounds else found.unsafe
    # A path that was pushed out by one that underflowed ends at `lost` or below. That cannot
    # change a choice above it, unless no path passes.
    is_clear = (least > found.lost) & found.passed.any(axis=1)
    is_bound = (np.isinf(found.ties[kept]) & is_live).any(axis=1)
    return np.asarray(found.unsafe | (found.lost > -np.inf) & ~is_clear | is_bound)


def _has_ties(program: ListProgram, soft: Floats) -> Mask:
    found = program.follow(soft)
    return np.asarray(found.ties[np.arange(len(soft)), found.metrics.argmax(axis=1)] > 0)


def _swallows(metrics: Floats, soft: Floats) -> Mask:
    """Whether a float32 metric is so large that it rounds off the frame's smallest soft value."""
    large: Mask = metrics < -16 * soft.shape[1]
    if large.any():
        sizes = np.abs(soft[large]).reshape(large.sum(), -1)
        large[large] = ((sizes > 0) & (sizes < metrics[large, None] * -(2.0**-16))).any(axis=1)
    return large
