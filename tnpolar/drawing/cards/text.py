"""A folded circuit or network in characters, for a terminal."""

from collections.abc import Iterator
from itertools import accumulate

from tnpolar.base.arrays import Mask
from tnpolar.drawing.cards.cones import ConePlace, tails_of
from tnpolar.drawing.characters import DIFFERS, OTHER, SYMBOLS, abreast, put_gate
from tnpolar.drawing.folding.excerpt import Gap
from tnpolar.drawing.folding.fold import Floor, ShownShape, foot_labels, scattered
from tnpolar.drawing.glyphs import Spot
from tnpolar.drawing.shapes import shortened
from tnpolar.drawing.wording import GAP_WORDS, kind_name
from tnpolar.sweep.timeline import KNOWN, OPEN, UNIFORM

_HEADS = {KNOWN: "known", OPEN: "probe", UNIFORM: "uniform"}
_WIRES = {KNOWN: "┊", OPEN: "│", UNIFORM: "·", None: " "}
_GAPS = {
    Gap.IDLE: (" ", ""),
    Gap.REPEATING: ("…", GAP_WORDS[Gap.REPEATING]),
    Gap.CUT: ("≀", GAP_WORDS[Gap.CUT]),
}
_LINE, _CELLS, _CELL_ROWS = 100, 64, 16


def folded_lines(floors: list[Floor], setting: ConePlace, key: dict[str, str]) -> Iterator[str]:
    """The marks are added to `key`."""
    for depth, (labels, forms, note) in enumerate(floors):
        below = floors[depth + 1].forms if depth + 1 < len(floors) else []
        yield ": ".join(labels)
        row: list[list[str]] = []
        for form in forms:
            place = setting._replace(is_first=not depth, is_last=not form.block.branches)
            card = _card(form, below, place, key)
            if row and len(abreast([*row, card])[0]) > _LINE:
                yield from abreast(row)
                row = []
            row.append(card)
        yield from abreast(row)
        yield from [note] * bool(note)


def input_lines(
    is_message: Mask, differs: Mask | None, mirror: bool, key: dict[str, str]
) -> list[str]:
    each, order = (
        -(-len(is_message) // (_CELLS * _CELL_ROWS)),
        slice(None, None, -1 if mirror else 1),
    )
    marks = ""
    for start in range(0, len(is_message), each):
        cell = is_message[order][start : start + each]
        mark, name = (
            ("?", "message") if cell.all() else (":", "mixed") if cell.any() else (".", "frozen")
        )
        if differs is not None and differs[order][start : start + each].any():
            mark, name = DIFFERS, "differs"
        marks, key[mark] = marks + mark, name
    lines = ["  " + marks[start : start + _CELLS] for start in range(0, len(marks), _CELLS)]
    return ["inputs" + f", {each:,} in a cell" * (each > 1), *lines]


def _card(
    form: ShownShape, below: list[ShownShape], setting: ConePlace, key: dict[str, str]
) -> list[str]:
    cone, labels = form.excerpt.cone, foot_labels(form, below)
    widths = [max(3, len(label) + 2) for label in labels]
    size = sum(widths) + 3
    xs = [end - (width + 1) // 2 + 1 for end, width in zip(accumulate(widths), widths, strict=True)]
    xs = [size - 1 - x for x in xs] if setting.mirror else xs
    states = [column.state for column in cone.columns]

    def wires() -> list[str]:
        row = [" "] * size
        for x, column, state in zip(xs, cone.columns, states, strict=True):
            row[x], name = _GAPS[column.gap] if column.gap else (_WIRES[state], "")
            key.update({row[x]: name} if name else {})
        return row

    rows = [wires()]
    for x, state in zip(xs, states, strict=True):
        if setting.is_network and state is not None and (state != OPEN or setting.is_first):
            mark = SYMBOLS[_HEADS[state]]
            rows[0][x] = mark
            key[mark] = kind_name(_HEADS[state])
    for number in sorted({gate.row for gate in cone.gates}):
        rows.append(wires())
        for gate in (gate for gate in cone.gates if gate.row == number):
            ports = {port.number: xs[port.column] for port in gate.ports}
            if gate.is_whole and gate.gate.arity > 2:  # Its ports are not numbered.
                ports = {
                    n if port.number else 0: xs[port.column] for n, port in enumerate(gate.ports, 1)
                }
            low, high, ends = (
                xs[gate.first],
                xs[gate.last],
                (size - 2, 1)[:: 1 - 2 * setting.mirror],
            )
            spans = ((low, ends[0]), (ends[1], high)) if gate.first > gate.last else ((low, high),)
            if gate.kind == "tensor":
                rows[-1][xs[gate.ports[0].column]], key[OTHER] = OTHER, "tensor"
            elif gate.kind:
                spot = Spot(gate.gate, 0, dict(ports), spans, gate.is_whole)
                key |= put_gate(rows[-1], spot, setting.tags, gate.differs)
            for port in gate.ports:
                states[port.column] = port.below
        for x, column in zip(xs, cone.columns, strict=True):
            if column.gap:  # Bars that come from either side do not meet.
                rows[-1][x] = _GAPS[column.gap][0]
    rows.append(wires())
    for x, column, tail, label in zip(xs, cone.columns, tails_of(cone), labels, strict=True):
        if setting.is_network and setting.is_last and not column.gap:
            rows[-1][x], key[SYMBOLS["channel"]] = SYMBOLS["channel"], "channel"
        elif label and (column.gap or tail == OPEN):
            start = x - (len(label) - 1) // 2
            rows[-1][start : start + len(label)] = label
    notes = [f"and {cone.omitted:,} more rows of gates"] * bool(cone.omitted)
    notes += [f"{len(firsts):,} {shortened(name, 16)} in all" for name, firsts in scattered(form)]
    return ["  " + line for line in [form.caption, *map("".join, rows), *notes]]
