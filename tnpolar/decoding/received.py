"""From the soft values of what was sent to those that a decoder's circuit needs."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tnpolar.base.arrays import Symbols
from tnpolar.channels.evidence import Evidence, Frames
from tnpolar.codes.circuit import require_affine
from tnpolar.codes.code import Code, constant_outputs, coset_shift, frozen_word


class Unmatcher:
    """An output's LLR is the sum of those of its copies. If it has none, it is certain where the
    code holds it constant, and else 0.
    """

    def __init__(self, code: Code) -> None:
        self._length, sent = code.circuit.length, code.sent
        order = np.argsort(sent, kind="stable")
        self._outputs, self._starts = np.unique(sent[order], return_index=True)
        self._order, self._repeats = order, len(self._outputs) < len(sent)
        is_known = constant_outputs(code)
        is_known[sent] = False
        self._known, self._signs = (
            np.flatnonzero(is_known),
            1 - 2 * frozen_word(code)[is_known].astype(int),
        )
        self._erased = np.setdiff1d(np.flatnonzero(~is_known), sent)
        self._firsts = np.zeros(self._length, dtype=np.intp)
        self._firsts[self._outputs] = order[self._starts]

    def __call__(self, llr: NDArray[Any]) -> NDArray[Any]:
        """Integers saturate."""
        largest = np.iinfo(llr.dtype).max if llr.dtype.kind == "i" else np.inf
        whole = llr.take(self._firsts, axis=1)
        if self._repeats:
            copies = llr.take(self._order, axis=1).astype(np.promote_types(llr.dtype, float))
            with np.errstate(over="ignore", invalid="ignore"):
                sums = np.add.reduceat(copies, self._starts, axis=1)
                if not np.isnan(copies).any():  # Copies that are certain of both bits say nothing.
                    sums[np.isnan(sums)] = 0
                whole[:, self._outputs] = sums.clip(-largest, largest)
        whole[:, self._erased], whole[:, self._known] = 0, self._signs * largest
        return whole


@dataclass(frozen=True, eq=False)
class Received(Evidence):
    """Evidence whose frames are converted as they are read. Binary ones become LLRs.

    Each frame has its row of `frozen_values`, if there are any, and is shifted to the code's own
    coset. LLRs that fit the type `integers` stay in it.
    """

    given: Evidence
    code: Code
    frozen_values: Symbols | None
    unmatcher: Unmatcher | None
    integers: np.dtype[Any] | None

    @property
    def batch_shape(self) -> tuple[int, ...]:
        return self.given.batch_shape

    def raw(self, frames: Frames) -> NDArray[Any]:
        values = self.frozen_values
        shift = None if values is None else coset_shift(self.code, values[frames])
        if self.code.circuit.q > 2:
            assert shift is not None
            moved = require_affine(self.code.circuit, "frozen_values=").add[shift]
            return np.take_along_axis(self.given.logs(frames), moved.astype(np.intp), axis=2)
        llr = self._llr(frames)
        llr = llr if shift is None else llr * (1 - 2 * shift.view(np.int8))
        return llr if self.unmatcher is None else self.unmatcher(llr)

    def _llr(self, frames: Frames) -> NDArray[Any]:
        if not self.given.is_llr:
            logs = self.given.logs(frames)
            return np.asarray(logs[..., 0] - logs[..., 1])
        llr, kind = self.given.raw(frames), self.integers
        if kind is not None and llr.dtype.kind == "i" and llr.itemsize <= kind.itemsize:
            return np.asarray(llr.clip(min=-np.iinfo(llr.dtype).max), kind)
        return llr.astype(np.promote_types(llr.dtype, np.float32), copy=False)
