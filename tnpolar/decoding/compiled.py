"""SC, lists, the replay and the genie in machine code, on the frames of some evidence."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from itertools import count
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from tnpolar.backends.compiled import (
    TooManyKernelsError,
    compile_genie,
    compile_list,
    compile_replay,
    compile_sc,
)
from tnpolar.base.arrays import Floats, Ints, Mask, Symbols
from tnpolar.base.limits import OverMemoryError
from tnpolar.channels.evidence import Evidence, Frames
from tnpolar.channels.leaves import LeafShape
from tnpolar.codes.code import Code, has_plain_payload, passes_crc
from tnpolar.decoding.confidence import Confidence
from tnpolar.decoding.doubts import Doubts
from tnpolar.decoding.fallback import (
    Attempt,
    Fallback,
    formats_to_replay,
    formats_to_try,
    suitable_for_list,
    suitable_for_sc,
)
from tnpolar.decoding.soft_values import as_slice, unchecked, with_true_scale
from tnpolar.program.arithmetic import Arithmetic
from tnpolar.program.blueprint import Blueprint, Policy
from tnpolar.program.formats import PROBABILITIES_64, TANDEM, NumberFormat
from tnpolar.program.replay import Derivatives, PathTree
from tnpolar.sweep.planners import plan_of

if TYPE_CHECKING:
    from tnpolar.backends.compiled import ListExecutable, ReplayExecutable, SCExecutable

# After so many calls with few frames, code for single frames is worth its compiling.
_SMALL_CALLS, _FEW = 32, 2
_SC_SAMPLE, _LIST_SAMPLE = 32, 8
# Underflow may change which hopeless paths a list keeps. In a short code, even those count for the
# soft output. A longer code meets them in most frames, but it drops far likelier prefixes.
_LONGEST_RANKED = 128


class CompiledSC:
    """`first` is the decoder in its quickest format. `decide_one` is there once it is worth it."""

    def __init__(
        self, code: Code, arithmetic: Arithmetic, leaves: LeafShape, *, has_flips: bool = False
    ) -> None:
        plan = plan_of(code.circuit, leaves)
        self._code = code
        self._scale = arithmetic.llr_scale or 0
        self._leaves = leaves

        def build(numbers: NumberFormat) -> SCExecutable:
            blueprint = Blueprint(code, Policy.SC, numbers, leaves, has_shortcuts=not has_flips)
            return compile_sc(blueprint, self._scale, has_flips=has_flips)

        self._fallback = Fallback(build, formats_to_try(arithmetic, plan, Policy.SC), _SC_SAMPLE)
        self._doubts = Doubts(code, plan)
        self.first = self._for_few = self._fallback.first
        self._small_calls = count(1)
        self.decide_one: Callable[[NDArray[Any]], Symbols | None] | None = None

    def decide(
        self, evidence: Evidence, frames: Frames, payloads: Symbols, flips: Mask | None = None
    ) -> None:
        """Fill in the message and CRC of some frames. `flips` has the shape of `payloads`."""
        soft = unchecked(evidence, frames, self.first.numbers)
        is_small = len(soft) <= _FEW and self._leaves.is_plain and flips is None
        if is_small and self._executable_for_few().decide(soft, payloads) is None:
            return
        numbers = np.arange(frames.start, frames.stop) if isinstance(frames, slice) else frames
        attempt, suitable = self._attempt(payloads, flips), partial(suitable_for_sc, soft)
        self._fallback.decode(attempt, evidence, numbers, soft, suitable)

    def settle(self, soft: Floats, *, are_at_risk: bool) -> Symbols:
        """The payloads of float32 soft values. Frames that `are_at_risk` skip the first format."""
        payloads = np.empty((len(soft), len(self._code.info)), np.uint8)
        self._fallback.decode(
            self._attempt(payloads, None),
            Evidence(soft, self._leaves.is_plain, leaves=self._leaves),
            np.arange(len(soft)),
            soft,
            partial(suitable_for_sc, soft),
            skips_first=are_at_risk,
        )
        return payloads

    def _attempt(self, payloads: Symbols, flips: Mask | None) -> Attempt[SCExecutable]:
        def attempt(executable: SCExecutable, rows: Ints, values: NDArray[Any]) -> Ints:
            where = as_slice(rows)
            found = payloads[where]
            if flips is not None:
                found[:] = flips[where]
            risks = executable.decide(values, found)
            if not isinstance(where, slice):
                payloads[where] = found
            return (
                rows[:0] if risks is None else rows[self._doubts.of_sc(executable, values, risks)]
            )

        return attempt

    def _executable_for_few(self) -> SCExecutable:
        if next(self._small_calls) == _SMALL_CALLS:
            with suppress(TooManyKernelsError, OverMemoryError):
                self._for_few = compile_sc(self.first.blueprint, self._scale, alone=True)
            if self._code.circuit.q == 2:
                self.decide_one = self._for_few.for_one_frame(self._code.dimension)
        return self._for_few


class Paths(NamedTuple):
    """A list's paths (frame, path) in no order, of which each frame has one `chosen`.

    That is the likeliest that passes the CRC, or the likeliest if none does. A payload is a message
    with its CRC. `has_lost` and `dropped` are as in `Followed`, and the last two are its `forks`.
    """

    payloads: Symbols
    metrics: Floats
    passed: Mask
    chosen: Ints
    has_lost: Mask
    dropped: Floats
    parents: Ints
    symbols: Symbols


class CompiledList:
    """`first` is the decoder in its quickest format.

    With a `confidence`, it notes what each fork drops.
    """

    def __init__(
        self,
        code: Code,
        arithmetic: Arithmetic,
        size: int,
        leaves: LeafShape,
        confidence: Confidence | None = None,
        *,
        notes_forks: bool = False,
    ) -> None:
        plan = plan_of(code.circuit, leaves)
        self._code, self._size = code, size
        self._symbols = len(code.info)
        self._confidence = confidence
        self._forks = len(code.info) if notes_forks else 0
        self._ranks_all = notes_forks and code.length <= _LONGEST_RANKED
        self._llr_scale = arithmetic.llr_scale

        def build(numbers: NumberFormat) -> ListExecutable:
            blueprint = Blueprint(code, Policy.LIST, numbers, leaves)
            notes = {"notes_dropped": confidence is not None, "notes_forks": notes_forks}
            return compile_list(blueprint, size, self._llr_scale or 0, **notes)

        tried = formats_to_try(arithmetic, plan, Policy.LIST)
        self._has_tandem = TANDEM in tried
        self._fallback = Fallback(build, tried, _LIST_SAMPLE, never_first=TANDEM)
        self._doubts = Doubts(code, plan)
        self.first = self._fallback.first

    def paths(self, evidence: Evidence, frames: Ints, *, every: bool) -> Paths:
        """With the payloads of `every` path, or else (frame, 1, symbol) of just the chosen one."""
        paths = self._paths(evidence, frames, every=every, is_strict=False)
        if not self._ranks_all or not (rows := np.flatnonzero(paths.has_lost)).size:
            return paths
        # The answer stays that of `decode`, even where the wider format breaks a tie otherwise.
        again = self._paths(evidence, frames[rows], every=every, is_strict=True)
        is_same = (again.payloads == paths.payloads[rows]).all(axis=(1, 2))
        for whole, part in zip(paths, again, strict=True):
            whole[rows[is_same]] = part[is_same]
        return paths

    def _paths(self, evidence: Evidence, frames: Ints, *, every: bool, is_strict: bool) -> Paths:
        """If it `is_strict`, underflow must not have cost a frame any path at any time."""
        count = len(frames)
        at_forks = count, self._forks, self._size
        paths = Paths(
            np.empty((count, self._size if every else 1, self._symbols), np.uint8),
            np.empty((count, self._size)),
            np.empty((count, self._size), bool),
            np.empty(count, int),
            np.empty(count, bool),
            np.empty((count, self._symbols if self._confidence else 0)),
            np.empty(at_forks, np.uint16),
            np.empty(at_forks, np.uint8),
        )

        tied_shares = np.zeros(count)

        def attempt(executable: ListExecutable, rows: Ints, values: NDArray[Any]) -> Ints:
            found = executable.follow(values)
            if not has_plain_payload(self._code):  # A back end checks only an appended CRC.
                found.passed[:] &= passes_crc(self._code, found.payloads)
            self._doubts.drop_impossible(executable.numbers, found, values)
            metrics = eligible_metrics(found.metrics, found.passed)
            chosen = np.arange(len(rows))[:, None], metrics.argmax(axis=1)[:, None]
            kept, where = slice(None) if every else chosen, as_slice(rows)
            paths.payloads[where] = found.payloads[kept]
            paths.metrics[where] = found.metrics
            paths.passed[where] = found.passed
            paths.chosen[where] = chosen[1][:, 0]
            paths.has_lost[where] = found.has_lost
            paths.dropped[where] = found.dropped
            paths.parents[where], paths.symbols[where] = found.forks
            ties = found.ties[chosen][:, 0]  # Infinity stands for underflow.
            shares = np.where(ties < np.inf, ties / values.shape[1], 0)
            tied_shares[where] = np.maximum(tied_shares[where], shares)
            is_unsafe = self._doubts.of_list(executable, found, metrics, kept, values)
            if self._confidence and executable.numbers.underflow:
                is_unsafe = is_unsafe | self._confidence.rests_on_bounds(found, metrics.max(axis=1))
            return rows[is_unsafe | (found.has_lost & is_strict)]

        soft = unchecked(evidence, as_slice(frames), self.first.numbers)
        if self._confidence:
            soft = with_true_scale(soft, self._llr_scale)
        suitable = partial(suitable_for_list, tied_shares) if self._has_tandem else None
        self._fallback.decode(attempt, evidence, frames, soft, suitable, skips_first=is_strict)
        return paths


class CompiledReplay:
    """The reverse pass for a list of some `size`."""

    def __init__(self, code: Code, size: int, confidence: Confidence) -> None:
        def build(numbers: NumberFormat) -> ReplayExecutable:
            blueprint = Blueprint(code, Policy.REPLAY, numbers)
            return compile_replay(blueprint, size, confidence.checks_after, confidence.is_sent)

        self._fallback = Fallback(build, formats_to_replay(code.length), _LIST_SAMPLE)

    def differentiate(self, llr: Floats, tree: PathTree, found: Derivatives) -> None:
        """Fill in what is `found`."""

        def attempt(executable: ReplayExecutable, rows: Ints, values: NDArray[Any]) -> Ints:
            where = as_slice(rows)
            own, is_unsafe = executable.differentiate(values, tree.of_frames(where))
            found.extrinsic[where], found.log_odds[where] = own
            return rows[is_unsafe]

        self._fallback.decode(attempt, Evidence(llr, is_llr=True), np.arange(len(llr)), llr)


def eligible_metrics(metrics: NDArray[Any], passed: Mask) -> NDArray[Any]:
    """A path that fails the CRC can be chosen only if all of its frame do."""
    return np.where(passed | ~passed.any(axis=1, keepdims=True), metrics, -np.inf)


def genie_weights(code: Code, leaves: LeafShape) -> Callable[[Evidence, Symbols], Floats]:
    """A function from soft values and the true inputs to weights (frame, input, symbol)."""
    genie = compile_genie(Blueprint(code, Policy.GENIE, PROBABILITIES_64, leaves))

    def weights(evidence: Evidence, inputs: Symbols) -> Floats:
        return genie.record(unchecked(evidence, slice(None), genie.numbers), inputs)[0]

    return weights
