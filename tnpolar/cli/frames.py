"""Frames in and out: text with a frame on each line, or a .npy array, in files or on pipes."""

import codecs
import io
import math
import sys
from argparse import ArgumentParser, Namespace
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from itertools import chain
from pathlib import Path

import numpy as np

from tnpolar.base.arrays import Symbols
from tnpolar.base.files import encoding_of, require_size, require_writable, write_bytes
from tnpolar.cli import code_specs
from tnpolar.cli.options import USUAL_LENGTH
from tnpolar.cli.tables import NPY, Array, array_of, numbers_of
from tnpolar.codes.code import Code

_CHUNK = 2**22


def read_frames(path: str, width: int, *, are_symbols: bool) -> Iterator[Array]:
    """Batches (..., width). Text is passed on as it comes, so a caller may await each answer."""
    name = "the input" if path == "-" else path
    with nullcontext(sys.stdin.buffer) if path == "-" else Path(path).open("rb") as file:
        chunks = iter(lambda: file.read1(_CHUNK), b"")  # type: ignore[union-attr]
        first = next(chunks, b"")
        while 0 < len(first) < len(NPY) and not first.isascii() and (more := next(chunks, b"")):
            first += more
        if first.startswith(NPY):
            yield array_of(chain([first], chunks), name)
        else:
            yield from _rows(_lines(first, chunks), width, are_symbols, name)


@contextmanager
def writing(path: str, as_npy: bool) -> Iterator[Callable[[Symbols], None]]:
    """Text on standard output is written at once. A file is written whole, or not at all."""
    is_pipe, batches = path == "-", list[Symbols]()
    if not is_pipe:
        require_writable(path)
    as_npy |= Path(path).suffix.lower() == ".npy"

    def write(frames: Symbols) -> None:
        if is_pipe and not as_npy:
            print(_as_text(frames), end="", flush=True)
        else:
            batches.append(frames)

    yield write
    if batches:
        frames, file = batches[0] if len(batches) == 1 else np.concatenate(batches), io.BytesIO()
        if as_npy:
            np.save(file, frames)
        else:
            file.write(_as_text(frames).encode())
        if is_pipe:
            sys.stdout.buffer.write(file.getvalue())
        else:
            write_bytes(path, file.getvalue())


def _as_text(frames: Symbols) -> str:
    rows = frames.reshape(math.prod(frames.shape[:-1]), frames.shape[-1])
    if rows.size and rows.max() < 10:
        letters = np.full((len(rows), 2 * rows.shape[1]), ord(" "), dtype=np.uint8)
        letters[:, ::2], letters[:, -1] = rows + ord("0"), ord("\n")
        return letters.tobytes().decode()
    return "".join(" ".join(map(str, row)) + "\n" for row in rows.tolist())


def _lines(first: bytes, chunks: Iterator[bytes]) -> Iterator[list[str]]:
    """The whole lines of each chunk."""
    bytewise = codecs.getincrementaldecoder(encoding_of(first))("replace")
    decoder, rest = io.IncrementalNewlineDecoder(bytewise, translate=True), ""
    for chunk in chain([first], chunks):
        *lines, rest = (rest + decoder.decode(chunk)).split("\n")
        require_size("a line", len(rest))
        yield lines
    yield (rest + decoder.decode(b"", final=True)).split("\n")


def _rows(chunks: Iterator[list[str]], width: int, are_symbols: bool, name: str) -> Iterator[Array]:
    """A line is a frame; or each line is one value, as when MATLAB saves a column."""
    number, per_line, values, is_empty = 0, None, list[float](), True
    for lines in chunks:
        for line in lines:
            number += 1
            found = numbers_of(line, f"{name}, line {number}", width if are_symbols else None)
            per_line = per_line or (len(found) if len(found) in (1, width) else None)
            if found and len(found) != per_line:
                raise ValueError(
                    f"{name}, line {number}, has {len(found):,} values, but a frame has {width:,}; "
                    "put one frame on each line, with points as decimal marks"
                )
            values += found
        if whole := len(values) // max(1, width) * width:
            yield np.reshape(values[:whole], (-1, width))
            values, is_empty = values[whole:], False
    if values or is_empty:
        raise ValueError(f"{name} ends after {len(values):,} of a frame's {width:,} values")


def add_arguments(parser: ArgumentParser, given: str, made: str) -> None:
    add = parser.add_argument
    add("code", help="a saved code, nr:K,LENGTH, or my_code.py:name")
    add("input", nargs="?", default="-", help=f"the {given}: text or .npy (standard input)")
    add(
        "--output",
        "-o",
        default="-",
        metavar="FILE",
        help=f"the {made}: text or .npy (standard output)",
    )
    add("--npy", action="store_true", help="write a .npy array, also on a pipe")


def code_of(options: Namespace) -> Code:
    found = code_specs.resolve(options.code, None, None, USUAL_LENGTH)
    if not isinstance(found, Code):
        raise ValueError(
            f"{options.code} is a circuit with no information set; save a code with tnpolar design"
        )
    return found
