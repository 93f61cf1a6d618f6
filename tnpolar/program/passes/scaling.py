"""Which tables are scaled, so that their weights stay within the range of a number format."""

import math
from collections import defaultdict
from dataclasses import replace
from typing import NamedTuple

from tnpolar.program.formats import NumberFormat
from tnpolar.program.operations import ROOT, Contract, StepOperation
from tnpolar.program.routine import Routine
from tnpolar.sweep.step import Step

# Probabilities are also scaled once they may have grown to 2 to this power.
_UNSCALED_BITS = 48
# Each scaling raises the bound on underflow by all the noise in the unscaled factors. Past this
# length that would mark most frames, so probabilities are scaled after fewer.
_LONG, _FEWER_FACTORS = 2**12, 4


class _Unscaled(NamedTuple):
    """A product of scaled tables. The bits of their words, and those that are summed, bound it."""

    factors: float
    words: float
    summed: float


def with_scaling(routine: Routine, numbers: NumberFormat, *, only_decides: bool) -> Routine:
    """Tables are scaled only every few joins. SC `only_decides`, so its root needs no scale."""
    most, steps = _most_factors(routine, numbers, only_decides), defaultdict(list)
    for contract in routine.of_kind(Contract):
        steps[contract.table].append(contract.step)
    room = _room_for_mantissas(routine, numbers)
    tables, unscaled = list(routine.tables), dict[int, _Unscaled]()
    for number, table in reversed(list(enumerate(tables))):
        below = [unscaled[child.table] for child in table.children]
        product = _Unscaled(
            sum(each.factors for each in below),
            sum(each.words for each in below),
            sum((each.summed for each in below), _summed_bits(steps[number])),
        )
        may_overflow = numbers.underflow > 0 and min(product.words, product.summed) > _UNSCALED_BITS
        may_overflow |= bool(below) and product.factors + product.summed > room
        is_exempt = number == ROOT and only_decides and most > 1
        is_scaled = (product.factors >= most and not is_exempt) or may_overflow
        if is_scaled or not below:
            entries = max(
                (step.entries for step in steps[number]), default=routine.leaves.entries(routine.q)
            )
            product = _Unscaled(1, math.log2(entries), 0)
        unscaled[number] = product
        tables[number] = replace(table, is_scaled=is_scaled)
    return replace(routine, tables=tuple(tables))


def _most_factors(routine: Routine, numbers: NumberFormat, only_decides: bool) -> float:
    if routine.is_absolute:
        return math.inf
    if numbers.underflow and not only_decides:  # Each table must bound its own underflow.
        return 1
    if numbers.underflow and routine.length > _LONG:
        return _FEWER_FACTORS
    return numbers.unscaled_factors


def _room_for_mantissas(routine: Routine, numbers: NumberFormat) -> float:
    """The range that a table's mantissas may have, so that those of its parent are still safe."""
    steps = [each.step for each in routine.of_kind(StepOperation)]
    children = max((len(step.views) for step in steps), default=1)
    return (numbers.mantissa_range - _summed_bits(steps)) / children


def _summed_bits(steps: list[Step]) -> float:
    """log2 of the most terms in one entry, counting those that the views sum."""
    terms = [
        step.count * math.prod(view.stored // view.entries for view in step.views) for step in steps
    ]
    return math.log2(max(terms, default=1))
