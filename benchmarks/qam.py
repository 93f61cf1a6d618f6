"""QAM: error rates and speeds, demapped jointly and bit by bit; and estimates beside counts."""

import warnings
from functools import partial
from statistics import mean

import tnpolar as tp
from benchmarks.tools import header, ratio, row

# Eb/N0 for each order.
POINTS = {16: 4.5, 64: 7.0, 256: 9.5}
NEVER = 10**9


def simulation(circuit, channel):
    decoder = tp.SCDecoder(tp.design(circuit, 512, channel))
    fer = tp.simulate(decoder, channel, max_errors=1000).fer
    return fer, partial(tp.simulate, decoder, channel, 2**14, NEVER)


def rates_and_speeds():
    header("circuit", "points", "Eb/N0", "FER, joint", "bit by bit", "speed, joint", "bit by bit")
    for circuit in (tp.polar(1024), tp.convolutional_polar(1024)):
        bpsk = simulation(circuit, tp.AWGN.from_ebn0(2.5, 0.5))[1]
        for order, ebn0 in POINTS.items():
            channels = [tp.QAM.from_ebn0(ebn0, 0.5, order, joint=each) for each in (True, False)]
            rates, runs = zip(*(simulation(circuit, each) for each in channels), strict=True)
            row(circuit.name, order, ebn0, *rates, *(f"{ratio(bpsk, run):.2f}" for run in runs))


def estimates_beside_counts():
    header("polar (128, 64)", "counted, 95 % interval", "mean of ten estimates")
    for order, ebn0, joint in [(16, 7.8, True), (16, 7.8, False), (64, 12, True)]:
        channel = tp.QAM.from_ebn0(ebn0, 0.5, order, joint=joint)
        decoder = tp.SCDecoder(tp.design(tp.polar(128), 64, channel))
        interval = tp.simulate(decoder, channel, NEVER, 300, workers=2).fer_interval()
        estimates = [tp.estimate_fer(decoder, channel, seed=seed).fer for seed in range(10)]
        name = f"{order}-QAM at {ebn0} dB" + ", bit by bit" * (not joint)
        row(name, "{:.1e} to {:.1e}".format(*interval), f"{mean(estimates):.1e}")


def main():
    # 64-QAM warns of its tree, and each estimate of its doubt.
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        rates_and_speeds()
        estimates_beside_counts()
