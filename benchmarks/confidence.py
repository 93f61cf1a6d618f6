"""How well the error probability foretells the error rate, and what an open decoder costs."""

from functools import partial

import numpy as np

import tnpolar as tp
from benchmarks.tools import frames, header, ratio, row

ERRORS, BATCH = 1000, 2000
AT = partial(tp.AWGN.from_ebn0, rate=0.5)


def calibration(decoder, channel, factor=1):
    """The error rate, and the mean estimate over it. The LLRs are multiplied by the `factor`."""
    code, rng, sent, errors, estimated = decoder.code, np.random.default_rng(0), 0, 0, 0.0
    while errors < ERRORS:
        messages = rng.integers(2, size=(BATCH, code.dimension), dtype=np.uint8)
        run = decoder.trace(factor * channel.llr(channel.transmit(code.encode(messages), rng)))
        sent += BATCH
        errors += (run.messages != messages).any(axis=1).sum()
        estimated += run.error_probability.sum()
    return float(f"{errors / sent:.2g}"), f"{estimated / errors:.2f}"


def estimates():
    long, short = (tp.load(f"catalogue:list_{length}") for length in (1024, 128))
    polar = tp.design(tp.polar(1024), 512, AT(2))
    convolutional = tp.design(tp.convolutional_polar(1024), 512, AT(2))
    shortened = tp.nr_code(100, 200)
    sc, min_sum = tp.SCDecoder, partial(tp.SCDecoder, rule="min-sum")
    eight = partial(tp.ListDecoder, list_size=8)
    header("code", "decoder", "Eb/N0", "FER", "mean estimate over FER")
    for name, code, label, make, ebn0, *factor in [
        ("list_1024", long, "SC", sc, 2),
        ("list_1024", long, "SC", sc, 1.5),
        ("list_128", short, "SC", sc, 3),
        ("list_1024", long, "SC, min-sum", min_sum, 1.5),
        ("list_128", short, "SC, int8", partial(min_sum, precision="int8"), 3),
        ("list_128", short, "list of 8", eight, 2),
        ("list_128", short, "list of 8, min-sum", partial(eight, rule="min-sum"), 2),
        ("convolutional", convolutional, "SC", sc, 2),
        ("convolutional", convolutional, "list of 8", eight, 1.5),
        ("polar", polar, "SC", sc, 2),
        ("polar", polar, "SC", sc, 2.5),
        ("polar", polar, "SC, min-sum", min_sum, 2),
        ("polar", polar, "list of 8", eight, 2),
        ("5G (200, 100)", shortened, "list of 8", eight, 2),
        ("list_128", short, "list of 8, LLRs halved", eight, 2, 0.5),
        ("list_128", short, "list of 8, LLRs doubled", eight, 2, 2),
    ]:
        row(name, label, ebn0, *calibration(make(code), AT(ebn0), *factor))


def times():
    code = tp.design(tp.convolutional_polar(1024), 512, AT(2))
    llr = frames(code, AT(2), 1024)[1]["llr"]
    inputs, flip = tp.SCDecoder(code).trace(llr).inputs, np.zeros(llr.shape, dtype=bool)
    flip[:, code.info[0]] = np.arange(len(llr)) % 2
    header("decoder", "trace", "trace, and its llrs", "decode with flip", "bit_llrs")
    for name, decoder in {
        "SC": tp.SCDecoder(code),
        "SC, min-sum": tp.SCDecoder(code, "min-sum"),
        "SC, int8": tp.SCDecoder(code, "min-sum", precision="int8"),
        "list of 8": tp.ListDecoder(code, 8),
    }.items():
        calls = [
            partial(decoder.trace, llr),
            lambda decoder=decoder: decoder.trace(llr).llrs,
            partial(decoder.decode, llr, flip=flip) if name.startswith("SC") else None,
            partial(tp.bit_llrs, code.circuit, llr, inputs) if name == "SC" else None,
        ]
        for call in filter(None, calls):
            call()
        plain = partial(decoder.decode, llr)
        row(name, *(call and round(ratio(call, plain, 15), 1) for call in calls))


def main():
    times()
    estimates()
