"""Turn LLRs into messages, in files or on a pipe. A positive LLR means that 0 is likelier.

Example: tnpolar decode code.json llr.txt --decoder list:8 -o messages.txt
"""

import warnings
from argparse import ArgumentParser, Namespace
from contextlib import ExitStack

import numpy as np

from tnpolar.base import checks
from tnpolar.base.array_files import Array
from tnpolar.base.arrays import chunks
from tnpolar.channels.channel import Channel, legs_of
from tnpolar.channels.discrete import DiscreteChannel
from tnpolar.channels.finite_state import DiscreteMemory
from tnpolar.channels.leaves import PLAIN, LeafShape
from tnpolar.channels.memory import MemoryChannel, states_of
from tnpolar.channels.qam import QAM
from tnpolar.cli import channel_specs, decoder_specs
from tnpolar.cli import options as shared
from tnpolar.cli.frames import arguments, beliefs
from tnpolar.cli.frames.reading import read_frames
from tnpolar.cli.frames.soft_values import SoftValues
from tnpolar.cli.frames.text import FrameForm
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
    parser.add_argument(
        "--decoder", default="sc", help=f"the decoder: {decoder_specs.FORMS} (default: %(default)s)"
    )
    shared.add_arithmetic(parser)
    form = parser.add_mutually_exclusive_group()
    form.add_argument("--hard", action="store_true", help="the input is symbols, not soft values")
    form.add_argument(
        "--channel",
        help="the input is what this channel received: for QAM, complex samples or their parts. "
        "QAM and channels with memory take the bits of encode --block-order",
    )
    parser.add_argument(
        "--flag-failed",
        action="store_true",
        help="end each message with 1 if it fails its CRC or, with ml, is a guess; else with 0",
    )
    beliefs.add_arguments(parser)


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
    beliefs.require_beliefs(decoder, options)
    if options.channel:
        channel = channel_specs.resolve(options.channel, code.rate, code.circuit.q)
        require_channel(decoder, channel)
    form, frames, failures = _form(code, channel, options.hard), 0, 0
    soft_values = SoftValues(strict=code.circuit.q == 2 and channel is None and not is_ml)
    with ExitStack() as stack:
        writers = beliefs.open_writers(options, stack)
        for values in read_frames(options, form):
            if form.alphabet is None and not form.is_complex:
                soft_values.look_at(values)
            found = _decoded(decoder, channel, options, values)
            failed = found["failed"]
            frames += failed.size
            failures += int(failed.sum())
            if options.flag_failed:
                found["messages"] = np.concatenate([found["messages"], failed[..., None]], axis=-1)
            for name, write in writers.items():
                write(found[name])
    soft_values.finish()
    if failures:
        cause = "more than one message fits each" if is_ml else "their CRC does not hold"
        remedy = "" if options.flag_failed else "; --flag-failed shows which"
        warnings.warn(f"{failures:,} of {frames:,} frames failed, as {cause}{remedy}", stacklevel=1)


def _form(code: Code, channel: Channel | None, is_hard: bool) -> FrameForm:
    q = code.circuit.q
    if isinstance(channel, DiscreteChannel):
        return FrameForm(code.length, alphabet=channel.matrix.shape[-1])
    if isinstance(channel, DiscreteMemory):
        return FrameForm(code.length, alphabet=channel.law.shape[-1])
    if isinstance(channel, QAM):
        return FrameForm(-(-code.length // channel.legs), per_symbol=2, is_complex=True)
    if is_hard:
        return FrameForm(code.length, alphabet=q)
    return FrameForm(code.length, per_symbol=1 if q == 2 else q)


def _decoded(
    decoder: Decoder, channel: Channel | None, options: Namespace, values: Array
) -> dict[str, Array]:
    """The messages, which of them failed, and what else is wanted.

    It works in parts, as logs take much more room.
    """
    code, batch, rows = decoder.code, values.shape[:-1], values.reshape(-1, values.shape[-1])
    leaves = PLAIN if channel is None else LeafShape(states_of(channel), legs_of(channel))
    per_frame = leaves.size(code.length, code.circuit.q)
    parts = [
        _results(decoder, options, _as_soft_values(code, channel, options.hard, rows[part]))
        for part in list(chunks(len(rows), per_frame, _LOGS_AT_ONCE)) or [slice(0)]
    ]
    return {
        name: np.concatenate([part[name] for part in parts]).reshape(batch + first.shape[1:])
        for name, first in parts[0].items()
    }


def _as_soft_values(
    code: Code, channel: Channel | None, is_hard: bool, rows: Array
) -> dict[str, Array]:
    """By the name under which a decoder takes them."""
    q = code.circuit.q
    if isinstance(channel, MemoryChannel):
        return {"log_transitions": channel.log_transitions(rows)}
    if isinstance(channel, QAM):
        parts = checks.numeric(rows, "the input")
        return {"log_factors": channel.log_factors(parts[:, 0::2] + 1j * parts[:, 1::2])}
    if channel is not None:
        return {"log_likelihoods": channel.log_likelihoods(rows)}
    if is_hard:
        symbols = checks.symbols(rows, "the received symbols", q)
        return {"log_likelihoods": _SURE * (symbols[..., None] == np.arange(q))}
    return {"log_likelihoods": rows.reshape(-1, code.length, q)} if q > 2 else {"llr": rows}


def _results(decoder: Decoder, options: Namespace, soft: dict[str, Array]) -> dict[str, Array]:
    wanted = beliefs.targets_of(options).keys() - {"messages"}
    if wanted and decodes_by_its_sweep(decoder):
        is_soft = not wanted.isdisjoint(beliefs.SOFT)
        run = decoder.decode_soft(**soft) if is_soft else decoder.trace(**soft)
        return {name: getattr(run, name) for name in ("messages", *wanted)} | {
            "failed": ~run.crc_passed
        }
    ((name, values),) = soft.items()
    if has_own_decode(decoder) and len(values):
        messages = messages_from(decoder, name, values)
        return {"messages": messages, "failed": np.zeros(len(messages), dtype=bool)}
    messages, failed = decode_and_check(decoder, **soft)
    return {"messages": messages, "failed": failed}
