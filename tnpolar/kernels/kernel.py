"""What every function of a program can reach: the tables, the known symbols and the tape."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from llvmlite import ir

from tnpolar.base.arrays import Ints
from tnpolar.kernels.algebra import FixedPoint
from tnpolar.kernels.ir import INT32, INT64, POINTER, REALS, Function, Memory, Type, Value
from tnpolar.kernels.spec import BLUR, FIRST_ROW, RISK, Spec


class Constants:
    """Index tables, gathered into one array that the program gets as an argument."""

    def __init__(self) -> None:
        self._parts = [np.zeros(1, dtype=np.int32)]

    def add(self, table: Ints) -> int:
        self._parts.append(table.astype(np.int32).reshape(-1))
        return sum(map(len, self._parts[:-1]))

    def array(self) -> Ints:
        return np.concatenate(self._parts)


class Kernel(Function):
    """A function of (tables, known, constants, tape, ...) that returns the rest of the tape."""

    def __init__(
        self, module: Any, name: str, spec: Spec, pool: Constants, more: Sequence[Type] = ()
    ) -> None:
        super().__init__(module, name, POINTER, [POINTER] * 4 + list(more))
        self.raw.attributes.add("noinline")
        self.raw.attributes.add("nounwind")
        self.spec, self.algebra, self._pool = spec, spec.algebra, pool
        self.real = REALS[spec.algebra.bits]
        weight = INT32 if isinstance(spec.algebra, FixedPoint) else self.real
        self.tables = Memory(
            self.arguments[0], ir.VectorType(weight, spec.lanes * spec.algebra.parts)
        )
        self.blur = self.tables.at(BLUR)
        self.risk = self.tables.at(RISK).viewed(ir.VectorType(self.real, spec.lanes))
        self.known = Memory(self.arguments[1], ir.IntType(8 * spec.known_dtype.itemsize))
        self.tape = Memory(self.arguments[3], INT32)

    def table(self, values: Ints) -> Memory:
        return Memory(self.arguments[2], INT32).at(self._pool.add(values))

    def read_tape(self, count: int) -> list[Value]:
        values = [self.tape[position].to(INT64) for position in range(count)]
        self.tape = self.tape.at(count)
        return values

    def lane_mask(self, known: Value) -> Value:
        """Which lanes' known bit is 1."""
        if self.spec.lanes == 1:
            known = known.to(ir.IntType(1))
        return known.bits_as(ir.VectorType(ir.IntType(1), self.spec.lanes))

    def error(self, first: Value, count: Value) -> Value:
        """What underflow may have taken from a table, from the bounds that lie under it."""
        total = self.variable(self.risk[0].constant(self.algebra.underflow))
        for number in self.nonempty_loop(count):
            total[0] = total[0] + self.tables[first + number]
        return total[0]

    def splat(self, scalar: Value) -> Value:
        one = Value(self.builder, ir.VectorType(scalar.type, 1)(None))
        one = one.emit("insert_element", scalar.raw, INT32(0))
        return one.shuffle(one, [0] * self.spec.lanes)

    def groups(self) -> Iterable[Value]:
        return self.each(self.spec.groups)

    def lane_numbers(self, group: Value) -> Value:
        lanes = self.spec.lanes
        ramp = Value(self.builder, ir.VectorType(INT32, lanes)(list(range(lanes))))
        return ramp + self.splat((group * lanes).to(INT32))

    def row(self, number: int) -> Memory:
        """One of a list decoder's fixed rows."""
        return self.tables.at(FIRST_ROW + number * self.spec.groups)

    def scalars(self, row: Memory, lane: Value) -> list[Memory]:
        """Where a row keeps each part of the weight in one of its lanes."""
        lanes, parts = self.spec.lanes, self.algebra.parts
        first = (lane & -lanes) * (parts - 1) + lane
        return [row.viewed(self.real).at(first + part * lanes) for part in range(parts)]

    def word(self, symbols: Sequence[Value | None]) -> Value:
        """The row of a table for these symbols, taking None as 0."""
        row = self.integer(0)
        for symbol in symbols:
            row = row * self.spec.q + (0 if symbol is None else symbol.to(INT64))
        return row

    def finish(self) -> None:
        self.builder.ret(self.tape.pointer.raw)
