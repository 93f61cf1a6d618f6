"""A schedule's path as a file, tied to the shape of the network that it is for."""

import hashlib
import json
import os
from typing import Any

from tnpolar.base import checks
from tnpolar.base.files import FilePath, read_text, write_text
from tnpolar.base.lenient_json import parse_json
from tnpolar.network.paths import Outline, Path, checked_path

FORMAT = "tnpolar-schedule"
VERSION = 1


def save_path(file: FilePath, shape: Outline, planner: str, path: Path) -> None:
    write_text(file, json.dumps(_document(shape, planner, path)) + "\n")


def _document(shape: Outline, planner: str, path: object) -> dict[str, Any]:
    head = {"format": FORMAT, "version": VERSION, "planner": planner}
    return head | {"network": _fingerprint(shape), "path": path}


def load_path(file: FilePath, shape: Outline) -> tuple[str, Path]:
    """The planner's name and its path. The file may also hold just a path, from any tool."""
    text = read_text(file)
    try:
        document = parse_json(text)
        if isinstance(document, list):
            document = _document(shape, os.path.basename(file), document)
        version, network = document["version"], document["network"]
        if document["format"] != FORMAT or not checks.whole(version, "version", 1):
            raise ValueError("its format or version is wrong")
        planner, steps = checks.instance(document["planner"], "planner", str), document["path"]
    except (ValueError, KeyError, TypeError, RecursionError) as error:
        raise ValueError(f"{file} is not a schedule that Schedule.save wrote: {error!r}") from None
    if version > VERSION:
        raise ValueError(f"{file} has format version {version}; upgrade tnpolar")
    if network != _fingerprint(shape):
        raise ValueError(f"{file} is the schedule of another network; plan this one")
    try:
        path = checked_path(steps, len(shape.inputs))
    except (ValueError, TypeError) as error:
        raise ValueError(f"{file}: {error}") from None
    return planner, path


def _fingerprint(shape: Outline) -> str:
    return hashlib.sha256(json.dumps(shape).encode()).hexdigest()[:16]
