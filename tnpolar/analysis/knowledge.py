"""Knowledge states, and how a step of the sweep updates them.

On an erasure channel a linear code's table is 0 outside a coset, and constant on it. Up to the
coset's shift, a state is therefore a subspace of the window: the entries that stay possible when
the zero word is sent. Running a step on these sets of entries gives its update.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from tnpolar.backends.numpy.steps import viewed
from tnpolar.base.arrays import Ints, Mask, classify_rows
from tnpolar.codes.circuit import Circuit, require_affine
from tnpolar.sweep.step import Step

SAMPLING = "sample with bit_channels(circuit, channel), or design with method='monte-carlo'"


class NoExactAnalysisError(ValueError):
    """The circuit is nonlinear, or has too many knowledge states."""


@dataclass(frozen=True, eq=False)
class Transitions:
    """Child r in state `sources[r][n]`, for all r, gives state j if starts[j] <= n < starts[j+1].

    Row j of `states` marks the possible entries of that state.
    """

    sources: tuple[Ints, ...]
    starts: Ints
    states: Mask


def require_linear(circuit: Circuit) -> None:
    try:
        require_affine(circuit, "exact erasure analysis")
    except ValueError as error:
        raise NoExactAnalysisError(f"{error}; {SAMPLING}") from None


def transitions_of(step: Step, states: Sequence[Mask]) -> Transitions:
    """The update for children whose stored tables may each be in any of their `states`."""
    count = math.prod(map(len, states))
    derive = _small if count <= 2**13 else _large if count <= 2**18 else _derive
    return derive(step, tuple(each.tobytes() for each in states))


def combination_bytes(entries: int) -> int:
    """The memory that `transitions_of` needs for each combination of states."""
    return 3 * -(-entries // 8) + 56


def _any(masks: Mask) -> Mask:
    return np.asarray(masks.any(axis=-1))


def _derive(step: Step, packed_states: tuple[bytes, ...]) -> Transitions:
    states = [
        viewed(
            np.frombuffer(data, dtype=bool).reshape(-1, view.stored),
            view,
            step.q,
            _any,
        )
        for data, view in zip(packed_states, step.views, strict=True)
    ]
    size = min(4, -(-step.entries // 8))
    word = np.dtype(f"u{size + (size == 3)}")
    padding = -step.entries % (8 * word.itemsize)
    masks = []
    for own, entries in zip(states, step.terms[0].transpose(2, 1, 0), strict=True):
        picked = np.zeros((len(own), step.count, step.entries + padding), dtype=bool)
        picked[..., : step.entries] = own[:, entries]
        masks.append(np.packbits(picked, axis=2).view(word).swapaxes(0, 1))
    possible = np.zeros((1, 1), dtype=word)
    for joint, *others in zip(*masks, strict=True):
        for mask in others:
            joint = (joint[:, None] & mask).reshape(-1, mask.shape[1])
        possible = possible | joint
    keys = possible[:, 0] if possible.shape[1] == 1 else classify_rows(possible)[1]
    # Sorting each key with its place is many times quicker than a stable argsort.
    ranked = np.sort(keys.astype(np.uint64) << 32 | np.arange(len(keys), dtype=np.uint64))
    order = ranked.astype(np.uint32)
    starts = np.append(0, np.flatnonzero(np.diff(ranked >> 32)) + 1)
    sources = np.unravel_index(order, list(map(len, states)))
    reached = np.unpackbits(possible[order[starts]].view(np.uint8), axis=1, count=step.entries)
    return Transitions(tuple(s.astype(np.int32) for s in sources), starts, reached.astype(bool))


_small, _large = (lru_cache(maxsize=size)(_derive) for size in (2**12, 2**7))
