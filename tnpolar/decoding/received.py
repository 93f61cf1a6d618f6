"""From the soft values of what was sent to those that a decoder's circuit needs."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from tnpolar.base import checks
from tnpolar.base.arrays import Floats, Ints, Mask, Symbols
from tnpolar.channels.chains import at_outputs
from tnpolar.channels.evidence import Evidence, Frames, with_symbols
from tnpolar.channels.leaves import word_sums
from tnpolar.codes.circuit import block_places, require_affine
from tnpolar.codes.code import (
    Code,
    constant_outputs,
    coset_shift,
    frozen_word,
    input_shift,
    sent_outputs,
)
from tnpolar.program.formats import NumberFormat


class Unmatcher:
    """An output's LLR is the sum of those of its copies. If it has none, it is certain where the
    code holds it constant, and else 0.
    """

    def __init__(
        self, code: Code, integers: NumberFormat | None, *, best_only: bool, may_scale: bool
    ) -> None:
        self._best_only, self._may_scale = best_only, may_scale
        self._integers = integers
        self._rate = code.dimension / code.circuit.length
        sent, length = sent_outputs(code), code.circuit.length
        copies, order = np.bincount(sent, minlength=length), np.argsort(sent, kind="stable")
        self._circuit, self._sent = code.circuit, sent
        self._repeated = np.flatnonzero(copies > 1)
        self._copies = order[copies[sent[order]] > 1]
        self._single = np.flatnonzero(copies[sent] == 1)
        self._starts = sent[self._copies].searchsorted(self._repeated)
        # Each output's column among: the LLRs, the sums of copies, and 0, a sure 0 and a sure 1.
        first = len(sent) + len(self._repeated)
        self._unsent = np.where(constant_outputs(code), 1 + frozen_word(code).astype(int), 0)
        self._columns = first + self._unsent
        self._columns[sent] = np.arange(len(sent))
        self._columns[self._repeated] = np.arange(len(sent), first)

    def __call__(self, llr: NDArray[Any]) -> NDArray[Any]:
        llr, is_integer = llr[:, : len(self._sent)], llr.dtype.kind == "i"
        largest = self._integers.largest if self._integers and is_integer else np.inf
        copies, sums = self._sums(llr)
        if is_integer and ((factors := self.factors(llr)[:, None]) < 1).any():
            llr, sums = np.rint(llr * factors).astype(llr.dtype), np.rint(sums * factors)
        sums = sums.clip(-largest, largest)
        if np.isnan(sums).any() and not np.isnan(copies).any():
            sums[np.isnan(sums)] = 0  # Copies that are certain of both bits say nothing.
        fixed = np.broadcast_to([0, largest, -largest], (len(llr), 3))
        columns = np.concatenate([llr, sums, fixed], axis=1, dtype=llr.dtype, casting="unsafe")
        return np.asarray(columns.take(self._columns, axis=1))

    def factors(self, llr: NDArray[Any]) -> Floats:
        """What each frame of integers is multiplied by, so that the sums of its copies have room.

        It is 1 unless they are far larger than the size that floats are scaled to. A sum of values
        that are all at the end of the range stands for a known bit, and does not count.
        """
        factors = np.ones(len(llr))
        if self._integers is None or llr.dtype.kind != "i":
            return factors
        if not self._may_scale or not self._repeated.size:
            return factors
        largest = self._integers.largest
        crowded, usual = self._integers.sizes_of_sums(self._rate)
        sizes = abs(np.hstack([self._sums(llr)[1], llr[:, self._single]]))
        counts = np.r_[np.diff(np.r_[self._starts, len(self._copies)]), np.ones(len(self._single))]
        sizes[sizes >= largest * counts] = 0
        for frame in np.flatnonzero(2 * (sizes > crowded).sum(1) > (sizes > 0).sum(1)):
            factors[frame] = usual / np.median(sizes[frame][sizes[frame] > 0])
        return factors

    def _sums(self, llr: NDArray[Any]) -> tuple[NDArray[Any], NDArray[Any]]:
        """The copies of the outputs that repeat, and each such output's sum (frame, output)."""
        copies = llr.T[self._copies].astype(np.int64 if llr.dtype.kind == "i" else llr.dtype)
        with np.errstate(over="ignore", invalid="ignore"):
            return copies, np.add.reduceat(copies, self._starts, axis=0).T

    def extrinsic(self, llr: Floats, of_outputs: Floats) -> Floats:
        """The extrinsic LLR of each copy is that of its output, plus the other copies' LLRs.

        Taking its own LLR off their sum would lose the others, if it is huge.
        """
        found = np.full_like(llr, np.inf)  # A filler is sure to be 0.
        found[:, : len(self._sent)] = of_outputs.take(self._sent, axis=1)
        counts = np.diff(np.r_[self._starts, len(self._copies)])
        for count in np.unique(counts).tolist():
            places = self._copies[self._starts[counts == count, None] + np.arange(count)]
            for in_order in (places, places[:, ::-1]):
                found[:, in_order[:, 1:]] += llr[:, in_order[:, :-1]].cumsum(axis=2)
        return found

    def in_time(self, logs: Floats) -> Floats:
        """The same for log-transitions."""
        unsent = np.array([[0, 0], [0, -np.inf], [-np.inf, 0]])[self._unsent]
        places = np.sort(block_places(self._circuit)[self._sent])
        return at_outputs(
            logs, places, unsent[self._circuit.block_order], best_only=self._best_only
        )


