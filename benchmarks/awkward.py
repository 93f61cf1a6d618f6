"""What unusual soft values cost, over the time for true LLRs at 2.5 dB."""

from functools import partial

import numpy as np

import tnpolar as tp
from benchmarks.speed import CHANNEL, code_of
from benchmarks.tools import header, ratio, row


def inputs(code, count):
    rng = np.random.default_rng(0)
    words = code.encode(rng.integers(2, size=(count, code.dimension)))
    samples = CHANNEL.transmit(words, rng)
    llr = CHANNEL.llr(samples)
    return {
        "true": llr,
        **{f"LLRs x {scale:g}": scale * llr for scale in (3, 10, 100, 1e4, 0.1)},
        "received samples": samples,
        "a tenth known": np.where(np.arange(1024) < 922, llr, np.inf * (1.0 - 2.0 * words)),
        **{
            f"{type(each).__name__}({each.p})": each.llr(each.transmit(words, rng))
            for each in (tp.BSC(0.05), tp.BSC(0.08), tp.BEC(0.33), tp.BEC(0.46))
        },
    }


def main():
    columns = {}
    for family in ("polar", "convolutional"):
        for kind, size in [("SC", 1), ("list", 8)]:
            code = code_of(family, size > 1)
            given = {name: llr.astype("f4") for name, llr in inputs(code, 2048 // size).items()}
            for rule in ("min-sum", "sum-product"):
                decoder = (
                    tp.SCDecoder(code, rule) if size == 1 else tp.ListDecoder(code, size, rule)
                )
                usual, *others = (partial(decoder.decode, llr) for llr in given.values())
                columns[f"{family} {kind} {rule}"] = [round(ratio(o, usual, 5), 1) for o in others]
    header("input", *columns)
    for cells in zip(list(given)[1:], *columns.values(), strict=True):
        row(*cells)
