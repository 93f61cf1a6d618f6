"""A code: a circuit, and the split of its inputs into message and frozen symbols."""

from __future__ import annotations

import copy
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from tnpolar.base import checks
from tnpolar.base.arrays import Ints, Mask, Symbols, read_only
from tnpolar.base.files import FilePath, write_text
from tnpolar.base.hooks import Hook
from tnpolar.base.limits import require_memory
from tnpolar.base.pictures import Diagram
from tnpolar.codes.circuit import (
    Circuit,
    as_circuit,
    block_places,
    checked_symbols,
    is_xor_circuit,
    outputs_of,
    require_affine,
)
from tnpolar.codes.crc import CRC
from tnpolar.codes.dynamic import Dynamics, checked_sums, checked_taps
from tnpolar.codes.framing import APPENDED, Framing
from tnpolar.codes.matrices import as_alist, checks_of
from tnpolar.codes.matrix_files import BinaryMatrix
from tnpolar.codes.positions import Positions, checked_indices, checked_outputs, checked_values
from tnpolar.codes.saving import save
from tnpolar.codes.systematic import SystematicForm, require_systematic, systematic_form

MAX_CHECKED_LENGTH = 2**14
# In `Code.sent`: a 0 that is sent, and that comes from no output.
FILLER = -1
_STATIC = Dynamics()
FROM_MATRIX = Hook[Callable[..., "Code"]]("tnpolar.construction.embedding.from_matrix")


