"""The shape of a channel's tensors, which are the leaves of every network and of the sweep.

The plainest tensor has one leg: it is the likelihood of one output. With memory it also has the
state before that output and the state after it. With several legs it is a *factor* on that many
neighbours in time, as one symbol of 16-QAM is on four bits. A factor has an entry for each word on
its legs, the first leg changing slowest: entry 6 = 0110 is the likelihood of the bits 0, 1, 1, 0.
If the last factor has too few outputs, its other legs hold zeros.
"""

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from tnpolar.base import checks
from tnpolar.base.arrays import Floats, Ints, all_words, chunks, read_only, word_numbers
from tnpolar.base.limits import MAX_FACTOR_ENTRIES
from tnpolar.base.logs import log_peak, log_sum

_ENTRIES_AT_ONCE = 2**17


class Sender(Protocol):
    """A circuit or a code."""

    @property
    def length(self) -> int: ...

    @property
    def block_order(self) -> Ints: ...


@dataclass(frozen=True)
class LeafShape:
    """A channel's tensors have several `states`, or several `legs`, or neither.

    Unless they are plain, they come in the order of time, which is the sender's `block_order`.
    """

    states: int = 1
    legs: int = 1

    @property
    def is_plain(self) -> bool:
        return self.states == self.legs == 1

    def count(self, length: int) -> int:
        """The tensors on so many outputs."""
        return -(-length // self.legs)

    def entries(self, q: int) -> int:
        """Those of one tensor."""
        return int(q**self.legs * self.states**2)

    def size(self, length: int, q: int) -> int:
        """The entries of all the tensors of one frame."""
        return self.count(length) * self.entries(q)

    def words(self, codewords: Ints, sender: Sender, q: int) -> Ints:
        """For each tensor, the number of the word that some codewords put on its legs."""
        if self.is_plain:
            return codewords
        in_time = padded(codewords.take(sender.block_order, axis=-1), self.legs)
        if self.legs == 1:
            return in_time
        shape = *codewords.shape[:-1], self.count(sender.length), self.legs
        return word_numbers(in_time.reshape(shape), q)


PLAIN = LeafShape()


def padded(words: NDArray[Any], legs: int) -> NDArray[Any]:
    """With zeros at the end of the last axis, so that they fill their last factor."""
    missing = -words.shape[-1] % legs
    return np.pad(words, [(0, 0)] * (words.ndim - 1) + [(0, missing)]) if missing else words


def checked_legs(legs: object, q: int) -> int:
    count = checks.integer(legs, "legs", 1)
    if count > math.log(MAX_FACTOR_ENTRIES + 0.5, q):
        raise ValueError(
            f"a factor on {count:,} outputs has {q}^{count} entries, over the limit of "
            f"{MAX_FACTOR_ENTRIES:,}; use fewer legs"
        )
    return count


def legs_in(factors: NDArray[Any], q: int, name: str = "log_factors") -> int:
    """Those of some factors (..., symbols, q^legs)."""
    legs = round(math.log(max(1, factors.shape[-1]), q)) if factors.ndim >= 2 else 0
    if not legs or q**legs != factors.shape[-1]:
        raise ValueError(
            f"{name} must have the shape (..., symbols, entries), with an entry for each word on a "
            f"symbol's outputs: {q}, {q**2}, {q**3} or a higher power of {q}; not {factors.shape}"
        )
    return checked_legs(legs, q)


def marginals(factors: Floats, q: int) -> Floats:
    """Each leg's own log-likelihoods (..., time, q), summed over the other legs of its factor."""
    legs, rows = legs_in(factors, q), factors.reshape(-1, factors.shape[-1])
    found = np.empty((len(rows), legs, q))
    for part in chunks(len(rows), rows.shape[1], _ENTRIES_AT_ONCE):
        rest = rows[part].T.astype(float, order="C")  # NumPy is slow on a short last axis.
        for leg in range(legs):
            by_symbol = rest.reshape(q, -1, rest.shape[-1])
            found[part, leg] = log_sum(by_symbol, axis=1).T
            rest = log_sum(by_symbol, axis=0)
    return found.reshape(*factors.shape[:-2], factors.shape[-2] * legs, q)


def products(logs: Floats, legs: int) -> Floats:
    """The factors that are the products of their legs' own log-likelihoods (..., time, q)."""
    *batch, length, q = logs.shape
    by_symbol, words = logs.reshape(*batch, length // legs, legs, q), all_words(q, legs)
    return np.asarray(sum(by_symbol[..., leg, words[:, leg]] for leg in range(legs)))


def are_products(factors: Floats, q: int) -> bool:
    """Whether their marginals lose nothing, up to the rounding of float32."""
    rebuilt = products(marginals(factors, q), legs_in(factors, q))
    first, second = (each - log_peak(each) for each in (rebuilt, factors))
    return bool(np.allclose(first, second, rtol=1e-5, atol=1e-4))


def word_sums(add: Ints, legs: int) -> Ints:
    """The addition table of words on so many legs, from that of their symbols."""
    return add if legs == 1 else _word_sums(add.tobytes(), len(add), legs)


@lru_cache(maxsize=8)
def _word_sums(table: bytes, q: int, legs: int) -> Ints:
    add, words = np.frombuffer(table, np.uint8).reshape(q, q), all_words(q, legs)
    return read_only(word_numbers(add[words[:, None], words], q).astype(np.uint16))
