"""The one reader of numbers in text, as people, spreadsheets and other programs write them.

It has three stages, and a file's reader takes as many as it needs: `number_of` reads one cell,
`cells_of` splits a line into cells, and `RowReader` turns the lines of a table into rows.

The hard part is the comma. It is a decimal mark if the line has another separator, and each cell
is then a number. So `1,5;2,5` and `1,5 2,5` are two values, while `1,5,2,5` and `1, 5` are not.
"""

import re
from collections.abc import Sequence
from typing import NamedTuple

# A spreadsheet's errors start with # too, and must not hide a row. Nor is "70%," a comment.
_COMMENT = re.compile(r"#(?!N/A|NAME\?|[A-Z/0]++!)|//|(?<!\d)%|%(?!\s*+(?:[-+.\d,;\]\"%#]|//|$))")
_DECLARED_SEPARATOR = re.compile(r'[\s"]*+sep=(.)[\s",;]*+', re.IGNORECASE)
_ANY_SEPARATOR = re.compile(r"\s*+[,;|]\s*+|\s++")
_QUOTED = re.compile(r'"([^"]*+)"')
_LIST_START = re.compile(r"([^\[]*[=:(])?\s*+\[")
_EXPONENT = r"(?:[eE][-+]?\d++)?"
_DECIMAL_COMMA = re.compile(rf"[-+]?(?:\d++|[1-9]\d{{0,2}}(?:\.\d{{3}})++),\d++{_EXPONENT}")
_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2}(?:,\d{3})++(?:\.\d*+)?")
_SPELLED = re.compile("inf|nan|\N{INFINITY}", re.IGNORECASE)
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\x1a"))
_PLAIN_SIGNS = _INVISIBLE | str.maketrans(
    {"\N{MINUS SIGN}": "-", "\N{INFINITY}": "inf", "\xa0": "", "\u202f": "", "'": "", '"': ""}
)
_MISSING = ("", "na", "n/a", "#n/a", "<na>", "nan", "null", "none")


def number_of(cell: str) -> float | None:
    """The number in a cell, with a point or a comma as its decimal mark; or None.

    >>> [number_of(cell) for cell in ("-1.5e2", "0,25", "1.234,5", "1,234.5", "70%", "x")]
    [-150.0, 0.25, 1234.5, 1234.5, 0.7, None]
    """
    if cell.isdecimal():
        return float(cell)
    if not any(map(str.isdecimal, cell)) and not _SPELLED.search(cell):
        return None
    text = cell.translate(_PLAIN_SIGNS).strip()
    is_percentage = text.endswith("%")
    text = text.removesuffix("%").rstrip()
    if _DECIMAL_COMMA.fullmatch(text):
        text = text.replace(".", "").replace(",", ".")
    elif _THOUSANDS.fullmatch(text):
        text = text.replace(",", "")
    try:
        return float(text) / 100 if is_percentage else float(text)
    except ValueError:
        return None


def is_missing(cell: str) -> bool:
    """Whether a cell is empty, or holds what R, pandas or a spreadsheet write for an empty one."""
    return cell.strip().lower() in _MISSING


def without_comment(line: str) -> str:
    """Comments start with #, % or //. A spreadsheet's line `sep=;` counts as one too."""
    if not line.isascii() or "\x1a" in line:
        line = line.translate(_INVISIBLE)
    if _DECLARED_SEPARATOR.fullmatch(line):
        return ""
    if "#" in line or "%" in line or "//" in line:
        line = _COMMENT.split(line, maxsplit=1)[0]
    return line


def cells_of(text: str, *, commas_separate: bool = False, may_be_one: bool = False) -> list[str]:
    """The cells of a line, up to the last that is not empty.

    A line such as `1,5` has no other separator. It is one number only if it `may_be_one`.
    """
    if '"' in text:
        text = _QUOTED.sub(_unquoted, text).replace('"', "")
    text = text.rstrip(",;| \t").lstrip(" ")
    if not text:
        return []
    if "," in text and not commas_separate:
        cells = re.split(r"[;\t|]", text)
        cells = cells if len(cells) > 1 else re.split(" +", text)
        cells = [cell.strip() for cell in cells]
        is_lone = len(cells) == 1 and not (may_be_one and text.count(",") == 1)
        if not is_lone and _have_decimal_commas(cells):
            return cells
    if any(separator in text for separator in ",;|") or text.startswith("\t"):
        return _ANY_SEPARATOR.split(text)
    return text.split()


def _unquoted(match: re.Match[str]) -> str:
    """A number in quotes may hold commas, which then separate nothing."""
    number = number_of(match[1]) if "," in match[1] else None
    return match[1] if number is None else repr(number)


def _have_decimal_commas(cells: list[str]) -> bool:
    return all(number_of(cell) is not None for cell in cells if "," in cell or " " in cell)


class NumberRow(NamedTuple):
    """The numbers of a line, or of a list in brackets.

    `word` is the row's text if it is a single word, such as "0110". If the row `is_continued`, its
    bracket is still open at the end of the line.
    """

    line: int
    values: list[float]
    word: str = ""
    is_continued: bool = False


def all_rows(lines: Sequence[str], name: str, advice: str) -> list[NumberRow]:
    """The rows of a whole table. The `advice` ends the error for one that has none."""
    reader = RowReader(name)
    rows = [row for line in lines for row in reader.rows(line)]
    reader.finish()
    if not rows:
        raise ValueError(f"{name} holds no numbers; {advice}")
    return rows


def require_one_length(rows: Sequence[NumberRow], name: str) -> None:
    for row in rows:
        if len(row.values) != len(rows[0].values):
            raise ValueError(
                f"{name} must have rows of one length, but line {rows[0].line} has "
                f"{len(rows[0].values)} values and line {row.line} has {len(row.values)}"
            )


