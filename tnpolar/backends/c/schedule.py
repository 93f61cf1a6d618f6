"""Routines as one table of instructions, which a loop in C reads.

An instruction is its name, followed by numbers. Most of those are places in the array of partial
sums, which has the wire w of a set's block b at w * blocks + b from the start of that set.
"""

from bisect import bisect_left
from collections import Counter
from collections.abc import Sequence
from itertools import accumulate
from typing import NamedTuple

from tnpolar.backends.c.additions import Addition, undoing
from tnpolar.backends.c.steps import StepForm, form_of, function_text
from tnpolar.base.arrays import Ints
from tnpolar.program import operations as ops
from tnpolar.program.operations import ROOT, Role
from tnpolar.program.routine import Blocks, Routine

# Ends a list of additions.
END = Addition(0, 0, 0, 0, 0)
# Straight lines are for steps with so many blocks, up to this size each and this size in all. That
# keeps the source short and quick to compile, and it leaves little of the work to loops.
_FEWEST_BLOCKS, _LARGEST_STRAIGHT, _STRAIGHT_BUDGET = 4, 400, 5000
# An update of so many blocks has its own instruction, which adds them as one word.
SHORT_UPDATES = (1, 2, 4, 8, 16)


class StepCall(NamedTuple):
    """A step's function, and the C expressions of the tables that it is given."""

    form: StepForm
    tables: tuple[str, ...]


