"""A circuit in the form that the search edits: for each level, its gates one by one."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from tnpolar.base.arrays import Symbols
from tnpolar.codes.circuit import Circuit, branching_mera, scales
from tnpolar.codes.gate import Gate
from tnpolar.codes.level import Level, Row, layers
from tnpolar.finding.structures import small_gate

# Gates of more wires are kernels, which stay as they are.
WIDEST_EDITED = 7


class Piece(NamedTuple):
    """A gate from the wire `start` on. The higher its `height`, the earlier it acts."""

    height: float
    start: int
    gate: Gate

    @property
    def stop(self) -> int:
        return self.start + self.gate.arity


class Draft(NamedTuple):
    """One level, on a block of `size` wires."""

    size: int
    branches: int
    pieces: tuple[Piece, ...]

    def edited(self, removed: Iterable[Piece], added: Iterable[Piece]) -> "Draft":
        gone = {piece[:2] for piece in removed}
        kept = [piece for piece in self.pieces if piece[:2] not in gone]
        return self._replace(pieces=(*kept, *added))

    def settled(self) -> "Draft":
        """Each gate as late as it can be. Two on the same wires become one, or none."""
        stacks: list[list[Piece]] = [[] for _ in range(self.size)]
        for _, start, gate in sorted(self.pieces, key=lambda piece: piece[:2]):
            own, merged = stacks[start : start + gate.arity], gate
            later = own[0][-1] if own[0] else None
            is_small = later and later.gate.arity == gate.arity <= WIDEST_EDITED
            if later and is_small and all(stack and stack[-1] is later for stack in own):
                for stack in own:
                    stack.pop()
                if (product := _in_turn(gate, later.gate)) is None:
                    continue
                merged = product
            height = max([stack[-1].height + 1 for stack in own if stack], default=0)
            piece = Piece(height, start, merged)
            for stack in own:
                stack.append(piece)
        firsts = [p for wire, stack in enumerate(stacks) for p in stack if p.start == wire]
        return self._replace(pieces=tuple(firsts))


Sketch = tuple[Draft, ...]


def sketch_of(circuit: Circuit) -> Sketch:
    drafts = []
    for level, size, _ in scales(circuit):
        placed = enumerate(reversed(layers(level, size)))
        pieces = [Piece(n, start, layer.gate) for n, layer in placed for start in layer.starts]
        drafts.append(Draft(size, level.branches, tuple(pieces)).settled())
    return tuple(drafts)


def circuit_of(sketch: Sequence[Draft], name: str = "found") -> Circuit:
    return branching_mera(map(_level, sketch), q=2, name=name)


def _level(draft: Draft) -> Level:
    starts = defaultdict(list)
    for height, start, gate in draft.settled().pieces:
        starts[height, gate].append(start)
    rows = []
    for (_, gate), at in sorted(starts.items(), key=lambda item: (-item[0][0], item[1])):
        is_full = at[0] < gate.arity and at == [
            *range(at[0], draft.size - gate.arity + 1, gate.arity)
        ]
        rows.append(Row(gate, at[0]) if is_full else Row(gate, at=at))
    return Level(rows, draft.branches)


def _matrix(gate: Gate) -> Symbols:
    return Circuit(gate.arity, [(gate, range(gate.arity))]).generator_matrix()


@lru_cache(maxsize=1024)
def _in_turn(first: Gate, second: Gate) -> Gate | None:
    matrix = _matrix(first) @ _matrix(second) % 2
    return None if (matrix == np.eye(len(matrix))).all() else small_gate(matrix)
