"""Frames to a file, in the format that its name asks for, or to standard output."""

import io
import json
import math
import sys
from argparse import Namespace
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tnpolar.base.files import require_writable, write_bytes
from tnpolar.cli.array_files import RAW_TYPES

_SEPARATORS = {".csv": ",", ".tsv": "\t"}


Write = Callable[[NDArray[Any]], None]


def writing(options: Namespace, variable: str) -> AbstractContextManager[Write]:
    """To the command's own output."""
    kind = options.raw_output or (".npy" if options.npy else None)
    return writing_to(options.output, variable, kind)


@contextmanager
def writing_to(target: str, variable: str, kind: str | None = None) -> Iterator[Write]:
    """Text and raw values go to standard output at once. A file is written whole, or not at all.

    `variable` is the array's name in an .npz or a .mat file. The `kind` is a raw type or a suffix,
    and by default the file's own.
    """
    is_pipe, batches = target == "-", list[NDArray[Any]]()
    form = kind or Path(target).suffix.lower()
    if not is_pipe:
        require_writable(target)

    def write(frames: NDArray[Any]) -> None:
        if is_pipe and form != ".npy":
            _to_standard_output(_encoded(frames, form, variable))
        else:
            batches.append(frames)

    yield write
    if batches:
        frames = batches[0] if len(batches) == 1 else np.concatenate(list(map(_rows, batches)))
        if is_pipe:
            _to_standard_output(_encoded(frames, form, variable))
        else:
            write_bytes(target, _encoded(frames, form, variable))


def _to_standard_output(data: bytes) -> None:
    if hasattr(sys.stdout, "buffer"):
        sys.stdout.buffer.write(data)
    else:  # Such as a notebook's, which takes only text.
        sys.stdout.write(data.decode("latin-1"))
    sys.stdout.flush()


def _encoded(frames: NDArray[Any], kind: str, variable: str) -> bytes:
    file = io.BytesIO()
    if kind in RAW_TYPES:
        dtype = np.dtype(kind).newbyteorder("<")
        if kind == "int8" and frames.max(initial=0) > 127:
            raise ValueError("symbols over 127 do not fit int8; pass --raw-output uint8")
        file.write(frames.astype(dtype).tobytes())
    elif kind == ".npy":
        np.save(file, frames)
    elif kind == ".npz":
        np.savez_compressed(file, **{variable: frames})  # type: ignore[arg-type]
    elif kind == ".mat":
        from scipy.io import savemat

        # In doubles, as MATLAB's 1 - 2*bits would stop at 0 in unsigned integers.
        savemat(file, {variable: frames.astype(float)}, do_compression=True)
    elif kind == ".json":
        file.write(json.dumps(frames.tolist()).encode() + b"\n")
    else:
        file.write(_as_text(_rows(frames), _SEPARATORS.get(kind, " ")))
    return file.getvalue()


def _rows(frames: NDArray[Any]) -> NDArray[Any]:
    """Symbols have a row for each frame. Floats are one number for each frame, and stay so."""
    if frames.dtype.kind == "f":
        return frames.reshape(-1)
    return frames.reshape(math.prod(frames.shape[:-1]), frames.shape[-1])


def _as_text(rows: NDArray[Any], separator: str) -> bytes:
    if rows.dtype.kind == "f":
        return "".join(f"{value:.6g}\n" for value in rows.tolist()).encode()
    if rows.size and rows.max() < 10:
        letters = np.full((len(rows), 2 * rows.shape[1]), ord(separator), dtype=np.uint8)
        letters[:, ::2] = rows + ord("0")
        letters[:, -1] = ord("\n")
        return letters.tobytes()
    return "".join(separator.join(map(str, row)) + "\n" for row in rows.tolist()).encode()
