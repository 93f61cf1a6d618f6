"""The rows of a results file. docs/files.md describes the format."""

import csv
import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, NamedTuple

from tnpolar.base.numbers import is_missing, number_of
from tnpolar.base.table import as_csv
from tnpolar.simulation.fer_estimate import FEREstimate
from tnpolar.simulation.labels import Labels, digest
from tnpolar.simulation.tally import Tally

# A row is written in the first version that can hold it: 1 for counts, and 2 for an estimate.
VERSION = 2
_COUNTS = ("seed", "first_frame", "frames", "frame_errors", "bit_errors")
COLUMNS = ("version", *Labels._fields, *_COUNTS, "decoding_seconds", "check")
HEADER = ",".join(COLUMNS)
ESTIMATE_COLUMNS = ("estimate", "estimate_low", "estimate_high", "decodings", "repeats", "doubts")
_WIDE_COLUMNS = (*COLUMNS[:-1], *ESTIMATE_COLUMNS, "check")
_HEADERS = re.compile(f"{HEADER}|{','.join(_WIDE_COLUMNS)}")
_CHECK = re.compile(r"c[\da-f]{8}")


class Record(NamedTuple):
    """The counts of frames `first` to `stop` of the stream with this key and seed.

    A record with an `estimate` counts no frames, so that no sum of counts can hold it.
    """

    labels: Labels
    seed: int
    first: int
    tally: Tally
    estimate: FEREstimate | None = None

    @property
    def stop(self) -> int:
        return self.first + self.tally.frames

    def cells(self) -> dict[str, object]:
        tally = self.tally
        counts = self.seed, self.first, tally.frames, tally.frame_errors, tally.bit_errors
        values = *self.labels, *counts, round(tally.decoding_seconds, 6)
        cells: dict[str, object] = dict(zip(COLUMNS[1:-1], values, strict=True))
        if (found := self.estimate) is None:
            return cells | {"version": 1, "check": digest("c", [self.labels.key, *counts], 8)}
        # The check leaves out the rates, since a spreadsheet rounds them and does no harm by it.
        check = digest("c", [self.labels.key, *counts, found.decodings, found.repeats], 8)
        figures = found.fer, *found.interval, found.decodings, found.repeats, doubts_cell(found)
        cells |= zip(ESTIMATE_COLUMNS, figures, strict=True)
        return cells | {"version": 2, "check": check}


def doubts_cell(estimate: FEREstimate) -> str | None:
    return "; ".join(estimate.doubts) or None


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
        elif dialect and _is_row(line):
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


def widened(text: str, dialect: Dialect) -> str:
    """The text with the columns of estimates, before the checks under its last header.

    `dialect` is that header's. The lines keep their ends, and nothing else in them changes.
    """
    added = [name for name in ESTIMATE_COLUMNS if name not in dialect.columns]
    names = "".join(name + dialect.delimiter for name in added)
    lines = re.split(r"(?<=\n)|(?<=\r)(?!\n)", text)
    for number in reversed(range(len(lines))):
        line = lines[number].rstrip("\r\n\x1a")
        if _dialect(_at_header(line)[1]) is not None:
            lines[number] = _before_last("check", names, lines[number])
            break
        if _is_row(line):
            check = str(_record(line, dialect).cells()["check"])
            lines[number] = _before_last(check, dialect.delimiter * len(added), lines[number])
    return "".join(lines)


def _before_last(cell: str, inserted: str, line: str) -> str:
    *_, last = re.finditer(rf'(?i)(?<![^,;\t|\ufeff]) *"? *{cell} *"? *(?![^,;\t|\r\n\x1a])', line)
    return line[: last.start()] + inserted + line[last.start() :]


def _is_row(line: str) -> bool:
    return bool(line.strip(' \t,;"')) and not line.lstrip(' "').startswith("#")


def _at_header(line: str) -> tuple[str, str]:
    """Where files were joined, a header can follow a line that has no end. This parts the two.

    Further columns in front of ours, such as the index that pandas adds, belong to the header.
    """
    if not (header := _HEADERS.search(line)):
        return "", line
    before = line[: header.start()].strip("\ufeff")
    names = before.split(",")
    is_columns = not names[-1] and not any(map(number_of, names)) and "version" not in names
    return ("", line) if before and is_columns else (before, line[header.start() :])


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
    if (version := _whole(cells, "version")) > VERSION:
        raise ValueError(f"it has format version {cells['version']}; upgrade tnpolar")
    fields: dict[str, Any] = {name: cells[name].removeprefix("'") for name in Labels._fields}
    fields |= {name: _whole(cells, name) for name in ("length", "dimension", "q")}
    fields |= {name: _real(cells, name) for name in ("noise", "ebn0_db", "esn0_db")}
    fields |= {name: cells[name].lower() for name in ("key", "curve")}
    seed, first, frames, wrong, symbols = (_whole(cells, name) for name in _COUNTS)
    tally = Tally(
        frames, wrong, symbols, fields["dimension"], _real(cells, "decoding_seconds") or 0
    )
    record = Record(Labels(**fields), seed, first, tally, _estimate(cells) if version > 1 else None)
    if record.cells()["check"] != cells["check"].lower():
        raise ValueError(
            "its counts do not match its check, so they were edited, or rounded by a spreadsheet; "
            "restore them, or delete the line and run again"
        )
    return record


def _estimate(cells: dict[str, str]) -> FEREstimate:
    if missing := [name for name in ESTIMATE_COLUMNS if name not in cells]:
        raise ValueError(f"it is an estimate, but the column {missing[0]!r} is missing; restore it")
    fer, low, high = (_real(cells, name) for name in ESTIMATE_COLUMNS[:3])
    if fer is None or low is None or not high or not 0 <= low <= fer <= high <= 1:
        raise ValueError(
            "its estimate does not lie in its interval, so they were edited, or rounded by a "
            "spreadsheet; restore them, or delete the line and run again"
        )
    doubts = () if is_missing(cells["doubts"]) else tuple(cells["doubts"].split("; "))
    return FEREstimate(
        fer, (low, high), _whole(cells, "decodings"), _whole(cells, "repeats"), doubts
    )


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
