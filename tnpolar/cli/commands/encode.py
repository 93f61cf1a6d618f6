"""Turn messages into codewords, in files or on a pipe.

Example: tnpolar encode code.json messages.txt -o codewords.txt
"""

from argparse import ArgumentParser, Namespace

from tnpolar.cli.frames import arguments
from tnpolar.cli.frames.reading import read_frames
from tnpolar.cli.frames.text import FrameForm
from tnpolar.cli.frames.writing import writing


def add_arguments(parser: ArgumentParser) -> None:
    arguments.add_arguments(parser, "messages", "codewords")
    parser.add_argument(
        "--block-order",
        action="store_true",
        help="write the outputs in the order that QAM and channels with memory need",
    )


def run(options: Namespace) -> None:
    code = arguments.code_of(options)
    order = code.block_order if options.block_order else slice(None)
    with writing(options, "codewords") as write:
        for messages in read_frames(options, FrameForm(code.dimension, alphabet=code.circuit.q)):
            write(code.encode(messages)[..., order])