@dataclass(frozen=True, eq=False)
class Received(Evidence):
    """Evidence whose frames are converted as they are read. Binary likelihoods become LLRs.

    Each frame has its row of `frozen_values`, if there are any, and is shifted to the code's own
    coset. LLRs that fit the type of `integers` stay in it. `flips` (frame, information input) marks
    the decisions that SC is to take the other way.
    """

    given: Evidence
    code: Code
    frozen_values: Symbols | None
    unmatcher: Unmatcher | None
    integers: NumberFormat | None
    flips: Mask | None = None

    @property
    def batch_shape(self) -> tuple[int, ...]:
        return self.given.batch_shape

    def raw(self, frames: Frames) -> NDArray[Any]:
        if self.is_llr:
            llr = self._shifted(frames)
            return llr if self.unmatcher is None else self.unmatcher(llr)
        logs = self.given.logs(frames)
        if self.frozen_values is not None:
            shift = coset_shift(self.code, self.frozen_values[frames])
            field = require_affine(self.code.circuit, "frozen_values=")
            words = self.leaves.words(shift, self.code, field.q)
            logs = with_symbols(logs, word_sums(field.add, self.leaves.legs)[words])
        return logs if self.unmatcher is None else self.unmatcher.in_time(logs)

    def factors(self, frames: Frames) -> Floats:
        if self.unmatcher is None or not self.is_llr:
            return super().factors(frames)
        return self.unmatcher.factors(self._shifted(frames))

    def _shifted(self, frames: Frames) -> NDArray[Any]:
        llr, signs = self._llr(frames), coset_signs(self, frames)
        return llr if signs is None else np.asarray(llr * signs)

    def _llr(self, frames: Frames) -> NDArray[Any]:
        if not self.given.is_llr:
            logs = self.given.logs(frames)
            return np.asarray(logs[..., 0] - logs[..., 1])
        llr, own = self.given.raw(frames), self.integers
        if own is not None and llr.dtype.kind == "i" and 8 * llr.itemsize <= own.bits:
            largest = min(np.iinfo(llr.dtype).max, own.largest)
            return np.asarray(llr.clip(-largest, largest), own.llr_dtype)
        return llr.astype(np.promote_types(llr.dtype, np.float32), copy=False)


def given_evidence(evidence: Evidence) -> Evidence:
    return evidence.given if isinstance(evidence, Received) else evidence


def coset_signs(evidence: Evidence, frames: Frames) -> Ints | None:
    """-1 for each sent bit that a frame's own frozen values change, if frames have any."""
    if not isinstance(evidence, Received) or evidence.frozen_values is None:
        return None
    return 1 - 2 * coset_shift(evidence.code, evidence.frozen_values[frames]).view(np.int8)


def flips_of(evidence: Evidence, frames: Frames) -> Mask | None:
    flips = evidence.flips if isinstance(evidence, Received) else None
    return None if flips is None else flips[frames]


def checked_flips(code: Code, flip: ArrayLike) -> Symbols:
    """From a mask over the circuit's inputs to one over the information inputs."""
    mask, length = checks.numeric(flip, "flip"), code.circuit.length
    if mask.shape[-1:] != (length,) or (mask.dtype != bool and not np.isin(mask, (0, 1)).all()):
        raise ValueError(
            f"flip must be a mask of the shape (..., {length}), with True for each input of the "
            f"circuit to flip, not {mask.dtype} values of the shape {mask.shape}"
        )
    is_marked = np.asarray(mask.any(axis=tuple(range(mask.ndim - 1))))[code.frozen]
    if is_marked.any():
        raise ValueError(
            f"flip marks the input {code.frozen[is_marked][0]}, which is frozen; only the inputs "
            "in code.info are decided"
        )
    return mask.take(code.info, axis=-1).astype(np.uint8)


def inputs_as_sent(evidence: Evidence, frames: slice, inputs: Symbols) -> Symbols:
    """A decoder's inputs, which are in the code's own coset, with the frames' frozen values."""
    if not isinstance(evidence, Received) or evidence.frozen_values is None:
        return inputs
    field = require_affine(evidence.code.circuit, "frozen_values=")
    return field.plus(inputs, input_shift(evidence.code, evidence.frozen_values[frames]))


def likelihoods_as_sent(evidence: Evidence, frames: slice, likelihoods: Floats) -> Floats:
    """The same for those inputs' LLRs or log-probabilities, in the units of what was given."""
    if not isinstance(evidence, Received):
        return likelihoods
    if evidence.is_llr:
        likelihoods = likelihoods / evidence.factors(frames)[:, None]
    if evidence.frozen_values is None:
        return likelihoods
    shift = input_shift(evidence.code, evidence.frozen_values[frames])
    if likelihoods.ndim == 2:
        return np.where(shift, -likelihoods, likelihoods)
    field = require_affine(evidence.code.circuit, "frozen_values=")
    return with_symbols(likelihoods, field.add[field.negatives[shift]])
