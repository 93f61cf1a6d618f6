"""Turn messages into codewords, in files or on a pipe."""

from argparse import ArgumentParser, Namespace

from tnpolar.cli import frames


def add_arguments(parser: ArgumentParser) -> None:
    frames.add_arguments(parser, "messages", "codewords")
    parser.add_argument("--block-order", action="store_true", help="for a channel with memory")


def run(options: Namespace) -> None:
    code = frames.code_of(options)
    order = code.block_order if options.block_order else slice(None)
    with frames.writing(options.output, options.npy) as write:
        for messages in frames.read_frames(options.input, code.dimension, are_symbols=True):
            write(code.encode(messages)[..., order])
