"""The successive-cancellation decoder."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from tnpolar.backends.compiled import Footprint
from tnpolar.base.arrays import Symbols
from tnpolar.channels.evidence import Evidence
from tnpolar.channels.leaves import PLAIN, LeafShape
from tnpolar.codes.code import Code, has_plain_payload, messages_in, sends_all
from tnpolar.decoding.compiled import CompiledSC
from tnpolar.decoding.decoder import as_code
from tnpolar.decoding.swept import AnyStages, SweepDecoder
from tnpolar.planning.schedule import Planner
from tnpolar.program.arithmetic import Arithmetic
from tnpolar.program.blueprint import Blueprint, Policy
from tnpolar.program.settings import Settings


class SCDecoder(SweepDecoder):
    """The successive-cancellation (SC) decoder of any code.

    It decides the inputs in order, each given the earlier decisions. A tie decides 0.

    It runs as a compiled sweep. A nonlinear circuit that is freely wired has none, and takes one
    contraction for each message symbol. A CRC is stripped, not checked.

    A `precision` from "int4" to "int16" runs min-sum in saturating integers of that many bits, on a
    binary linear circuit. They are held in int8 or int16, and LLRs of that type are only clipped.
    Others are multiplied by `llr_scale` and rounded; by default, by a factor that suits each frame.

    Args:
        code: The code.
        rule: "sum-product", which is exact, or "min-sum".
        threads: How many threads share a batch.
        precision: "float", or for min-sum any from "int4" to "int16".
        llr_scale: The integer that an LLR of 1 becomes; by default it is set for each frame.
        planner: Whatever `plan` takes, to choose the sweep's tree as in `plan_sweep`.

    >>> decoder = tp.SCDecoder(tp.Code(tp.polar(4), info=[2, 3]))
    >>> decoder.decode([-2.0, 1.5, 0.5, 3.0]).tolist()
    [1, 0]
    """

    _takes_flips = True
    _single_shapes: dict[tuple[int, ...], bool]
    _memoryless: CompiledSC | None

    def __init__(
        self,
        code: Code,
        rule: str = "sum-product",
        threads: int = 1,
        *,
        precision: str = "float",
        llr_scale: float | None = None,
        planner: Planner | None = None,
    ) -> None:
        arithmetic = Arithmetic.of(as_code(code).circuit, rule, precision, llr_scale)
        super().__init__(code, threads, Settings(Policy.SC, arithmetic), planner)
        shapes: dict[tuple[int, ...], bool] = {(code.length,): False, (1, code.length): True}
        self._single_shapes = shapes if sends_all(code) and has_plain_payload(code) else {}
        stages = self._prepare(PLAIN)
        self._memoryless = None if stages.per_input else stages.sc()

    def _decode_one(self, llr: ArrayLike | None) -> Symbols | None:
        decide = self._memoryless and self._memoryless.decide_one
        if decide and type(llr) is np.ndarray:
            leading = self._single_shapes.get(llr.shape)
            if leading is not None and (message := decide(llr)) is not None:
                return message[None] if leading else message
        return None

    def _blueprint(self) -> Blueprint:
        if self._memoryless is None:
            raise ValueError(
                f"{self.code.circuit!r} has no sweep that is narrow enough, so its decoder has no "
                "program, and contracts a network for each input; decoder_network gives those"
            )
        return self._memoryless.first.blueprint

    def _footprint(self, leaves: LeafShape) -> Footprint:
        stages = self._prepare(leaves)
        return super()._footprint(leaves) if stages.per_input else stages.sc().first.footprint

    def _compile(self, stages: AnyStages) -> None:
        if stages.per_input is None:
            stages.sc()

    def _decode(self, evidence: Evidence, part: slice, messages: Symbols) -> None:
        code, stages = self.code, self._prepare(evidence.leaves)
        if code.crc is None and has_plain_payload(code):  # The decisions are the messages.
            stages.decide(evidence, part, messages)
            return
        payloads = np.empty((len(messages), len(code.info)), dtype=np.uint8)
        stages.decide(evidence, part, payloads)
        messages[:] = messages_in(code, payloads)
