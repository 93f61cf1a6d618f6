"""A CSS code: a circuit of CNOTs, and the states that its inputs start in."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from tnpolar.analysis.distances import least_weight
from tnpolar.base import checks
from tnpolar.base.arrays import Ints, Symbols, read_only
from tnpolar.base.files import FilePath
from tnpolar.base.hooks import Hook
from tnpolar.base.limits import require_memory
from tnpolar.base.pictures import Diagram
from tnpolar.codes.circuit import Circuit, as_circuit, outputs_of
from tnpolar.codes.code import Code, circuit_inputs
from tnpolar.codes.framing import bit_strings, rows_of_bits
from tnpolar.codes.matrix_files import BinaryMatrix
from tnpolar.codes.positions import Positions, checked_indices
from tnpolar.codes.saving import QUANTUM, document, write_document
from tnpolar.quantum.dual import dual_of, require_cnots
from tnpolar.quantum.own_checks import OwnChecks
from tnpolar.quantum.stim_text import stim_text

_FIRST_VERSION, _VERSION_WITH_CHECKS = 4, 5
FROM_CHECKS = Hook[Callable[..., "CSSCode"]]("tnpolar.quantum.from_checks")


class Distances(NamedTuple):
    """A CSS code's distances: the least weights of a logical X and of a logical Z operator.

    Unless `exact`, they are only the least that were found.

    Attributes:
        x: The X distance.
        z: The Z distance.
        exact: Whether both searches were complete.

    >>> tp.quantum.CSSCode(tp.polar(4), [0, 1, 2]).distances()
    Distances(x=4, z=1, exact=True)
    """

    x: int
    z: int
    exact: bool


class Side(NamedTuple):
    """One kind of error as a classical code sees it: a syndrome is the values of its frozen inputs.

    For Z errors the `way` is -1, as that code has the qubits in the opposite order.
    """

    code: Code
    data: Ints
    way: int

    def inputs(self, errors: Symbols, chosen: Ints) -> Symbols:
        """The `chosen` inputs of the words that these errors are."""
        inputs = outputs_of(self.code.circuit, errors[..., :: self.way], backwards=True)
        return inputs.take(chosen[:: self.way], axis=-1)

    def word_with(self, syndromes: Symbols) -> Symbols:
        """An error with each row of syndromes, with its qubits in the order of this side's code."""
        blank = np.zeros(len(self.code.info), dtype=np.uint8)

        def spread(rows: Symbols, _: int) -> Symbols:
            messages = np.broadcast_to(blank, (len(rows), len(blank)))
            return circuit_inputs(self.code, messages, frozen=rows)

        return outputs_of(self.code.circuit, syndromes[:, :: self.way], spread)

    def turned(self, rows: Symbols) -> Symbols:
        """From that order to the qubits' own, or back. It takes eight at a time if it can."""
        if self.way > 0 or rows.shape[1] % 8 or not rows.flags.c_contiguous:
            return rows[:, :: self.way]
        return rows.view(">u8")[:, ::-1].astype("<u8").view(np.uint8)

    def rows(self, chosen: Ints) -> Symbols:
        """The operators of this kind that a flip of each of these inputs becomes."""
        length = self.code.length
        require_memory(3 * len(chosen) * length, "the matrix", "use syndromes(), which needs none")
        units = (chosen[:: self.way, None] == np.arange(length)).view(np.uint8)
        return read_only(np.ascontiguousarray(self.code.circuit.apply(units)[:, :: self.way]))


