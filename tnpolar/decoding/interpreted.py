"""`Program.run`: a decoder around the interpreter, so that it takes what `decode` takes."""

from typing import Any

import numpy as np

from tnpolar.backends.numpy.interpreter import Interpreter
from tnpolar.backends.numpy.quantizing import quantized
from tnpolar.base.arrays import Floats, Mask, Symbols, chunks
from tnpolar.base.limits import require_memory
from tnpolar.channels.evidence import Evidence
from tnpolar.codes.code import passes_crc, with_all_sent
from tnpolar.decoding.compiled import eligible_metrics
from tnpolar.decoding.decoder import Decoder
from tnpolar.decoding.fallback import formats_to_try
from tnpolar.decoding.lists import list_sizes
from tnpolar.decoding.soft_values import checked, unchecked
from tnpolar.program.blueprint import Blueprint, Policy, routine_of
from tnpolar.program.formats import INTEGER_FORMATS, PROBABILITIES_64, TANDEM
from tnpolar.program.operations import Contract
from tnpolar.program.passes.states import with_states
from tnpolar.program.program import RUNNER, Program, parts_of
from tnpolar.program.routine import Routine
from tnpolar.program.semirings import MIN_SUM, SaturatingMinSum, Semiring, SumWithLargestTerm
from tnpolar.sweep.planners import is_planned_in_time, plan_of

_WORKING_BYTES = 2**27
_BYTES_PER_WEIGHT = 16
_TIE_IN_LISTS = 1e-9


class InterpretedDecoder(Decoder):
    def __init__(self, program: Program) -> None:
        self._own, memoryless = parts_of(program)
        arithmetic = self._own.arithmetic
        super().__init__(program.code, 1, list_size=self._own.list_size, **arithmetic.settings)
        self._integers = INTEGER_FORMATS.get(arithmetic.precision)
        self._by_states = {1: memoryless}

    @property
    def _label(self) -> str:
        return f"interpreted {self._own}"

    def _prepare(self, states: int) -> Routine:
        """A channel with memory needs a tree in the order of time, which most circuits have."""
        if states not in self._by_states:
            circuit, policy = self.code.circuit, self._own.policy
            numbers = formats_to_try(self._own.arithmetic, plan_of(circuit, states), policy)[0]
            if is_planned_in_time(circuit):
                routine = with_states(self._by_states[1], states, circuit)
            else:
                routine = routine_of(Blueprint(with_all_sent(self.code), policy, numbers, states))
            self._by_states[states] = routine
        return self._by_states[states]

    def _decode(self, evidence: Evidence, part: slice, messages: Symbols) -> None:
        routine, own = self._prepare(evidence.states), self._own
        logs = self._logs(evidence, part)
        sizes = [1, *list_sizes(own.list_size)] if own.is_adaptive else [own.list_size]
        pending = np.arange(len(messages))
        for size in sizes:
            per_frame = size * _bytes_per_path(routine)
            require_memory(per_frame, "the interpreter", "use the decoder itself")
            passed = np.zeros(len(pending), dtype=bool)
            for some in chunks(len(pending), per_frame, _WORKING_BYTES):
                payloads, passed[some] = self._best(routine, logs[pending[some]], size)
                messages[pending[some]] = payloads[:, : self.code.dimension]
            pending = pending[~passed]

    def _logs(self, evidence: Evidence, part: slice) -> Floats:
        if self._integers is None:
            return evidence.logs(part)
        checked(evidence, part)  # Refuses NaN, which quantizing would hide.
        llr = unchecked(evidence, part, self._integers)
        if llr.dtype.kind == "f":
            rate = self.code.dimension / self.code.circuit.length
            llr = quantized(llr, self._integers, self._own.arithmetic.llr_scale, rate)
        return Evidence(llr.clip(min=-self._integers.largest), is_llr=True).logs()

    def _semiring(self, tie: float) -> Semiring:
        if self._integers is not None:
            return SaturatingMinSum(self._integers.largest)
        return MIN_SUM if self._own.arithmetic.rule == "min-sum" else SumWithLargestTerm(tie)

    def _best(self, routine: Routine, logs: Floats, size: int) -> tuple[Symbols, Mask]:
        """The likeliest path that passes the CRC, or else the likeliest; and whether it passes."""
        is_sc = size == 1 and (self._own.policy is Policy.SC or self._own.is_adaptive)
        semiring = self._semiring(PROBABILITIES_64.near_tie if is_sc else _TIE_IN_LISTS)
        interpreter = Interpreter(routine, semiring, logs, size)
        payloads, metrics = interpreter.run()
        tied = interpreter.has_tie
        if is_sc and self._own.arithmetic.rule == "sum-product" and tied.any():
            # As in the precision fallback, such a frame leaves all its close calls to min-sum.
            coarser = self._semiring(TANDEM.near_tie)
            payloads[tied] = Interpreter(routine, coarser, logs[tied], size).run()[0]
        passed = passes_crc(self.code, payloads)
        if size > 1:
            passed &= metrics.real > -np.inf
        chosen = semiring.ranks(eligible_metrics(metrics, passed)).argmax(axis=1)
        frames = np.arange(len(logs))
        return payloads[frames, chosen], passed[frames, chosen]


def _bytes_per_path(routine: Routine) -> int:
    """The tables, and the terms of the largest step."""
    sizes = [routine.length * routine.q * routine.cells]
    for contract in routine.of_kind(Contract):
        blocks, step = routine.tables[contract.table].blocks, contract.step
        sizes.append(blocks * step.entries * step.count)
    return 4 * _BYTES_PER_WEIGHT * max(sizes)


@RUNNER.provide
def _run(program: Program, *given: Any, **named: Any) -> Symbols:
    return InterpretedDecoder(program).decode(*given, **named)
