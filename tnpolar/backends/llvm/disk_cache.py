"""Compiled code on disk, so that a second process need not compile it again.

An entry holds the functions that were compiled together. Each is named by its key, so a function
that is found is the one that was asked for, whichever decoder or process left it there. The file
is named by its *family*, such as one number format on one processor, and holds

    tnpolar compiled code 1
    the SHA-256 of all that follows
    the names of its functions
    their object file

Whatever goes wrong here only means that something is compiled again.
"""

import hashlib
import os
import re
import stat
import sys
import tempfile
from collections.abc import Collection, Iterator
from contextlib import suppress
from functools import lru_cache
from pathlib import Path
from typing import BinaryIO, NamedTuple

from platformdirs import user_cache_path

from tnpolar.backends.llvm.keys import KEY_LENGTH, key_of

MOST_BYTES = 2**27
_FIRST_LINE = b"tnpolar compiled code 1\n"
_ENTRY, _DRAFT = ".kernels", ".draft"
# The user may have named a folder that holds other things too. Only these files are ours to delete.
_OWN_FILE = re.compile(rf"[0-9a-f]{{{KEY_LENGTH}}}-\w+(\{_ENTRY}|\{_DRAFT})")


class CacheEntry(NamedTuple):
    names: frozenset[str]
    object_file: bytes


def entries_with(family: str, names: Collection[str]) -> Iterator[CacheEntry]:
    """Entries that hold as many of these functions as are on disk, each checked."""
    if (folder := private_folder()) is None:
        return
    wanted, listed = set(names), {}
    with suppress(OSError):
        for name in os.listdir(folder):
            if name.startswith(family) and name.endswith(_ENTRY):
                with suppress(OSError):
                    listed[name] = _names_in(str(folder), name) & wanted
    for name in sorted(listed, key=lambda name: -len(listed[name])):
        if listed[name] & wanted and (entry := _read(folder / name)) is not None:
            wanted -= entry.names
            yield entry


def store(family: str, entry: CacheEntry) -> None:
    """Add an entry in one atomic step, and drop those that have been unused for longest."""
    if (folder := private_folder()) is None:
        return
    body = " ".join(sorted(entry.names)).encode() + b"\n" + entry.object_file
    with suppress(OSError):
        # Unlike `open`, this makes a file that is private whatever the umask.
        descriptor, draft = tempfile.mkstemp(_DRAFT, f"{family}-", folder)
        try:
            with os.fdopen(descriptor, "wb") as file:
                file.write(_FIRST_LINE + _checksum_line(body) + body)
            os.replace(draft, folder / f"{family}-{key_of(entry.names)}{_ENTRY}")
        finally:
            Path(draft).unlink(missing_ok=True)
        _trim(folder)


def private_folder() -> Path | None:
    """The cache's folder, which is made if need be. None turns the cache off."""
    named = os.environ.get("TNPOLAR_CACHE")
    if named == "":
        return None
    try:
        folder = Path(named).expanduser() if named else user_cache_path("tnpolar", appauthor=False)
        if not named and not folder.is_absolute():  # The user has no home.
            return None
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        return folder.absolute() if _is_private(folder.stat()) else None
    except (OSError, RuntimeError):
        return None


def _is_private(status: os.stat_result) -> bool:
    """Whether it belongs to this user, and no other may write to it. Windows does not tell."""
    if sys.platform == "win32":
        return True
    return status.st_uid == os.geteuid() and not status.st_mode & (stat.S_IWGRP | stat.S_IWOTH)


def _opened(path: Path) -> BinaryIO:
    """The file is checked as well as its folder, which may have been swapped since."""
    never_waits = getattr(os, "O_NONBLOCK", 0)
    file = open(path, "rb", opener=lambda name, flags: os.open(name, flags | never_waits))  # noqa: SIM115
    status = os.fstat(file.fileno())
    if not (stat.S_ISREG(status.st_mode) and _is_private(status) and status.st_size <= MOST_BYTES):
        file.close()
        raise OSError(f"{path} is not a private entry")
    return file


@lru_cache(maxsize=2**14)
def _names_in(folder: str, name: str) -> frozenset[str]:
    """From the file's first lines alone, and so unchecked."""
    with _opened(Path(folder, name)) as file:
        return _split_names([file.readline() for _ in range(3)][-1])


def _read(path: Path) -> CacheEntry | None:
    """None if it is damaged, or has gone meanwhile."""
    try:
        with _opened(path) as file:
            first, checksum, body = file.readline(), file.readline(), file.read()
        if (first, checksum) != (_FIRST_LINE, _checksum_line(body)):
            path.unlink()
            return None
    except OSError:
        return None
    with suppress(OSError):  # A read-only folder still serves what it has.
        os.utime(path)
    names, _, object_file = body.partition(b"\n")
    return CacheEntry(_split_names(names), object_file)


def _split_names(line: bytes) -> frozenset[str]:
    return frozenset(line.decode("ascii", "replace").split())


def _checksum_line(body: bytes) -> bytes:
    return hashlib.sha256(body).hexdigest().encode() + b"\n"


def _trim(folder: Path) -> None:
    """Other processes may be deleting the same files."""
    files = []
    with os.scandir(folder) as listing:
        for file in listing:
            if _OWN_FILE.fullmatch(file.name):
                with suppress(OSError):
                    files.append((file.stat().st_mtime, file.stat().st_size, file.path))
    excess = sum(size for _, size, _ in files) - MOST_BYTES
    for _, size, path in sorted(files):
        if excess <= 0:
            break
        with suppress(OSError):
            os.unlink(path)
        excess -= size
