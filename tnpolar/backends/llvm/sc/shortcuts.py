"""The kernels that decide a Fast-SSC node at once. At a near-tie they leave it to the steps."""

import math
from collections.abc import Callable, Iterable
from functools import reduce

from tnpolar.backends.llvm.builder.function import Memory
from tnpolar.backends.llvm.builder.ir import Value, halved
from tnpolar.backends.llvm.instructions import DecideNode
from tnpolar.backends.llvm.kernel import Kernel
from tnpolar.backends.llvm.sc.decisions import raise_for_underflow, raise_risk
from tnpolar.backends.llvm.semirings.logs import MinSum
from tnpolar.backends.llvm.steps.unrolled import logs_of, viewed
from tnpolar.program.operations import FastNodeKind, Undoing
from tnpolar.sweep.step import View
from tnpolar.sweep.timeline import KNOWN

# A node of up to this many vectors needs no loop.
_UNROLLED = 8


def emit_shortcut(
    kernel: Kernel,
    kind: FastNodeKind,
    view: View,
    undoing: tuple[Undoing, ...],
    writes_message: bool,
    is_dynamic: bool,
) -> None:
    instruction = kernel.read(DecideNode, inputs=is_dynamic, sources=view.states.count(KNOWN))
    node = _FastNode(kernel, instruction, view, math.prod(map(len, undoing)))
    if kind is FastNodeKind.REPETITION:
        node.repeat()
        kernel.bytecode = kernel.bytecode.at(instruction.jump)
        return
    wires = kernel.known.wide(node.size)
    before = wires[instruction.wire] if is_dynamic else 0
    if kind is FastNodeKind.PARITY_CHECK:
        is_clear = node.check_parity()
    else:
        is_clear = (
            node.take_signs() if isinstance(kernel.semiring, MinSum) else node.take_likelier()
        )
    is_done = (is_clear ^ 1).any() ^ 1
    for first in instruction.inputs:
        with kernel.when(is_done):
            wires[first] = _undone(wires[instruction.wire], undoing)
    if writes_message:
        inputs = _undone(wires[instruction.wire], undoing)
        order = [
            (place + (kind is FastNodeKind.PARITY_CHECK)) % node.size for place in range(node.size)
        ]
        wires[instruction.message] = inputs.shuffle(inputs, order)
    rest = kernel.variable(kernel.bytecode.at(instruction.jump).pointer)
    with kernel.when(is_done ^ 1):
        wires[instruction.wire], rest[0] = before, kernel.bytecode.pointer
    kernel.bytecode = Memory(rest[0], kernel.bytecode.type)


