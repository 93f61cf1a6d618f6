"""The distinct steps of a sweep: a linear one as its sums, and any other as its cone of gates."""

from collections import Counter
from collections.abc import Callable, Hashable, Iterator
from dataclasses import replace
from functools import partial
from string import ascii_uppercase
from typing import NamedTuple

import numpy as np

from tnpolar.codes.circuit import Circuit
from tnpolar.drawing import glyphs
from tnpolar.drawing.diagrams.diagram import diagram
from tnpolar.drawing.diagrams.layout import lay_out
from tnpolar.drawing.diagrams.picture import NETWORK_GAP, PlacedTensor, picture_of
from tnpolar.drawing.folding.fates import heads_of
from tnpolar.drawing.legend import add_title
from tnpolar.drawing.shapes import GREY, INK, LEGIBLE, TIMES, Label, Polyline, Scene, counted
from tnpolar.network.build import wired
from tnpolar.network.network import TensorNetwork
from tnpolar.network.simplify import simplify
from tnpolar.network.tensor import ChannelTensor, Probe
from tnpolar.sweep.gates.planner import Enumerated, GateJoin
from tnpolar.sweep.linear.joins import LinearStep
from tnpolar.sweep.plan import Plan
from tnpolar.sweep.planners import plan_of
from tnpolar.sweep.sweep import Sweep

_MAX_SHAPES = 18
_PAGE = 25


class _Shape(NamedTuple):
    """Steps with the same `key` look alike. A frame takes this one so many `times`."""

    key: Hashable
    times: int
    products: int
    panel: Callable[[], Scene]


def step_shapes(sweep: Sweep) -> Scene:
    """The most used first. Cancelled gates are ghosts, and A, B, ... are the children."""
    counts, examples, plan = Counter[Hashable](), dict[Hashable, _Shape](), plan_of(sweep.circuit)
    for shape in _linear_shapes(plan) if plan.is_linear else _gate_shapes(plan):
        counts[shape.key] += shape.times
        examples.setdefault(shape.key, shape)
    scene, x, y = Scene(0, 12, 0, 0, 0.22, _PAGE * LEGIBLE), 0.0, 0.0
    shown = counts.most_common(_MAX_SHAPES)
    for number, (key, count) in enumerate(shown):
        panel = examples[key].panel()
        caption = f"{count:,} {TIMES} {examples[key].products:,} products"
        width = max(panel.width, scene.length_of(caption) + 0.9)
        if x and x + width > _PAGE:
            x, y = 0.0, scene.bottom + 0.3
        scene.add(
            f"shape-{number}", Label((x + 0.4, y + 0.6), caption, scene.letters, GREY, "left")
        )
        scene.place(panel, (x, y + 0.9), f"{number}-")
        x += width
        scene.right = max(scene.right, x)
    title = counted(len(counts), "step shape")
    add_title(scene, title + f"; the {len(shown)} most used" * (len(shown) < len(counts)))
    names = {
        "known": "known",
        "probe": "kept in the table",
        "uniform": "summed over",
        "branch": "a wire of a child's window",
    }
    scene.key = {
        name: partial(glyphs.symbol, kind, text="A" * (kind == "branch"))
        for kind, name in names.items()
    }
    return scene


def _linear_shapes(plan: Plan) -> Iterator[_Shape]:
    for node, refreshes in plan.refreshes().items():
        for step, members, _ in refreshes.uses:
            assert isinstance(step, LinearStep)
            key = step.moved, step.spanning, step.summed, *(view.entries for view in step.views)
            yield _Shape(key, node.blocks * len(members), step.products, partial(_sums, step))


def _gate_shapes(plan: Plan) -> Iterator[_Shape]:
    """A cone that is joined pairwise is drawn once, with the products of all its parts."""
    joins = [node.join for node in plan.nodes if isinstance(node.join, GateJoin)]
    for stage in dict.fromkeys(join.stage for join in joins):
        for number, each in enumerate(stage.steps):
            parts = [j.parts[number] if j.parts else each.step for j in joins if j.stage is stage]
            products = sum(part.products for part in parts)
            times = len(stage.copies.firsts) * len(each.members)
            yield _Shape((each.step, products), times, products, partial(_cone, each))


def _sums(step: LinearStep) -> Scene:
    """Each wire of a child is the sum of the wires above that it is linked to."""
    kinds = ["known"] * len(step.moved) + ["probe"] * len(step.spanning)
    kinds += ["uniform"] * len(step.summed)
    widths = [view.width(step.q) for view in step.views]
    letters = "".join(letter * width for letter, width in zip("AB", widths, strict=False))
    span, height = max(len(kinds), len(letters)), 1.6 + 0.2 * len(letters)
    tops = [(n + (span - len(kinds)) / 2, 0.0) for n in range(len(kinds))]
    ends = [(n + (span - len(letters)) / 2, height) for n in range(len(letters))]
    scene = Scene(-1.2, span + 0.2, -0.9, height + 0.6, 1)
    for (row, column), factor in np.ndenumerate(step.matrix):
        (x0, y0), (x1, y1) = tops[row], ends[column]
        if factor:
            scene.add(
                f"link-{row}-{column}", Polyline([(x0, y0 + 0.3), (x1, y1 - 0.3)], INK, width=0.04)
            )
        if factor > 1:
            at = 0.3 * x0 + 0.7 * x1 + 0.2, 0.3 * y0 + 0.7 * y1
            scene.add(f"factor-{row}-{column}", Label(at, str(factor), 0.4, GREY))
    scene.add("wires", *(s for pair in zip(kinds, tops, strict=True) for s in glyphs.symbol(*pair)))
    for number, (at, letter) in enumerate(zip(ends, letters, strict=True)):
        scene.add(f"child-{number}", *glyphs.symbol("branch", at, letter, 0.6))
    return scene


def _cone(use: Enumerated) -> Scene:
    q, cone = use.step.q, use.cone
    heads = heads_of(use.states, q)
    circuit = Circuit(cone.size, cone.gates, q=q)
    gates, latest = wired(circuit)
    tails = [ChannelTensor(np.zeros((1, q)), latest[wire], wire) for wire in cone.targets]
    output = [head.indices[0] for head in heads if isinstance(head, Probe)]
    layout = lay_out(circuit, "wires", NETWORK_GAP)
    if layout is None:
        return Scene(0, 1, 0, 1)
    network = TensorNetwork(heads + gates + tails, output, _circuit=circuit)
    picture = picture_of(simplify(network), layout)
    letters = {
        wire: ascii_uppercase[n % len(use.step.views) % 26] for n, wire in enumerate(cone.targets)
    }
    ends = {point for edge in picture.edges for point in (edge.start, edge.end)}
    nodes = [
        PlacedTensor("branch", node.at, text=letters[int(node.at[0])])
        if node.kind == "channel"
        else node
        for node in picture.nodes
        if node.site or node.at in ends or node.at[1] == 0
    ]
    return diagram(replace(picture, nodes=nodes), bare=True)
