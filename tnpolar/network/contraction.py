"""Contraction in logs, so that no length underflows. Arrays have frames as their first axis."""

from collections.abc import Sequence

import numpy as np

from tnpolar.base.arrays import Floats, chunks
from tnpolar.base.limits import MEMORY_LIMIT, format_count, require_memory
from tnpolar.base.logs import as_decimals, held_like, in_decimals, is_coarse, log_peak, log_sum
from tnpolar.network.paths import Legs, Outline, Path, PathBuilder, merges
from tnpolar.network.tensor import Tensor, logs_of

# A float64, and the temporary copies that a step makes of it.
BYTES_PER_ENTRY = 32
_WORKING_ENTRIES = 2**22
_MATMUL_TERMS = 64
# A product of two weights whose logs lie within this range of their peaks does not underflow.
_SAFE_RANGE = 340.0

Operand = tuple[Floats, Legs]


def contract(
    tensors: Sequence[Tensor],
    shape: Outline,
    path: Path,
    frames: int,
    *,
    best_only: bool = False,
    relative: bool = False,
) -> Floats:
    """The logs of the network's value. With `best_only`, each sum is its largest term instead.

    With `relative`, each frame's largest log is 0, and the rest are accurate however small it was.
    """
    steps = merges(shape, path)
    largest = max([step.size for step in steps] + [shape.size(shape.output)])
    require_memory(
        BYTES_PER_ENTRY * largest,
        f"a contraction with a tensor of {format_count(largest)} entries",
        "try another planner",
    )
    result = np.zeros((frames, *(shape.sizes[leg] for leg in shape.output)))
    if not tensors:
        return result
    kept = PathBuilder(shape).legs

    def value(logs: list[Floats]) -> Floats:
        operands = {
            number: _sum_to(operand, kept[number], best_only)
            for number, operand in enumerate(zip(logs, shape.inputs, strict=True))
        }
        for number, step in enumerate(steps, len(tensors)):
            pair = operands.pop(step.left), operands.pop(step.right)
            operands[number] = _pair(shape, *pair, step.legs, best_only)
        return _sum_to(operands.popitem()[1], shape.output, best_only)[0]

    for part in chunks(frames, max(largest, len(tensors)), _WORKING_ENTRIES):
        result[part] = value([logs_of(tensor, part) for tensor in tensors])
    if not relative:
        return result
    axes = tuple(range(1, result.ndim))
    coarse = np.flatnonzero(is_coarse(log_peak(result, axes)))
    with in_decimals():
        for part in chunks(len(coarse), 32 * max(largest, len(tensors)), _WORKING_ENTRIES):
            exact = value([as_decimals(logs_of(tensor, coarse[part])) for tensor in tensors])
            result[coarse[part]] = exact - log_peak(exact, axes)
    return result - log_peak(result, axes)


