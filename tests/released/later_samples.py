"""A sample of each kind of code, channel, decoder and file that came with d86bcfd."""

import json
import pickle
from argparse import Namespace
from functools import partial

import numpy as np

import tnpolar as tp
from tests import zoo
from tnpolar.cli import channel_specs, code_specs, decoder_specs
from tnpolar.quantum import CSSCode, Pauli

BURSTS = tp.GilbertElliott(0.05, 0.2, 0.01, 0.4)
QUANTUM = CSSCode(tp.polar(16), zero=[0, 1, 2, 4, 8], plus=[7, 11, 13, 14, 15])
TABLE = tp.Table([{"code": "=polar", "fer": 0.25, "frames": 4, "noise": None}])


class Laplace(tp.Channel):
    """A user's own channel, as the manual has it."""

    def __init__(self, noise):
        self.noise = noise

    def transmit(self, codewords, rng):
        return np.random.default_rng(rng).laplace(1.0 - 2.0 * codewords, self.noise)

    def log_likelihoods(self, received):
        return -abs(received[..., None] - [1, -1]) / self.noise


class Wrapper(tp.Channel):
    """A user's own channel whose parameter is no public number."""

    def __init__(self, inner):
        self._inner = inner

    def transmit(self, codewords, rng):
        return self._inner.transmit(codewords, rng)

    def log_likelihoods(self, received):
        return self._inner.log_likelihoods(received)


_search = partial(tp.find_codes, 16, 8, budget=[1], rounds=1, max_frames=300, max_errors=10**6)
SEARCHES = {
    "search": partial(_search, tp.BEC(0.25)),
    "list_search": partial(_search, Wrapper(tp.AWGN(0.8)), partial(tp.ListDecoder, list_size=2)),
}


def codes():
    late = range(9, 16)
    return {
        "placed": tp.Code(zoo.CIRCUITS["placed"], late),
        "matrix": tp.Code(zoo.CIRCUITS["matrix"], [4, 6, 7, 8]),
        "given_tree": tp.Code(zoo.CIRCUITS["given tree"], [3, 5, 6, 7]),
        "ternary": tp.Code(zoo.CIRCUITS["ternary"], [5, 6, 7]),
        "dynamic": tp.Code(tp.polar(16), [7, 9, 11, 13, 14, 15], dynamic={10: [7], 12: [7, 9]}),
        "pac": tp.pac_code(tp.polar(16), late, [1, 0, 1, 1]),
        "punctured": tp.Code(tp.polar(16), [11, 13, 14, 15], sent=range(3, 16)),
        "repeated": tp.Code(tp.polar(8), [5, 6, 7], sent=np.arange(20) % 8),
        "nr": tp.nr_code(18, 48),
    }


def decoders(code):
    made = [tp.SCDecoder(code), tp.ListDecoder(code, 2, "min-sum")]
    if code.circuit.q == 2:
        made.append(tp.SCDecoder(code, "min-sum", precision="int8"))
        made.append(tp.ListDecoder(code, 2, "min-sum", precision="int16", llr_scale=64))
    return made


def values():
    code = codes()["pac"]
    return [
        *(tp.BEC(0.3), tp.QarySymmetric(0.1, 4), tp.Rayleigh(0.7), tp.ISI([1, -0.5], 0.6)),
        *(BURSTS, tp.FiniteStateChannel(BURSTS.law), Pauli(0.1, 0.02, 0.03, erasure=0.1)),
        *(QUANTUM, QUANTUM.distances(), tp.low_weights(code), tp.Estimate(0.5, 0.01), TABLE),
        *(tp.Found(code, 0.5, tp.Tally(9, 2, 3, 7)), tp.Row(tp.SWAP, at=[1, 5])),
    ]


