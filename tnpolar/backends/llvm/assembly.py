"""From instructions in any order to the words of the bytecode."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from tnpolar.backends.llvm.instructions import STOP, Instruction, Shape, as_rows, words_of
from tnpolar.backends.llvm.kernel import Kernel
from tnpolar.backends.llvm.steps.scaling import Sums
from tnpolar.base.arrays import Ints, Mask

# Two kernels that often follow each other become one, if that takes this share of the calls away.
_FUSED_SHARE, _LEAST_FUSED, _MOST_FUSIONS = 0.015, 24, 16
_LARGEST_FUSED, _USUAL_SIZE = 400, 50


class Batch(NamedTuple):
    """Instructions of one kind, with their rank within each time. With no `shape`, they are data.

    The rank starts with the number of the routine's operation that they belong to. If each
    `leads_to` a time and a rank, its last word becomes the way from its end to there.
    """

    times: Ints
    rank: tuple[int, ...]
    shape: Shape | None
    instruction: Instruction
    leads_to: tuple[Ints, tuple[int, ...]] | None = None


def assembled(
    batches: Sequence[Batch], main: Shape, head: Sequence[Instruction], *, fuses: bool
) -> tuple[list[Shape], Ints]:
    """The kernels by their numbers, and the words."""
    batches = [batch for batch in batches if len(batch.times)]
    named = {b.rank for b in batches} | {b.leads_to[1] for b in batches if b.leads_to}
    ranks = {rank: number for number, rank in enumerate(sorted(named))}
    counts, words = [len(b.times) for b in batches], [words_of(b.instruction) for b in batches]
    keys = np.concatenate(
        [
            np.zeros(0, dtype=int),
            *(b.times.astype(int) * len(ranks) + ranks[b.rank] for b in batches),
        ]
    )
    order = np.argsort(keys, kind="stable")

    def in_order(values: Sequence[int]) -> Ints:
        return np.repeat(np.array(values, dtype=int), counts)[order]

    goals = {
        number: keys[order].searchsorted(batch.leads_to[0] * len(ranks) + ranks[batch.leads_to[1]])
        for number, batch in enumerate(batches)
        if batch.leads_to
    }
    is_entered = np.append(True, in_order([b.leads_to is not None for b in batches]) > 0)
    for goal in goals.values():
        is_entered[goal] = True
    shapes = list(dict.fromkeys([main, *(b.shape for b in batches if b.shape)]))
    numbered = {shape: number for number, shape in enumerate(shapes)}
    numbers = in_order([numbered[batch.shape or main] for batch in batches])
    if fuses:
        shapes, numbers = _fused(shapes, numbers, is_entered[:-1])
    first = [word for part in head for word in words_of(part)]
    sizes = in_order(list(map(len, words))) + (numbers > 0)
    places = len(first) + np.append(0, sizes.cumsum())
    bytecode = np.full(places[-1] + 1, STOP, dtype=np.int32)
    bytecode[: len(first)], bytecode[places[:-1]] = first, numbers
    ends = np.empty_like(order)
    ends[order] = places[1:]
    for number, own in enumerate(np.split(ends, np.cumsum(counts))[:-1]):
        columns = words[number]
        if number in goals:
            columns[-1] = places[goals[number]] - own
        bytecode[own[:, None] + np.arange(-len(columns), 0)] = as_rows(len(own), columns)
    return shapes, bytecode


def emit_in_turn(kernel: Kernel, *shapes: Shape) -> None:
    for shape in shapes:
        kernel.width = shape.width
        shape.emit(kernel, *shape.arguments)


def _fused(shapes: list[Shape], numbers: Ints, is_entered: Mask) -> tuple[list[Shape], Ints]:
    """A number of 0 is for data, or for an instruction that the kernel before it runs too."""
    calls = np.flatnonzero(numbers)
    kinds, least = numbers[calls], max(_LEAST_FUSED, _FUSED_SHARE * len(calls))
    sizes = [
        sum(a.size * a.repeats for a in shape.arguments if isinstance(a, Sums)) + _USUAL_SIZE
        for shape in shapes
    ]
    for _ in range(_MOST_FUSIONS):
        size = np.array(sizes)[kinds]
        may_fuse = ~is_entered[calls[1:]] & (size[:-1] + size[1:] <= _LARGEST_FUSED)
        pairs = np.where(
            may_fuse & (kinds[:-1] != kinds[1:]), kinds[:-1] * len(shapes) + kinds[1:], 0
        )
        counts = np.bincount(pairs, minlength=2)[1:]
        if counts.max() < least:
            break
        firsts, pair = (
            np.flatnonzero(pairs == counts.argmax() + 1),
            divmod(counts.argmax() + 1, len(shapes)),
        )
        kinds[firsts] = len(shapes)
        kinds, calls = np.delete(kinds, firsts + 1), np.delete(calls, firsts + 1)
        shapes = [*shapes, Shape(emit_in_turn, tuple(shapes[kind] for kind in pair))]
        sizes.append(sum(sizes[kind] for kind in pair))
    used, fused = np.union1d(kinds, [0]), np.zeros_like(numbers)
    fused[calls] = used.searchsorted(kinds)
    return [shapes[kind] for kind in used], fused
