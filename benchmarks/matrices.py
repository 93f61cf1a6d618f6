"""Codes that users bring: their error rates, the lists they need, and what they cost."""

import subprocess
import sys
import warnings
from functools import partial

import numpy as np

import tnpolar as tp
from benchmarks.tools import frames, header, ratio, row
from tests import textbook, zoo
from tnpolar.analysis.list_size import working_channel

CHECKS, GENERATOR = tp.Code.from_parity_check, tp.Code.from_generator
RNG = np.random.default_rng(0)


def designed(circuit, k):
    return tp.design(circuit, k, tp.AWGN.from_ebn0(2.0, rate=k / circuit.length))


def extended_bch(m, errors):
    return textbook.extended(textbook.bch(m, errors))


def received(code, channel, count):
    messages, soft = frames(code, channel, count)
    return code.encode(messages), soft["llr"]


def decoded(code, list_size, llr):
    return code.encode(tp.ListDecoder(code, list_size, threads=2).decode(llr))


def error_rates():
    header("code and order", "Eb/N0", "list", "FER as given", "FER reordered", "FER of ML")
    cyclic = extended_bch(6, 5)
    shuffled = RNG.permutation(cyclic, axis=1)
    mixed = RNG.integers(2, size=(40, len(cyclic))) @ shuffled % 2
    for name, checks, ebn0, lists, count in [
        ("eBCH (64, 36), binary", textbook.extended_bch_in_binary_order(6, 5), 3, (8, 64), 400_000),
        ("eBCH (64, 36), cyclic", cyclic, 3, (8, 64), 400_000),
        ("eBCH (64, 36), shuffled", shuffled, 3, (8, 64), 100_000),
        ("eBCH (64, 36), shuffled, rows mixed", mixed, 3, (64,), 10_000),
        ("Golay (24, 12), Turyn's", textbook.golay_in_turyns_order(), 3, (16,), 50_000),
        ("Golay (24, 12), cyclic", textbook.golay_in_cyclic_order(), 3, (16,), 50_000),
        (
            "Hamming (63, 57), shuffled",
            RNG.permutation(textbook.bch(6, 1), axis=1),
            4,
            (16,),
            50_000,
        ),
    ]:
        codes = CHECKS(checks, reorder=False), CHECKS(checks)
        words, llr = received(codes[1], tp.AWGN.from_ebn0(ebn0, rate=codes[1].rate), count)
        least = None
        if len(checks) <= 12:
            best = [textbook.likeliest_by_trellis(checks, part) for part in np.split(llr, 100)]
            least = (np.vstack(best) != words).any(axis=1).mean()
        for size in lists:
            rates = [(decoded(code, size, llr) != words).any(axis=1).mean() for code in codes]
            row(name, ebn0, size, *rates, least)


def needed_list(code):
    """The list that loses 2 % of the frames to a word less likely than the sent one, up to 1024."""
    words, llr = received(code, working_channel(code.length, code.dimension), 1500)
    lost = []
    for size in 2 ** np.arange(11):
        found = decoded(code, int(size), llr)
        lost.append((((found.astype(int) - words) * llr).sum(axis=1) > 0).mean())
        if lost[-1] <= 0.02:
            return 2 ** np.interp(-np.log(0.02), -np.log(np.add(lost, 1e-4)), range(len(lost)))
    return None


