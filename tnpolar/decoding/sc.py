"""The successive-cancellation decoder."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from tnpolar.base.arrays import Mask, Symbols
from tnpolar.base.threads import BUILDING
from tnpolar.channels.evidence import Evidence
from tnpolar.codes.code import Code, passes_crc, sends_all, with_all_sent
from tnpolar.decoding.arithmetic import Arithmetic
from tnpolar.decoding.decoder import Decoder, Footprint, as_code
from tnpolar.decoding.per_input import InputByInput, needs_networks

if TYPE_CHECKING:
    from tnpolar.decoding.compiled import CompiledSweep


class SCDecoder(Decoder):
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

    >>> decoder = tp.SCDecoder(tp.Code(tp.polar(4), info=[2, 3]))
    >>> decoder.decode([-2.0, 1.5, 0.5, 3.0]).tolist()
    [1, 0]
    """

    _arithmetic: Arithmetic
    _single_shapes: dict[tuple[int, ...], bool]
    _sweep: CompiledSweep | None
    _by_states: dict[int, Callable[[Evidence, slice, Symbols], None]]
    _footprints: dict[int, Footprint]

    def __init__(
        self,
        code: Code,
        rule: str = "sum-product",
        threads: int = 1,
        *,
        precision: str = "float",
        llr_scale: float | None = None,
    ) -> None:
        self._arithmetic = Arithmetic.of(as_code(code).circuit, rule, precision, llr_scale)
        super().__init__(code, threads, **self._arithmetic.settings)
        shapes: dict[tuple[int, ...], bool] = {(code.length,): False, (1, code.length): True}
        self._single_shapes = shapes if sends_all(code) else {}
        self._sweep = None
        self._by_states, self._footprints = {}, {}
        if needs_networks(code.circuit):
            self._by_states[1] = partial(InputByInput(code.circuit, rule == "min-sum").decide, code)
        else:
            self._sweep = self._compiled(1)

    def _decode_one(self, llr: ArrayLike | None) -> Symbols | None:
        decide = self._sweep and self._sweep.decide_one
        if decide and type(llr) is np.ndarray:
            leading = self._single_shapes.get(llr.shape)
            if leading is not None and (message := decide(llr)) is not None:
                return message[None] if leading else message
        return None

    @property
    def rule(self) -> str:
        return self._arithmetic.rule

    @property
    def precision(self) -> str:
        return self._arithmetic.precision

    @property
    def _label(self) -> str:
        return f"SC {self._arithmetic}"

    def _footprint(self, states: int) -> Footprint:
        self._prepare(states)
        return self._footprints.get(states, super()._footprint(states))

    def _prepare(self, states: int) -> Callable[[Evidence, slice, Symbols], None]:
        return self._by_states.get(states) or self._compiled(states).decide

    def _compiled(self, states: int) -> CompiledSweep:
        with BUILDING:
            from tnpolar.decoding.compiled import CompiledSweep  # Loads LLVM.

            sweep = CompiledSweep(with_all_sent(self.code), self._arithmetic, states)
        self._footprints[states] = sweep.footprint
        self._by_states[states] = sweep.decide
        return sweep

    def _decode(self, evidence: Evidence, part: slice, messages: Symbols) -> None:
        self._payloads(evidence, part, messages)

    def _decode_and_check(self, evidence: Evidence, part: slice, messages: Symbols) -> Mask:
        return ~passes_crc(self.code, self._payloads(evidence, part, messages))

    def _payloads(self, evidence: Evidence, part: slice, messages: Symbols) -> Symbols:
        """Fill `messages`, and give each with its CRC."""
        code, decide = self.code, self._prepare(evidence.states)
        if code.crc is None:
            decide(evidence, part, messages)
            return messages
        payloads = np.empty((len(messages), len(code.info)), dtype=np.uint8)
        decide(evidence, part, payloads)
        messages[:] = payloads[:, : code.dimension]
        return payloads
