"""Inputs that follow from earlier ones: dynamic frozen inputs, and a convolution of them all."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tnpolar.base import checks
from tnpolar.base.arrays import Ints, Symbols

MAX_TAPS = 256


@dataclass(frozen=True)
class Dynamics:
    """Either each of `sums` adds some earlier inputs to a frozen one, in order; or the inputs are
    a word v convolved with `taps`: u_i = v_i + taps[1] v_(i-1) + ...
    """

    sums: tuple[tuple[int, tuple[int, ...]], ...] = ()
    taps: tuple[int, ...] = ()

    @cached_property
    def delays(self) -> list[int]:
        return [delay for delay, tap in enumerate(self.taps) if delay and tap]

    def applied(self, words: Symbols) -> Symbols:
        """The inputs, from words that have the message and the frozen values. It only takes XOR."""
        rows = np.ascontiguousarray(np.moveaxis(words, -1, 0))
        inputs = rows.copy()
        for delay in self.delays:
            inputs[delay:] ^= rows[: max(0, len(rows) - delay)]
        for target, sources in self.sums:
            inputs[target] ^= np.bitwise_xor.reduce(inputs[list(sources)], axis=0)
        return np.moveaxis(inputs, 0, -1)

    def carries(self, info: Ints, length: int) -> Ints:
        """Rows (m, i): the convolution adds symbol m of the message to the later input i."""
        pairs = [np.c_[np.arange(len(info)), info + delay] for delay in self.delays]
        rows = np.concatenate([np.zeros((0, 2), dtype=int), *pairs])
        rows = rows[rows[:, 1] < length]
        return rows[np.argsort(rows[:, 0], kind="stable")]

    def undoing(self, info: Ints, length: int) -> Ints:
        """Rows (source, target) of additions that turn the information inputs into the message."""
        symbols, inputs = self.carries(info, length).T
        is_info = np.isin(inputs, info)
        return np.asarray(np.c_[symbols[is_info], info.searchsorted(inputs[is_info])])


def checked_sums(dynamic: Mapping[int, Iterable[int]], frozen: Ints, length: int) -> Dynamics:
    checks.instance(dynamic, "dynamic", Mapping, "write {9: [3, 6]} for u_9 = u_3 + u_6")  # type: ignore[type-abstract]
    sums, allowed = [], set(frozen.tolist())
    for key, given in dynamic.items():
        target = checks.integer(key, "each key of dynamic", 0, length - 1)
        if target not in allowed:
            raise ValueError(f"dynamic names input {target}, which is not frozen")
        name = f"each input that dynamic adds to {target}"
        sources = sorted(_indices(given, f"dynamic[{target}]", name, length))
        if sources and sources[-1] >= target:
            raise ValueError(
                f"dynamic makes input {target} depend on input {sources[-1]}, which is not "
                "earlier; solve each constraint for its last input"
            )
        if len(set(sources)) < len(sources):
            raise ValueError(f"an input repeats in dynamic[{target}]")
        if sources:
            sums.append((target, tuple(sources)))
    return Dynamics(tuple(sorted(sums)))


def _indices(given: Iterable[int], name: str, name_of_each: str, length: int) -> list[int]:
    """A code from a matrix has up to millions of these, so plain integers take a quick way."""
    listed = given.tolist() if isinstance(given, np.ndarray) else given
    is_plain = isinstance(listed, list) and set(map(type, listed)) == {int}
    if is_plain and min(listed) >= 0 and max(listed) < length:
        return list(listed)
    listed_objects = checks.instances(listed, name, object)
    return [checks.integer(each, name_of_each, 0, length - 1) for each in listed_objects]


def checked_taps(taps: Sequence[int]) -> Dynamics:
    bits = checks.symbols(taps, "taps", 2)
    if bits.ndim != 1 or not 0 < len(bits) <= MAX_TAPS or not bits[0]:
        raise ValueError(
            f"taps must be 1 to {MAX_TAPS} bits that begin with a 1, such as [1, 0, 1, 1, 0, 1, 1]"
        )
    kept = tuple(np.trim_zeros(bits).tolist())
    return Dynamics(taps=kept if len(kept) > 1 else ())
