"""All that an SC or list decoder compiles for one kind of channel, each part at its first use."""

from __future__ import annotations

from collections.abc import Callable, Hashable
from contextlib import suppress
from typing import TYPE_CHECKING, Any, NamedTuple, TypeVar

import numpy as np

from tnpolar.backends.compiled import compile_trace
from tnpolar.base.arrays import Floats, Ints, Mask, Symbols, chunks
from tnpolar.base.limits import OverMemoryError
from tnpolar.base.threads import BUILDING
from tnpolar.channels.evidence import Evidence, Frames
from tnpolar.channels.leaves import LeafShape
from tnpolar.codes.code import Code, passes_crc, payload_inputs
from tnpolar.decoding.adaptive import PLAIN_SC, Answers, joined
from tnpolar.decoding.compiled import CompiledList, CompiledReplay, CompiledSC
from tnpolar.decoding.confidence import Confidence
from tnpolar.decoding.decoder import USUALLY_TOGETHER
from tnpolar.decoding.likelihoods import InputLikelihoods
from tnpolar.decoding.path_trees import tree_of_list, tree_of_path
from tnpolar.decoding.per_input import InputByInput, has_no_sweep
from tnpolar.decoding.received import flips_of
from tnpolar.decoding.soft_values import as_slice, unchecked, with_true_scale
from tnpolar.program import formats
from tnpolar.program.arithmetic import Arithmetic
from tnpolar.program.blueprint import Blueprint, Policy
from tnpolar.program.replay import Derivatives, Forks, PathTree

if TYPE_CHECKING:
    from tnpolar.backends.compiled import TraceExecutable

_Part = TypeVar("_Part")
# A list gives the symbols of all its paths, so its frames go in parts.
_SYMBOLS_AT_ONCE = 2**22


class Listed(NamedTuple):
    """The paths (frame, path) of a list, with their metrics and whether they pass the CRC."""

    payloads: Symbols
    metrics: Floats
    passed: Mask

    def taken(self, places: Ints) -> Listed:
        """The paths at these places (frame, place) of each frame's list."""
        own = np.arange(len(places))[:, None], places
        return Listed(self.payloads[own], self.metrics[own], self.passed[own])


