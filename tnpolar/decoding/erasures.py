"""Maximum likelihood on the erasure channel."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from tnpolar.backends.compiled import erasure_solver
from tnpolar.base.arrays import Mask, Symbols
from tnpolar.channels.channel import Channel, is_singular
from tnpolar.channels.discrete import QaryErasure
from tnpolar.channels.evidence import Evidence, SoftArguments
from tnpolar.channels.leaves import LeafShape
from tnpolar.channels.memory import MemoryChannel
from tnpolar.codes.circuit import require_affine
from tnpolar.codes.code import Code
from tnpolar.decoding.decoder import Decoder

MAX_LENGTH = 16_384


class Solution(NamedTuple):
    """The result of `ErasureDecoder.solve`: the messages, and in which frames another one fits too.

    Attributes:
        messages: (..., dimension).
        ambiguous: A flag for each frame.

    >>> bool(tp.ErasureDecoder(tp.Code(tp.polar(2), [1])).solve([0, 0]).ambiguous)
    True
    """

    messages: Symbols
    ambiguous: Mask


class ErasureDecoder(Decoder):
    """A maximum-likelihood decoder for a binary linear code on the erasure channel.

    It solves for the message by Gaussian elimination. A CRC adds its equations.

    An LLR of 0 is an erasure, and any other gives its bit by its sign.

    Args:
        code: The code.
        threads: How many threads share a batch.

    >>> decoder = tp.ErasureDecoder(tp.Code(tp.polar(4), info=[2, 3]))
    >>> found = decoder.solve([[-1, 0, 0, 1], [-1, 0, -1, 0]])
    >>> found.messages.tolist(), found.ambiguous.tolist()
    ([[1, 0], [1, 0]], [False, True])
    """

    _reads_outputs = False
    _offset: Symbols
    _eliminate: Callable[[Symbols], tuple[Symbols, Mask]]

    def __init__(self, code: Code, threads: int = 1) -> None:
        super().__init__(code, threads)
        require_affine(code.circuit, "ErasureDecoder")
        if code.circuit.q != 2 or code.length > MAX_LENGTH:
            raise ValueError(
                f"ErasureDecoder takes binary codes of length up to {MAX_LENGTH:,}, not q = "
                f"{code.circuit.q} and length {code.length:,}; use ListDecoder"
            )
        self._offset = code.encode(np.zeros(code.dimension))
        generator = code.encode(np.eye(code.dimension, dtype=np.uint8)) ^ self._offset
        self._eliminate = erasure_solver(generator)

    def solve(
        self,
        llr: ArrayLike | None = None,
        *,
        log_likelihoods: ArrayLike | None = None,
        frozen_values: ArrayLike | None = None,
    ) -> Solution:
        """Decode as `decode` does, and also say in which frames several messages fit.

        Args:
            llr: log P(0) / P(1) of each bit, of shape (..., length).
            log_likelihoods: Instead of `llr`: (..., length, q).
            frozen_values: Each frame's own frozen symbols (..., frozen), in a linear code.

        Returns:
            The messages, and which are ambiguous.
        """
        evidence = self._evidence(SoftArguments(llr, log_likelihoods), frozen_values)
        dimension = self.code.dimension
        messages = np.empty((evidence.frame_count, dimension), dtype=np.uint8)
        ambiguous = np.empty(evidence.frame_count, dtype=bool)

        def solve_part(part: slice) -> None:
            messages[part], ambiguous[part] = self._solve(evidence, part)

        self._in_parts(evidence, solve_part)
        batch = evidence.batch_shape
        return Solution(messages.reshape(*batch, dimension), ambiguous.reshape(batch))

    @property
    def _label(self) -> str:
        return "erasure ML"

    def _require_channel(self, channel: Channel) -> Channel:
        super()._require_channel(channel)
        has_memory = isinstance(channel, MemoryChannel)
        if has_memory or not (isinstance(channel, QaryErasure) or is_singular(channel)):
            raise ValueError(f"maximum likelihood on erasures needs a BEC, not {channel!r}")
        return channel

    def _obstacle(self, leaves: LeafShape) -> str:
        return "maximum likelihood on erasures takes single bits"

    def _prepare(self, leaves: LeafShape) -> None:
        raise ValueError("maximum likelihood on erasures needs a BEC, not a channel with memory")

    def _decode(self, evidence: Evidence, part: slice, messages: Symbols) -> None:
        self._decode_and_check(evidence, part, messages)

    def _decode_and_check(self, evidence: Evidence, part: slice, messages: Symbols) -> Mask:
        messages[:], ambiguous = self._solve(evidence, part)
        return ambiguous

    def _solve(self, evidence: Evidence, part: slice) -> tuple[Symbols, Mask]:
        logs = evidence.logs(part)
        bits, erased = logs[..., 0] < logs[..., 1], logs[..., 0] == logs[..., 1]
        messages, ambiguous = self._eliminate(np.where(erased, np.uint8(2), bits ^ self._offset))
        unfit = np.flatnonzero(((self.code.encode(messages) != bits) & ~erased).any(axis=1))
        if unfit.size:
            raise ValueError(
                f"no codeword fits the received bits of frame {part.start + unfit[0]}, so it has "
                "errors as well as erasures; use SCDecoder or ListDecoder"
            )
        return messages, ambiguous