def shares(
    tensors: Sequence[Tensor], shape: Outline, path: Path, frames: int, chosen: Sequence[int]
) -> list[Floats]:
    """For some tensors of a network with no open index: each entry's share of the value, as a log.

    The value is linear in each tensor, and its derivative there is the contraction of all others.
    One pass back along the path gives all those: if C is made from A and B, the derivative for A is
    that for C contracted with B. The largest log of each tensor and frame is 0.
    """
    steps, kept = merges(shape, path), PathBuilder(shape).legs
    held = len(tensors) + sum(step.size for step in steps)

    def of(logs: list[Floats]) -> tuple[Floats, list[Floats]]:
        given = list(zip(logs, shape.inputs, strict=True))
        made = [_sum_to(operand, kept[number], False) for number, operand in enumerate(given)]
        for step in steps:
            made.append(_pair(shape, made[step.left], made[step.right], step.legs, False))
        value = made[-1][0]
        derivatives: dict[int, Operand] = {len(made) - 1: (held_like(np.zeros(1), value), ())}
        for number, step in reversed(list(enumerate(steps, len(tensors)))):
            above = derivatives.pop(number)
            for own, other in [(step.left, step.right), (step.right, step.left)]:
                if own >= len(tensors) or own in wanted:
                    derivatives[own] = _pair(shape, above, made[other], made[own][1], False)
            made.pop()
        products = [_pair(shape, given[n], derivatives[n], given[n][1], False) for n in chosen]
        found = [_grouped(each, given[n][1]) for n, each in zip(chosen, products, strict=True)]
        return value, [each - log_peak(each, tuple(range(1, each.ndim))) for each in found]

    wanted, values = set(chosen), np.empty(frames)
    results: list[Floats] = [np.empty((frames, *tensors[number].shape)) for number in chosen]
    for part in chunks(frames, held, _WORKING_ENTRIES):
        values[part], found = of([logs_of(tensor, part) for tensor in tensors])
        for result, each in zip(results, found, strict=True):
            result[part] = each
    with in_decimals():
        for frame in np.flatnonzero(is_coarse(values))[:, None]:
            found = of([as_decimals(logs_of(tensor, frame)) for tensor in tensors])[1]
            for result, each in zip(results, found, strict=True):
                result[frame] = each
    return results


def fits_in_memory(entries: int) -> bool:
    """Whether a contraction may make a tensor of so many entries."""
    return BYTES_PER_ENTRY * entries <= MEMORY_LIMIT


def _grouped(operand: Operand, *groups: Sequence[int]) -> Floats:
    logs, legs = operand
    return logs.transpose(0, *[1 + legs.index(leg) for group in groups for leg in group])


def _total(logs: Floats, best_only: bool) -> Floats:
    total: Floats = logs.max(axis=-1) if best_only else log_sum(logs)
    return total


def _sum_to(operand: Operand, kept: Legs, best_only: bool) -> Operand:
    summed = [leg for leg in operand[1] if leg not in kept]
    logs = _grouped(operand, kept, summed)
    if summed:
        logs = _total(logs.reshape(*logs.shape[: 1 + len(kept)], -1), best_only)
    return logs, kept


def _pair(shape: Outline, first: Operand, second: Operand, kept: Legs, best_only: bool) -> Operand:
    shared = [leg for leg in first[1] if leg in second[1]]
    batch = [leg for leg in shared if leg in kept]
    inner = [leg for leg in shared if leg not in kept]
    matrices, legs = [], list(batch)
    for operand in (first, second):
        own = [leg for leg in operand[1] if leg not in shared]
        sizes = map(shape.size, (batch, own, inner))
        matrices.append(_grouped(operand, batch, own, inner).reshape(-1, *sizes))
        legs += own
    product = _product(matrices[0], matrices[1], best_only)
    return product.reshape(-1, *[shape.sizes[leg] for leg in legs]), tuple(legs)


def _product(rows: Floats, columns: Floats, best_only: bool) -> Floats:
    """[f, b, i, j] is the total over k of rows[f, b, i, k] + columns[f, b, j, k]."""
    per_row = max(len(rows), len(columns)) * columns[0].size
    if not best_only and rows.dtype != object and per_row * rows.shape[2] >= _MATMUL_TERMS:
        (row_peak, left), (column_peak, right) = [
            (peak := log_peak(logs), logs - peak) for logs in (rows, columns)
        ]
        if not any(((logs < -_SAFE_RANGE) & (logs > -np.inf)).any() for logs in (left, right)):
            with np.errstate(divide="ignore"):
                logs: Floats = np.log(np.exp(left) @ np.exp(right).swapaxes(2, 3))
            return logs + row_peak + column_peak.swapaxes(2, 3)
    pieces = [
        _total(rows[:, :, part, None] + columns[:, :, None], best_only)
        for part in chunks(rows.shape[2], per_row, _WORKING_ENTRIES)
    ]
    return pieces[0] if len(pieces) == 1 else np.concatenate(pieces, axis=2)
