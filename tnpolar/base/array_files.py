"""Arrays in binary files: NumPy's .npy and .npz, MATLAB's .mat, and raw values."""

import io
import math
import warnings
import zipfile
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from tnpolar.base.files import decode, naming_binary, require_size
from tnpolar.base.matlab_files import as_npy, chosen_name

Array = NDArray[Any]
RAW_TYPES = ("float32", "float64", "int8", "int16", "int32", "uint8")
_NPY, _ZIP, _MAT = b"\x93NUMPY", b"PK\x03\x04", b"MATLAB "
_CHUNK = 2**22


class Source:
    """A file or a pipe whose first bytes can be looked at. It waits for no more than it needs."""

    def __init__(self, file: IO[bytes], name: str) -> None:
        self.name, self.is_pipe = name, not file.seekable()
        self._read_some = getattr(file, "read1", file.read)
        self.head = self._read_some(_CHUNK)
        while self._may_become_a_mark() and (more := self._read_some(_CHUNK)):
            self.head += more
        self._unread = self.head

    def chunks(self) -> Iterator[bytes]:
        """The rest, as it arrives."""
        while chunk := self._unread or self._read_some(_CHUNK):
            self._unread = b""
            yield chunk

    def read(self, size: int) -> bytes:
        """So many bytes, or fewer at the end."""
        data = bytearray()
        while len(data) < size and (chunk := self._unread or self._read_some(_CHUNK)):
            missing = size - len(data)
            data += chunk[:missing]
            self._unread = memoryview(chunk)[missing:]
        return bytes(data)

    def whole(self) -> io.BytesIO:
        data = io.BytesIO()
        for chunk in self.chunks():
            data.write(chunk)
            require_size(self.name, data.tell())
        data.seek(0)
        return data

    def _may_become_a_mark(self) -> bool:
        marks = _NPY, _ZIP, _MAT, b"\xff\xfe\x00\x00"
        return any(mark.startswith(self.head) and mark != self.head for mark in marks)


def holds_arrays(source: Source) -> bool:
    return source.head.startswith((_NPY, _ZIP)) or _is_matlab(source)


def arrays_in(source: Source, variable: str | None = None) -> Iterator[Array]:
    """Each array of a .npy stream; or of an .npz or .mat file the `variable`, or its only one."""
    if source.head.startswith(_ZIP):
        yield _from_npz(source, variable)
    elif _is_matlab(source):
        yield _from_mat(source, variable)
    else:
        while mark := source.read(len(_NPY)):
            yield _from_npy(source, mark, source.name)


def read_array(path: str, what: str, advice: str, from_text: Callable[[list[str]], Array]) -> Array:
    """A binary file's only array, or what `from_text` makes of a text file's lines.

    The `advice` ends the error for a file that is neither.
    """
    with Path(path).open("rb") as file:
        source = Source(file, path)
        if not holds_arrays(source):
            with naming_binary(source.head, path, advice):
                return from_text(decode(source.whole().read(), path, legacy=True).split("\n"))
        array, *others = arrays_in(source)
    if others:
        raise ValueError(f"{path} holds {1 + len(others)} arrays, and {what} is one")
    return array


def raw_rows(source: Source, kind: str, width: int) -> Iterator[Array]:
    """Batches (frames, width) of little-endian values, as they arrive."""
    dtype = np.dtype(kind).newbyteorder("<")
    frame_bytes, rest, total = dtype.itemsize * max(1, width), b"", 0
    for chunk in source.chunks():
        rest, total = rest + chunk, total + len(chunk)
        if whole := len(rest) - len(rest) % frame_bytes:
            yield np.frombuffer(rest[:whole], dtype).reshape(-1, max(1, width))
            rest = rest[whole:]
    if rest or not total:
        raise ValueError(
            f"{source.name} has {total:,} bytes, which are no whole frames of {width:,} {kind} "
            f"values, at {frame_bytes:,} bytes each"
        )


def _is_matlab(source: Source) -> bool:
    """Version 5 has a mark of its byte order after its title. Version 4 has only its name."""
    if source.head.startswith(_MAT):
        return source.head[126:128] in (b"IM", b"MI")
    return source.name.lower().endswith(".mat") and b"\0\0" in source.head[:4]


def _from_npy(file: Source | IO[bytes], mark: bytes, name: str) -> Array:
    """The header is read first, so that an array over the limit is refused before it is made."""
    try:
        if mark != _NPY:
            raise ValueError("other bytes stand where an array should begin")
        is_first_version = file.read(2)[:1] == b"\x01"
        header = np.lib.format.read_array_header_1_0
        header = header if is_first_version else np.lib.format.read_array_header_2_0
        with warnings.catch_warnings(action="ignore"):
            shape, is_fortran, dtype = header(_Header(file))
        if dtype.kind not in "biufc" or min(shape, default=0) < 0:
            raise ValueError(f"it holds {dtype.name} values")
        size = math.prod(shape) * dtype.itemsize
        require_size("its array", size)
        if len(data := file.read(size)) < size:
            raise ValueError(f"it ends after {len(data):,} of an array's {size:,} bytes")
        return np.frombuffer(data, dtype).reshape(shape, order="F" if is_fortran else "C")
    except Exception as error:  # A damaged header fails in Python's own parser, in many ways.
        raise ValueError(f"{name} is no whole .npy array of numbers: {error}") from None


class _Header(io.BytesIO):
    """Passes on NumPy's reads of a header, unless it asks for more than any header has."""

    def __init__(self, file: Source | IO[bytes]) -> None:
        self._file = file

    def read(self, size: int | None = -1) -> bytes:
        if size is None or not 0 <= size <= 2**16:
            raise ValueError("its header is damaged")
        return self._file.read(size)


def _from_npz(source: Source, variable: str | None) -> Array:
    data = source.whole()
    try:
        with zipfile.ZipFile(data) as archive:
            names = [name[:-4] for name in archive.namelist() if name.endswith(".npy")]
            if not names:
                raise ValueError("it is a zip file with no array in it; save a workbook as CSV")
            if {"format", "shape", "data"} <= set(names) and variable is None:
                return _from_sparse(archive, data)
            with archive.open(f"{chosen_name(names, variable)}.npy") as member:
                return _from_npy(member, member.read(len(_NPY)), "its member")
    except Exception as error:  # Each of zipfile's decompressors has errors of its own.
        raise ValueError(f"cannot read {source.name} as an .npz file: {error}") from None


def _from_sparse(archive: zipfile.ZipFile, data: io.BytesIO) -> Array:
    """What `scipy.sparse.save_npz` writes. It is checked, as a wrong index could crash SciPy."""
    from scipy.sparse import load_npz

    require_size("its content", sum(member.file_size for member in archive.infolist()))
    data.seek(0)
    matrix = load_npz(data)
    require_size("its array", math.prod(matrix.shape) * matrix.dtype.itemsize)
    if hasattr(matrix, "check_format"):
        matrix.check_format()
    return np.asarray(matrix.toarray())


def _from_mat(source: Source, variable: str | None) -> Array:
    data = source.whole().read()
    try:
        file = io.BytesIO(as_npy(data, variable))
    except ValueError as error:
        raise ValueError(f"cannot read {source.name} as a .mat file: {error}") from None
    return _from_npy(file, file.read(len(_NPY)), source.name)
