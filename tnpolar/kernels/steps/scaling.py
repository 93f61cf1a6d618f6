"""What every kernel of a step does around its sums: the blocks, the scaling, and its bounds."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import NamedTuple

from tnpolar.kernels.algebra import MinSum
from tnpolar.kernels.kernel import Kernel
from tnpolar.kernels.llvm.ir import Value
from tnpolar.kernels.operations import Sum
from tnpolar.kernels.spec import Mode
from tnpolar.sweep.step import Step


class Sums(NamedTuple):
    """A step with its children's strides. If it `is_scaled`, it brings the largest entry of each
    table near the unit. `bounds` is how many its operation names.
    """

    step: Step
    strides: tuple[int, ...]
    is_scaled: bool
    bounds: int


@contextmanager
def noting_factors(
    kernel: Kernel, operation: Sum, is_scaled: bool
) -> Iterator[Callable[[Value], None]]:
    """It yields a function that takes each block's factor. The largest raises the node's bound on
    underflow, or in min-sum the blur.
    """
    is_blurred = is_scaled and type(kernel.algebra) is MinSum and kernel.spec.mode is Mode.DECIDE
    largest = kernel.variable(kernel.blur[0] if is_blurred else kernel.blur[0].constant(1))

    def note(factor: Value) -> None:
        largest[0] = largest[0].max(factor)

    yield note
    if is_blurred:
        kernel.blur[0] = largest[0]
    if operation.bounds:
        own, *below = operation.bounds
        kernel.tables[own] = halved(Value.max, [kernel.tables[each] for each in below]) * largest[0]


def own_bound(kernel: Kernel, below: Sequence[Value], factor: Value) -> Value:
    """The bound with which a list's table ends, from those of its children."""
    return halved(Value.__add__, [*below, factor.constant(kernel.algebra.underflow)]) * factor.max(
        1
    )


def halved(join: Callable[[Value, Value], Value], values: Sequence[Value]) -> Value:
    """Like `reduce`, with a chain of dependent operations that is only logarithmic."""
    half = len(values) // 2
    return join(halved(join, values[:half]), halved(join, values[half:])) if half else values[0]
