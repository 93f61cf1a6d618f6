"""The NumPy interpreter beside the machine code, on the convolutional (1024, 512) code."""

from functools import partial

import tnpolar as tp
from benchmarks.tools import frames, header, ratio, rounded, row, seconds

CHANNEL = tp.AWGN.from_ebn0(2.5, rate=0.5)


def main():
    code = tp.design(tp.convolutional_polar(1024), 512, CHANNEL)
    llr = frames(code, CHANNEL, 64)[1]["llr"]
    header("decoder", "seconds for one frame", "time for 64 frames, relative to `decode`")
    for name, decoder in {"SC": tp.SCDecoder(code), "list 8": tp.ListDecoder(code, 8)}.items():
        run = decoder.program.run
        slower = ratio(partial(run, llr), partial(decoder.decode, llr), 3)
        row(name, seconds(partial(run, llr[0]), 3), rounded(slower))
