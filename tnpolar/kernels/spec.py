"""All that machine code depends on, beside its shape. Lengths and frozen sets are data."""

from dataclasses import dataclass
from enum import Enum, auto

import numpy as np

from tnpolar.kernels.algebra import Algebra, FixedPoint
from tnpolar.kernels.llvm.target import Target

# An error below this share of a weight can only matter at a near-tie.
HARMLESS_ERROR = 1e-6
# A frame's risk is 0, or this, or infinite if it held NaN or needed more range.
NEAR_TIE = 1.0
# The first vectors of the tables: each lane's risk of a wrong decision, its blur, and the error
# that underflow may leave in a table that no scaling has raised. A list decoder has no blur, and
# keeps there the best metric of a path that it may have lost.
RISK, BLUR, LEAST_ERROR, FIRST_ROW = range(4)
LOST = BLUR
# The rows that follow in a list decoder. The candidates' metrics take q, and then their ties.
METRICS, TIES, SPARE, REPLACEMENTS, CANDIDATES = range(5)


class Mode(Enum):
    """A genie is given the true inputs, and records each input's table instead of deciding."""

    DECIDE = auto()
    GENIE = auto()
    LIST = auto()


@dataclass(frozen=True)
class Spec:
    """With several `lanes`, a known bit is a mask over them. With one, it is a symbol.

    A list that is longer than a vector takes several `groups`, which count as further blocks.
    """

    q: int
    algebra: Algebra
    target: Target
    lanes: int
    groups: int
    mode: Mode

    @property
    def first_scratch(self) -> int:
        return FIRST_ROW + (self.mode is Mode.LIST) * (CANDIDATES + 2 * self.q) * self.groups

    @property
    def known_dtype(self) -> np.dtype[np.unsignedinteger]:
        return np.dtype(f"uint{max(8, self.lanes)}")

    @property
    def vector_bytes(self) -> int:
        return self.lanes * self.algebra.parts * self.algebra.dtype.itemsize

    @property
    def bounds_each_table(self) -> bool:
        """Paths differ too much to share a bound on underflow, so each table ends in one."""
        return self.mode is Mode.LIST and bool(self.algebra.underflow)

    def stride(self, entries: int, *, is_channel: bool = False) -> int:
        """The vectors that a table takes. In fixed point, one bit's is a single difference."""
        if entries == 2 and isinstance(self.algebra, FixedPoint):
            return 1
        return entries + (self.bounds_each_table and not is_channel)
