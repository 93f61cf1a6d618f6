"""A picture in characters, for a terminal."""

from tnpolar.drawing.characters import DIFFERS, ONE_TENSOR, OTHER, SYMBOLS, put_gate
from tnpolar.drawing.diagrams.picture import Picture
from tnpolar.drawing.wording import kind_name


def text_diagram(picture: Picture, mirror: bool, key: dict[str, str]) -> list[str]:
    """Where the wires turn, a line gives their new order. The marks are added to `key`."""
    layout, length = picture.layout, picture.layout.length
    pitch = len(str(length)) + 1 + (length < 10)
    heights = sorted({0.0, layout.bottom, *(node.at[1] for node in picture.nodes)})
    grid = {y: [" "] * (pitch * (length + 1) + 1) for y in heights}

    def column(x: float) -> int:
        return round(pitch * (1 + (length - 1 - x if mirror else x)))

    def numbers(y: float) -> str:
        wires = sorted(range(length), key=lambda wire: layout.at(wire, y), reverse=mirror)
        return " " + "".join(f"{length - wire if mirror else wire:>{pitch}}" for wire in wires)

    for edge in picture.edges:
        if edge.start[1] == edge.end[1] == layout.bottom:
            low, high = sorted(column(layout.at(*end)[0]) for end in (edge.start, edge.end))
            if high - low == pitch and layout.turns:
                grid[layout.bottom][low:high] = "─" * pitch
        for y in heights:
            if edge.start[1] <= y <= edge.end[1] + 0.3:
                wire = [edge.start, *(hop for hop in edge.hops if hop[1] < y)][-1][0]
                grid[y][column(layout.at(wire, y)[0])] = "│"
    for node in picture.nodes:
        row = grid[node.at[1]]
        if node.site is None:
            mark, x = SYMBOLS.get(node.kind, OTHER), column(layout.at(*node.at)[0])
            mark = node.text if node.kind == "frozen" and node.text else mark
            row[x] = mark
            key[mark] = kind_name(node.kind)
            if legs := sorted(column(layout.at(wire, node.at[1])[0]) for wire in node.legs):
                if legs[-1] - legs[0] < pitch * len(legs):
                    row[legs[0] : legs[-1]] = ONE_TENSOR * (legs[-1] - legs[0])
                for leg in legs:
                    row[leg] = mark
            if node.differs:
                row[x + 1], key[DIFFERS] = DIFFERS, "differs"
            continue
        spot = layout.spots[node.site]
        spot = spot._replace(
            ports={port: column(x) for port, x in spot.ports.items()},
            spans=tuple((column(low), column(high)) for low, high in spot.spans),
        )
        key |= put_gate(row, spot, layout.tags, node.differs)
    lines, named, turns = [numbers(0)], set(), list(layout.turns)
    for y, row in grid.items():
        while turns and turns[0].bottom <= y:
            lines.append(numbers(turns.pop(0).bottom))
        level = [n for n, band in layout.levels.items() if band.top < y < band.bottom - 0.01]
        lines.append("".join(row) + "".join(f" level {n}" for n in level if n not in named))
        named.update(level)
    return lines
