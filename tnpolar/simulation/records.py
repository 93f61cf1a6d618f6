"""The rows of a results file. docs/files.md describes the format."""

import csv
import re
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, NamedTuple

from tnpolar.base.numbers import is_missing, number_of
from tnpolar.base.table import as_csv
from tnpolar.simulation.labels import Labels, digest
from tnpolar.simulation.tally import Tally

VERSION = 1
_COUNTS = ("seed", "first_frame", "frames", "frame_errors", "bit_errors")
COLUMNS = ("version", *Labels._fields, *_COUNTS, "decoding_seconds", "check")
HEADER = ",".join(COLUMNS)
_CHECK = re.compile(r"c[\da-f]{8}")


class Record(NamedTuple):
    """The counts of frames `first` to `stop` of the stream with this key and seed."""

    labels: Labels
    seed: int
    first: int
    tally: Tally

    @property
    def stop(self) -> int:
        return self.first + self.tally.frames

    def cells(self) -> dict[str, object]:
        tally = self.tally
        counts = self.seed, self.first, tally.frames, tally.frame_errors, tally.bit_errors
        check = digest("c", [self.labels.key, *counts], 8)
        values = VERSION, *self.labels, *counts, round(tally.decoding_seconds, 6), check
        return dict(zip(COLUMNS, values, strict=True))


@dataclass(frozen=True)
class Dialect:
    """How a file is written. A spreadsheet may have changed all of it."""

    delimiter: str = ","
    columns: Sequence[str] = COLUMNS

    def line(self, record: Record) -> str:
        cells = record.cells()
        return as_csv([[cells.get(column) for column in self.columns]], self.delimiter)


def parse(text: str) -> tuple[list[Record], Dialect | None, bool]:
    """The records, the dialect of the last header, and whether a cut-off line ends the text."""
    if HEADER.startswith(text):
        return [], None, True
    records, dialect, lines = [], None, text.split("\n")
    for number, line in enumerate(lines, 1):
        before, header = _at_header(line)
        if before and dialect is not None:
            with suppress(ValueError):
                records.append(_record(before, dialect))
        if (found := _dialect(header)) is not None:
            dialect = found
        elif dialect and line.strip(' \t,;"') and not line.lstrip(' "').startswith("#"):
            try:
                records.append(_record(line, dialect))
            except ValueError as error:
                if number == len(lines) and _is_cut(line, dialect):
                    return records, dialect, True
                raise ValueError(f"line {number}: {error}") from None
    if dialect is None and text.strip():
        raise ValueError(
            "it is no results file: no line names the columns key, frames and check, or, as in "
            "AFF3CT's tables, the columns Eb/N0 | FER"
        )
    return records, dialect, False


def distinct(records: Iterable[Record]) -> list[Record]:
    streams = defaultdict(list)
    for record in records:
        streams[record.labels.key, record.seed].append(record)
    return [record for stream in streams.values() for record in _without_overlaps(stream)]


def _without_overlaps(records: Iterable[Record]) -> list[Record]:
    """Of one stream's records, those that cover the most frames with none counted twice."""
    ordered = sorted((r for r in records if r.tally.frames), key=lambda record: record.stop)
    stops, best = [record.stop for record in ordered], [0]
    for record in ordered:
        best.append(max(best[-1], best[bisect_right(stops, record.first)] + record.tally.frames))
    chosen, count = [], len(ordered)
    while count:
        if best[count] == best[count - 1]:
            count -= 1
        else:
            chosen.append(ordered[count - 1])
            count = bisect_right(stops, chosen[-1].first)
    return chosen[::-1]


def unbroken_start(records: Iterable[Record], dimension: int) -> Tally:
    """The longest run of one stream's records that starts at frame 0 and has no gap."""
    reached = {0: Tally(0, 0, 0, dimension)}
    for record in sorted(records, key=lambda record: record.first):
        if record.first in reached:
            reached.setdefault(record.stop, reached[record.first] + record.tally)
    return reached[max(reached)]


