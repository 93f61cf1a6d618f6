"""A step of three or more branches as joins of two, with no help from linearity.

Two pairs of entries of two branches can be added if they meet the same entries of the other
branches in the same sums. Each such class is one entry of a table between.
"""

from dataclasses import replace

import numpy as np

from tnpolar.base.arrays import Ints, classify_rows
from tnpolar.codes.trees import Pairs
from tnpolar.sweep.gates.enumeration import TableStep
from tnpolar.sweep.step import View


def paired(step: TableStep, pairs: Pairs) -> list[TableStep]:
    """A step for each of `pairs`. Only the last reads known symbols."""
    terms, steps = step.terms, []
    views, columns = list(step.views), list(range(len(step.views)))
    for pair in pairs[:-1]:
        inner, terms = _split_off(terms, [columns.index(vertex) for vertex in pair])
        steps.append(TableStep.of(step.q, inner[None], tuple(views[vertex] for vertex in pair)))
        columns = [*(vertex for vertex in columns if vertex not in pair), len(views)]
        views.append(View(len(inner), len(inner)))
    terms = terms[..., [columns.index(vertex) for vertex in pairs[-1]]]
    last = TableStep.of(step.q, terms, tuple(views[vertex] for vertex in pairs[-1]))
    return [*steps, replace(last, owners=step.owners, variants=step.variants)]


def _split_off(terms: Ints, columns: list[int]) -> tuple[Ints, Ints]:
    """The terms of the table between, and the terms that are left, with its entry last."""
    flat = terms.reshape(-1, terms.shape[3])
    firsts, pairs = classify_rows(flat[:, columns])
    rest = np.delete(flat, columns, axis=1)
    contexts = classify_rows(np.column_stack([np.arange(len(flat)) // terms.shape[2], rest]))[1]
    order = np.lexsort((contexts, pairs))
    met = np.split(contexts[order], np.bincount(pairs).cumsum()[:-1])
    numbers: dict[bytes, int] = {}
    classes = np.array([numbers.setdefault(each.tobytes(), len(numbers)) for each in met])
    if np.ptp(np.bincount(classes)):  # A table's entries must have as many terms each.
        classes = np.arange(len(firsts))
    members = np.argsort(classes, kind="stable").reshape(classes.max() + 1, -1)
    left = np.column_stack([rest, classes[pairs]])[np.isin(pairs, members[:, 0])]
    return flat[firsts[members]][..., columns], left.reshape(*terms.shape[:2], -1, left.shape[1])
