"""Write a binary linear code's encoder and decoder as plain C, for use without Python.

Example: tnpolar export code.json --rule min-sum -o mine.c
"""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from tnpolar.cli import one_decoder
from tnpolar.cli.options import USUAL_LENGTH, Setting
from tnpolar.decoding.decoder import label_of
from tnpolar.decoding.export import paths_for, require_exportable


def add_arguments(parser: ArgumentParser) -> None:
    one_decoder.add_arguments(parser, USUAL_LENGTH)
    add = parser.add_argument
    about = "the source, such as mine.c; its header mine.h goes beside it"
    add("--output", "-o", metavar="FILE", required=True, help=about)
    about = "also write mine_test.c, a program that checks some frames"
    add("--test-vectors", action="store_true", help=about)


def run(options: Namespace) -> None:
    paths = paths_for(Path(options.output), options.test_vectors)
    if program := one_decoder.saved_program(options):
        decoder = one_decoder.like(program)
    else:
        setting = Setting.of(options)
        require_exportable(setting.circuit)  # Before a design, which may take long.
        decoder = one_decoder.made_for(setting, options)
    decoder.export(options.output, test_vectors=options.test_vectors)
    print(f"wrote {label_of(decoder)} for {decoder.code!r} to {', '.join(map(str, paths))}")
