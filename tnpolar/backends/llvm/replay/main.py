"""The loop of a replay over a batch of frames, from their LLRs to their extrinsic LLRs."""

import math

from tnpolar.backends.llvm.builder.function import Memory
from tnpolar.backends.llvm.builder.ir import BYTE, INT32, INT64, Value
from tnpolar.backends.llvm.frames.channel import begin, signed, write_columns
from tnpolar.backends.llvm.frames.symbols import pack
from tnpolar.backends.llvm.instructions import Replays, Start
from tnpolar.backends.llvm.kernel import Main
from tnpolar.backends.llvm.lists.paths import pieces_of_history
from tnpolar.backends.llvm.machine import denormals_flushed, run_bytecode
from tnpolar.backends.llvm.spec import ANSWER, HARMLESS_ERROR, REPLACEMENTS, RIVALS


def emit_main(main: Main, is_rearranged: bool) -> None:
    """`symbols` holds the lists' histories; or the single paths' words, and if each is a codeword.

    `results` gets the extrinsic LLRs, then each frame's log-odds, and then its risk. Each of the
    three has room for a last whole vector of frames.
    """
    spec, start, head = main.spec, main.read(Start), main.read(Replays)
    frames = main.padded_frame_count()
    extrinsic = Memory(main.results, main.real)
    log_odds, risks = (extrinsic.at(frames * (start.length + n)) for n in range(2))
    with denormals_flushed(main):
        for first in main.loop(main.frame_count, 0, spec.frames):
            word = _take_paths(main, start, head, first)
            begin(main, start, first, is_rearranged, word)
            main.row(RIVALS)[0] = main.row(ANSWER)[0] = main.zero()
            run_bytecode(main)

            rivals, answer = (_over_paths(main, main.row(part)[0]) for part in (RIVALS, ANSWER))
            leaves = _Leaves(main, start, head, is_rearranged, word)
            write_columns(main, leaves.llr_of, start.length, extrinsic.at(first * start.length))
            _write(main, main.semiring.log_ratio(rivals, answer), log_odds.at(first))
            if spec.numbers.underflow:
                main.risk[0] = leaves.are_accurate(rivals).select(main.risk[0], math.inf)
            _write(main, main.risk[0], risks.at(first))


def _take_paths(main: Main, start: Start, head: Replays, first: Value) -> Value | None:
    """From the caller's `symbols`. Returns the place of a single path's word."""
    if main.spec.is_list:
        main.row(REPLACEMENTS).viewed(INT32)[0] = 0
        histories = Memory(main.symbols, INT32)
        rows = main.rows.at(head.history)
        for own, given in pieces_of_history(main, rows, head.history_rows, histories, first):
            own[0] = given[0]
        return None
    words, last = Memory(main.symbols, BYTE), main.frame_count - 1 - first
    verdicts, known = words.at(main.frame_count * start.length), main.known.at(start.message)
    pack(main, known, start.length, words.at(first * start.length), last)
    pack(main, known.at(start.length), main.integer(1), verdicts.at(first), last)
    word: Value = start.message
    return word


class _Leaves:
    """The tables of the outputs, and the derivatives by them.

    As it reads those, it notes the total likelihood of all words, and the least derivative.
    """

    def __init__(
        self, main: Main, start: Start, head: Replays, is_rearranged: bool, word: Value | None
    ) -> None:
        self._main, self._start, self._head, self._word = main, start, head, word
        self._outputs = main.pool.at(start.outputs) if is_rearranged else None
        self._total = main.variable(main.risk[0].constant(1))
        self._least = main.variable(main.risk[0].constant(math.inf))

    def llr_of(self, output: Value) -> Value:
        """The output's extrinsic LLR."""
        main, (zero, one) = self._main, (self._derivative(output, bit) for bit in range(2))
        if main.spec.numbers.underflow:
            likelihoods = self._table(self._start.channel, output)
            self._total[0] = self._total[0] * (likelihoods[0] + likelihoods[1])
            least = zero.min(one).min(self._least[0])
            is_wanted = main.pool[self._head.wanted + output] > 0
            self._least[0] = is_wanted.select(least, self._least[0])
        return signed(main, main.semiring.log_ratio(zero, one), output, self._outputs, self._word)

    def are_accurate(self, rivals: Value) -> Value:
        """Whether underflow has taken only a harmless share of each derivative and of the rivals.

        What one product loses is later multiplied by at most the total likelihood of all words.
        """
        main = self._main
        products = (main.integer(1) << self._head.log_products).converted(main.real)
        bound = self._total[0] * main.splat(
            products * (main.spec.numbers.underflow / HARMLESS_ERROR)
        )
        return (self._least[0] > bound) & (rivals > bound)

    def _derivative(self, output: Value, bit: int) -> Value:
        """By one of the output's likelihoods, summed over each frame's paths."""
        main = self._main
        total = main.variable(self._table(self._head.leaves, output)[bit])
        for group in main.each(main.spec.groups, 1):
            own = self._table(self._head.leaves, output, group)[bit]
            total[0] = main.semiring.plus(total[0], own)
        return _over_paths(main, total[0])

    def _table(self, first: Value, output: Value, group: Value | int = 0) -> Memory:
        place = output if self._outputs is None else self._outputs[output * 2].to(INT64)
        return self._main.table(first, place * self._main.spec.groups + group, 2)


def _over_paths(main: Main, weights: Value) -> Value:
    return weights.within(main.spec.span, main.semiring.plus)


def _write(main: Main, values: Value, numbers: Memory) -> None:
    """One number for each frame."""
    spec = main.spec
    numbers.wide(spec.frames)[0] = values.shuffle(values, range(0, spec.lanes, spec.span))
