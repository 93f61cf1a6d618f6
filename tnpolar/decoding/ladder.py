"""Algebras of growing range. A frame moves on to the next only if it needs to."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from typing import Any, Generic, TypeVar

import numpy as np
from numpy.typing import NDArray

from tnpolar.base.arrays import Floats, Ints
from tnpolar.base.limits import OverMemoryError
from tnpolar.base.threads import BUILDING
from tnpolar.channels.evidence import Evidence, Frames
from tnpolar.decoding.arithmetic import Arithmetic
from tnpolar.decoding.decoder import Footprint
from tnpolar.kernels.algebras.algebra import Algebra
from tnpolar.kernels.algebras.integers import Saturating
from tnpolar.kernels.algebras.logs import LogSum, MinSum
from tnpolar.kernels.algebras.probabilities import SumProduct
from tnpolar.kernels.algebras.unlimited import MANY_DIGITS, Unlimited, in_one_digit
from tnpolar.kernels.program import Loaded
from tnpolar.sweep.plan import Plan

_Program = TypeVar("_Program", bound=Loaded)
# Runs a program on the soft values of some frames, keeps the results, and returns the frames that
# must move on.
Attempt = Callable[[_Program, Ints, NDArray[Any]], Ints]


def algebras_of(arithmetic: Arithmetic, plan: Plan) -> list[Algebra]:
    """The quickest first. Sums of logs are quick only where each table is one LLR."""
    if arithmetic.precision != "float":
        if plan.states > 1:
            raise ValueError("a channel with memory is decoded in floats; leave out the precision")
        return [Saturating(np.iinfo(arithmetic.precision).bits)]
    if arithmetic.rule == "min-sum":
        return [MinSum(32)]
    wider = [LogSum(32), SumProduct(64)]
    return [
        SumProduct(32),
        *(wider if plan.width == plan.states == 1 and plan.q == 2 else wider[::-1]),
    ]


class Ladder(Generic[_Program]):
    """The first program is built at once, and the others at their first use, if they fit in memory.

    The first `sample` frames of a batch show where the others had best start.
    """

    def __init__(
        self, build: Callable[[Algebra], _Program], algebras: Sequence[Algebra], sample: int
    ) -> None:
        self.first: _Program = build(algebras[0])
        self._build: Callable[[Algebra], _Program] = build
        self._built: dict[Algebra, _Program | None] = {algebras[0]: self.first}
        self._algebras, self.sample = list(algebras), sample

    @property
    def footprint(self) -> Footprint:
        return Footprint(self.first.working_bytes, self.first.spec.frames)

    def climb(
        self, attempt: Attempt[_Program], evidence: Evidence, frames: Ints, soft: NDArray[Any]
    ) -> None:
        """`soft` has a row for each of the `frames`, and `attempt` gets the rows' numbers."""
        rows, start = np.arange(len(soft)), 0
        if len(rows) >= 4 * self.sample and len(self._algebras) > 1:
            start = self._settle(attempt, evidence, frames, soft, rows[: self.sample], 0)
            rows = rows[self.sample :]
        self._settle(attempt, evidence, frames, soft, rows, start)

    def _settle(
        self,
        attempt: Attempt[_Program],
        evidence: Evidence,
        frames: Ints,
        soft: NDArray[Any],
        rows: Ints,
        start: int,
    ) -> int:
        """Returns the first rung that settled a good share of its frames."""
        worthwhile = []
        for rung, algebra in enumerate(self._algebras[start:], start):
            if rows.size and (program := self._program(algebra)):
                count, rows = len(rows), attempt(program, rows, soft[as_slice(rows)])
                worthwhile += [rung] * (2 * len(rows) < count)
        if rows.size:
            for program, own, values in self._last(checked(evidence, frames[rows])):
                attempt(program, rows[own], values)
        return min(worthwhile, default=0)

    def _program(self, algebra: Algebra) -> _Program | None:
        with BUILDING:
            if algebra not in self._built:
                program = None
                with suppress(OverMemoryError):
                    program = self._build(algebra)
                self._built[algebra] = program
        return self._built[algebra]

    def _last(self, soft: Floats) -> Iterator[tuple[_Program, Ints, Floats]]:
        """The program of last resort for each of these frames, its frames, and their values."""
        (rounded, is_narrow), sums = in_one_digit(soft), self._algebras[0].rounds_sums
        # The final choice takes no more memory than the decoder that was built.
        leaner: list[Algebra] = [Unlimited(64, 1, sums), LogSum(32) if sums else MinSum(32)]
        for digits, rows, values in [(1, is_narrow, rounded), (MANY_DIGITS, ~is_narrow, soft)]:
            if rows.any():
                programs = map(self._program, [Unlimited(64, digits, sums), *leaner])
                yield next(filter(None, programs)), np.flatnonzero(rows), values[rows]


def as_slice(rows: Ints) -> Frames:
    """Rising rows that leave no gap need no copy."""
    return slice(rows[0], rows[-1] + 1) if rows[-1] - rows[0] < len(rows) else rows


def checked(evidence: Evidence, frames: Frames) -> Floats:
    """Checked float64 soft values, in the form that a program takes."""
    logs = evidence.logs(frames)
    return np.ascontiguousarray(logs[..., 0] - logs[..., 1] if logs.shape[2:] == (2,) else logs)


def unchecked(evidence: Evidence, frames: Frames, algebra: Algebra) -> NDArray[Any]:
    """The caller's own values where their type allows it. The kernel finds NaN as it reads them."""
    if not (evidence.is_llr or evidence.states > 1) or evidence.values.itemsize > 8:
        return checked(evidence, frames)
    raw, own = evidence.raw(frames), algebra.llr_dtype
    fits = raw.dtype == own or (raw.dtype.kind == own.kind == "i" and raw.itemsize <= own.itemsize)
    return np.ascontiguousarray(raw, own if fits else np.promote_types(raw.dtype, np.float32))
