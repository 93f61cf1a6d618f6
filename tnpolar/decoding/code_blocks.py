"""Decoding a code of several blocks. Each block has its own decoder, and so its own list and CRC.

`StagesOfBlocks` stands where `Stages` does for any other code. It deals each frame's LLRs out to
the blocks, and puts their results together.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import reduce
from typing import NamedTuple

import numpy as np

from tnpolar.base.arrays import Floats, Ints, Symbols
from tnpolar.channels.evidence import Evidence, Frames
from tnpolar.channels.leaves import PLAIN, LeafShape
from tnpolar.codes.code import Code, with_all_sent
from tnpolar.codes.code_blocks import places_in_payload
from tnpolar.decoding.adaptive import Answers
from tnpolar.decoding.compiled import CompiledList, CompiledReplay, CompiledSC
from tnpolar.decoding.confidence import Confidence
from tnpolar.decoding.received import Received, flips_of
from tnpolar.decoding.stages import Listed, Stages
from tnpolar.program.arithmetic import Arithmetic
from tnpolar.program.formats import INTEGER_FORMATS
from tnpolar.program.replay import Derivatives, PathTree


class TreesOfBlocks(NamedTuple):
    """The terms of each block's Q."""

    trees: Sequence[PathTree]

    def of_frames(self, frames: slice | Ints) -> TreesOfBlocks:
        return TreesOfBlocks([tree.of_frames(frames) for tree in self.trees])


class StagesOfBlocks:
    """`sc`, `list` and `replay` compile for every block. They give the last block's decoder."""

    per_input = None

    def __init__(self, code: Code, arithmetic: Arithmetic, leaves: LeafShape) -> None:
        if not leaves.is_plain:
            raise ValueError(
                "the blocks of this code are decoded apart, but a channel with memory joins them; "
                "give the decoder the LLRs of an equalizer, or send each of code.blocks by itself"
            )
        made = {
            block: Stages(with_all_sent(block), Confidence(block), arithmetic, PLAIN)
            for block in dict.fromkeys(code.blocks)
        }
        self._blocks = code.blocks
        self._integers = INTEGER_FORMATS.get(arithmetic.precision)
        self._stages = [made[block] for block in code.blocks]
        self._places = places_in_payload(code)
        self._order = np.argsort(np.concatenate(self._places))

    def sc(self) -> CompiledSC:
        return [stages.sc() for stages in self._stages][-1]

    def list(self, size: int, *, notes_dropped: bool = False) -> CompiledList:
        return [stages.list(size, notes_dropped=notes_dropped) for stages in self._stages][-1]

    def replay(self, size: int) -> CompiledReplay:
        return [stages.replay(size) for stages in self._stages][-1]

    def decide(self, evidence: Evidence, frames: Frames, payloads: Symbols) -> None:
        for places, (stages, own) in zip(self._places, self._dealt(evidence, frames), strict=True):
            decided = np.empty((len(payloads), len(places)), dtype=np.uint8)
            stages.decide(own, slice(0, len(payloads)), decided)
            payloads[:, places] = decided

    def answers(
        self, evidence: Evidence, size: int, frames: Ints, *, weighs: bool, doubt: float | None
    ) -> Answers:
        rows = np.arange(len(frames))
        return self._together(
            [
                stages.answers(own, size, rows, weighs=weighs, doubt=doubt)
                for stages, own in self._dealt(evidence, frames)
            ]
        )

    def listed(self, evidence: Evidence, size: int, frames: Ints) -> Listed:
        """The best choices of one path from each block's list."""
        rows = np.arange(len(frames))
        lists = [stages.listed(own, size, rows) for stages, own in self._dealt(evidence, frames)]
        found = reduce(_best_pairs, lists)
        return found._replace(payloads=found.payloads.take(self._order, axis=-1))

    def likelihoods(self, evidence: Evidence, frames: Ints, inputs: Symbols) -> Floats:
        found, count = np.empty(inputs.shape), len(self._stages)
        for number, (stages, own) in enumerate(self._dealt(evidence, frames)):
            known = np.ascontiguousarray(inputs[:, number::count])
            found[:, number::count] = stages.likelihoods(own, np.arange(len(frames)), known)
        return found

    def paths(self, evidence: Evidence, size: int, frames: Ints) -> tuple[Answers, TreesOfBlocks]:
        rows = np.arange(len(frames))
        found = [stages.paths(own, size, rows) for stages, own in self._dealt(evidence, frames)]
        answers, trees = zip(*found, strict=True)
        return self._together(answers), TreesOfBlocks(trees)

    def differentiate(self, llr: Floats, terms: TreesOfBlocks, found: Derivatives) -> None:
        """The whole code's Q is the product of the blocks', and so is 1 plus the odds."""
        log_total, count = np.zeros(len(llr)), len(self._stages)
        for number, (stages, tree) in enumerate(zip(self._stages, terms.trees, strict=True)):
            own_llr = np.ascontiguousarray(llr[:, number::count])
            own = Derivatives(np.empty_like(own_llr), np.empty(len(llr)))
            stages.differentiate(own_llr, tree, own)
            found.extrinsic[:, number::count] = own.extrinsic
            log_total += np.logaddexp(0, own.log_odds)
        with np.errstate(divide="ignore"):
            found.log_odds[:] = log_total + np.log(-np.expm1(-log_total))

    def _dealt(self, evidence: Evidence, frames: Frames) -> Iterator[tuple[Stages, Evidence]]:
        """Each block's stages, and its part of these frames, which are numbered anew from 0."""
        llr, flips = evidence.raw(frames), flips_of(evidence, frames)
        for number, block in enumerate(self._blocks):
            own = Evidence(np.ascontiguousarray(llr[:, number :: len(self._blocks)]), is_llr=True)
            own_flips = None if flips is None else flips[:, self._places[number]]
            received = Received(own.values, True, own, block, None, None, self._integers, own_flips)
            yield self._stages[number], received

    def _together(self, parts: Sequence[Answers]) -> Answers:
        payloads, passed, chances = zip(*parts, strict=True)
        any_wrong = None if chances[0] is None else reduce(lambda a, b: a + b - a * b, chances)
        return Answers(np.hstack(payloads)[:, self._order], np.all(passed, axis=0), any_wrong)


def _best_pairs(first: Listed, second: Listed) -> Listed:
    """As many pairs of paths as a list has: those that pass most CRCs, and then the likeliest.

    The pair of the i-th and the j-th best path comes after i * j - 1 others. So only few pairs can
    be among the best.
    """
    first, second, size = _ranked(first), _ranked(second), first.metrics.shape[1]
    left, right = np.array([(i, j) for i in range(size) for j in range(size // (i + 1))]).T
    metrics = first.metrics[:, left] + second.metrics[:, right]
    passes = first.passed[:, left].astype(int) + second.passed[:, right]
    best, frames = np.lexsort((-metrics, -passes))[:, :size], np.arange(len(metrics))[:, None]
    payloads = first.payloads[frames, left[best]], second.payloads[frames, right[best]]
    return Listed(np.concatenate(payloads, axis=2), metrics[frames, best], passes[frames, best] > 1)


def _ranked(paths: Listed) -> Listed:
    return paths.taken(np.lexsort((-paths.metrics, ~paths.passed)))
