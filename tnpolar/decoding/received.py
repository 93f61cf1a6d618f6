"""From the soft values of what was sent to those that a decoder's circuit needs."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tnpolar.base.arrays import Floats, Symbols
from tnpolar.channels.chains import at_outputs
from tnpolar.channels.evidence import Evidence, Frames, with_symbols
from tnpolar.codes.circuit import block_places, require_affine
from tnpolar.codes.code import Code, constant_outputs, coset_shift, frozen_word


class Unmatcher:
    """An output's LLR is the sum of those of its copies. If it has none, it is certain where the
    code holds it constant, and else 0.
    """

    def __init__(self, code: Code) -> None:
        sent, length = code.sent, code.circuit.length
        copies, order = np.bincount(sent, minlength=length), np.argsort(sent, kind="stable")
        self._circuit, self._sent = code.circuit, sent
        self._repeated = np.flatnonzero(copies > 1)
        self._copies = order[copies[sent[order]] > 1]
        self._starts = sent[self._copies].searchsorted(self._repeated)
        # Each output's column among: the LLRs, the sums of copies, and 0, a sure 0 and a sure 1.
        first = len(sent) + len(self._repeated)
        self._unsent = np.where(constant_outputs(code), 1 + frozen_word(code).astype(int), 0)
        self._columns = first + self._unsent
        self._columns[sent] = np.arange(len(sent))
        self._columns[self._repeated] = np.arange(len(sent), first)

    def __call__(self, llr: NDArray[Any]) -> NDArray[Any]:
        """Integers saturate."""
        largest = np.iinfo(llr.dtype).max if llr.dtype.kind == "i" else np.inf
        copies = llr.T[self._copies].astype(np.int64 if llr.dtype.kind == "i" else llr.dtype)
        with np.errstate(over="ignore", invalid="ignore"):
            sums = np.add.reduceat(copies, self._starts, axis=0).T.clip(-largest, largest)
        if np.isnan(sums).any() and not np.isnan(copies).any():
            sums[np.isnan(sums)] = 0  # Copies that are certain of both bits say nothing.
        fixed = np.broadcast_to([0, largest, -largest], (len(llr), 3))
        columns = np.concatenate([llr, sums, fixed], axis=1, dtype=llr.dtype, casting="unsafe")
        return np.asarray(columns.take(self._columns, axis=1))

    def in_time(self, logs: Floats) -> Floats:
        """The same for log-transitions."""
        unsent = np.array([[0, 0], [0, -np.inf], [-np.inf, 0]])[self._unsent]
        places = np.sort(block_places(self._circuit)[self._sent])
        return at_outputs(logs, places, unsent[self._circuit.block_order])


@dataclass(frozen=True, eq=False)
class Received(Evidence):
    """Evidence whose frames are converted as they are read. Binary likelihoods become LLRs.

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
        if not self.is_llr:
            logs = self.given.logs(frames)
            if shift is not None:
                shift = shift if self.states == 1 else shift[:, self.code.block_order]
                moved = require_affine(self.code.circuit, "frozen_values=").add[shift]
                logs = with_symbols(logs, moved)
            return logs if self.unmatcher is None else self.unmatcher.in_time(logs)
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
