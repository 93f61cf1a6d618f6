"""A code on the command line: a family, a name in the catalogue, a file, or `my_code.py:name`."""

import math
import os
import re
from collections.abc import Callable
from pathlib import Path

from tnpolar.cli import matrix_specs
from tnpolar.cli.scripts import running
from tnpolar.codes.circuit import Circuit
from tnpolar.codes.code import Code
from tnpolar.codes.families import convolutional_polar, depth_breadth, polar
from tnpolar.construction.nr import nr_code
from tnpolar.finding.catalogue import PREFIX, catalogued
from tnpolar.program.program import Program
from tnpolar.quantum.code import CSSCode
from tnpolar.quantum.files import load

AnyCode = Circuit | Code | CSSCode

NR_FORM = "nr:K,LENGTH[,LINK[,RNTI]]"
FORMS = (
    f"polar, convolutional, periodic, depth-breadth:DEPTH,BREADTH, {NR_FORM}, "
    f"catalogue:NAME, {matrix_specs.FORMS}, a saved file, or my_code.py:name"
)
_FAMILIES: dict[str, Callable[[int, int], Circuit]] = {
    "polar": lambda length, q: polar(length, q=q),
    "convolutional": lambda length, q: convolutional_polar(length, q=q),
    "convolutional-polar": lambda length, q: convolutional_polar(length, q=q),
    "periodic": lambda length, q: convolutional_polar(length, "periodic", q=q),
}


def resolve(spec: str, length: int | None, q: int | None, usual_length: int) -> Circuit | Code:
    found = resolve_any(spec, length, q, usual_length)
    if isinstance(found, CSSCode):
        raise ValueError(f"{spec} is a quantum code, which is for tnpolar quantum")
    return found


def resolve_any(spec: str, length: int | None, q: int | None, usual_length: int) -> AnyCode:
    """Without a `length`, a family takes its valid length that is nearest to `usual_length`."""
    name = spec.lower().replace("_", "-")
    wanted, alphabet = usual_length if length is None else length, 2 if q is None else q
    if name in _FAMILIES:
        wanted = 2 ** round(math.log2(wanted)) if length is None else wanted
        return _FAMILIES[name](wanted, alphabet)
    if match := re.fullmatch(r"depth-breadth:(\d+),(\d+)(?:,(\w+))?", name):
        depth, breadth = int(match[1]), int(match[2])
        if length is None and breadth > 1:
            wanted = breadth ** round(math.log(wanted, breadth))
        return depth_breadth(wanted, depth, breadth, match[3] or "open", q=alphabet)
    if match := re.fullmatch(r"nr:(\d+),(\d+)(?:,([a-z]+)(?:,(0x[0-9a-f]+|\d+))?)?", name):
        link, rnti = match[3] or "uplink", match[4] or "0"
        number = int(rnti, 16 if rnti.startswith("0x") else 10)
        found: AnyCode = nr_code(int(match[1]), int(match[2]), link=link, rnti=number)
    elif code := catalogued(spec) or matrix_specs.code_from(spec):
        found = code
    elif match := re.fullmatch(r"(.*\.py)(?::(.*))?", spec):
        found = _from_script(Path(match[1]), match[2], wanted)
    elif os.path.exists(spec) and not os.path.isdir(spec):
        found = _from_file(spec)
    else:
        raise ValueError(f"{spec!r} is neither a family nor a file; a code is one of: {FORMS}")
    circuit = circuit_of(found)
    for flag, asked, actual in [("length", length, circuit.length), ("q", q, circuit.q)]:
        if asked not in (None, actual):
            raise ValueError(f"{spec} has {flag} {actual}, not {asked}; leave out --{flag}")
    return found


def is_named(spec: str) -> bool:
    """Whether it has the form of a family's name, a 5G code's, a matrix's or the catalogue's."""
    name = spec.lower().replace("_", "-")
    prefixes = ("depth-breadth:", "nr:", PREFIX, *matrix_specs.PREFIXES)
    return name in _FAMILIES or name.startswith(prefixes)


def is_file(spec: str) -> bool:
    return ".py:" in spec or spec.lower().endswith(".json") or os.path.isfile(spec)


def circuit_of(found: AnyCode) -> Circuit:
    return found if isinstance(found, Circuit) else found.circuit


def _from_file(path: str) -> AnyCode:
    try:
        saved = load(path)
    except ValueError as error:
        raise ValueError(f"{error}{matrix_specs.advice_on(path)}") from None
    if isinstance(saved, Program):
        raise ValueError(
            f"{path} holds a program, and not a code; give it to 'tnpolar program' or 'tnpolar "
            "export', or run it in Python with tp.load(path).run(llr)"
        )
    return saved


def _from_script(path: Path, name: str | None, length: int) -> AnyCode:
    with running(path) as names:
        found = names.get(name or "")
        found = found(length) if callable(found) else found
    if not isinstance(found, AnyCode):
        offered = [key for key, value in names.items() if isinstance(value, AnyCode)]
        raise ValueError(
            f"in {path}:{name or 'NAME'}, the name must be that of a circuit, a code, or a "
            f"function from a length to one; the file offers: {', '.join(offered) or 'none'}"
        )
    return found
