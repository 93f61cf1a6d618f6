"""Planning a long block from a short model of it.

Away from its ends, a block of regular rows looks the same every few wires, and so does its
solution. So a short block is solved, and one period of its middle is repeated. That this is right
is checked on a block that is one period longer.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from tnpolar.base.arrays import Ints, ramps
from tnpolar.base.limits import require_memory
from tnpolar.codes.blocks import Block
from tnpolar.sweep.linear.elimination import Basis
from tnpolar.sweep.linear.solution import SolvedBlock, solve
from tnpolar.sweep.linear.sparse import Rows, Sparse
from tnpolar.sweep.timeline import Timeline

# Elimination may take several of the rows' periods to repeat, and a long way to settle. These are
# tried in turn: how many periods are repeated as one, and the model's size over the least.
_ATTEMPTS = ((1, 1), (2, 2), (6, 4), (12, 8), (84, 8))
_MARGINS = 10


@dataclass(frozen=True)
class Stretch:
    """From a model of `size` wires to one with `count` more periods. A wire takes `pace` inputs."""

    size: int
    period: int
    count: int
    pace: int

    def matrix(self, matrix: Sparse) -> Sparse:
        rows, columns, origins = self._entries(matrix.rows, matrix.columns, *matrix.shape)
        height, width = (axis + self.count * self._period(axis) for axis in matrix.shape)
        return Sparse.of((height, width), rows, columns, matrix.values[origins])

    def timeline(self, timeline: Timeline) -> Timeline:
        wires, stretched = np.arange(len(timeline)), []
        for times in (timeline.opens, timeline.closes):
            rows, times, _ = self._entries(wires, times, len(wires), self.size * self.pace)
            stretched.append(times[np.argsort(rows, kind="stable")])
        return Timeline(*stretched)

    def basis(self, basis: Basis) -> Basis:
        return Basis(self.timeline(basis.timeline), *map(self.matrix, (basis.sums, basis.moves)))

    def solution(self, solution: SolvedBlock) -> SolvedBlock:
        """The branches' bases stay as they are, as the models for the next blocks."""
        lines = {line: self.timeline(line) for line in set(solution.timelines.values())}
        return replace(
            solution,
            timelines={vertex: lines[line] for vertex, line in solution.timelines.items()},
            links={vertex: self.matrix(links) for vertex, links in solution.links.items()},
        )

    def _period(self, axis: int) -> int:
        return self.period * axis // self.size

    def _entries(
        self, rows: Ints, columns: Ints, height: int, width: int
    ) -> tuple[Ints, Ints, Ints]:
        """An entry near the diagonal moves as a whole. In one that wraps, each index goes alone."""
        row_zones, column_zones = (
            ((places - self.size // 2 * axis // self.size) // self._period(axis)).clip(-1, 1)
            for places, axis in [(rows, height), (columns, width)]
        )
        is_near = np.abs(rows / height - columns / width) < 0.25
        column_zones = np.where(is_near, row_zones, column_zones)
        copies = np.where(row_zones * column_zones == 0, self.count + 1, 1)
        origins, turns = np.arange(len(rows)).repeat(copies), ramps(copies)
        moved = [
            (places + (zones > 0) * self.count * step)[origins]
            + turns * ((zones == 0) * step)[origins]
            for places, zones, step in [
                (rows, row_zones, self._period(height)),
                (columns, column_zones, self._period(width)),
            ]
        ]
        return moved[0], moved[1], origins


@dataclass(frozen=True, eq=False)
class ShortModel:
    """A block's basis, or if it has a `period`, that of a block with fewer periods."""

    basis: Basis
    period: int | None
    pace: int

    def at(self, size: int) -> Basis:
        own = len(self.basis.timeline)
        if self.period is None or size == own:
            return self.basis
        return Stretch(own, self.period, (size - own) // self.period, self.pace).basis(self.basis)


def solve_folded(
    block: Block, model: ShortModel, rows: Rows, together: bool
) -> tuple[SolvedBlock, Stretch | None]:
    """The solution of the block, or that of a shorter one and how to stretch it."""
    reach = sum(row.gate.arity + row.offset for row in block.level.rows) if block.level else 0
    for periods, scale in _ATTEMPTS:
        if block.period is None or model.period is None:
            break
        period = periods * math.lcm(block.period, model.period)
        least = max(
            _MARGINS * scale * (reach + model.basis.timeline.width),
            6 * period,
            len(model.basis.timeline),
        )
        size = least + (block.size - least) % period
        if 2 * size + period > block.size:
            break
        short = solve(block, model.at(size), rows, together=together)
        longer = solve(block, model.at(size + period), rows, like=short.choices)
        once = Stretch(size, period, 1, model.pace)
        bases = [
            model_of(block, basis, once).at(len(other.timeline))
            for basis, other in zip(short.bases, longer.bases, strict=True)
        ]
        if _content(replace(once.solution(short), bases=bases)) == _content(longer):
            return short, replace(once, count=(block.size - size) // period)
    require_memory(
        0.4 * rows.bits * block.size**2,
        f"planning an irregular block of {block.size:,} wires",
        "use a shorter circuit, or rows that repeat",
    )
    return solve(block, model.at(block.size), rows, together=together), None


def model_of(block: Block, basis: Basis, stretch: Stretch | None) -> ShortModel:
    """The model for a branch of the block."""
    if stretch is None:
        return ShortModel(basis, None, 0)
    count = len(block.branches)
    return ShortModel(basis, stretch.period // count, stretch.pace * count)


def basis_key(basis: Basis) -> tuple[bytes, ...]:
    times = basis.timeline.opens.tobytes(), basis.timeline.closes.tobytes()
    return *times, *basis.sums.key, *basis.moves.key


def _content(solution: SolvedBlock) -> list[object]:
    times = [(line.opens.tobytes(), line.closes.tobytes()) for line in solution.timelines.values()]
    return [
        times,
        [links.key for links in solution.links.values()],
        [*map(basis_key, solution.bases)],
    ]
