"""The found codes that come with the package. A name means one code for good.

The folder `found` has a file for each code, and an index with their measured figures.
`python -m benchmarks catalogue` writes it.
"""

from __future__ import annotations

import json
from pathlib import Path
from typing import Any

from tnpolar.base import checks
from tnpolar.base.files import read_text
from tnpolar.base.table import Table
from tnpolar.codes.code import Code
from tnpolar.codes.loading import from_document, load_with

PREFIX = "catalogue:"
FOLDER = Path(__file__).with_name("found")
INDEX, FORMAT, VERSION = FOLDER / "index.json", "tnpolar-catalogue", 1
LIST_SIZE = 32


def catalogue() -> Table:
    """List the codes that come with tnpolar: the best that `find_codes` found for Gaussian noise.

    `load("catalogue:NAME")` gives a code. Its figures are for sum-product decoding with a list of
    `list_size`, where 1 is SC. `fer` is at `ebn0_db`, for which it was found, and `floor_fer` at
    `floor_ebn0_db`. Each has the ends of its 95 % interval. `convolutional_fer` and `time` set it
    beside the convolutional code with the same decoder: a time of 2 is twice as slow.

    Returns:
        A row for each code.

    >>> [row["name"] for row in tp.catalogue() if row["length"] == 512]
    ['sc_512_256', 'list32_512_256']
    """
    return Table(json.loads(read_text(INDEX))["codes"])


def entry_of(name: str) -> dict[str, Any]:
    entries = {row["name"]: row for row in catalogue()}
    if name not in entries:
        raise ValueError(f"the catalogue has no code {name!r}; its names are {', '.join(entries)}")
    return entries[name]


def catalogued(spec: object) -> Code | None:
    """The code that "catalogue:NAME" names. It is None for anything else, such as a file."""
    if not isinstance(spec, str) or not spec.lower().startswith(PREFIX):
        return None
    try:
        entry = entry_of(spec[len(PREFIX) :].lower())
    except ValueError:
        if Path(spec).is_file():
            return None
        raise
    return code_of(entry)


def code_of(entry: dict[str, Any]) -> Code:
    name = entry["name"]
    return checks.instance(load_with(FOLDER / f"{name}.json", from_document), name, Code)


def name_for(length: int, dimension: int, list_size: int) -> str:
    """The name that a code of this size and decoder has, if the catalogue has one."""
    decoder = "sc" if list_size == 1 else f"list{list_size}"
    return f"{decoder}_{length}_{dimension}"


def entry_like(code: Code, is_for_list: bool) -> dict[str, Any] | None:
    """That of the catalogue's code of the same size, if there is one."""
    name = name_for(code.length, code.dimension, LIST_SIZE if is_for_list else 1)
    entries = (row for row in catalogue() if row["name"] == name and code.circuit.q == 2)
    return next(entries, None)
