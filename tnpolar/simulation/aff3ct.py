"""Reads the result tables of AFF3CT's simulator, to draw them beside ours."""

import re
from typing import Any

from tnpolar.base.numbers import number_of
from tnpolar.simulation.tally import Tally

_NAMES = {
    "EB/N0": "ebn0_db",
    "ES/N0": "esn0_db",
    "EP": "noise",
    "ROP": "noise",
    "FRA": "frames",
    "FE": "frame_errors",
    "BE": "bit_errors",
    "FER": "fer",
    "BER": "ber",
}
_EVENTS = ("BEC", "BSC")
_LEVELS = {"ebn0_db", "esn0_db", "noise"}


def is_table(text: str) -> bool:
    return any(map(_columns, _lines(text)))


def parse(text: str, name: str) -> list[dict[str, Any]]:
    """The final rows. Each run in a log is a curve of its own."""
    runs: list[list[dict[str, Any]]] = []
    columns, levels = list[str | None](), set[tuple[float, ...]]()
    section, channel, is_new, is_interrupted = "", None, True, False
    for number, line in enumerate(_lines(text), 1):
        if named := _columns(line):
            # With statistics on, one run repeats its header after each table of them.
            columns, is_new, is_interrupted = named, is_new or not is_interrupted, False
        elif heading := re.match(r"[#\s]*+\* (\w+)", line):
            section, is_new = heading[1], True
            channel = None if section == "Simulation" else channel
        elif kind := re.match(r"[#*\s]*+Type\s*+=\s*+(\w+)", line):
            if section == "Channel" or kind[1] in _EVENTS:
                channel = kind[1].upper()
        elif "Statistics for" in line:
            is_interrupted = True
        elif columns and _is_final_row(line):
            try:
                row = _row(_cells(line), columns)
            except ValueError as error:
                raise ValueError(f"line {number}: {error}") from None
            level = tuple(row[column] for column in sorted(_LEVELS) if column in row)
            if is_new or level in levels:
                runs.append([])
                levels, is_new = set(), False
            levels.add(level)
            runs[-1].append(row | {"channel": channel or ("EP" if "noise" in row else "AWGN")})
    if not runs:
        raise ValueError("the table has a header, but no final row")
    labels = [name] if len(runs) == 1 else [f"{name}, run {n + 1}" for n in range(len(runs))]
    pairs = zip(runs, labels, strict=True)
    return [row | {"code": label, "curve": label} for run, label in pairs for row in run]


def _is_final_row(line: str) -> bool:
    """A row that ends in a star reports progress, and is overwritten on a terminal."""
    is_text = re.match(r"\s*+(#|[-|\s]++$|\|*+\s*+\()", line)
    return "|" in line and not is_text and not line.rstrip().endswith("*")


def _cells(line: str) -> list[str]:
    return [cell.strip() for cell in re.split(r"\|\|?", line.strip().strip("#").strip().strip("|"))]


def _lines(text: str) -> list[str]:
    """Without the colours of a terminal, which the simulator prints unless it is told not to."""
    return re.sub(r"\x1b\[[\d;]*m", "", text).split("\n")


def _columns(line: str) -> list[str | None]:
    """Our name for each column, if this is the line that names them."""
    names = (
        ["".join(cell.partition("(")[0].split()).upper() for cell in _cells(line)]
        if "|" in line
        else []
    )
    columns = [_NAMES.get(name) for name in names]
    return columns if {"fer", "ber"} & set(columns) and _LEVELS & set(columns) else []


def _row(cells: list[str], columns: list[str | None]) -> dict[str, Any]:
    # Some tables lack timing columns that their header names. Only those that we read matter.
    if any(columns[len(cells) :]):
        raise ValueError(f"it has {len(cells)} columns, but the header names {len(columns)}")
    row: dict[str, Any] = {}
    for name, cell in zip(columns, cells, strict=False):
        if name is not None:
            row[name] = number_of(cell)
            if row[name] is None or not abs(row[name]) < 1e20:
                raise ValueError(f"{cell[:40]!r} is no number")
    for name in {"frames", "frame_errors", "bit_errors"} & row.keys():
        if not row[name].is_integer() or row[name] < 0:
            raise ValueError(f"{name} is {row[name]}; write counts without separators")
        row[name] = int(row[name])
    if not all(0 <= row.get(name, 0) <= 1 for name in ("fer", "ber")):
        raise ValueError(
            "an error rate lies outside 0 to 1; are the columns in the header's order?"
        )
    if "frames" in row and "frame_errors" in row:
        if not 0 <= row["frame_errors"] <= row["frames"]:
            raise ValueError("it has more frame errors than frames")
        row["fer_low"], row["fer_high"] = Tally(
            row["frames"], row["frame_errors"], 0, 0
        ).fer_interval()
    return row
