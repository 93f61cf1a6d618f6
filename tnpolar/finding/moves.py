"""Small changes to a circuit, many at a time, each of which only nearby inputs can notice."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from tnpolar.base.arrays import Floats
from tnpolar.codes.families import adder
from tnpolar.codes.gate import CNOT, SWAP, Gate
from tnpolar.finding.sketch import WIDEST_EDITED, Draft, Piece, Sketch
from tnpolar.finding.structures import random_gate, small_gate

# Every linear gate on two wires, and how often it is tried.
_PAIRS = [CNOT, SWAP, *map(small_gate, ([[1, 1], [0, 1]], [[0, 1], [1, 1]], [[1, 1], [1, 0]]))]
_SHARES = 0.5, 0.2, 0.06, 0.12, 0.12
# A change is felt about this many of its level's wires away, and these inputs more.
_MARGIN, _INPUTS = 2, 4
_FIRST_DRAWS, _DRAWS = 6, 64

# The pieces to remove, and those to add.
Change = tuple[list[Piece], list[Piece]]


class Move(NamedTuple):
    """It is felt by the inputs from `first` up to `stop`."""

    first: int
    stop: int
    level: int
    change: Change


def applied(sketch: Sketch, moves: Iterable[Move]) -> Sketch:
    drafts, edited = list(sketch), set()
    for move in moves:
        drafts[move.level] = drafts[move.level].edited(*move.change)
        edited.add(move.level)
    return tuple(each.settled() if n in edited else each for n, each in enumerate(drafts))


def drawn_moves(sketch: Sketch, interest: Floats, rng: np.random.Generator) -> list[Move]:
    """Moves that no input feels two of, in order. They are drawn where the `interest` is."""
    length, moves = sketch[0].size, []
    # Blocks of about a hundred wires gain most. Shorter ones have few places for a gate.
    weights = np.array([min(d.size, 64) ** 1.3 / max(1, d.size / 128) ** 0.6 for d in sketch])
    # The lowest level comes first, as its moves need the most room.
    lowest = int(rng.choice(len(sketch), p=weights / weights.sum()))
    upper = rng.choice(lowest + 1, _DRAWS, p=weights[: lowest + 1] / weights[: lowest + 1].sum())
    levels = [lowest] * _FIRST_DRAWS + sorted(upper.tolist(), reverse=True)
    inputs = rng.choice(length, len(levels), p=interest / interest.sum())
    is_taken = np.zeros(length, dtype=bool)
    for level, place in zip(levels, inputs.tolist(), strict=True):
        if is_taken[place]:
            continue
        draft, scale = sketch[level], length // sketch[level].size
        removed, added = _change(draft, place // scale, rng)
        added = [piece for piece in added if piece.start >= 0 and piece.stop <= draft.size]
        if pieces := [*removed, *added]:
            first = max(0, (min(piece.start for piece in pieces) - _MARGIN) * scale - _INPUTS)
            stop = min(length, (max(piece.stop for piece in pieces) + _MARGIN) * scale + _INPUTS)
            if not is_taken[first:stop].any():
                is_taken[first:stop] = True
                moves.append(Move(first, stop, level, (removed, added)))
    return sorted(moves, key=lambda move: move.first)


def _change(draft: Draft, wire: int, rng: np.random.Generator) -> Change:
    near = [p for p in draft.pieces if abs(p.start - wire) < 2 and p.gate.arity <= WIDEST_EDITED]
    kind = rng.random()
    if kind < 0.3:
        return _restacked(draft, wire, rng)
    if kind < 0.6 and near:
        return _altered(near, rng)
    top = int(max((piece.height for piece in near), default=0))
    height = (top if rng.random() < 0.7 else int(rng.integers(-1, top + 1))) + 0.5
    added = [Piece(height, wire - int(rng.integers(2)), _gate(rng))]
    if rng.random() < 0.3:
        added.append(Piece(height + 0.25, added[0].start + int(rng.choice([-1, 1])), _gate(rng)))
    return [], added


def _altered(near: list[Piece], rng: np.random.Generator) -> Change:
    """A gate is removed, replaced or moved. It is seldom one of the last row."""
    upper = [piece for piece in near if piece.height]
    choices = upper if upper and rng.random() < 0.8 else near
    old, kind = choices[rng.integers(len(choices))], rng.random()
    if kind < 0.4:
        return [old], []
    if kind < 0.75:
        return [old], [old._replace(gate=_gate(rng))]
    return [old], [Piece(old.height + 0.25, old.start + int(rng.choice([-2, 2])), old.gate)]


def _restacked(draft: Draft, wire: int, rng: np.random.Generator) -> Change:
    """A stretch gets some rows of the adding gate, staggered as in the paper's code."""
    is_kernel = draft.branches > WIDEST_EDITED
    gate = CNOT if is_kernel else adder(draft.branches, 2)
    half = gate.arity * int(rng.choice([1, 1, 2, 2, 3, 4, 8])) / 2
    starts, depth = range(int(wire - half), int(wire + half)), rng.choice([1, 1, 2, 2, 2, 3, 3, 4])
    old = [p for p in draft.pieces if p.start in starts and p.gate.arity <= WIDEST_EDITED]
    heights = range(is_kernel, depth)
    new = [
        Piece(h, start, gate) for h in heights for start in starts if (start - h) % gate.arity == 0
    ]
    return [piece for piece in old if piece not in new], [
        piece for piece in new if piece not in old
    ]


def _gate(rng: np.random.Generator) -> Gate:
    """One of three or four wires may join wires of one branch, so that the branches differ."""
    if rng.random() < 0.2:
        return random_gate(int(rng.integers(3, 5)), rng.random() < 0.7, rng)
    return _PAIRS[int(rng.choice(len(_PAIRS), p=_SHARES))]
