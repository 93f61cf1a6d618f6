"""The file from which a search resumes. docs/files.md describes it."""

import json
import math
from contextlib import suppress
from pathlib import Path
from typing import Any

from tnpolar.base import checks
from tnpolar.base.files import locked, read_text, write_text
from tnpolar.base.lenient_json import parse_json
from tnpolar.codes.circuit import Circuit, require_affine
from tnpolar.codes.code import Code
from tnpolar.codes.loading import from_document
from tnpolar.codes.saving import document
from tnpolar.finding.journal import Entry
from tnpolar.finding.points import Point
from tnpolar.finding.walk import Walker

FORMAT, VERSION = "tnpolar-search", 2
# The steps of an unfinished design have a version of their own. A release that does not know it, or
# does not know of them at all, starts that design again.
_DESIGN_VERSION = 2


def save_point(path: Path, settings: dict[str, Any], point: Point) -> None:
    """Add a point to the file, which other searches may be adding to as well.

    Of two states of one budget, the one that is further on stays.
    """
    with locked(path):
        saved = read_state(path, settings) if path.exists() else []
        points = {each.budget: each for each in saved}
        points[point.budget] = max(point, points.get(point.budget, point), key=_progress)
        entries = [_entry(points[budget]) for budget in sorted(points)]
        head = {"format": FORMAT, "version": VERSION, "settings": settings}
        write_text(path, json.dumps({**head, "points": entries}) + "\n")


def saved_channel(path: Path) -> object:
    """The hash of the channel that the file is for, or None if it does not tell."""
    with suppress(OSError, KeyError, TypeError, ValueError, RecursionError):
        return parse_json(read_text(path))["settings"]["channel"]
    return None


def _progress(point: Point) -> tuple[int, bool, int]:
    return point.rounds, point.code is not None, len(point.journal)


def _entry(point: Point) -> dict[str, Any]:
    walker, code = point.walker, point.code
    assert walker is not None
    entry = {
        "budget": point.budget,
        "rounds": point.rounds,
        "price": walker.price,
        "bound": walker.bound,
        "circuit": document(walker.circuit),
        "best": document(walker.best),
        "code": code and document(code.circuit, code),
    }
    if point.journal:
        entry["design"] = {"version": _DESIGN_VERSION, "steps": point.journal}
    return entry


def read_state(path: Path, settings: dict[str, Any]) -> list[Point]:
    """A file that is of another search, or damaged, is refused and left as it is."""
    text = read_text(path)
    try:
        state = parse_json(text)
        if not isinstance(state, dict) or state.get("format") != FORMAT:
            raise ValueError(f'it lacks "format": "{FORMAT}"')
        if (version := checks.whole(state["version"], "version", 1)) > VERSION:
            raise ValueError(f"its version {version} needs a later tnpolar")
        # Version 1 knew no second channel, and took an adaptive list for a plain one.
        implied = {"floor_channel": None, "doubt": settings["doubt"]} if version == 1 else {}
        for name, value in settings.items():
            if (saved := (implied | state["settings"])[name]) != value:
                raise ValueError(f"its {name} is {saved}, not {value}")
        return [_point(each, settings) for each in state["points"]]
    except (KeyError, TypeError, ValueError, RecursionError) as error:
        cause = f"it lacks the key {error}" if isinstance(error, KeyError) else error
        raise ValueError(
            f"cannot resume the search from {path}: {cause}; save to another folder"
        ) from None


def _point(entry: dict[str, Any], settings: dict[str, Any]) -> Point:
    circuit, best = (
        checks.instance(from_document(entry[key]), key, Circuit) for key in ("circuit", "best")
    )
    for each in (circuit, best):
        require_affine(each, "the search")
        if (each.length, each.q) != (settings["length"], 2) or each.levels is None:
            raise ValueError(f"{each!r} is not of this search")
    code = None
    if entry["code"] is not None:
        code = checks.instance(from_document(entry["code"]), "code", Code)
        if (code.circuit, code.dimension) != (best, settings["dimension"]):
            raise ValueError(f"{code!r} is not of this search")
    budget, price, bound = (
        checks.real(entry[key], key, 1e-300, math.inf) for key in ("budget", "price", "bound")
    )
    walker = Walker(circuit, price, best, bound)
    return Point(budget, checks.whole(entry["rounds"], "rounds"), walker, code, _journal(entry))


def _journal(entry: dict[str, Any]) -> tuple[Entry, ...]:
    if "design" not in entry or entry["design"]["version"] != _DESIGN_VERSION:
        return ()
    steps = checks.instances(entry["design"]["steps"], "steps", list)
    for step in steps:
        for number in step:
            checks.real(number, "each number of steps", 0, 2.0**128)
    return tuple(map(tuple, steps))
