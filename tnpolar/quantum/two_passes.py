"""A correction in two passes: first its X or its Z part, and then the other given that.

The first pass is right only up to a stabilizer. That does no harm where stabilizers are heavy. But
a code from a user's checks may have light ones: in a surface code, X errors on two qubits of a
border look alike. If the first pass blamed the wrong one for a Y error, it would mislead the
second. So for such a code it tells each qubit's chance of an error instead.
"""

import math
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tnpolar.base.arrays import Floats, Symbols, chunks
from tnpolar.channels.channel import Channel, moments_of
from tnpolar.decoding.lists import ListDecoder
from tnpolar.decoding.sc import SCDecoder
from tnpolar.quantum.choice import Choice, of_likeliest_class
from tnpolar.quantum.code import CSSCode, Side, own_checks_of, sides_of
from tnpolar.quantum.noise import Pauli, are_correlated, averaged, chances_of, classical

# The qubits whose LLRs fit the cache.
_CACHED = 2**19
# What the first pass seems to make certain counts as this much surer than any other LLR.
_NEARLY_CERTAIN = 12
# In standard deviations. A smaller gain in `_spare` does not tell which order has fewer errors.
_CLEARLY = 0.4


class TwoPasses:
    """`changes` says how its decisions differ from those of release d86bcfd."""

    def __init__(self, code: CSSCode, noise: Pauli, choice: Choice, threads: int) -> None:
        z_first = _is_z_first(code, averaged(noise))
        self._order = (1, 0) if z_first else (0, 1)
        llrs = list(map(_llrs, chances_of(noise, z_first=z_first)))
        self.changes = ["Z first"] if z_first else []
        if are_correlated(noise) and np.isinf(llrs[self._order[1]]).any():
            # The first pass is right only up to a stabilizer, so nothing follows from it for sure.
            sizes = abs(np.concatenate(llrs))
            most = sizes.max(where=np.isfinite(sizes), initial=0) + _NEARLY_CERTAIN
            llrs[self._order[1]] = llrs[self._order[1]].clip(-most, most)
            self.changes.append("no certainty")
        self._tells_chances = bool(own_checks_of(code)) and are_correlated(noise)
        pairs = zip(sides_of(code), llrs, strict=True)
        self._passes = [_Pass(side, own, choice, threads) for side, own in pairs]

    def corrections(self, syndromes: list[Symbols], erased: Symbols | None) -> list[Symbols]:
        """The X part and the Z part, for rows of both syndromes."""
        first, second = self._order
        known = self._passes[first].correction(syndromes[first], None, erased)
        told = (
            self._passes[first].chances(syndromes[first], erased) if self._tells_chances else known
        )
        other = self._passes[second].correction(syndromes[second], told, erased)
        return [other, known] if first else [known, other]


def _is_z_first(code: CSSCode, channel: Pauli) -> bool:
    """As a rule the likelier kind of error goes first, and X if both are as likely.

    But the first pass knows less, and so needs more stabilizers. A code that has clearly more to
    spare in the other order gets that.
    """
    if channel.x == channel.z or not are_correlated(channel):
        return False

    def least_spare(z_first: bool) -> float:
        pairs = zip(sides_of(code), chances_of(channel, z_first=z_first), strict=True)
        return min(_spare(side, classical(chances, channel.erasure)) for side, chances in pairs)

    usual = channel.z > channel.x
    return not usual if least_spare(not usual) > least_spare(usual) + _CLEARLY else usual


def _spare(side: Side, view: Channel) -> float:
    """How far a pass's rate is below its capacity, in standard deviations of a frame's noise."""
    (mean, variance), length = moments_of(view), side.code.length
    spread = math.sqrt(length * variance)
    return (length * mean - side.code.dimension) / spread if spread > 1e-9 else math.inf


class _Pass:
    """Any error with the syndrome is taken as received, and what is decoded is taken off it."""

    def __init__(self, side: Side, llrs: Floats, choice: Choice, threads: int) -> None:
        """`llrs` has a row for each value of the other part, and may have a column per qubit."""
        self._side, (size, rule, self._classes) = side, choice
        self._bits = llrs.reshape(len(llrs), -1)[:, :: side.way].copy().view(np.uint32)
        make = partial(ListDecoder, list_size=size) if size > 1 else SCDecoder
        self._decoder: SCDecoder | ListDecoder = make(side.code, rule=rule, threads=threads)

    def correction(
        self, syndromes: Symbols, other: NDArray[Any] | None, erased: Symbols | None
    ) -> Symbols:
        """`other` has the other part of each qubit's error, or the chance that it has one."""
        side, code = self._side, self._side.code
        error = side.word_with(syndromes)
        messages = np.empty((len(error), code.dimension), dtype=np.uint8)
        for part, llr in self._received(error, other, erased):
            messages[part] = self._decoded(llr)
        error ^= code.encode(messages)
        return side.turned(error)

    def chances(self, syndromes: Symbols, erased: Symbols | None) -> Floats:
        """The chance that each qubit has this pass's kind of error, given the syndrome."""
        error = self._side.word_with(syndromes)
        chances = np.empty(error.shape)
        for part, llr in self._received(error, None, erased):
            posterior = self._decoder.decode_soft(llr).posterior
            chances[part] = _chance_of_one(np.where(error[part], -posterior, posterior))
        return chances[:, :: self._side.way]

    def _received(
        self, error: Symbols, other: NDArray[Any] | None, erased: Symbols | None
    ) -> Iterator[tuple[slice, Floats]]:
        """Some shots at a time, and the LLRs of the word by which the true error differs."""
        side = self._side
        shots = max(8, _CACHED * self._decoder.threads // side.code.length)
        for part in chunks(len(error), 1, shots):
            # On a float's bits, as that is several times faster than choosing among values.
            bits = np.left_shift(error[part], 31, dtype=np.uint32)
            if other is None:
                bits ^= self._bits[0]
            elif other.dtype.kind == "f":  # Chances, and not decisions.
                bits ^= self._mixed(other[part, :: side.way]).view(np.uint32)
            else:
                bits ^= self._bits[0]
                bits ^= side.turned(other[part]) * (self._bits[0] ^ self._bits[1])
            if erased is not None:
                bits *= side.turned(erased[part]) ^ 1
            yield part, bits.view(np.float32)

    def _mixed(self, chances: Floats) -> Floats:
        """The LLRs of qubits that have the other part with these chances."""
        without, given = self._bits.view(np.float32).astype(float)
        right, wrong = (
            (1 - chances) * _chance_of_one(sign * without) + chances * _chance_of_one(sign * given)
            for sign in (-1, 1)
        )
        with np.errstate(divide="ignore"):
            return np.asarray(np.log(right) - np.log(wrong), dtype=np.float32)

    def _decoded(self, llr: Floats) -> Symbols:
        if self._classes and isinstance(self._decoder, ListDecoder):
            data = self._side.code.info.searchsorted(self._side.data)
            found = self._decoder.decode_list(llr)
            return of_likeliest_class(found.messages, found.metrics, data)
        return self._decoder.decode(llr)


def _llrs(chances: Floats) -> Floats:
    """For each row. One that cannot occur gets that of all rows together."""
    rows = np.where(chances.any(axis=1, keepdims=True), chances, chances.sum(axis=0))
    with np.errstate(divide="ignore"):
        return np.asarray(np.log(rows[:, 0]) - np.log(rows[:, 1]), dtype=np.float32)


def _chance_of_one(llr: Floats) -> Floats:
    with np.errstate(under="ignore"):
        return np.asarray(np.exp(-np.logaddexp(0, llr)))
