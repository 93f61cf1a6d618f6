"""Turn LLRs into messages, in files or on a pipe. A positive LLR speaks for 0."""

from argparse import ArgumentParser, Namespace

import numpy as np

from tnpolar.base import checks
from tnpolar.base.arrays import Symbols, chunks
from tnpolar.channels.discrete import DiscreteChannel
from tnpolar.channels.finite_state import DiscreteMemory
from tnpolar.channels.memory import MemoryChannel, states_of
from tnpolar.cli import channel_specs, decoder_specs, frames
from tnpolar.cli import options as shared
from tnpolar.cli.tables import Array
from tnpolar.decoding.decoder import Decoder, require_channel

# A hard symbol counts as much as on a channel that gets 2 % of the bits wrong.
_SURE = 4.0
_LOGS_AT_ONCE = 2**24


def add_arguments(parser: ArgumentParser) -> None:
    frames.add_arguments(parser, "LLRs, or for q > 2 each symbol's q log-likelihoods", "messages")
    parser.add_argument("--decoder", default="sc", help=f"{decoder_specs.FORMS} (%(default)s)")
    shared.add_arithmetic(parser)
    form = parser.add_mutually_exclusive_group()
    form.add_argument("--hard", action="store_true", help="the input is symbols, not soft values")
    form.add_argument(
        "--channel",
        help="the input is what this channel received; one with memory, after encode --block-order",
    )


def run(options: Namespace) -> None:
    code = frames.code_of(options)
    decoder, q = decoder_specs.resolve(options.decoder, options)(code), code.circuit.q
    if options.channel:
        return _decode_received(options, decoder)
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
    return None


def _decode_received(options: Namespace, decoder: Decoder) -> None:
    code, q = decoder.code, decoder.code.circuit.q
    channel = require_channel(decoder, channel_specs.resolve(options.channel, code.rate, q))
    are_symbols = isinstance(channel, DiscreteChannel | DiscreteMemory)

    def decoded(received: Array) -> Symbols:
        if isinstance(channel, MemoryChannel):
            return decoder.decode(log_transitions=channel.log_transitions(received))
        return decoder.decode(log_likelihoods=channel.log_likelihoods(received))

    with frames.writing(options.output, options.npy) as write:
        for values in frames.read_frames(options.input, code.length, are_symbols=are_symbols):
            checks.ends_in(values, "the input", (code.length,))
            rows = values.reshape(-1, code.length)
            messages = np.empty((len(rows), code.dimension), dtype=np.uint8)
            for part in chunks(len(rows), code.length * q * states_of(channel) ** 2, _LOGS_AT_ONCE):
                messages[part] = decoded(rows[part])
            write(messages.reshape(*values.shape[:-1], code.dimension))
