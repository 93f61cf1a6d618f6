"""One step of the sweep on NumPy arrays.

The last axis of a table holds its entries. Its other axes, such as paths and blocks, are also those
of each known symbol. If no symbols are given, they are all 0.
"""

from collections.abc import Callable, Sequence
from functools import lru_cache, reduce

import numpy as np

from tnpolar.base.arrays import Ints, Symbols, all_words, word_numbers
from tnpolar.codes.field import galois_field
from tnpolar.program.semirings import Semiring, Weights
from tnpolar.sweep.step import Step, View
from tnpolar.sweep.timeline import KNOWN, OPEN, UNIFORM


def take_step(
    step: Step, children: Sequence[Weights], known: Sequence[Symbols], semiring: Semiring
) -> Weights:
    """The table that follows from those of the children, given a symbol for each source."""
    left = list(known)
    factors = []
    for table, view in zip(children, step.views, strict=True):
        count = view.states.count(KNOWN)
        factors.append(viewed(table, view, step.q, semiring.total, _word(left[:count], step.q)))
        del left[:count]
    for words, symbols in zip(step.shifts, left, strict=False):
        factors = [_shifted(*each, symbols, step) for each in zip(factors, words, strict=True)]
    terms = step.terms[0]
    if step.choice is not None:
        variant = _word(left, step.q)
        terms = step.terms[step.choice[0 if variant is None else variant]]
    picked = [_picked(factor, terms[..., child]) for child, factor in enumerate(factors)]
    return semiring.total(reduce(semiring.times, picked))


def viewed(
    table: Weights,
    view: View,
    q: int,
    total: Callable[[Weights], Weights],
    word: Ints | None = None,
) -> Weights:
    """A stored table over just its window. Its known wires spell `word`, and uniform ones sum.

    The table may have spare entries at its end.
    """
    table = table[..., : view.stored]
    if not view.states:
        return table
    batch = table.shape[:-1]
    sizes = [*[q] * len(view.states), view.stored // q ** len(view.states)]
    order = [
        len(batch) + axis
        for kind in (KNOWN, OPEN, UNIFORM)
        for axis, state in enumerate([*view.states, OPEN])
        if state == kind
    ]
    table = table.reshape(*batch, *sizes).transpose(*range(len(batch)), *order)
    known, uniform = view.states.count(KNOWN), view.states.count(UNIFORM)
    if word is None:
        table = table[(slice(None),) * len(batch) + (0,) * known]
    else:
        table = table.reshape(*batch, q**known, view.entries * q**uniform)
        table = np.take_along_axis(table, word[..., None, None], axis=-2)
    table = table.reshape(*batch, view.entries, q**uniform)
    return total(table) if uniform else table[..., 0]


def _word(symbols: Sequence[Symbols], q: int) -> Ints | None:
    return word_numbers(np.stack(np.broadcast_arrays(*symbols), axis=-1), q) if symbols else None


def _shifted(table: Weights, word: int, symbols: Symbols, step: Step) -> Weights:
    """Entry x comes from entry x + symbol * word."""
    if not word:
        return table
    moves = _moves(step.q, table.shape[-1] // step.cells, word // step.cells, step.cells)
    return np.take_along_axis(table, moves[symbols], axis=-1)


@lru_cache(maxsize=256)
def _moves(q: int, words: int, shift: int, cells: int) -> Ints:
    """For each symbol and each entry, the entry that it comes from."""
    field = galois_field(q)
    assert field is not None
    digits = all_words(q, round(np.log(words) / np.log(q)))
    moved = word_numbers(field.add[field.multiply[:, None, digits[shift]], digits], q)
    return np.asarray(moved[..., None] * cells + np.arange(cells)).reshape(q, -1)


def _picked(table: Weights, indices: Ints) -> Weights:
    """`indices` are (entry, term): the same for all tables, or after the tables' other axes."""
    if indices.ndim == 2:
        return table.take(indices, axis=-1)
    return np.take_along_axis(table[..., None, :], indices, axis=-1)
