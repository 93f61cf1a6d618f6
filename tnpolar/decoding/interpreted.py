"""A decoder around the interpreter, so that `Program.run` takes what `decode` takes."""

from functools import partial
from itertools import count
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from tnpolar.backends.numpy.interpreter import Interpreter
from tnpolar.backends.numpy.quantizing import quantized
from tnpolar.backends.numpy.reverse import differentiate
from tnpolar.base.arrays import Floats, Ints, Mask, Symbols, chunks
from tnpolar.base.limits import require_memory
from tnpolar.base.logs import log_sum
from tnpolar.channels.evidence import Evidence, SoftArguments
from tnpolar.channels.leaves import PLAIN, LeafShape
from tnpolar.codes.code import messages_in, passes_crc, payload_inputs, with_all_sent
from tnpolar.decoding.adaptive import PLAIN_SC, Answers, answers_in_stages, joined
from tnpolar.decoding.compiled import eligible_metrics
from tnpolar.decoding.confidence import Confidence
from tnpolar.decoding.decoder import Decoder
from tnpolar.decoding.demapping import sweep_obstacle
from tnpolar.decoding.exact_sweep import log_posteriors
from tnpolar.decoding.fallback import formats_to_try
from tnpolar.decoding.path_trees import tree_of_list, tree_of_path
from tnpolar.decoding.received import flips_of
from tnpolar.decoding.soft import Passes, SoftDecoding, for_soft_output, require_soft_output
from tnpolar.decoding.soft_values import as_llrs, checked, require_scale, unchecked
from tnpolar.program.blueprint import Blueprint, Policy, routine_of
from tnpolar.program.formats import INTEGER_FORMATS, PROBABILITIES_64, TANDEM
from tnpolar.program.operations import Contract
from tnpolar.program.passes.states import with_states
from tnpolar.program.program import RUNNER, Program, parts_of
from tnpolar.program.replay import Derivatives, Forks, PathTree, reversed_replay
from tnpolar.program.routine import Routine
from tnpolar.program.semirings import (
    MIN_SUM,
    SaturatingMinSum,
    Semiring,
    SumWithLargestTerm,
    Weights,
)
from tnpolar.program.soft_output import SoftOutput
from tnpolar.sweep.planners import is_planned_in_time, plan_of

_WORKING_BYTES = 2**27
_BYTES_PER_WEIGHT = 16
# A replay keeps several versions of each table, and their derivatives.
_REPLAY_FACTOR = 4
_TIE_IN_LISTS = 1e-9


class _Interpreted(NamedTuple):
    """A row for each frame: its paths, what each fork dropped, if it met a tie, and its forks."""

    payloads: Symbols
    metrics: Weights
    dropped: Floats
    has_tie: Mask
    parents: Ints
    symbols: Symbols


