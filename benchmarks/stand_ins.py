"""How well some cheap stand-ins rank codes by the frame errors of a list of 32.

The codes of each size have four circuits. Each circuit has several information sets, from the
best for SC to those that favour distance, with random dynamic frozen inputs. Each stand-in is
judged by its rank correlation with the measured FER, and by the factor by which it misses that FER
after a straight line is fitted to the logs.
"""

import numpy as np
from scipy.stats import entropy, linregress, spearmanr

import tnpolar as tp
from benchmarks.tools import header, row
from tnpolar.analysis.distances import partial_distances
from tnpolar.analysis.genie import Genie
from tnpolar.finding.list_model import ListModel
from tnpolar.finding.list_trials import weighted_errors
from tnpolar.finding.sc_model import fitted_model, least
from tnpolar.finding.word_removal import with_random_sums

# Each size with its Eb/N0, at which the errors are still common enough to measure.
SIZES = {128: 2.5, 256: 2.0, 512: 1.5}
DISTANCE_POWERS = (0, 0.5, 1, 2, 4)
GENIE_FRAMES, TRIAL_FRAMES = 2**13, 2**14


def entropies(circuit, channel):
    """Each input's entropy in bits, given the outputs and the earlier inputs."""
    totals = np.zeros(circuit.length)
    for odds in Genie(circuit, channel).odds(channel, GENIE_FRAMES, np.random.default_rng(0)):
        totals += entropy([odds, np.ones_like(odds)], base=2).sum(axis=(0, 1))
    return totals / GENIE_FRAMES


def running_entropy(entropies, is_info):
    """The peak of Coşkun and Pfister's lower bound on the log of the list size that is needed."""
    level = peak = 0.0
    for each, carries_information in zip(entropies, is_info, strict=True):
        level = level + each if carries_information else max(0, level - (1 - each))
        peak = max(peak, level)
    return peak


def judged_codes(length, ebn0):
    """For each code, the log of its FER, and then each stand-in."""
    k, rng = length // 2, np.random.default_rng(0)
    channel, noisier = (tp.AWGN.from_ebn0(level, 0.5) for level in (ebn0, ebn0 - 1))
    circuits = [tp.depth_breadth(length, depth) for depth in (1, 2)]
    circuits += [tp.load(f"catalogue:{each}_{length}_{k}").circuit for each in ("sc", "list32")]
    sc_model = fitted_model(circuits[:2], channel, rng)
    list_model = ListModel.of(length, k, 32, channel, None).fitted_to(circuits[1], rng)
    for circuit in circuits:
        errors, qualities = sc_model.errors(circuit), list_model.qualities(circuit)
        distances = partial_distances(circuit, np.ones(length, int), np.zeros(length, bool))
        profiles = [entropies(circuit, each) for each in (channel, noisier)]
        info_sets = [least(errors / distances**power, k) for power in DISTANCE_POWERS]
        for is_info in np.unique([*info_sets, list_model.best_inputs(qualities, k)], axis=0):
            code = with_random_sums(circuit, is_info, qualities[0] < 0.9, rng)
            decoder = tp.ListDecoder(code, 32, adaptive=True, doubt=1e-3)
            measured = weighted_errors(decoder, channel, TRIAL_FRAMES, 1704)
            yield (
                np.log(measured.weighted / measured.frames),
                np.log(errors[is_info].sum()),
                *(running_entropy(each, is_info) for each in profiles),
                np.log(list_model.errors(qualities, is_info)),
            )


def main():
    names = "SC's union bound", "running entropy", "the same, at 1 dB less", "the search's"
    header("size: rank correlation, and factor", "codes", "none", *names)
    for length, ebn0 in SIZES.items():
        measured, *stand_ins = np.array(list(judged_codes(length, ebn0))).T
        cells = []
        for values in stand_ins:
            line = linregress(values, measured)
            miss = np.std(measured - line.slope * values)
            cells.append(f"{spearmanr(values, measured).statistic:.2f}, {np.exp(miss):.2f}")
        row(f"({length}, {length // 2}), {ebn0} dB", len(measured), np.exp(measured.std()), *cells)
