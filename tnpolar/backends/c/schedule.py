"""Routines as one table of instructions, which a loop in C reads.

An instruction is a name, followed by numbers. Most of those are places among the partial sums.
"""

from bisect import bisect_left
from collections import Counter
from itertools import accumulate, groupby
from typing import NamedTuple

from tnpolar.backends.c.additions import END, BitAddition, undoing
from tnpolar.backends.c.layout import ArrayLayout
from tnpolar.backends.c.steps import StepForm, form_of, functions_of
from tnpolar.base.arrays import Ints
from tnpolar.program import operations as ops
from tnpolar.program.operations import ROOT, Role
from tnpolar.program.routine import Blocks, Routine, Turn

# An update of so many blocks has an instruction of its own, which needs no loop over them.
SHORT_UPDATES = (1, 2, 4, 8, 16)


class ScheduleLine(NamedTuple):
    """An instruction. It is for the operation with some `rank` in its routine."""

    time: int
    rank: int
    name: str
    numbers: list[int]


class StepCall(NamedTuple):
    """A step's function, and the C expressions of the tables that it is given."""

    form: StepForm
    tables: tuple[str, ...]


class InstructionTable:
    """The `lines` of all of a decoder's routines, and the `additions` that its shortcuts name."""

    def __init__(self, layout: ArrayLayout) -> None:
        self.lines: list[ScheduleLine] = []
        self.additions: list[BitAddition] = []
        self._layout = layout
        self._undoings: dict[tuple[ops.Undoing, ...], int] = {}
        self._calls: dict[StepCall, str] = {}
        self._work = Counter[StepForm]()

    def add(self, routine: Routine, order: Ints, *, is_list: bool) -> int:
        """Returns where the routine starts. It ends by collecting the payload in some `order`."""
        ranks = {operation: rank for rank, operation in enumerate(routine.operations)}
        steps = {each: self._step(routine, each) for each in routine.of_kind(ops.StepOperation)}
        afters = {each: routine.after(each) for each in routine.of_kind(ops.Shortcut)}
        lines: list[ScheduleLine] = []
        jumps = {}
        for _, group in groupby(routine.turns(), _instruction_key):
            turns = list(group)
            time, operation, (row, *_) = turns[0]
            place = time, ranks[operation]
            if isinstance(operation, ops.StepOperation):
                sources = self._sources(routine, operation, row)
                lines.append(ScheduleLine(*place, steps[operation], sources))
            match operation:
                case ops.LinearUpdate():
                    lines.append(ScheduleLine(*place, *self._updates(turns)))
                case ops.Commit(role=Role.INFORMATION):
                    lines.append(ScheduleLine(*place, "SPLIT" if is_list else "DECIDE", [time]))
                case ops.Commit():
                    lines.append(ScheduleLine(*place, "FOLLOW", [time]))
                case ops.Shortcut():
                    times, rank = afters[operation]
                    jumps[len(lines)] = int(times[row]), rank
                    lines.append(ScheduleLine(*place, *self._shortcut(operation, row)))
        name, payload = "CHOOSE" if is_list else "COLLECT", self._payload(routine, order)
        lines.append(ScheduleLine(routine.length, len(ranks), name, [len(payload), *payload]))
        _fill_in_jumps(lines, jumps)
        start = sum(1 + len(line.numbers) for line in self.lines)
        self.lines += lines
        return start

    @property
    def largest(self) -> int:
        """A bound on the values in the table, where each name is numbered as in a C enum."""
        names = len({line.name for line in self.lines})
        return max(names, *(max(line.numbers, default=0) for line in self.lines))

    def functions(self, total: str) -> list[str]:
        return functions_of(self._work, total)

    def calls(self) -> dict[str, tuple[str, int]]:
        """For each instruction that takes a step: its call, and how long the instruction is."""
        functions, found = {form: number for number, form in enumerate(self._work)}, {}
        for (form, tables), name in self._calls.items():
            sums = [f"SUM({1 + n})" for n in range(len(form.sources))]
            found[name] = f"step_{functions[form]}({', '.join([*tables, *sums])})", 1 + len(sums)
        return found

    def _step(self, routine: Routine, operation: ops.StepOperation) -> str:
        """The name of its instruction."""
        form = form_of(routine, operation)
        *factors, kind = form.types
        result = f"READING({kind})"
        if isinstance(operation, ops.Contract):
            result = f"NEW_TABLE({kind}, {operation.table})"
        call = StepCall(form, (result, *map(self._table, routine.factors(operation), factors)))
        self._work[form] += len(operation.times) * form.blocks * form.size
        return self._calls.setdefault(call, f"STEP_{len(self._calls)}")

    def _table(self, blocks: Blocks, kind: str) -> str:
        if not self._layout.sets[blocks.table].children:
            return f"leaves + {self._layout.first_entry[blocks.table] + blocks.first}"
        return f"TABLE({kind}, {blocks.table})" + (f" + {blocks.first}" if blocks.first else "")

    def _sources(self, routine: Routine, operation: ops.StepOperation, row: int) -> list[int]:
        pairs = zip(routine.owners(operation), operation.known[row], strict=True)
        return [
            self._layout.sum(owner.table, wire, owner.first)
            for number, (owner, wire) in enumerate(pairs)
            if number not in operation.zeros
        ]

    def _updates(self, turns: list[Turn]) -> tuple[str, list[int]]:
        layout, pairs = self._layout, []
        for _, update, rows in turns:
            assert isinstance(update, ops.Update)
            blocks = layout.sets[update.source].blocks
            for row in rows:
                pairs.append(layout.sum(update.target, update.targets[row], update.first))
                pairs.append(layout.sum(update.source, update.sources[row]))
        if blocks in SHORT_UPDATES:
            return f"ADD_{blocks}", [len(pairs) // 2, *pairs]
        return "ADD", [blocks, len(pairs) // 2, *pairs]

    def _shortcut(self, shortcut: ops.Shortcut, row: int) -> tuple[str, list[int]]:
        """Its last number is how far it jumps, which is filled in later."""
        if shortcut.undoing not in self._undoings:
            self._undoings[shortcut.undoing] = len(self.additions)
            self.additions += [*undoing(shortcut.undoing), END]
        blocks, wire = self._layout.sets[shortcut.table].blocks, int(shortcut.wires[row])
        places = self._layout.sum(shortcut.table, wire), wire * blocks
        return shortcut.kind.name, [blocks, *places, self._undoings[shortcut.undoing], 0]

    def _payload(self, routine: Routine, order: Ints) -> list[int]:
        return [
            self._layout.sum(each.tables[row], each.wires[row], each.blocks[row])
            for each in routine.of_kind(ops.Collect)
            for row in order
        ]


def _instruction_key(turn: Turn) -> object:
    """The updates from one set to its children make one instruction, as fewer are much quicker."""
    time, operation, _ = turn
    if isinstance(operation, ops.Update) and operation.target != ROOT:
        return time, operation.source
    return time, operation


def _fill_in_jumps(lines: list[ScheduleLine], jumps: dict[int, tuple[int, int]]) -> None:
    """`jumps` has the time and the rank that each shortcut's line goes on from."""
    starts = list(accumulate((1 + len(line.numbers) for line in lines), initial=0))
    for number, place in jumps.items():
        after = bisect_left(lines, place, key=lambda line: (line.time, line.rank))
        lines[number].numbers[-1] = starts[after] - starts[number + 1]