class InterpretedDecoder(Decoder):
    def __init__(self, program: Program) -> None:
        self._own, memoryless = parts_of(program)
        arithmetic = self._own.arithmetic
        super().__init__(program.code, 1, list_size=self._own.list_size, **arithmetic.settings)
        self._integers = INTEGER_FORMATS.get(arithmetic.precision)
        self._takes_flips = self._own.policy is Policy.SC
        self._confidence = Confidence(program.code)
        self._by_leaves = {PLAIN: memoryless}
        self._replays: dict[int, Routine] = {}

    @property
    def _label(self) -> str:
        return f"interpreted {self._own}"

    def _prepare(self, leaves: LeafShape) -> Routine:
        """A channel with memory needs a tree in the order of time, which most circuits have.

        Factors with several legs always get a routine of their own.
        """
        if leaves not in self._by_leaves:
            circuit, policy = self.code.circuit, self._own.policy
            numbers = formats_to_try(self._own.arithmetic, plan_of(circuit, leaves), policy)[0]
            if leaves.legs == 1 and is_planned_in_time(circuit):
                routine = with_states(self._by_leaves[PLAIN], leaves.states, circuit)
            else:
                routine = routine_of(Blueprint(with_all_sent(self.code), policy, numbers, leaves))
            self._by_leaves[leaves] = routine
        return self._by_leaves[leaves]

    def _obstacle(self, leaves: LeafShape) -> str | None:
        return sweep_obstacle(self.code, self._own.arithmetic, leaves)

    def _decode(self, evidence: Evidence, part: slice, messages: Symbols) -> None:
        if self._own.doubt is not None:
            require_scale(evidence, self._own.arithmetic, "a list that grows by its doubt")
        frames = np.arange(part.start, part.stop)
        answers = answers_in_stages(self._own, partial(self._answers, evidence), frames)
        messages[:] = messages_in(self.code, answers.payloads)

    def decode_soft(
        self, soft: SoftArguments, frozen_values: ArrayLike | None, flip: ArrayLike | None
    ) -> SoftOutput:
        evidence = self._evidence(for_soft_output(self.code, soft), frozen_values, flip)
        per_frame = _REPLAY_FACTOR * self._own.list_size * _bytes_per_path(self._prepare(PLAIN))
        require_memory(per_frame, "the interpreter's reverse pass", "use the decoder itself")
        passes = Passes(
            partial(self._answers, evidence), partial(self._paths, evidence), self._differentiate
        )
        decoding = SoftDecoding(self.code, self._own, self._unmatcher, evidence, passes)
        for part in chunks(evidence.frame_count, per_frame, _WORKING_BYTES):
            decoding.fill(part)
        return decoding.output

    def _paths(self, evidence: Evidence, size: int, frames: Ints) -> tuple[Answers, PathTree]:
        answers, found, chosen = self._best(self._prepare(PLAIN), evidence, frames, size)
        if size <= 1:
            return answers, tree_of_path(self.code, answers.payloads)
        forks, passed = Forks(found.parents, found.symbols), passes_crc(self.code, found.payloads)
        is_possible = found.metrics.real > -np.inf
        return answers, tree_of_list(self.code, forks, is_possible, passed, chosen)

    def reversed_routine(self, size: int) -> Routine:
        """The replay of so many paths, with its reverse pass."""
        if size not in self._replays:
            require_soft_output(self.code)
            blueprint = Blueprint(with_all_sent(self.code), Policy.REPLAY, PROBABILITIES_64)
            self._replays[size] = reversed_replay(blueprint, self._confidence.checks_after, size)
        return self._replays[size]

    def _differentiate(self, llr: Floats, tree: PathTree, found: Derivatives) -> None:
        routine = self.reversed_routine(tree.answer.shape[1])
        logs = Evidence(llr, is_llr=True).logs()
        found.extrinsic[:], found.log_odds[:] = differentiate(routine, logs, tree)

    def _answers(self, evidence: Evidence, size: int, frames: Ints) -> Answers:
        routine = self._prepare(evidence.leaves)
        per_frame = max(size, 1) * _bytes_per_path(routine)
        require_memory(per_frame, "the interpreter", "use the decoder itself")
        parts = [
            self._best(routine, evidence, frames[some], size)[0]
            for some in chunks(len(frames), per_frame, _WORKING_BYTES)
        ]
        return joined(parts)

    def _logs(self, evidence: Evidence, frames: Ints) -> tuple[Floats, Floats]:
        """The log-likelihoods, and the factor by which each frame's became integers."""
        if self._integers is None:
            return evidence.logs(frames), np.ones(len(frames))
        checked(evidence, frames)  # Refuses NaN, which quantizing would hide.
        llr, scale = unchecked(evidence, frames, self._integers), self._own.arithmetic.llr_scale
        factors = np.full(len(frames), scale or 1.0)
        if llr.dtype.kind == "f":
            rate = self.code.dimension / self.code.circuit.length
            llr, factors = quantized(llr, self._integers, scale, rate)
        largest = self._integers.largest
        return Evidence(llr.clip(-largest, largest), is_llr=True).logs(), factors

    def _semiring(self, tie: float) -> Semiring:
        if self._integers is not None:
            return SaturatingMinSum(self._integers.largest)
        return MIN_SUM if self._own.arithmetic.rule == "min-sum" else SumWithLargestTerm(tie)

    def _best(
        self, routine: Routine, evidence: Evidence, frames: Ints, size: int
    ) -> tuple[Answers, _Interpreted, Ints]:
        """The likeliest path that passes the CRC, or else the likeliest; the list; its place."""
        logs, factors = self._logs(evidence, frames)
        flips = self._flips(evidence, frames)
        semiring = self._semiring(PROBABILITIES_64.near_tie if size == PLAIN_SC else _TIE_IN_LISTS)
        found = self._run(Interpreter(routine, semiring, logs, max(size, 1), flips), factors)
        tied = found.has_tie.copy()
        if size == PLAIN_SC and self._own.arithmetic.rule == "sum-product" and tied.any():
            # As in the precision fallback, such a frame leaves all its close calls to min-sum.
            coarser = self._semiring(TANDEM.near_tie)
            again = Interpreter(
                routine, coarser, logs[tied], 1, None if flips is None else flips[tied]
            )
            for whole, part in zip(found, self._run(again, factors[tied]), strict=True):
                whole[tied] = part
        passed = passes_crc(self.code, found.payloads)
        if size > 1 or self._own.doubt is not None:
            passed &= found.metrics.real > -np.inf
        chosen = semiring.ranks(eligible_metrics(found.metrics, passed)).argmax(axis=1)
        rows = np.arange(len(logs))
        payloads, is_passed = found.payloads[rows, chosen], passed[rows, chosen]
        if self._own.doubt is None:
            return Answers(payloads, is_passed), found, chosen
        likelihoods = None
        if self._own.arithmetic.rule == "min-sum":
            likelihoods = self._min_sum_likelihoods((logs.T / factors).T, evidence.leaves, payloads)
        metrics = found.metrics.real / factors[:, None]
        chances = self._confidence.of_list(found.dropped, metrics, passed, chosen, likelihoods)
        return Answers(payloads, is_passed, chances), found, chosen

    def _min_sum_likelihoods(self, logs: Floats, leaves: LeafShape, payloads: Symbols) -> Floats:
        """What the compiled genie gives for the inputs of these payloads."""
        evidence = Evidence(logs, is_llr=False, leaves=leaves)
        inputs = payload_inputs(self.code, payloads)
        return as_llrs(log_posteriors(self.code.circuit, evidence, inputs, best_only=True))

    def _flips(self, evidence: Evidence, frames: Ints) -> Mask | None:
        """Over all the inputs of the circuit."""
        if (own := flips_of(evidence, frames)) is None:
            return None
        flips = np.zeros((len(frames), self.code.circuit.length), dtype=bool)
        flips[:, self.code.info] = own
        return flips

    def _run(self, interpreter: Interpreter, factors: Floats) -> _Interpreted:
        dropped: list[Floats] = [np.zeros((len(factors), 0))]
        if self._own.doubt is not None:
            interpreter.note_dropped = lambda logs: dropped.append(log_sum(logs / factors[:, None]))
        shape = len(factors), len(self.code.info) * (interpreter.size > 1), interpreter.size
        parents, symbols, forks = np.empty(shape, np.uint16), np.empty(shape, np.uint8), count()

        def note_fork(*taken: Ints) -> None:
            fork = next(forks)
            parents[:, fork], symbols[:, fork] = taken

        interpreter.note_fork = note_fork
        payloads, metrics = interpreter.run()
        paths = payloads.copy(), metrics, np.column_stack(dropped), interpreter.has_tie
        return _Interpreted(*paths, parents, symbols)


def _bytes_per_path(routine: Routine) -> int:
    """The tables, and the terms of the largest step."""
    sizes = [routine.leaves.size(routine.length, routine.q)]
    for contract in routine.of_kind(Contract):
        blocks, step = routine.tables[contract.table].blocks, contract.step
        sizes.append(blocks * step.entries * step.count)
    return 4 * _BYTES_PER_WEIGHT * max(sizes)


@RUNNER.provide
def _interpreted(program: Program) -> InterpretedDecoder:
    return InterpretedDecoder(program)
