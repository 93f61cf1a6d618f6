"""How a quantum decoder chooses its answer: a list's likeliest error, or its likeliest class."""

from typing import NamedTuple

import numpy as np

from tnpolar.base.arrays import Floats, Ints, Symbols, classify_rows
from tnpolar.base.logs import log_peak


class Choice(NamedTuple):
    """A list of this `size`, where 1 is SC. With `classes`, errors count by their class."""

    size: int
    rule: str
    classes: bool


def of_likeliest_class(messages: Symbols, metrics: Floats, data: Ints) -> Symbols:
    """For each shot, the likeliest of the paths (shot, path) in the class of most weight.

    A path's class is its bits at the places `data`. Errors in one class differ by a stabilizer.
    """
    shots, size = metrics.shape
    labels = np.packbits(messages[..., data], axis=-1).reshape(shots * size, -1)
    classes = classify_rows(np.column_stack([np.arange(shots).repeat(size), labels]))[1]
    with np.errstate(under="ignore"):
        weights = np.exp(metrics - log_peak(metrics))
    totals = np.bincount(classes, weights.reshape(-1))[classes].reshape(shots, size)
    is_best = totals == totals.max(axis=1, keepdims=True)
    return np.asarray(messages[np.arange(shots), np.where(is_best, weights, -1).argmax(axis=1)])
