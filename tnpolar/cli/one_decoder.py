"""The one decoder that `program` and `export` are about: made for a code, or saved as a program."""

import os
from argparse import ArgumentParser, Namespace
from typing import Any

from tnpolar.cli import decoder_specs
from tnpolar.cli import options as shared
from tnpolar.decoding.lists import ListDecoder
from tnpolar.decoding.sc import SCDecoder
from tnpolar.decoding.swept import SweepDecoder, decodes_by_its_sweep
from tnpolar.program.blueprint import Policy
from tnpolar.program.program import Program, parts_of
from tnpolar.quantum.files import load


def add_arguments(parser: ArgumentParser, usual_length: int) -> None:
    shared.add_code(parser, usual_length)
    shared.add_size(parser)
    add = parser.add_argument
    add("--channel", help="the channel that a circuit is designed for, as in 'tnpolar design'")
    add(
        "--decoder",
        default="sc",
        help="the decoder: sc, list:SIZE or adaptive:SIZE (default: %(default)s)",
    )
    shared.add_arithmetic(parser)
    add("--seed", type=int, default=0, help="the seed of all random choices (default: %(default)s)")
    add("--quiet", action="store_true", help="show no progress bar")


def saved_program(options: Namespace) -> Program | None:
    spec = options.code
    found = load(spec) if spec.lower().endswith(".json") and os.path.isfile(spec) else None
    if not isinstance(found, Program):
        return None
    add_arguments(parser := ArgumentParser(), options.usual_length)
    for name, usual in vars(parser.parse_args([spec])).items():
        if name != "quiet" and getattr(options, name) != usual:
            flag = f"--{name.replace('_', '-')}"
            raise ValueError(
                f"{spec} holds a whole decoder, which {flag} cannot change; leave it out"
            )
    return found


def like(program: Program) -> SweepDecoder:
    """The decoder with this program's code, tree and settings."""
    own = parts_of(program)[0]
    if own.policy is Policy.SC:
        return SCDecoder(program.code, **own.arithmetic.settings)
    growth: dict[str, Any] = {"adaptive": own.is_adaptive, "doubt": own.doubt}
    return ListDecoder(program.code, own.list_size, **own.arithmetic.settings, **growth)


def made_for(setting: shared.Setting, options: Namespace) -> SweepDecoder:
    make = decoder_specs.resolve(options.decoder, options)
    decoder = make(setting.designed(options, list_size=1))
    if not decodes_by_its_sweep(decoder):
        raise ValueError(f"the decoder {options.decoder} has no program; use sc or list:SIZE")
    return decoder
