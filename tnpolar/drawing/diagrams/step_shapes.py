"""The distinct steps of a sweep, each as the small circuit that it sums over."""

from collections import Counter
from dataclasses import replace
from functools import partial
from string import ascii_uppercase

import numpy as np

from tnpolar.codes.circuit import Circuit
from tnpolar.drawing.diagrams import glyphs
from tnpolar.drawing.diagrams.diagram import Sample, add_legend, diagram
from tnpolar.drawing.diagrams.picture import Node, picture_of
from tnpolar.drawing.shapes import CHARACTER, GREY, Label, Scene, moved
from tnpolar.network.build import wired
from tnpolar.network.network import TensorNetwork
from tnpolar.network.simplify import simplify
from tnpolar.network.tensor import ChannelTensor, Known, Probe, Tensor, Uniform
from tnpolar.sweep.gates.enumeration import KNOWN, OPEN, Step
from tnpolar.sweep.sweep import Sweep, Use

_MAX_SHAPES = 18
_PAGE = 44


def step_shapes(sweep: Sweep) -> Scene:
    """The most used first. Cancelled gates are ghosts, and A, B, ... are the branches."""
    counts: Counter[Step] = Counter()
    examples: dict[Step, Use[Step]] = {}
    for stage in sweep._stages:
        for use in stage.steps:
            counts[use.shape] += stage.scale.blocks * len(use.members)
            examples.setdefault(use.shape, use)
    scene = Scene(-0.5, 10, -1.2, 0.5, 0.22)
    size, x, y = scene.points(8), 0.0, 0.6
    shown = counts.most_common(_MAX_SHAPES)
    title = f"{len(counts)} step shapes" + f"; the {len(shown)} most used" * (
        len(shown) < len(counts)
    )
    scene.add("title", Label((0, -0.5), title, scene.points(9), align="left"))
    for number, (step, count) in enumerate(shown):
        panel = _panel(examples[step], sweep.circuit.q)
        caption = f"{count:,} x {step.terms[0, ..., 1:].size:,} ops"
        width = max(panel.right - panel.left, len(caption) * CHARACTER * size + 1)
        if x and x + width > _PAGE:
            x, y = 0.0, scene.bottom + 0.7
        scene.add(f"shape-{number}", Label((x + 0.8, y), caption, size, GREY, "left"))
        for name, shapes in panel.parts:
            shift = x - panel.left, y + 0.4 - panel.top
            scene.add(f"{number}-{name}", *(moved(shape, shift) for shape in shapes))
        x += width
        scene.right = max(scene.right, x)
        scene.bottom = max(scene.bottom, y + 0.4 + panel.bottom - panel.top)
    names = {
        "known": "known",
        "probe": "the window",
        "uniform": "uniform",
        "branch": "a branch's window",
    }
    entries: list[tuple[Sample, str]] = [
        (partial(glyphs.symbol, kind, text="A" * (kind == "branch")), name)
        for kind, name in names.items()
    ]
    add_legend(scene, entries)
    scene.left = -0.7
    return scene


def _panel(use: Use[Step], q: int) -> Scene:
    cone, zeros = use.cone, np.zeros(2, dtype=np.uint8)
    heads: list[Tensor] = [
        Known(zeros, q, w, w)
        if state == KNOWN
        else Probe(q, f"u{w}", w, w)
        if state == OPEN
        else Uniform(q, w, w)
        for w, state in enumerate(use.states)
    ]
    circuit = Circuit(cone.size, cone.gates, q=q)
    gates, latest = wired(circuit)
    tails = [ChannelTensor(np.zeros((1, q)), latest[wire], wire) for wire in cone.targets]
    output = [head.indices[0] for head in heads if isinstance(head, Probe)]
    picture = picture_of(simplify(TensorNetwork(heads + gates + tails, output, _circuit=circuit)))
    if picture is None:
        return Scene(0, 1, 0, 1, 1)
    letters = {
        wire: ascii_uppercase[n % use.shape.branches % 26] for n, wire in enumerate(cone.targets)
    }
    ends = {point for edge in picture.edges for point in (edge.start, edge.end)}
    nodes = [
        Node("branch", node.at, text=letters[int(node.at[0])]) if node.kind == "channel" else node
        for node in picture.nodes
        if node.site or node.at in ends or node.at[1] == 0
    ]
    return diagram(replace(picture, nodes=nodes), bare=True)
