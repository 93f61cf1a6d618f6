"""Log-transitions as a chain of matrices, one for each time and symbol."""

import numpy as np

from tnpolar.base.arrays import Floats, Ints
from tnpolar.base.logs import log_sum


def log_product(first: Floats, second: Floats, *, best_only: bool = False) -> Floats:
    """The matrix product over the last two axes, in logs. With `best_only`, as in min-sum."""
    add = np.maximum if best_only else np.logaddexp
    product = first[..., :1] + second[..., :1, :]
    for state in range(1, first.shape[-1]):
        with np.errstate(under="ignore"):
            product = add(product, first[..., state, None] + second[..., None, state, :])
    return product


def log_totals(chains: Floats) -> Floats:
    """The log of the sum over all paths through (frame, time, state, next state)."""
    while (length := chains.shape[1]) > 1:
        pairs = log_product(chains[:, : length - 1 : 2], chains[:, 1::2])
        chains = np.concatenate([pairs, chains[:, length & -2 :]], axis=1)
    return log_sum(chains.reshape(len(chains), -1))


def at_outputs(logs: Floats, places: Ints, unsent: Floats, *, best_only: bool = False) -> Floats:
    """A link for each output, from one for each symbol that was sent.

    `places` rises, and has the output of each time. An output's copies are multiplied. One with no
    copy leaves the state as it is, and has the log-likelihoods `unsent` (..., output, symbol).
    """
    staying = np.where(np.eye(logs.shape[-1], dtype=bool), 0, -np.inf)
    shape = len(logs), unsent.shape[-2], *logs.shape[2:]
    links = np.broadcast_to(unsent[..., None, None] + staying, shape).copy()
    copies = np.arange(len(places)) - places.searchsorted(places)
    for number in range(copies.max() + 1):
        times = np.flatnonzero(copies == number)
        own = logs[:, times]
        if number:
            own = log_product(links[:, places[times]], own, best_only=best_only)
        links[:, places[times]] = own
    return links
