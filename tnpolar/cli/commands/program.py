"""List the operations that a code's decoder runs, or save them as a program.

Example: tnpolar program polar --length 8
"""

from argparse import ArgumentParser, Namespace

from tnpolar.base.files import require_writable
from tnpolar.cli import one_decoder
from tnpolar.cli.options import Setting


def add_arguments(parser: ArgumentParser) -> None:
    one_decoder.add_arguments(parser, usual_length=8)
    add = parser.add_argument
    add(
        "--inputs",
        type=int,
        nargs=2,
        metavar=("START", "STOP"),
        help="list the operations of the inputs from START up to STOP in full",
    )
    add("--output", "-o", metavar="FILE", help="save the program as JSON, instead of listing it")


def run(options: Namespace) -> None:
    if options.output:
        require_writable(options.output)
    program = one_decoder.saved_program(options)
    program = program or one_decoder.made_for(Setting.of(options), options).program
    if options.output:
        program.save(options.output)
        print(f"saved {program!r} as {options.output}")
    else:
        print(program.to_text(*options.inputs) if options.inputs else program)
