"""All that machine code depends on, beside its shape. Lengths and frozen sets are data."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from tnpolar.backends.llvm.builder.target import Target
from tnpolar.backends.llvm.semirings.extended import Extended, SelfScaling
from tnpolar.backends.llvm.semirings.integers import FixedPoint, Saturating
from tnpolar.backends.llvm.semirings.logs import LogSum, MinSum
from tnpolar.backends.llvm.semirings.probabilities import SumProduct, Tandem
from tnpolar.backends.llvm.semirings.unlimited import Unlimited
from tnpolar.backends.llvm.semirings.vector import VectorSemiring
from tnpolar.program.blueprint import Policy
from tnpolar.program.formats import NumberFormat, Representation

# An error below this share of a weight can only matter at a near-tie.
HARMLESS_ERROR = 1e-6
# The rows before the tables: each lane's risk of a wrong decision, its rounding bound, the error
# that underflow may leave in a table that no scaling has raised, and the factor of its LLRs. In
# place of the second and the third, a list keeps the best metric of a path that it may have lost:
# of those that could still be in it, and of all.
RISK, ROUNDING_BOUND, LEAST_ERROR, SCALE, FIRST_ROW = range(5)
LOST, EVER_LOST = ROUNDING_BOUND, LEAST_ERROR
# The rows that follow in a list decoder. The candidates' metrics take q, and then their ties.
METRICS, TIES, SPARE, ORDER, REPLACEMENTS, CANDIDATES = range(6)
# A replay ranks nothing. In place of metrics and ties, it adds up the two parts of Q.
RIVALS, ANSWER = METRICS, TIES


_SEMIRINGS: dict[Representation, type[VectorSemiring]] = {
    Representation.PROBABILITIES: SumProduct,
    Representation.TANDEM: Tandem,
    Representation.EXTENDED: Extended,
    Representation.LOGS: MinSum,
    Representation.FIXED_POINT: FixedPoint,
    Representation.SATURATING: Saturating,
    Representation.DIGITS: Unlimited,
}


@dataclass(frozen=True)
class Spec:
    """A known bit is a mask over the `lanes`. A known symbol of q > 2 has a byte for each.

    A frame takes `span` lanes, one for each path. A list that is longer than that takes several
    `groups`, which count as further blocks. If the root's tables are `absolute`, they hold the
    paths' metrics, as nothing is ever scaled out of a table.

    With a `pitch`, a single frame has its blocks in the lanes: they are neighbours in memory, and
    a table's entries lie that far apart. The channel's tables have `cells` entries for each word
    on their `legs`.
    """

    q: int
    numbers: NumberFormat
    target: Target
    policy: Policy
    lanes: int
    span: int = 1
    groups: int = 1
    absolute: bool = False
    pitch: int = 0
    cells: int = 1
    legs: int = 1

    @property
    def semiring(self) -> VectorSemiring:
        if self.numbers.rounds_logs and self.numbers.sums:
            return LogSum(self.numbers)
        if self.numbers.representation is Representation.EXTENDED and self.absolute:
            return SelfScaling(self.numbers)
        return _SEMIRINGS[self.numbers.representation](self.numbers)

    @property
    def frames(self) -> int:
        """How many run at once."""
        return self.lanes // self.span

    @property
    def has_paths(self) -> bool:
        return self.policy in (Policy.LIST, Policy.REPLAY)

    @property
    def is_list(self) -> bool:
        """Whether a frame has several paths."""
        return self.span * self.groups > 1

    @property
    def row_size(self) -> int:
        """The vectors of weights that a row of risks or metrics takes."""
        return max(1, 32 // self.numbers.bits)

    @property
    def first_scratch(self) -> int:
        rows = FIRST_ROW + self.has_paths * (CANDIDATES + 2 * self.q) * self.groups
        return rows * self.row_size

    @property
    def known_dtype(self) -> np.dtype[Any]:
        return np.dtype(f"uint{max(8, self.lanes)}" if self.q == 2 else f"({self.lanes},)uint8")

    @property
    def vector_bytes(self) -> int:
        return self.lanes * self.numbers.parts * self.numbers.bits // 8

    @property
    def bounds_each_table(self) -> bool:
        """Paths differ too much to share a bound on underflow, so each table ends in one."""
        return self.policy is Policy.LIST and bool(self.numbers.underflow)

    @property
    def bounds_rounding(self) -> bool:
        """Whether each frame notes the largest log that is taken out of a table."""
        return self.policy in (Policy.SC, Policy.TRACE) and self.numbers.rounds_logs

    @property
    def channel_entries(self) -> int:
        """Those of one of the channel's tables. If there are two, it is given as an LLR."""
        return int(self.q**self.legs * self.cells)

    @property
    def channel_stride(self) -> int:
        return self.stride(self.channel_entries, is_channel=True)

    def stride(self, entries: int, *, is_channel: bool = False) -> int:
        """The vectors that a table takes. In logs, one bit's is just its LLR."""
        if entries == 2 and self.numbers.holds_llrs and (is_channel or not self.absolute):
            return 1
        return entries + (self.bounds_each_table and not is_channel)
