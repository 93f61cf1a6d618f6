"""Compiling each kernel once for the process, and the loop that calls them as the bytecode says."""

from collections import OrderedDict
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any
from weakref import WeakValueDictionary

from llvmlite import ir

from tnpolar.backends.llvm.builder.function import Memory
from tnpolar.backends.llvm.builder.ir import INT32, INT64, POINTER, Value, constant
from tnpolar.backends.llvm.builder.target import build, clear_upper_halves, is_x86
from tnpolar.backends.llvm.instructions import STOP, Shape
from tnpolar.backends.llvm.kernel import Kernel, Main
from tnpolar.backends.llvm.spec import Spec
from tnpolar.base.collector import collector_paused
from tnpolar.base.threads import BUILDING

_KEPT_MODULES = 64
_FLUSH_DENORMALS = 0x8040


@dataclass(frozen=True, eq=False)
class Module:
    """Kernels that were compiled together. Their code lives as long as this does."""

    addresses: dict[Shape, int]
    engine: Any


_homes: WeakValueDictionary[tuple[Spec, Shape], Module] = WeakValueDictionary()
_recent: OrderedDict[Module, None] = OrderedDict()


def compiled(spec: Spec, shapes: Sequence[Shape]) -> list[Module]:
    """The module of each shape. The first shape is a `Main`."""
    with BUILDING, collector_paused():
        found = {shape: _homes.get((spec, shape)) for shape in shapes}
        missing, module = [shape for shape in shapes if found[shape] is None], ir.Module()
        for number, shape in enumerate(missing):
            kind = Main if shape == shapes[0] else Kernel
            kernel = kind(module, f"kernel{number}", spec, shape.width)
            shape.emit(kernel, *shape.arguments)
            kernel.finish()
        if missing:
            engine = build(module, spec.target)
            addresses = [engine.get_function_address(f"kernel{n}") for n in range(len(missing))]
            made = Module(dict(zip(missing, addresses, strict=True)), engine)
            _homes.update({(spec, shape): made for shape in missing})
        modules = [_homes[spec, shape] for shape in shapes]
        for each in modules:
            _recent[each] = _recent.pop(each, None)
        while len(_recent) > _KEPT_MODULES:
            _recent.popitem(last=False)
    return modules


def run_bytecode(main: Main, between: Callable[[], None] | None = None) -> None:
    """The kernels' addresses lie before the pool of constants, the first one last."""
    position, addresses = main.variable(main.bytecode.pointer), main.pool.viewed(INT64).at(-1)
    kind = ir.FunctionType(POINTER, [POINTER] * 4)
    with main.repeat() as leave_unless:
        if between is not None:
            between()
        bytecode = Memory(position[0], INT32)
        leave_unless(bytecode[0].compare("!=", STOP))
        leave_unless(main.is_raised(main.stop) ^ 1)
        kernel = addresses[-bytecode[0].to(INT64)].emit("inttoptr", kind.as_pointer())
        arguments = [value.raw for value in [*main.arguments[:3], bytecode.at(1).pointer]]
        position[0] = Value(main.builder, main.builder.call(kernel.raw, arguments))


@contextmanager
def denormals_flushed(main: Main) -> Iterator[None]:
    """x86 is many times slower on denormals, and the error bounds allow for losing them."""
    if not is_x86():
        yield
        return
    kind = ir.FunctionType(ir.VoidType(), [POINTER])
    get, put = (main.intrinsic(f"llvm.x86.sse.{name}mxcsr", kind) for name in ("st", "ld"))
    flags = main.variable(constant(main.builder, INT32, 0))
    get(flags.pointer)
    callers = flags[0]
    flags[0] = callers | _FLUSH_DENORMALS
    put(flags.pointer)
    yield
    flags[0] = callers
    put(flags.pointer)
    clear_upper_halves(main, main.spec.target)
