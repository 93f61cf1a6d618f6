"""List the operations that a code's decoder runs, or save them as a program."""

import os
from argparse import ArgumentParser, Namespace

from tnpolar.base.files import require_writable
from tnpolar.cli import decoder_specs
from tnpolar.cli import options as shared
from tnpolar.decoding.swept import decodes_by_its_sweep
from tnpolar.program.program import Program
from tnpolar.quantum.files import load


def add_arguments(parser: ArgumentParser) -> None:
    shared.add_code(parser, usual_length=8)
    shared.add_size(parser)
    add = parser.add_argument
    add("--channel", help="the channel that a circuit is designed for, as in 'tnpolar design'")
    add("--decoder", default="sc", help="sc, list:SIZE or adaptive:SIZE (%(default)s)")
    shared.add_arithmetic(parser)
    add("--inputs", type=int, nargs=2, metavar=("START", "STOP"), help="list these in full")
    add("--output", "-o", metavar="FILE", help="save the program as JSON, instead of listing it")
    add("--seed", type=int, default=0, help="(%(default)s)")
    add("--quiet", action="store_true", help="show no progress bar")


def run(options: Namespace) -> None:
    if options.output:
        require_writable(options.output)
    program = _saved(options) or _of_code(options)
    if options.output:
        program.save(options.output)
        print(f"saved {program!r} as {options.output}")
    else:
        print(program.to_text(*options.inputs) if options.inputs else program)


def _saved(options: Namespace) -> Program | None:
    spec = options.code
    found = load(spec) if spec.lower().endswith(".json") and os.path.isfile(spec) else None
    if not isinstance(found, Program):
        return None
    add_arguments(parser := ArgumentParser())
    for name, usual in vars(parser.parse_args([spec])).items():
        if name not in ("inputs", "output", "quiet") and getattr(options, name) != usual:
            flag = f"--{name.replace('_', '-')}"
            raise ValueError(
                f"{spec} holds a whole decoder, which {flag} cannot change; leave it out"
            )
    return found


def _of_code(options: Namespace) -> Program:
    make = decoder_specs.resolve(options.decoder, options)
    decoder = make(shared.Setting.of(options).designed(options, list_size=1))
    if not decodes_by_its_sweep(decoder):
        raise ValueError(f"the decoder {options.decoder} has no program; use sc or list:SIZE")
    return decoder.program
