"""A channel's transition matrix, written on the command line or in a file."""

import re
from pathlib import Path

import numpy as np

from tnpolar.base import checks
from tnpolar.base.array_files import Array, read_array
from tnpolar.base.arrays import Floats
from tnpolar.base.numbers import all_rows, require_one_length, without_comment
from tnpolar.channels.channel import Channel
from tnpolar.channels.discrete import DMC
from tnpolar.channels.finite_state import FiniteStateChannel

# Each entry may be rounded to three decimals, but a row's sum is never further off than this.
_ROUNDING, _MOST_ROUNDING = 5e-4, 0.01
# A channel takes a row that is this near to 1 as it is, and its results' keys depend on that.
_EXACT = 1e-6


def channel_of(text: str) -> Channel:
    """From a matrix, or the name of its file. An array of four axes is a channel with memory."""
    if re.fullmatch(r"[-+\d.,;/eE%\[\] ]+", text) and not Path(text).exists():
        table = _from_lines(text.split("/"), "the matrix")
    else:
        advice = "save it as text, .npy, .npz or .mat"
        table = read_array(text, "a channel", advice, lambda lines: _from_lines(lines, text))
    table = checks.numeric(table, "the transition matrix").astype(float)
    if table.ndim == 4:
        return FiniteStateChannel(_as_chances(table, axes=(2, 3)))
    return DMC(_as_chances(table, axes=(1,)) if table.ndim == 2 else table)


def _from_lines(lines: list[str], name: str) -> Array:
    filled = [text for text in map(without_comment, lines) if text.strip()]
    if len(filled) == 1 and "[" not in filled[0]:  # One row is no channel, so ; parts the rows.
        lines = [f"[{filled[0]}]"]
    rows = all_rows(lines, name, "write a row of chances for each input")
    if (
        len(rows) > 2
        and len(rows[0].values) > 2
        and rows[0].values == [*range(len(rows[0].values))]
    ):
        rows = rows[1:]  # The header that pandas writes.
    require_one_length(rows, name)
    return np.array([row.values for row in rows])


def _as_chances(table: Floats, axes: tuple[int, ...]) -> Floats:
    """Rows that sum to 1 or to 100 but for rounding are scaled to 1. Others get refused later."""
    if not table.size or not (abs(table) <= 101).all():
        return table
    totals = table.sum(axis=axes, keepdims=True)
    slack = min(_MOST_ROUNDING, _ROUNDING * table.size / totals.size)
    if (abs(totals - 1) <= _EXACT).all():
        return table
    if any((abs(totals / whole - 1) <= slack).all() for whole in (1, 100)):
        return np.asarray(table / totals)
    return table
