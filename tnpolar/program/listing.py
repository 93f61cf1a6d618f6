"""A program as text, with a line for each operation. docs/internals.md reads one line by line."""

from collections import Counter
from collections.abc import Iterator
from itertools import groupby, islice

import numpy as np

from tnpolar.base.limits import format_count
from tnpolar.codes.code import Code, framing_of, has_plain_payload, sends_all
from tnpolar.program import operations as ops
from tnpolar.program.blueprint import Policy
from tnpolar.program.formulas import formula_of, times
from tnpolar.program.operations import ROOT, Role
from tnpolar.program.routine import Blocks, Routine, Turn
from tnpolar.program.settings import Settings
from tnpolar.sweep.linear.joins import LinearStep
from tnpolar.sweep.timeline import UNIFORM

_LONGEST_WHOLE, _BRIEF = 250, 30
_MOST_LISTED = 16
_VERBS: dict[type[ops.Operation], str] = {
    ops.Contract: "contractions",
    ops.Update: "updates",
    ops.Shortcut: "shortcuts",
}


def whole_or_brief(code: Code, settings: Settings, routine: Routine) -> str:
    counts = _counts(routine)
    if counts.total() + 3 * routine.length <= _LONGEST_WHOLE:
        return of_inputs(code, settings, routine, 0, routine.length)
    # Every input that is read takes a line, so these are enough.
    last = int(code.info[:_BRIEF].max()) if len(code.info) else routine.length
    lines = islice(_Listing(code, settings, routine).lines(0, last + 1), _BRIEF)
    more = f"... and so on, up to input {routine.length - 1}; to_text(start, stop) lists any inputs"
    return "\n".join([*_head(code, settings, routine), *lines, more])


def of_inputs(code: Code, settings: Settings, routine: Routine, start: int, stop: int) -> str:
    """A listing that reaches the last input also shows the end."""
    lines = _Listing(code, settings, routine).lines(start, stop + (stop == routine.length))
    return "\n".join([*_head(code, settings, routine), *lines])


def _is_replay(routine: Routine) -> bool:
    return bool(routine.of_kind(ops.Count))


def _counts(routine: Routine) -> Counter[str]:
    return Counter(
        {
            name: sum(len(each.times) for each in routine.of_kind(kind))
            for kind, name in _VERBS.items()
        }
    )


def _head(code: Code, settings: Settings, routine: Routine) -> list[str]:
    counts = ", ".join(f"{name}: {count:,}" for name, count in _counts(routine).items())
    lines = [
        f"{settings} decoder of {code!r}",
        f"{counts}, products: {format_count(routine.products)}",
        "W[j] is the likelihood of output j, and u0, u1, ... are the inputs.",
        "In the set n, block b has the table Tn[b], and the partial sum Sn[b,w] on its wire w.",
    ]
    if any(
        UNIFORM in view.states
        for each in routine.of_kind(ops.StepOperation)
        for view in each.step.views
    ):
        lines.append("A * in a table is summed over.")
    if routine.of_kind(ops.Shortcut):
        lines.append(
            "After a shortcut, the lines that decide its inputs one by one may be skipped."
        )
    if _is_replay(routine):
        lines[0] = f"soft output of the {lines[0]}"
        lines.append(
            "dT is the derivative of Q by T. Each += runs over all the values of its letters."
        )
        if settings.list_size == 1:
            lines.append("All symbols are relative to the word that the first pass decided on.")
    if any(load.added.any() for load in routine.of_kind(ops.Load)):
        lines.append("All symbols are relative to the word that the frozen values give.")
    if not sends_all(code):
        lines.append("W[j] gathers all the copies of output j that were sent.")
    return [*lines, ""]