class Stages:
    """`code` sends each output once. A circuit that has no sweep is decoded `per_input`."""

    def __init__(
        self, code: Code, confidence: Confidence, arithmetic: Arithmetic, leaves: LeafShape
    ) -> None:
        self._code, self._confidence = code, confidence
        self._arithmetic, self._leaves = arithmetic, leaves
        self._is_min_sum = arithmetic.rule == "min-sum"
        self._parts: dict[Hashable, Any] = {}
        self.per_input = None
        if has_no_sweep(code.circuit, leaves):
            self.per_input = InputByInput(code.circuit, best_only=self._is_min_sum)

    def sc(self, *, has_flips: bool = False) -> CompiledSC:
        return self._part(
            ("SC", has_flips),
            lambda: CompiledSC(self._code, self._arithmetic, self._leaves, has_flips=has_flips),
        )

    def list(
        self, size: int, *, notes_dropped: bool = False, notes_forks: bool = False
    ) -> CompiledList:
        return self._part(
            (size, notes_dropped, notes_forks),
            lambda: CompiledList(
                self._code,
                self._arithmetic,
                size,
                self._leaves,
                self._confidence if notes_dropped else None,
                notes_forks=notes_forks,
            ),
        )

    def replay(self, size: int) -> CompiledReplay:
        return self._part(
            ("replay", size), lambda: CompiledReplay(self._code, size, self._confidence)
        )

    def listed(self, evidence: Evidence, size: int, frames: Ints) -> Listed:
        """Every path of the list, in no order."""
        paths = self.list(size).paths(evidence, frames, every=True)
        return Listed(paths.payloads, paths.metrics, paths.passed)

    def paths(self, evidence: Evidence, size: int, frames: Ints) -> tuple[Answers, PathTree]:
        """The answers, and the terms of Q."""
        if size <= 1:
            answers = self.answers(evidence, size, frames, weighs=False, doubt=None)
            return answers, tree_of_path(self._code, answers.payloads)
        found = self.list(size, notes_forks=True).paths(evidence, frames, every=False)
        is_possible, chosen = found.metrics > -np.inf, (np.arange(len(frames)), found.chosen)
        forks = Forks(found.parents, found.symbols)
        tree = tree_of_list(self._code, forks, is_possible, found.passed, found.chosen)
        return Answers(found.payloads[:, 0], found.passed[chosen]), tree

    def differentiate(self, llr: Floats, tree: PathTree, found: Derivatives) -> None:
        self.replay(tree.answer.shape[1]).differentiate(llr, tree, found)

    def likelihoods(self, evidence: Evidence, frames: Ints, inputs: Symbols) -> Floats:
        """Those of each input, given the `inputs` before it, by the decoder's own rule."""
        return self._part(
            "genie",
            lambda: InputLikelihoods(
                self._code.circuit, self._arithmetic, self._leaves, bits=32, rate=self._code.rate
            ),
        ).of(evidence, frames, inputs)

    def decide(self, evidence: Evidence, frames: Frames, payloads: Symbols) -> None:
        """Fill in SC's message and CRC for some frames."""
        flips = flips_of(evidence, frames)
        if self.per_input is not None:
            self.per_input.decide(self._code, evidence, frames, payloads, flips)
        else:
            self.sc(has_flips=flips is not None).decide(evidence, frames, payloads, flips)

    def answers(
        self, evidence: Evidence, size: int, frames: Ints, *, weighs: bool, doubt: float | None
    ) -> Answers:
        """Those of SC or of a list. If it `weighs` them, they have their error probabilities.

        An answer of SC that is over the `doubt` will be replaced, so it need not be exact.
        """
        if size != PLAIN_SC:
            most = max(USUALLY_TOGETHER, _SYMBOLS_AT_ONCE // (size * self._code.length))
            parts = chunks(len(frames), 1, most)
            return joined([self._of_list(evidence, size, frames[part], weighs) for part in parts])
        payloads = np.zeros((len(frames), len(self._code.info)), dtype=np.uint8)
        if not weighs:
            self.decide(evidence, as_slice(frames), payloads)
            return Answers(payloads, passes_crc(self._code, payloads))
        tracer = self._part("trace", self._compiled_trace)
        if tracer is None:
            return Answers(*self._in_two_passes(evidence, frames))
        log_odds, is_left = self._traced(tracer, evidence, frames, payloads)
        passed = passes_crc(self._code, payloads)
        chances = self._confidence.of_path(log_odds, passed)
        if doubt is not None:
            is_left &= chances <= doubt
        if is_left.any():
            payloads[is_left], passed[is_left], chances[is_left] = self._in_two_passes(
                evidence, frames[is_left]
            )
        return Answers(payloads, passed, chances)

    def _traced(
        self, tracer: TraceExecutable, evidence: Evidence, frames: Ints, payloads: Symbols
    ) -> tuple[Floats, Mask]:
        """One pass fills in `payloads`, and gives the log of the odds against each.

        It also marks the frames that it leaves open, as they met a near-tie or need more range.
        """
        if (flips := flips_of(evidence, as_slice(frames))) is not None:
            payloads[:] = flips
        soft = unchecked(evidence, as_slice(frames), tracer.numbers)
        log_odds, is_left = tracer.trace(
            with_true_scale(soft, self._arithmetic.llr_scale), payloads
        )
        if tracer.numbers.saturates:  # It stores other tables than SC, which may saturate sooner.
            plain = np.empty_like(payloads)
            self.decide(evidence, as_slice(frames), plain)
            is_left |= (plain != payloads).any(axis=1)
        return log_odds, is_left

    def _in_two_passes(self, evidence: Evidence, frames: Ints) -> tuple[Symbols, Mask, Floats]:
        """Plain SC decides, and the genie goes over its decisions for their error probability."""
        payloads = np.empty((len(frames), len(self._code.info)), dtype=np.uint8)
        self.decide(evidence, as_slice(frames), payloads)
        inputs, passed = payload_inputs(self._code, payloads), passes_crc(self._code, payloads)
        log_odds = self._confidence.log_odds_of_path(
            self.likelihoods(evidence, frames, inputs), inputs
        )
        return payloads, passed, self._confidence.of_path(log_odds, passed)

    def _compiled_trace(self) -> TraceExecutable | None:
        """There is one for bits."""
        if self._code.circuit.q > 2 or self.per_input is not None:
            return None
        floats = formats.MIN_SUM_LOGS if self._is_min_sum else formats.PROBABILITIES_32
        numbers = formats.INTEGER_FORMATS.get(self._arithmetic.precision, floats)
        blueprint = Blueprint(self._code, Policy.TRACE, numbers, self._leaves)
        with suppress(OverMemoryError):
            return compile_trace(
                blueprint, self._confidence.checks, self._arithmetic.llr_scale or 0
            )
        return None

    def _of_list(self, evidence: Evidence, size: int, frames: Ints, weighs: bool) -> Answers:
        paths = self.list(size, notes_dropped=weighs).paths(evidence, frames, every=False)
        payloads, passed = paths.payloads[:, 0], paths.passed[np.arange(len(frames)), paths.chosen]
        if not weighs:
            return Answers(payloads, passed)
        likelihoods = None
        if self._is_min_sum:
            likelihoods = self.likelihoods(evidence, frames, payload_inputs(self._code, payloads))
        chances = self._confidence.of_list(
            paths.dropped, paths.metrics, paths.passed, paths.chosen, likelihoods
        )
        return Answers(payloads, passed, chances)

    def _part(self, key: Hashable, build: Callable[[], _Part]) -> _Part:
        if key not in self._parts:
            with BUILDING:
                if key not in self._parts:
                    self._parts[key] = build()
        part: _Part = self._parts[key]
        return part
