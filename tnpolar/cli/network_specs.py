"""A network on the command line: an einsum, a file of OMEinsum, a script's, or a code's."""

import os
import re
from argparse import Namespace
from contextlib import suppress
from typing import Any

from tnpolar.base.files import read_text
from tnpolar.base.lenient_json import parse_json
from tnpolar.cli import code_specs
from tnpolar.cli.scripts import load_name
from tnpolar.network.einsums import is_einsum_document
from tnpolar.network.foreign import is_file, is_network

FORMS = f"{code_specs.FORMS}; or a network: an einsum such as 'ab,bc->ac', or its JSON"


def sources(options: Namespace) -> list[Any]:
    """What `compare_schedules` takes. A family comes once for each length."""
    found: list[Any] = []
    for spec in options.codes:
        network = _network(spec)
        lengths = options.length or [None]
        found += (
            [network]
            if network is not None
            else [code_specs.resolve_any(spec, n, options.q, options.usual_length) for n in lengths]
        )
    return found


def sizes(specs: list[str] | None) -> int | dict[str, int] | None:
    """One number for every index, or INDEX=SIZE for each."""
    if not specs:
        return None
    if len(specs) == 1 and specs[0].isdecimal():
        return int(specs[0])
    pairs = [re.fullmatch(r"([^=]+)=(\d+)", part) for spec in specs for part in spec.split(",")]
    if not all(pairs):
        raise ValueError(f"--sizes takes one number, or such as a=2 b=8, not {' '.join(specs)!r}")
    return {pair[1]: int(pair[2]) for pair in pairs if pair}


def _network(spec: str) -> Any:
    if ".py:" in spec:
        with suppress(ValueError):  # As a code, it gets the error that says what the file offers.
            return found if is_network(found := load_name(spec)) else None
    elif os.path.isfile(spec) and is_file(spec):
        with suppress(ValueError, RecursionError):
            document = parse_json(read_text(spec))
            return spec if is_einsum_document(document) else None
    elif "->" in spec or ("," in spec and ":" not in spec and not os.path.exists(spec)):
        return spec
    return None
