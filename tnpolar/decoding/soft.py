"""Soft output in two passes, for the compiled decoders and for the interpreter.

First the decoder decides, by its own rule and in its own precision. Then a replay goes over the
same paths by the exact rule, adds up Q as in `confidence.py`, and takes its derivatives. Q is
linear in each output's two likelihoods:

    Q = W(0) dQ/dW(0) + W(1) dQ/dW(1)

The two terms are the likelihoods of the codewords that have a 0 there, and a 1. So the log of their
ratio is the posterior LLR. The ratio of the derivatives alone gives the extrinsic LLR, and does not
depend on W, however certain that is.
"""

from collections.abc import Callable
from typing import Any, NamedTuple, Protocol, Self

import numpy as np

from tnpolar.base.arrays import Floats, Ints, chunks
from tnpolar.channels.evidence import LARGEST_LOG, Evidence, SoftArguments
from tnpolar.codes.code import Code, messages_in, require_xor
from tnpolar.decoding.adaptive import Answers, last_sizes
from tnpolar.decoding.confidence import chances_from
from tnpolar.decoding.received import Unmatcher, coset_signs, given_evidence
from tnpolar.decoding.soft_values import as_slice, checked, require_scale, takes_integers
from tnpolar.program.replay import Derivatives
from tnpolar.program.settings import Settings
from tnpolar.program.soft_output import SoftOutput

# The first pass takes pieces whose paths have about so many LLRs in all.
_VALUES_AT_ONCE, _LEAST_PATHS = 2**20, 16
# The second takes smaller ones, so that its results stay in the cache until they are added up.
_VALUES_IN_CACHE, _LEAST_FRAMES = 2**18, 1024


class TermsOfQ(Protocol):
    """A `PathTree`, or one for each code block."""

    def of_frames(self, frames: slice | Ints) -> Self: ...


class Passes(NamedTuple):
    """What a back end does for some frames, with SC or a list of some size.

    `answers` only decides. `paths` also gives the terms of Q.
    `differentiate` takes the LLRs of the circuit's outputs and those terms, and fills in the rest.
    """

    answers: Callable[[int, Ints], Answers]
    paths: Callable[[int, Ints], tuple[Answers, TermsOfQ]]
    differentiate: Callable[[Floats, Any, Derivatives], None]


def require_soft_output(code: Code) -> None:
    way_out = "trace gives the error probability and each input's likelihoods for any code"
    require_xor(code.circuit, "soft output", way_out)


def for_soft_output(code: Code, soft: SoftArguments) -> SoftArguments:
    """Soft values of single outputs. Factors serve if they are products of such."""
    require_soft_output(code)
    if soft.log_transitions is None and soft.log_factors is None:
        return soft
    given = Evidence.of(soft, code, code.circuit.q)
    if given.states > 1:
        raise ValueError(
            "soft output needs a memoryless channel; for one with memory, give it the LLRs of an "
            "equalizer"
        )
    if given.leaves.is_plain:
        return soft
    if not given.has_product_factors(code.circuit.q):
        raise ValueError(
            "soft output takes each bit's own likelihoods, and these log_factors join several; "
            "give it those of a QAM with joint=False, or use trace for the error probability"
        )
    return SoftArguments(log_likelihoods=given.output_by_output(code, code.circuit.q).values)


