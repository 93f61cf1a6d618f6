"""Plain SC on the compiled sweep."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from itertools import count
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tnpolar.base.arrays import Floats, Ints, Symbols
from tnpolar.base.limits import OverMemoryError
from tnpolar.base.threads import BUILDING
from tnpolar.channels.evidence import Evidence
from tnpolar.codes.code import Code
from tnpolar.decoding import hard_values
from tnpolar.decoding.arithmetic import Arithmetic
from tnpolar.decoding.ladder import Ladder, algebras_of, as_slice, unchecked
from tnpolar.kernels.algebras.integers import FixedPoint
from tnpolar.kernels.algebras.logs import MinSum
from tnpolar.kernels.algebras.probabilities import SumProduct, Tandem
from tnpolar.kernels.sc.program import Genie, Program
from tnpolar.kernels.spec import NEAR_TIE
from tnpolar.kernels.tape import TooManyKernelsError
from tnpolar.sweep.planners import plan_of

# After so many calls with few frames, a program for single frames is worth its compiling.
_SMALL_CALLS, _FEW = 32, 2
_SAMPLE = 32


class CompiledSweep:
    def __init__(self, code: Code, arithmetic: Arithmetic, states: int = 1) -> None:
        plan = plan_of(code.circuit, states)
        self._code, self._is_xor = code, plan.q == 2 and plan.is_linear and states == 1
        algebras = algebras_of(arithmetic, plan)
        if self._is_xor and algebras == [MinSum(32)] and code.length <= FixedPoint.LONGEST:
            algebras.insert(0, FixedPoint(32, dithers=code.length > FixedPoint.LONGEST_UNDITHERED))
        if arithmetic.rule == "sum-product":
            algebras.append(Tandem(32))
        self._build = partial(Program, code, scale=arithmetic.llr_scale or 0, states=states)
        self._ladder, self._probe = Ladder(self._build, algebras, _SAMPLE), hard_values.Probe(code)
        self.footprint = self._ladder.footprint
        self._for_few, self._small_calls = self._ladder.first, count(1)
        self.decide_one: Callable[[NDArray[Any]], Symbols | None] | None = None

    def decide(self, evidence: Evidence, part: slice, payloads: Symbols) -> None:
        """Fill in the message and CRC of some frames."""
        soft = unchecked(evidence, part, self._ladder.first.algebra)
        if (
            len(soft) <= _FEW
            and self._is_xor
            and self._program_for_few().decide(soft, payloads) is None
        ):
            return

        def attempt(program: Program, rows: Ints, values: NDArray[Any]) -> Ints:
            where = as_slice(rows)
            found = payloads[where]
            risks = program.decide(values, found)
            if not isinstance(where, slice):
                payloads[where] = found
            return rows[:0] if risks is None else rows[self._unsettled(program, values, risks)]

        self._ladder.climb(attempt, evidence, part.start + np.arange(len(soft)), soft)

    def _program_for_few(self) -> Program:
        if next(self._small_calls) == _SMALL_CALLS:
            with BUILDING, suppress(TooManyKernelsError, OverMemoryError):
                self._for_few = self._build(self._ladder.first.algebra, alone=True)
            self.decide_one = self._for_few.for_one_frame(self._code.dimension)
        return self._for_few

    def _unsettled(self, program: Program, soft: NDArray[Any], risks: Floats) -> Ints:
        """The frames at risk, less those whose ties and zeros are exact, as on a BEC or a BSC."""
        frames, algebra = np.flatnonzero(risks), program.algebra
        if not self._is_xor or algebra.bits < 32 or algebra.parts > 1:
            return frames
        is_tied = risks[frames] == NEAR_TIE
        looked_at = np.flatnonzero(is_tied | (not isinstance(algebra, FixedPoint)))
        sizes, is_tied = hard_values.amplitudes(soft, frames[looked_at]), is_tied[looked_at]
        if algebra.underflow:
            is_exact = self._probe.is_bold(sizes, partial(self._has_ties, program))
        elif algebra.rounds_sums:  # Its rounding may have broken a tie.
            is_exact = np.zeros_like(is_tied)
        else:
            is_exact = (sizes > 0) & (algebra != FixedPoint(32, dithers=True))
            is_exact[~is_exact] = hard_values.are_small_integers(soft[frames[looked_at[~is_exact]]])
        return np.delete(frames, looked_at[(sizes == np.inf) | is_exact & is_tied])

    def _has_ties(self, program: Program, soft: Floats) -> NDArray[np.bool_]:
        risks = program.decide(soft, np.empty((len(soft), len(self._code.info)), dtype=np.uint8))
        return np.zeros(len(soft), dtype=bool) if risks is None else risks != 0


def genie_weights(code: Code, states: int) -> Callable[[Evidence, Symbols], Floats]:
    """A function from soft values and the true inputs to weights (frame, input, symbol)."""
    program = Genie(code, SumProduct(64), states)

    def weights(evidence: Evidence, inputs: Symbols) -> Floats:
        return program.record(unchecked(evidence, slice(None), program.algebra), inputs)

    return weights
