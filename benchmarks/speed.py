"""Decoder speed at (1024, 512) and 2.5 dB, beside an earlier commit."""

from functools import cache
from typing import NamedTuple

import numpy as np

import tnpolar as tp
from benchmarks.tools import frames, header, rounded, row
from benchmarks.turns import builds, decide_alike, speed_up

CHANNEL = tp.AWGN.from_ebn0(2.5, rate=0.5)
SIMULATE = f"tp.simulate(decoder, tp.AWGN({CHANNEL.sigma}), {{}}, 10**9)"


class Case(NamedTuple):
    family: str
    rule: str = "min-sum"
    size: int = 1
    precision: str = "float"
    form: str = ""

    @property
    def name(self):
        kind = "SC" if self.size == 1 else f"list {self.size}"
        words = kind, self.rule if self.precision == "float" else self.precision
        return " ".join(words) + f", {self.form}" * bool(self.form)

    @property
    def decoder(self):
        kind = "SCDecoder(code" if self.size == 1 else f"ListDecoder(code, {self.size}"
        more = "" if self.precision == "float" else f", precision={self.precision!r}"
        return f"tp.{kind}, {self.rule!r}{more})"


def sc_cases(family):
    yield Case(family, precision="int8", form="from int8")
    yield from (Case(family, precision=name) for name in ("int8", "int16"))
    yield from (Case(family, rule) for rule in ("min-sum", "sum-product"))


CASES = [
    *sc_cases("polar"),
    Case("polar", form="systematic"),
    *(Case("polar", rule, form="one frame a call") for rule in ("min-sum", "sum-product")),
    *(Case("polar", precision=name, form="in simulate") for name in ("float", "int8")),
    *(Case("polar", size=size) for size in (2, 4, 8, 32)),
    *(Case("polar", size=8, precision="int8"), Case("polar", "sum-product", 8)),
    *sc_cases("convolutional"),
    Case("convolutional", form="one frame a call"),
    *(Case("convolutional", rule, 8) for rule in ("min-sum", "sum-product")),
    Case("convolutional", size=8, precision="int8"),
]


@cache
def code_of(family, has_crc, systematic=False):
    circuit = tp.polar(1024) if family == "polar" else tp.convolutional_polar(1024)
    method, crc = "5g" if family == "polar" else "auto", tp.CRC("CRC16") if has_crc else None
    return tp.design(circuit, 512, CHANNEL, method=method, crc=crc, systematic=systematic)


def measure(case, pair):
    """Our frames per second, how many times the other build's that is, and if both decide alike."""
    code = code_of(case.family, case.size > 1, case.form == "systematic")
    count = {"in simulate": 32_768, "one frame a call": 64}.get(case.form, 2048 // case.size)
    llr = frames(code, CHANNEL, count)[1]["llr"]
    call = {
        "in simulate": SIMULATE.format(count),
        "one frame a call": "[decoder.decode(frame) for frame in soft['llr']]",
    }.get(case.form, "decoder.decode(**soft)")
    if case.form == "from int8":
        llr = np.rint(2 * llr).clip(-31, 31).astype(np.int8)
    for build in pair:
        build.decode(code, {"llr": llr}, case.decoder, call)
    time, gain = speed_up(*pair)
    return rounded(count / time), gain, decide_alike(*pair)


def main(commit):
    header("code", "decoder", "frames/s", f"over {commit}", "decisions")
    with builds(commit) as pair:
        for case in CASES:
            row(case.family, case.name, *measure(case, pair))
