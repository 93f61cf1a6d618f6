"""What SC and list decoders share: their arithmetic, tree, program, trace and soft output."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Callable
from functools import cached_property, partial
from typing import Any, TypeGuard

import numpy as np
from numpy.typing import ArrayLike

from tnpolar.base.arrays import Floats, Ints, Mask, Symbols
from tnpolar.base.subclasses import reduced
from tnpolar.base.threads import BUILDING
from tnpolar.channels.evidence import Evidence, SoftArguments
from tnpolar.channels.leaves import PLAIN, LeafShape
from tnpolar.codes.code import Code, messages_in, payload_inputs, with_all_sent, with_circuit
from tnpolar.decoding.adaptive import Answers, answers_in_stages
from tnpolar.decoding.code_blocks import StagesOfBlocks
from tnpolar.decoding.confidence import Confidence
from tnpolar.decoding.decoder import Decoder
from tnpolar.decoding.demapping import sweep_obstacle
from tnpolar.decoding.likelihoods import shape_for
from tnpolar.decoding.own import has_own_decode
from tnpolar.decoding.received import inputs_as_sent, likelihoods_as_sent
from tnpolar.decoding.soft import Passes, SoftDecoding, for_soft_output
from tnpolar.decoding.soft_values import has_scale, require_scale
from tnpolar.decoding.stages import Stages
from tnpolar.decoding.trace import Trace
from tnpolar.planning.schedule import Planner
from tnpolar.program.blueprint import Blueprint, Policy, routine_of
from tnpolar.program.program import Program
from tnpolar.program.settings import Settings
from tnpolar.program.soft_output import SoftOutput
from tnpolar.sweep.sweep import Sweep, plan_sweep

AnyStages = Stages | StagesOfBlocks


class SweepDecoder(Decoder):
    _program_settings: Settings
    # The sweep that a user's planner chose, if there was one.
    _steered: Sweep | None
    _by_leaves: dict[LeafShape, AnyStages]

    def __init__(self, code: Code, threads: int, own: Settings, planner: Planner | None) -> None:
        settings = own.arithmetic.settings
        if own.policy is Policy.LIST:
            settings = {"list_size": own.list_size, **settings, "adaptive": own.is_adaptive}
            settings |= {} if own.doubt is None else {"doubt": own.doubt}
        super().__init__(code, threads, **settings)
        self._program_settings = own
        if planner is not None:
            _require_one_block(code, "a planner's tree")
        self._steered = None if planner is None else plan_sweep(code.circuit, planner=planner)
        self._by_leaves = {}
        self._prepare(PLAIN)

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
        _require_one_block(self.code, "a program")
        blueprint = self._blueprint()
        code = with_circuit(self.code, blueprint.code.circuit)
        return Program(code, self._program_settings, routine_of(blueprint))

    def trace(
        self,
        llr: ArrayLike | None = None,
        *,
        log_likelihoods: ArrayLike | None = None,
        log_transitions: ArrayLike | None = None,
        log_factors: ArrayLike | None = None,
        frozen_values: ArrayLike | None = None,
        flip: ArrayLike | None = None,
    ) -> Trace:
        """Decode as `decode` does, and say what was decided and how sure that is.

        Args:
            llr: log P(0) / P(1) of each bit, of shape (..., length).
            log_likelihoods: Instead of `llr`: (..., length, q).
            log_transitions: Instead of `llr`, from a channel with memory: (..., length, q, states,
                states). Time runs in `block_order`.
            log_factors: Instead of `llr`, for symbols that carry several outputs: (..., symbols,
                entries), as from `QAM.log_factors`. They follow `block_order`.
            frozen_values: Each frame's own frozen symbols (..., frozen), in a linear code.
            flip: For SC: booleans (..., circuit.length) that mark inputs to decide the other way.

        Returns:
            The messages, the inputs and their LLRs, the CRC's verdicts and the error probabilities.
        """
        soft = SoftArguments(llr, log_likelihoods, log_transitions, log_factors)
        evidence = self._evidence(soft, frozen_values, flip, keeps_copy=True)
        count, code, batch = evidence.frame_count, self.code, evidence.batch_shape
        weighs = has_scale(evidence, self._program_settings.arithmetic)
        payloads = np.empty((count, len(code.info)), dtype=np.uint8)
        inputs = np.empty((count, code.circuit.length), dtype=np.uint8)
        passed, chances = np.empty(count, dtype=bool), np.empty(count)

        def trace_part(part: slice) -> None:
            answers = self._answers(evidence, part, weighs=weighs)
            payloads[part] = answers.payloads
            passed[part] = answers.passed | (code.crc is None)
            inputs[part] = inputs_as_sent(evidence, part, payload_inputs(code, answers.payloads))
            if answers.error_probabilities is not None:
                chances[part] = answers.error_probabilities

        self._in_parts(evidence, trace_part)
        return Trace(
            messages_in(code, payloads).copy().reshape(*batch, code.dimension),
            inputs.reshape(*batch, code.circuit.length),
            passed.reshape(batch),
            chances.reshape(batch) if weighs else None,
            partial(self._llrs, evidence, payloads),
        )

    def decode_soft(
        self,
        llr: ArrayLike | None = None,
        *,
        log_likelihoods: ArrayLike | None = None,
        log_transitions: ArrayLike | None = None,
        log_factors: ArrayLike | None = None,
        frozen_values: ArrayLike | None = None,
        flip: ArrayLike | None = None,
    ) -> SoftOutput:
        """Decode as `decode` does, and give an LLR for each bit that was sent.

        It takes a binary linear code. The LLRs come from the exact rule on the paths that this
        decoder took, whatever its own rule and precision are.

        Args:
            llr: log P(0) / P(1) of each bit, of shape (..., length).
            log_likelihoods: Instead of `llr`: (..., length, 2).
            log_transitions: Refused, unless the channel has a single state.
            log_factors: Refused, unless each output is demapped alone, as with `joint=False`.
            frozen_values: Each frame's own frozen symbols (..., frozen).
            flip: For SC: booleans (..., circuit.length) that mark inputs to decide the other way.

        Returns:
            The messages, the posterior and extrinsic LLRs, and the error probabilities.
        """
        soft = SoftArguments(llr, log_likelihoods, log_transitions, log_factors)
        evidence = self._evidence(for_soft_output(self.code, soft), frozen_values, flip)
        stages, own = self._prepare(PLAIN), self._program_settings
        if stages.per_input is not None:
            raise ValueError(
                f"soft output needs a compiled sweep, and {self.code.circuit!r} has none that "
                "is narrow enough; use fewer or narrower gates"
            )
        stages.replay(own.list_size)  # A list that does not fit is refused before any work.
        attempt = self._attempt(evidence, weighs=False)
        passes = Passes(attempt, partial(stages.paths, evidence), stages.differentiate)
        decoding = SoftDecoding(self.code, own, self._unmatcher, evidence, passes)
        self._in_parts(evidence, decoding.fill)
        return decoding.output

    def _llrs(self, evidence: Evidence, payloads: Symbols) -> Floats:
        stages = self._prepare(evidence.leaves)
        found = np.empty(shape_for(self.code.circuit, len(payloads)))

        def fill_part(part: slice) -> None:
            inputs = payload_inputs(self.code, payloads[part])
            own = stages.likelihoods(evidence, np.arange(part.start, part.stop), inputs)
            found[part] = likelihoods_as_sent(evidence, part, own)

        self._in_parts(evidence, fill_part)
        return found.reshape(*evidence.batch_shape, *found.shape[1:])

    def _answers(self, evidence: Evidence, part: slice, *, weighs: bool) -> Answers:
        attempt = self._attempt(evidence, weighs=weighs)
        return answers_in_stages(self._program_settings, attempt, np.arange(part.start, part.stop))

    def _attempt(self, evidence: Evidence, *, weighs: bool) -> Callable[[int, Ints], Answers]:
        """It decodes some frames with SC or a list of some size."""
        own = self._program_settings
        if own.doubt is not None:
            require_scale(evidence, own.arithmetic, "a list that grows by its doubt")
            weighs = True
        stages = self._prepare(evidence.leaves)
        return partial(stages.answers, evidence, weighs=weighs, doubt=own.doubt)

    def _decode(self, evidence: Evidence, part: slice, messages: Symbols) -> None:
        self._decode_and_check(evidence, part, messages)

    def _decode_and_check(self, evidence: Evidence, part: slice, messages: Symbols) -> Mask:
        answers = self._answers(evidence, part, weighs=False)
        messages[:] = messages_in(self.code, answers.payloads)
        return ~answers.passed & (self.code.crc is not None)

    def _prepare(self, leaves: LeafShape) -> AnyStages:
        if leaves not in self._by_leaves:
            code, arithmetic = self._code_to_compile(leaves), self._program_settings.arithmetic
            with BUILDING:
                stages = (
                    Stages(code, Confidence(self.code), arithmetic, leaves)
                    if len(code.blocks) == 1
                    else StagesOfBlocks(code, arithmetic, leaves)
                )
                self._compile(stages)
                self._by_leaves[leaves] = stages
        return self._by_leaves[leaves]

    def _obstacle(self, leaves: LeafShape) -> str | None:
        return sweep_obstacle(swept_code(self), self._program_settings.arithmetic, leaves)

    @abstractmethod
    def _compile(self, stages: AnyStages) -> None:
        """Compile what `decode` is sure to need, so that a code past a limit is refused at once."""

    @abstractmethod
    def _blueprint(self) -> Blueprint:
        """That of the machine code which a memoryless channel's frames go to first."""

    def _code_to_compile(self, leaves: LeafShape) -> Code:
        if self._steered is not None and leaves.states > 1:
            raise ValueError(
                "a channel with memory is decoded in the order of time, so no planner can choose "
                "its tree; leave out the planner"
            )
        return with_all_sent(swept_code(self))


def _require_one_block(code: Code, what: str) -> None:
    if len(code.blocks) > 1:
        raise ValueError(
            f"{what} is for one code block, and this code has {len(code.blocks)}, which are "
            "decoded apart; make a decoder for each of code.blocks"
        )


def decodes_by_its_sweep(decoder: Decoder) -> TypeGuard[SweepDecoder]:
    """Whether its trace and its program are true to its `decode`, which a subclass may replace."""
    return isinstance(decoder, SweepDecoder) and not has_own_decode(decoder)


def settings_of(decoder: SweepDecoder) -> Settings:
    return decoder._program_settings  # noqa: SLF001


def stages_of(decoder: SweepDecoder, leaves: LeafShape) -> AnyStages:
    return decoder._prepare(leaves)  # noqa: SLF001


def swept_code(decoder: SweepDecoder) -> Code:
    """Its code, on the tree that its planner chose."""
    steered = decoder._steered  # noqa: SLF001
    return decoder.code if steered is None else with_circuit(decoder.code, steered.circuit)
