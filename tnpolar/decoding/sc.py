"""The successive-cancellation decoder."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from tnpolar.backends.compiled import Footprint
from tnpolar.base.arrays import Mask, Symbols
from tnpolar.base.threads import BUILDING
from tnpolar.channels.evidence import Evidence
from tnpolar.codes.code import Code, passes_crc, sends_all
from tnpolar.decoding.compiled import CompiledSC
from tnpolar.decoding.decoder import as_code
from tnpolar.decoding.per_input import InputByInput, needs_networks
from tnpolar.decoding.swept import SweepDecoder
from tnpolar.planning.schedule import Planner
from tnpolar.program.arithmetic import Arithmetic
from tnpolar.program.blueprint import Blueprint, Policy
from tnpolar.program.settings import Settings


class SCDecoder(SweepDecoder):
    """Decides the inputs in order, each given the earlier decisions. A tie decides 0.

    It runs as a compiled sweep. A nonlinear circuit that is freely wired has none, and takes one
    contraction for each message symbol. A CRC is stripped, not checked.

    A `precision` of "int8" or "int16" runs min-sum in saturating integers, on a binary linear
    circuit. LLRs of that type go in as they are. Others are multiplied by `llr_scale` and rounded;
    by default each frame's mean size becomes 4 + 24 * rate in int8, and 32 times that in int16.

    Args:
        code: The code.
        rule: "sum-product", which is exact, or "min-sum".
        threads: How many threads share a batch.
        precision: "float", or for min-sum "int16" or "int8".
        llr_scale: The integer that an LLR of 1 becomes; by default it is set for each frame.
        planner: Whatever `plan` takes, to choose the sweep's tree as in `plan_sweep`.

    >>> decoder = tp.SCDecoder(tp.Code(tp.polar(4), info=[2, 3]))
    >>> decoder.decode([-2.0, 1.5, 0.5, 3.0]).tolist()
    [1, 0]
    """

    _single_shapes: dict[tuple[int, ...], bool]
    _per_input: InputByInput | None
    _by_states: dict[int, CompiledSC]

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
        self._single_shapes = shapes if sends_all(code) else {}
        self._per_input = None
        self._by_states = {}
        if planner is None and needs_networks(code.circuit):
            self._per_input = InputByInput(code.circuit, best_only=rule == "min-sum")
        else:
            self._prepare(1)

    def _decode_one(self, llr: ArrayLike | None) -> Symbols | None:
        decide = None if self._per_input else self._by_states[1].decide_one
        if decide and type(llr) is np.ndarray:
            leading = self._single_shapes.get(llr.shape)
            if leading is not None and (message := decide(llr)) is not None:
                return message[None] if leading else message
        return None

    def _blueprint(self) -> Blueprint:
        if self._per_input is not None:
            raise ValueError(
                f"{self.code.circuit!r} has no sweep that is narrow enough, so its decoder has no "
                "program, and contracts a network for each input; decoder_network gives those"
            )
        return self._prepare(1).first.blueprint

    def _footprint(self, states: int) -> Footprint:
        if self._per_input is not None and states == 1:
            return super()._footprint(states)
        return self._prepare(states).first.footprint

    def _prepare(self, states: int) -> CompiledSC:
        if states not in self._by_states:
            code, arithmetic = self._code_to_compile(states), self._program_settings.arithmetic
            with BUILDING:
                self._by_states[states] = CompiledSC(code, arithmetic, states)
        return self._by_states[states]

    def _decode(self, evidence: Evidence, part: slice, messages: Symbols) -> None:
        self._payloads(evidence, part, messages)

    def _decode_and_check(self, evidence: Evidence, part: slice, messages: Symbols) -> Mask:
        return ~passes_crc(self.code, self._payloads(evidence, part, messages))

    def _payloads(self, evidence: Evidence, part: slice, messages: Symbols) -> Symbols:
        """Fill `messages`, and give each with its CRC."""
        code, payloads = self.code, messages
        if code.crc is not None:
            payloads = np.empty((len(messages), len(code.info)), dtype=np.uint8)
        if self._per_input is not None and evidence.states == 1:
            self._per_input.decide(code, evidence, part, payloads)
        else:
            self._prepare(evidence.states).decide(evidence, part, payloads)
        if code.crc is not None:
            messages[:] = payloads[:, : code.dimension]
        return payloads
