"""A user's own checks of one kind, and their syndromes.

The decoder works with the stabilizers that the encoder's inputs make. The user's rows are sums of
those, and there may be more of them. A toric code has one redundant row of each kind, for example.
"""

import numpy as np

from tnpolar.base.arrays import Symbols, read_only
from tnpolar.codes.field import BITS
from tnpolar.codes.matrices import independent_rows


class OwnChecks:
    """Row i of `rows` is the sum of the encoder's stabilizers that row i of `sums` marks."""

    def __init__(self, name: str, rows: Symbols, sums: Symbols) -> None:
        self.rows, self._name, self._sums = read_only(rows), name, sums
        self._independent, count = independent_rows(sums), sums.shape[1]
        if len(self._independent) < count:
            raise ValueError(
                f"{name} has {len(self._independent)} independent rows, but the encoder has "
                f"{count} such stabilizers"
            )
        self._inverse = BITS.right_inverse(sums[self._independent])

    def outcomes(self, of_encoder: Symbols) -> Symbols:
        """Those (..., row) of the user's rows, from those of the encoder's stabilizers."""
        return BITS.product(of_encoder, self._sums.T)

    def of_encoder(self, outcomes: Symbols) -> Symbols:
        """The other way, for outcomes (shot, row). They must be those of some error."""
        found = BITS.product(outcomes[:, self._independent], self._inverse.T)
        if len(self._independent) < len(self.rows):
            is_wrong = self.outcomes(found) != outcomes
            if is_wrong.any():
                raise ValueError(
                    f"no error has this {self._name}_syndrome: row {np.argwhere(is_wrong)[0, 1]} "
                    f"of {self._name} is a sum of earlier rows, and its outcome is not the sum of "
                    "theirs; faulty measurements are not modelled"
                )
        return found
