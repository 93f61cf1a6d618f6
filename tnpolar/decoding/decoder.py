"""What all decoders share: input checks, batching and threads."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from tnpolar.backends.compiled import Footprint
from tnpolar.base import checks
from tnpolar.base.arrays import Mask, Symbols, chunks
from tnpolar.base.subclasses import reduced
from tnpolar.base.threads import team
from tnpolar.channels.channel import Channel, as_channel
from tnpolar.channels.evidence import Evidence
from tnpolar.channels.memory import states_of
from tnpolar.codes.code import Code, checked_frozen_values, sends_all
from tnpolar.decoding.received import Received, Unmatcher

_VALUES_AT_ONCE = 2**22
# A compiled decoder takes several frames at once. Their number divides 64, and is mostly 8 or more.
MOST_TOGETHER, USUALLY_TOGETHER = 64, 8


class Decoder(ABC):
    """What `SCDecoder`, `ListDecoder` and `ErasureDecoder` share.

    A decoder may be shared between threads, and pickled.

    Attributes:
        code: The code that it decodes.
        threads: How many threads share a batch.

    >>> isinstance(tp.SCDecoder(tp.Code(tp.polar(2), [1])), tp.Decoder)
    True
    """

    # Whether it reads the circuit's outputs, and not the codeword as it was sent.
    _reads_outputs = True
    _code: Code
    _dimension: int
    _threads: int
    _settings: dict[str, Any]
    _unmatcher: Unmatcher | None
    _part_size: int

    def __init__(self, code: Code, threads: int, **settings: Any) -> None:
        # `settings` are the arguments that affect the decisions.
        self._code, self._dimension = as_code(code), code.dimension
        self._threads, self._settings = checks.integer(threads, "threads", 1), settings
        self._unmatcher = None
        if self._reads_outputs and not sends_all(code):
            is_min_sum, is_free = settings.get("rule") == "min-sum", "llr_scale" not in settings
            self._unmatcher = Unmatcher(code, best_only=is_min_sum, may_scale=is_free)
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
        return self._code

    @property
    def threads(self) -> int:
        return self._threads

    def decode(
        self,
        llr: ArrayLike | None = None,
        *,
        log_likelihoods: ArrayLike | None = None,
        log_transitions: ArrayLike | None = None,
        frozen_values: ArrayLike | None = None,
    ) -> Symbols:
        """Decide the message of each frame.

        Args:
            llr: log P(0) / P(1) of each bit, of shape (..., length).
            log_likelihoods: Instead of `llr`: (..., length, q).
            log_transitions: Instead of `llr`, from a channel with memory: (..., length, q, states,
                states). Time runs in `block_order`.
            frozen_values: Each frame's own frozen symbols (..., frozen), in a linear code.

        Returns:
            Messages (..., dimension).
        """
        is_plain = log_likelihoods is log_transitions is frozen_values is None
        if is_plain and (message := self._decode_one(llr)) is not None:
            return message
        evidence = self._evidence(llr, log_likelihoods, log_transitions, frozen_values)
        count, dimension = evidence.frame_count, self._dimension
        messages = np.empty((count, dimension), dtype=np.uint8)
        if 0 < count <= self._part_size and self._threads == evidence.states == 1:
            self._decode(evidence, slice(0, count), messages)
        else:
            self._in_parts(evidence, lambda part: self._decode(evidence, part, messages[part]))
        return messages.reshape((*evidence.batch_shape, dimension))

    def _decode_one(self, llr: ArrayLike | None) -> Symbols | None:
        """The message of a single frame, if there is a quicker way to it."""
        return None

    @abstractmethod
    def _decode(self, evidence: Evidence, part: slice, messages: Symbols) -> None:
        """Fill `messages` for some frames."""

    def _decode_and_check(self, evidence: Evidence, part: slice, messages: Symbols) -> Mask:
        """As `_decode`, and which of these frames are known to have failed."""
        self._decode(evidence, part, messages)
        return np.zeros(len(messages), dtype=bool)

    @property
    @abstractmethod
    def _label(self) -> str:
        """The decoder and its settings in a few words, for tables and for the keys of results."""

    def _footprint(self, states: int) -> Footprint:
        return Footprint(0, 1)

    def _require_channel(self, channel: Channel) -> Channel:
        if (states := states_of(as_channel(channel, self.code.circuit.q))) > 1:
            self._prepare(states)
        return channel

    @abstractmethod
    def _prepare(self, states: int) -> object:
        """Compile for a channel with so many states, unless that is done; or refuse it."""

    def _evidence(
        self,
        llr: ArrayLike | None,
        logs: ArrayLike | None,
        transitions: ArrayLike | None,
        frozen_values: ArrayLike | None,
    ) -> Evidence:
        code, values = self.code, None
        given = Evidence.of(llr, logs, transitions, code, code.circuit.q)
        if given.states > 1:
            self._prepare(given.states)
        if frozen_values is not None:
            values = checked_frozen_values(code, frozen_values, given.batch_shape)
            given, values = given.broadcast_with(values, "frozen_values")
        elif self._unmatcher is None:
            return given
        integers = np.dtype(self._settings["precision"]) if "precision" in self._settings else None
        is_llr, parts = code.circuit.q == 2 and given.states == 1, (self._unmatcher, integers)
        return Received(given.values, is_llr, given, code, values, *parts, states=given.states)

    def _in_parts(self, evidence: Evidence, work: Callable[[slice], None]) -> None:
        """Parts are small enough that memory does not grow with the batch, and Ctrl-C is heard."""
        frames, most = evidence.frame_count, self._part_size // evidence.states**2
        unit = USUALLY_TOGETHER if self._part_size >= USUALLY_TOGETHER else 1
        if most >= USUALLY_TOGETHER:
            unit = MOST_TOGETHER
        size = max(1, min(most, -(-frames // self.threads)))
        parts = list(chunks(frames, 1, size + -size % unit))
        if self.threads == 1 or len(parts) < 2:
            for part in parts:
                work(part)
        else:
            with team(self.threads) as pool:
                list(pool.map(work, parts))


def decode_and_check(
    decoder: Decoder,
    llr: ArrayLike | None = None,
    log_likelihoods: ArrayLike | None = None,
    log_transitions: ArrayLike | None = None,
) -> tuple[Symbols, Mask]:
    """A row for each frame's message; and whether it fails its CRC, or on erasures is a guess."""
    evidence = decoder._evidence(llr, log_likelihoods, log_transitions, None)  # noqa: SLF001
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


def footprint_of(decoder: Decoder, states: int) -> Footprint:
    return decoder._footprint(states)  # noqa: SLF001


def require_channel(decoder: Decoder, channel: Channel) -> Channel:
    """The channel, once it is known to suit the decoder."""
    return decoder._require_channel(channel)  # noqa: SLF001


def as_decoder(value: object) -> Decoder:
    if not isinstance(value, Decoder):
        raise TypeError(f"expected a decoder such as SCDecoder(code), not {type(value).__name__}")
    return value
