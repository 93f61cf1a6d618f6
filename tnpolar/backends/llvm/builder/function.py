"""Memory, loops and branches, so that a kernel reads like the loop that it is."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any

from llvmlite import ir

from tnpolar.backends.llvm.builder.ir import (
    BYTE,
    INT32,
    INT64,
    POINTER,
    Operand,
    Type,
    Value,
    constant,
    scalar_of,
)
from tnpolar.backends.llvm.builder.lines import add_effect, add_pure, add_result, typed


@dataclass(frozen=True, eq=False)
class Memory:
    """An array in memory. It is read with no promise of alignment.

    Offsets count in items of its `unit`, if it has one, and else of its type.
    """

    pointer: Value
    type: Type
    step: Value | None = None
    unit: Type = None

    def at(self, offset: Value | int) -> "Memory":
        offset = offset if self.step is None else self.step * offset
        if isinstance(offset, int) and offset == 0:
            return self
        index = typed(offset.raw) if isinstance(offset, Value) else f"i64 {offset}"
        # LLVM would pad a vector whose size is no power of two.
        unit, builder = self.unit or self.type, self.pointer.builder
        item = f"[{getattr(unit, 'count', 1)} x {scalar_of(unit)}]"
        text = f"getelementptr {item}, {typed(self.pointer.raw)}, {index}"
        pointer = Value(builder, add_pure(builder, POINTER, text))
        return Memory(pointer, self.type, self.step, self.unit)

    def every(self, step: Value) -> "Memory":
        return replace(self, step=step)

    def viewed(self, kind: Type) -> "Memory":
        return Memory(self.pointer, kind)

    def wide(self, lanes: int) -> "Memory":
        """The same offsets, with a run of so many scalars at each."""
        kind = ir.VectorType(scalar_of(self.type), lanes)
        return replace(self, type=kind, unit=self.unit or self.type)

    def __getitem__(self, offset: Value | int) -> Value:
        builder, place = self.pointer.builder, typed(self.at(offset).pointer.raw)
        return Value(builder, add_result(builder, self.type, f"load {self.type}, {place}, align 1"))

    def __setitem__(self, offset: Value | int, value: Operand) -> None:
        self._store("store", offset, value)

    def update(self, offset: Value | int, mask: Value, value: Operand) -> None:
        """Write the lanes of a mask. LLVM would take a masked store, which is slow on AMD."""
        old = self[offset]
        self._store("store volatile", offset, mask.select(old.constant(value), old))

    def _store(self, operation: str, offset: Value | int, value: Operand) -> None:
        builder, place = self.pointer.builder, typed(self.at(offset).pointer.raw)
        value = value if isinstance(value, Value) else constant(builder, self.type, value)
        add_effect(builder, f"{operation} {typed(value.raw)}, {place}, align 1")


class Function:
    """A function under construction, whose pointer arguments do not overlap."""

    def __init__(self, module: Any, name: str, result: Type, arguments: Sequence[Type]) -> None:
        self.raw = ir.Function(module, ir.FunctionType(result, arguments), name)
        for argument in self.raw.args:
            if argument.type == POINTER:
                argument.add_attribute("noalias")
        self._entry = ir.IRBuilder(self.raw.append_basic_block())
        self.builder = ir.IRBuilder(self.raw.append_basic_block())
        self._entry.position_before(self._entry.branch(self.builder.block))
        self.arguments = [Value(self.builder, argument) for argument in self.raw.args]

    def integer(self, number: Value | int) -> Value:
        return number if isinstance(number, Value) else constant(self.builder, INT64, number)

    def variable(self, initial: Value) -> Memory:
        """A mutable cell, read and written as [0]."""
        slot = self._entry.alloca(initial.type)
        slot.type = POINTER
        cell = Memory(Value(self.builder, slot), initial.type)
        cell[0] = initial
        return cell

    def loop(
        self, stop: Value | int, start: Value | int = 0, step: Value | int = 1
    ) -> Iterator[Value]:
        """Yields the counter once; what the caller then emits is the loop's body."""
        counter = self.variable(self.integer(start))
        test, body, after = (self.raw.append_basic_block() for _ in range(3))
        self.builder.branch(test)
        self.builder.position_at_end(test)
        index = counter[0]
        self.builder.cbranch((index < stop).raw, body, after)
        self.builder.position_at_end(body)
        yield index
        counter[0] = index + step
        self.builder.branch(test)
        self.builder.position_at_end(after)

    def nonempty_loop(self, stop: Value | int, step: int = 1) -> Iterator[Value]:
        """The same for a `stop` of at least 1, which spares short loops a test."""
        counter = self.variable(self.integer(0))
        with self.repeat() as leave_unless:
            index = counter[0]
            yield index
            counter[0] = index + step
            leave_unless(index + step < stop)

    @contextmanager
    def when(self, condition: Value) -> Iterator[None]:
        with self.builder.if_then(condition.raw):
            yield

    def in_runs(self, count: Value, lanes: int) -> Iterator[tuple[Value, int]]:
        """A loop over runs of `lanes` items, and then one over the rest: each start and size."""
        whole = count & -lanes
        for start in self.loop(whole, 0, lanes):
            yield start, lanes
        for start in self.loop(count, whole) if lanes > 1 else ():
            yield start, 1

    @contextmanager
    def repeat(self) -> Iterator[Callable[[Value], None]]:
        """An endless loop. It yields a function that leaves the loop unless its argument holds."""
        start, after = self.raw.append_basic_block(), self.raw.append_basic_block()

        def leave_unless(condition: Value) -> None:
            rest = self.raw.append_basic_block()
            self.builder.cbranch(condition.raw, rest, after)
            self.builder.position_at_end(rest)

        self.builder.branch(start)
        self.builder.position_at_end(start)
        yield leave_unless
        self.builder.branch(start)
        self.builder.position_at_end(after)

    def each(self, stop: int, start: int = 0) -> Iterable[Value]:
        """A loop, unrolled if it is short."""
        return map(self.integer, range(start, stop)) if stop <= 4 else self.loop(stop, start)

    def is_raised(self, flag: Value) -> Value:
        """Whether a byte that another thread may write is not 0."""
        return flag.emit("load_atomic", "monotonic", 1, typ=BYTE).compare("!=", 0)

    def prefetch(self, memory: Memory, size: int) -> None:
        """Ask for some bytes. They need not exist."""
        kind = ir.FunctionType(ir.VoidType(), [POINTER, *[INT32] * 3])
        for_reading = [constant(self.builder, INT32, n) for n in (0, 2, 1)]
        for line in range(0, size, 64):
            address = memory.viewed(BYTE).at(line).pointer
            self.intrinsic("llvm.prefetch.p0", kind)(address, *for_reading)

    def intrinsic(self, name: str, kind: Type) -> Callable[..., Value]:
        module = self.raw.module
        function = module.globals.get(name) or ir.Function(module, kind, name)
        return lambda *values: Value(
            self.builder, self.builder.call(function, [v.raw for v in values])
        )
