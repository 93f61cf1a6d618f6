"""Frames from a file or from standard input, in whichever format they are."""

import sys
from argparse import Namespace
from collections.abc import Iterator
from contextlib import nullcontext
from pathlib import Path

import numpy as np

from tnpolar.base.array_files import Array, Source, arrays_in, holds_arrays, raw_rows
from tnpolar.base.files import naming_binary
from tnpolar.cli.frames.text import FrameForm, text_frames

_FOR_BINARY = "for raw values pass their type, as in --raw-input float32"


def read_frames(options: Namespace, form: FrameForm) -> Iterator[Array]:
    """Batches (..., width), as they arrive."""
    is_standard = options.input == "-"
    with nullcontext(sys.stdin.buffer) if is_standard else Path(options.input).open("rb") as file:
        source = Source(file, "the input" if is_standard else options.input)
        if options.raw_input:
            yield from raw_rows(source, options.raw_input, form.width)
        elif holds_arrays(source):
            for array in arrays_in(source, options.variable):
                yield _as_frames(array, form, source.name)
        else:
            with naming_binary(source.head, source.name, _FOR_BINARY):
                yield from text_frames(source, form)


def _as_frames(array: Array, form: FrameForm, name: str) -> Array:
    """An array of frames keeps its batch's shape. A vector or a column may hold whole frames."""
    if form.is_complex and array.dtype.kind == "c":
        samples = _as_frames(array, FrameForm(form.length), name)
        return np.stack([samples.real, samples.imag], -1).reshape(*samples.shape[:-1], form.width)
    shape, width = array.shape, form.width
    if form.per_symbol > 1 and shape[-2:] == (form.length, form.per_symbol):
        return array.reshape(*shape[:-2], width)
    if shape[-1:] == (width,):
        return array
    if shape[-2:] == (width, 1) and len(shape) > 2:
        return array[..., 0]
    is_vector = array.size in shape or shape[1:] == (form.per_symbol,)
    if is_vector and width and array.size % width == 0:
        return array.reshape(-1, width)
    remedy = "transpose it" if shape[:1] == (width,) else "put one frame in each row"
    if form.per_symbol > 1 and shape[-1:] == (form.length,):
        remedy = f"give {form.per_symbol} for each symbol, or for plain symbols pass --hard"
    if form.is_complex:
        remedy = f"give {form.length:,} complex samples, or each one's real and imaginary part"
    raise ValueError(f"{name} has the shape {shape}, but a frame has {width:,} values; {remedy}")
