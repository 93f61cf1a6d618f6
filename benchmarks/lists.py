"""Three codes under CRC-aided list decoding, and SC against maximum likelihood on erasures."""

import math
from functools import partial

import numpy as np
from matplotlib.figure import Figure

import tnpolar as tp
from benchmarks.tools import header, row

SETTINGS = {
    128: ("CRC6", [1.5, 2, 2.5, 3]),
    256: ("CRC11", [1, 1.5, 2, 2.5]),
    1024: ("CRC16", [1, 1.25, 1.5, 1.75]),
}


def normal_approximation(length, k, ebn0):
    return tp.normal_approximation(tp.AWGN.from_ebn0(ebn0, k / length), length, k)


def interval(point):
    return f"{point['fer']:.2g} ({point['fer_low']:.2g} to {point['fer_high']:.2g})"


def main():
    figure = Figure((12, 4), layout="constrained")
    header("N", "CRC", "Eb/N0", "code", "FER at list size 8", "products per path")
    for ax, (length, (crc, levels)) in zip(figure.subplots(1, 3), SETTINGS.items(), strict=True):
        design = partial(
            tp.design, k=length // 2, channel=tp.AWGN.from_ebn0(levels[-1], 0.5), crc=tp.CRC(crc)
        )
        codes = [
            design(tp.polar(length), method="5g"),
            design(tp.convolutional_polar(length)),
            design(tp.depth_breadth(length, 3)),
        ]
        table = tp.simulate_curves(codes, {"ebn0": levels}, tp.ListDecoder, max_frames=200_000)
        fine = np.linspace(levels[0], levels[-1], 20)
        limit = partial(normal_approximation, length, length // 2)
        ax.plot(fine, list(map(limit, fine)), ":", color="black", label="normal approximation")
        tp.plot.waterfall(table, ax)
        ax.set_xlim(levels[0] - 0.1, levels[-1] + 0.1)
        ax.get_legend().remove()
        ax.legend(*(entries[:-1] for entries in ax.get_legend_handles_labels()), fontsize=8)
        for code, point in zip(codes, table[len(levels) - 1 :: len(levels)], strict=True):
            cost = tp.summarize(code.circuit).operations
            row(length, crc, levels[-1], code.circuit.name, interval(point), cost)
        row(length, None, levels[-1], "normal approximation", limit(levels[-1]), None)
    figure.savefig("docs/images/lists.png", dpi=80)
    erasures()


def erasures():
    codes, levels = [tp.polar(256), tp.convolutional_polar(256)], np.arange(28, 51, 2) / 100
    table = tp.simulate_curves(
        codes, {"bec": levels}, [tp.SCDecoder, tp.ErasureDecoder], max_frames=50_000
    )
    tp.plot.waterfall(table).savefig("docs/images/erasure_ml.png", dpi=100)
    header("code", "decoder", "erasure probability at FER 0.01")
    for curve in dict.fromkeys(point["curve"] for point in table):
        points = [point for point in table if point["curve"] == curve and point["fer"]]
        logs, noise = (
            np.log([point["fer"] for point in points]),
            [point["noise"] for point in points],
        )
        row(points[0]["code"], points[0]["decoder"], float(np.interp(math.log(0.01), logs, noise)))
