"""Noticing that what was given as soft values is something else: bits, bytes or probabilities."""

import warnings

import numpy as np

from tnpolar.base.array_files import Array

# A stream may never end, so its warning comes once this many values have had no negative one.
_ENOUGH_VALUES = 2**14
_BITS = "these values look like bits, and not like soft values; pass --hard"


class SoftValues:
    """Watches a stream's batches. Bits are an error if it is `strict`, and else a warning."""

    def __init__(self, *, strict: bool) -> None:
        self._strict = strict
        self._count = 0
        self._seen: set[float] | None = set()  # None once a value was neither 0 nor 1.
        self._is_settled = False

    def look_at(self, values: Array) -> None:
        if self._is_settled or not values.size or values.dtype.kind not in "biuf":
            return
        if not (values >= 0).all():
            self._is_settled = True
            return
        self._count += values.size
        if self._seen is not None and ((values == 0) | (values == 1)).all():
            self._seen |= set(np.unique(values).tolist())
        else:
            self._seen = None
        if self._seen == {0, 1} and self._strict:
            raise ValueError(_BITS)
        if self._seen == {0, 1} or (self._count >= _ENOUGH_VALUES and self._seen != {0}):
            self.finish()

    def finish(self) -> None:
        if self._is_settled or self._seen in (set(), {0}):
            return
        self._is_settled = True
        warnings.warn(
            _BITS
            if self._seen
            else "no value is negative, so these may be probabilities or soft bytes from 0 to 255; "
            "pass LLRs, which are negative for a 1, or for q > 2 log-likelihoods",
            stacklevel=1,
        )
