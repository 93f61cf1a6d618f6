"""Frames in text: one on each line, or one value on each line, as MATLAB saves a column."""

import codecs
import io
import re
import warnings
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from tnpolar.base.array_files import Array, Source
from tnpolar.base.collector import collector_paused
from tnpolar.base.files import encoding_of, require_size
from tnpolar.base.numbers import NumberRow, RowReader

# From this many values on, a line that counts 0, 1, 2 and so on is no frame of soft values.
_LEAST_HEADER = 3
# Nor is a word of this many symbols a soft value, whatever the code's length.
_LONG_WORD = 8
_SIZE = r"(?:\d++\.?+\d*+|\.\d++)(?:[eE][-+]?\d++)?+"
# As NumPy and MATLAB write it: (1.5-2j), or 1.5 - 2i.
_COMPLEX = re.compile(rf"(?<![\d.])\(?([-+]?{_SIZE}) ?([-+]) ?({_SIZE})[ij]\)?")


class FrameForm(NamedTuple):
    """A frame has `length` symbols, with `per_symbol` values for each.

    `alphabet` is the number of different symbols, or None for soft values. If it `is_complex`, a
    symbol's two values are a real and an imaginary part.
    """

    length: int
    per_symbol: int = 1
    alphabet: int | None = None
    is_complex: bool = False

    @property
    def width(self) -> int:
        return self.length * self.per_symbol


def text_frames(source: Source, form: FrameForm) -> Iterator[Array]:
    """Batches (frames, width). A pipe's lines are passed on at once, so a caller may await each."""
    is_column_of_numbers = form.alphabet is None and 2 not in (form.width, form.per_symbol)
    reader = RowReader(source.name, may_be_column=is_column_of_numbers)
    frames = _Frames(source.name, form, reader)
    for lines in _lines(source):
        plain = map(_in_parts, lines) if form.is_complex else lines
        with collector_paused():
            frames.add([row for line in plain for row in reader.rows(line)])
        # One stray value in a column shifts all frames, and shows only at the end.
        if source.is_pipe or not frames.is_column:
            yield from frames.whole()
    reader.finish()
    frames.finish()
    yield from frames.whole()


def _in_parts(line: str) -> str:
    """A line of complex numbers as their real and imaginary parts. Any other stays as it is."""
    if _COMPLEX.sub("", line).strip(" \t,;"):
        return line
    return " ".join(f"{real} {sign}{size}" for real, sign, size in _COMPLEX.findall(line))


def _lines(source: Source) -> Iterator[list[str]]:
    """The whole lines of each chunk."""
    bytewise = codecs.getincrementaldecoder(encoding_of(source.head))("replace")
    decoder, rest = io.IncrementalNewlineDecoder(bytewise, translate=True), ""
    for chunk in source.chunks():
        *lines, rest = (rest + decoder.decode(chunk)).split("\n")
        require_size("a line", len(rest))
        yield lines
    yield (rest + decoder.decode(b"", final=True)).split("\n")


