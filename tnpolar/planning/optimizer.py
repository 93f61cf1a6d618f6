"""The bottom-up planner in the form that opt_einsum and cotengra take as `optimize=`."""

from __future__ import annotations

from collections.abc import Iterable, Mapping

from opt_einsum.paths import PathOptimizer

from tnpolar.network.paths import Outline, Path, PathBuilder, as_linear, merges, outline
from tnpolar.network.tensor import Index
from tnpolar.planning.bottom_up import bottom_up

# What one call of einsum can still take at once.
_MOST_OPERANDS, _MOST_TERMS = 31, 2**30


class BottomUp(PathOptimizer):  # type: ignore[misc]
    """Our contraction planner, to pass as `optimize=` to opt_einsum, cotengra or quimb.

    It gives a valid path for any network, and a good one if the tensors are in a circuit's order.
    If it cannot keep opt_einsum's `memory_limit`, it raises an error.

    >>> import opt_einsum
    >>> small = tp.simplify(tp.decoder_network(tp.polar(4), [0.0] * 4))
    >>> opt_einsum.contract(*small.to_einsum(), optimize=tp.BottomUp()).tolist()
    [8.0, 8.0]
    """

    def __repr__(self) -> str:
        return "BottomUp()"

    def __call__(
        self,
        inputs: Iterable[Iterable[Index]],
        output: Iterable[Index],
        size_dict: Mapping[Index, int],
        memory_limit: int | None = None,
    ) -> list[tuple[int, ...]]:
        # opt_einsum passes sets, whose order would change from run to run.
        indices = [sorted(set(names), key=repr) for names in inputs]
        shapes = [[size_dict[name] for name in names] for names in indices]
        if len(indices) < 2:
            return [(0,)]
        shape = outline(indices, shapes, sorted(output, key=repr))
        path = bottom_up(shape)
        if memory_limit is None or memory_limit < 0:
            return as_linear(path, len(indices))
        return _within(shape, path, memory_limit)


def _within(shape: Outline, path: Path, limit: int) -> list[tuple[int, ...]]:
    """The steps whose products keep the limit, and then one step for all the rest.

    That is what opt_einsum's own planners do. The result itself may pass the limit.
    """
    steps, count = merges(shape, path), len(shape.inputs)
    if all(step.size <= limit for step in steps[:-1]):
        return as_linear(path, count)
    builder, numbers = PathBuilder(shape), {number: number for number in range(count)}
    for number, step in enumerate(steps, count):
        if step.size <= limit and step.left in numbers and step.right in numbers:
            numbers[number] = builder.merge(numbers[step.left], numbers[step.right])
    rest = builder.legs.values()
    if len(rest) > _MOST_OPERANDS or shape.size(set().union(*rest)) > _MOST_TERMS:
        raise ValueError(
            f"BottomUp needs a tensor of {max(step.size for step in steps[:-1]):,} entries here, "
            f"over the memory_limit of {limit:,}; raise the limit"
        )
    kept = tuple((step.left, step.right) for step in builder.merges)
    return [*as_linear(kept, count), tuple(range(len(rest)))]
