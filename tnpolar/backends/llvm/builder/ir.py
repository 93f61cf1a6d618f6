"""LLVM's types and values, with Python's operators."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any

from llvmlite import ir

from tnpolar.backends.llvm.builder.lines import add_pure, typed

Type = Any
BYTE, INT32, INT64 = ir.IntType(8), ir.IntType(32), ir.IntType(64)
POINTER = ir.PointerType()
REALS = {32: ir.FloatType(), 64: ir.DoubleType()}
_RELATIONS = {"==": "eq", "!=": "ne", "<": "lt", "<=": "le", ">": "gt", ">=": "ge"}


def scalar_of(kind: Type) -> Type:
    return kind.element if isinstance(kind, ir.VectorType) else kind


def like(kind: Type, scalar: Type) -> Type:
    """`scalar`, in as many lanes as `kind` has."""
    return ir.VectorType(scalar, kind.count) if isinstance(kind, ir.VectorType) else scalar


def bits_of(kind: Type) -> int:
    scalar = scalar_of(kind)
    return int(scalar.width) if isinstance(scalar, ir.IntType) else 32 << (scalar == REALS[64])


@dataclass(frozen=True, eq=False)
class Value:
    """A scalar or a vector. Python numbers that meet it become constants of its type."""

    builder: Any
    raw: Any

    @property
    def type(self) -> Type:
        return self.raw.type

    @property
    def is_real(self) -> bool:
        return not isinstance(scalar_of(self.type), ir.IntType)

    def constant(self, number: "Operand") -> "Value":
        return number if isinstance(number, Value) else constant(self.builder, self.type, number)

    def emit(self, instruction: str, *arguments: Any, **options: Any) -> "Value":
        method = getattr(self.builder, instruction)
        return Value(self.builder, method(self.raw, *arguments, **options))

    def _with(self, operation: str, other: "Operand", result: Type = None) -> "Value":
        """An instruction on two values of this type."""
        text = f"{operation} {typed(self.raw)}, {self.constant(other).raw.get_reference()}"
        return Value(self.builder, add_pure(self.builder, result or self.type, text))

    def _arithmetic(self, name: str, other: "Operand") -> "Value":
        # Only fusing is allowed: the other fast-math flags forbid infinities.
        return self._with(f"f{name} contract" if self.is_real else name, other)

    def __add__(self, other: "Operand") -> "Value":
        return self._arithmetic("add", other)

    def __sub__(self, other: "Operand") -> "Value":
        return self._arithmetic("sub", other)

    def __mul__(self, other: "Operand") -> "Value":
        return self._arithmetic("mul", other)

    def __truediv__(self, other: "Operand") -> "Value":
        return self._arithmetic("div", other)

    def __floordiv__(self, other: "Operand") -> "Value":
        """Integers count as unsigned, here and in a remainder."""
        return self._with("udiv", other)

    def __mod__(self, other: "Operand") -> "Value":
        return self._with("urem", other)

    def __neg__(self) -> "Value":
        return self.emit("fneg") if self.is_real else self.constant(0) - self

    def __abs__(self) -> "Value":
        if not self.is_real:
            return self.max(-self)
        return (self.as_integer() & (1 << bits_of(self.type) - 1) - 1).bits_as(self.type)

    def __and__(self, other: "Operand") -> "Value":
        return self._with("and", other)

    def __or__(self, other: "Operand") -> "Value":
        return self._with("or", other)

    def __xor__(self, other: "Operand") -> "Value":
        return self._with("xor", other)

    def __lshift__(self, other: "Operand") -> "Value":
        return self._with("shl", other)

    def __rshift__(self, other: "Operand") -> "Value":
        return self._with("lshr", other)

    def __gt__(self, other: "Operand") -> "Value":
        return self.compare(">", other)

    def __lt__(self, other: "Operand") -> "Value":
        return self.compare("<", other)

    def is_nan(self, other: "Value") -> "Value":
        """Where either is NaN."""
        return Value(self.builder, self.builder.fcmp_unordered("uno", self.raw, other.raw))

    def any(self) -> "Value":
        """Whether a mask holds in some lane."""
        return self.bits_as(ir.IntType(self.type.count)).compare("!=", 0)

    def count(self) -> "Value":
        """In how many lanes a mask holds."""
        return self.bits_as(ir.IntType(self.type.count)).to(INT64).emit("ctpop")

    def call(self, name: str, *others: "Operand") -> "Value":
        """One of LLVM's intrinsics, such as "sadd.sat", on vectors of this type."""
        module, values = self.builder.module, [self.raw, *(self.constant(v).raw for v in others)]
        name = f"llvm.{name}.v{self.type.count}{'f' if self.is_real else 'i'}{bits_of(self.type)}"
        kind = ir.FunctionType(self.type, [self.type] * len(values))
        function = module.globals.get(name) or ir.Function(module, kind, name)
        return Value(self.builder, self.builder.call(function, values))

    def compare(self, relation: str, other: "Operand") -> "Value":
        """Integers count as signed, and NaN stands in no relation."""
        name = _RELATIONS[relation]
        signed = name if relation in ("==", "!=") else f"s{name}"
        operation = f"fcmp o{name}" if self.is_real else f"icmp {signed}"
        return self._with(operation, other, like(self.type, ir.IntType(1)))

    def select(self, chosen: "Value", otherwise: "Operand") -> "Value":
        """A mask with fewer lanes than the values applies to each of their parts."""
        parts = getattr(chosen.type, "count", 1) // getattr(self.type, "count", 2**30)
        mask = joined([self] * parts) if parts > 1 else self
        operands = ", ".join(typed(each.raw) for each in (mask, chosen, chosen.constant(otherwise)))
        return Value(self.builder, add_pure(self.builder, chosen.type, f"select {operands}"))

    def max(self, other: "Operand") -> "Value":
        return (self > other).select(self, other)

    def min(self, other: "Operand") -> "Value":
        return (self < other).select(self, other)

    def to(self, scalar: Type) -> "Value":
        """The same number in a wider or narrower type. Integers count as unsigned."""
        wider, narrower = ("fpext", "fptrunc") if self.is_real else ("zext", "trunc")
        name = wider if bits_of(scalar) > bits_of(self.type) else narrower
        return self.emit(name, like(self.type, scalar))

    def converted(self, scalar: Type) -> "Value":
        """The same number, signed, in another type. A float is cut off towards 0."""
        if self.is_real != (not isinstance(scalar, ir.IntType)):
            return self.emit("fptosi" if self.is_real else "sitofp", like(self.type, scalar))
        if self.is_real or bits_of(scalar) <= bits_of(self.type):
            return self.to(scalar)
        return self.emit("sext", like(self.type, scalar))

    def spread(self, lanes: int) -> "Value":
        """A scalar, or the first lane of a vector, in every lane."""
        one = self
        if not isinstance(self.type, ir.VectorType):
            one = Value(self.builder, ir.VectorType(self.type, 1)(None))
            one = one.emit("insert_element", self.raw, INT32(0))
        return one.shuffle(one, [0] * lanes)

    def numbers(self, values: Iterable[int]) -> "Value":
        """A constant of this type, with a number for each lane."""
        return Value(self.builder, self.type(list(values)))

    def hidden(self) -> "Value":
        """The same integer, of which LLVM then knows nothing."""
        text = f'call {self.type} asm "", "=r,0"({typed(self.raw)}) memory(none)'
        return Value(self.builder, add_pure(self.builder, self.type, text))

    def first(self) -> "Value":
        return self.emit("extract_element", INT32(0))

    def bits_as(self, kind: Type) -> "Value":
        return self.emit("bitcast", kind)

    def as_integer(self) -> "Value":
        return self.bits_as(like(self.type, ir.IntType(bits_of(self.type))))

    def split(self, count: int) -> list["Value"]:
        """The vector cut into `count` parts."""
        size = self.type.count // count
        if count == 1:
            return [self]
        return [self.shuffle(self, range(n * size, (n + 1) * size)) for n in range(count)]

    def within(self, span: int, join: "Join") -> "Value":
        """Each run of `span` lanes joined into one value, which all its lanes get."""
        total = self
        while span := span // 2:
            total = join(total, total.shuffle(total, [n ^ span for n in range(self.type.count)]))
        return total

    def across(self, join: "Join") -> "Value":
        """The lanes joined into one."""
        return self if self.type.count == 1 else join(*self.split(2)).across(join)

    def shuffle(self, other: "Value", order: Sequence[int]) -> "Value":
        return self.emit("shuffle_vector", other.raw, ir.VectorType(INT32, len(order))(list(order)))


