"""Codes as they are used: the cost of a convolution, the time for distances, and error rates."""

import time
from functools import partial

import tnpolar as tp
from benchmarks.tools import frames, header, ratio, row

DECODERS = {
    "SC min-sum": partial(tp.SCDecoder, rule="min-sum"),
    "SC sum-product": tp.SCDecoder,
    "list 8 min-sum": partial(tp.ListDecoder, list_size=8, rule="min-sum"),
    "list 32 sum-product": partial(tp.ListDecoder, list_size=32),
}
CHANNEL = tp.AWGN.from_ebn0(2.5, rate=0.5)


def main():
    reed_muller = tp.design(tp.polar(128), 64, method="distance")
    long = tp.design(tp.polar(1024), 512, method="5g")
    header("a PAC code's speed over the plain one's", *DECODERS)
    for code in (reed_muller, long):
        pair, shares = (code, tp.pac_code(code.circuit, code.info)), []
        for name, make in DECODERS.items():
            count = 2**20 // code.length // (1 if name.startswith("SC") else 16)
            calls = [partial(make(each).decode, **frames(each, CHANNEL, count)[1]) for each in pair]
            shares.append(round(ratio(*calls, 15), 2))
        row(f"({code.length}, {code.dimension})", *shares)
    pac = tp.pac_code(reed_muller.circuit, reed_muller.info)
    header("code", "distance", "words", "exact", "seconds")
    for name, code in {
        "Reed-Muller (128, 64)": reed_muller,
        "PAC (128, 64)": pac,
        "polar (1024, 512), 5G order": long,
    }.items():
        began, found = time.perf_counter(), tp.low_weights(code)
        row(
            name,
            found.distance,
            found.counts[found.distance],
            str(found.exact),
            time.perf_counter() - began,
        )
    header("(128, 64) at 2.5 dB, list 32 min-sum", "FER", "95 % interval")
    codes = {"PAC": pac}
    for circuit in (tp.polar(128), tp.convolutional_polar(128)):
        design = partial(tp.design, circuit, 64, CHANNEL)
        codes[f"{circuit.name}, for SC"] = design()
        codes[f"{circuit.name}, for SC, with CRC6"] = design(crc=tp.CRC("CRC6"))
        codes[f"{circuit.name}, for the list"] = design(list_size=32)
    for name, code in codes.items():
        tally = tp.simulate(tp.ListDecoder(code, 32, "min-sum"), CHANNEL, max_errors=200, seed=1)
        row(name, tally.fer, "{:.2g} to {:.2g}".format(*tally.fer_interval()))
