"""What all decoders share: input checks, batching and threads."""

from __future__ import annotations

from abc import ABC
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from tnpolar.backends.compiled import Footprint
from tnpolar.base import checks
from tnpolar.base.arrays import Mask, Symbols, chunks
from tnpolar.base.files import FilePath
from tnpolar.base.hooks import Hook
from tnpolar.base.subclasses import reduced
from tnpolar.base.threads import run_parts
from tnpolar.channels.channel import Channel, as_channel
from tnpolar.channels.evidence import Evidence, SoftArguments
from tnpolar.channels.leaves import LeafShape
from tnpolar.channels.memory import leaves_of
from tnpolar.codes.code import Code, checked_frozen_values, sends_all
from tnpolar.decoding.demapping import as_demapped
from tnpolar.decoding.received import Received, Unmatcher, checked_flips
from tnpolar.program.formats import INTEGER_FORMATS, NumberFormat

_VALUES_AT_ONCE = 2**22
# A compiled decoder takes several frames at once. Their number divides 64, and is mostly 8 or more.
MOST_TOGETHER, USUALLY_TOGETHER = 64, 8

# That of a decoder which a user wrote. The keys of stored results hold it.
OWN_LABEL = "own decoder"
EXPORT = Hook[Callable[["Decoder", FilePath, bool], None]]("tnpolar.decoding.export")