@dataclass(frozen=True, init=False, repr=False, eq=False)
class Code(Diagram):
    """A code: a circuit, and the inputs `info` that carry the message.

    The message goes on those inputs in increasing order. The other inputs are frozen.

    Args:
        circuit: The encoding circuit.
        info: The inputs that carry the message, as indices or a boolean mask.
        frozen: Instead of `info`: the other inputs.
        frozen_values: A symbol for each frozen input, or a dict from index to symbol; by default 0.
        crc: A check that is appended to the message. It takes the last of `info`.
        systematic: Whether the message and its CRC stand in the codeword, at
            `systematic_positions`.
        dynamic: Of a binary linear circuit. {9: [3, 6]} adds the inputs 3 and 6 to the frozen input
            9.
        sent: Of a binary linear circuit. The outputs that make a codeword, in order. It may leave
            some out, or repeat them.

    >>> code = tp.Code(tp.polar(4), frozen=[0, 1], frozen_values={1: 1})
    >>> code.info.tolist(), code.encode([0, 1]).tolist()
    ([2, 3], [0, 0, 1, 1])
    """

    circuit: Circuit
    info: Ints
    frozen: Ints
    frozen_values: Symbols
    crc: CRC | None
    _form: SystematicForm | None
    # A code that an earlier release pickled may lack some of these, and then finds the defaults.
    _dynamics: Dynamics = _STATIC
    _sent: Ints | None = None
    _framing: Framing = APPENDED
    _blocks: tuple[Code, ...] = ()

    def __init__(
        self,
        circuit: Circuit,
        info: Positions | None = None,
        frozen: Positions | None = None,
        *,
        frozen_values: ArrayLike | Mapping[int, int] | None = None,
        crc: CRC | None = None,
        systematic: bool = False,
        dynamic: Mapping[int, Iterable[int]] | None = None,
        sent: ArrayLike | None = None,
    ) -> None:
        wires = np.arange(as_circuit(circuit).length)
        if frozen is not None and info is None:
            listed = checked_indices(frozen, "frozen", circuit.length)
        elif info is not None and frozen is None:
            listed = np.delete(wires, checked_indices(info, "info", circuit.length))
        else:
            raise ValueError("give exactly one of info= and frozen=")
        order = np.argsort(listed)
        vars(self).update(
            circuit=circuit,
            info=read_only(np.delete(wires, listed)),
            frozen=read_only(listed[order]),
            frozen_values=read_only(checked_values(frozen_values, listed, circuit)[order]),
            crc=crc,
            _form=None,
        )
        if crc_width(crc, circuit) > len(self.info):
            raise ValueError(f"{crc!r} needs more than the {len(self.info)} information inputs")
        if dynamic is not None:
            vars(self).update(_dynamics=checked_sums(dynamic, self.frozen, circuit.length))
        if sent is not None:
            vars(self).update(_sent=checked_outputs(sent, circuit))
        if self._dynamics.sums or self._sent is not None:
            require_xor(circuit, "dynamic=" if self._dynamics.sums else "sent=")
        if systematic:
            vars(self).update(_form=_systematic(self))

    @staticmethod
    def from_parity_check(
        matrix: BinaryMatrix,
        *,
        circuit: Circuit | None = None,
        reorder: bool = True,
        name: str | None = None,
    ) -> Code:
        """Make a binary code from its parity-check matrix H.

        Its words x are those with H @ x = 0 mod 2, in H's own order of positions.

        It is a circuit with dynamic frozen inputs, so every decoder takes it. A code that needs a
        very large list, such as an LDPC code, gets a warning; see `estimate_list_size`.

        Args:
            matrix: H, which may have redundant rows: a dense or sparse array, or a file.
            circuit: A binary linear circuit that is at least as long; by default it picks one.
            reorder: Whether to look for an order of the circuit's outputs that suits SC.
            name: What tables and pictures call it; by default, as its circuit.

        Returns:
            The code.

        >>> tp.Code.from_parity_check([[1, 1, 0], [0, 1, 1], [1, 0, 1]]).encode([1]).tolist()
        [1, 1, 1]
        """
        return FROM_MATRIX()(matrix, False, circuit, reorder, name)

    @staticmethod
    def from_generator(
        matrix: BinaryMatrix,
        *,
        circuit: Circuit | None = None,
        reorder: bool = True,
        name: str | None = None,
    ) -> Code:
        """Make a binary code from its generator matrix G, so that it encodes m as m @ G mod 2.

        Everything else is as in `from_parity_check`.

        Args:
            matrix: G, with independent rows: a dense or sparse array, or a file.
            circuit: A binary linear circuit that is at least as long; by default it picks one.
            reorder: Whether to look for an order of the circuit's outputs that suits SC.
            name: What tables and pictures call it; by default, as its circuit.

        Returns:
            The code.

        >>> tp.Code.from_generator([[1, 1, 0], [0, 1, 1]]).encode([1, 1]).tolist()
        [1, 0, 1]
        """
        return FROM_MATRIX()(matrix, True, circuit, reorder, name)

    def __repr__(self) -> str:
        return f"Code({self.circuit.name!r}, length={self.length}, dimension={self.dimension})"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Code) and self._key() == other._key()

    def __hash__(self) -> int:
        return hash(self._key())

    def _key(self) -> tuple[object, ...]:
        frozen = self.frozen.tobytes(), self.frozen_values.tobytes()
        sent = None if self._sent is None else self._sent.tobytes()
        return self.circuit, frozen, self.crc, self.systematic, self._dynamics, sent, self._framing

    @property
    def dynamic(self) -> dict[int, list[int]]:
        """For each dynamic frozen input, the earlier inputs that are added to it."""
        return {target: list(sources) for target, sources in self._dynamics.sums}

    @property
    def taps(self) -> tuple[int, ...]:
        """The convolution that `pac_code` put before the circuit, or () if there is none."""
        return self._dynamics.taps

    @property
    def sent(self) -> Ints:
        """The output of the circuit at each place of a codeword.

        It is -1 for the zero that fills an odd length in a 5G code of two blocks.
        """
        return read_only(np.arange(self.circuit.length)) if self._sent is None else self._sent

    @property
    def blocks(self) -> tuple[Code, ...]:
        """The code blocks that are sent in turn, and decoded apart. Most codes are just one.

        >>> [(block.length, block.dimension) for block in tp.nr_code(400, 1200).blocks]
        [(600, 200), (600, 200)]
        """
        return self._blocks or (self,)

    @property
    def block_order(self) -> Ints:
        """The places of a codeword in the order in which a channel with memory gets them.

        That is their outputs' order in `circuit.block_order`, with an output's copies together.
        """
        return np.argsort(block_places(self.circuit)[self.sent], kind="stable")

    @property
    def systematic(self) -> bool:
        """Whether the message stands in the codeword."""
        return self._form is not None

    @property
    def systematic_positions(self) -> Ints | None:
        """The places at which a systematic codeword holds the message and its CRC."""
        if self._form is None or self._sent is None:
            return None if self._form is None else self._form.positions
        outputs, firsts = np.unique(self._sent, return_index=True)
        return firsts[outputs.searchsorted(self._form.positions)]

    @property
    def length(self) -> int:
        """The number of symbols that are sent."""
        return self.circuit.length if self._sent is None else len(self._sent)

    @property
    def dimension(self) -> int:
        """The number of message symbols, which leaves out the CRC."""
        return len(self.info) - len(self.blocks) * crc_width(self.crc, self.circuit)

    @property
    def rate(self) -> float:
        """The dimension divided by the length."""
        return self.dimension / self.length

    def encode(self, messages: ArrayLike, *, frozen_values: ArrayLike | None = None) -> Symbols:
        """Encode messages of shape (..., dimension) as codewords of shape (..., length).

        Args:
            messages: Symbols (..., dimension).
            frozen_values: Each frame's own frozen symbols (..., frozen), in a linear code.

        Returns:
            Codewords (..., length).
        """
        symbols = checked_symbols(self.circuit, messages, "the message", self.dimension)
        words = as_sent(self, payload_outputs(self, _payloads(self, symbols)))
        if frozen_values is None:
            return words
        values = checked_frozen_values(self, frozen_values, words.shape[:-1])
        return require_affine(self.circuit, "frozen_values=").plus(words, coset_shift(self, values))

    def generator_matrix(self) -> Symbols:
        """The generator matrix G of a linear code, of shape (dimension, length).

        Over GF(q), encode(m) = m @ G + encode(0).
        """
        field = require_affine(self.circuit, "a generator matrix")
        size = (self.dimension + 1) * max(self.length, self.circuit.length)
        require_memory(4 * size, "the generator matrix", "use encode()")
        words = self.encode(np.eye(self.dimension + 1, self.dimension, dtype=np.uint8))
        return field.subtract(words[:-1], words[-1])

    def parity_check_matrix(self) -> Symbols:
        """The parity-check matrix H of a linear code, with the checks of any CRC.

        Its rows are independent, and G @ H.T = 0 over GF(q).
        """
        checks.integer(self.length, "the length of a parity-check matrix", 1, MAX_CHECKED_LENGTH)
        field = require_affine(self.circuit, "a parity-check matrix")
        return checks_of(self.generator_matrix(), field)

    def save_alist(self, path: FilePath) -> None:
        """Write a binary linear code's parity-check matrix in MacKay's alist format.

        Args:
            path: The file.
        """
        require_xor(self.circuit, "an alist file")
        if self.encode(np.zeros(self.dimension)).any():
            raise ValueError(
                "an alist file holds a code with the word 0, and this one is shifted by its "
                "frozen values or its gates' constants; use parity_check_matrix()"
            )
        write_text(path, as_alist(self.parity_check_matrix()))

    def save(self, path: FilePath) -> None:
        """Write the code as JSON, for `load`.

        Args:
            path: The file.
        """
        save(path, self.circuit, self)


