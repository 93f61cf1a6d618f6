"""How often the intervals of `estimate_fer` hold the truth, and what its estimates cost."""

import time
import warnings
from contextlib import nullcontext
from functools import partial
from unittest import mock

import numpy as np

import tnpolar as tp
from benchmarks.tools import header, rounded, row
from tests.exact_rates import CASES
from tnpolar.simulation.splitting import run
from tnpolar.simulation.splitting.guard import Guard

AT = partial(tp.AWGN.from_ebn0, rate=0.5)
SEEDS, PLAIN_ERRORS = 40, 200


def without_words():
    """Splitting alone, as for a code whose low-weight words cannot be found."""
    warnings.filterwarnings("ignore", ".*no low-weight words")
    return mock.patch.object(run, "guard_of", return_value=Guard())


def held(estimates, truth):
    share = np.mean([each.interval[0] <= truth <= each.interval[1] for each in estimates])
    return f"{100 * share:.0f} %"


def exact_codes():
    header("code, channel", "1e-6", "1e-12", "1e-12, with no words")
    for name, case in CASES.items():
        shares = []
        for fer, setting in [(1e-6, nullcontext), (1e-12, nullcontext), (1e-12, without_words)]:
            estimate = partial(tp.estimate_fer, case.decoder(), case.channel_with(fer), 0.3)
            with setting():
                shares.append(held([estimate(seed=seed) for seed in range(SEEDS)], fer))
        row(name, *shares)


def convolutional():
    return tp.SCDecoder(tp.design(tp.convolutional_polar(256), 128, AT(4.5)), "min-sum")


def timed(decoder, channel, **options):
    began = time.perf_counter()
    estimate = tp.estimate_fer(decoder, channel, **options)
    return estimate, time.perf_counter() - began


def beside_counting():
    """Counting to 20 % takes 106 errors."""
    decoder = convolutional()
    header("channel", "counted", "estimated", "decodings", "times fewer than counting")
    for channel in (AT(4.5), tp.Rayleigh.from_ebn0(7.5, 0.5), tp.BSC(0.02), tp.BEC(0.21)):
        tally = tp.simulate(decoder, channel, 10**9, PLAIN_ERRORS)
        estimates = [timed(decoder, channel, seed=seed)[0] for seed in range(10)]
        decodings = np.median([each.decodings for each in estimates])
        counted = "{:.2g} to {:.2g}".format(*tally.fer_interval())
        mean = np.mean([each.fer for each in estimates])
        row(repr(channel), counted, mean, rounded(decodings), rounded(106 / tally.fer / decodings))


def budgets():
    """The truth is taken from a long run, to 6 %."""
    decoder = convolutional()
    truth = timed(decoder, AT(6.5), relative_error=0.06, seed=10**6, max_decodings=10**9)[0]
    print(f"\n{truth}")
    header("max_decodings", "holds the truth", "relative error", "decodings", "most", "seconds")
    for budget in (10**5, 10**6, 10**8):
        options = {"relative_error": 0.3, "max_decodings": budget}
        runs = [timed(decoder, AT(6.5), seed=seed, **options) for seed in range(SEEDS // 2)]
        estimates, times = zip(*runs, strict=True)
        decodings = [each.decodings for each in estimates]
        error = np.median([each.relative_error for each in estimates])
        spent = rounded(np.median(decodings)), rounded(max(decodings))
        row(budget, held(estimates, truth.fer), error, *spent, np.median(times))


def floor():
    code = tp.load("catalogue:list_1024")
    estimate, seconds = timed(tp.ListDecoder(code, 32), AT(2.5))
    bound = tp.low_weights(code, paths=256).union_bound(AT(2.5))
    print(f"\nlist_1024, list of 32, 2.5 dB: {estimate} in {seconds:.0f} s")
    print(f"The union bound of its lightest words is {bound:.2g}.")
    header("Eb/N0", "FER", "from", "to")
    for point in estimate.curve:
        row(point["ebn0_db"], point["fer"], point["fer_low"], point["fer_high"])


def main():
    exact_codes()
    beside_counting()
    budgets()
    floor()
