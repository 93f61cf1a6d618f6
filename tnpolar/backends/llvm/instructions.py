"""The bytecode's instructions. Each is declared here once, for its writer and for its kernel.

An instruction is its kernel's number and then its fields, as 32-bit words. The writer fills a field
with a number, or with an array that has one for each of many instructions. The kernel gets a
`Value`. A field that is a tuple takes as many words as the kernel's shape says.

Tables are addressed in vectors of weights, a list's history and slots in rows, and known symbols in
masks or bytes.
"""

from collections.abc import Callable, Hashable, Sequence
from typing import Any, NamedTuple, TypeVar

import numpy as np

from tnpolar.base.arrays import Ints, Mask

Word = Any
Words = tuple[Any, ...]
Instruction = tuple[Any, ...]
STOP = 0
_Fields = TypeVar("_Fields", bound=Instruction)


class Shape(NamedTuple):
    """A kernel: the function that emits it, what else that takes, and the blocks that it takes at
    once. Equal shapes share code. One that `is_rare` runs too seldom to be worth tuning.
    """

    emit: Callable[..., object]
    arguments: tuple[Hashable, ...] = ()
    width: int = 1
    is_rare: bool = False


class Start(NamedTuple):
    """The bytecode's head. The symbols from `cleared` to `message` are 0 at each frame's start.

    `outputs` is where the constants say for each output its table's place and its added symbol.
    `staging` is where soft values are converted. Floats become integers by the factor
    `scale`, or if that is 0, so that their sizes add up to `total`. Both are the bits of a float32.
    """

    length: Word
    channel: Word
    outputs: Word
    staging: Word
    scale: Word
    total: Word
    rounding_bound: Word
    cleared: Word
    message: Word


class Frames(NamedTuple):
    """What follows it for SC: the known symbols that are exchanged with the caller."""

    symbols: Word
    symbol_count: Word


class Records(NamedTuple):
    """What follows that for a trace or a genie. A record is a vector with a float for each lane.

    For a trace, the constants say from `roles` on what each input is.
    """

    first: Word
    count: Word
    roles: Word


class Lists(NamedTuple):
    """What follows it for a list: its size, the rows of its history, and a CRC's polynomial.

    From `undoing` on, the constants have `undone` pairs of a source and a target in the message.
    If it notes what each fork drops, those rows start at `dropped`.
    """

    size: Word
    history: Word
    forks: Word
    low_taps: Word
    high_taps: Word
    undoing: Word
    undone: Word
    dropped: Words


class Sum(NamedTuple):
    """A step in all blocks. `bounds` are its bound on underflow and those that it follows from.

    `recipe` holds where the constants describe a step that loops.
    """

    blocks: Word
    table: Word
    children: Words
    bounds: Words
    recipe: Words
    sources: Words


class ReverseSum(NamedTuple):
    """The reverse of a step. It takes the `derivative` by the step's table.

    The `results` are the derivatives by the tables of the `children`.
    """

    blocks: Word
    derivative: Word
    children: Words
    results: Words
    recipe: Words
    sources: Words


class AdditionCount(NamedTuple):
    """So many `Addition`s follow."""

    number: Word


class Addition(NamedTuple):
    """Add a wire that has become known, times any `factor`, to the sum of a child's wire."""

    target: Word
    source: Word
    factor: Words


class Encode(NamedTuple):
    """A wire of every branch from the known inputs of its cone."""

    blocks: Word
    target: Word
    sources: Words


class Decide(NamedTuple):
    """Decide an input, from a table whose view selects by `sources`."""

    table: Word
    bound: Word
    wire: Word
    message: Word
    sources: Words


class DecideNode(NamedTuple):
    """The same for a wire of all blocks. If that is clear, the bytecode goes on `jump` words later.

    In a code with dynamic frozen inputs, `inputs` holds the place of the node's first input.
    """

    table: Word
    bound: Word
    wire: Word
    message: Word
    inputs: Words
    sources: Words
    jump: Word


class Gather(NamedTuple):
    """Copy `count` known symbols to the message. From `places` on, the constants have each one's
    place, and a symbol to add.
    """

    places: Word
    count: Word
    message: Word


class RecordTable(NamedTuple):
    """Note the table of an input, whose view selects by `sources`."""

    table: Word
    record: Word
    sources: Words


class Follow(NamedTuple):
    """What follows that in a trace. Only an information input has a place in the `message`."""

    bound: Word
    wire: Word
    message: Words


class Frozen(NamedTuple):
    """For a dynamic frozen input, `symbol` is the place of its known bits."""

    table: Word
    symbol: Word


class Fork(NamedTuple):
    """The slots from `first_slot` to `last_slot` follow the paths, and `slot` starts here.

    If it has rows for what is `dropped`, they get the total, and the best path that underflowed.
    """

    table: Word
    wire: Word
    history: Word
    size: Word
    first_slot: Word
    last_slot: Word
    slot: Word
    dropped: Words


class Refresh(NamedTuple):
    """Bring tables of `stride` vectors, or known symbols, into the order that a slot has."""

    slot: Word
    first: Word
    blocks: Word
    stride: Word


class Replays(NamedTuple):
    """What follows the `Start` of a replay: the rows of its `history`, and how many they are.

    The derivatives by the leaves' tables start at `leaves`. From `wanted` on, the constants mark
    the outputs that count for the frame's risk. It takes up to 2^`log_products` products.
    """

    history: Word
    history_rows: Word
    leaves: Word
    wanted: Word
    log_products: Word


class Terms(NamedTuple):
    """Add the marked entries of a `table` to Q, and give them their share as their `derivative`."""

    table: Word
    derivative: Word
    marks: Word
    checks: Word


class Refork(NamedTuple):
    """Take a fork as the history says. The fields are those of `Fork`."""

    wire: Word
    history: Word
    first_slot: Word
    last_slot: Word
    slot: Word


class Clear(NamedTuple):
    """Set so many vectors of derivatives to 0."""

    first: Word
    vectors: Word


class Keep(NamedTuple):
    """Copy `count` known symbols from each of the `sources`, for the reverse of their step."""

    count: Word
    targets: Words
    sources: Words


class Descent(NamedTuple):
    """Copy tables to the paths that stem from them, or add those paths' derivatives back.

    The row `order` says which path is whose ancestor. On the way there, it is taken from a `slot`.
    """

    slot: Words
    order: Word
    ancestors: Word
    descendants: Word
    blocks: Word
    stride: Word


class Pool:
    """The bytecode's constants, but for the kernels' addresses before them."""

    def __init__(self) -> None:
        self._parts, self._size = [np.zeros(1, np.int32)], 1

    def add(self, words: Ints | Sequence[int]) -> int:
        self._parts.append(np.asarray(words, dtype=np.int32).reshape(-1))
        self._size += len(self._parts[-1])
        return self._size - len(self._parts[-1])

    def array(self) -> Ints:
        return np.concatenate(self._parts)


def words_of(instruction: Instruction) -> list[Word]:
    return [
        word for field in instruction for word in (field if isinstance(field, tuple) else [field])
    ]


def at_rows(instruction: _Fields, rows: Ints | Mask) -> _Fields:
    """Some of the many instructions that one stands for."""

    def of_field(field: Word) -> Word:
        if isinstance(field, tuple):
            return tuple(map(of_field, field))
        return field[rows] if isinstance(field, np.ndarray) else field

    return type(instruction)(*map(of_field, instruction))


def as_rows(count: int, words: list[Word]) -> Ints:
    rows = np.empty((count, len(words)), dtype=np.int32)
    for column, word in enumerate(words):
        rows[:, column] = word
    return rows
