"""All that machine code depends on. Lengths and frozen sets are data, so codes can share it."""

from dataclasses import dataclass
from enum import Enum, auto

import numpy as np

from tnpolar.kernels.algebra import Algebra, FixedPoint
from tnpolar.kernels.target import Target
from tnpolar.planning.cones import Cone
from tnpolar.planning.step import Step
from tnpolar.planning.sweep import Feed

# An error below this share of a weight can only matter at a near-tie.
HARMLESS_ERROR = 1e-6
# A frame's risk is 0, or this, or infinite if it held NaN or needed more range.
NEAR_TIE = 1.0
# The first vectors of the tables: each lane's risk of a wrong decision, and its blur. A list
# decoder has no blur, and keeps there the best metric of a path that it may have lost.
RISK, BLUR, FIRST_ROW = range(3)
LOST = BLUR
# The rows that follow in a list decoder. The candidates' metrics take q, and then their ties.
METRICS, TIES, SPARE, REPLACEMENTS, CANDIDATES = range(5)
# The tape's first operations, for plain and for list decoding. Those of the shapes follow.
STOP, HEAD, HARD = range(3)
FROZEN, REFRESH_TABLES, REFRESH_KNOWN = range(2, 5)


class Mode(Enum):
    """A genie is given the true inputs, and records each input's table instead of deciding."""

    DECIDE = auto()
    GENIE = auto()
    LIST = auto()


@dataclass(frozen=True)
class Sums:
    """A step. If it is `scaled`, it brings the largest entry of each table near the unit."""

    step: Step
    scaled: bool


@dataclass(frozen=True)
class Unfeed:
    """From the outputs of a cone back to its inputs, in place."""

    cone: Cone


Shape = Sums | Feed | Unfeed


@dataclass(frozen=True)
class Spec:
    """With several `lanes`, a known bit is a mask over them. With one, it is a symbol.

    A list that is longer than a vector takes several `groups`, which count as further blocks.
    Steps of up to `unroll` factors become straight-line code, and larger ones loops over tables.
    """

    shapes: tuple[Shape, ...]
    q: int
    algebra: Algebra
    target: Target
    lanes: int
    groups: int
    mode: Mode
    unroll: int

    @property
    def first_shape(self) -> int:
        return 1 + {Mode.GENIE: HEAD, Mode.DECIDE: HARD, Mode.LIST: REFRESH_KNOWN}[self.mode]

    @property
    def first_scratch(self) -> int:
        return FIRST_ROW + (self.mode is Mode.LIST) * (CANDIDATES + 2 * self.q) * self.groups

    @property
    def known_dtype(self) -> np.dtype[np.unsignedinteger]:
        return np.dtype(f"uint{max(8, self.lanes)}")

    def stride(self, entries: int) -> int:
        """The vectors that a table takes. In fixed point, one bit's is a single difference."""
        return 1 if entries == 2 and isinstance(self.algebra, FixedPoint) else entries

    @property
    def scratch(self) -> int:
        """What a looped step needs for a bit's table, and for shifted copies of its branches'."""
        steps = [shape.step for shape in self.shapes if isinstance(shape, Sums)]
        return 2 + max((2 * step.branches * step.branch_entries for step in steps), default=0)