def pac_code(
    circuit: Circuit,
    info: Positions,
    taps: Sequence[int] = (1, 0, 1, 1, 0, 1, 1),
    *,
    frozen_values: ArrayLike | Mapping[int, int] | None = None,
    crc: CRC | None = None,
    systematic: bool = False,
    sent: ArrayLike | None = None,
) -> Code:
    """Make a PAC code: a convolution, followed by any binary linear circuit.

    The other arguments are as in `Code`.

    A word v has the message at `info`. Input i is the sum over t of taps[t] v[i - t].

    Args:
        circuit: The encoding circuit.
        info: Where v has the message.
        taps: The convolution. Its first tap is 1.
        frozen_values: The rest of v; by default 0.
        crc: A check that is appended to the message.
        systematic: Whether the message stands in the codeword.
        sent: The output at each place of a codeword; by default, each once.

    Returns:
        The code.

    >>> tp.pac_code(tp.polar(4), [1, 3], taps=[1, 1]).encode([1, 0]).tolist()
    [0, 1, 1, 0]
    """
    code = Code(circuit, info, frozen_values=frozen_values, crc=crc, sent=sent)
    require_xor(circuit, "a PAC code")
    vars(code).update(_dynamics=checked_taps(taps))
    if systematic:
        vars(code).update(_form=_systematic(code))
    return code


