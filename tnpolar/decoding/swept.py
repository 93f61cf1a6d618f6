"""What SC and list decoders share: their arithmetic, their tree, and their program."""

from __future__ import annotations

from abc import abstractmethod
from functools import cached_property
from typing import Any

from tnpolar.base.subclasses import reduced
from tnpolar.codes.code import Code, with_all_sent, with_circuit
from tnpolar.decoding.decoder import Decoder
from tnpolar.planning.schedule import Planner
from tnpolar.program.blueprint import Blueprint, Policy, routine_of
from tnpolar.program.program import Program
from tnpolar.program.settings import Settings
from tnpolar.sweep.sweep import Sweep, plan_sweep


class SweepDecoder(Decoder):
    _program_settings: Settings
    # The sweep that a user's planner chose, if there was one.
    _steered: Sweep | None

    def __init__(self, code: Code, threads: int, own: Settings, planner: Planner | None) -> None:
        settings = own.arithmetic.settings
        if own.policy is Policy.LIST:
            settings = {"list_size": own.list_size, **settings, "adaptive": own.is_adaptive}
        super().__init__(code, threads, **settings)
        self._program_settings = own
        self._steered = None if planner is None else plan_sweep(code.circuit, planner=planner)

    def __reduce__(self) -> tuple[Any, ...]:
        steered = {} if self._steered is None else {"planner": self._steered}
        return reduced(self, self.code, threads=self.threads, **self._settings, **steered)

    @property
    def rule(self) -> str:
        return self._program_settings.arithmetic.rule

    @property
    def precision(self) -> str:
        return self._program_settings.arithmetic.precision

    @property
    def _label(self) -> str:
        return str(self._program_settings)

    @cached_property
    def program(self) -> Program:
        """The operations that it runs, as plain data."""
        blueprint = self._blueprint()
        code = with_circuit(self.code, blueprint.code.circuit)
        return Program(code, self._program_settings, routine_of(blueprint))

    @abstractmethod
    def _blueprint(self) -> Blueprint:
        """That of the machine code which a memoryless channel's frames go to first."""

    def _code_to_compile(self, states: int) -> Code:
        if self._steered is None:
            return with_all_sent(self.code)
        if states > 1:
            raise ValueError(
                "a channel with memory is decoded in the order of time, so no planner can choose "
                "its tree; leave out the planner"
            )
        return with_circuit(with_all_sent(self.code), self._steered.circuit)
