"""Virtual wires: the basis of some outputs in which their table is least.

As the inputs are decided, two chains of subspaces shrink: what the undecided inputs can still put
on a set of outputs, and what they can put on that set alone. Two chains always share a basis. Each
of its coordinates is first uniform, then in the window, then known, just as an input is.

A child's wire has two descriptions in its parent's wires. Its *sum* gives its value, so it is known
once the last wire of that sum is. Its *move* is the change of the parent's wires that changes it
alone, so it is uniform while all of those are. Elimination makes each sum end as early, and each
move start as late, as they can. Adding one sum to another subtracts their moves the other way.

Take a child with the wires a = u0 + u2 and b = u1 + u2. Both are known only after u2, but a + b =
u0 + u1 is known after u1. With a + b in the place of b, the window is one wire narrower at u2.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from tnpolar.base.arrays import Ints
from tnpolar.codes.action import Affine
from tnpolar.codes.branching import Placement
from tnpolar.codes.gate import Gate, action_of
from tnpolar.sweep.linear.sparse import Rows, Sparse
from tnpolar.sweep.timeline import Timeline

# A sum of more wires than this is shortened if it can be, as it costs time in every frame.
_SHORT_SUM = 4


@dataclass(frozen=True, eq=False)
class Basis:
    """A node's virtual wires, with the sum and the move of each real wire in terms of them."""

    timeline: Timeline
    sums: Sparse
    moves: Sparse

    @classmethod
    def of_inputs(cls, length: int) -> "Basis":
        timeline = Timeline(np.arange(length), np.arange(length) + 1)
        return cls(timeline, Sparse.identity(length), Sparse.identity(length))

    def of_wires(self, wires: Ints) -> "Basis":
        return Basis(self.timeline, self.sums.of_rows(wires), self.moves.of_rows(wires))

    def after(
        self, gates: Iterable[Placement], rows: Rows, wanted: Sequence[int] | None = None
    ) -> "Basis":
        """The same for the real wires that leave these gates: for all, or for those `wanted`."""
        sums, moves = rows.pack(self.sums), rows.pack(self.moves)
        for gate, wires in gates:
            for vectors, changes in zip((sums, moves), _changes(gate), strict=True):
                before = [vectors[wire] for wire in wires]
                for port, terms in changes:
                    total = 0
                    for source, factor in terms:
                        total = rows.plus(total, factor, before[source])
                    vectors[wires[port]] = total
        if wanted is not None:
            sums, moves = [sums[wire] for wire in wanted], [moves[wire] for wire in wanted]
        size = len(self.timeline)
        return Basis(self.timeline, rows.unpack(sums, size), rows.unpack(moves, size))


class Reduced:
    """The sums and the moves of a basis as integers, whose top entry is the wire that matters."""

    def __init__(self, basis: Basis, rows: Rows, spare: int = 0) -> None:
        """The lowest `spare` places are left free."""
        timeline = basis.timeline
        self.by_close = np.argsort(timeline.closes, kind="stable")
        self.by_open = np.argsort(timeline.opens, kind="stable")[::-1]
        self.closes, self.opens = timeline.closes[self.by_close], timeline.opens[self.by_open]
        self.sums = rows.pack(basis.sums, np.argsort(self.by_close) + spare)
        self.moves = rows.pack(basis.moves, np.argsort(self.by_open) + spare)


def child_of(parts: Sequence[Basis], rows: Rows) -> tuple[Basis, list[Sparse]]:
    """One basis that serves each of `parts`, which have as many real wires. For each part, also
    the sum of every new virtual wire in those of that part.
    """
    size, starts = parts[0].sums.shape[0], np.cumsum([0, *(len(part.timeline) for part in parts)])
    whole = parts[0] if len(parts) == 1 else _side_by_side(parts, starts)
    reduced = Reduced(whole, rows, spare=size)
    # The spare places follow what each sum and move has become, in real wires.
    units = [1 << wire * rows.bits for wire in range(size)]
    work = _Elimination(
        rows,
        list(map(int.__or__, reduced.sums, units)),
        list(map(int.__or__, reduced.moves, units)),
    )
    work.end_sums_early()
    work.start_moves_late()
    opens = reduced.opens[[rows.top(move) - size for move in work.moves]]
    closes = reduced.closes[[rows.top(total) - size for total in work.sums]]
    work.shorten_sums(opens.tolist(), size * rows.bits)
    mask = (1 << size * rows.bits) - 1
    # The matrices are each other's inverse, so the real wires' sums are the new wires' moves.
    sums, moves = (
        rows.unpack([vector & mask for vector in vectors], size).transposed()
        for vectors in (work.moves, work.sums)
    )
    links = rows.unpack([total >> size * rows.bits for total in work.sums], starts[-1])
    links = Sparse.of(links.shape, links.rows, reduced.by_close[links.columns], links.values)
    each = [
        links.of_columns(*ends) for ends in zip(starts.tolist(), starts[1:].tolist(), strict=False)
    ]
    return Basis(Timeline(opens, closes), sums, moves), each