class SoftDecoding:
    """It fills in its `output` part by part."""

    def __init__(
        self,
        code: Code,
        settings: Settings,
        unmatcher: Unmatcher | None,
        evidence: Evidence,
        passes: Passes,
    ) -> None:
        require_scale(evidence, settings.arithmetic, "soft output")
        self._code, self._settings, self._unmatcher = code, settings, unmatcher
        self._evidence, self._passes = evidence, passes
        self._given = given_evidence(evidence)
        is_single = self._given.is_llr and self._given.values.dtype == np.float32
        count, floats = evidence.frame_count, np.float32 if is_single else np.float64
        self._messages = np.empty((count, code.dimension), dtype=np.uint8)
        self._posterior = np.empty((count, code.length), floats)
        self._extrinsic = np.empty((count, code.length), floats)
        self._chances, self._passed = np.empty(count), np.empty(count, dtype=bool)

    @property
    def output(self) -> SoftOutput:
        code, batch = self._code, self._evidence.batch_shape
        return SoftOutput(
            self._messages.reshape(*batch, code.dimension),
            self._posterior.reshape(*batch, code.length),
            self._extrinsic.reshape(*batch, code.length),
            self._chances.reshape(batch),
            self._passed.reshape(batch),
        )

    def fill(self, part: slice) -> None:
        frames = np.arange(part.start, part.stop)
        for size, own in last_sizes(self._settings, self._passes.answers, frames):
            paths = max(size, 1)
            most = max(_VALUES_AT_ONCE // self._code.circuit.length, _LEAST_PATHS)
            for piece in chunks(len(own), paths, most):
                self._decode(size, own[piece])

    def _decode(self, size: int, frames: Ints) -> None:
        rows = as_slice(frames)
        answers, tree = self._passes.paths(size, frames)
        self._messages[rows] = messages_in(self._code, answers.payloads)
        self._passed[rows] = answers.passed if self._code.crc else True
        most = max(_VALUES_IN_CACHE // self._code.circuit.length, _LEAST_FRAMES)
        for piece in chunks(len(frames), 1, most):
            self._weigh(frames[piece], tree.of_frames(piece))

    def _weigh(self, frames: Ints, tree: TermsOfQ) -> None:
        rows = as_slice(frames)
        # Neighbouring frames are views of the output, and need not be copied back.
        posterior, extrinsic = self._posterior[rows], self._extrinsic[rows]
        given, log_odds = self._given_llrs(frames), np.empty(len(frames))
        with np.errstate(over="ignore", under="ignore", invalid="ignore"):
            if (signs := coset_signs(self._evidence, rows)) is None:
                self._differentiate(given, tree, Derivatives(extrinsic, log_odds))
            else:
                self._differentiate(given * signs, tree, Derivatives(extrinsic, log_odds))
                extrinsic *= signs
            np.add(given, extrinsic, out=posterior)
        chances = chances_from(log_odds)
        if np.isnan(posterior.max()) or np.isnan(chances.max()):
            is_contradictory = np.isnan(posterior).any(axis=1) | np.isnan(chances)
            posterior[is_contradictory] = given[is_contradictory]
            extrinsic[is_contradictory], chances[is_contradictory] = 0, 1
        self._chances[rows] = chances
        if not isinstance(rows, slice):
            self._posterior[rows], self._extrinsic[rows] = posterior, extrinsic

    def _given_llrs(self, frames: Ints) -> Floats:
        """As floats in true units. The first pass has refused NaN."""
        given, arithmetic, rows = self._given, self._settings.arithmetic, as_slice(frames)
        if given.is_llr and given.values.itemsize <= 8:
            llr = np.ascontiguousarray(given.raw(rows), self._posterior.dtype)
            if llr.dtype == np.float32 or max(llr.max(), -llr.min()) <= LARGEST_LOG:
                is_scaled = takes_integers(self._evidence, arithmetic)
                return llr / arithmetic.llr_scale if is_scaled and arithmetic.llr_scale else llr
        return checked(given, rows)

    def _differentiate(self, llr: Floats, tree: TermsOfQ, found: Derivatives) -> None:
        """For the bits as they were sent."""
        if self._unmatcher is None:
            self._passes.differentiate(llr, tree, found)
            return
        at_outputs = self._unmatcher(llr)
        extrinsic = np.empty_like(at_outputs)
        self._passes.differentiate(at_outputs, tree, Derivatives(extrinsic, found.log_odds))
        found.extrinsic[:] = self._unmatcher.extrinsic(llr, extrinsic)
