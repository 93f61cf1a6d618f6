"""All that machine code depends on, beside its shape. Lengths and frozen sets are data."""

from dataclasses import dataclass
from enum import Enum, auto

import numpy as np

from tnpolar.kernels.algebras.algebra import Algebra
from tnpolar.kernels.algebras.logs import MinSum
from tnpolar.kernels.llvm.target import Target

# An error below this share of a weight can only matter at a near-tie.
HARMLESS_ERROR = 1e-6
# A frame's risk is 0, or this, or infinite if it held NaN or needed more range.
NEAR_TIE = 1.0
# The rows before the tables: each lane's risk of a wrong decision, its blur, the error that
# underflow may leave in a table that no scaling has raised, and the factor of its LLRs. A list
# decoder has no blur, and keeps there the best metric of a path that it may have lost.
RISK, BLUR, LEAST_ERROR, SCALE, FIRST_ROW = range(5)
LOST = BLUR
# The rows that follow in a list decoder. The candidates' metrics take q, and then their ties.
METRICS, TIES, SPARE, ORDER, REPLACEMENTS, CANDIDATES = range(6)


class Mode(Enum):
    """A genie is given the true inputs, and records each input's table instead of deciding."""

    DECIDE = auto()
    GENIE = auto()
    LIST = auto()


@dataclass(frozen=True)
class Spec:
    """With several `lanes`, a known bit is a mask over them. With one, it is a symbol.

    A frame takes `span` lanes, one for each path. A list that is longer than that takes several
    `groups`, which count as further blocks. If the root's tables are `absolute`, they hold the
    paths' metrics, as nothing is ever scaled out of a table.

    With a `pitch`, a single frame has its blocks in the lanes: they are neighbours in memory, and
    a table's entries lie that far apart. The channel's tables have `cells` entries for each symbol.
    """

    q: int
    algebra: Algebra
    target: Target
    mode: Mode
    lanes: int
    span: int = 1
    groups: int = 1
    absolute: bool = False
    pitch: int = 0
    cells: int = 1

    @property
    def frames(self) -> int:
        """How many run at once."""
        return self.lanes // self.span

    @property
    def row_size(self) -> int:
        """The vectors of weights that a row of risks or metrics takes."""
        return max(1, 32 // self.algebra.bits)

    @property
    def first_scratch(self) -> int:
        rows = FIRST_ROW + (self.mode is Mode.LIST) * (CANDIDATES + 2 * self.q) * self.groups
        return rows * self.row_size

    @property
    def known_dtype(self) -> np.dtype[np.unsignedinteger]:
        return np.dtype(f"uint{max(8, self.lanes)}")

    @property
    def vector_bytes(self) -> int:
        return self.lanes * self.algebra.parts * self.algebra.bits // 8

    @property
    def bounds_each_table(self) -> bool:
        """Paths differ too much to share a bound on underflow, so each table ends in one."""
        return self.mode is Mode.LIST and bool(self.algebra.underflow)

    @property
    def is_blurred(self) -> bool:
        """Whether each frame notes the largest log that is taken out of a table."""
        algebra = self.algebra
        return self.mode is Mode.DECIDE and isinstance(algebra, MinSum) and algebra.rounds

    @property
    def channel_stride(self) -> int:
        return self.stride(self.q * self.cells, is_channel=True)

    def stride(self, entries: int, *, is_channel: bool = False) -> int:
        """The vectors that a table takes. In logs, one bit's is just its LLR."""
        if entries == 2 and isinstance(self.algebra, MinSum) and (is_channel or not self.absolute):
            return 1
        return entries + (self.bounds_each_table and not is_channel)
