"""The one place that reads and writes a user's text files."""

import codecs
import os
import re
import secrets
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from tnpolar.base.limits import format_bytes

FilePath = str | os.PathLike[str]

MAX_FILE_SIZE = 2**28
_SNIFFED = 1024

# UTF-32 comes first, as its little-endian mark starts with that of UTF-16.
_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
]


def _as_cp1252(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error("tnpolar.cp1252", _as_cp1252)


def read_text(path: FilePath, *, legacy: bool = False) -> str:
    return decode(read_bytes(path), path, legacy=legacy)


def read_bytes(path: FilePath) -> bytes:
    with Path(path).open("rb") as file:
        require_size(path, os.fstat(file.fileno()).st_size)
        data = bytearray()
        while more := file.read(2**20):  # A pipe has no size to ask for.
            data += more
            require_size(path, len(data))
    return bytes(data)


def require_size(path: FilePath, size: int) -> None:
    if size > MAX_FILE_SIZE:
        raise ValueError(f"{path} is over the limit of {format_bytes(MAX_FILE_SIZE)} for a file")


def encoding_of(data: bytes) -> str:
    unmarked = "utf-8"
    if len(data) > 1 and data[:2].count(0) == 1:
        unmarked = "utf-16-be" if data[0] == 0 else "utf-16-le"
    return next((name for mark, name in _MARKS if data.startswith(mark)), unmarked)


def decode(data: bytes, path: FilePath, *, legacy: bool = False) -> str:
    """UTF-8, UTF-16 or UTF-32, with or without a byte-order mark; lines end in "\\n".

    With `legacy`, what is not UTF-8 is taken for cp1252, as Western spreadsheets save it.
    """
    encoding = encoding_of(data)
    errors = "strict" if not legacy else "tnpolar.cp1252" if encoding == "utf-8" else "replace"
    try:
        text = data.decode(encoding, errors)
    except UnicodeDecodeError as error:
        if _is_binary(data[:_SNIFFED]):
            raise ValueError(f"{path} is a binary file, and not text") from None
        line = data[: error.start].count(b"\n") + 1
        raise ValueError(f"{path}, line {line}: not {encoding} text; save it as UTF-8") from None
    return text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")


@contextmanager
def parsing(path: FilePath, remedy_if_binary: str) -> Iterator[str]:
    """The text of a table that a spreadsheet may have saved. An error in the block names it."""
    data = read_bytes(path)
    with naming_binary(data, path, remedy_if_binary):
        try:
            yield decode(data, path, legacy=True)
        except ValueError as error:
            raise ValueError(f"{path}: {error}") from None


@contextmanager
def naming_binary(head: bytes, path: FilePath, remedy: str) -> Iterator[None]:
    """Around the reading of a text that begins with `head`. If that fails because the file is no
    text at all, the error says so, and does not quote its bytes.
    """
    try:
        yield
    except ValueError:
        if _is_binary(head[:_SNIFFED]):
            raise ValueError(f"{path} is a binary file, and not text; {remedy}") from None
        raise


def _is_binary(head: bytes) -> bool:
    """Text has no control characters, and where it holds numbers it is mostly ASCII."""
    encoding = encoding_of(head)
    text = head.decode(encoding, "replace").lstrip("\ufeff")
    if re.search(r"[\0-\x08\x0e-\x19\x1c-\x1f]", text):
        return True
    odd = text.count("\ufffd") if encoding == "utf-8" else sum(not c.isascii() for c in text)
    return 3 * odd > len(text)


@contextmanager
def locked(path: FilePath) -> Iterator[None]:
    """Other processes and threads wait here until this block ends, on every system.

    The lock is a hidden empty file beside `path`. It stays, as others may be waiting for it.
    """
    from filelock import FileLock

    target = Path(path).resolve()
    with FileLock(target.with_name(f".{target.name[:100]}.lock")):
        yield


def require_writable(path: FilePath) -> None:
    """Fail before long work whose result could not be saved."""
    target = Path(path).resolve()
    if target.is_dir():
        raise ValueError(f"{path} is a folder; name a file")
    if not target.parent.is_dir() or not os.access(target.parent, os.W_OK):
        raise ValueError(f"cannot write {path}: its folder is missing or read-only")


def write_text(path: FilePath, text: str) -> None:
    write_bytes(path, text.encode("utf-8"))


def write_bytes(path: FilePath, data: bytes) -> None:
    """Replace the file in one step, so that a failed write leaves the old one whole."""
    target = Path(path).resolve()
    if Path(path).is_char_device() or Path(path).is_fifo():  # Such as /dev/stdout.
        Path(path).write_bytes(data)
        return
    draft = target.with_name(f".{secrets.token_hex(8)}.tmp")
    try:
        with draft.open("xb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        if target.is_file():
            draft.chmod(target.stat().st_mode)
        draft.replace(target)
    except OSError as error:
        raise OSError(error.errno, error.strerror, os.fspath(path)) from None
    finally:
        draft.unlink(missing_ok=True)