def title_of(code: Code) -> str:
    """Its name in tables, on one line."""
    name = "PAC " * bool(code.taps) + code.circuit.name + f" + {code.crc}" * bool(code.crc)
    return " ".join((name + ", systematic" * code.systematic).split())


def require_xor(circuit: Circuit, what: str, way_out: str = "") -> None:
    if not is_xor_circuit(circuit):
        cause = f"{what} needs a binary circuit of linear gates, unlike {circuit!r}"
        raise ValueError(f"{cause}; {way_out}" if way_out else cause)


def dynamics_of(code: Code) -> Dynamics:
    return code._dynamics  # noqa: SLF001


def systematic_form_of(code: Code) -> SystematicForm | None:
    return code._form  # noqa: SLF001


def sends_all(code: Code) -> bool:
    """Whether a codeword is the circuit's outputs as they are."""
    return code._sent is None  # noqa: SLF001


def sent_outputs(code: Code) -> Ints:
    """`code.sent` without any fillers, which come last."""
    return np.asarray(code.sent[code.sent != FILLER])


def as_sent(code: Code, outputs: Symbols) -> Symbols:
    """The codewords for these outputs of the circuit."""
    if sends_all(code):
        return outputs
    words = outputs.take(code.sent, axis=-1)
    words[..., code.sent == FILLER] = 0
    return words


def framing_of(code: Code) -> Framing:
    return code._framing  # noqa: SLF001


def has_plain_payload(code: Code) -> bool:
    """Whether a payload is the message as it is, followed by its CRC if there is one."""
    return framing_of(code) == APPENDED


def with_framing(code: Code, framing: Framing) -> Code:
    twin = copy.copy(code)
    vars(twin).update(_framing=framing)
    return twin


def with_all_sent(code: Code) -> Code:
    """What a routine decodes. A systematic message stays on the same outputs."""
    twin = copy.copy(code)
    vars(twin).update(_sent=None)
    return twin


def with_circuit(code: Code, circuit: Circuit) -> Code:
    """The same code on an equal circuit, which may have another tree."""
    twin = copy.copy(code)
    vars(twin).update(circuit=circuit)
    return twin


def checked_frozen_values(code: Code, values: ArrayLike, batch: tuple[int, ...]) -> Symbols:
    require_affine(code.circuit, "frozen_values= for each frame")
    symbols = checked_symbols(code.circuit, values, "frozen_values", len(code.frozen))
    try:
        np.broadcast_shapes(symbols.shape[:-1], batch)
    except ValueError:
        raise ValueError(
            f"frozen_values has the batch shape {symbols.shape[:-1]}, which does not match {batch}"
        ) from None
    return symbols


def coset_shift(code: Code, values: Symbols) -> Symbols:
    """What these frozen values add to a linear code's words. It leaves a systematic message be."""
    field = require_affine(code.circuit, "frozen_values=")
    words = code.circuit.apply(_coset_inputs(code, values))
    return as_sent(code, field.subtract(words, frozen_word(code)))


def input_shift(code: Code, values: Symbols) -> Symbols:
    """What they add to its inputs."""
    own = circuit_inputs(code, np.zeros(len(code.info), dtype=np.uint8))
    return require_affine(code.circuit, "frozen_values=").subtract(_coset_inputs(code, values), own)


def _coset_inputs(code: Code, values: Symbols) -> Symbols:
    """The inputs with these frozen values whose message is that of `frozen_word`."""
    field, form = require_affine(code.circuit, "frozen_values="), systematic_form_of(code)
    payloads = np.zeros((*values.shape[:-1], len(code.info)), dtype=np.uint8)
    if form is not None:
        words = code.circuit.apply(circuit_inputs(code, payloads, frozen=values))
        shown = field.subtract(words[..., form.positions], form.offset)
        payloads = form.information(field.subtract(form.offset, shown))
    return circuit_inputs(code, payloads, frozen=values)


