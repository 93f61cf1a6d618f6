"""A decoder on the command line."""

import re
from argparse import Namespace
from functools import partial

from tnpolar.cli.scripts import load_name
from tnpolar.decoding.erasures import ErasureDecoder
from tnpolar.decoding.lists import ListDecoder
from tnpolar.decoding.sc import SCDecoder
from tnpolar.planning.schedule import Planner
from tnpolar.simulation.curves import MakeDecoder

FORMS = "sc, list:SIZE, adaptive:SIZE, or ml for erasures"


def resolve(spec: str, options: Namespace) -> MakeDecoder:
    rule = options.rule or ("sum-product" if options.precision == "float" else "min-sum")
    settings = {"rule": rule, "precision": options.precision, "llr_scale": options.llr_scale}
    if options.planner is not None:
        if spec.lower() == "ml":
            raise ValueError(
                "the decoder ml has no sweep for a planner to steer; leave out --planner"
            )
        settings["planner"] = planner_of(options.planner)
    if spec.lower() in ("sc", "ml"):
        return partial(SCDecoder, **settings) if spec.lower() == "sc" else ErasureDecoder
    if match := re.fullmatch(r"(list|adaptive):(\d+)", spec.lower()):
        size, adaptive = int(match[2]), match[1] != "list"
        return partial(ListDecoder, list_size=size, adaptive=adaptive, **settings)
    raise ValueError(f"{spec!r} is no decoder; write {FORMS}")


def planner_of(spec: str) -> Planner:
    """A name, a saved schedule, or a function in a script."""
    return load_name(spec) if ".py:" in spec else spec
