"""List decoding, aided by the code's CRC if it has one."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from tnpolar.backends.compiled import Footprint
from tnpolar.base import checks
from tnpolar.base.arrays import Floats, Mask, Symbols
from tnpolar.base.limits import require_memory
from tnpolar.channels.evidence import SoftArguments
from tnpolar.channels.leaves import PLAIN, LeafShape
from tnpolar.codes.code import Code, messages_in
from tnpolar.decoding.compiled import CompiledList
from tnpolar.decoding.decoder import as_code
from tnpolar.decoding.swept import AnyStages, SweepDecoder
from tnpolar.planning.schedule import Planner
from tnpolar.program.arithmetic import Arithmetic
from tnpolar.program.blueprint import Blueprint, Policy
from tnpolar.program.settings import Settings

MAX_LIST_SIZE = 4096
# With no CRC, an adaptive list grows while the chance that its answer is wrong is over this.
USUAL_DOUBT = 1e-4


class DecodedList(NamedTuple):
    """The result of `decode_list`: all the paths of each frame, likeliest first.

    A metric is log P(inputs | received), frozen inputs included; under min-sum it is the
    log-likelihood relative to the likeliest word of the whole circuit. A place that no path fills
    has the metric -inf, and does not pass. Without a CRC every path passes.

    Attributes:
        messages: (..., list_size, dimension).
        metrics: (..., list_size).
        crc_passed: (..., list_size).

    >>> tp.ListDecoder(tp.Code(tp.polar(4), [2, 3]), 2).decode_list([1.0] * 4)
    DecodedList(batch=(), list_size=2, dimension=2)
    """

    messages: Symbols
    metrics: Floats
    crc_passed: Mask

    def __repr__(self) -> str:
        *batch, size, dimension = self.messages.shape
        return f"DecodedList(batch={tuple(batch)}, list_size={size}, dimension={dimension})"


class ListDecoder(SweepDecoder):
    """The list decoder: successive cancellation that keeps the `list_size` likeliest paths.

    `decode` gives the likeliest that passes the CRC, or else the likeliest. If `adaptive`, it
    tries plain SC first, and grows the list only for the frames that are in doubt. Those are the
    frames whose error probability, as `trace` gives it, is over `doubt`. With a CRC and no `doubt`,
    they are the frames in which no path passes.

    Args:
        code: The code.
        list_size: The number of paths, up to 4096.
        rule: "sum-product", which is exact, or "min-sum".
        threads: How many threads share a batch.
        adaptive: Whether the list grows only for the frames that are in doubt.
        precision: "float", or for min-sum any from "int4" to "int16".
        llr_scale: The integer that an LLR of 1 becomes; by default it is set for each frame.
        planner: Whatever `plan` takes, to choose the sweep's tree as in `plan_sweep`.
        doubt: The error probability at which an adaptive list stops; with no CRC, 1e-4 by default.

    >>> decoder = tp.ListDecoder(tp.Code(tp.polar(4), info=[2, 3]), list_size=2)
    >>> decoder.decode_list([-2.0, 1.5, 0.5, 3.0]).messages.tolist()
    [[1, 0], [0, 0]]
    """

    _part_size_of_lists: int

    def __init__(
        self,
        code: Code,
        list_size: int = 8,
        rule: str = "sum-product",
        threads: int = 1,
        *,
        adaptive: bool = False,
        precision: str = "float",
        llr_scale: float | None = None,
        planner: Planner | None = None,
        doubt: float | None = None,
    ) -> None:
        size = checks.integer(list_size, "list_size", 1, MAX_LIST_SIZE)
        arithmetic = Arithmetic.of(as_code(code).circuit, rule, precision, llr_scale)
        if doubt is not None:
            if not adaptive:
                raise ValueError("doubt says when an adaptive list grows; pass adaptive=True too")
            doubt = checks.probability(doubt, "doubt") + 0.0  # So that -0.0 has the key of 0.
        elif adaptive and code.crc is None:
            doubt = USUAL_DOUBT
        own = Settings(Policy.LIST, arithmetic, size, bool(adaptive), doubt)
        super().__init__(code, threads, own, planner)
        self._part_size_of_lists = self._part_size
        if adaptive:  # Most frames take one path, and `Stages` cuts the others into parts.
            self._part_size *= size

    @property
    def list_size(self) -> int:
        """The most paths that it keeps."""
        return self._program_settings.list_size

    def decode_list(
        self,
        llr: ArrayLike | None = None,
        *,
        log_likelihoods: ArrayLike | None = None,
        log_transitions: ArrayLike | None = None,
        log_factors: ArrayLike | None = None,
        frozen_values: ArrayLike | None = None,
    ) -> DecodedList:
        """Decode, and return every path of each frame. An adaptive decoder uses its full list here.

        Args:
            llr: log P(0) / P(1) of each bit, of shape (..., length).
            log_likelihoods: Instead of `llr`: (..., length, q).
            log_transitions: Instead of `llr`, from a channel with memory: (..., length, q, states,
                states). Time runs in `block_order`.
            log_factors: Instead of `llr`, for symbols that carry several outputs: (..., symbols,
                entries), as from `QAM.log_factors`. They follow `block_order`.
            frozen_values: Each frame's own frozen symbols (..., frozen), in a linear code.

        Returns:
            The paths, likeliest first.
        """
        soft = SoftArguments(llr, log_likelihoods, log_transitions, log_factors)
        evidence = self._evidence(soft, frozen_values)
        shape = evidence.frame_count, self.list_size, self.code.dimension
        require_memory(shape[0] * shape[1] * shape[2], "the lists", "decode fewer frames at once")
        lists = np.empty(shape, np.uint8), np.empty(shape[:2]), np.empty(shape[:2], bool)

        def decode_part(part: slice) -> None:
            frames = np.arange(part.start, part.stop)
            paths = self._prepare(evidence.leaves).listed(evidence, self.list_size, frames)
            paths = paths.taken(np.argsort(-paths.metrics, kind="stable"))
            lists[0][part] = messages_in(self.code, paths.payloads)
            lists[1][part] = paths.metrics / evidence.factors(part)[:, None]
            lists[2][part] = paths.passed

        self._in_parts(evidence, decode_part, self._part_size_of_lists)
        messages, metrics, passed = (a.reshape(evidence.batch_shape + a.shape[1:]) for a in lists)
        return DecodedList(messages, metrics, passed)

    def _blueprint(self) -> Blueprint:
        return self._largest(self._prepare(PLAIN)).first.blueprint

    def _footprint(self, leaves: LeafShape) -> Footprint:
        return self._largest(self._prepare(leaves)).first.footprint

    def _compile(self, stages: AnyStages) -> None:
        """The smaller stages of an adaptive list wait until a frame needs them."""
        self._largest(stages)

    def _largest(self, stages: AnyStages) -> CompiledList:
        return stages.list(self.list_size, notes_dropped=self._program_settings.doubt is not None)
