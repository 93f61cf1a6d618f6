"""Rows of figures, as text, HTML, CSV and JSON."""

from __future__ import annotations

import csv
import io
import json
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from html import escape
from pathlib import Path
from typing import Any

from tnpolar.base.files import FilePath, require_writable, write_text
from tnpolar.base.limits import format_count

TABLE_VERSION = 1
_LEVELS = ("noise", "ebn0_db", "esn0_db")


@dataclass(frozen=True, repr=False)
class Table(Sequence[dict[str, Any]]):
    """A table of results, as a list of dicts. It prints aligned, and shows itself in a notebook.

    Args:
        rows: A dict for each row.

    >>> print(tp.Table([{"code": "polar", "fer": 0.076}]))
    code     fer
    polar  0.076
    """

    rows: list[dict[str, Any]]

    def __len__(self) -> int:
        return len(self.rows)

    def __getitem__(self, position: Any) -> Any:
        return self.rows[position]

    def __repr__(self) -> str:
        return f"Table({len(self)} rows)"

    def __str__(self) -> str:
        texts = {
            n for row in self for n, value in enumerate(row.values()) if isinstance(value, str)
        }
        return aligned(list(self._shown()), texts)

    def _repr_html_(self) -> str:
        rows = ("".join(f"<td>{escape(cell(v))}</td>" for v in line) for line in self._shown())
        body = "".join(f"<tr>{row}</tr>" for row in rows)
        return f'<table class="tex2jax_ignore mathjax_ignore">{body}</table>'

    def to_pandas(self) -> Any:
        """The table as a data frame. It needs pandas.

        >>> tp.Table([{"code": "polar", "fer": 0.076}]).to_pandas().shape
        (1, 2)
        """
        try:
            import pandas
        except ImportError:
            raise ImportError("to_pandas needs pandas: pip install pandas") from None
        return pandas.DataFrame(self.rows)

    def save(self, path: FilePath) -> None:
        """Write a .csv or a .json file.

        Args:
            path: The file.
        """
        require_table_path(path)
        if Path(path).suffix.lower() == ".json":
            document = {"format": "tnpolar-table", "version": TABLE_VERSION, "rows": self.rows}
            write_text(path, as_json(document) + "\n")
            return
        header, *lines = self._lines()
        write_text(
            path, as_csv([[*header, "version"], *([*line, TABLE_VERSION] for line in lines)])
        )

    def _shown(self) -> Iterator[list[Any]]:
        """Measurements are rounded for reading, but levels are as they were asked for."""
        header, *lines = self._lines()
        yield header
        for line in lines:
            pairs = zip(header, line, strict=True)
            yield [
                _level(v) if name in _LEVELS and isinstance(v, float) else v for name, v in pairs
            ]

    def _lines(self) -> Iterator[list[Any]]:
        yield list(self.rows[0]) if self.rows else []
        yield from (list(row.values()) for row in self.rows)


def require_table_path(path: FilePath) -> None:
    if Path(path).suffix.lower() not in (".csv", ".json"):
        raise ValueError(f"a table's name must end in .csv or .json, unlike {path}")
    require_writable(path)


def _level(value: float) -> str:
    return f"{value:.9g}"


def cell(value: object) -> str:
    if value is None:
        return "-"
    if isinstance(value, float):
        return f"{value:,.0f}" if 1e3 <= abs(value) < 1e9 else f"{value:.3g}"
    if isinstance(value, int):
        return format_count(value)
    return str(value)


def aligned(rows: Sequence[Sequence[object]], text_columns: Any = (0,)) -> str:
    cells = [[cell(value) for value in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    return "\n".join(
        "  ".join(
            text.ljust(width) if column in text_columns else text.rjust(width)
            for column, (text, width) in enumerate(zip(row, widths, strict=True))
        ).rstrip()
        for row in cells
    )


def as_csv(rows: Sequence[Sequence[object]], delimiter: str = ",") -> str:
    """One line for each row. A name that a spreadsheet would run gets an apostrophe."""

    def guarded(value: object) -> object:
        if not isinstance(value, str):
            return value
        text = " ".join(value.split())
        return "'" + text if text.startswith(("=", "+", "-", "@", "'")) else text

    file = io.StringIO()
    writer = csv.writer(file, delimiter=delimiter, lineterminator="\n")
    writer.writerows([list(map(guarded, row)) for row in rows])
    return file.getvalue()


def as_json(value: object) -> str:
    """JSON has no infinity and no NaN, so they become null."""

    def plain(item: object) -> object:
        if isinstance(item, Mapping):
            return {key: plain(entry) for key, entry in item.items()}
        if isinstance(item, list | tuple):
            return list(map(plain, item))
        return None if isinstance(item, float) and not math.isfinite(item) else item

    return json.dumps(plain(value), allow_nan=False)
