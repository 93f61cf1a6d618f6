"""How time and memory grow with the length and the batch."""

import math
import subprocess
import sys
from functools import partial

import tnpolar as tp
from benchmarks.tools import at_most, frames, header, peak_bytes, row, seconds

TOFFOLI = tp.Gate.from_function(lambda a, b, c: (a ^ (b & c), b, c), 3, name="Toffoli")
FOUR = tp.Gate.linear([[1, 0, 0, 0], [0, 1, 0, 0], [1, 1, 1, 0], [1, 1, 0, 1]], name="G")
COLD = """
import time, tnpolar as tp
tp.SCDecoder(tp.Code(tp.polar(1), [0]))
began = time.perf_counter()
{}
print(time.perf_counter() - began)
"""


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


def cold_seconds(statement):
    """In a new process, so that nothing is cached."""
    command = [sys.executable, "-c", COLD.format(statement)]
    return min(float(subprocess.check_output(command)) for _ in range(3))


def main():
    header("code", "lengths", "ns per N log2 N", "spread", "target")
    for name, family, lengths in GROWTH:
        times = [1e9 * seconds_per_frame(family(n)) / (n * math.log2(n)) for n in lengths]
        spread, listed = max(times) / min(times), " / ".join(f"{time:.3g}" for time in times)
        row(name, " / ".join(map(str, lengths)), listed, spread, at_most(spread, 2))
    header("figure", "measured", "target")
    paper = tp.convolutional_polar(1024)
    usual = seconds_per_frame(paper) / tp.summarize(paper).operations
    for circuit in [
        tp.depth_breadth(1024, 3),
        tp.depth_breadth(729, 2, 3),
        stacked("a 4-wire gate", tp.Row(FOUR, 1), tp.Row(tp.CNOT))(1024),
    ]:
        ratio = seconds_per_frame(circuit) / tp.summarize(circuit).operations / usual
        row(f"time per product over the paper's code: {circuit.name}", ratio, at_most(ratio, 2))
    for name, statement, lengths in [
        (
            "planning and compiling",
            "tp.SCDecoder(tp.Code(tp.convolutional_polar({0}), range({0} // 2, {0})))",
            (1024, 8192),
        ),
        (
            "exact erasure analysis",
            "tp.erasure_probabilities(tp.convolutional_polar({0}), 0.5, True)",
            (8192, 65_536),
        ),
    ]:
        short, long = (cold_seconds(statement.format(length)) for length in lengths)
        label = f"{name}: N = {lengths[1]} ({long:.2f} s) over {lengths[0]}"
        row(label, long / short, at_most(long / short, 12))
    code, channel = tp.design(paper, 512, tp.BEC(0.33)), tp.AWGN(0.75)
    decode = tp.SCDecoder(code).decode
    few, many = (frames(code, channel, count)[1]["llr"].astype("f2") for count in (4000, 40_000))
    decode(many)
    ratio = peak_bytes(partial(decode, many)) / peak_bytes(partial(decode, few))
    row("working memory at 10 times the batch", ratio, at_most(ratio, 1.1))
