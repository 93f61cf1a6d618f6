"""Contraction paths as plain data, and the one measure of their cost.

A path is a list of pairs in SSA form: the n tensors are numbered 0..n-1, and each pair's product
takes the next number.
"""

import math
import operator
from bisect import bisect_left
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from tnpolar.base.collector import collector_paused
from tnpolar.network.tensor import Index

Path = tuple[tuple[int, int], ...]
Legs = tuple[int, ...]


class Outline(NamedTuple):
    """All that a planner sees of a network. Its indices are renumbered 0, 1, ..."""

    inputs: tuple[Legs, ...]
    output: Legs
    sizes: tuple[int, ...]

    def size(self, legs: Iterable[int]) -> int:
        return math.prod([self.sizes[leg] for leg in legs])


class Merge(NamedTuple):
    """One pairwise contraction, with the legs that its product keeps."""

    left: int
    right: int
    legs: Legs
    cost: int
    size: int


@collector_paused()
def outline(
    indices: Sequence[Sequence[Index]], shapes: Sequence[Sequence[int]], output: Sequence[Index]
) -> Outline:
    numbers: dict[Index, int] = {}
    sizes: list[int] = []
    for names, shape in zip(indices, shapes, strict=True):
        for name, size in zip(names, shape, strict=True):
            if numbers.setdefault(name, len(sizes)) == len(sizes):
                sizes.append(size)
            elif sizes[numbers[name]] != size:
                raise ValueError(
                    f"index {name!r} has size {sizes[numbers[name]]} on one tensor "
                    f"and {size} on another"
                )
    for name, count in Counter(output).items():
        if name not in numbers or count > 1:
            raise ValueError(f"the output index {name!r} must be on a tensor, and be listed once")
    inputs = tuple([tuple([numbers[name] for name in names]) for names in indices])
    return Outline(inputs, tuple(numbers[name] for name in output), tuple(sizes))


class PathBuilder:
    """Follows the legs of the tensors that are left while a path grows."""

    def __init__(self, shape: Outline) -> None:
        self.shape = shape
        self.merges: list[Merge] = []
        # An open index counts as held once more, so that it is never summed.
        self.holders = Counter(leg for legs in (*shape.inputs, shape.output) for leg in legs)
        self.legs = {
            number: tuple([leg for leg in legs if self.holders[leg] > 1])
            for number, legs in enumerate(shape.inputs)
        }

    def merge(self, left: int, right: int) -> int:
        first, second = self.legs.pop(left), self.legs.pop(right)
        both = list(first)
        for leg in second:
            if leg in first:
                self.holders[leg] -= 1
            else:
                both.append(leg)
        kept = tuple([leg for leg in both if self.holders[leg] > 1])
        number = len(self.shape.inputs) + len(self.merges)
        self.legs[number] = kept
        self.merges.append(Merge(left, right, kept, self.shape.size(both), self.shape.size(kept)))
        return number

    def finish(self) -> Path:
        """The path, once the disconnected parts are multiplied too, smallest first."""
        parts = sorted(self.legs, key=lambda number: self.shape.size(self.legs[number]))
        for part in parts[1:]:
            parts[0] = self.merge(parts[0], part)
        return tuple((merge.left, merge.right) for merge in self.merges)


@collector_paused()
def merges(shape: Outline, path: Path) -> list[Merge]:
    builder = PathBuilder(shape)
    for left, right in path:
        if left == right or left not in builder.legs or right not in builder.legs:
            raise ValueError(
                f"the path does not fit this network of {len(shape.inputs)} tensors: "
                f"step {len(builder.merges)} contracts {left} and {right}; plan this network"
            )
        builder.merge(left, right)
    if len(builder.legs) > 1:
        raise ValueError(
            f"the path does not fit this network of {len(shape.inputs)} tensors: "
            f"it leaves {len(builder.legs)} of them; plan this network"
        )
    return builder.merges


def cost_and_size(shape: Outline, path: Path) -> tuple[int, int]:
    """The multiply-adds of a path, and the entries of the largest tensor that it makes."""
    steps = merges(shape, path)
    largest = max((step.size for step in steps), default=shape.size(shape.output))
    return sum(step.cost for step in steps), largest