class Decoder(ABC):
    """The base of all decoders, and of your own.

    A subclass needs only `decode(self, llr)`, which takes a batch (frames, length) and returns the
    messages (frames, dimension). It then works in `simulate`. For q > 2 it gets `log_likelihoods=`
    instead, and on a channel with memory `log_transitions=`. On `QAM` it gets `log_factors=` if it
    takes them, and else the LLR of each bit alone.

    The decoders of this package may be shared between threads, and pickled.

    Args:
        code: The code that it decodes.
        threads: How many threads share a batch, in the decoders of this package.

    >>> class Signs(tp.Decoder):
    ...     def decode(self, llr):
    ...         return llr.sum(axis=-1, keepdims=True) < 0
    >>> tp.simulate(Signs(tp.Code(tp.polar(4), [3])), tp.BSC(0.0), max_frames=100).fer
    0.0
    """

    # Whether it reads the circuit's outputs, and not the codeword as it was sent.
    _reads_outputs = True
    _takes_flips = False
    _code: Code
    _dimension: int
    _threads: int
    _settings: dict[str, Any]
    _unmatcher: Unmatcher | None
    _part_size: int

    def __init__(self, code: Code, threads: int = 1, **settings: Any) -> None:
        # `settings` are the arguments that affect the decisions.
        if all(
            getattr(type(self), name) is getattr(Decoder, name) for name in ("decode", "_decode")
        ):
            raise TypeError(_needs_decode(self))
        self._code, self._dimension = as_code(code), code.dimension
        self._threads, self._settings = checks.integer(threads, "threads", 1), settings
        self._unmatcher = None
        if self._reads_outputs and not sends_all(code):
            is_min_sum, is_free = settings.get("rule") == "min-sum", "llr_scale" not in settings
            integers = _integers_in(settings)
            self._unmatcher = Unmatcher(code, integers, best_only=is_min_sum, may_scale=is_free)
        per_frame = (
            max(code.length, code.circuit.length) * code.circuit.q * settings.get("list_size", 1)
        )
        self._part_size = _VALUES_AT_ONCE // per_frame

    def __repr__(self) -> str:
        settings = "".join(f", {name}={value!r}" for name, value in self._settings.items())
        return f"{type(self).__name__}({self.code!r}{settings})"

    def __reduce__(self) -> tuple[Any, ...]:
        return reduced(self, self.code, threads=self.threads, **self._settings)

    @property
    def code(self) -> Code:
        """The code that it decodes."""
        try:
            return self._code
        except AttributeError:
            raise AttributeError(_needs_code(self)) from None

    @code.setter
    def code(self, code: Code) -> None:
        """A user's constructor may set the code, in place of calling ours."""
        if "_code" not in vars(self):
            Decoder.__init__(self, code)
        elif code is not self._code:
            raise AttributeError("a decoder keeps its code; make another decoder for another code")

    @property
    def threads(self) -> int:
        """How many threads share a batch."""
        return self._threads

    def decode(
        self,
        llr: ArrayLike | None = None,
        *,
        log_likelihoods: ArrayLike | None = None,
        log_transitions: ArrayLike | None = None,
        log_factors: ArrayLike | None = None,
        frozen_values: ArrayLike | None = None,
        flip: ArrayLike | None = None,
    ) -> Symbols:
        """Decide the message of each frame.

        Args:
            llr: log P(0) / P(1) of each bit, of shape (..., length).
            log_likelihoods: Instead of `llr`: (..., length, q).
            log_transitions: Instead of `llr`, from a channel with memory: (..., length, q, states,
                states). Time runs in `block_order`.
            log_factors: Instead of `llr`, for symbols that carry several outputs: (..., symbols,
                entries), as from `QAM.log_factors`. They follow `block_order`.
            frozen_values: Each frame's own frozen symbols (..., frozen), in a linear code.
            flip: For SC: booleans (..., circuit.length) that mark inputs to decide the other way.
                For q > 2, such an input gets its second likeliest symbol.

        Returns:
            Messages (..., dimension).
        """
        is_plain = (
            log_likelihoods is log_transitions is log_factors is frozen_values is flip is None
        )
        if is_plain and (message := self._decode_one(llr)) is not None:
            return message
        soft = SoftArguments(llr, log_likelihoods, log_transitions, log_factors)
        evidence = self._evidence(soft, frozen_values, flip)
        count, dimension = evidence.frame_count, self._dimension
        messages = np.empty((count, dimension), dtype=np.uint8)
        if 0 < count <= self._part_size and self._threads == 1 and evidence.leaves.is_plain:
            self._decode(evidence, slice(0, count), messages)
        else:
            self._in_parts(evidence, lambda part: self._decode(evidence, part, messages[part]))
        return messages.reshape((*evidence.batch_shape, dimension))

    def export(self, path: FilePath, *, test_vectors: bool = False) -> None:
        """Write this decoder and its code's encoder as plain C, for use without Python.

        It takes an `SCDecoder` or `ListDecoder` of a binary linear code. Beside "mine.c" it writes
        "mine.h", which declares `mine_encode`, `mine_decode` and `mine_work_size`.

        Args:
            path: The source file, which ends in .c, or in .cpp for C++.
            test_vectors: Whether to write "mine_test.c" too, a program that checks some frames.

        >>> tp.SCDecoder(tp.Code(tp.polar(4), info=[2, 3]), "min-sum").export("mine.c")
        >>> "void mine_decode(const float *llr, " in Path("mine.h").read_text()
        True
        """
        EXPORT()(self, path, bool(test_vectors))

    def _decode_one(self, llr: ArrayLike | None) -> Symbols | None:
        """The message of a single frame, if there is a quicker way to it."""
        return None

    def _decode(self, evidence: Evidence, part: slice, messages: Symbols) -> None:
        """Fill `messages` for some frames."""
        raise TypeError(_needs_decode(self))

    def _decode_and_check(self, evidence: Evidence, part: slice, messages: Symbols) -> Mask:
        """As `_decode`, and which of these frames are known to have failed."""
        self._decode(evidence, part, messages)
        return np.zeros(len(messages), dtype=bool)

    @property
    def _label(self) -> str:
        """The decoder and its settings in a few words, for tables and for the keys of results."""
        return OWN_LABEL

    def _footprint(self, leaves: LeafShape) -> Footprint:
        return Footprint(0, 1)

    def _require_channel(self, channel: Channel) -> Channel:
        if (leaves := leaves_of(as_channel(channel, self.code.circuit.q))).states > 1:
            self._prepare(leaves)
        return channel

    def _prepare(self, leaves: LeafShape) -> object:
        """Compile for a channel with such tensors, unless that is done; or refuse it."""
        return None

    def _obstacle(self, leaves: LeafShape) -> str | None:
        """Why it cannot take factors with several legs as they are, if that is so."""
        return None

    def _evidence(
        self,
        soft: SoftArguments,
        frozen_values: ArrayLike | None = None,
        flip: ArrayLike | None = None,
        *,
        keeps_copy: bool = False,
    ) -> Evidence:
        """If it `keeps_copy`, the caller may change the arrays while the evidence is in use."""
        code = self.code
        given = Evidence.of(soft, code, code.circuit.q)
        if given.leaves.legs > 1:
            given = as_demapped(given, code, self._obstacle)
        if keeps_copy:
            given = replace(given, values=given.values.copy())
        if not given.leaves.is_plain:
            self._prepare(given.leaves)
        if frozen_values is None and flip is None and self._unmatcher is None:
            return given
        values = flips = None
        if flip is not None:
            if not self._takes_flips:
                raise ValueError(
                    f"flip= overrules the decisions of plain SC, not those of {self._label}; "
                    "use SCDecoder"
                )
            mask = checked_flips(code, flip)
            given = given.broadcast_with(mask, "flip")[0]
        if frozen_values is not None:
            values = checked_frozen_values(code, frozen_values, given.batch_shape)
            given, values = given.broadcast_with(
                values.copy() if keeps_copy else values, "frozen_values"
            )
        if flip is not None:
            flips = given.broadcast_with(mask, "flip")[1].view(bool)
        integers = _integers_in(self._settings)
        is_llr = code.circuit.q == 2 and given.leaves.is_plain
        return Received(
            given.values,
            is_llr,
            given,
            code,
            values,
            self._unmatcher,
            integers,
            flips,
            leaves=given.leaves,
        )

    def _in_parts(
        self, evidence: Evidence, work: Callable[[slice], None], part_size: int | None = None
    ) -> None:
        """Parts are small enough that memory does not grow with the batch, and Ctrl-C is heard."""
        part_size = self._part_size if part_size is None else part_size
        q, leaves = self.code.circuit.q, evidence.leaves
        # `part_size` is for q entries on each output. Larger tensors leave room for fewer frames.
        frames, most = evidence.frame_count, part_size * q * leaves.legs // leaves.entries(q)
        unit = USUALLY_TOGETHER if part_size >= USUALLY_TOGETHER else 1
        if most >= USUALLY_TOGETHER:
            unit = MOST_TOGETHER
        size = max(1, min(most, -(-frames // self.threads)))
        run_parts(work, list(chunks(frames, 1, size + -size % unit)), self.threads)


def decode_and_check(decoder: Decoder, **soft: ArrayLike | None) -> tuple[Symbols, Mask]:
    """A row for each frame's message; and whether it fails its CRC, or on erasures is a guess."""
    evidence = decoder._evidence(SoftArguments(**soft))  # noqa: SLF001
    messages = np.empty((evidence.frame_count, decoder.code.dimension), dtype=np.uint8)
    failed = np.empty(evidence.frame_count, dtype=bool)

    def decode_part(part: slice) -> None:
        failed[part] = decoder._decode_and_check(evidence, part, messages[part])  # noqa: SLF001

    decoder._in_parts(evidence, decode_part)  # noqa: SLF001
    return messages, failed


def as_code(value: object) -> Code:
    return checks.instance(value, "code", Code, "make one with design or Code(circuit, info)")


def label_of(decoder: Decoder) -> str:
    return decoder._label  # noqa: SLF001


def footprint_of(decoder: Decoder, leaves: LeafShape) -> Footprint:
    return decoder._footprint(leaves)  # noqa: SLF001


def obstacle_of(decoder: Decoder, leaves: LeafShape) -> str | None:
    return decoder._obstacle(leaves)  # noqa: SLF001


def require_channel(decoder: Decoder, channel: Channel) -> Channel:
    """The channel, once it is known to suit the decoder."""
    return decoder._require_channel(channel)  # noqa: SLF001


def as_decoder(value: object) -> Decoder:
    if not isinstance(value, Decoder):
        name = type(value).__name__
        other = (
            "a quantum decoder" if type(value).__module__.startswith("tnpolar.quantum") else name
        )
        raise TypeError(f"expected a decoder such as SCDecoder(code), not {other}")
    if "_code" not in vars(value):
        raise TypeError(_needs_code(value))
    return value


def _integers_in(settings: dict[str, Any]) -> NumberFormat | None:
    """The format of a decoder that computes in integers."""
    return INTEGER_FORMATS.get(settings.get("precision", "float"))


def _needs_decode(decoder: Decoder) -> str:
    name = type(decoder).__name__
    return f"{name} has no way to decode; a subclass of Decoder must define decode(self, llr)"


def _needs_code(decoder: Decoder) -> str:
    return f"{type(decoder).__name__} has no code; call super().__init__(code) in its __init__"
