"""The virtual wires of one block: for each vertex of its tree, and for its branches."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from tnpolar.codes.blocks import Block
from tnpolar.codes.trees import Pairs
from tnpolar.sweep.linear.elimination import Basis, child_of
from tnpolar.sweep.linear.sparse import Rows, Sparse
from tnpolar.sweep.linear.tree_search import best_tree, natural_trees
from tnpolar.sweep.timeline import Timeline, least_products, renewals

# Branches that step together run several times as fast, which is worth this many more products.
_TOGETHER_PERCENT = 104


@dataclass(frozen=True)
class TreeChoice:
    """A block's tree with its name, and the groups of branches that share one basis."""

    name: str
    pairs: Pairs
    groups: tuple[tuple[int, ...], ...]


@dataclass(frozen=True, eq=False)
class SolvedBlock:
    """Each vertex has a timeline, and but for the root the sums of its wires in its parent's."""

    choices: TreeChoice
    timelines: dict[int, Timeline]
    links: dict[int, Sparse]
    bases: list[Basis]


def solve(
    block: Block,
    basis: Basis,
    rows: Rows,
    *,
    like: TreeChoice | None = None,
    together: bool = False,
) -> SolvedBlock:
    """The block has the size of `basis`. With `together`, equal branches always form a group."""
    size = len(basis.timeline)
    basis, wires = basis.after(block.gates(size), rows), block.wires(size)
    if like is not None:
        name, pairs = like.name, like.pairs
    elif block.pairs is not None or len(wires) == 2:
        name, pairs = "", block.pairs or ((0, 1),)
    else:
        parts = [part.tolist() for part in wires]
        trees = natural_trees(len(wires))
        name, pairs = best_tree(basis, parts, rows, trees, gain=0.01, in_order=block.in_order)
    for left, right in pairs:
        wires.append(np.sort(np.concatenate([wires[left], wires[right]])))
    count, bases = len(block.branches), {len(wires) - 1: basis}
    timelines, links, seen = {len(wires) - 1: basis.timeline}, {}, {}
    for vertex in reversed(range(count, len(wires))):
        parent = bases.pop(vertex)
        for child in pairs[vertex - count]:
            part = parent.of_wires(wires[vertex].searchsorted(wires[child]))
            if child < count:
                seen[child] = part
            else:
                bases[child], (links[child],) = child_of([part], rows)
                timelines[child] = bases[child].timeline

    def grouped(groups: tuple[tuple[int, ...], ...]) -> SolvedBlock:
        found = SolvedBlock(TreeChoice(name, pairs, groups), dict(timelines), dict(links), [])
        for group in groups:
            shared, each = child_of([seen[branch] for branch in group], rows)
            found.timelines.update(dict.fromkeys(group, shared.timeline))
            found.links.update(zip(group, each, strict=True))
            found.bases.append(shared)
        return found

    if like is not None:
        return grouped(like.groups)
    alike = defaultdict(list)
    for number, branch in enumerate(block.branches):
        alike[branch].append(number)
    joint = grouped(tuple(map(tuple, alike.values())))
    if together or len(alike) == count:
        return joint
    apart = grouped(tuple((number,) for number in range(count)))
    costs = [_estimate(block, each, rows.field.q) for each in (joint, apart)]
    return joint if 100 * costs[0] <= _TOGETHER_PERCENT * costs[1] else apart


def _estimate(block: Block, solution: SolvedBlock, q: int) -> int:
    """The block's products, and about what its branches' windows will cost the blocks below."""
    times, count = solution.timelines, len(block.branches)
    own = sum(
        least_products(times[vertex], [times[child] for child in pair], q)
        for vertex, pair in enumerate(solution.choices.pairs, count)
    )
    for number, branch in enumerate(block.branches):
        if branch.branches:
            line, starts = times[number], renewals([times[number]])
            widths = (line.opened(starts) - line.closed(starts)).tolist()
            own += q * min(3, branch.size.bit_length() - 1) * sum(q**width for width in widths)
    return own
