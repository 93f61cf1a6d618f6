"""Sums of weights that are held as logs: in floats, or in decimals where floats are too coarse.

A word that goes against an LLR of 1e30 has a log-likelihood near -1e30, and a float keeps nothing
of the other LLRs beside that. Decimals do, so frames with such a word are redone in them.
"""

import decimal
from contextlib import AbstractContextManager
from typing import Any

import numpy as np

from tnpolar.base.arrays import Floats, Ints, Mask

# A float holds a weight in full only if its log is within this of 0.
LOG_RANGE = 708.0
# Below this log-likelihood, a float's rounding is over 1e-10.
_COARSE = -(2.0**19)
_to_decimal = np.frompyfunc(decimal.Decimal.from_float, 1, 1)


def is_coarse(log_likelihoods: Floats) -> Mask:
    return (log_likelihoods < _COARSE) & (log_likelihoods > -np.inf)


def in_decimals() -> AbstractContextManager[decimal.Context]:
    """Digits enough to add 1e-20 to the largest float."""
    return decimal.localcontext(decimal.Context(prec=330))


def as_decimals(logs: Floats) -> Floats:
    return np.asarray(_to_decimal(logs), dtype=object)


def held_like(logs: Floats, others: Floats) -> Floats:
    """As decimals if the `others` are, so that the two can be added."""
    return as_decimals(logs) if others.dtype == object else logs


def log_peak(logs: Floats, axis: int | tuple[int, ...] = -1) -> Floats:
    """The maximum along `axis`, which is kept; 0 where all are -inf, so it can be subtracted."""
    peak = logs.max(axis=axis, keepdims=True)
    return np.where(peak == -np.inf, 0, peak)


def log_sum(logs: Floats, axis: int = -1) -> Floats:
    """log(sum(exp(logs))) along `axis`, without overflow; -inf for a sum of zeros."""
    peak = log_peak(logs, axis)
    with np.errstate(divide="ignore", under="ignore"):
        rest: Any = np.log(np.exp((logs - peak).astype(float, copy=False)).sum(axis=axis))
    total: Floats = held_like(rest, logs) + peak.squeeze(axis)
    return total


def log_normalize(logs: Floats) -> Floats:
    """Scale the weights of the last axis to sum to 1. Weights that are all zero become uniform."""
    logs = (logs - log_peak(logs)).astype(float, copy=False)
    logs = np.where(np.isneginf(logs).all(axis=-1, keepdims=True), 0.0, logs)
    return logs - log_sum(logs)[..., None]


def log_sum_at(logs: Floats, places: Ints, count: int) -> Floats:
    """`count` sums along the first axis, in which each row of `logs` is added at its place."""
    peaks = held_like(np.full((count, *logs.shape[1:]), -np.inf), logs)
    np.maximum.at(peaks, places, logs)
    peaks, totals = np.where(peaks == -np.inf, 0, peaks), np.zeros(peaks.shape)
    with np.errstate(divide="ignore", under="ignore"):
        np.add.at(totals, places, np.exp((logs - peaks[places]).astype(float, copy=False)))
        rest = np.log(totals)
    return np.asarray(held_like(rest, logs) + peaks)


def log_ratio(first: Floats, second: Floats) -> Floats:
    """The difference of two logs as a float. It is NaN where both weights are 0."""
    is_defined = (first > -np.inf) | (second > -np.inf)
    difference = np.full(first.shape, np.nan)
    difference[is_defined] = first[is_defined] - second[is_defined]
    return difference
