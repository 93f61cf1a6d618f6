"""The loop of a replay over a batch of frames, from their LLRs to their extrinsic LLRs."""

import math

from tnpolar.backends.llvm.builder.function import Memory
from tnpolar.backends.llvm.builder.ir import BYTE, INT32, INT64, Value
from tnpolar.backends.llvm.frames.channel import begin, write_columns
from tnpolar.backends.llvm.frames.symbols import pack
from tnpolar.backends.llvm.instructions import Replays, Start
from tnpolar.backends.llvm.kernel import Main
from tnpolar.backends.llvm.lists.paths import pieces_of_history
from tnpolar.backends.llvm.machine import denormals_flushed, run_bytecode
from tnpolar.backends.llvm.spec import ANSWER, HARMLESS_ERROR, REPLACEMENTS, RIVALS

# The head counts products in this unit, so that their number fits a word.
PRODUCTS_IN_UNIT = 64


def emit_main(main: Main, is_rearranged: bool) -> None:
    """`symbols` holds the lists' histories; or the single paths' words, and if each is a codeword.

    `results` gets the extrinsic LLRs, then each frame's log-odds, and then its risk. Each of the
    three has room for a last whole vector of frames.
    """
    spec, start, head = main.spec, main.read(Start), main.read(Replays)
    leaves = _Leaves(main, start, head, is_rearranged)
    frames = (main.frame_count + spec.frames - 1) & -spec.frames
    extrinsic = Memory(main.results, main.real)
    log_odds, risks = (extrinsic.at(frames * (start.length + n)) for n in range(2))
    if not spec.numbers.underflow:  # Else the weight 0 is the number 0, as in new memory.
        for vector in main.loop(head.derivatives):
            main.tables[head.leaves + vector] = main.zero()

    with denormals_flushed(main):
        for first in main.loop(main.frame_count, 0, spec.frames):
            begin(main, start, first, is_rearranged)
            _take_paths(main, start, head, first, leaves)
            main.row(RIVALS)[0] = main.row(ANSWER)[0] = main.zero()
            run_bytecode(main)

            rivals, answer = (_over_paths(main, main.row(part)[0]) for part in (RIVALS, ANSWER))
            if spec.numbers.underflow:
                main.risk[0] = leaves.are_accurate(rivals).select(main.risk[0], math.inf)
            write_columns(main, leaves.take_llr, start.length, extrinsic.at(first * start.length))
            _write(main, main.semiring.log_ratio(rivals, answer), log_odds.at(first))
            _write(main, main.risk[0], risks.at(first))


class _Leaves:
    """The tables of the outputs, and the derivatives by them."""

    def __init__(self, main: Main, start: Start, head: Replays, is_rearranged: bool) -> None:
        self._main, self._start, self._head = main, start, head
        self._outputs = main.pool.at(start.outputs) if is_rearranged else None

    def see_from_word(self) -> None:
        """Where a single path's word has a 1, the two likelihoods change places."""
        main = self._main
        for output in main.nonempty_loop(self._start.length):
            table, is_one = self._table(self._start.channel, output), self._is_one(output)
            table[0], table[1] = (is_one.select(table[1 - bit], table[bit]) for bit in range(2))

    def take_llr(self, output: Value) -> Value:
        """The output's extrinsic LLR. It leaves 0 in the derivatives, for the next frames."""
        main = self._main
        llr = main.semiring.log_ratio(*self._derivatives(output))
        for group in main.groups():
            table = self._table(self._head.leaves, output, group)
            table[0] = table[1] = main.zero()
        if not main.spec.is_list:
            return self._is_one(output).select(-llr, llr)
        if self._outputs is None:
            return llr
        return (self._outputs[output * 2 + 1] > 0).select(-llr, llr)

    def are_accurate(self, rivals: Value) -> Value:
        """Whether underflow has taken only a harmless share of each result.

        What one product loses is later multiplied by at most the total likelihood of all words.
        """
        main, head = self._main, self._head
        total, least = main.variable(rivals.constant(1)), main.variable(rivals)
        for output in main.nonempty_loop(self._start.length):
            likelihoods = self._table(self._start.channel, output)
            total[0] = total[0] * (likelihoods[0] + likelihoods[1])
            with main.when(main.pool[head.wanted + output] > 0):
                zero, one = self._derivatives(output)
                least[0] = zero.min(one).min(least[0])
        loss = head.products.converted(main.real) * (main.spec.numbers.underflow / HARMLESS_ERROR)
        return least[0] > total[0] * main.splat(loss * PRODUCTS_IN_UNIT)

    def _derivatives(self, output: Value) -> list[Value]:
        """By the output's two likelihoods, summed over each frame's paths."""
        main, found = self._main, []
        for bit in range(2):
            total = main.variable(self._table(self._head.leaves, output)[bit])
            for group in main.each(main.spec.groups, 1):
                own = self._table(self._head.leaves, output, group)[bit]
                total[0] = main.semiring.plus(total[0], own)
            found.append(_over_paths(main, total[0]))
        return found

    def _table(self, first: Value, output: Value, group: Value | int = 0) -> Memory:
        place = output if self._outputs is None else self._outputs[output * 2].to(INT64)
        return self._main.table(first, place * self._main.spec.groups + group, 2)

    def _is_one(self, output: Value) -> Value:
        return self._main.bits(self._start.message + output)


def _take_paths(main: Main, start: Start, head: Replays, first: Value, leaves: _Leaves) -> None:
    if main.spec.is_list:
        main.row(REPLACEMENTS).viewed(INT32)[0] = 0
        histories = Memory(main.symbols, INT32)
        rows = main.rows.at(head.history)
        for own, given in pieces_of_history(main, rows, head.history_rows, histories, first):
            own[0] = given[0]
        return
    words, last = Memory(main.symbols, BYTE), main.frame_count - 1 - first
    verdicts, known = words.at(main.frame_count * start.length), main.known.at(start.message)
    pack(main, known, start.length, words.at(first * start.length), last)
    pack(main, known.at(start.length), main.integer(1), verdicts.at(first), last)
    leaves.see_from_word()


def _over_paths(main: Main, weights: Value) -> Value:
    return weights.within(main.spec.span, main.semiring.plus)


def _write(main: Main, values: Value, numbers: Memory) -> None:
    """One number for each frame."""
    spec = main.spec
    numbers.wide(spec.frames)[0] = values.shuffle(values, range(0, spec.lanes, spec.span))
