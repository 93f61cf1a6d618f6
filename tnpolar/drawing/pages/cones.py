"""The data of the folded explorer. Inputs share their blocks, and blocks their drawings."""

from contextlib import suppress
from typing import Any

import numpy as np

from tnpolar.base.collector import collector_paused
from tnpolar.codes.blocks import Block, gates_of
from tnpolar.codes.circuit import Circuit
from tnpolar.codes.nesting import nesting_of
from tnpolar.drawing import glyphs
from tnpolar.drawing.cards.cones import ConePlace, cone_scene, frame_of, network_key, tails_of
from tnpolar.drawing.folding.blocks import FoldedBlock, Folder, heads_for
from tnpolar.drawing.folding.excerpt import ShownCone, excerpt_of
from tnpolar.drawing.legend import legend_in_svg
from tnpolar.drawing.markup import svg
from tnpolar.drawing.shapes import Shape
from tnpolar.network.build import typical_input
from tnpolar.sweep.plan import Node
from tnpolar.sweep.planners import plan_of
from tnpolar.sweep.timeline import OPEN

_GAP, _OPEN_END, _OTHER_END = range(3)


@collector_paused()
def cone_data(circuit: Circuit) -> dict[str, Any]:
    top = nesting_of(circuit).top
    roots = Folder().derive(top, heads_for(top.size, range(top.size)), simplified=True)
    tiers = [list(dict.fromkeys(roots))]
    while below := [branch for block in tiers[-1] for branch in block.branches]:
        tiers.append(list(dict.fromkeys(below)))
    numbers = {block: n for n, block in enumerate(block for tier in tiers for block in tier)}
    cards, wirings = _Cards(glyphs.tags_of(gates_of(top))), dict[Block, int]()

    def described(block: FoldedBlock, depth: int) -> dict[str, Any]:
        (cone, edges), opened = excerpt_of(block), np.flatnonzero(block.heads == OPEN)
        return {
            "card": cards.number(cone, not depth, not block.branches),
            "edges": edges,
            "wiring": wirings.setdefault(block.wiring, len(wirings)),
            "branches": [numbers[branch] for branch in block.branches],
            "gates": block.count("gate"),
            "states": np.bincount(block.heads, minlength=3).tolist(),
            "place": round(float(opened.mean() + 0.5) / len(block.heads), 4)
            if opened.size
            else 0.5,
        }

    blocks = [described(block, depth) for depth, tier in enumerate(tiers) for block in tier]
    return {
        "first": typical_input(top.size),
        "gates": circuit.gate_count,
        "inputs": [numbers[root] for root in roots],
        "blocks": blocks,
        "wirings": [wiring.branch_wires.tolist() for wiring in wirings],
        "cards": cards.drawn,
        "elements": list(cards.elements),
        "legend": legend_in_svg(cards.key),
        "tables": _tables(circuit, [tier[0].wiring.size for tier in tiers]),
    }


class _Cards:
    """Cards are drawn without their labels, as lists of the SVG elements that they share."""

    def __init__(self, tags: glyphs.Tags) -> None:
        self.drawn, self.elements = list[dict[str, Any]](), dict[str, int]()
        self.key, self._tags, self._numbers = network_key(), tags, dict[object, int]()

    def number(self, cone: ShownCone, is_first: bool, is_last: bool) -> int:
        if (cone, is_first, is_last) not in self._numbers:
            self._numbers[cone, is_first, is_last] = len(self.drawn)
            self._draw(cone, ConePlace(self._tags, True, is_first, is_last))
        return self._numbers[cone, is_first, is_last]

    def _draw(self, cone: ShownCone, setting: ConePlace) -> None:
        scene, frame = cone_scene(cone, setting, [""] * len(cone.columns)), frame_of(cone)
        ends = zip(cone.columns, tails_of(cone), strict=True)
        self.key |= scene.key
        self.drawn.append(
            {
                "view": [round(n, 2) for n in (scene.left, scene.top, scene.width, scene.height)],
                "elements": [self._element(shape) for _, part in scene.parts for shape in part],
                "xs": [round(x, 2) for x in frame.xs],
                "foot": round(frame.foot, 2),
                "ends": [
                    _GAP if c.gap else _OPEN_END if t == OPEN else _OTHER_END for c, t in ends
                ],
                "omitted": cone.omitted,
            }
        )

    def _element(self, shape: Shape) -> int:
        return self.elements.setdefault(svg([shape]), len(self.elements))


def _tables(circuit: Circuit, sizes: list[int]) -> list[dict[str, Any]] | None:
    """For each level, the sweep's tables: how many there are, and [input, how many are made, their
    products] for each input at which any is. None if the circuit has no sweep.

    A table belongs to the last level whose blocks have at least as many outputs as it has.
    """
    with suppress(ValueError):
        plan = plan_of(circuit)
        made, products = np.zeros((2, len(sizes), circuit.length), dtype=np.int64)
        totals, outputs = [0] * len(sizes), dict[Node, int]()
        for node, refreshes in plan.refreshes().items():
            outputs[node] = sum(outputs[port.node] for port in node.ports) or 1
            if len(node.ports) > 1:
                level = sum(size >= outputs[node] for size in sizes) - 1
                totals[level] += node.blocks
                made[level, refreshes.times] += node.blocks
                for step, members, _ in refreshes.uses:
                    products[level, refreshes.times[members]] += node.blocks * step.products
        return [
            {"count": total, "made": np.c_[times, new[times], cost[times]].tolist()}
            for total, new, cost in zip(totals, made, products, strict=True)
            for times in [np.flatnonzero(new)]
        ]
    return None
