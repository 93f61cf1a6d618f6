"""From syndromes to a correction: its X and Z parts in two passes, or jointly."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from tnpolar.base import checks
from tnpolar.base.arrays import Symbols, chunks
from tnpolar.base.files import FilePath
from tnpolar.base.subclasses import reduced
from tnpolar.decoding.lists import MAX_LIST_SIZE
from tnpolar.quantum.choice import Choice
from tnpolar.quantum.code import CSSCode, as_css_code, own_checks_of
from tnpolar.quantum.joint import JointDecoding
from tnpolar.quantum.noise import Pauli, are_correlated, as_pauli, is_erasing
from tnpolar.quantum.two_passes import TwoPasses

# The qubits that are encoded at once, and those in all their lists.
_VALUES, _LISTED = 2**21, 2**24


class Decoder:
    """A decoder for a CSS code: SC or a list, on the syndromes of noise from `channel`.

    By default it finds the X and the Z part in two passes, and the second is told what the first
    found. If it is `joint`, it finds both together. That doubles the width, and makes fewer
    logical errors where each part tells of the other, as in depolarizing noise.

    With a `list_size` over 1 it gives the likeliest error that the list finds; or with `classes`,
    one from the likeliest class, where errors that differ by a stabilizer count together.

    Args:
        code: The code.
        channel: The noise that it expects.
        list_size: The paths of the list; 1 is SC.
        rule: "sum-product", which is exact, or "min-sum".
        threads: How many threads share a batch.
        classes: Whether to choose the likeliest class of errors.
        joint: Whether to decode X and Z errors together.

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
    _method: TwoPasses | JointDecoding

    def __init__(
        self,
        code: CSSCode,
        channel: Pauli,
        list_size: int = 1,
        rule: str = "sum-product",
        threads: int = 1,
        *,
        classes: bool = False,
        joint: bool = False,
    ) -> None:
        self._code = as_css_code(code)
        self._channel = as_pauli(channel, self._code.length)
        size = checks.integer(list_size, "list_size", 1, MAX_LIST_SIZE)
        if classes and size == 1:
            raise ValueError("classes=True compares the errors of a list; give a list_size over 1")
        self._settings = {"list_size": size, "rule": rule, "classes": bool(classes)}
        self._settings |= {"joint": True} if joint else {}
        self._threads = checks.integer(threads, "threads", 1)
        # Where X tells nothing of Z, two passes lose nothing, and each has a whole list to itself.
        method = JointDecoding if joint and are_correlated(channel) else TwoPasses
        self._method = method(code, channel, Choice(size, rule, bool(classes)), self._threads)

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
        size, rule, classes, *joint = self._settings.values()
        name = f"list {size}" if size > 1 else "SC"
        return f"{name} {rule}{', joint' * any(joint)}{', by class' * classes}"

    def decode(
        self, hz_syndrome: ArrayLike, hx_syndrome: ArrayLike, *, erased: ArrayLike | None = None
    ) -> tuple[Symbols, Symbols]:
        """Find a correction that has these syndromes.

        Args:
            hz_syndrome: The outcomes (..., rows) of `code.hz`, which sees the X errors.
            hx_syndrome: Those of `code.hx`, which sees the Z errors.
            erased: A mask (..., length) of the qubits that are known to be erased.

        Returns:
            The X part and the Z part, each (..., length).
        """
        code, length = self.code, self.code.length
        if erased is None and is_erasing(self.channel):
            raise ValueError("the channel erases qubits, so pass erased=, a mask of which ones")
        own = own_checks_of(code)
        counts = [len(each.rows) for each in own] or [len(code.zero), len(code.plus)]
        given = {
            "hz_syndrome": checks.symbols(hz_syndrome, "hz_syndrome", 2, counts[0]),
            "hx_syndrome": checks.symbols(hx_syndrome, "hx_syndrome", 2, counts[1]),
        }
        if erased is not None:
            given["erased"] = checks.symbols(erased, "the mask erased", 2, length)
        shape, rows = _as_rows(given)
        found = [np.empty((len(rows[0]), length), dtype=np.uint8) for _ in range(2)]
        most = min(_VALUES * self._threads, _LISTED // self._settings["list_size"])
        for part in chunks(len(rows[0]), 1, max(8, most // length)):
            syndromes = [rows[0][part], rows[1][part]]
            if own:
                syndromes = [own[0].of_encoder(syndromes[0]), own[1].of_encoder(syndromes[1])]
            mask = None if erased is None else rows[2][part]
            found[0][part], found[1][part] = self._method.corrections(syndromes, mask)
        return found[0].reshape(*shape, length), found[1].reshape(*shape, length)

    def export(self, path: FilePath, *, test_vectors: bool = False) -> None:
        """Refused: only the decoders of classical binary linear codes can be written as C.

        Args:
            path: It is not written.
            test_vectors: Nor are they.
        """
        raise TypeError(
            "a quantum decoder has no form in C; export an SCDecoder or a ListDecoder of a "
            "classical binary linear code"
        )


def changes_of(decoder: Decoder) -> list[str]:
    """How its decisions differ from those of release d86bcfd. They are part of a run's key."""
    method = decoder._method  # noqa: SLF001
    return method.changes if isinstance(method, TwoPasses) else []


def label_of(decoder: Decoder) -> str:
    return decoder._label  # noqa: SLF001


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
