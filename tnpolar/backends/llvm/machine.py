"""The kernels of some bytecode, and the loop that calls them as it says."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from typing import Any

from llvmlite import ir

from tnpolar.backends.llvm.builder.function import Memory
from tnpolar.backends.llvm.builder.ir import INT32, INT64, POINTER, Value, constant
from tnpolar.backends.llvm.builder.target import clear_upper_halves, is_x86
from tnpolar.backends.llvm.instructions import STOP, Shape
from tnpolar.backends.llvm.kernel import Kernel, Main
from tnpolar.backends.llvm.loading import FunctionSource, MachineFunction, machine_functions
from tnpolar.backends.llvm.spec import Spec
from tnpolar.backends.llvm.steps import unrolled

_FLUSH_DENORMALS = 0x8040


def compiled(spec: Spec, shapes: Sequence[Shape]) -> list[MachineFunction]:
    """The kernel of each shape. The first shape is a `Main`."""

    def write(shape: Shape, module: Any, name: str) -> None:
        kernel = (Main if shape == shapes[0] else Kernel)(module, name, spec, shape.width)
        if shape.is_rare:
            kernel.raw.attributes.add("cold")
        shape.emit(kernel, *shape.arguments)
        kernel.finish()

    sources = {
        shape: FunctionSource(partial(write, shape), is_tidy=shape.emit is unrolled.emit_step)
        for shape in shapes
    }
    return machine_functions(spec.target, spec, sources)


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
