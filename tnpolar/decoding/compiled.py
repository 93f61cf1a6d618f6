"""The compiled sweep, in algebras of growing range. A frame moves on only if it needs to."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import Generic, NamedTuple, TypeVar

import numpy as np

from tnpolar.base.arrays import Floats, Ints, Mask, Symbols
from tnpolar.base.limits import OverMemoryError
from tnpolar.base.threads import BUILDING
from tnpolar.channels.evidence import Evidence, Frames
from tnpolar.codes.circuit import is_xor_circuit
from tnpolar.codes.code import Code, passes_crc, payloads
from tnpolar.decoding import hard_values
from tnpolar.kernels.algebra import Algebra, FixedPoint, LogSum, MinSum, SumProduct
from tnpolar.kernels.lists.program import ListProgram
from tnpolar.kernels.sc.program import Genie, Program
from tnpolar.kernels.spec import NEAR_TIE
from tnpolar.kernels.unlimited import MANY_DIGITS, Unlimited, in_one_digit
from tnpolar.sweep.planners import plan_of

_Program = TypeVar("_Program", Program, ListProgram)


class _Ladder(Generic[_Program]):
    """The programs that redo frames. Each is built at its first use, if it fits in memory."""

    def __init__(self, build: Callable[[Algebra], _Program], rule: str) -> None:
        self._build: Callable[[Algebra], _Program] = build
        self._built: dict[Algebra, _Program | None] = {}
        self._sums: bool = rule == "sum-product"

    def get(self, algebra: Algebra) -> _Program | None:
        with BUILDING:
            if algebra not in self._built:
                program = None
                with suppress(OverMemoryError):
                    program = self._build(algebra)
                self._built[algebra] = program
        return self._built[algebra]

    def last(self, soft: Floats) -> Iterator[tuple[_Program, Ints, Floats]]:
        """The program of last resort for each of these frames, its frames, and their values."""
        rounded, is_narrow = in_one_digit(soft)
        # The final choice takes no more memory than the decoder that was built.
        leaner: list[Algebra] = [
            Unlimited(64, 1, self._sums),
            LogSum(32) if self._sums else MinSum(32),
        ]
        for digits, rows, values in [(1, is_narrow, rounded), (MANY_DIGITS, ~is_narrow, soft)]:
            if rows.any():
                programs = map(self.get, [Unlimited(64, digits, self._sums), *leaner])
                yield next(filter(None, programs)), np.flatnonzero(rows), values[rows]


class CompiledSweep:
    def __init__(self, code: Code, rule: str) -> None:
        self._code, self._is_xor = code, code.circuit.q == 2 and plan_of(code.circuit).is_linear
        plain, *wider = [SumProduct(32), SumProduct(64)] if rule == "sum-product" else [MinSum(32)]
        is_fixed = self._is_xor and rule == "min-sum" and code.length <= FixedPoint.LONGEST
        fixed = FixedPoint(32, dithers=code.length > FixedPoint.LONGEST_UNDITHERED)
        self._fast = Program(code, fixed if is_fixed else plain, shortcuts=True)
        self._algebras = [plain] * (is_fixed or self._fast.has_shortcuts) + wider
        self._ladder = _Ladder(lambda algebra: Program(code, algebra), rule)
        self._probe = hard_values.Probe(code)

    def decide(self, evidence: Evidence, part: slice, decided: Symbols) -> None:
        """Fill `decided` with the information inputs of some frames."""

        def redo(program: Program, frames: Ints, values: Floats) -> Floats:
            decided[frames], risks = self._run(program, values)
            return risks

        soft = _unchecked(evidence, part)
        risks = self._fast.decide(soft, decided)
        unsafe = self._unsettled(self._fast, soft, np.arange(len(soft)), risks)
        for algebra in self._algebras:
            if unsafe.size and (program := self._ladder.get(algebra)):
                unsafe = self._unsettled(program, soft, unsafe, redo(program, unsafe, soft[unsafe]))
        if unsafe.size:
            for program, rows, values in self._ladder.last(_checked(evidence, part.start + unsafe)):
                redo(program, unsafe[rows], values)

    def _run(self, program: Program, soft: Floats) -> tuple[Symbols, Floats]:
        decided = np.empty((len(soft), len(self._code.info)), dtype=np.uint8)
        return decided, program.decide(soft, decided)

    def _unsettled(self, program: Program, soft: Floats, frames: Ints, risks: Floats) -> Ints:
        """The frames at risk, less those whose ties and zeros are exact, as on a BEC or a BSC."""
        frames, risks = frames.compress(risks != 0), risks.compress(risks != 0)
        if not frames.size or not self._is_xor or program.has_shortcuts:
            return frames
        algebra, is_tied = program.algebra, risks == NEAR_TIE
        is_fixed = isinstance(algebra, FixedPoint)
        looked_at = np.flatnonzero(is_tied | (not is_fixed))
        llr, is_tied = soft[frames[looked_at]], is_tied[looked_at]
        sizes = hard_values.amplitudes(llr)
        if isinstance(algebra, SumProduct):
            is_exact = self._probe.is_bold(sizes, lambda clean: self._run(program, clean)[1] != 0)
        else:
            is_exact = (sizes > 0) & (algebra != FixedPoint(32, dithers=True))
            is_exact[~is_exact] = hard_values.are_small_integers(llr[~is_exact])
        return np.delete(frames, looked_at[(sizes == np.inf) | is_exact & is_tied])


class Paths(NamedTuple):
    """(frame, path, ...) in no order. A payload is a message with its CRC."""

    payloads: Symbols
    metrics: Floats
    passed: Mask

    @property
    def eligible(self) -> Floats:
        """The metrics of the paths that pass, or of all if none does."""
        return np.where(
            self.passed | ~self.passed.any(axis=1, keepdims=True), self.metrics, -np.inf
        )

    @property
    def chosen(self) -> tuple[Ints, Ints]:
        """The index of each frame's likeliest eligible path."""
        return np.arange(len(self.metrics)), self.eligible.argmax(axis=1)