class _Listing:
    def __init__(self, code: Code, settings: Settings, routine: Routine) -> None:
        self._code, self._settings, self._routine = code, settings, routine
        self._is_information = np.isin(np.arange(routine.length), code.info)
        self._is_replay = _is_replay(routine)

    def lines(self, start: int, stop: int) -> Iterator[str]:
        for time, turns in groupby(self._routine.turns(start, stop), lambda turn: turn.time):
            if time == self._routine.length:
                yield "end"
            else:
                yield f"input {time}" + ("" if self._is_information[time] else ", frozen")
            for turn in turns:
                yield from (f"  {verb:<9}{text}" for verb, text in self._described(turn))

    def _described(self, turn: Turn) -> Iterator[tuple[str, str]]:
        time, operation, rows = turn
        match operation:
            case ops.Load():
                yield "load", self._load(operation)
            case ops.Update():
                yield from (("update", self._update(operation, row)) for row in rows)
            case ops.Contract():
                blocks = self._routine.tables[operation.table].blocks
                yield "contract", self._step(operation, rows[0]) + _for_each(blocks)
            case ops.Read():
                yield "read", self._step(operation, rows[0])
            case ops.Shortcut():
                blocks = self._routine.tables[operation.table].blocks
                first = int(operation.wires[rows[0]]) * blocks
                inputs = f"u{first} to u{first + blocks - 1}"
                yield (
                    "shortcut",
                    f"{operation.kind.value} node: T{operation.table} gives {inputs} at once",
                )
            case ops.Commit():
                yield "commit", self._commit(time, operation.role)
            case ops.Collect():
                yield "collect", self._collect(operation)
            case ops.Count():
                yield "count", self._count(time, int(operation.checks[rows[0]]))
            case ops.Reverse(forward=ops.Load() as load):
                blocks = len(load.outputs)
                text = f"d{self._table(Blocks(load.table, 0), blocks)} gives its output's LLR"
                yield "reverse", text + _for_each(blocks)
            case ops.Reverse(forward=ops.StepOperation() as step):
                for row in rows:
                    yield from (("reverse", text) for text in self._reversed(time, step, row))

    def _table(self, blocks: Blocks, count: int) -> str:
        return "T0" if blocks.table == ROOT else f"T{blocks.table}[{_block(blocks, count)}]"

    def _sum(self, blocks: Blocks, count: int, wire: int) -> str:
        """The root's wires are the inputs u. Behind a convolution, the message is v."""
        spare = wire - self._routine.length
        if blocks.table == ROOT:
            return f"u{wire}" if spare < 0 else f"v{self._code.info[spare]}"
        return f"S{blocks.table}[{_block(blocks, count)},{wire}]"

    def _load(self, load: ops.Load) -> str:
        count = len(load.outputs)
        table = self._table(Blocks(load.table, 0), count)
        if count > 1 and np.array_equal(load.outputs, np.arange(count)) and not load.added.any():
            return f"{table}(x) = W[b](x){_for_each(count)}"
        pairs = zip(load.outputs, load.added, strict=True)
        leaves = (
            f"W[{output}](x+{added})" if added else f"W[{output}](x)" for output, added in pairs
        )
        return f"{table}(x) = {_some(leaves, count)}{_for_each(count)}"

    def _update(self, update: ops.Update, row: int) -> str:
        count, own = self._routine.tables[update.source].blocks, Blocks(update.source, 0)
        sources = [self._sum(own, count, wire) for wire in np.ravel(update.sources[row]).tolist()]
        wire = int(update.targets[row])
        if isinstance(update, ops.LinearUpdate):
            target = self._sum(Blocks(update.target, update.first), count, wire)
            return f"{target} += {times(update.factors[row], sources[0])}{_for_each(count)}"
        firsts = range(0, self._routine.tables[update.target].blocks, count)
        targets = ", ".join(
            self._sum(Blocks(update.target, first), count, wire) for first in firsts
        )
        return f"{targets} = gates({', '.join(sources)}){_for_each(count)}"

    def _names(self, operation: ops.StepOperation, row: int) -> tuple[str, list[str], list[str]]:
        """Those of a step's result, of its factors, and of its sources."""
        routine, own = self._routine, Blocks(operation.table, 0)
        count = routine.tables[operation.table].blocks
        tables = [self._table(child, count) for child in routine.factors(operation)]
        known = [
            "" if number in operation.zeros else self._sum(owner, count, int(wire))
            for number, (owner, wire) in enumerate(
                zip(routine.owners(operation), operation.known[row], strict=True)
            )
        ]
        return "P" if isinstance(operation, ops.Read) else self._table(own, count), tables, known

    def _step(self, operation: ops.StepOperation, row: int) -> str:
        step, (result, tables, known) = operation.step, self._names(operation, row)
        is_min_sum = self._settings.arithmetic.rule == "min-sum" and not self._is_replay
        total = "max" if is_min_sum else "sum"
        if isinstance(step, LinearStep):
            return formula_of(step, result, tables, known).forward(total)
        terms = f"{total} of {step.count} products" if step.count > 1 else "a product"
        chosen = f", as {', '.join(known)} select" if known else ""
        return (
            f"{result}(x) = {terms} of {' and '.join(tables)}, for {step.entries} words x{chosen}"
        )

    def _count(self, time: int, checks: int) -> str:
        if time == self._routine.length:
            return "Q += P() and dP() = 1, for each word that is a codeword"
        share = f"2^-{checks}" if checks else "1"
        if self._settings.list_size == 1:
            return f"Q += {share} P(1), dP(1) = {share}"
        return f"Q += {share} P(x) and dP(x) = {share}, for each x that the list dropped"

    def _reversed(self, time: int, operation: ops.StepOperation, row: int) -> list[str]:
        assert isinstance(operation.step, LinearStep)
        made, blocks = operation.times[row], self._routine.tables[operation.table].blocks
        ending = _for_each(blocks) + (f"  as at input {made}" if made < time else "")
        formula = formula_of(operation.step, *self._names(operation, row))
        return [line + ending for line in formula.backward()]

    def _commit(self, time: int, role: Role) -> str:
        if self._is_replay:
            return f"u{time} = what each path took in the first pass"
        if role is not Role.INFORMATION:
            return f"u{time} is {role.value}; each path's metric takes in P(u{time})"
        if self._settings.policy is Policy.SC:
            return f"u{time} = the likeliest x"
        return f"u{time} = each x; the {self._settings.list_size} likeliest paths stay"

    def _collect(self, collect: ops.Collect) -> str:
        symbols = (
            self._sum(Blocks(int(table), int(block)), 1, int(wire)) + (f"+{added}" if added else "")
            for table, block, wire, added in zip(
                collect.tables, collect.blocks, collect.wires, collect.added, strict=True
            )
        )
        name = "message" if self._code.crc is None else f"message and {self._code.crc}"
        if not has_plain_payload(self._code):
            name += ", interleaved" if framing_of(self._code).order else ", in another basis"
        return f"{name} = {_some(symbols, len(collect.times))}"


def _block(blocks: Blocks, count: int) -> str:
    if count == 1:
        return str(blocks.first)
    return f"b+{blocks.first}" if blocks.first else "b"


def _for_each(count: int) -> str:
    return f"  for b < {count}" if count > 1 else ""


def _some(names: Iterator[str], count: int) -> str:
    shown = list(islice(names, count if count <= _MOST_LISTED else _MOST_LISTED // 4))
    return ", ".join(shown) + (", ..." if len(shown) < count else "")
