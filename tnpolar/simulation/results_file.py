"""Appending to a results file, so that a kill, a full disk or another run loses nothing."""

import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from tnpolar.base.files import (
    FilePath,
    decode,
    encoding_of,
    locked,
    require_size,
    require_writable,
    write_bytes,
)
from tnpolar.simulation.batches import Outcome
from tnpolar.simulation.fer_estimate import FEREstimate
from tnpolar.simulation.labels import Identity, Labels
from tnpolar.simulation.overlaps import best_estimate, distinct, unbroken_start
from tnpolar.simulation.records import ESTIMATE_COLUMNS, HEADER, Dialect, Record, parse, widened
from tnpolar.simulation.tally import Tally


class ResultsFile:
    """Runs take turns under a lock, and each adds only the frames that the file lacks."""

    def __init__(self, path: FilePath) -> None:
        require_writable(path)
        self._path = path
        self._records: list[Record] = []
        self._dialect: Dialect | None = None
        self._encoding, self._good_size, self._ends_line = "utf-8", 0, True
        self._is_legacy = False
        self._seen: tuple[int, ...] = ()
        with self._locked():
            pass  # Refuses a file that is damaged, or of another kind, before any work.

    def labels_for(self, identity: Identity) -> Labels:
        """A run that an earlier release began here goes on under the key that it has."""
        if identity.unreadable:
            raise ValueError(
                f"{self._path} could not tell this run from others, as your subclass holds a "
                f"{identity.unreadable[0]} whose content cannot be read; make that inside the "
                "method that uses it, or leave out save="
            )
        with self._locked():
            keys = {record.labels.key for record in self._records}
        if identity.former_key is not None and identity.former_key in keys:
            return identity.labels._replace(key=identity.former_key)
        return identity.labels

    def resume(self, labels: Labels, seed: int) -> Tally:
        """The counts so far. A point that is known under other labels is noted under these too."""
        with self._locked() as file:
            tally = self._counted(labels, seed)
            curves = {r.labels.curve for r in self._records if r.labels.key == labels.key}
            if curves and labels.curve not in curves:
                self._write(
                    file, Record(labels, seed, tally.frames, Tally(0, 0, 0, labels.dimension))
                )
        return tally

    def append(self, labels: Labels, seed: int, outcome: Outcome) -> None:
        with self._locked() as file:
            new = outcome.between(self._counted(labels, seed).frames, outcome.stop)
            if new.stop > new.start:
                self._write(file, Record(labels, seed, new.start, new.tally(labels.dimension)))

    def estimate_of(self, labels: Labels, seed: int) -> FEREstimate | None:
        """The one that took the most decodings. It is noted under these labels too."""
        with self._locked():
            own = [r for r in self._records if r.labels.key == labels.key and r.seed == seed]
        if (best := best_estimate(own)) is not None:
            self.add_estimate(labels, seed, best)
        return best

    def add_estimate(self, labels: Labels, seed: int, estimate: FEREstimate) -> None:
        """Unless the file has it already. The first one gives the file its further columns."""
        record = Record(labels, seed, 0, Tally(0, 0, 0, labels.dimension), estimate)
        with self._locked(is_wide=True) as file:
            if _name_of(record) not in map(_name_of, self._records):
                self._write(file, record)

    def extend(self, records: list[Record]) -> None:
        """Append those of the records that add frames or an estimate, or name a point anew."""
        for record in records:
            if record.estimate is not None:
                self.add_estimate(record.labels, record.seed, record.estimate)
        with self._locked() as file:
            held = {id(record) for record in self._records}
            for record in distinct(self._records + records):
                if id(record) not in held:
                    self._write(file, record)
            named = {(r.labels.key, r.labels.curve) for r in self._records}
            for name, record in {(r.labels.key, r.labels.curve): r for r in records}.items():
                if name not in named:
                    self._write(file, record._replace(tally=Tally(0, 0, 0, 0)))

    def _counted(self, labels: Labels, seed: int) -> Tally:
        stream = (r for r in self._records if r.labels.key == labels.key and r.seed == seed)
        return unbroken_start(stream, labels.dimension)

    @contextmanager
    def _locked(self, is_wide: bool = False) -> Iterator[BinaryIO]:
        """If it `is_wide`, the file gets the columns of estimates first."""
        with locked(self._path):
            if is_wide:
                self._widen()
            with self._opened() as file:
                yield file

    @contextmanager
    def _opened(self) -> Iterator[BinaryIO]:
        with Path(self._path).open("a+b", buffering=0) as file:
            if _identity(file) != self._seen:
                self._read(file)
            yield file

    def _widen(self) -> None:
        """The file is replaced in one step, and every row stays as it is but for empty cells."""
        with self._opened() as file:
            if self._dialect is not None and set(ESTIMATE_COLUMNS) <= set(self._dialect.columns):
                return
            file.seek(0)
            data = file.read(self._good_size)
        # These errors bring back every byte, also those of cp1252.
        codec = self._encoding, "surrogateescape" if self._encoding == "utf-8" else "surrogatepass"
        text = data.decode(*codec) if self._dialect else f"{HEADER}\n"
        write_bytes(self._path, widened(text, self._dialect or Dialect()).encode(*codec))

    def _read(self, file: BinaryIO) -> None:
        require_size(self._path, os.fstat(file.fileno()).st_size)
        file.seek(0)
        data = file.read(os.fstat(file.fileno()).st_size)
        text, self._encoding = decode(data, self._path, legacy=True), encoding_of(data)
        try:
            self._records, self._dialect, is_cut = parse(text)
        except ValueError as error:
            raise ValueError(f"{self._path}: {error}") from None
        ends = ["\n".encode(self._encoding), "\r".encode(self._encoding)]
        last = max((data.rfind(end) + len(end) for end in ends if end in data), default=0)
        self._good_size = last if is_cut else len(data)
        self._is_legacy = self._encoding == "utf-8" and not _is_utf8(data[: self._good_size])
        self._ends_line, self._seen = last == self._good_size, _identity(file)

    def _write(self, file: BinaryIO, record: Record) -> None:
        dialect = self._dialect or Dialect()
        text = (
            "\n" * (not self._ends_line)
            + f"{HEADER}\n" * (self._dialect is None)
            + dialect.line(record)
        )
        data, self._seen = text.encode(self._encoding, "backslashreplace"), ()
        with suppress(UnicodeEncodeError):
            data = text.encode("cp1252") if self._is_legacy else data
        try:
            file.truncate(self._good_size)
            written = 0
            while written < len(data):
                written += file.write(data[written:])
            os.fsync(file.fileno())
        except OSError as error:
            with suppress(OSError):
                file.truncate(self._good_size)
            remedy = f"{error.strerror}; the rows so far are safe, and running again resumes"
            raise OSError(error.errno, remedy, os.fspath(self._path)) from None
        self._records.append(record)
        self._dialect, self._ends_line = dialect, True
        self._good_size, self._seen = self._good_size + len(data), _identity(file)


def _name_of(record: Record) -> tuple[object, ...]:
    """What tells one estimate from another, also after a spreadsheet has rounded it."""
    effort = record.estimate and (record.estimate.decodings, record.estimate.repeats)
    return record.labels.key, record.labels.curve, record.seed, effort


def _is_utf8(data: bytes) -> bool:
    return data.decode(errors="ignore").encode() == data


def _identity(file: BinaryIO) -> tuple[int, ...]:
    status = os.fstat(file.fileno())
    return status.st_ino, status.st_size, status.st_mtime_ns
