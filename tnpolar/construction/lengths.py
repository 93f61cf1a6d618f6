"""Ways to send a binary linear circuit at another length than its own.

Shortening makes some outputs constant. Each gives a linear constraint on the inputs, and solved for
its last input that is a frozen one, which is dynamic if the constraint has others too.
"""

from typing import NamedTuple

import numpy as np

from tnpolar.analysis.genie import Pattern
from tnpolar.base.arrays import Ints
from tnpolar.codes.circuit import Circuit, require_affine

PATTERNS = ("auto", "shorten", "shorten blocks", "puncture", "puncture blocks")


class Matching(NamedTuple):
    """`constraints` has, for each input that shortening freezes, those whose sum it is."""

    sent: Ints
    is_shortened: bool
    constraints: dict[int, Ints]

    def pattern(self, length: int) -> Pattern:
        return Pattern(self.sent, self.is_shortened & ~np.isin(np.arange(length), self.sent))


def matchings(circuit: Circuit, length: int, pattern: str) -> list[Matching]:
    """Shortening leaves out the last outputs, and puncturing the first: as they are numbered, or in
    the order of the blocks. A longer code repeats them, from the first or from the last.
    """
    size, found = circuit.length, dict[tuple[bool, bytes], Matching]()
    for name in PATTERNS[1:] if pattern == "auto" else [pattern]:
        order = circuit.block_order if name.endswith("blocks") else np.arange(size)
        is_first_kept = name.startswith("shorten")
        sent = np.resize(order if is_first_kept else order[::-1], length)
        sent = np.r_[np.sort(sent[:size]), sent[size:]]
        is_shortened = is_first_kept and length < size
        if (is_shortened, sent.tobytes()) not in found:
            constraints = _constraints(circuit, order[length:]) if is_shortened else {}
            found[is_shortened, sent.tobytes()] = Matching(sent, is_shortened, constraints)
    return list(found.values())


def _constraints(circuit: Circuit, outputs: Ints) -> dict[int, Ints]:
    size = circuit.length
    words = circuit.apply(np.eye(size + 1, size, dtype=np.uint8))[:, outputs]
    backwards = (words[:-1] ^ words[-1])[::-1].T
    pivots, rows = require_affine(circuit, "shortening").eliminate(np.ascontiguousarray(backwards))
    return {
        size - 1 - pivot: np.flatnonzero(row[::-1])[:-1]
        for pivot, row in zip(pivots, rows, strict=True)
    }
