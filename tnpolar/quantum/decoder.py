"""From syndromes to a correction: first its X or its Z part, and then the other given that."""

from __future__ import annotations

import math
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from tnpolar.base import checks
from tnpolar.base.arrays import Floats, Ints, Symbols, chunks, classify_rows
from tnpolar.base.logs import log_peak
from tnpolar.base.subclasses import reduced
from tnpolar.channels.channel import Channel, information_of
from tnpolar.codes.circuit import outputs_of
from tnpolar.codes.code import circuit_inputs
from tnpolar.decoding.lists import MAX_LIST_SIZE, DecodedList, ListDecoder
from tnpolar.decoding.sc import SCDecoder
from tnpolar.quantum.code import CSSCode, Side, as_css_code, sides_of
from tnpolar.quantum.noise import Pauli, are_correlated, as_pauli, chances_of, classical

# The qubits that are encoded at once, those in all their lists, and those whose LLRs fit the cache.
_VALUES, _LISTED, _CACHED = 2**21, 2**24, 2**19
# What the first pass seems to make certain counts as this much surer than any other LLR.
_NEARLY_CERTAIN = 12
# In standard deviations. A smaller gain in `_spare` does not tell which order has fewer errors.
_CLEARLY = 0.4


class Decoder:
    """Two classical decoders, which take the `channel` as what they know beforehand.

    The second is told what the first found. They go in the order that suits the code and the noise.
    With a `list_size` over 1 it gives the likeliest error that the list finds; or with `classes`,
    one from the likeliest class, where errors that differ by a stabilizer count together.

    Args:
        code: The code.
        channel: The noise that it expects.
        list_size: The paths of each pass; 1 is SC.
        rule: "sum-product", which is exact, or "min-sum".
        threads: How many threads share a batch.
        classes: Whether to choose the likeliest class of errors.

    >>> code = tp.quantum.CSSCode(tp.polar(16), zero=[0, 1, 2, 4, 8], plus=[7, 11, 13, 14, 15])
    >>> error = np.eye(16, dtype=int)[5]  # A Y error on qubit 5.
    >>> decoder = tp.quantum.Decoder(code, tp.quantum.Pauli.depolarizing(0.03))
    >>> x, z = decoder.decode(*code.syndromes(error, error))
    >>> x.nonzero(), z.nonzero()
    ((array([5]),), (array([5]),))
    """

    _code: CSSCode
    _channel: Pauli
    _settings: dict[str, Any]
    _threads: int
    _order: tuple[int, int]
    _passes: list[_Pass]
    _changes: list[str]

    def __init__(
        self,
        code: CSSCode,
        channel: Pauli,
        list_size: int = 1,
        rule: str = "sum-product",
        threads: int = 1,
        *,
        classes: bool = False,
    ) -> None:
        self._code, self._channel = as_css_code(code), as_pauli(channel)
        size = checks.integer(list_size, "list_size", 1, MAX_LIST_SIZE)
        if classes and size == 1:
            raise ValueError("classes are weighed within a list; give a list_size over 1")
        self._settings = {"list_size": size, "rule": rule, "classes": bool(classes)}
        self._threads = threads
        z_first = _is_z_first(code, channel)
        self._order = (1, 0) if z_first else (0, 1)
        llrs = list(map(_llrs, chances_of(channel, z_first=z_first)))
        self._changes = ["Z first"] if z_first else []
        if are_correlated(channel) and np.isinf(llrs[self._order[1]]).any():
            # The first pass is right only up to a stabilizer, so nothing follows from it for sure.
            sizes = abs(np.concatenate(llrs))
            most = sizes.max(where=np.isfinite(sizes), initial=0) + _NEARLY_CERTAIN
            llrs[self._order[1]] = llrs[self._order[1]].clip(-most, most)
            self._changes.append("no certainty")
        self._passes = [
            _Pass(side, own, size, rule, threads, bool(classes))
            for side, own in zip(sides_of(code), llrs, strict=True)
        ]

    def __repr__(self) -> str:
        settings = "".join(f", {name}={value!r}" for name, value in self._settings.items())
        return f"Decoder({self.code!r}, {self.channel!r}{settings})"

    def __reduce__(self) -> tuple[Any, ...]:
        return reduced(self, self.code, self.channel, threads=self._threads, **self._settings)

    @property
    def code(self) -> CSSCode:
        return self._code

    @property
    def channel(self) -> Pauli:
        return self._channel

    @property
    def _label(self) -> str:
        size, rule, classes = self._settings.values()
        return f"{f'list {size}' if size > 1 else 'SC'} {rule}{', by class' * classes}"

    def decode(
        self, hz_syndrome: ArrayLike, hx_syndrome: ArrayLike, *, erased: ArrayLike | None = None
    ) -> tuple[Symbols, Symbols]:
        """A correction that has these syndromes.

        Args:
            hz_syndrome: The outcomes (..., rows) of `code.hz`, which sees the X errors.
            hx_syndrome: Those of `code.hx`, which sees the Z errors.
            erased: A mask (..., length) of the qubits that are known to be erased.

        Returns:
            The X part and the Z part, each (..., length).
        """
        code, length = self.code, self.code.length
        if erased is None and self.channel.erasure:
            raise ValueError("the channel erases qubits, so pass erased=, a mask of which ones")
        given = {
            "hz_syndrome": checks.symbols(hz_syndrome, "hz_syndrome", 2, len(code.zero)),
            "hx_syndrome": checks.symbols(hx_syndrome, "hx_syndrome", 2, len(code.plus)),
        }
        if erased is not None:
            given["erased"] = checks.symbols(erased, "the mask erased", 2, length)
        shape, rows = _as_rows(given)
        syndromes, masks, (first, second) = rows[:2], rows[2:], self._order
        found = [np.empty((len(rows[0]), length), dtype=np.uint8) for _ in range(2)]
        most = min(_VALUES * self._threads, _LISTED // self._settings["list_size"])
        for part in chunks(len(rows[0]), 1, max(8, most // length)):
            mask = masks[0][part] if masks else None
            known = self._passes[first].correction(syndromes[first][part], None, mask)
            found[first][part] = known
            found[second][part] = self._passes[second].correction(
                syndromes[second][part], known, mask
            )
        return found[0].reshape(*shape, length), found[1].reshape(*shape, length)


def changes_of(decoder: Decoder) -> list[str]:
    """How its decisions differ from those of release d86bcfd. They are part of a run's key."""
    return decoder._changes  # noqa: SLF001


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
    chances, information = information_of(view)
    mean, length = float(chances @ information), side.code.length
    spread = math.sqrt(length * float(chances @ (information - mean) ** 2))
    return (length * mean - side.code.dimension) / spread if spread > 1e-9 else math.inf


def label_of(decoder: Decoder) -> str:
    return decoder._label  # noqa: SLF001


class _Pass:
    """Any error with the syndrome is taken as received, and what is decoded is taken off it."""

    def __init__(
        self, side: Side, llrs: Floats, size: int, rule: str, threads: int, classes: bool
    ) -> None:
        self._side, self._bits, self._classes = side, llrs.view(np.uint32), classes
        make = partial(ListDecoder, list_size=size) if size > 1 else SCDecoder
        self._decoder: SCDecoder | ListDecoder = make(side.code, rule=rule, threads=threads)

    def correction(
        self, syndromes: Symbols, known: Symbols | None, erased: Symbols | None
    ) -> Symbols:
        """`known` picks each qubit's LLR."""
        code, _, way = self._side
        blank = np.zeros(len(code.info), dtype=np.uint8)

        def spread(rows: Symbols, _: int) -> Symbols:
            return circuit_inputs(
                code, np.broadcast_to(blank, (len(rows), len(blank))), frozen=rows
            )

        error = outputs_of(code.circuit, syndromes[:, ::way], spread)
        known, erased = (m if m is None else _turned(m, way) for m in (known, erased))
        messages = np.empty((len(error), code.dimension), dtype=np.uint8)
        for part in chunks(len(error), 1, max(8, _CACHED * self._decoder.threads // code.length)):
            # On a float's bits, as that is several times faster than choosing among values.
            bits = np.left_shift(error[part], 31, dtype=np.uint32)
            bits ^= self._bits[0]
            if known is not None:
                bits ^= known[part] * (self._bits[0] ^ self._bits[1])
            if erased is not None:
                bits *= erased[part] ^ 1
            messages[part] = self._decoded(bits.view(np.float32))
        error ^= code.encode(messages)
        return _turned(error, way)

    def _decoded(self, llr: Floats) -> Symbols:
        if self._classes and isinstance(self._decoder, ListDecoder):
            data = self._side.code.info.searchsorted(self._side.data)
            return _of_likeliest_class(self._decoder.decode_list(llr), data)
        return self._decoder.decode(llr)


def _turned(rows: Symbols, way: int) -> Symbols:
    """rows[:, ::way], eight at a time if they allow it."""
    if way > 0 or rows.shape[1] % 8 or not rows.flags.c_contiguous:
        return rows[:, ::way]
    return rows.view(">u8")[:, ::-1].astype("<u8").view(np.uint8)


def _llrs(chances: Floats) -> Floats:
    """For each row. One that cannot occur gets that of all rows together."""
    rows = np.where(chances.any(axis=1, keepdims=True), chances, chances.sum(axis=0))
    with np.errstate(divide="ignore"):
        return np.asarray(np.log(rows[:, 0]) - np.log(rows[:, 1]), dtype=np.float32)


def _of_likeliest_class(found: DecodedList, data: Ints) -> Symbols:
    """A path's class is its bits at the places `data`."""
    shots, size = found.metrics.shape
    labels = np.packbits(found.messages[..., data], axis=-1).reshape(shots * size, -1)
    classes = classify_rows(np.column_stack([np.arange(shots).repeat(size), labels]))[1]
    with np.errstate(under="ignore"):
        weights = np.exp(found.metrics - log_peak(found.metrics))
    totals = np.bincount(classes, weights.reshape(-1))[classes].reshape(shots, size)
    return np.asarray(found.messages[np.arange(shots), totals.argmax(axis=1)])


def _as_rows(given: dict[str, Symbols]) -> tuple[tuple[int, ...], list[Symbols]]:
    """The common batch shape, and each array with a row for each shot."""
    shapes = {name: array.shape[:-1] for name, array in given.items()}
    try:
        shape = np.broadcast_shapes(*shapes.values())
    except ValueError:
        listed = ", ".join(f"{name} has {each}" for name, each in shapes.items())
        raise ValueError(f"the batch shapes do not match: {listed}") from None
    return shape, [
        np.broadcast_to(each, (*shape, each.shape[-1])).reshape(math.prod(shape), each.shape[-1])
        for each in given.values()
    ]