def list_sizes():
    fitted = {
        "Golay": CHECKS(textbook.golay_in_turyns_order()),
        "Golay as given": CHECKS(textbook.golay_in_cyclic_order(), reorder=False),
        "Hamming": CHECKS(textbook.bch(6, 1)),
        "Hamming as given": CHECKS(textbook.bch(6, 1), reorder=False),
        **{
            f"eBCH {m} {t}": CHECKS(extended_bch(m, t)) for m, t in [(5, 3), (6, 5), (6, 3), (7, 3)]
        },
        **{
            f"RM {r} {m}": GENERATOR(textbook.reed_muller(r, m))
            for r, m in [(2, 6), (3, 7), (2, 8)]
        },
        "random": CHECKS(RNG.integers(2, size=(16, 32))),
        **{f"polar {n}": designed(tp.polar(n), n // 2) for n in (128, 1024)},
        **{f"convolutional {n}": designed(tp.convolutional_polar(n), n // 2) for n in (256, 1024)},
    }
    others = {
        "BCH": CHECKS(textbook.bch(6, 4)),
        "shortened BCH": CHECKS(textbook.bch(6, 2)[:, :40]),
        "eBCH": CHECKS(extended_bch(7, 2)),
        "Golay 23": GENERATOR(textbook.golay_in_cyclic_order()[:, :23]),
        "RM": GENERATOR(textbook.reed_muller(4, 7)),
        "LDPC": CHECKS(textbook.gallager(30, RNG)),
        "random, high rate": CHECKS(RNG.integers(2, size=(10, 50))),
        "random, low rate": GENERATOR(RNG.integers(2, size=(12, 60))),
        "PAC": tp.pac_code(tp.polar(128), tp.design(tp.polar(128), 64, method="distance").info),
        "polar": designed(tp.polar(512), 384),
        "catalogue": tp.load("catalogue:sc_256_128"),
    }
    for title, codes in [("code in the fit", fitted), ("code that is not", others)]:
        header(title, "length", "dimension", "estimated list", "measured list")
        for name, code in codes.items():
            row(name, code.length, code.dimension, tp.estimate_list_size(code), needed_list(code))


_TIMED = """
import time, warnings, numpy as np, tnpolar as tp
warnings.simplefilter("ignore")
checks = np.unpackbits(np.frombuffer(open(0, "rb").read(), np.uint8)).reshape(-1, 1024)
began = time.perf_counter()
code = tp.Code.from_parity_check(checks)
made = time.perf_counter()
tp.SCDecoder(code).decode(np.ones((64, 1024)))
print(made - began, time.perf_counter() - made)
"""


def waiting():
    header("H at N = 1024, in a new process", "seconds to make", "seconds to compile SC", "ratio")
    for name, checks in {
        "polar": designed(tp.polar(1024), 512).parity_check_matrix(),
        "Reed-Muller": textbook.reed_muller(4, 10),
        "eBCH": extended_bch(10, 20),
        "random": RNG.integers(2, size=(512, 1024)),
    }.items():
        bits = np.packbits(checks).tobytes()
        times = subprocess.check_output([sys.executable, "-c", _TIMED], input=bits).split()
        making, compiling = map(float, times)
        row(name, making, compiling, making / compiling)


def irregular_speed():
    header("beside the convolutional code", "products", "time, nothing frozen", "time, rate 1/2")
    top, channel = zoo.CONVOLUTIONAL, tp.AWGN.from_ebn0(2.0, rate=0.5)
    for name, circuit in {
        "polar": tp.polar(1024),
        "convolutional and polar branch": top.into(tp.convolutional_polar(512), tp.polar(512)),
        "convolutional and bare branch": top.into(tp.convolutional_polar(512), tp.Circuit(512, [])),
        "plain MERA": zoo.mera(1024),
    }.items():
        pair, times = (circuit, tp.convolutional_polar(1024)), []
        for k in (1024, 512):
            calls = [
                partial(tp.SCDecoder(code, "min-sum").decode, **frames(code, channel, 8192)[1])
                for code in (designed(each, k) for each in pair)
            ]
            times.append(ratio(*calls, 15))
        products = [tp.plan_sweep(each).operations for each in pair]
        row(name, products[0] / products[1], *times)


def widths():
    header("rate 1/2", "width for one input of SC", "width of the whole code")
    for family in (tp.polar, tp.convolutional_polar):
        for length in (32, 64, 128, 256):
            code = designed(family(length), length // 2)
            networks = tp.decoder_network(code.circuit, bit=length * 5 // 8), tp.code_network(code)
            row(f"{code.circuit.name} {length}", *(tp.plan(tp.simplify(n)).width for n in networks))


def surface_codes():
    noise = tp.quantum.Pauli.depolarizing(0.1)
    header("surface code's distance", "SC's logical error rate in two passes", "jointly")
    for distance in (3, 5, 7):
        code = tp.quantum.CSSCode.from_checks(*textbook.surface_code(distance))
        decoders = [tp.quantum.Decoder(code, noise, joint=joint) for joint in (False, True)]
        row(distance, *(tp.simulate(each, noise, max_errors=2000).fer for each in decoders))


def main():
    warnings.filterwarnings("ignore", "this code needs a list")
    for part in (waiting, irregular_speed, widths, surface_codes, error_rates, list_sizes):
        part()
