"""Timing, test frames and Markdown rows. Times drift, so only ratios within a run count."""

import gc
import time
import tracemalloc
from statistics import median

import numpy as np

from tnpolar.base.table import cell


def seconds(call, repeats=5):
    """The shortest of several runs."""
    times = []
    for _ in range(repeats):
        gc.collect()
        began = time.perf_counter()
        call()
        times.append(time.perf_counter() - began)
    return min(times)


def peak_bytes(call):
    """The most memory that a call holds beyond its result."""
    tracemalloc.start()
    result = call()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak - getattr(result, "nbytes", 0)


def frames(code, channel, count):
    """Random messages, and the keyword argument of `decode` for what is received."""
    rng = np.random.default_rng(0)
    messages = rng.integers(code.circuit.q, size=(count, code.dimension), dtype=np.uint8)
    received = channel.transmit(code.encode(messages), rng)
    if channel.q == 2:
        return messages, {"llr": channel.llr(received).astype(np.float32)}
    return messages, {"log_likelihoods": channel.log_likelihoods(received)}


def rounded(value):
    return round(float(f"{value:.3g}"))


def header(*names):
    print()
    row(*names)
    row(*["---"] * len(names))


def row(*values):
    print("| " + " | ".join(map(cell, values)) + " |", flush=True)


def ratio(first, second, rounds=7):
    """The first call's time over the second's: the median of rounds in which both are timed."""
    return median(seconds(first, 1) / seconds(second, 1) for _ in range(rounds))
