"""What every kernel can reach: the tables, the known symbols and the bytecode."""

import math
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, TypeVar

from llvmlite import ir

from tnpolar.backends.llvm.builder.function import Function, Memory
from tnpolar.backends.llvm.builder.ir import BYTE, INT32, INT64, POINTER, REALS, Join, Type, Value
from tnpolar.backends.llvm.spec import FIRST_ROW, RISK, ROUNDING_BOUND, Spec
from tnpolar.base.arrays import Symbols

_Instruction = TypeVar("_Instruction", bound=tuple[Any, ...])


class Kernel(Function):
    """A function of (tables, known, constants, bytecode) that returns the rest of the bytecode.

    It takes `width` blocks at once, which is 1 unless the spec has a pitch.
    """

    def __init__(
        self, module: Any, name: str, spec: Spec, width: int, more: Sequence[Type] = ()
    ) -> None:
        super().__init__(module, name, POINTER, [POINTER] * 4 + list(more))
        self.raw.attributes.add("noinline")
        self.raw.attributes.add("nounwind")
        self.spec, self.semiring, self.width = spec, spec.semiring, width
        self.pool, self._lookups = Memory(self.arguments[2], INT32), dict[bytes, Memory]()
        self.real, size = REALS[8 * spec.numbers.dtype.itemsize], spec.lanes * spec.numbers.parts
        self.tables = Memory(self.arguments[0], ir.VectorType(spec.semiring.scalar, size))
        self.rows = self.tables.viewed(ir.VectorType(self.real, size))
        self.rounding_bound = self.rows.at(ROUNDING_BOUND).viewed(self.tables.type)
        self.risk = self.rows.at(RISK).viewed(ir.VectorType(self.real, spec.lanes))
        mask, symbols = ir.IntType(8 * spec.known_dtype.itemsize), ir.VectorType(BYTE, spec.lanes)
        self.known = Memory(self.arguments[1], mask if spec.q == 2 else symbols)
        self.bytecode = Memory(self.arguments[3], INT32)

    def read(self, kind: type[_Instruction], **counts: int) -> _Instruction:
        """The next instruction. `counts` has the length of each field that is a tuple."""
        fields: list[Any] = []
        for name in vars(kind)["_fields"]:
            words = [self.bytecode[position].to(INT64) for position in range(counts.get(name, 1))]
            self.bytecode = self.bytecode.at(len(words))
            fields.append(tuple(words) if name in counts else words[0])
        return kind(*fields)

    def blocks(self, count: Value | int, repeats: int = 1) -> Iterator[Value]:
        for first in self.nonempty_loop(count, self.width * repeats):
            yield from (first + self.width * number for number in range(repeats))

    def table(self, first: Value, block: Value | int, stride: Value | int) -> Memory:
        """The entries of a block's table, among tables of `stride` vectors."""
        if not self.spec.pitch:
            return self.tables.at(first + self.integer(block) * stride)
        return self.tables.at(first + block).wide(self.width).every(self.integer(self.spec.pitch))

    def bits(self, place: Value) -> Value:
        """The known bits of a block, as a mask."""
        if self.spec.pitch:
            return self.known.wide(self.width)[place] > 0
        return self.lane_mask(self.known[place])

    def set_bits(self, place: Value, mask: Value) -> None:
        if self.spec.pitch:
            self.known.wide(self.width)[place] = mask.to(BYTE)
        else:
            self.known[place] = self.as_known(mask)

    def for_blocks(self, value: Value) -> Value:
        """Each frame's value in the lanes of its blocks."""
        return value.spread(self.width) if self.spec.pitch else value

    def of_blocks(self, value: Value, join: Join) -> Value:
        """The reverse: one value for each frame."""
        return value.across(join) if self.spec.pitch else value

    def lookup(self, symbols: Symbols) -> Memory:
        """A table that is part of the machine code."""
        data, module = symbols.tobytes(), self.raw.module
        if data not in self._lookups:
            kind = ir.ArrayType(BYTE, len(data))
            stored = ir.GlobalVariable(module, kind, module.get_unique_name("table"))
            stored.initializer, stored.global_constant, stored.linkage = (
                kind(bytearray(data)),
                True,
                "private",
            )
            pointer = Value(self.builder, stored.bitcast(POINTER))
            self._lookups[data] = Memory(pointer, BYTE)
        return self._lookups[data]

    def as_known(self, mask: Value) -> Value:
        """The reverse of `lane_mask`."""
        return mask.bits_as(ir.IntType(self.spec.lanes)).to(self.known.type)

    def lane_mask(self, known: Value) -> Value:
        """Which lanes' known bit is 1."""
        lanes = self.spec.lanes
        if lanes == 8 and self.semiring.numbers.bits == 32 and self.spec.target.blends_by_sign:
            # Each lane's bit is moved to its sign: two instructions, where LLVM would take four.
            spread = known.spread(32).bits_as(ir.VectorType(INT32, 8))
            return spread << spread.numbers(range(31, 23, -1)) < 0
        return known.to(ir.IntType(lanes)).bits_as(ir.VectorType(ir.IntType(1), lanes))

    def splat(self, scalar: Value) -> Value:
        return scalar.spread(self.spec.lanes)

    def zero(self) -> Value:
        """The weight of what is impossible, in every lane."""
        return self.semiring.weight(self.risk[0].constant(-math.inf))

    def groups(self) -> Iterable[Value]:
        return self.each(self.spec.groups)

    def path_numbers(self, group: Value) -> Value:
        """Which of its frame's paths each lane of a group holds."""
        first, span = self.splat((group * self.spec.span).to(INT32)), self.spec.span
        return first + first.numbers(lane % span for lane in range(self.spec.lanes))

    def row(self, number: int) -> Memory:
        """One of a list decoder's fixed rows."""
        return self.rows.at(FIRST_ROW + number * self.spec.groups)

    def finish(self) -> None:
        self.builder.ret(self.bytecode.pointer.raw)


class Main(Kernel):
    """What Python calls. It also takes the frames' soft values, of `soft_bytes` each, their
    symbols, their results, how many they are, and the flag that stops it.
    """

    def __init__(self, module: Any, name: str, spec: Spec, width: int) -> None:
        super().__init__(module, name, spec, width, [POINTER] * 3 + [INT64] * 2 + [POINTER])
        self.soft, self.symbols, self.results = self.arguments[4:7]
        self.soft_bytes, self.frame_count, self.stop = self.arguments[7:]

    def padded_frame_count(self) -> Value:
        """With the last vector of frames filled up."""
        return (self.frame_count + self.spec.frames - 1) & -self.spec.frames
