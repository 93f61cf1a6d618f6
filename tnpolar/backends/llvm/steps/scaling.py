"""What every kernel of a step does around its sums: the scaling, and its bounds."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import NamedTuple

from tnpolar.backends.llvm.builder.ir import Value, halved
from tnpolar.backends.llvm.instructions import Sum
from tnpolar.backends.llvm.kernel import Kernel
from tnpolar.sweep.step import Step

Note = Callable[[Value], None]


class Sums(NamedTuple):
    """A step with its children's strides. If it `is_scaled`, it brings the largest entry of each
    table near the unit. `bounds` is how many its instruction names. The sources that are `zeros`
    have been reached by frozen inputs alone. Its loop takes `repeats` blocks in each turn. The
    reverse of a step says for each child whether it `adds` to its derivative, or writes it anew.
    """

    step: Step
    strides: tuple[int, ...]
    is_scaled: bool
    bounds: int
    zeros: frozenset[int] = frozenset()
    repeats: int = 1
    adds: tuple[bool, ...] = ()

    @property
    def is_reversed(self) -> bool:
        return bool(self.adds)

    @property
    def size(self) -> int:
        """About the instructions that one block takes in straight-line code."""
        step = self.step
        reading = sum(2 * view.stored + view.entries for view in step.views)
        if step.choice is not None:  # Each factor is blended from its entry in each variant.
            reading += step.entries * step.count * len(step.views) * int(step.choice.max())
        return (step.entries * (step.count + 1) + reading) * (2 if self.is_reversed else 1)


@contextmanager
def noting_factors(kernel: Kernel, instruction: Sum) -> Iterator[Note]:
    """It yields a function that takes each block's factor. The largest raises the node's bound on
    underflow, or the rounding bound.
    """
    bounds_rounding = kernel.spec.bounds_rounding
    least = kernel.rounding_bound[0] if bounds_rounding else kernel.rounding_bound[0].constant(1)
    largest = kernel.variable(kernel.for_blocks(least))

    def note(factor: Value) -> None:
        largest[0] = factor.max(largest[0])

    yield note
    if bounds_rounding:
        kernel.rounding_bound[0] = kernel.of_blocks(largest[0], Value.max)
    if instruction.bounds:
        own, *below = instruction.bounds
        bound = halved(Value.max, [kernel.tables[each] for each in below])
        kernel.tables[own] = bound * kernel.of_blocks(largest[0], Value.max)


def own_bound(kernel: Kernel, below: Sequence[Value], factor: Value) -> Value:
    """The bound with which a list's table ends, from those of its children."""
    total = halved(Value.__add__, [*below, factor.constant(kernel.spec.numbers.underflow)])
    return total * factor.max(1)