def _at_header(line: str) -> tuple[str, str]:
    """Where files were joined, a header can follow a line that has no end. This parts the two.

    Further columns in front of ours, such as the index that pandas adds, belong to the header.
    """
    before, header, after = line.partition(HEADER)
    before = before.strip("\ufeff")
    names = before.split(",")
    is_columns = not names[-1] and not any(map(number_of, names)) and "version" not in names
    if not header or (before and is_columns):
        return "", line
    return before, header + after


def _cells(line: str, delimiter: str) -> list[str]:
    try:
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
    except csv.Error as error:
        raise ValueError(f"it is not CSV ({error})") from None
    return [cell.strip().strip("\ufeff") for cell in cells]


def _dialect(line: str) -> Dialect | None:
    for delimiter in ",;\t|" if "frames" in line.lower() else "":
        names = [re.sub(r"[ -]", "_", name.lower()) for name in _cells(line, delimiter)]
        if len({"version", "key", "frames", "frame_errors", "check"} & set(names)) >= 3:
            if faulty := [name for name in COLUMNS if names.count(name) != 1]:
                raise ValueError(f"the column {faulty[0]!r} is missing or repeated; restore it")
            return Dialect(delimiter, names)
    return None


def _is_cut(line: str, dialect: Dialect) -> bool:
    """A line that is whole but was changed is no cut-off one, and must not be dropped."""
    cells, last = _cells(line, dialect.delimiter), max(map(dialect.columns.index, COLUMNS))
    if dialect.columns[0] == "version" and not cells[0].isdigit():
        return False
    return len(cells) <= last or (dialect.columns[last] == "check" and len(cells[last]) < 9)


def _record(line: str, dialect: Dialect) -> Record:
    listed = _cells(line, dialect.delimiter)
    if len(listed) == len(dialect.columns) + 1 and _CHECK.fullmatch(listed[-1]):
        listed = listed[1:]  # R's write.table has no column name above its row names.
    cells = dict(zip(dialect.columns, listed, strict=False))
    if missing := [name for name in COLUMNS if name not in cells]:
        raise ValueError(f"it ends before the column {missing[0]!r}; complete it, or delete it")
    if _whole(cells, "version") > VERSION:
        raise ValueError(f"it has format version {cells['version']}; upgrade tnpolar")
    fields: dict[str, Any] = {name: cells[name].removeprefix("'") for name in Labels._fields}
    fields |= {name: _whole(cells, name) for name in ("length", "dimension", "q")}
    fields |= {name: _real(cells, name) for name in ("noise", "ebn0_db", "esn0_db")}
    fields |= {name: cells[name].lower() for name in ("key", "curve")}
    seed, first, frames, wrong, symbols = (_whole(cells, name) for name in _COUNTS)
    tally = Tally(
        frames, wrong, symbols, fields["dimension"], _real(cells, "decoding_seconds") or 0
    )
    record = Record(Labels(**fields), seed, first, tally)
    if record.cells()["check"] != cells["check"].lower():
        raise ValueError(
            "its counts do not match its check, so they were edited, or rounded by a spreadsheet; "
            "restore them, or delete the line and run again"
        )
    return record


def _real(cells: dict[str, str], name: str) -> float | None:
    if is_missing(cells[name]):
        return None
    if (number := number_of(cells[name])) is None:
        raise ValueError(f"{name} is {cells[name][:40]!r}, which is no number")
    return number


def _whole(cells: dict[str, str], name: str) -> int:
    grouped = re.fullmatch(r"(\d{1,3}(?:\D\d{3})+|\d+)(?:[.,]0{1,2})?", cells[name])
    if grouped:
        return int(re.sub(r"\D", "", grouped[1]))
    value = _real(cells, name)
    if value is None or not value.is_integer() or value < 0:
        raise ValueError(f"{name} is {cells[name]!r}, which is no whole number")
    return int(value)
