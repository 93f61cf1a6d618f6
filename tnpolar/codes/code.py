"""A code: a circuit, and the split of its inputs into message and frozen symbols."""

from collections.abc import Mapping, Set
from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from tnpolar.base import checks
from tnpolar.base.arrays import Ints, Mask, Symbols, read_only
from tnpolar.base.files import FilePath
from tnpolar.base.pictures import Diagram
from tnpolar.codes.circuit import Circuit, as_circuit, outputs_of
from tnpolar.codes.crc import CRC
from tnpolar.codes.saving import save
from tnpolar.codes.systematic import SystematicForm, systematic_form

Positions = ArrayLike | Set[int]


@dataclass(frozen=True, init=False, repr=False, eq=False)
class Code(Diagram):
    """The code that puts a message on the inputs `info` of a circuit, in increasing order.

    Give either `info` or `frozen`, as indices or as a boolean mask. Frozen inputs are 0 unless
    `frozen_values` says otherwise: one symbol for each of them, in the order of `frozen`, or a
    dict from index to symbol.

    A `crc` is appended to the message, and takes the last of `info`. If `systematic`, the message
    and its CRC stand in the codeword itself, at `systematic_positions`.

    >>> from tnpolar import polar
    >>> code = Code(polar(4), frozen=[0, 1], frozen_values={1: 1})
    >>> code.info.tolist(), code.encode([0, 1]).tolist()
    ([2, 3], [0, 0, 1, 1])
    """

    circuit: Circuit
    info: Ints
    frozen: Ints
    frozen_values: Symbols
    crc: CRC | None
    _form: SystematicForm | None

    def __init__(
        self,
        circuit: Circuit,
        info: Positions | None = None,
        frozen: Positions | None = None,
        *,
        frozen_values: ArrayLike | Mapping[int, int] | None = None,
        crc: CRC | None = None,
        systematic: bool = False,
    ) -> None:
        wires = np.arange(as_circuit(circuit).length)
        if frozen is not None and info is None:
            listed = _indices(frozen, "frozen", circuit.length)
        elif info is not None and frozen is None:
            listed = np.delete(wires, _indices(info, "info", circuit.length))
        else:
            raise ValueError("give exactly one of info= and frozen=")
        order = np.argsort(listed)
        vars(self).update(
            circuit=circuit,
            info=read_only(np.delete(wires, listed)),
            frozen=read_only(listed[order]),
            frozen_values=read_only(_values(frozen_values, listed, circuit)[order]),
            crc=crc,
            _form=None,
        )
        if crc_width(crc, circuit) > len(self.info):
            raise ValueError(f"{crc!r} needs more than the {len(self.info)} information inputs")
        if systematic:
            inputs = circuit_inputs(self, np.zeros(len(self.info), dtype=np.uint8))
            vars(self).update(_form=systematic_form(circuit, self.info, inputs))

    def __repr__(self) -> str:
        return f"Code({self.circuit.name!r}, length={self.length}, dimension={self.dimension})"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Code) and self._key() == other._key()

    def __hash__(self) -> int:
        return hash(self._key())

    def _key(self) -> tuple[object, ...]:
        frozen = self.frozen.tobytes(), self.frozen_values.tobytes()
        return self.circuit, frozen, self.crc, self.systematic

    @property
    def systematic(self) -> bool:
        return self._form is not None

    @property
    def systematic_positions(self) -> Ints | None:
        """Where a systematic codeword holds the message and its CRC: `info`, if that serves."""
        return None if self._form is None else self._form.positions

    @property
    def length(self) -> int:
        return self.circuit.length

    @property
    def dimension(self) -> int:
        """The number of message symbols, which leaves out the CRC."""
        return len(self.info) - crc_width(self.crc, self.circuit)

    @property
    def rate(self) -> float:
        return self.dimension / self.length

    def encode(self, messages: ArrayLike) -> Symbols:
        """Codewords (..., length) for messages (..., dimension)."""
        symbols = checks.symbols(messages, "the message", self.circuit.q, self.dimension)
        if self.crc is not None:
            symbols = np.concatenate([symbols, self.crc.checksum(symbols)], axis=-1)
        if self._form is not None:
            symbols = self._form.information(symbols)
        return outputs_of(self.circuit, symbols, partial(circuit_inputs, self))

    def save(self, path: FilePath) -> None:
        """Write the code as JSON, for `load`."""
        save(path, self.circuit, self)


def crc_width(crc: CRC | None, circuit: Circuit) -> int:
    if crc is None:
        return 0
    if circuit.q != 2:
        raise ValueError(f"a CRC checks bits, but the circuit has q = {circuit.q}; leave it out")
    return checks.instance(crc, "crc", CRC, "write CRC('CRC16')").width


def passes_crc(code: Code, payload: Symbols) -> Mask:
    if code.crc is None:
        return np.ones(payload.shape[:-1], dtype=bool)
    return np.asarray(~code.crc.checksum(payload).any(axis=-1))


def frozen_word(code: Code) -> Symbols:
    """The outputs if all information inputs are 0. A linear code is decoded relative to them."""
    return code.circuit.apply(circuit_inputs(code, np.zeros(len(code.info), dtype=np.uint8)))


def circuit_inputs(code: Code, messages: Symbols, one: int = 1) -> Symbols:
    """The information inputs with the frozen symbols between them."""
    fixed = np.broadcast_to(
        code.frozen_values * np.uint8(one), (*messages.shape[:-1], len(code.frozen))
    )
    order = np.argsort(np.concatenate([code.info, code.frozen]), kind="stable")
    return np.concatenate([messages, fixed], axis=-1).take(order, axis=-1)


def _indices(positions: Positions, name: str, length: int) -> Ints:
    array = checks.numeric(sorted(positions) if isinstance(positions, Set) else positions, name)
    hint = f"to pass a mask, make it boolean: {name}=np.array(mask, dtype=bool)"
    if array.ndim != 1:
        raise ValueError(f"{name} must be a list of indices or a mask, not of shape {array.shape}")
    if array.dtype == bool:
        if len(array) != length:
            raise ValueError(f"the mask {name} must have length {length}, not {len(array)}")
        return np.flatnonzero(array)
    wrong = array[~np.isin(array, np.arange(length))]
    if wrong.size:
        if (wrong == length).all() and array.min() > 0:
            hint = "inputs are counted from 0, so subtract 1 from indices that count from 1"
        raise ValueError(f"index {wrong[0]} of {name} is out of range 0..{length - 1}; {hint}")
    indices = array.astype(np.int64)
    repeated = np.flatnonzero(np.bincount(indices) > 1)
    if repeated.size:
        raise ValueError(f"index {repeated[0]} repeats in {name}; {hint}")
    return indices


def _values(
    values: ArrayLike | Mapping[int, int] | None, frozen: Ints, circuit: Circuit
) -> Symbols:
    if values is None:
        return np.zeros(len(frozen), dtype=np.uint8)
    if isinstance(values, Mapping):
        stray = set(values) - set(frozen.tolist())
        if stray:
            first = min(stray, key=repr)
            raise ValueError(
                f"frozen_values names input {first!r}, which is not frozen; inputs count from 0"
            )
        values = [values.get(index, 0) for index in frozen.tolist()]
    symbols = checks.symbols(values, "frozen_values", circuit.q)
    if symbols.shape != frozen.shape:
        raise ValueError(
            f"frozen_values needs one symbol for each of the {len(frozen)} frozen inputs, "
            f"not shape {symbols.shape}"
        )
    return symbols
