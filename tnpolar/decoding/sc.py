"""The successive-cancellation decoder."""

from collections.abc import Callable
from functools import partial

import numpy as np

from tnpolar.base import checks
from tnpolar.base.arrays import Symbols
from tnpolar.base.threads import BUILDING
from tnpolar.channels.evidence import Evidence
from tnpolar.codes.code import Code, payloads
from tnpolar.decoding.decoder import DECODING_RULES, Decoder
from tnpolar.decoding.per_input import InputByInput, needs_networks


class SCDecoder(Decoder):
    """Decides the inputs in order, each given the earlier decisions. A tie decides 0.

    It runs as a compiled sweep. A nonlinear circuit that is freely wired has none, and takes one
    contraction for each message symbol. A CRC is stripped, not checked.

    >>> from tnpolar import Code, polar
    >>> decoder = SCDecoder(Code(polar(4), info=[2, 3]))
    >>> decoder.decode([-2.0, 1.5, 0.5, 3.0]).tolist()
    [1, 0]
    """

    def __init__(self, code: Code, rule: str = "sum-product", threads: int = 1) -> None:
        super().__init__(code, threads, rule=rule)
        checks.one_of(rule, "rule", DECODING_RULES)
        self._decide: Callable[[Evidence, slice, Symbols], None]
        if needs_networks(code.circuit):
            self._decide = partial(InputByInput(code.circuit, rule == "min-sum").decide, code)
        else:
            with BUILDING:
                from tnpolar.decoding.compiled import CompiledSweep  # Loads LLVM.

                self._decide = CompiledSweep(code, rule).decide

    @property
    def rule(self) -> str:
        return str(self._settings["rule"])

    @property
    def _label(self) -> str:
        return f"SC {self.rule}"

    def _decode(self, evidence: Evidence, part: slice, messages: Symbols) -> None:
        code = self.code
        if code.crc is None and not code.systematic:
            self._decide(evidence, part, messages)
            return
        decided = np.empty((len(messages), len(code.info)), dtype=np.uint8)
        self._decide(evidence, part, decided)
        messages[:] = payloads(code, decided)[:, : code.dimension]
