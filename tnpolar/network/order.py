"""The order of contraction that is used when the caller gives no schedule."""

from collections import defaultdict
from collections.abc import Iterator

import opt_einsum

from tnpolar.network.paths import Merge, Outline, Path, PathBuilder, as_pairs, cost_and_size

_SMALL_TENSOR = 2**12


def default_path(shape: Outline) -> Path:
    """From the channel up; or a greedy order, if that one makes large tensors and is dearer."""
    path = backward_path(shape)
    cost, size = cost_and_size(shape, path)
    if size <= _SMALL_TENSOR:
        return path
    greedy = greedy_path(shape)
    return greedy if cost_and_size(shape, greedy)[0] < cost else path


def backward_path(shape: Outline) -> Path:
    builder = PathBuilder(shape)
    for _ in backward_merges(builder):
        pass
    return builder.finish()


def backward_merges(builder: PathBuilder) -> Iterator[Merge]:
    """Each tensor, last first, absorbs the vectors on its legs and what the later ones made."""
    waiting: dict[int, set[int]] = defaultdict(set)
    vectors = [number for number, legs in builder.legs.items() if len(legs) == 1]
    others = [number for number, legs in builder.legs.items() if len(legs) != 1]
    for number in vectors + others[::-1]:
        met = {other for leg in builder.legs[number] for other in waiting[leg]}
        for other in sorted(met & builder.legs.keys(), key=lambda n: (len(builder.legs[n]), n)):
            number = builder.merge(number, other)
            yield builder.merges[-1]
        for leg in builder.legs[number]:
            waiting[leg] = {other for other in waiting[leg] if other in builder.legs} | {number}


def greedy_path(shape: Outline) -> Path:
    if len(shape.inputs) < 3:
        return PathBuilder(shape).finish()
    steps = opt_einsum.paths.ssa_greedy_optimize(
        list(map(frozenset, shape.inputs)), frozenset(shape.output), dict(enumerate(shape.sizes))
    )
    return tuple(as_pairs(steps, len(shape.inputs)))
