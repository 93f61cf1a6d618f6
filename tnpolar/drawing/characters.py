"""The characters of diagrams in a terminal."""

from collections.abc import Iterable, Sequence
from itertools import zip_longest

from tnpolar.codes.gate import CNOT, SWAP
from tnpolar.drawing.glyphs import Spot, Tags
from tnpolar.drawing.shapes import TIMES, shortened
from tnpolar.drawing.wording import gate_name

SYMBOLS = {
    "known": "■",
    "frozen": "■",
    "uniform": "e",
    "probe": "?",
    "message": "?",
    "channel": "▽",
}
OTHER, DIFFERS = "◆", "*"
# It joins the legs of one tensor of the channel.
ONE_TENSOR = "═"
ASCII_STAND_INS = str.maketrans(f"│─┼⊕●■▽◆·…┊≀═→{TIMES}", "|-+@*#V%.~:!=>x")


def put_gate(row: list[str], spot: Spot, tags: Tags, differs: bool) -> dict[str, str]:
    """The spot's x counts characters. Returns the gate's entries in the legend."""
    for span in spot.spans:
        low, high = sorted(map(round, span))
        row[low:high] = ["┼" if mark == "│" else "─" for mark in row[low:high]]
    if len(spot.spans) == 2:
        (start, end), (restart, _) = spot.spans
        row[round(end)] = row[round(restart)] = ">" if end > start else "<"
    gate = spot.gate
    if gate in (CNOT, SWAP):
        marks, name = ("⊕●", "CNOT") if gate == CNOT else (TIMES, "SWAP")
    else:
        marks, name = tags[gate, gate.name], f"{gate_name(gate)} (its first wire in capitals)"
    for port, x in spot.ports.items():
        row[round(x)] = marks[0] if not port else marks[-1].lower()
    if not differs:
        return {marks: name}
    row[round(min(spot.ports.values())) + 1] = DIFFERS
    return {marks: name, DIFFERS: "differs"}


def legend(key: dict[str, str]) -> list[str]:
    lines = [""]
    for mark, name in key.items():
        entry = f"{mark} {shortened(name, 90)}   "
        lines += [""] * (len(lines[-1] + entry) > 100)
        lines[-1] += entry
    return lines


def abreast(blocks: Sequence[Sequence[str]], gap: int = 4) -> list[str]:
    """Blocks of lines, side by side."""
    widths = [max(map(len, block), default=0) + gap for block in blocks]
    return ["".join(map(str.ljust, row, widths)) for row in zip_longest(*blocks, fillvalue="")]


def joined(lines: Iterable[str]) -> str:
    return "\n".join(line.rstrip() for line in lines).rstrip()
