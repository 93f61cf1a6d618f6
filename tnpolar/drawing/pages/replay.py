"""The data of the explorer that replays the rewrites and the contraction of every input."""

from collections.abc import Hashable
from functools import partial
from typing import Any

from tnpolar.codes.circuit import Circuit, Site
from tnpolar.drawing import glyphs
from tnpolar.drawing.diagrams.diagram import backdrop, blank_scene, faint_wires
from tnpolar.drawing.diagrams.layout import Layout
from tnpolar.drawing.diagrams.picture import origins
from tnpolar.drawing.legend import legend_in_svg
from tnpolar.drawing.markup import svg
from tnpolar.drawing.shapes import Sample
from tnpolar.drawing.wording import RULE_WORDS, gate_name, is_unnamed, kind_name
from tnpolar.network.build import decoder_network, typical_input
from tnpolar.network.network import KINDS, outline_of
from tnpolar.network.paths import merges
from tnpolar.network.rules import RULES
from tnpolar.network.simplify import simplify
from tnpolar.network.tensor import GateTensor, Tensor
from tnpolar.planning.schedule import plan

_RULES = [rule.__name__ for rule in RULES]
_SYMBOLS = ("known", "uniform", "probe", "channel")


def replay_data(circuit: Circuit, layout: Layout) -> dict[str, Any]:
    scene = blank_scene(layout)
    scene.letters = max(0.42, scene.letters / 2)
    backdrop(scene, layout, mirror=False)
    sites = {site: number for number, site in enumerate(layout.spots)}
    starts = origins(decoder_network(circuit, bit=0), layout)
    replays = [_replay(circuit, wire, sites) for wire in range(circuit.length)]
    return {
        "view": [round(n, 2) for n in (scene.left, scene.top, scene.width, scene.height)],
        "backdrop": svg([shape for _, part in scene.parts for shape in part] + faint_wires(layout)),
        "turns": layout.turns,
        "q": circuit.q,
        "first": typical_input(circuit.length),
        "bottom": layout.bottom,
        "kinds": KINDS,
        "rules": [
            {"color": glyphs.ghost_color(name), "reason": RULE_WORDS[name].reason}
            for name in _RULES
        ],
        "symbols": {kind: svg(glyphs.symbol(kind, (0, 0))) for kind in _SYMBOLS},
        "legend": legend_in_svg(_key(layout, replays)),
        "origins": {index: round(y, 2) for index, (_, y) in starts.items()},
        "sites": [
            {
                "name": f"gate {gate_name(spot.gate)}" if is_unnamed(spot.gate) else spot.gate.name,
                "wires": site.wires,
                "y": round(spot.y, 2),
                "svg": svg(glyphs.gate(spot, layout.tags, "currentColor", layout.letters)),
            }
            for site, spot in layout.spots.items()
        ],
        "inputs": replays,
    }


def _key(layout: Layout, replays: list[dict[str, Any]]) -> dict[str, Sample]:
    """The legend. It has only the rules that some input uses."""
    used = sorted({rule for replay in replays for rule, *_ in replay["rewrites"]})
    symbols: dict[str, Sample] = {kind_name(k): partial(glyphs.symbol, k) for k in _SYMBOLS}
    gates = glyphs.key_of(layout.spots.values(), layout.tags, layout.letters)
    return symbols | gates | glyphs.ghost_key(_RULES[rule] for rule in used)


def _replay(circuit: Circuit, wire: int, sites: dict[Site, int]) -> dict[str, Any]:
    """A tensor is [id, kind, site or wire, *indices]. Its id survives a change of its indices."""
    raw = decoder_network(circuit, bit=wire)
    small, ids = simplify(raw), dict[Hashable, int]()

    def identify(tensor: Any) -> int:
        key = tensor.site if isinstance(tensor, GateTensor) else tensor
        return ids.setdefault(tensor.wire if tensor.kind == "channel" else key, len(ids))

    def describe(tensor: Tensor) -> list[Any]:
        head = [identify(tensor), KINDS.index(tensor.kind)]
        if isinstance(tensor, GateTensor):
            return [*head, sites[tensor.site], *tensor.inputs, *tensor.outputs]
        return [*head, getattr(tensor, "wire", 0), *tensor.indices]

    return {
        "tensors": list(map(describe, raw.tensors)),
        "rewrites": [
            [
                _RULES.index(r.rule),
                list(map(identify, r.removed)),
                list(map(describe, r.added)),
                r.joined,
            ]
            for r in small.rewrites
        ],
        "leaves": list(map(identify, small.tensors)),
        "steps": [
            [m.left, m.right, m.cost, m.size] for m in merges(outline_of(small), plan(small).path)
        ],
    }