class CompiledList:
    def __init__(self, code: Code, rule: str, size: int) -> None:
        self._code, self._size, self._sums = code, size, rule == "sum-product"
        self._fast = ListProgram(code, SumProduct(32) if self._sums else MinSum(32), size)
        self._ladder = _Ladder(lambda algebra: ListProgram(code, algebra, size), rule)
        self._probe = hard_values.Probe(code) if is_xor_circuit(code.circuit) else None

    def paths(self, evidence: Evidence, frames: Ints, *, every: bool) -> Paths:
        """Rounding and underflow are ruled out for `every` path, or else for the chosen one."""

        def redo(program: ListProgram, rows: Ints, values: Floats) -> Ints:
            redone, marked = self._run(program, values, every)
            for whole, part in zip(paths, redone, strict=True):
                whole[rows] = part
            return rows[marked]

        soft = _unchecked(evidence, frames)
        paths, marked = self._run(self._fast, soft, every)
        unsafe: Ints = np.flatnonzero(marked)
        if unsafe.size and self._sums and (wider := self._ladder.get(SumProduct(64))):
            unsafe = redo(wider, unsafe, soft[unsafe])
        if unsafe.size:
            for program, rows, values in self._ladder.last(_checked(evidence, frames[unsafe])):
                redo(program, unsafe[rows], values)
        return paths

    def _run(self, program: ListProgram, soft: Floats, every: bool) -> tuple[Paths, Mask]:
        found = program.follow(soft)
        sent, is_live = payloads(self._code, found.decided), found.metrics > -np.inf
        paths = Paths(sent, found.metrics, passes_crc(self._code, sent) & is_live)
        best = found.metrics[paths.chosen]
        least = np.where(is_live, found.metrics, 0).min(axis=1) if every else best
        # A path that was pushed out by one that underflowed ends at `lost` or below. That cannot
        # change a choice above it, unless no path passes.
        is_clear = (least > found.lost) & paths.passed.any(axis=1)
        unsafe = found.unsafe | (found.lost > -np.inf) & ~is_clear
        is_bound = np.isinf(found.ties) & is_live
        unsafe |= is_bound.any(axis=1) if every else is_bound[paths.chosen]
        if not self._sums:
            return paths, unsafe | _swallows(least, soft)
        # t near-ties give 2^t paths that rounding cannot rank.
        rivals = (paths.eligible > best[:, None] * (1 + program.algebra.near_tie)).sum(axis=1)
        tied = (rivals > 1) | (found.ties[paths.chosen] > np.log2(self._size))
        if tied.any() and self._probe is not None:
            sizes = hard_values.amplitudes(soft[tied])
            tied[tied] = ~self._probe.is_bold(sizes, lambda clean: _has_ties(program, clean))
        return paths, unsafe | tied


def genie_weights(code: Code) -> Callable[[Evidence, Symbols], Floats]:
    """A function from soft values and the true inputs to weights (frame, input, symbol)."""
    program = Genie(code, SumProduct(64))
    return lambda evidence, inputs: program.record(_unchecked(evidence, slice(None)), inputs)


def _has_ties(program: ListProgram, soft: Floats) -> Mask:
    found = program.follow(soft)
    return np.asarray(found.ties[np.arange(len(soft)), found.metrics.argmax(axis=1)] > 0)


def _swallows(metrics: Floats, soft: Floats) -> Mask:
    """Whether a float32 metric is so large that it rounds off the frame's smallest soft value."""
    large: Mask = metrics < -16 * soft.shape[1]
    if large.any():
        sizes = np.abs(soft[large]).reshape(large.sum(), -1)
        large[large] = ((sizes > 0) & (sizes < metrics[large, None] * -(2.0**-16))).any(axis=1)
    return large


def _checked(evidence: Evidence, frames: Frames) -> Floats:
    """Checked float64 soft values, in the form that a `Program` takes."""
    logs = evidence.logs(frames)
    return np.ascontiguousarray(logs[..., 0] - logs[..., 1] if logs.shape[2] == 2 else logs)


def _unchecked(evidence: Evidence, frames: Frames) -> Floats:
    """The caller's own LLRs where their type allows it. The kernel finds NaN as it reads them."""
    if not evidence.is_llr or evidence.values.itemsize > 8:
        return _checked(evidence, frames)
    raw = evidence.raw(frames)
    return np.ascontiguousarray(raw, dtype=np.promote_types(raw.dtype, np.float32))