@dataclass(frozen=True, init=False, repr=False, eq=False)
class CSSCode(Diagram):
    """A quantum CSS code, whose encoder is a binary linear circuit: it maps `|u>` to `|u G>`.

    Args:
        circuit: A binary circuit of linear gates.
        zero: The inputs that start in the state 0.
        plus: The inputs that start in the state +. The others are the `data`.

    >>> code = tp.quantum.CSSCode(tp.polar(4), zero=[0], plus=[3])
    >>> code.hx.tolist(), code.lx.tolist(), code.distances()
    ([[1, 1, 1, 1]], [[1, 1, 0, 0], [1, 0, 1, 0]], Distances(x=2, z=2, exact=True))
    """

    circuit: Circuit
    zero: Ints
    plus: Ints
    data: Ints
    # The user's own hx and hz, if any, with each row as a string of bits.
    _checks: tuple[tuple[str, ...], ...] = ()

    def __init__(self, circuit: Circuit, zero: Positions = (), plus: Positions = ()) -> None:
        require_cnots(as_circuit(circuit))
        zeros = np.sort(checked_indices(zero, "zero", circuit.length))
        pluses = np.sort(checked_indices(plus, "plus", circuit.length))
        if (both := np.intersect1d(zeros, pluses)).size:
            raise ValueError(f"input {both[0]} is in both zero and plus; it starts in one state")
        data = np.setdiff1d(np.arange(circuit.length), np.r_[zeros, pluses])
        vars(self).update(
            circuit=circuit, zero=read_only(zeros), plus=read_only(pluses), data=read_only(data)
        )

    @staticmethod
    def from_checks(
        hx: BinaryMatrix,
        hz: BinaryMatrix,
        *,
        circuit: Circuit | None = None,
        reorder: bool = True,
        name: str | None = None,
    ) -> CSSCode:
        """Make a code from its stabilizers. Its `hx`, `hz` and syndromes are those of these rows.

        For a short code, or one with local checks, it picks an encoder with which SC sums over all
        stabilizers, and so needs no list. Any other is decoded as a code on the polar circuit is.

        Args:
            hx: The X stabilizers, which may be redundant: a dense or sparse array, or a file.
            hz: The Z stabilizers, in the same way.
            circuit: A binary linear circuit that is at least as long, to decode as on that one.
            reorder: Whether to look for an order of that circuit's outputs that suits SC.
            name: What tables and pictures call it.

        Returns:
            The code.

        >>> hamming = ["1010101", "0110011", "0001111"]
        >>> steane = tp.quantum.CSSCode.from_checks(hamming, hamming)
        >>> steane.dimension, steane.distances()
        (1, Distances(x=3, z=3, exact=True))
        """
        return FROM_CHECKS()(hx, hz, circuit, reorder, name)

    def __repr__(self) -> str:
        return f"CSSCode({self.circuit.name!r}, length={self.length}, dimension={self.dimension})"

    def __reduce__(self) -> tuple[Any, ...]:
        return CSSCode, (self.circuit, self.zero, self.plus), {"_checks": self._checks}

    def __eq__(self, other: object) -> bool:
        return isinstance(other, CSSCode) and self._key() == other._key()

    def __hash__(self) -> int:
        return hash(self._key())

    def _key(self) -> tuple[object, ...]:
        return self.circuit, self.zero.tobytes(), self.plus.tobytes(), self._checks

    @property
    def length(self) -> int:
        """The number of physical qubits."""
        return self.circuit.length

    @property
    def dimension(self) -> int:
        """The number of logical qubits."""
        return len(self.data)

    @cached_property
    def hx(self) -> Symbols:
        """The X stabilizers, which see the Z errors: those given, or one for each of `plus`."""
        if self._own_checks:
            return self._own_checks[1].rows
        return self._sides[0].rows(self.plus)

    @cached_property
    def hz(self) -> Symbols:
        """The Z stabilizers, which see the X errors: those given, or one for each of `zero`."""
        if self._own_checks:
            return self._own_checks[0].rows
        return self._sides[1].rows(self.length - 1 - self.zero[::-1])

    @cached_property
    def lx(self) -> Symbols:
        """The logical X operators, a row for each of `data`."""
        return self._sides[0].rows(self._sides[0].data)

    @cached_property
    def lz(self) -> Symbols:
        """The logical Z operators. Each anticommutes with its own row of `lx` alone."""
        return self._sides[1].rows(self._sides[1].data)

    def syndromes(self, x: ArrayLike, z: ArrayLike) -> tuple[Symbols, Symbols]:
        """Compute the syndromes x @ hz.T and z @ hx.T mod 2 of errors with these X and Z parts.

        Args:
            x: The X part of each error.
            z: Its Z part.

        Returns:
            The outcomes of `hz`, and those of `hx`.
        """
        first, second = (
            side.inputs(checks.symbols(part, name, 2, self.length), side.code.frozen)
            for side, part, name in zip(self._sides, (x, z), "xz", strict=True)
        )
        if self._own_checks:
            return self._own_checks[0].outcomes(first), self._own_checks[1].outcomes(second)
        return first, second

    def distances(self, *, paths: int | None = None) -> Distances:
        """Find the X and the Z distance. Stabilizers do not count, however low their weight.

        Args:
            paths: The most beginnings of words to keep; by default, what takes about half a minute.

        Returns:
            Both distances.
        """
        if not self.dimension:
            raise ValueError("the code has no logical qubit, so it has no distance")
        (x, is_x), (z, is_z) = (least_weight(each.code, each.data, paths) for each in self._sides)
        return Distances(x, z, is_x and is_z)

    def to_stim(self) -> Any:
        """Export the encoder as a `stim.Circuit`: H on the inputs `plus`, then layers of CNOTs.

        No qubit is used twice in a layer, and a TICK follows each layer.
        """
        try:
            import stim
        except ImportError:
            raise ImportError("to_stim needs Stim: pip install 'tnpolar[stim]'") from None
        return stim.Circuit(stim_text(self.circuit, self.plus))

    def save(self, path: FilePath) -> None:
        """Write the code as JSON, for `load`.

        Args:
            path: The file.
        """
        write_document(path, document_of(self, names=True))

    @cached_property
    def _sides(self) -> tuple[Side, Side]:
        last = self.length - 1
        dual = Code(dual_of(self.circuit), frozen=last - self.plus)
        plain = Code(self.circuit, frozen=self.zero)
        return Side(plain, self.data, 1), Side(dual, last - self.data[::-1], -1)

    @cached_property
    def _own_checks(self) -> tuple[OwnChecks, ...]:
        """Those that see X errors, and those that see Z errors; or none."""
        if not self._checks:
            return ()
        hx, hz = (rows_of_bits(rows, self.length) for rows in self._checks)
        return _own("hz", hz, self._sides[1]), _own("hx", hx, self._sides[0])


