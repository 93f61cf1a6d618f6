"""No run takes another's counts, and the points of one sweep make one curve."""

import pickle
import threading
from dataclasses import dataclass

import numpy as np
import pytest

import tnpolar as tp
from tnpolar.base.subclasses import own_attributes
from tnpolar.quantum import CSSCode, Pauli

CODE = tp.Code(tp.polar(16), [7, 9, 10, 11, 12, 13, 14, 15])
QUANTUM = CSSCode(tp.polar(16), zero=[0, 1, 2, 4, 8], plus=[7, 11, 13, 14, 15])
NOISE, BURSTS = tp.AWGN(0.7), (0.05, 0.2, 0.01, 0.2)

pytestmark = pytest.mark.usefixtures("_quick_compiling")


class Flipping(tp.SCDecoder):
    """It gets so many of the first bits wrong."""

    def __init__(self, code, count):
        super().__init__(code)
        self._mask, self._lock = np.arange(code.dimension) < count, threading.Lock()

    def decode(self, *given, **named):
        return super().decode(*given, **named) ^ self._mask


class Scaling(tp.ListDecoder):
    def __init__(self, code, factor):
        super().__init__(code, 2)
        self.factor = factor

    def decode(self, llr):
        return super().decode(llr + self.factor)


class Echo(tp.ISI):
    def __init__(self, gain):
        super().__init__([1, 0.5], 0.6)
        vars(self)["gain"] = gain

    def transmit(self, codewords, rng):
        return super().transmit(codewords, rng) + self.gain


@dataclass(frozen=True)
class Stuck(tp.GilbertElliott):
    count: int = 0

    def transmit(self, codewords, rng):
        return super().transmit(codewords, rng) * (np.arange(16) >= self.count)


class LateFault(tp.Channel):
    """What it does to a word of 16 bits does not show in a sample of longer ones."""

    def __init__(self, places):
        self.places = places

    def transmit(self, codewords, rng):
        received = NOISE.transmit(codewords, rng)
        received[..., self.places] *= -1 if received.shape[-1] == 16 else 1
        return received

    def log_likelihoods(self, received):
        return NOISE.log_likelihoods(received)


class Doubled(Pauli):
    def __init__(self, times):
        super().__init__(0.02, 0.02, 0.02)
        vars(self)["times"] = times

    def sample(self, shape, rng):
        return Pauli.depolarizing(0.06 * self.times).sample(shape, rng)


class Lazy(tp.quantum.Decoder):
    def __init__(self, side):
        super().__init__(QUANTUM, Pauli.depolarizing(0.06))
        self.side = side

    def decode(self, *given, **named):
        found = super().decode(*given, **named)
        found[self.side][:] = 0
        return found


def with_closure(shift):
    class Shifted(tp.SCDecoder):
        def decode(self, llr):
            return super().decode(llr + shift)

    return Shifted(CODE)


def with_source(shift):
    """As when a notebook's cell is edited and run again."""
    names = {"tp": tp, "__name__": "__main__"}
    method = f"def decode(self, llr): return super().decode(llr + {shift})"
    exec(f"class Mine(tp.SCDecoder):\n {method}", names)
    return names["Mine"](CODE)


def with_attribute(shift):
    decoder = tp.SCDecoder(CODE)
    decoder.decode = lambda llr: tp.SCDecoder.decode(decoder, llr + shift)
    return decoder


def with_own_llr(shift):
    class Biased(tp.AWGN):
        def llr(self, received):
            return super().llr(received) + shift

    return Biased(0.7)


def quantum(noise):
    return tp.quantum.Decoder(QUANTUM, noise), noise


def plain(channel):
    return tp.SCDecoder(CODE), channel


