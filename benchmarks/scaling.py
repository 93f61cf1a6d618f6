"""How time and memory grow with the length and the batch."""

import math
from functools import partial

import tnpolar as tp
from benchmarks.tools import frames, header, peak_bytes, row, seconds
from benchmarks.turns import cold_seconds

TOFFOLI = tp.Gate.from_function(lambda a, b, c: (a ^ (b & c), b, c), 3, name="Toffoli")


def stacked(name, *rows):
    return lambda n: tp.branching_mera([tp.Level(rows)] * (n.bit_length() - 1), name=name)


POWERS = (256, 1024, 4096)
GROWTH = [
    ("polar", tp.polar, (*POWERS, 16_384)),
    ("convolutional", tp.convolutional_polar, (*POWERS, 16_384)),
    ("depth 3", partial(tp.depth_breadth, depth=3), POWERS),
    ("breadth 3", partial(tp.depth_breadth, breadth=3), (243, 729, 6561)),
    ("Toffoli", stacked("Toffoli", tp.Row(TOFFOLI, 1), tp.Row(tp.CNOT)), POWERS),
    ("ternary", partial(tp.convolutional_polar, q=3), POWERS),
]


def seconds_per_frame(circuit):
    # The Toffoli code fails at rate 1/2, and a frame that fails is often redone with more range.
    share = 1 / 8 if circuit.name == "Toffoli" else 1 / 2
    channel = tp.AWGN.from_ebn0(2.5, 0.5) if circuit.q == 2 else tp.QarySymmetric(0.06, circuit.q)
    code = tp.design(circuit, round(circuit.length * share), channel, frames=2048)
    count = max(64, 2**21 // circuit.length)
    return seconds(partial(tp.SCDecoder(code).decode, **frames(code, channel, count)[1])) / count


def main():
    header("code", "lengths", "ns per N log2 N")
    for name, family, lengths in GROWTH:
        times = [1e9 * seconds_per_frame(family(n)) / (n * math.log2(n)) for n in lengths]
        row(name, " / ".join(map(str, lengths)), " / ".join(f"{time:.3g}" for time in times))
    header("figure", "measured")
    analysis = "tp.erasure_probabilities(tp.convolutional_polar({}), 0.5, True)"
    for length in (8192, 65_536):
        row(
            f"seconds of exact erasure analysis, N = {length}",
            cold_seconds(analysis.format(length)),
        )
    paper = tp.convolutional_polar(1024)
    code, channel = tp.design(paper, 512, tp.BEC(0.33)), tp.AWGN(0.75)
    decode = tp.SCDecoder(code).decode
    few, many = (frames(code, channel, count)[1]["llr"].astype("f2") for count in (4000, 40_000))
    decode(many)
    ratio = peak_bytes(partial(decode, many)) / peak_bytes(partial(decode, few))
    row("working memory at 10 times the batch", ratio)