class RowReader:
    """Takes a table's lines one by one, so that it can serve a pipe. Errors start with `name`.

    Titles and headers above the numbers are skipped. A header whose first cell is empty marks a
    column of row labels, as pandas and R write it, and that column is skipped too. Lists in
    brackets are read as in JSON, NumPy and MATLAB.
    """

    def __init__(self, name: str, *, may_be_column: bool = False) -> None:
        self.last_heading: int | None = None
        self._name, self._may_be_column = name, may_be_column
        self._line = 0
        self._has_numbers = self._has_row_labels = False
        self._header: list[str] = []
        self._decimal_marks: dict[str, int] = {}
        self._open_brackets = 0
        self._list_name: str | None = None
        self._listed: list[str] = []

    def rows(self, line: str) -> list[NumberRow]:
        """The rows that end on the next line."""
        self._line += 1
        if (plain := self._plain_rows(line)) is not None:
            return plain
        text = without_comment(line)
        if self._open_brackets or ("[" in text and _LIST_START.match(text)):
            return self._rows_of_lists(text)
        may_be_one = self._may_be_column and not self._has_row_labels
        return self._row(cells_of(text.strip("{}"), may_be_one=may_be_one))

    def finish(self) -> None:
        if self._open_brackets:
            raise ValueError(f"{self._name} ends inside a bracket, so it seems to be cut off")

    def _plain_rows(self, line: str) -> list[NumberRow] | None:
        """The quick way for what most files are: decimal points, and spaces or commas between."""
        if not line:
            return []
        is_plain = self._has_numbers and not (self._open_brackets or self._has_row_labels)
        if not is_plain or "," in self._decimal_marks:
            return None
        cells = line.split(",") if line.count(",") > 1 else line.split()
        try:
            values = list(map(float, cells))
        except ValueError:
            return None
        if "." in line:
            self._decimal_marks.setdefault(".", self._line)
        return [NumberRow(self._line, values, cells[0] if len(cells) == 1 else "")] if cells else []

    def _rows_of_lists(self, text: str) -> list[NumberRow]:
        """An inner list is a row, also across lines. In the outermost, a line ends a row too."""
        rows = []
        for part in re.split(r"([\[\];])", text):
            if part in ("[", "]", ";"):
                rows += self._row_of_list()
                self._open_brackets = max(0, self._open_brackets + (part == "[") - (part == "]"))
            elif self._open_brackets:
                self._listed += cells_of(part.lstrip(", \t"), commas_separate=True)
            elif name := part.strip("(){},:= \t"):
                self._require_same_list(name)
        if self._open_brackets == 1:
            rows += [row._replace(is_continued=True) for row in self._row_of_list()]
        return rows

    def _row_of_list(self) -> list[NumberRow]:
        cells, self._listed = self._listed, []
        return self._row(cells)

    def _require_same_list(self, name: str) -> None:
        """Such as `llr = [...]` may repeat, but the lists of different names are not one table."""
        if self._list_name not in (None, name) or number_of(name) is not None:
            raise self._error(f"{name[:40]!r} stands beside the list; keep only one list")
        self._list_name = name

    def _row(self, cells: list[str]) -> list[NumberRow]:
        if not cells or cells == self._header:
            return []
        if not self._has_numbers and _is_heading(cells):
            self.last_heading, self._header = self._line, cells
            self._has_row_labels = not cells[0] or _numbers_columns(cells[1:])
            return []
        self._has_numbers = True
        if self._has_row_labels:
            cells = cells[1:]
        cells = cells[next((place for place, cell in enumerate(cells) if cell), 0) :]
        try:
            values = list(map(float, cells))
        except ValueError:
            values = list(map(self._number, cells))
        self._require_one_decimal_mark(cells)
        return [NumberRow(self._line, values, cells[0] if len(cells) == 1 else "")] if cells else []

    def _number(self, cell: str) -> float:
        if (number := number_of(cell)) is not None:
            return number
        if is_missing(cell):
            raise self._error(f"a value is missing ({cell!r}); fill it in")
        raise self._error(f"{cell[:40]!r} is no number; start a comment with #")

    def _require_one_decimal_mark(self, cells: list[str]) -> None:
        """Beside 2.5, the cell 1,234 may be a thousand times what it seems."""
        joined = "".join(cells)
        if "," not in joined:
            marks = {"."} if "." in joined else set()
        else:
            marks = {max(",.", key=cell.rfind) for cell in cells if "," in cell or "." in cell}
        for mark in marks:
            self._decimal_marks.setdefault(mark, self._line)
        if len(self._decimal_marks) > 1:
            raise self._error(
                f"the decimal marks are mixed, with a point on line {self._decimal_marks['.']} and "
                f"a comma on line {self._decimal_marks[',']}; use one, and no mark for thousands"
            )

    def _error(self, cause: str) -> ValueError:
        return ValueError(f"{self._name}, line {self._line}: {cause}")


def _is_heading(cells: list[str]) -> bool:
    """Words with few numbers among them; or the numbers of the columns after a row label's name.

    A row of data with a bad or a missing value is no heading.
    """
    if number_of(cells[0]) is not None or not all(cell.isprintable() for cell in cells):
        return False
    if _numbers_columns(cells[1:]) and (not cells[0] or len(cells) > 3):
        return True
    words = [
        cell
        for cell in cells
        if number_of(cell) is None and not is_missing(cell) and not cell.startswith("#")
    ]
    return 2 * len(words) >= sum(map(bool, cells)) > 0


def _numbers_columns(cells: list[str]) -> bool:
    return bool(cells) and all(cell == str(place) for place, cell in enumerate(cells))