class Schedule:
    """All the routines of a decoder. They are of one circuit, so they can share their memory."""

    def __init__(self, routines: Sequence[Routine]) -> None:
        self._sets = routines[0].tables
        self._lay_out(routines)
        self.lines: list[str] = []
        self.length = self.largest = 0
        self.names: set[str] = set()
        self.additions: list[Addition] = []
        self._undoings: dict[tuple[ops.Undoing, ...], int] = {}
        self._calls: dict[StepCall, int] = {}
        self._work = Counter[StepForm]()

    def _lay_out(self, routines: Sequence[Routine]) -> None:
        """The leaves are an array of their own. The largest sets come first, to stay aligned."""
        sets = self._sets
        entries = [1] * len(sets)
        for routine in routines:
            for contract in routine.of_kind(ops.Contract):
                if not form_of(routine, contract).are_llrs[-1]:
                    entries[contract.table] = max(entries[contract.table], contract.step.entries)
        self.first_entry = [0] * len(sets)
        self.entries = leaves = 0
        for number, each in reversed(list(enumerate(sets))):
            if each.children:
                self.first_entry[number] = self.entries
                self.entries += entries[number] * each.blocks
            else:
                self.first_entry[number] = leaves
                leaves += each.blocks
        sizes = [max(routine.tables[n].wires for routine in routines) for n in range(len(sets))]
        counts = (wires * each.blocks for wires, each in zip(sizes, sets, strict=True))
        *self._first_sum, self.sums = accumulate(counts, initial=0)
        shortcuts = [each for routine in routines for each in routine.of_kind(ops.Shortcut)]
        self.readings = max([2, *(sets[each.table].blocks for each in shortcuts)])

    def add(self, routine: Routine, order: Ints, *, is_list: bool) -> int:
        """Returns where the routine starts. It ends by collecting the payload in some `order`."""
        start, turns = self.length, list(routine.turns())
        numbers = {operation: number for number, operation in enumerate(routine.operations)}
        steps = {each: self._step(routine, each) for each in routine.of_kind(ops.StepOperation)}
        starts, shortcuts, latest = [], [], None
        for time, operation, rows in turns:
            starts.append(self.length)
            if time != latest:
                self.lines.append(f"/* input {time} */" if time < routine.length else "/* end */")
                latest = time
            if isinstance(operation, ops.StepOperation) and steps[operation]:
                self._emit(steps[operation], *self._sources(routine, operation, rows[0]))
            match operation:
                case ops.LinearUpdate():
                    self._update(operation, rows)
                case ops.Commit(role=Role.INFORMATION):
                    self._emit("SPLIT" if is_list else "DECIDE", self._sum(ROOT, time))
                case ops.Commit():
                    self._emit("FOLLOW", self._sum(ROOT, time))
                case ops.Shortcut():
                    self._shortcut(operation, rows[0])
                    shortcuts.append((operation, rows[0], len(self.lines) - 1, self.length))
        keys = [(time, numbers[operation]) for time, operation, _ in turns]
        afters = {each: routine.after(each) for each in routine.of_kind(ops.Shortcut)}
        for shortcut, row, line, end in shortcuts:
            times, number = afters[shortcut]
            skipped = starts[bisect_left(keys, (times[row], number))] - end
            self.lines[line] = self.lines[line].removesuffix("0,") + f"{skipped},"
            self.largest = max(self.largest, skipped)
        self._collect(routine, order, "CHOOSE" if is_list else "COLLECT")
        return start

    def functions(self, total: str) -> list[str]:
        budget, straight = _STRAIGHT_BUDGET, set()
        for form, _ in self._work.most_common():
            if form.blocks >= _FEWEST_BLOCKS and form.size <= min(budget, _LARGEST_STRAIGHT):
                budget -= form.size
                straight.add(form)
        return [
            function_text(f"step_{number}", form, is_straight=form in straight, total=total)
            for number, form in enumerate(self._work)
        ]

    def calls(self) -> list[tuple[str, str, int]]:
        """For each instruction that takes a step: its name, its call, and how long it is."""
        functions, found = {form: number for number, form in enumerate(self._work)}, []
        for (form, tables), number in self._calls.items():
            sums = [f"SUM({1 + n})" for n in range(len(form.sources))]
            call = f"step_{functions[form]}({', '.join([*tables, *sums])})"
            found.append((f"STEP_{number}", call, 1 + len(sums)))
        return found

    def _emit(self, name: str, *numbers: int) -> None:
        self.names.add(name)
        self.lines.append(", ".join(map(str, [name, *numbers])) + ",")
        self.length += 1 + len(numbers)
        self.largest = max(self.largest, *numbers, len(self._calls))

    def _sum(self, table: int, wire: int, block: int = 0) -> int:
        return self._first_sum[table] + int(wire) * self._sets[table].blocks + int(block)

    def _sources(self, routine: Routine, operation: ops.StepOperation, row: int) -> list[int]:
        pairs = zip(routine.owners(operation), operation.known[row], strict=True)
        return [
            self._sum(owner.table, wire, owner.first)
            for number, (owner, wire) in enumerate(pairs)
            if number not in operation.zeros
        ]

    def _step(self, routine: Routine, operation: ops.StepOperation) -> str:
        """The name of its instruction."""
        form = form_of(routine, operation)
        *factors, kind = ["ratio" if is_llr else "weight" for is_llr in form.are_llrs]
        result = f"READING({kind})"
        if isinstance(operation, ops.Contract):
            result = f"NEW_TABLE({kind}, {operation.table})"
        call = StepCall(form, (result, *map(self._table, routine.factors(operation), factors)))
        self._work[form] += len(operation.times) * form.blocks * form.size
        return f"STEP_{self._calls.setdefault(call, len(self._calls))}"

    def _table(self, blocks: Blocks, kind: str) -> str:
        if not self._sets[blocks.table].children:
            return f"leaves + {self.first_entry[blocks.table] + blocks.first}"
        return f"TABLE({kind}, {blocks.table})" + (f" + {blocks.first}" if blocks.first else "")

    def _update(self, update: ops.LinearUpdate, rows: list[int]) -> None:
        blocks = self._sets[update.source].blocks
        for row in rows:
            target = self._sum(update.target, update.targets[row], update.first)
            source = self._sum(update.source, update.sources[row])
            if blocks in SHORT_UPDATES:
                self._emit(f"ADD_{blocks}", target, source)
            else:
                self._emit("ADD", target, source, blocks)

    def _shortcut(self, shortcut: ops.Shortcut, row: int) -> None:
        """Its last number is how far it jumps, which is filled in later."""
        if shortcut.undoing not in self._undoings:
            self._undoings[shortcut.undoing] = len(self.additions)
            self.additions += [*undoing(shortcut.undoing), END]
        blocks, wire = self._sets[shortcut.table].blocks, shortcut.wires[row]
        places = self._sum(shortcut.table, wire), self._sum(ROOT, wire * blocks)
        self._emit(shortcut.kind.name, blocks, *places, self._undoings[shortcut.undoing], 0)

    def _collect(self, routine: Routine, order: Ints, name: str) -> None:
        places = [
            self._sum(*place)
            for each in routine.of_kind(ops.Collect)
            for place in zip(each.tables[order], each.wires[order], each.blocks[order], strict=True)
        ]
        self._emit(name, len(places), *places)
