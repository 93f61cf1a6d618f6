"""The Monte Carlo study of arXiv:1704.00715: polar against convolutional at rate 1/2."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from tnpolar.base import checks
from tnpolar.base.table import Table
from tnpolar.codes.families import convolutional_polar, polar
from tnpolar.simulation.curves import simulate_curves

LENGTHS = (256, 1024, 8192)
SYMBOLS = 2 * 10**8
_CHANNELS = {
    "bec": np.arange(26, 51, 2) / 100,
    "bsc": np.arange(3, 12) / 100,
    "ebn0": np.arange(4, 15) / 4,
}


def paper_study(lengths: Sequence[int] = LENGTHS, symbols: int = SYMBOLS, **options: Any) -> Table:
    """Repeat the Monte Carlo study of arXiv:1704.00715: polar against convolutional polar codes.

    Args:
        lengths: The lengths of the codes.
        symbols: The most bits that a point sends, unless the points are estimated.
        options: Arguments for `simulate_curves`.

    Returns:
        A row for each point.

    >>> len(tp.paper_study([16], symbols=1000, method="erasure"))
    66
    """
    pairs = {polar(n).length: [polar(n), convolutional_polar(n)] for n in lengths}
    symbols = checks.whole(symbols, "symbols")
    tables = []
    for length, pair in pairs.items():
        limit: dict[str, Any] = (
            {} if options.get("estimate") else {"max_frames": max(1, symbols // length)}
        )
        tables.append(simulate_curves(pair, _CHANNELS, **options, **limit))
    return Table([row for table in tables for row in table])