class _Frames:
    """Gathers rows into frames. The first row shows how many values each must have."""

    def __init__(self, name: str, form: FrameForm, reader: RowReader) -> None:
        self._name, self._form, self._reader = name, form, reader
        self._first: NumberRow | None = None
        self._wrapped: NumberRow | None = None
        self._is_top = True
        self._header: list[float] | None = None
        self._next_label: float | None = None
        self._values: list[Array] = []
        self._count = 0

    @property
    def is_column(self) -> bool:
        return self._first is not None and len(self._first.values) != self._form.width

    def add(self, rows: list[NumberRow]) -> None:
        if rows and self._is_top:
            self._is_top = False
            self._header = rows[0].values if self._is_header(rows[0]) else None
            self._refuse_codewords(rows)
        values: list[float] = []
        for given in rows:
            if given.values == self._header:  # It comes again where files were joined.
                continue
            row = self._by_digits(given)
            if self._first and not self._wrapped and len(row.values) == len(self._first.values):
                values += row.values
            elif whole := self._unwrapped(self._without_label(row)):
                self._require_size(whole)
                values += whole.values
        self._values.append(np.array(values))
        self._count += len(values)

    def whole(self) -> Iterator[Array]:
        """The frames that are complete, if there are any."""
        values, width = np.concatenate([[], *self._values]), max(1, self._form.width)
        end = len(values) - len(values) % width
        self._values = [values[end:]]
        if end:
            yield values[:end].reshape(-1, width)

    def finish(self) -> None:
        if self._wrapped is not None:
            self._require_size(self._wrapped)
        left, remark = self._count % max(1, self._form.width), ""
        if self._first is None and self._reader.last_heading is not None:
            remark = f"; line {self._reader.last_heading} has no numbers, and counts as a heading"
        elif self._first is not None and left == 1:
            remark = f"; if line {self._first.line} is a count or a header, start it with #"
        if left or self._first is None:
            raise ValueError(
                f"{self._name} ends after {left:,} of a frame's {self._form.width:,} values{remark}"
            )

    def _is_header(self, row: NumberRow) -> bool:
        """pandas numbers the columns from 0. Where such a line could be a frame, it is named."""
        width, alphabet = self._form.width, self._form.alphabet
        if len(row.values) != width or width < 2:
            return False
        place = (
            f"{self._name}, line {row.line}, counts from {row.values[0]:g} to {row.values[-1]:g}"
        )
        may_be_frame = width < _LEAST_HEADER or (alphabet is not None and width <= alphabet)
        if row.values == [*range(width)] and not may_be_frame:
            warnings.warn(f"{place}, so it is skipped as a header", stacklevel=1)
            return True
        is_table = self._name.lower().endswith((".csv", ".tsv"))
        if is_table and row.values in ([*range(width)], [*range(1, width + 1)]):
            warnings.warn(f"{place}; if it is a header and no frame, start it with #", stacklevel=1)
        return False

    def _refuse_codewords(self, rows: list[NumberRow]) -> None:
        """Words such as 0110 would pass for a column of huge soft values."""
        digits = "0123456789"[: max(2, self._form.per_symbol)]
        words = [row.word for row in rows]
        are_digits = all(word and not word.strip(digits) for word in words)
        is_long = max(map(len, words)) >= max(2, min(_LONG_WORD, self._form.length))
        if self._form.alphabet is None and are_digits and is_long:
            raise ValueError(
                f"{self._name}, line {rows[0].line}, looks like a codeword's symbols, and not "
                "like soft values; pass --hard"
            )

    def _by_digits(self, row: NumberRow) -> NumberRow:
        """Symbols need no separator. Past ten of them, only a whole frame is read that way."""
        alphabet, word = self._form.alphabet, row.word
        if alphabet and word.isdecimal() and (alphabet <= 10 or len(word) == self._form.width):
            return row._replace(values=list(map(float, word)))
        return row

    def _without_label(self, row: NumberRow) -> NumberRow:
        """Under a header, one more column in front that counts the rows is their numbers."""
        if self._reader.last_heading is None or len(row.values) != self._form.width + 1:
            return row
        expected = (0, 1) if self._first is None else (self._next_label,)
        if row.values[0] not in expected:
            return row
        self._next_label = row.values[0] + 1
        return row._replace(values=row.values[1:])

    def _unwrapped(self, row: NumberRow) -> NumberRow | None:
        """A frame in brackets may go on over several lines."""
        if self._wrapped is not None:
            self._wrapped.values.extend(row.values)
            row = self._wrapped._replace(is_continued=row.is_continued)
        elif len(row.values) in (1, self._form.per_symbol):
            return row
        is_unfinished = row.is_continued and len(row.values) < self._form.width
        self._wrapped = row if is_unfinished else None
        return None if is_unfinished else row

    def _require_size(self, row: NumberRow) -> None:
        form, count = self._form, len(row.values)
        if self._first is None and count in (1, form.per_symbol, form.width):
            self._first = row
        if self._first is not None and count == len(self._first.values):
            return
        remedy = "put one frame on each line"
        if self._first is not None and count == form.width:
            row, count = self._first, len(self._first.values)
            remedy = "if it is a count or a header, start it with #"
        elif self._first is not None and self.is_column:
            remedy = f"line {self._first.line} has {len(self._first.values):,}, and starts a column"
        elif count == form.length:
            remedy = f"give {form.per_symbol} for each symbol, or for plain symbols pass --hard"
        elif count == form.width + 1:
            remedy = "if the first column numbers the frames, delete it"
        elif 2 * count == form.width:
            remedy += "; commas between digits count as decimal marks beside another separator"
        raise ValueError(
            f"{self._name}, line {row.line}, has {count:,} value{'s' if count != 1 else ''}, but a "
            f"frame has {form.width:,}; {remedy}"
        )