class _Elimination:
    def __init__(self, rows: Rows, sums: list[int], moves: list[int]) -> None:
        self.rows, self.sums, self.moves = rows, sums, moves

    def add(self, wire: int, factor: int, other: int) -> None:
        rows, sums, moves = self.rows, self.sums, self.moves
        sums[wire] = rows.plus(sums[wire], factor, sums[other])
        moves[other] = rows.plus(moves[other], rows.negative(factor), moves[wire])

    def end_sums_early(self) -> None:
        rows, sums, holders = self.rows, self.sums, dict[int, int]()
        for wire in range(len(sums)):
            while (other := holders.setdefault(top := rows.top(sums[wire]), wire)) != wire:
                if sums[wire].bit_count() < sums[other].bit_count():  # The shorter one stays.
                    holders[top], wire, other = wire, other, wire
                self.add(wire, rows.cancelling(sums[wire], sums[other], top), other)

    def start_moves_late(self) -> None:
        """A move changes only by those of wires that close later, which leaves every end as is."""
        rows, moves, holders = self.rows, self.moves, dict[int, int]()
        for wire in self._by_close()[::-1]:
            while (other := holders.setdefault(top := rows.top(moves[wire]), wire)) != wire:
                factor = rows.cancelling(moves[wire], moves[other], top)
                self.add(other, rows.negative(factor), wire)

    def shorten_sums(self, opens: list[int], spare_bits: int) -> None:
        """A wire may take in one that opens and closes no later. Running sums become short so."""
        rows, sums, holders = self.rows, self.sums, dict[int, int]()
        for wire in self._by_close():
            total, changes = sums[wire] >> spare_bits, []
            weight = total.bit_count()
            while weight > _SHORT_SUM:
                other = holders.get(bottom := rows.bottom(total), wire)
                if other == wire or opens[other] > opens[wire]:
                    break
                shorter = sums[other] >> spare_bits
                changes.append((rows.cancelling(total, shorter, bottom), other))
                total = rows.plus(total, changes[-1][0], shorter)
            for change in changes if 2 * total.bit_count() <= weight else ():
                self.add(wire, *change)
            holders.setdefault(rows.bottom(sums[wire] >> spare_bits), wire)

    def _by_close(self) -> list[int]:
        return sorted(range(len(self.sums)), key=lambda wire: self.sums[wire].bit_length())


def _side_by_side(parts: Sequence[Basis], starts: Ints) -> Basis:
    def joined(matrices: list[Sparse]) -> Sparse:
        return Sparse.of(
            (matrices[0].shape[0], int(starts[-1])),
            np.concatenate([matrix.rows for matrix in matrices]),
            np.concatenate([m.columns + start for m, start in zip(matrices, starts, strict=False)]),
            np.concatenate([matrix.values for matrix in matrices]),
        )

    opens, closes = zip(
        *((part.timeline.opens, part.timeline.closes) for part in parts), strict=True
    )
    timeline = Timeline(np.concatenate(opens), np.concatenate(closes))
    return Basis(timeline, joined([p.sums for p in parts]), joined([p.moves for p in parts]))


Changes = list[tuple[int, list[tuple[int, int]]]]


@lru_cache(maxsize=64)
def _changes(gate: Gate) -> list[Changes]:
    """For the sums and for the moves: each port that changes, with its sources and factors."""
    action = action_of(gate)
    assert isinstance(action, Affine)
    return [
        [
            (port, list(zip(np.flatnonzero(row).tolist(), row[row > 0].tolist(), strict=True)))
            for port, row in enumerate(matrix)
            if row[port] != 1 or np.count_nonzero(row) > 1
        ]
        for matrix in (action.matrix.T, action.inverse.matrix)
    ]