def as_pairs(steps: Iterable[Sequence[int]], count: int) -> Iterator[tuple[int, int]]:
    """An SSA path whose steps have any number of operands, as pairs."""
    numbers, fresh = list(range(count)), count
    for step in steps:
        product = numbers[step[0]]
        for operand in step[1:]:
            yield product, numbers[operand]
            product, fresh = fresh, fresh + 1
        numbers.append(product)


def checked_path(steps: Any, count: int) -> Path:
    """A caller's path for `count` tensors, in SSA form or linear, as pairs.

    A linear step gives positions among the tensors that are left, so it never names one from
    `count` on. An SSA path must, to use a product. With one step, the two forms mean the same.
    """
    listed = _steps(steps)
    is_ssa = any(max(step) >= count for step in listed)
    form = f"SSA, since it has numbers from {count} on" if is_ssa else "linear"
    left, used, numbered = list(range(count)), set[int](), []
    for number, step in enumerate(listed):
        fresh, fault = count + number, ""
        if len(set(step)) < len(step):
            fault = "names one tensor twice"
        elif is_ssa and max(step) >= fresh:
            fault = f"uses tensor {max(step)}, which does not exist by then"
        elif is_ssa and used.intersection(step):
            fault = f"uses tensor {min(used.intersection(step))}, which an earlier step took"
        elif not is_ssa and max(step) >= len(left):
            fault = f"uses position {max(step)}, but only {len(left)} tensors are left"
        if fault:
            raise ValueError(
                f"the path does not fit this network of {count} tensors: step {number}, "
                f"{tuple(step)}, {fault}; the path was read as {form}"
            )
        used.update(step)
        numbered.append(step if is_ssa else [left[position] for position in step])
        for position in () if is_ssa else sorted(step, reverse=True):
            del left[position]
        left.append(fresh)
    path = tuple(as_pairs(numbered, count))
    if len(path) < count - 1:
        raise ValueError(
            f"the path does not fit this network of {count} tensors: step {len(listed)} is "
            f"missing, as {count - len(path)} tensors are left; the path was read as {form}"
        )
    return path


def as_linear(path: Path, count: int) -> list[tuple[int, ...]]:
    left, steps = list(range(count)), []
    for fresh, pair in enumerate(path, count):
        steps.append(tuple(sorted(bisect_left(left, number) for number in pair)))
        del left[steps[-1][1]], left[steps[-1][0]]
        left.append(fresh)
    return steps


def peak_entries(shape: Outline, path: Path) -> int:
    """The most entries that the products take at one time."""
    sizes, held, peak = [0] * len(shape.inputs), 0, 0
    for step in merges(shape, path):
        peak = max(peak, held + step.size)
        held += step.size - sizes[step.left] - sizes[step.right]
        sizes.append(step.size)
    return peak


def bare_steps(steps: Iterable[Any]) -> list[Any]:
    """`np.einsum_path` gives a path that starts with a word, and a report beside that path."""
    listed = list(steps)
    if len(listed) == 2 and isinstance(listed[0], list) and _starts_with_word(listed[0]):
        listed = listed[0]
    return listed[1:] if _starts_with_word(listed) else listed


def _starts_with_word(steps: list[Any]) -> bool:
    return bool(steps) and isinstance(steps[0], str) and steps[0] == "einsum_path"


def _steps(steps: Any) -> list[list[int]]:
    if isinstance(steps, str | bytes | Mapping) or not isinstance(steps, Iterable):
        raise TypeError(f"a path must be a list of pairs of numbers, not {type(steps).__name__}")
    listed = []
    for number, step in enumerate(bare_steps(steps)):
        try:
            listed.append([operator.index(each) for each in step])
        except TypeError:
            raise TypeError(f"step {number} of the path is no pair of whole numbers") from None
        if not listed[-1] or min(listed[-1]) < 0:
            raise ValueError(f"step {number} of the path must name tensors, by numbers from 0")
    return listed
