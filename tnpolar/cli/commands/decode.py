"""Turn LLRs into messages, in files or on a pipe. A positive LLR speaks for 0."""

from argparse import ArgumentParser, Namespace

import numpy as np

from tnpolar.base import checks
from tnpolar.cli import decoder_specs, frames
from tnpolar.cli import options as shared

# A hard symbol counts as much as on a channel that gets 2 % of the bits wrong.
_SURE = 4.0


def add_arguments(parser: ArgumentParser) -> None:
    frames.add_arguments(parser, "LLRs, or for q > 2 each symbol's q log-likelihoods", "messages")
    parser.add_argument("--decoder", default="sc", help=f"{decoder_specs.FORMS} (%(default)s)")
    shared.add_arithmetic(parser)
    parser.add_argument("--hard", action="store_true", help="the input is symbols, not soft values")


def run(options: Namespace) -> None:
    code = frames.code_of(options)
    decoder, q = decoder_specs.resolve(options.decoder, options)(code), code.circuit.q
    width = code.length * (1 if q == 2 or options.hard else q)
    with frames.writing(options.output, options.npy) as write:
        for values in frames.read_frames(options.input, width, are_symbols=options.hard):
            if options.hard:
                symbols = checks.symbols(values, "the received symbols", q, width)
                write(decoder.decode(log_likelihoods=_SURE * (symbols[..., None] == np.arange(q))))
            elif q > 2:
                is_flat = values.shape[-1:] == (width,) and values.shape[-2:] != (code.length, q)
                logs = values.reshape(*values.shape[:-1], code.length, q) if is_flat else values
                write(decoder.decode(log_likelihoods=logs))
            elif options.decoder.lower() != "ml" and np.array_equal(np.unique(values), [0, 1]):
                raise ValueError("these values look like bits, and not like LLRs; pass --hard")
            else:
                write(decoder.decode(values))
