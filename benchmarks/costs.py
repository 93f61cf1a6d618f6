"""Fits the search's model of a list's time to measured times, and tells how well the model does.

The fit is to regular circuits and to the first four found codes. The check is on the catalogue's
later circuits, which the fit does not see.
"""

from itertools import product
from statistics import median

import numpy as np
from scipy.optimize import nnls
from scipy.special import logit

import tnpolar as tp
from benchmarks.catalogue import FIRST_SETTINGS
from benchmarks.tools import frames, header, row
from tnpolar.decoding.adaptive import PLAIN_SC
from tnpolar.decoding.swept import settings_of
from tnpolar.finding import costs
from tnpolar.finding.scores import Task
from tnpolar.finding.sketch import circuit_of, sketch_of
from tnpolar.finding.starts import _trimmed
from tnpolar.finding.word_removal import with_random_sums
from tnpolar.finding.wrong_paths import rivals
from tnpolar.simulation.timing import frames_per_second

EBN0 = {128: 2.5, 256: 2.5, 512: 2.0, 1024: 1.5}
SIZES, DOUBTS = (4, 32, 256), (1e-2, 1e-4, 1e-6)


def task_for(decoder, ebn0):
    code = decoder.code
    channel, rng = tp.AWGN.from_ebn0(ebn0, code.rate), np.random.default_rng(0)
    return Task.of(code.length, code.dimension, channel, None, settings_of(decoder), rng)


def speeds_of(decoders, task):
    return frames_per_second(decoders, [task.channel] * len(decoders), 0)


def mask(code):
    return np.isin(np.arange(code.length), code.info)


def code_on(circuit, task):
    profile, rng = task.profile(circuit), np.random.default_rng(0)
    return with_random_sums(circuit, profile.is_info, profile.qualities[0] < 0.9, rng)


def half_rate(length):
    return tp.Code(tp.polar(length), range(length // 2, length))


def fitted_codes(length):
    """The convolutional code comes first."""
    task = task_for(tp.ListDecoder(half_rate(length), 32), EBN0[length])
    regular = [tp.convolutional_polar(length), tp.polar(length), tp.depth_breadth(length, 3)]
    is_info = task.profile(regular[0]).is_info
    trimmed = [circuit_of([_trimmed(each, is_info) for each in sketch_of(c)]) for c in regular[::2]]
    found = [tp.load(f"catalogue:{name}").circuit for name in FIRST_SETTINGS]
    circuits = [*regular, *trimmed, *(each for each in found if each.length == length)]
    return task, [code_on(circuit, task) for circuit in circuits]


def stage(code, size):
    if size == PLAIN_SC:  # With a doubt of 1, no frame goes on.
        return tp.ListDecoder(code, 2, adaptive=True, doubt=1)
    return tp.ListDecoder(code, size)


def counts_of(code):
    """Its products, and the numbers of what each price is paid for."""
    totals = [
        costs.costs_of(code.circuit, mask(code), True, costs.Prices(*prices)).sum()
        for prices in np.eye(4, 3, -1)
    ]
    return [totals[0], *(each - totals[0] for each in totals[1:])]


def shares_in_doubt(code, task):
    """Rows of the terms of `share_in_doubt`, each with the log odds that were measured."""
    born = rivals(task.model.qualities(code.circuit)[0], mask(code)).born
    llr = frames(code, task.channel, 2**22 // code.length)[1]["llr"]
    for size in (1, *SIZES[:2]):
        decoder = tp.ListDecoder(code, size) if size > 1 else tp.SCDecoder(code)
        chances = decoder.trace(llr).error_probability
        for doubt in DOUBTS:
            if 20 <= np.count_nonzero(chances > doubt) < 0.9 * len(llr):
                terms = [1, *np.log([born, size, doubt, task.decoder.list_size])]
                yield [*terms, logit(np.mean(chances > doubt))]


def doubt_weights():
    rows = []
    for (length, ebn0), size in product(EBN0.items(), (8, 32, 256)):
        task = task_for(tp.ListDecoder(half_rate(length), size), ebn0)
        for circuit in (tp.convolutional_polar(length), tp.polar(length)):
            rows += shares_in_doubt(code_on(circuit, task), task)
    return np.linalg.lstsq(np.array(rows)[:, :-1], np.array(rows)[:, -1])[0]


def fit():
    counts, times, stages = [], [], {size: [] for size in (PLAIN_SC, *SIZES)}
    reference = tp.ListDecoder(tp.load("catalogue:list_128"), 32)
    for length in EBN0:
        task, codes = fitted_codes(length)
        for code in codes:
            decoders = {size: stage(code, size) for size in stages}
            unit, *speeds = speeds_of([reference, *decoders.values()], task)
            own = dict(zip(decoders, unit / np.array(speeds), strict=True))
            counts.append(counts_of(code))
            times.append(own[32])
            for size, time in own.items():
                stages[size].append(32 * time / own[32])
    weights = nnls(np.array(counts) / np.array(times)[:, None], np.ones(len(times)))[0]
    header("constant", "fitted now", "in use")
    for name, weight in zip(costs.Prices._fields, weights[1:] / weights[0], strict=True):
        row(f"price of each {name}", weight, getattr(costs.LIST_PRICES, name))
    for size, paths in stages.items():
        row(f"paths that a list of {size or 1} costs", median(paths), costs.stage_paths(size))
    for pair in zip(doubt_weights(), costs.DOUBT_WEIGHTS, strict=True):
        row("weight in the share in doubt", *pair)


def check():
    """Each circuit gets the information set that the search would take for the decoder.

    Each time is relative to the convolutional code of the same size, with the same decoder.
    """
    makers = {
        "list 32": lambda code: tp.ListDecoder(code, 32),
        "adaptive 32": lambda code: tp.ListDecoder(code, 32, adaptive=True),
        "adaptive 256": lambda code: tp.ListDecoder(code, 256, adaptive=True),
    }
    header("code", *(f"{name}: model, measured" for name in makers))
    for entry in tp.catalogue():
        if entry["list_size"] == 1 or entry["name"] in FIRST_SETTINGS:
            continue
        code, cells = tp.load(f"catalogue:{entry['name']}"), []
        for make in makers.values():
            task = task_for(make(code), entry["ebn0_db"])
            circuits = code.circuit, tp.convolutional_polar(code.length)
            pair = [code_on(circuit, task) for circuit in circuits]
            own, usual = speeds_of(list(map(make, pair)), task)
            cells.append(f"{task.cost_of(pair[0]) / task.cost_of(pair[1]):.2f}, {usual / own:.2f}")
        row(entry["name"], *cells)


def main():
    fit()
    check()
