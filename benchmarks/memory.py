"""Channels with memory: the time of decoding beside the memoryless one, and information rates."""

from functools import partial

import numpy as np

import tnpolar as tp
from benchmarks.tools import frames, header, ratio, row, seconds

AWGN, STATES = tp.AWGN.from_ebn0(2.5, rate=0.5), (2, 4, 8, 16)
LENGTHS = 256, 1024, 4096, 16384
RATES = {
    tp.GilbertElliott(0.1, 0.1, 0, 0.5): 0.2802246,
    tp.GilbertElliott(0.05, 0.2, 0.01, 0.4): 0.6128839,
    tp.ISI([0.5**0.5, -(0.5**0.5)], 10**-0.041): 0.499,
}


def transitions(code, channel, count):
    rng = np.random.default_rng(0)
    words = code.encode(rng.integers(2, size=(count, code.dimension)))[:, code.block_order]
    return channel.log_transitions(channel.transmit(words, rng)).astype(np.float32)


def nanoseconds(length, channel):
    code = tp.design(tp.convolutional_polar(length), length // 2, channel, frames=1024)
    call = partial(
        tp.SCDecoder(code).decode, log_transitions=transitions(code, channel, 2**21 // length)
    )
    return seconds(call) / 2**21 / np.log2(length) * 1e9


def slowdown(decoder, channel, count):
    """The time of a frame over that of a memoryless one. Both have soft values in float32."""
    code, plain = decoder.code, 8 * max(count, 64)
    logs = transitions(code, channel, count)
    calls = [
        partial(decoder.decode, log_transitions=logs),
        partial(decoder.decode, **frames(code, AWGN, plain)[1]),
    ]
    return ratio(*calls, 5) * plain / count


def main():
    header("code", "decoder", "Gilbert-Elliott", *(f"ISI, {states} states" for states in STATES))
    channels = [tp.GilbertElliott(0.02, 0.2, 0.01, 0.4)]
    channels += [tp.ISI.from_ebn0(0.5 ** np.arange(n.bit_length()), 3.5, 0.5) for n in STATES]
    for circuit in (tp.polar(1024), tp.convolutional_polar(1024)):
        code = tp.design(circuit, 512, AWGN)
        for name, decoder, most in [
            ("SC", tp.SCDecoder(code), 4096),
            ("list 8", tp.ListDecoder(code), 128),
        ]:
            counts = [max(most // 64, most // channel.states**3) for channel in channels]
            times = map(partial(slowdown, decoder), channels, counts)
            row(circuit.name, name, *(float(f"{time:.3g}") for time in times))
    header("convolutional SC, Gilbert-Elliott, by length", *LENGTHS)
    row("ns per N log2 N", *(f"{nanoseconds(n, channels[0]):.1f}" for n in LENGTHS))
    header("channel", "bits", "standard error", "known")
    for channel, known in RATES.items():
        row(repr(channel), *map("{:.4f}".format, channel.information_rate(2**24)), str(known))
