"""A folded circuit or network, whatever it is drawn with: the shapes of each level."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from string import ascii_uppercase
from typing import NamedTuple

import numpy as np

from tnpolar.base.arrays import Ints
from tnpolar.codes.nesting import Nesting
from tnpolar.drawing.folding.blocks import FoldedBlock, copies_of, tiers_of
from tnpolar.drawing.folding.excerpt import Excerpt, Gap, excerpt_of
from tnpolar.drawing.shapes import TIMES, counted
from tnpolar.drawing.wording import is_unnamed
from tnpolar.network.network import TensorNetwork, origin_of, outline_of
from tnpolar.network.paths import Path, merges
from tnpolar.network.tensor import ChannelTensor, GateTensor, Probe

_MAX_SHAPES = 6
_MAX_SCATTERED = 3

# The least and the most multiply-adds in a block of each shape.
Costs = dict[FoldedBlock, tuple[int, int]]


class ShownShape(NamedTuple):
    """A shape as it is shown. It has a `letter` only if its level has others."""

    block: FoldedBlock
    letter: str
    copies: int
    excerpt: Excerpt

    @property
    def caption(self) -> str:
        return f"{self.letter} {TIMES}{self.copies:,}".strip()


class Floor(NamedTuple):
    """A level: the shapes that are shown, and a note on any others."""

    labels: list[str]
    forms: list[ShownShape]
    note: str


def floors_of(top: FoldedBlock) -> list[Floor]:
    floors = []
    for depth, tier in enumerate(tiers_of(top)):
        ranked = sorted(tier, key=lambda block: (not _has_marks(block), -tier[block]))
        shown = [block for block in tier if block in ranked[:_MAX_SHAPES]]
        letters = ascii_uppercase if len(tier) > 1 else [""]
        forms = [
            ShownShape(b, c, tier[b], excerpt_of(b)) for b, c in zip(shown, letters, strict=False)
        ]
        others = [tier[block] for block in ranked[_MAX_SHAPES:]]
        note = f"and {counted(sum(others), 'block')} of {counted(len(others), 'other shape')}"
        sizes = [block.wiring.size for block in tier]
        size = " to ".join(map(str, dict.fromkeys([min(sizes), max(sizes)])))
        labels = [f"level {depth}", f"{size} wire" + "s" * (max(sizes) > 1)]
        floors.append(Floor(labels, forms, note if others else ""))
    return floors


def _has_marks(block: FoldedBlock) -> bool:
    return bool(block.marks) or any(map(_has_marks, dict.fromkeys(block.branches)))


def foot_labels(form: ShownShape, below: list[ShownShape]) -> list[str]:
    """Under each column: the wires of a gap, or the letter of the shape that a wire goes to."""
    block, (cone, edges) = form.block, form.excerpt
    letters = {each.block: each.letter for each in below}
    return [
        str(stop - start)
        if column.gap
        else letters.get(block.branches[block.wiring.branch_of[start]], "…")
        if block.branches
        else ""
        for column, start, stop in zip(cone.columns, edges, edges[1:], strict=False)
    ]


def scattered(form: ShownShape) -> Iterator[tuple[str, Ints]]:
    """If wires were cut: the gates that are left in rows with no even spacing, and their places."""
    block, wiring = form.block, form.block.wiring
    if not any(column.gap is Gap.CUT for column in form.excerpt.cone.columns):
        return
    is_left = np.array([bool(fate.kind) for fate in block.fates], dtype=bool)[block.codes]
    found = defaultdict(list)
    for start, (gate, wires, _) in zip(wiring.starts, wiring.ranks, strict=False):
        firsts = wires[is_left[start : start + len(wires)], 0]
        if firsts.size and not (len(firsts) > 3 and np.ptp(np.diff(firsts)) == 0):
            found["other gates" if is_unnamed(gate) else gate.name].append(firsts)
    places = {name: np.concatenate(parts) for name, parts in found.items()}
    for name in sorted(places, key=lambda name: -len(places[name]))[:_MAX_SCATTERED]:
        if len(places[name]) > 1:
            yield name, places[name]


def costs_of(network: TensorNetwork, path: Path, nesting: Nesting, top: FoldedBlock) -> Costs:
    """A step counts for the smallest block that holds all the tensors that have gone into it."""
    shapes, depths, parents, chain = list[FoldedBlock](), list[int](), list[int](), list[int]()
    at_channel = np.zeros(top.wiring.size, dtype=int)
    gate_homes = np.zeros(sum(n * len(b.codes) for t in tiers_of(top) for b, n in t.items()), int)
    for number, (depth, block, wires) in enumerate(copies_of(top, np.arange(top.wiring.size))):
        chain[depth:] = [number]
        shapes.append(block)
        depths.append(depth)
        parents.append(chain[max(0, depth - 1)])
        gate_homes[nesting.members(depth, int(wires[0]))] = at_channel[wires] = number
    homes = _homes(network, gate_homes.tolist(), at_channel.tolist())
    spent = Counter[int]()
    for step in merges(outline_of(network), path):
        low, high = homes[step.left], homes[step.right]
        while low != high:
            low, high = (
                (parents[low], high) if depths[low] >= depths[high] else (low, parents[high])
            )
        homes.append(low)
        spent[low] += step.cost
    found = defaultdict(list)
    for number, block in enumerate(shapes):
        found[block].append(spent[number])
    return {block: (min(each), max(each)) for block, each in found.items()}


def _homes(network: TensorNetwork, of_gates: list[int], of_outputs: list[int]) -> list[int]:
    """The block of each tensor. One that is no gate or channel belongs with its neighbour."""
    raw = (each for each in origin_of(network).raw.tensors if isinstance(each, GateTensor))
    of_sites = dict(zip((each.site for each in raw), of_gates, strict=True))
    homes = [
        of_sites[each.site]
        if isinstance(each, GateTensor)
        else of_outputs[each.wire]
        if isinstance(each, ChannelTensor)
        else 0
        if isinstance(each, Probe)
        else None
        for each in network.tensors
    ]
    pairs = list(zip(network.tensors, homes, strict=True))
    near = {index: home for each, home in pairs if home is not None for index in each.indices}
    return [
        next((near[index] for index in each.indices if index in near), 0) if home is None else home
        for each, home in pairs
    ]