RUNS = {
    "SC": (lambda: plain(NOISE), lambda n: (Flipping(CODE, n), NOISE)),
    "list": (lambda: (tp.ListDecoder(CODE, 2), NOISE), lambda n: (Scaling(CODE, n), NOISE)),
    "closure": (lambda: plain(NOISE), lambda n: (with_closure(n), NOISE)),
    "edited": (lambda: plain(NOISE), lambda n: (with_source(n), NOISE)),
    "attribute": (lambda: plain(NOISE), lambda n: (with_attribute(n), NOISE)),
    "llr": (lambda: plain(NOISE), lambda n: plain(with_own_llr(n))),
    "ISI": (lambda: plain(tp.ISI([1, 0.5], 0.6)), lambda n: plain(Echo(n / 2))),
    "bursts": (lambda: plain(tp.GilbertElliott(*BURSTS)), lambda n: plain(Stuck(*BURSTS, 2 * n))),
    "unseen": (lambda: plain(LateFault([])), lambda n: plain(LateFault(list(range(n))))),
    "Pauli": (lambda: quantum(Pauli.depolarizing(0.06)), lambda n: quantum(Doubled(n + 1))),
    "quantum": (
        lambda: quantum(Pauli.depolarizing(0.06)),
        lambda n: (Lazy(n - 1), Pauli.depolarizing(0.06)),
    ),
}


@pytest.mark.parametrize(("parent", "own"), RUNS.values(), ids=RUNS)
def test_a_subclass_gets_its_own_counts_for_each_parameter_and_resumes(parent, own):
    makers = [parent, lambda: own(1), lambda: own(2)]
    alone = [tp.simulate(*make(), 500, 500) for make in makers]
    assert len(set(alone)) == 3
    for _ in range(2):
        assert [tp.simulate(*make(), 500, 500, save="runs.csv") for make in makers] == alone
    assert [row["frames"] for row in tp.read_results("runs.csv")] == [500] * 3


def test_a_subclass_that_changes_nothing_goes_on_with_its_parents_run():
    class Named(tp.SCDecoder):
        def __repr__(self):
            return "mine"

    tp.simulate(tp.SCDecoder(CODE), NOISE, 100, save="runs.csv")
    tp.simulate(Named(CODE), NOISE, 200, save="runs.csv")
    assert [row["frames"] for row in tp.read_results("runs.csv")] == [200]


def test_only_a_lock_may_be_unreadable():
    class Block:
        def __reduce_ex__(self, protocol):
            raise TypeError

        __slots__ = ()

    decoder = Flipping(CODE, 1)
    decoder.source = Block()
    with pytest.raises(ValueError, match="holds a Block"):
        tp.simulate(decoder, NOISE, 10, save="runs.csv")


def test_a_subclass_that_cannot_be_told_apart_runs_but_is_not_saved():
    decoder = Flipping(CODE, 1)
    decoder.source = (n for n in range(3))
    assert tp.simulate(decoder, tp.BEC(0), 10).fer == 1
    with pytest.raises(ValueError, match="holds a generator"):
        tp.simulate(decoder, NOISE, 10, save="runs.csv")


def test_a_subclass_is_pickled_whole_as_a_cluster_needs():
    llr, syndromes = np.full(16, -1.0), QUANTUM.syndromes(*[np.eye(16)[3]] * 2)
    assert not pickle.loads(pickle.dumps(Scaling(CODE, 2))).decode(llr).any()
    x, z = pickle.loads(pickle.dumps(Lazy(0))).decode(*syndromes)
    assert (x.sum(), z.sum()) == (0, 1)


def test_our_own_classes_declare_all_their_attributes():
    decoders = [tp.SCDecoder(CODE), tp.ListDecoder(CODE, 2), tp.ErasureDecoder(CODE)]
    bursts = tp.GilbertElliott(*BURSTS)
    channels = [NOISE, tp.BSC(0.1), tp.DMC(np.eye(2)), tp.ISI([1, 1], 1), bursts]
    others = [tp.FiniteStateChannel(bursts.law), *quantum(Pauli(x=0.1)), CODE, QUANTUM]
    assert [own_attributes(each) for each in decoders + channels + others] == [{}] * 13


def test_equal_channels_of_a_subclass_have_their_own_capacities():
    assert Echo(0).capacity > Echo(1).capacity + 0.1