def runs(frames, **options):
    options |= {"max_frames": frames, "max_errors": 10**6}
    simulate, stored = partial(tp.simulate_curves, **options), codes()
    min_sum = partial(tp.SCDecoder, rule="min-sum")
    int8 = partial(min_sum, precision="int8")
    simulate([stored[name] for name in ("placed", "matrix", "dynamic", "pac")], {"ebn0": [2]})
    simulate([stored["punctured"], stored["repeated"], stored["nr"]], {"rayleigh": [4]}, int8)
    simulate(stored["pac"], [Laplace(0.5), Wrapper(tp.BSC(0.1)), tp.DMC([[1, 0], [0.2, 0.8]])])
    simulate(stored["pac"], [BURSTS, tp.FiniteStateChannel(BURSTS.law[::-1])], min_sum)
    simulate(stored["repeated"], {"gilbert:0.05,0.2,0.01": [0.3]})
    simulate(stored["repeated"], {"isi:1,0.5": [3]}, min_sum)
    simulate(tp.polar(16), {"bsc": [0.05]}, length=12)
    noises = [Pauli.depolarizing(0.1), Pauli(x=0.1), Pauli(z=0.1), Pauli(erasure=0.2)]
    noises += [Pauli(0.03, 0.01, 0.001), Pauli(0.008, 0.002, 0.198)]  # The last is independent.
    tp.quantum.simulate_curves(QUANTUM, noises, **options)


def meanings():
    """What each form of name on the command line stands for."""
    families = (
        "polar convolutional convolutional_polar periodic depth-breadth:3,2,periodic nr:18,48"
    )
    channels = "ebn0:2 awgn:2 esn0:-1 sigma:.8 bec:.4 bsc:.1 erasure:.4 symmetric:.1 rayleigh:5"
    channels += " isi:1,-1:4 gilbert:.05,.2,.01,.4 matrix:.9,.1/.2,.8 matrix:.9,.1;.2,.8"
    code = tp.Code(tp.polar(16), range(8, 16), crc=tp.CRC("CRC6"))
    options = Namespace(rule=None, precision="float", llr_scale=None, planner=None, doubt=None)
    found = {name: repr(code_specs.resolve(name, None, None, 16)) for name in families.split()}
    for name in channels.split():
        channel = channel_specs.resolve(name, 0.5, 2)
        found[name] = [type(channel).__name__, channel.transmit([0, 1] * 4, 0).round(4).tolist()]
    for name in ("sc", "list:2", "adaptive:2", "ml"):
        found[name] = repr(decoder_specs.resolve(name, options)(code))
    return found


def record(folder):
    rng, frames, pickled = np.random.default_rng(0), {}, {}
    for name, code in codes().items():
        messages = rng.integers(code.circuit.q, size=(8, code.dimension))
        codewords = code.encode(messages)
        sent = codewords[..., None] == np.arange(code.circuit.q)
        logs = (2.0 * sent + rng.normal(0, 1.2, sent.shape)).round(4)
        code.save(folder / f"{name}.json")
        pickled[name] = code, decoders(code)
        decoded = [each.decode(log_likelihoods=logs) for each in pickled[name][1]]
        frames[name] = [np.array(each).tolist() for each in (messages, codewords, logs, decoded)]
    (folder / "later_frames.json").write_text(json.dumps(frames, separators=(",", ":")) + "\n")
    (folder / "later_decoders.pickle").write_bytes(pickle.dumps(pickled))
    (folder / "later_values.pickle").write_bytes(pickle.dumps(values()))

    noise = Pauli.depolarizing(0.1)
    decoder = tp.quantum.Decoder(QUANTUM, noise, 4, classes=True)
    syndromes = QUANTUM.syndromes(*noise.sample((8, 16), rng)[:2])
    stored = decoder, syndromes, decoder.decode(*syndromes)
    (folder / "quantum_decoder.pickle").write_bytes(pickle.dumps(stored))
    QUANTUM.save(folder / "quantum.json")

    network = tp.simplify(tp.decoder_network(tp.convolutional_polar(16), [1.0] * 16, [0] * 9))
    network.save_shape(folder / "network.json")
    (folder / "network.pickle").write_bytes(pickle.dumps(network))
    TABLE.save(folder / "table.csv")
    TABLE.save(folder / "table.json")
    (folder / "names.json").write_text(json.dumps(meanings()) + "\n")
    runs(300, save=folder / "later_results.csv")
    for name, search in SEARCHES.items():
        search(save=folder / name)
