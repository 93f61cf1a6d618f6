"""Soft values in the form that a back end takes: a row for each frame, and LLRs for bits."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from tnpolar.base.arrays import Floats, Ints
from tnpolar.channels.evidence import Evidence, Frames
from tnpolar.program.formats import NumberFormat


def as_slice(rows: Ints) -> Frames:
    """Rising rows that leave no gap need no copy."""
    return slice(rows[0], rows[-1] + 1) if rows[-1] - rows[0] < len(rows) else rows


def checked(evidence: Evidence, frames: Frames) -> Floats:
    """In float64, with no NaN."""
    logs = evidence.logs(frames)
    return np.ascontiguousarray(logs[..., 0] - logs[..., 1] if logs.shape[2:] == (2,) else logs)


def unchecked(evidence: Evidence, frames: Frames, numbers: NumberFormat) -> NDArray[Any]:
    """The caller's own values where their type allows it. A kernel finds NaN as it reads them."""
    if not (evidence.is_llr or evidence.states > 1) or evidence.values.itemsize > 8:
        return checked(evidence, frames)
    raw, own = evidence.raw(frames), numbers.llr_dtype
    fits = raw.dtype == own or (raw.dtype.kind == own.kind == "i" and raw.itemsize <= own.itemsize)
    return np.ascontiguousarray(raw, own if fits else np.promote_types(raw.dtype, np.float32))
