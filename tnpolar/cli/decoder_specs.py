"""A decoder on the command line."""

import re
from argparse import Namespace
from collections.abc import Sequence
from functools import partial

from tnpolar.cli.scripts import load_name
from tnpolar.decoding.decoder import as_decoder
from tnpolar.decoding.erasures import ErasureDecoder
from tnpolar.decoding.lists import ListDecoder
from tnpolar.decoding.sc import SCDecoder
from tnpolar.planning.schedule import Planner
from tnpolar.simulation.curves import MakeDecoder

FORMS = "sc, list:SIZE, adaptive:SIZE, ml for erasures, or my_decoder.py:name"


def resolve(spec: str, options: Namespace) -> MakeDecoder:
    return resolve_all([spec], options)[0]


def resolve_all(specs: Sequence[str], options: Namespace) -> list[MakeDecoder]:
    """The doubt is for those of them that are adaptive."""
    if options.doubt is not None and not any(s.lower().startswith("adaptive:") for s in specs):
        raise ValueError(
            "--doubt says when an adaptive list grows; pass --decoder adaptive:SIZE too"
        )
    return [
        _from_script(spec, options, len(specs)) if ".py:" in spec else _built_in(spec, options)
        for spec in specs
    ]


def _built_in(spec: str, options: Namespace) -> MakeDecoder:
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
        doubt = options.doubt if adaptive else None
        return partial(ListDecoder, list_size=size, adaptive=adaptive, doubt=doubt, **settings)
    raise ValueError(f"there is no decoder {spec!r}; write {FORMS}")


def _from_script(spec: str, options: Namespace, decoders: int) -> MakeDecoder:
    """A subclass of `Decoder`, or any function from a code to a decoder."""
    has_settings = options.rule or options.llr_scale or options.planner
    if decoders == 1 and (has_settings or options.precision != "float"):
        raise ValueError(
            f"{spec} has its own settings; leave out --rule, --precision, --llr-scale and --planner"
        )
    make = load_name(spec)
    if not callable(make):
        raise TypeError(f"{spec} must be a subclass of tp.Decoder, or a function of a code")
    return lambda code: as_decoder(make(code))


def planner_of(spec: str) -> Planner:
    """A name, a saved schedule, or a function in a script."""
    return load_name(spec) if ".py:" in spec else spec
