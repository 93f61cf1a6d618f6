"""Turn LLRs into messages, in files or on a pipe. A positive LLR speaks for 0."""

import os
import warnings
from argparse import ArgumentParser, Namespace
from contextlib import AbstractContextManager, nullcontext

import numpy as np

from tnpolar.base import checks
from tnpolar.base.arrays import Floats, Mask, Symbols, chunks
from tnpolar.channels.channel import Channel
from tnpolar.channels.discrete import DiscreteChannel
from tnpolar.channels.finite_state import DiscreteMemory
from tnpolar.channels.memory import MemoryChannel, states_of
from tnpolar.cli import channel_specs, decoder_specs
from tnpolar.cli import options as shared
from tnpolar.cli.array_files import Array
from tnpolar.cli.frames import arguments
from tnpolar.cli.frames.reading import read_frames
from tnpolar.cli.frames.soft_values import SoftValues
from tnpolar.cli.frames.text import FrameForm
from tnpolar.cli.frames.writing import Write, writing, writing_to
from tnpolar.codes.code import Code
from tnpolar.decoding.decoder import Decoder, decode_and_check, require_channel
from tnpolar.decoding.erasures import ErasureDecoder
from tnpolar.decoding.own import has_own_decode, messages_from
from tnpolar.decoding.swept import decodes_by_its_sweep

# A hard symbol counts as much as on a channel that gets 2 % of the bits wrong.
_SURE = 4.0
_LOGS_AT_ONCE = 2**24


def add_arguments(parser: ArgumentParser) -> None:
    arguments.add_arguments(
        parser, "LLRs, or for q > 2 each symbol's q log-likelihoods", "messages"
    )
    parser.add_argument("--decoder", default="sc", help=f"{decoder_specs.FORMS} (%(default)s)")
    shared.add_arithmetic(parser)
    form = parser.add_mutually_exclusive_group()
    form.add_argument("--hard", action="store_true", help="the input is symbols, not soft values")
    form.add_argument(
        "--channel",
        help="the input is what this channel received; one with memory, after encode --block-order",
    )
    parser.add_argument(
        "--flag-failed",
        action="store_true",
        help="end each message with 1 if it fails its CRC or, with ml, is a guess; else with 0",
    )
    parser.add_argument(
        "--error-probability",
        metavar="FILE",
        help="also write the chance that each frame is wrong, in any format of --output",
    )


def run(options: Namespace) -> None:
    code = arguments.code_of(options)
    decoder, channel = decoder_specs.resolve(options.decoder, options)(code), None
    is_ml = isinstance(decoder, ErasureDecoder)
    if options.flag_failed and code.crc is None and not is_ml:
        raise ValueError("--flag-failed needs a code with a CRC, or --decoder ml")
    if options.flag_failed and has_own_decode(decoder):
        raise ValueError(
            f"{options.decoder} does not say which frames failed; leave out --flag-failed"
        )
    if options.error_probability:
        _require_probabilities(decoder, options)
    if options.channel:
        channel = channel_specs.resolve(options.channel, code.rate, code.circuit.q)
        require_channel(decoder, channel)
    form, frames, failures = _form(code, channel, options.hard), 0, 0
    soft_values = SoftValues(strict=code.circuit.q == 2 and channel is None and not is_ml)
    chances_file: AbstractContextManager[Write | None] = nullcontext()
    if options.error_probability:
        chances_file = writing_to(options.error_probability, "error_probability")
    with writing(options, "messages") as write, chances_file as write_chances:
        for values in read_frames(options, form):
            if form.alphabet is None:
                soft_values.look_at(values)
            messages, failed, chances = _decoded(decoder, channel, options, values)
            frames += failed.size
            failures += int(failed.sum())
            if options.flag_failed:
                messages = np.concatenate([messages, failed[..., None]], axis=-1)
            write(messages)
            if write_chances is not None:
                write_chances(chances)
    soft_values.finish()
    if failures:
        cause = "more than one message fits each" if is_ml else "their CRC does not hold"
        remedy = "" if options.flag_failed else "; --flag-failed shows which"
        warnings.warn(f"{failures:,} of {frames:,} frames failed, as {cause}{remedy}", stacklevel=1)


def _require_probabilities(decoder: Decoder, options: Namespace) -> None:
    if not decodes_by_its_sweep(decoder):
        raise ValueError(
            f"the decoder {options.decoder} gives no error probability; use sc or list:SIZE"
        )
    if options.hard:
        raise ValueError(
            "hard symbols do not say how reliable they are, so they give no error probability; "
            "name their channel instead of --hard, as in --channel bsc:0.02"
        )
    if os.path.realpath(options.error_probability) == os.path.realpath(options.output):
        raise ValueError("--error-probability and --output name the same place; change one")


def _form(code: Code, channel: Channel | None, is_hard: bool) -> FrameForm:
    q = code.circuit.q
    if isinstance(channel, DiscreteChannel):
        return FrameForm(code.length, alphabet=channel.matrix.shape[-1])
    if isinstance(channel, DiscreteMemory):
        return FrameForm(code.length, alphabet=channel.law.shape[-1])
    if is_hard:
        return FrameForm(code.length, alphabet=q)
    return FrameForm(code.length, per_symbol=1 if q == 2 else q)


def _decoded(
    decoder: Decoder, channel: Channel | None, options: Namespace, values: Array
) -> tuple[Symbols, Mask, Floats]:
    """The messages, which of them failed, and their error probabilities if those are wanted.

    It works in parts, as logs take much more room.
    """
    code, q, batch = decoder.code, decoder.code.circuit.q, values.shape[:-1]
    rows = values.reshape(-1, values.shape[-1])
    messages = np.empty((len(rows), code.dimension), dtype=np.uint8)
    failed, chances = np.zeros(len(rows), dtype=bool), np.zeros(len(rows))
    states = 1 if channel is None else states_of(channel)
    for part in chunks(len(rows), code.length * q * states**2, _LOGS_AT_ONCE):
        if isinstance(channel, MemoryChannel):
            soft = {"log_transitions": channel.log_transitions(rows[part])}
        elif channel is not None:
            soft = {"log_likelihoods": channel.log_likelihoods(rows[part])}
        elif options.hard:
            symbols = checks.symbols(rows[part], "the received symbols", q)
            soft = {"log_likelihoods": _SURE * (symbols[..., None] == np.arange(q))}
        elif q > 2:
            soft = {"log_likelihoods": rows[part].reshape(-1, code.length, q)}
        else:
            soft = {"llr": rows[part]}
        if has_own_decode(decoder):
            messages[part] = messages_from(decoder, *soft.popitem())
        elif options.error_probability and decodes_by_its_sweep(decoder):
            run = decoder.trace(**soft)
            messages[part], failed[part] = run.messages, ~run.crc_passed
            chances[part] = run.error_probability
        else:
            messages[part], failed[part] = decode_and_check(decoder, **soft)
    return messages.reshape(*batch, code.dimension), failed.reshape(batch), chances.reshape(batch)
