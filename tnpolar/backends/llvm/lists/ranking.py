"""Finding each frame's best path among some vectors of metrics, with no branch."""

from collections.abc import Callable, Iterable
from functools import reduce

from tnpolar.backends.llvm.builder.ir import INT32, INT64, Value
from tnpolar.backends.llvm.kernel import Kernel

Vectors = Callable[[Value], Value]


def largest(kernel: Kernel, vector: Vectors, count: int) -> Value:
    """Each frame's best metric, in all its lanes."""
    semiring = kernel.semiring.logs

    def better(first: Value, second: Value) -> Value:
        return semiring.beats(first, second).select(first, second)

    running = kernel.variable(vector(kernel.integer(0)))
    for number in kernel.each(count, 1):
        running[0] = better(running[0], vector(number))
    span = kernel.spec.span
    best = running[0].within(span, better)
    if semiring.numbers.parts == 1:
        return best
    # Near-ties in several parts have no total order, so the lanes may each have found another.
    return best.shuffle(best, [lane - lane % span for lane in range(best.type.count)])


def position(kernel: Kernel, vector: Vectors, count: int, value: Value) -> Value:
    """Where each frame first has the value, counted through its lanes of all the vectors."""
    found = kernel.variable(kernel.path_numbers(kernel.integer(count - 1)) | kernel.spec.span - 1)
    for back in kernel.each(count):
        number = kernel.integer(count - 1) - back
        parts = vector(number).compare("==", value).split(kernel.spec.numbers.parts)
        found[0] = reduce(Value.__and__, parts).select(kernel.path_numbers(number), found[0])
    return found[0].within(kernel.spec.span, Value.min)


def holders(kernel: Kernel, places: Value, count: int) -> Iterable[tuple[Value, Value]]:
    """The vectors that may hold these positions, each with the lanes that do."""
    numbers: Iterable[Value] = kernel.each(count)
    if kernel.spec.groups > 1:  # Then there is one frame.
        numbers = [places.first().emit("udiv", INT32(kernel.spec.span)).to(INT64)]
    return ((number, kernel.path_numbers(number).compare("==", places)) for number in numbers)
