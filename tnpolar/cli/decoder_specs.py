"""A decoder on the command line."""

import re
from argparse import Namespace
from functools import partial

from tnpolar.decoding.erasures import ErasureDecoder
from tnpolar.decoding.lists import ListDecoder
from tnpolar.decoding.sc import SCDecoder
from tnpolar.simulation.curves import MakeDecoder

FORMS = "sc, list:SIZE, adaptive:SIZE, or ml for erasures"


def resolve(spec: str, options: Namespace) -> MakeDecoder:
    rule = options.rule or ("sum-product" if options.precision == "float" else "min-sum")
    arithmetic = {"rule": rule, "precision": options.precision, "llr_scale": options.llr_scale}
    if spec.lower() in ("sc", "ml"):
        return partial(SCDecoder, **arithmetic) if spec.lower() == "sc" else ErasureDecoder
    if match := re.fullmatch(r"(list|adaptive):(\d+)", spec.lower()):
        size, adaptive = int(match[2]), match[1] != "list"
        return partial(ListDecoder, list_size=size, adaptive=adaptive, **arithmetic)
    raise ValueError(f"{spec!r} is no decoder; write {FORMS}")
