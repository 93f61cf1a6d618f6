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

from tnpolar.base.array_files import RAW_TYPES
from tnpolar.base.files import require_writable, write_bytes

_SEPARATORS = {".csv": ",", ".tsv": "\t"}


Write = Callable[[NDArray[Any]], None]


def writing(options: Namespace, variable: str) -> AbstractContextManager[Write]:
    """To the command's own output."""
    return writing_to(options.output, variable, kind_asked_for(options))


def kind_asked_for(options: Namespace) -> str | None:
    kind: str | None = options.raw_output or (".npy" if options.npy else None)
    return kind


@contextmanager
def writing_to(
    target: str, variable: str, kind: str | None = None, *, has_rows: bool = True
) -> Iterator[Write]:
    """Text and raw values go to standard output at once. A file is written whole, or not at all.

    `variable` is the array's name in an .npz or a .mat file. The `kind` is a raw type or a suffix,
    and by default the file's own. Unless it `has_rows`, each frame is a single number.
    """
    is_pipe, batches = target == "-", list[NDArray[Any]]()
    form = kind or Path(target).suffix.lower()
    if not is_pipe:
        require_writable(target)

    def write(frames: NDArray[Any]) -> None:
        if is_pipe and form != ".npy":
            _to_standard_output(_encoded(frames, form, variable, has_rows))
        else:
            batches.append(frames)

    yield write
    if batches:
        frames = batches[0]
        if len(batches) > 1:
            frames = np.concatenate([_flattened(each, has_rows) for each in batches])
        if is_pipe:
            _to_standard_output(_encoded(frames, form, variable, has_rows))
        else:
            write_bytes(target, _encoded(frames, form, variable, has_rows))


def _to_standard_output(data: bytes) -> None:
    if hasattr(sys.stdout, "buffer"):
        sys.stdout.buffer.write(data)
    else:  # Such as a notebook's, which takes only text.
        sys.stdout.write(data.decode("latin-1"))
    sys.stdout.flush()


def _encoded(frames: NDArray[Any], kind: str, variable: str, has_rows: bool) -> bytes:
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
        # JSON has no word for infinity, but readers take a number that is too large for one.
        file.write(json.dumps(frames.tolist()).replace("Infinity", "1e999").encode() + b"\n")
    else:
        rows = _flattened(frames if has_rows else frames[..., None], has_rows=True)
        file.write(_as_text(rows, _SEPARATORS.get(kind, " ")))
    return file.getvalue()


def _flattened(frames: NDArray[Any], has_rows: bool) -> NDArray[Any]:
    """With one axis for the batch."""
    if not has_rows:
        return frames.reshape(-1)
    return frames.reshape(math.prod(frames.shape[:-1]), frames.shape[-1])


def _as_text(rows: NDArray[Any], separator: str) -> bytes:
    if rows.dtype.kind == "f":
        line = separator.join(["%.6g"] * rows.shape[1]) + "\n"
        return "".join(line % tuple(row) for row in rows.tolist()).encode()
    if rows.size and rows.max() < 10:
        letters = np.full((len(rows), 2 * rows.shape[1]), ord(separator), dtype=np.uint8)
        letters[:, ::2] = rows + ord("0")
        letters[:, -1] = ord("\n")
        return letters.tobytes()
    return "".join(separator.join(map(str, row)) + "\n" for row in rows.tolist()).encode()
