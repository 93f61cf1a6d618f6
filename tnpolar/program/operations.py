"""The operations of a program.

Time t is the moment at which input t is decided, and time N is the end. One object stands for an
operation at many times: each of its arrays is a column, with a row for each of its `times`. That
keeps a program small, as a code of any length has only a few kinds of step.

An operation names a set of tables by its number, and acts on all the blocks of that set. Beside its
table, each block has a partial sum on each of its wires. The wires of table 0 are the inputs.
"""

from dataclasses import dataclass, replace
from enum import Enum
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from tnpolar.base.arrays import Ints, Mask, Symbols
from tnpolar.sweep.gates.cones import Cone
from tnpolar.sweep.step import Step

ROOT = 0
# For each wire of a group of neighbours, the wires whose sum it was before a level.
Undoing = tuple[tuple[int, ...], ...]


def column(values: ArrayLike) -> Ints:
    return np.asarray(values, dtype=np.int32)


@dataclass(frozen=True, eq=False)
class Operation:
    times: Ints

    def at_rows(self, rows: Ints | Mask, **changes: Any) -> Self:
        columns = {
            name: value[rows] for name, value in vars(self).items() if isinstance(value, np.ndarray)
        }
        return replace(self, **columns, **changes)


@dataclass(frozen=True, eq=False)
class Load(Operation):
    """The leaves, with a row for each: entry x is the likelihood that its output is x + added.

    A linear code is decoded relative to the word that its frozen values give, which is `added`.
    If the channel's tensors have several legs, `outputs` has their numbers, and x is a word.
    """

    table: int
    outputs: Ints
    added: Ints


@dataclass(frozen=True, eq=False)
class StepOperation(Operation):
    """What takes a step of the sweep. `known` has a column of wires for each source of the step.

    The sources whose numbers are in `zeros` are sure to hold 0.
    """

    table: int
    step: Step
    known: Ints
    zeros: tuple[int, ...]


@dataclass(frozen=True, eq=False)
class Contract(StepOperation):
    """Make the tables anew from those of their children."""


@dataclass(frozen=True, eq=False)
class Read(StepOperation):
    """Take the likelihoods of this time's input from the root's table."""


class Role(Enum):
    INFORMATION = "information"
    FROZEN = "frozen"
    # It is frozen to a sum of earlier inputs, which its wire holds by then.
    DYNAMIC = "dynamic frozen"


@dataclass(frozen=True, eq=False)
class Commit(Operation):
    """Fix the input that was just read. For an information input, the policy chooses the symbol."""

    role: Role


class FastNodeKind(Enum):
    """The nodes of Fast-SSC."""

    RATE_1 = "Rate-1"
    REPETITION = "repetition"
    PARITY_CHECK = "single-parity-check"


@dataclass(frozen=True, eq=False)
class Shortcut(StepOperation):
    """Decide one wire in all the B blocks of a set, and with it the B inputs from wire * B on.

    It stands for the operations that would decide them one by one, and gives the same decisions.
    So a back end may jump over those, or ignore the shortcut. `undoing` leads from the wires back
    to the inputs, with an entry for each level above, from the top.
    """

    kind: FastNodeKind
    wires: Ints
    undoing: tuple[Undoing, ...]


@dataclass(frozen=True, eq=False)
class Update(Operation):
    """A partial-sum update, from the wires `sources` of one set to the wires `targets` of another.

    Block b of `source` goes to block `first` + b of `target`. Rows of one time run in their order.
    """

    source: int
    target: int
    first: int
    sources: Ints
    targets: Ints


@dataclass(frozen=True, eq=False)
class LinearUpdate(Update):
    """Add the source, times its factor in GF(q), to the target."""

    factors: Symbols


@dataclass(frozen=True, eq=False)
class GateUpdate(Update):
    """Run the gates of a cone, whose `inputs` get the sources, which are a column for each.

    Each output of the cone becomes the target wire of one branch.
    """

    cone: Cone
    inputs: tuple[int, ...]


@dataclass(frozen=True, eq=False)
class Collect(Operation):
    """At the end: each symbol of the message and its CRC is a partial sum, plus `added`."""

    tables: Ints
    blocks: Ints
    wires: Ints
    added: Symbols


@dataclass(frozen=True, eq=False)
class Count(Operation):
    """Add some of the likelihoods that were just read to Q, the likelihood of the whole code.

    At an information input, those are the prefixes that the decoder dropped. At the end, they are
    its whole words. Each counts with the share 2^-checks, which is thus its derivative.
    """

    checks: Ints


@dataclass(frozen=True, eq=False)
class Reverse(Operation):
    """The chain rule through another operation, row for row.

    From the derivative of Q by what that row made, it adds to the derivatives by what it read.
    """

    forward: Load | StepOperation
