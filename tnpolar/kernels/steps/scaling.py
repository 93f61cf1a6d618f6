"""What every kernel of a step does around its sums: the scaling, and its bounds."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import NamedTuple

from tnpolar.kernels.kernel import Kernel
from tnpolar.kernels.llvm.ir import Value, halved
from tnpolar.kernels.operations import Sum
from tnpolar.sweep.step import Step

Note = Callable[[Value], None]


class Sums(NamedTuple):
    """A step with its children's strides. If it `is_scaled`, it brings the largest entry of each
    table near the unit. `bounds` is how many its operation names. The sources that are `zeros`
    have been reached by frozen inputs alone. Its loop takes `repeats` blocks in each turn.
    """

    step: Step
    strides: tuple[int, ...]
    is_scaled: bool
    bounds: int
    zeros: frozenset[int] = frozenset()
    repeats: int = 1


@contextmanager
def noting_factors(kernel: Kernel, operation: Sum) -> Iterator[Note]:
    """It yields a function that takes each block's factor. The largest raises the node's bound on
    underflow, or the blur.
    """
    is_blurred = kernel.spec.is_blurred
    least = kernel.blur[0] if is_blurred else kernel.blur[0].constant(1)
    largest = kernel.variable(kernel.for_blocks(least))

    def note(factor: Value) -> None:
        largest[0] = factor.max(largest[0])

    yield note
    if is_blurred:
        kernel.blur[0] = kernel.of_blocks(largest[0], Value.max)
    if operation.bounds:
        own, *below = operation.bounds
        bound = halved(Value.max, [kernel.tables[each] for each in below])
        kernel.tables[own] = bound * kernel.of_blocks(largest[0], Value.max)


def own_bound(kernel: Kernel, below: Sequence[Value], factor: Value) -> Value:
    """The bound with which a list's table ends, from those of its children."""
    total = halved(Value.__add__, [*below, factor.constant(kernel.algebra.underflow)])
    return total * factor.max(1)


def instructions(step: Step) -> int:
    """About what one block takes in straight-line code."""
    reading = sum(2 * view.stored + view.entries for view in step.views)
    return step.entries * (step.count + 1) + reading