Operand = Value | float
Join = Callable[[Value, Value], Value]


def halved(join: Join, values: Sequence[Value]) -> Value:
    """Like `reduce`, with a chain of dependent operations that is only logarithmic."""
    return join(halved(join, values[::2]), halved(join, values[1::2])) if values[1:] else values[0]


def joined(parts: Sequence[Value]) -> Value:
    """The reverse of `split`."""
    if len(parts) == 1:
        return parts[0]
    half = 1 << (len(parts) - 1).bit_length() - 1
    first, second = joined(parts[:half]), joined(parts[half:])
    size, more = first.type.count, second.type.count
    if more < size:
        second = second.shuffle(second, [lane % more for lane in range(size)])
    return first.shuffle(second, range(size + more))


class _Splat(ir.Constant):  # type: ignore[misc]
    """One number in every lane, written once. llvmlite would spell out each, which is slow."""

    def __init__(self, kind: Type, one: Any) -> None:
        self.type, self.constant = kind, one

    def _get_reference(self) -> str:
        return f"splat ({self.constant})"


def constant(builder: Any, kind: Type, number: float) -> Value:
    scalar = scalar_of(kind)
    one = scalar(int(number) if isinstance(scalar, ir.IntType) else float(number))
    if isinstance(kind, ir.VectorType):
        return Value(builder, _Splat(kind, one))
    return Value(builder, one)