def _own(name: str, rows: Symbols, side: Side) -> OwnChecks:
    """Run backwards through its side's circuit, a stabilizer shows those of which it is the sum."""
    if side.inputs(rows, np.union1d(side.code.frozen, side.data)).any():
        raise ValueError(f"some row of {name} is no stabilizer of the encoder")
    return OwnChecks(name, rows, side.inputs(rows, np.setdiff1d(side.code.info, side.data)))


def with_checks(code: CSSCode, hx: Symbols, hz: Symbols) -> CSSCode:
    """The same code, with syndromes of these rows. They must generate its stabilizers."""
    twin = CSSCode(code.circuit, code.zero, code.plus)
    vars(twin).update(_checks=(bit_strings(hx), bit_strings(hz)))
    own_checks_of(twin)  # Refuses other rows.
    return twin


def own_checks_of(code: CSSCode) -> tuple[OwnChecks, ...]:
    return code._own_checks  # noqa: SLF001


def sides_of(code: CSSCode) -> tuple[Side, Side]:
    """For X errors, and for Z errors."""
    return code._sides  # noqa: SLF001


def as_css_code(value: object) -> CSSCode:
    return checks.instance(value, "code", CSSCode, "make one with quantum.design")


def document_of(code: CSSCode, *, names: bool) -> dict[str, Any]:
    sets = {"zero": code.zero.tolist(), "plus": code.plus.tolist()}
    content = document(code.circuit, names=names)
    if own_checks_of(code):
        sets |= {"hx": list(bit_strings(code.hx)), "hz": list(bit_strings(code.hz))}
    version = max(content["version"], _VERSION_WITH_CHECKS if "hx" in sets else _FIRST_VERSION)
    return content | {"version": version, "kind": QUANTUM} | sets