class _FastNode:
    """Each way to decide writes the wires. Those that may fail return where they did not."""

    def __init__(self, kernel: Kernel, instruction: DecideNode, view: View, size: int) -> None:
        self._kernel, self._operation, self._view, self.size = kernel, instruction, view, size
        self._stride = kernel.spec.stride(view.stored)

    def take_likelier(self) -> Value:
        kernel, semiring = self._kernel, self._kernel.semiring
        least = kernel.variable(kernel.for_blocks(kernel.risk[0].constant(1)))
        for block in self._blocks():
            zero, one = self._pair(block)
            kernel.set_bits(self._operation.wire + block, semiring.beats(one, zero))
            best, second = semiring.in_order(one, zero)
            is_clear = semiring.is_clear(best, second, kernel.for_blocks(kernel.rounding_bound[0]))
            assert is_clear is not None
            if semiring.numbers.parts > 1:
                is_clear &= semiring.beats(best, second)
            least[0] = is_clear.select(best.split(semiring.numbers.parts)[0], 0).min(least[0])
        best = kernel.of_blocks(least[0], Value.min)
        with kernel.when(((best > 0) ^ 1).any() ^ 1):
            raise_for_underflow(kernel, best, self._operation.bound)
        return best > 0

    def take_signs(self) -> Value:
        kernel, doubt = self._kernel, self._doubt()
        is_clear = kernel.variable(doubt.compare("==", doubt))
        for block in self._blocks():
            llr = self._llr(block)
            kernel.set_bits(self._operation.wire + block, llr < 0)
            is_clear[0] = is_clear[0] & (abs(llr) > doubt)
        return is_clear[0]

    def check_parity(self) -> Value:
        """It is clear if no second wire is about as uncertain as the one that might be flipped."""
        kernel, semiring, doubt = self._kernel, logs_of(self._kernel), self._doubt()
        first = self._llr(kernel.integer(0))
        least, signs = (
            kernel.variable(abs(first)),
            kernel.variable(first.constant(0).as_integer()),
        )
        for block in self._blocks():
            llr = self._llr(block)
            least[0], signs[0] = abs(llr).min(least[0]), signs[0] ^ llr.as_integer()
        is_odd = self._over_blocks(signs[0], Value.__xor__) < 0
        for place in self._operation.inputs:
            bit = kernel.known[place]
            is_odd ^= (bit > 0).spread(kernel.width) if kernel.spec.pitch else kernel.lane_mask(bit)
        reach = is_odd.select(
            semiring.of_both(self._over_blocks(least[0], Value.min), doubt), doubt
        )
        others = kernel.variable(signs[0].constant(0))
        for block in self._blocks():
            llr = self._llr(block)
            is_weak = (abs(llr) > reach) ^ 1
            kernel.set_bits(
                self._operation.wire + block, (llr.as_integer() < 0) ^ (is_weak & is_odd)
            )
            others[0] = others[0] + is_weak.converted(others.type.element)
            if semiring.numbers.rounds_logs:  # An impossible frame is left to the steps.
                others[0] = others[0] + llr.is_nan(llr).converted(others.type.element)
        return self._over_blocks(others[0], Value.__add__) > -2

    def repeat(self) -> None:
        kernel, semiring, instruction = self._kernel, logs_of(self._kernel), self._operation
        llrs = [self._llr(kernel.integer(block)) for block in range(0, self.size, kernel.width)]
        llr = kernel.of_blocks(halved(semiring.of_both, llrs), semiring.of_both)
        bits = kernel.as_known(llr < 0)
        kernel.known.wide(self.size)[instruction.wire] = bits.spread(self.size)
        kernel.known[instruction.message] = bits
        raise_risk(kernel, abs(llr), llr.constant(0), instruction.bound)

    def _blocks(self) -> Iterable[Value]:
        kernel = self._kernel
        if self.size > _UNROLLED * kernel.width:
            return kernel.blocks(self.size)
        return map(kernel.integer, range(0, self.size, kernel.width))

    def _over_blocks(self, value: Value, join: Callable[[Value, Value], Value]) -> Value:
        return value.within(self._kernel.width, join)

    def _doubt(self) -> Value:
        return self._kernel.for_blocks(logs_of(self._kernel).doubt(self._kernel.rounding_bound[0]))

    def _pair(self, block: Value) -> list[Value]:
        kernel, instruction = self._kernel, self._operation
        known = (kernel.bits(source + block) for source in instruction.sources)
        table = kernel.table(instruction.table, block, self._stride)
        return viewed(kernel, self._view, table, self._stride, known)

    def _llr(self, block: Value) -> Value:
        if self._stride > 1:
            return logs_of(self._kernel).llr(*self._pair(block))
        return self._kernel.table(self._operation.table, block, 1)[0]


def _undone(wires: Value, undoing: tuple[Undoing, ...]) -> Value:
    """The inputs, from the wires of all blocks."""
    size = blocks = wires.type.count
    for reads in reversed(undoing):
        blocks //= len(reads)
        digits = [place // blocks % len(reads) for place in range(size)]
        moves = sorted({source - wire for wire, each in enumerate(reads) for source in each})
        terms = [
            [n + move * blocks if d + move in reads[d] else size for n, d in enumerate(digits)]
            for move in moves
        ]
        wires = reduce(Value.__xor__, [wires.shuffle(wires.constant(0), term) for term in terms])
    return wires