def _systematic(code: Code) -> SystematicForm:
    field, count = require_systematic(code.circuit), len(code.info)
    words = code.circuit.apply(circuit_inputs(code, np.eye(count + 1, count, dtype=np.uint8)))
    order = np.concatenate([code.info, code.frozen])
    generator = field.subtract(words[:-1], words[-1])
    return systematic_form(field, generator, words[-1], order[np.isin(order, code.sent)])


def crc_width(crc: CRC | None, circuit: Circuit) -> int:
    if crc is None:
        return 0
    if circuit.q != 2:
        raise ValueError(f"a CRC checks bits, but the circuit has q = {circuit.q}; leave it out")
    return checks.instance(crc, "crc", CRC, "write CRC('CRC16')").width


def passes_crc(code: Code, payload: Symbols) -> Mask:
    if code.crc is None:
        return np.ones(payload.shape[:-1], dtype=bool)
    return framing_of(code).passes(payload, code.crc)


def messages_in(code: Code, payloads: Symbols) -> Symbols:
    """The messages of some payloads, whether their CRC is right or not. It may be a view."""
    return framing_of(code).messages(payloads, code.crc)


def frozen_word(code: Code) -> Symbols:
    """The outputs if all information inputs are 0. A linear code is decoded relative to them."""
    return code.circuit.apply(circuit_inputs(code, np.zeros(len(code.info), dtype=np.uint8)))


def circuit_inputs(
    code: Code, messages: Symbols, one: int = 1, frozen: Symbols | None = None
) -> Symbols:
    """The inputs for a message and its CRC. `frozen` stands in for the code's frozen values."""
    values = code.frozen_values if frozen is None else frozen
    fixed = np.broadcast_to(values * np.uint8(one), (*messages.shape[:-1], len(code.frozen)))
    order = np.argsort(np.concatenate([code.info, code.frozen]), kind="stable")
    words, dynamics = (
        np.concatenate([messages, fixed], axis=-1).take(order, axis=-1),
        dynamics_of(code),
    )
    return dynamics.applied(words) if dynamics.sums or dynamics.taps else words


def message_inputs(code: Code, messages: Symbols) -> Symbols:
    """The inputs of the circuit when these messages are encoded."""
    return payload_inputs(code, _payloads(code, messages))


def payload_inputs(code: Code, payloads: Symbols) -> Symbols:
    """The same for messages that come with their CRC, which may be wrong."""
    return circuit_inputs(code, _information(code, payloads))


def payload_outputs(code: Code, payloads: Symbols) -> Symbols:
    """All the outputs of the circuit for those inputs."""
    return _outputs(code, _information(code, payloads))


def decided_payloads(code: Code, decisions: Symbols) -> Symbols:
    """The messages with their CRC that a binary linear decoder's decisions stand for."""
    payloads, form = decisions.copy(), systematic_form_of(code)
    for source, target in dynamics_of(code).undoing(code.info, code.circuit.length).tolist():
        payloads[..., target] ^= payloads[..., source]
    return payloads if form is None else _outputs(code, payloads)[..., form.positions]


def _outputs(code: Code, information: Symbols) -> Symbols:
    """All the outputs of the circuit for these information symbols."""
    return outputs_of(code.circuit, information, partial(circuit_inputs, code))


def _payloads(code: Code, messages: Symbols) -> Symbols:
    return framing_of(code).payloads(messages, code.crc)


def information_of(code: Code, messages: Symbols) -> Symbols:
    """The symbols on the information inputs, before any convolution."""
    return _information(code, _payloads(code, messages))


def _information(code: Code, payloads: Symbols) -> Symbols:
    form = systematic_form_of(code)
    return payloads if form is None else form.information(payloads)


def constant_outputs(code: Code) -> Mask:
    """The outputs of a binary linear code that no message changes.

    Any other differs from the first in half of all words, so 128 random words show it.
    """
    payloads = np.random.default_rng(0).integers(2, size=(128, len(code.info)), dtype=np.uint8)
    words = _outputs(code, payloads)
    return np.asarray((words == words[0]).all(axis=0))
