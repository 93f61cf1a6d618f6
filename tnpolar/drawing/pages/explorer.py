"""The explorer: one HTML file that shows the network of every input."""

from __future__ import annotations

from tnpolar.base.files import FilePath, require_writable, write_text
from tnpolar.codes.circuit import Circuit, as_circuit
from tnpolar.drawing.pages.cones import cone_data
from tnpolar.drawing.pages.replay import replay_data
from tnpolar.drawing.pages.templates import filled
from tnpolar.drawing.subjects import Blank, layouts_for

MAX_LENGTH = 4096
# A replay holds each gate once for each input, at about 100 bytes.
_USUAL_REPLAY, _MAX_REPLAY = 50_000, 200_000


def explore(circuit: Circuit, path: FilePath, *, layout: str | None = None) -> None:
    """Write a page for looking through the circuit's decoder networks. It needs no network access.

    A small circuit's page steps through every rewrite and every contraction. A large circuit is
    folded: its page shows which tables the decoder recomputes for each input, and which it reuses.

    Args:
        circuit: The encoding circuit.
        path: The HTML file to write.
        layout: "wires", "blocks" or "folded"; by default, the first that is legible.

    >>> tp.explore(tp.convolutional_polar(16), "explorer.html")
    """
    layouts = layouts_for([Blank(as_circuit(circuit), 0)], layout)
    replayed = circuit.length * circuit.gate_count
    if circuit.length > MAX_LENGTH or (layouts and layout and replayed > _MAX_REPLAY):
        raise ValueError(
            f"{circuit!r} is too large to explore: the limit is {MAX_LENGTH:,} wires when folded, "
            f"and otherwise {_MAX_REPLAY:,} for wires times gates; use the layout 'folded', "
            "or draw one input"
        )
    require_writable(path)
    if layouts and (layout or replayed <= _USUAL_REPLAY):
        kind, data = "replay", replay_data(circuit, layouts[0])
    else:
        kind, data = "cones", cone_data(circuit)
    title = f"{circuit.name}, length {circuit.length}"
    write_text(path, filled(f"{kind}.html", title=title, data=data))