def test_min_sum_through_copies_gets_a_new_key_only_where_its_decisions_changed():
    """The keys are those that release d86bcfd wrote."""
    code = tp.Code(tp.polar(2), [1], sent=[0, 0, 0, 1, 1, 1])
    for channel in (tp.GilbertElliott(*BURSTS), tp.ISI([1, 0.5], 1)):
        for rule in ("sum-product", "min-sum"):
            tp.simulate(tp.SCDecoder(code, rule), channel, 10, save="runs.csv")
    keys = np.loadtxt("runs.csv", str, delimiter=",", skiprows=1, usecols=1).tolist()
    released = ["k1d1a94fa6c86c555", "kacfe328779d78fbb", "kb923210bfe932006", "ke2e0c16550a4d0d8"]
    assert [new == old for new, old in zip(keys, released, strict=True)] == [
        True,
        False,
        True,
        True,
    ]


def curves(table):
    panels = tp.plot.waterfall(table).axes
    return [sum(line.get_gid() == "series" for line in panel.lines) for panel in panels]


class Laplace(tp.Channel):
    def __init__(self, noise, gain):
        self.noise, self.gain, self.variance = noise, gain, 2 * noise**2

    def transmit(self, codewords, rng):
        return np.random.default_rng(rng).laplace(self.gain * (1.0 - 2.0 * codewords), self.noise)

    def log_likelihoods(self, received):
        return -abs(received[..., None] - [self.gain, -self.gain]) / self.noise


def test_a_list_of_channels_makes_the_curves_that_its_named_form_does():
    listed = [tp.GilbertElliott(a, 4 * a, 0.01, p) for a in (0.01, 0.05) for p in (0.2, 0.4)]
    named = {f"gilbert:{a},{4 * a},0.01": [0.2, 0.4] for a in (0.01, 0.05)}
    first, second = (tp.simulate_curves(CODE, each, max_frames=50) for each in (listed, named))
    assert [row["channel"] for row in first] == [row["channel"] for row in second]
    assert curves(first) == [1, 1]


@pytest.mark.parametrize(
    ("channels", "expected"),
    [
        ([tp.GilbertElliott(0.05, 0.2, p, 0.4) for p in (0.01, 0.02, 0.03)], [1]),
        ([tp.GilbertElliott(0.05, 0.2, p, 10 * p) for p in (0.01, 0.02, 0.03)], [1]),
        ([Laplace(noise, gain) for noise in (0.5, 0.6) for gain in (1, 2)], [1, 1]),
        ([Echo(0.1), Echo(0.2)], [1, 1]),
    ],
)
def test_each_sweep_of_one_parameter_is_one_curve(channels, expected):
    assert curves(tp.simulate_curves(CODE, channels, max_frames=50)) == expected


@pytest.mark.parametrize(
    "make",
    [
        lambda p: Pauli(x=p),
        lambda p: Pauli(erasure=p),
        lambda p: Pauli(x=p, y=p),
        lambda p: Pauli(p * (1 - p), p * p, p * (1 - p)),
        lambda p: Pauli(p * (1 - p / 2), p * p / 2, p / 2 * (1 - p)),
        lambda p: Pauli(x=p, z=0.05),
        lambda p: Pauli(x=0.01, erasure=p),
        lambda p: Pauli(x=p, z=p * p),
    ],
)
def test_a_quantum_sweep_is_one_panel_and_one_curve(make):
    channels = list(map(make, (0, 0.02, 0.05, 0.1)))
    table = tp.quantum.simulate_curves(QUANTUM, channels, max_frames=50, save="runs.csv")
    assert curves(table) == curves(tp.read_results("runs.csv")) == [1]


def test_single_quantum_runs_from_no_noise_are_one_curve():
    for p in (0, 0.05, 0.1):
        tp.simulate(*quantum(Pauli(z=p)), 50, save="runs.csv")
    assert curves(tp.read_results("runs.csv")) == [1]
