"""The explorer: one HTML file that replays the rewrites and the contraction of every input."""

import json
from collections.abc import Hashable
from html import escape
from importlib import resources
from string import Template
from typing import Any

from tnpolar.base.files import FilePath, require_writable, write_text
from tnpolar.codes.circuit import Circuit, Site, as_circuit
from tnpolar.drawing.diagrams import glyphs
from tnpolar.drawing.diagrams.diagram import backdrop, faint_wires
from tnpolar.drawing.diagrams.layout import MAX_GATES, MAX_WIRES, Layout, lay_out
from tnpolar.drawing.diagrams.picture import NETWORK_LANE, origins
from tnpolar.drawing.markup import svg
from tnpolar.drawing.shapes import Scene
from tnpolar.network.build import blank_network, typical_input
from tnpolar.network.network import KINDS, outline_of
from tnpolar.network.paths import merges
from tnpolar.network.rules import RULES
from tnpolar.network.simplify import simplify
from tnpolar.network.tensor import GateTensor, Tensor
from tnpolar.planning.schedule import plan

_RULES = [rule.__name__ for rule in RULES]


def explore(circuit: Circuit, path: FilePath) -> None:
    """Write a page for looking through the circuit's decoder networks. It needs no network access.

    >>> from tnpolar import convolutional_polar
    >>> explore(convolutional_polar(16), "explorer.html")
    """
    layout = lay_out(as_circuit(circuit), NETWORK_LANE)
    if layout is None:
        raise ValueError(
            f"{circuit!r} is too large to explore: the limits are {MAX_WIRES} wires and "
            f"{MAX_GATES:,} gates, in a picture of readable height; use a shorter circuit"
        )
    require_writable(path)
    scene = Scene(-1.2, layout.length + 0.2, -0.9, layout.bottom + 0.6, 0.25)
    backdrop(scene, layout, mirror=False)
    shapes = [shape for _, part in scene.parts for shape in part] + faint_wires(layout)
    data = json.dumps(_data(circuit, layout), separators=(",", ":"))
    width = scene.right - scene.left
    page = Template(_asset("explorer.html")).substitute(
        title=escape(f"{circuit.name}, length {circuit.length}"),
        view=f"{scene.left:.2f} {scene.top:.2f} {width:.2f} {scene.bottom - scene.top:.2f}",
        least_width=round(13 * width),
        most_width=round(40 * width),
        backdrop=svg(shapes),
        data=data.replace("<", "\\u003c"),
        script=_asset("explorer.js"),
    )
    write_text(path, page)


def _asset(name: str) -> str:
    return resources.files(__package__).joinpath(name).read_text(encoding="utf-8")


def _data(circuit: Circuit, layout: Layout) -> dict[str, Any]:
    sites = {site: number for number, site in enumerate(layout.spots)}
    starts = origins(blank_network(circuit, 0), layout)
    return {
        "q": circuit.q,
        "first": typical_input(circuit.length),
        "bottom": layout.bottom,
        "kinds": KINDS,
        "rules": [[name, glyphs.ghost_color(name)] for name in _RULES],
        "symbols": {
            k: svg(glyphs.symbol(k, (0, 0))) for k in ("known", "uniform", "probe", "channel")
        },
        "origins": {index: round(y, 2) for index, (_, y) in starts.items()},
        "sites": [
            {
                "name": spot.gate.name,
                "level": site.level,
                "wires": site.wires,
                "y": round(spot.y, 2),
                "svg": svg(glyphs.gate(layout, site, "currentColor", float)),
            }
            for site, spot in layout.spots.items()
        ],
        "inputs": [_replay(circuit, wire, sites) for wire in range(circuit.length)],
    }


def _replay(circuit: Circuit, wire: int, sites: dict[Site, int]) -> dict[str, Any]:
    """A tensor is [id, kind, site or wire, *indices]. Its id survives a change of its indices."""
    raw = blank_network(circuit, wire)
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
