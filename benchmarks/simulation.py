"""The whole chain of a simulation, for the convolutional (1024, 512) code at 2.5 dB."""

from functools import partial

import tnpolar as tp
from benchmarks.tools import frames, header, peak_bytes, ratio, row, seconds

FRAMES = 50_000


def main():
    channel = tp.AWGN.from_ebn0(2.5, rate=0.5)
    decoder = tp.SCDecoder(tp.design(tp.convolutional_polar(1024), 512, channel))
    run = partial(tp.simulate, decoder, channel, max_errors=10**9)
    alone = partial(decoder.decode, **frames(decoder.code, channel, FRAMES)[1])
    one, two = (partial(run, FRAMES, workers=workers) for workers in (1, 2))
    run(10 * FRAMES)  # A rare frame compiles a wider number format, once.
    share, gain = ratio(alone, one), ratio(one, two, 15)
    growth = peak_bytes(partial(run, 10 * FRAMES)) / peak_bytes(one)
    header("figure", "measured")
    row("frames per second of the chain", float(f"{FRAMES / seconds(one):.3g}"))
    row("its share of the decoder's own speed", share)
    row("two workers over one", gain)
    row("memory at 10 times the frames", growth)
