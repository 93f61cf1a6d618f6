"""A picture in characters, for a terminal."""

from tnpolar.drawing.diagrams.layout import is_cnot
from tnpolar.drawing.diagrams.picture import Picture
from tnpolar.drawing.shapes import shortened

_SYMBOLS = {
    "known": "■",
    "frozen": "■",
    "uniform": "e",
    "probe": "?",
    "message": "?",
    "channel": "▽",
}
_OTHER = "◆"
ASCII_STAND_INS = str.maketrans("│─┼⊕●■▽◆█·…", "|-+@*#V%#.~")


def text_diagram(picture: Picture, mirror: bool) -> str:
    layout = picture.layout
    pitch = len(str(layout.length)) + 1 + (layout.length < 10)
    heights = sorted({0.0, layout.bottom, *(node.at[1] for node in picture.nodes)})
    grid = {y: [" "] * (pitch * (layout.length + 1) + 1) for y in heights}

    def column(x: float) -> int:
        return round(pitch * (1 + (layout.length - 1 - x if mirror else x)))

    for edge in picture.edges:
        for y in heights:
            if edge.start[1] <= y <= edge.end[1] + 0.3:
                grid[y][column(edge.start[0])] = "│"
    key = {}
    for node in picture.nodes:
        row = grid[node.at[1]]
        if node.site is None:
            mark = _SYMBOLS.get(node.kind, _OTHER)
            row[column(node.at[0])], key[mark] = mark, node.kind
            continue
        spot = layout.spots[node.site]
        for span in spot.spans:
            low, high = sorted(map(column, span))
            row[low:high] = ["┼" if mark == "│" else "─" for mark in row[low:high]]
        marks = "⊕●" if is_cnot(spot.gate) else layout.tag(spot.gate)
        key[marks] = "CNOT" if is_cnot(spot.gate) else f"{spot.gate.name} (port 0 in capitals)"
        for port, wire in enumerate(node.site.wires):
            row[column(wire)] = marks[-1].lower() if port else marks[0]
    numbers = " " + "".join(f"{x + mirror:>{pitch}}" for x in range(layout.length))
    lines, named = [numbers] * picture.has_wires, set()
    for y, row in grid.items():
        level = [n for n, (top, bottom) in layout.levels.items() if top < y < bottom - 0.01]
        lines.append("".join(row) + "".join(f" level {n}" for n in level if n not in named))
        named.update(level)
    legend = "   ".join(f"{mark} {shortened(name, 60)}" for mark, name in key.items())
    return "\n".join(line.rstrip() for line in [*lines, legend]).rstrip()
