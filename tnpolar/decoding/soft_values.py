"""Soft values in the form that a back end takes: a row for each frame, and LLRs for bits."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from tnpolar.base.arrays import Floats, Ints
from tnpolar.channels.evidence import Evidence, Frames
from tnpolar.program.arithmetic import Arithmetic
from tnpolar.program.formats import INTEGER_FORMATS, NumberFormat


def as_slice(rows: Ints) -> Frames:
    """Rising rows that leave no gap need no copy."""
    return slice(rows[0], rows[-1] + 1) if rows[-1] - rows[0] < len(rows) else rows


def as_llrs(logs: Floats) -> Floats:
    """Logs (frame, wire, symbol) of bits become LLRs. Any others stay as they are."""
    return logs[..., 0] - logs[..., 1] if logs.shape[2:] == (2,) else logs


def checked(evidence: Evidence, frames: Frames) -> Floats:
    """In float64, with no NaN."""
    return np.ascontiguousarray(as_llrs(evidence.logs(frames)))


def unchecked(evidence: Evidence, frames: Frames, numbers: NumberFormat) -> NDArray[Any]:
    """The caller's own values where their type allows it. A kernel finds NaN as it reads them."""
    are_logs_of_bits = evidence.name == "log_likelihoods" and evidence.values.shape[-1] == 2
    if are_logs_of_bits or evidence.values.itemsize > 8:
        return checked(evidence, frames)
    raw, own = evidence.raw(frames), numbers.llr_dtype
    fits = raw.dtype == own or (raw.dtype.kind == own.kind == "i" and raw.itemsize <= own.itemsize)
    return np.ascontiguousarray(raw, own if fits else np.promote_types(raw.dtype, np.float32))


def takes_integers(evidence: Evidence, arithmetic: Arithmetic) -> bool:
    """Whether the soft values are integers that go into an integer decoder as they are."""
    numbers = INTEGER_FORMATS.get(arithmetic.precision)
    return numbers is not None and unchecked(evidence, slice(0, 0), numbers).dtype.kind != "f"


def has_scale(evidence: Evidence, arithmetic: Arithmetic) -> bool:
    """Only `llr_scale` says what such integers mean."""
    return arithmetic.llr_scale is not None or not takes_integers(evidence, arithmetic)


def require_scale(evidence: Evidence, arithmetic: Arithmetic, what: str) -> None:
    if not has_scale(evidence, arithmetic):
        raise ValueError(scale_missing(what))


def scale_missing(what: str) -> str:
    return (
        f"{what} needs true LLRs, and the scale of these integers is unknown; give the LLRs as "
        "floats, or give the decoder llr_scale, the integer that stands for an LLR of 1"
    )


def with_true_scale(soft: NDArray[Any], llr_scale: float | None) -> NDArray[Any]:
    """Integers as the floats that round to them again, so that results come in the LLRs' units."""
    if soft.dtype.kind == "f" or llr_scale is None:
        return soft
    return np.asarray(soft / np.float32(llr_scale), np.float32)
