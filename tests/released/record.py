"""`python -m tests.released.record FOLDER` stores what the checked-out release offers and writes.

Run it once for each release, with a new folder of tests/data/releases. This file has the samples
that every release has, and `later_samples` has those that came with d86bcfd.
"""

import json
import pickle
import sys
from functools import partial
from pathlib import Path

import numpy as np

import tnpolar as tp
from tests import zoo
from tests.released import interface, later_samples

FRAMES = 8


def codes():
    """One of each kind, built from calls that every release has."""
    late, crc = range(7, 16), tp.CRC("CRC6")
    return {
        "polar": tp.design(tp.polar(64), 26, method="5g", crc=crc),
        "systematic": tp.Code(tp.convolutional_polar(16), late, crc=crc, systematic=True),
        "periodic": tp.Code(tp.convolutional_polar(16, "periodic"), late, frozen_values={2: 1}),
        "mixed": tp.Code(zoo.CIRCUITS["mixed"], range(5, 12)),
        "affine": tp.Code(zoo.CIRCUITS["affine"], [3, 5, 6, 7]),
        "toffoli": tp.Code(zoo.toffoli(4), late),
        "gf4": tp.Code(zoo.CIRCUITS["GF(4)"], [2, 3], systematic=True),
        "chain": tp.Code(zoo.chain(10), range(4, 10)),
        "free": tp.Code(zoo.CIRCUITS["free"], [1, 4, 5]),
    }


def decoders(code):
    made = [tp.SCDecoder(code), tp.SCDecoder(code, "min-sum", threads=2)]
    if code.circuit.levels is not None:
        made.append(tp.ListDecoder(code, 4, adaptive=code.crc is not None))
    return made


def network():
    return tp.simplify(tp.decoder_network(tp.convolutional_polar(16), [1.0] * 16, [0] * 9))


def values():
    """What else a user may have pickled."""
    return [
        *(tp.AWGN(0.8), tp.BSC(0.1), tp.QaryErasure(0.2, 3), tp.DMC([[1, 0], [0.5, 0.5]])),
        *(zoo.TOFFOLI, zoo.GF4, tp.CRC("CRC11"), tp.Tally(9, 2, 3, 4), tp.plan(network())),
    ]


def runs(frames, **options):
    """The points of the results file: fixed and redesigned codes, on each kind of channel."""
    simulate = partial(tp.simulate_curves, max_frames=frames, max_errors=10**6, **options)
    stored, both = codes(), [tp.SCDecoder, partial(tp.ListDecoder, list_size=2, rule="min-sum")]
    return [
        *simulate([stored["polar"], stored["systematic"], stored["toffoli"]], {"ebn0": [2]}, both),
        *simulate([stored["affine"], stored["chain"]], {"bsc": [0.05]}),
        *simulate(stored["gf4"], {"symmetric": [0.1]}),
        *simulate(tp.polar(32), {"bec": [0.3]}, tp.ErasureDecoder),
        *simulate([tp.polar(64), tp.convolutional_polar(64)], {"ebn0": [1, 3], "bec": [0.3]}),
    ]


def record(folder):
    folder.mkdir(parents=True)
    sections = (
        f'"{section}": {{\n'
        + ",\n".join(f'  "{name}": {json.dumps(entry)}' for name, entry in entries.items())
        + "\n}"
        for section, entries in interface.describe().items()
    )
    (folder / "interface.json").write_text("{" + ",\n".join(sections) + "}\n")
    rng, frames, pickled = np.random.default_rng(0), {}, {}
    for name, code in codes().items():
        q = code.circuit.q
        messages = rng.integers(q, size=(FRAMES, code.dimension))
        codewords = code.encode(messages)
        sent = codewords[..., None] == np.arange(q)
        logs = (2.0 * sent + rng.normal(0, 1.2, sent.shape)).round(4)
        code.save(folder / f"{name}.json")
        pickled[name] = code, decoders(code)
        decoded = [each.decode(log_likelihoods=logs) for each in pickled[name][1]]
        frames[name] = [np.array(each).tolist() for each in (messages, codewords, logs, decoded)]
    (folder / "frames.json").write_text(json.dumps(frames, separators=(",", ":")) + "\n")
    (folder / "decoders.pickle").write_bytes(pickle.dumps(pickled))
    (folder / "erasure.pickle").write_bytes(pickle.dumps(tp.ErasureDecoder(codes()["polar"])))
    (folder / "values.pickle").write_bytes(pickle.dumps(values()))
    (folder / "sweep.pickle").write_bytes(pickle.dumps(tp.plan_sweep(tp.convolutional_polar(8))))
    tp.plan(network(), "cotengra:greedy").save(folder / "schedule.json")
    runs(300, save=folder / "results.csv")
    later_samples.record(folder)


if __name__ == "__main__":
    record(Path(sys.argv[1]))
