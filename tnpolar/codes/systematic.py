"""Systematic encoding of a linear code: its message stands in the codeword as it is."""

from dataclasses import dataclass

import numpy as np

from tnpolar.base.arrays import Ints, Symbols, read_only
from tnpolar.codes.circuit import Circuit, require_affine
from tnpolar.codes.field import Field

MAX_BINARY_LENGTH = 8192
MAX_OTHER_LENGTH = 1024


@dataclass(frozen=True, eq=False)
class SystematicForm:
    """The information inputs (payload - offset) @ inverse put the payload at `positions`."""

    positions: Ints
    offset: Symbols
    inverse: Symbols
    field: Field

    def information(self, payloads: Symbols) -> Symbols:
        rows = payloads.reshape(int(np.prod(payloads.shape[:-1])), len(self.positions))
        shifted = self.field.subtract(rows, self.offset)
        return self.field.product(shifted, self.inverse).reshape(payloads.shape)


def require_systematic(circuit: Circuit) -> Field:
    field = require_affine(circuit, "systematic encoding")
    limit = MAX_BINARY_LENGTH if circuit.q == 2 else MAX_OTHER_LENGTH
    if circuit.length > limit:
        raise ValueError(
            f"systematic encoding with q = {circuit.q} takes lengths up to {limit}, "
            f"not {circuit.length}; use a shorter code, or systematic=False"
        )
    return field


def systematic_form(
    field: Field, generator: Symbols, offset: Symbols, order: Ints
) -> SystematicForm:
    """Outputs are taken in `order` if they add to the rank. `offset` is the word of payload 0."""
    count = len(generator)
    pivots, reduced = field.eliminate(
        np.hstack([generator[:, order], np.eye(count, dtype=np.uint8)])
    )
    if pivots and pivots[-1] >= len(order):
        raise ValueError(
            "the sent outputs do not tell the message, so the code cannot be systematic"
        )
    rank = np.argsort(order[pivots])
    positions = read_only(order[pivots][rank])
    return SystematicForm(positions, offset[positions], reduced[rank, len(order) :], field)
