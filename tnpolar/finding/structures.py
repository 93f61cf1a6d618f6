"""The regular binary levels that both searches start from, and random changes to them."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import groupby, product

import numpy as np
from numpy.typing import ArrayLike

from tnpolar.base.arrays import Symbols, word_numbers
from tnpolar.codes.action import table_inputs
from tnpolar.codes.circuit import Circuit, branching_mera
from tnpolar.codes.families import adder
from tnpolar.codes.gate import CNOT, SWAP, Gate
from tnpolar.codes.level import Level, Row, apply_level

Levels = tuple[Level, ...]

_PRIMES = (2, 3, 5, 7)
_MAX_ROWS = 4
_MAX_ARITY = 4


def factors(length: int, fours: bool = False) -> list[int]:
    """Each level's number of branches."""
    found, rest = [], length
    for factor in (4, *_PRIMES) if fours else _PRIMES:
        while rest % factor == 0:
            found.append(factor)
            rest //= factor
    if rest > 1:
        raise ValueError(
            f"the search needs a length whose prime factors are at most 7, but {length} has the "
            f"factor {rest}; try {2 ** length.bit_length()}"
        )
    return found


def stacks(length: int) -> Iterator[Levels]:
    """Every stack of up to three rows of the plain adding gate, the same at each level."""
    for depth in range(1, 4):
        for offsets in product(range(2), repeat=depth - 1):
            yield tuple(
                Level([Row(adder(branches, 2), offset) for offset in (*offsets, 0)], branches)
                for branches in factors(length)
            )


def stack(branches: Sequence[int], depths: Sequence[int]) -> Levels:
    """Staggered adding gates: the polar code has one row a level, the convolutional two."""
    return tuple(
        Level([Row(adder(count, 2), row % count) for row in reversed(range(depth))], count)
        for count, depth in zip(branches, depths, strict=True)
    )


def landmark(length: int, depth: int) -> Circuit:
    return branching_mera(stack(factors(length), [depth] * len(factors(length))))


def plain(levels: Levels) -> Levels:
    """The same branches, with one row of the adding gate."""
    return stack([level.branches for level in levels], [1] * len(levels))


def fresh(length: int, rng: np.random.Generator) -> Levels:
    """Random rows, the same at all levels with the same number of branches."""
    branchings = factors(length, fours=rng.random() < 0.15)
    levels = {
        branches: Level([_row(rng) for _ in range(rng.integers(1, _MAX_ROWS))], branches)
        for branches in dict.fromkeys(branchings)
    }
    return tuple(levels[branches] for branches in branchings)


def mutated(levels: Levels, rng: np.random.Generator) -> Levels:
    """One level, wherever it occurs, with a row added, dropped or replaced, or a new boundary."""
    old = levels[rng.integers(len(levels))]
    rows, boundary = list(old.rows), old.boundary
    place, change = int(rng.integers(len(rows) + 1)), rng.random()
    if change < 0.1:
        boundary = "open" if boundary == "periodic" else "periodic"
    else:
        dropped = change < 0.6 or len(rows) >= _MAX_ROWS
        rows[place : place + dropped] = [] if change < 0.2 else [_row(rng)]
    new = Level(rows[:_MAX_ROWS], old.branches, boundary)
    return tuple(new if level == old else level for level in levels)


def spliced(first: Levels, second: Levels, rng: np.random.Generator) -> Levels:
    """`first`, with a run of its levels taken from `second`."""
    starts = [_block_counts(levels) for levels in (first, second)]
    shared = sorted(starts[0].keys() & starts[1].keys())
    low, high = sorted(rng.choice(shared, size=2, replace=False).tolist())
    middle = second[starts[1][low] : starts[1][high]]
    return first[: starts[0][low]] + middle + first[starts[0][high] :]


def tidied(levels: Levels) -> Levels:
    """Without the neighbouring rows that undo each other, which cost nothing but obscure a name."""

    def tidy(level: Level) -> Level:
        rows: list[Row] = []
        for row in level.rows:
            table = row.gate.table
            undoes_itself = (table[word_numbers(table, 2)] == table_inputs(2, row.gate.arity)).all()
            rows = rows[:-1] if rows[-1:] == [row] and undoes_itself else [*rows, row]
        return Level(rows, level.branches, level.boundary)

    tidy_levels = {level: tidy(level) for level in set(levels)}
    return tuple(tidy_levels[level] for level in levels)


def linear_maps(levels: Levels) -> tuple[bytes, ...]:
    """Equal for structures whose levels are the same maps, however their rows are written."""
    maps, size = [], 1
    for level in reversed(levels):
        size *= level.branches
        # 48 wires hold both ends of a block, and a whole period of any rows between them.
        matrix: Symbols = np.eye(min(size, 48 + size % 12), dtype=np.uint8)
        apply_level(level, matrix)
        maps.append(bytes([level.branches]) + np.packbits(matrix).tobytes())
    return tuple(maps)


def describe(levels: Sequence[Level]) -> str:
    """Such as "3x[CNOT@1 CNOT@0] 1x[CNOT@0]". A level that has not 2 branches shows /branches."""
    runs = []
    for level, run in groupby(levels):
        rows = " ".join(f"{row.gate.name}@{row.offset}" for row in level.rows)
        branches = "" if level.branches == 2 else f"/{level.branches}"
        runs.append(f"{len(list(run))}x[{rows}]{branches}{'p' * (level.boundary == 'periodic')}")
    return " ".join(runs)


def _block_counts(levels: Levels) -> dict[int, int]:
    counts = np.cumprod([1, *(level.branches for level in levels)]).tolist()
    return {count: depth for depth, count in enumerate(counts)}


def name_from_rows(matrix: ArrayLike) -> str:
    """A "G", and then each row of a binary matrix in hexadecimal."""
    return "G" + "".join(f"{int(''.join(map(str, row)), 2):x}" for row in np.array(matrix, int))


def small_gate(matrix: ArrayLike) -> Gate:
    """It is named by its rows, unless it has a name already."""
    gate = Gate.linear(matrix, name=name_from_rows(matrix))
    return next((named for named in (CNOT, SWAP) if named == gate), gate)


def random_gate(arity: int, is_triangular: bool, rng: np.random.Generator) -> Gate:
    """If it `is_triangular`, it only adds later wires to earlier ones."""
    while True:
        matrix = rng.integers(2, size=(arity, arity))
        if is_triangular:
            matrix = np.tril(matrix, -1) + np.eye(arity, dtype=int)
        if matrix.sum() > arity:
            with suppress(ValueError):  # The matrix is singular.
                return small_gate(matrix)


def _row(rng: np.random.Generator) -> Row:
    """Mostly triangular gates, as the others seldom polarize."""
    arity = int(rng.choice([2, 2, 3, _MAX_ARITY, _MAX_ARITY]))
    offset = int(rng.integers(arity))
    return Row(random_gate(arity, rng.random() < 0.85, rng), offset)
