"""Quantum codes: a shot's time, the rates of Gong and Renes, and what joint decoding gains."""

from functools import partial

import tnpolar as tp
from benchmarks.tools import frames, header, ratio, row
from tnpolar.quantum import Decoder, Pauli, design

# By length: SC, and a list of 128 by the likeliest error and by the likeliest class.
PUBLISHED = {256: (0.150, 0.066, 0.058), 1024: (0.104, 0.0084, 0.0071)}
NOISE = Pauli.depolarizing(0.09)
DECODERS = {
    "SC": {},
    "SC min-sum": {"rule": "min-sum"},
    "list 8": {"list_size": 8},
    "list 8, by class": {"list_size": 8, "classes": True},
}


def slowdown(code, list_size=1, rule="sum-product", classes=False):
    """The classical code has rate 1/2, on Gaussian noise at 2.5 dB."""
    circuit, gaussian = code.circuit, tp.AWGN.from_ebn0(2.5, 0.5)
    count = 2**22 // circuit.length // list_size
    syndromes = code.syndromes(*NOISE.sample((count, code.length), rng=0)[:2])
    plain = tp.design(circuit, circuit.length // 2, gaussian)
    theirs = tp.ListDecoder(plain, list_size, rule) if list_size > 1 else tp.SCDecoder(plain, rule)
    shots = partial(Decoder(code, NOISE, list_size, rule, classes=classes).decode, *syndromes)
    return ratio(shots, partial(theirs.decode, **frames(plain, gaussian, count)[1]), 11) / 2


def joint_beside_two_passes():
    """The polar code is that of Gong and Renes. The other is designed for each decoder."""
    header("[[1024, 2]] at 15 %", "list", "two passes", "joint", "joint time over two passes")
    noise = Pauli.depolarizing(0.15)
    for family, method in [(tp.polar, "gong-renes"), (tp.convolutional_polar, "reliability")]:
        codes = {joint: design(family(1024), 2, noise, method, joint=joint) for joint in (0, 1)}
        for size in (1, 16):
            decoders = [Decoder(code, noise, size, joint=joint) for joint, code in codes.items()]
            rates = [tp.simulate(each, noise, max_errors=300, workers=2).fer for each in decoders]
            errors = noise.sample((2**12 // size, 1024), rng=0)[:2]
            apart, joint = (
                partial(each.decode, *each.code.syndromes(*errors)) for each in decoders
            )
            row(codes[0].circuit.name, size, *rates, f"{ratio(joint, apart):.1f}")


def main():
    joint_beside_two_passes()
    header("a shot's time over two classical decodings", *DECODERS)
    for circuit in (tp.polar(1024), tp.convolutional_polar(1024)):
        code = design(circuit, 2, NOISE)
        row(circuit.name, *(f"{slowdown(code, **each):.1f}" for each in DECODERS.values()))
    header("N", "decoder", "logical error rate", "95 % interval", "published")
    for length, rates in PUBLISHED.items():
        code, noise = design(tp.polar(length), 2, method="gong-renes"), Pauli(x=0.08)
        for size, classes, rate in zip((1, 128, 128), (False, False, True), rates, strict=True):
            decoder = Decoder(code, noise, size, "min-sum", classes=classes)
            tally = tp.simulate(decoder, noise, max_errors=300, workers=2)
            name = "SC" if size == 1 else "list 128" + ", by class" * classes
            row(length, name, tally.fer, "{:.2g} to {:.2g}".format(*tally.fer_interval()), rate)
