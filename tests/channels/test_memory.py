"""Channels with memory, fading, and a user's own: what they sample, and what they say of it."""

import itertools
import pickle
from dataclasses import dataclass

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.stats import norm

import tnpolar as tp

BURSTS = tp.GilbertElliott(0.05, 0.2, 0.01, 0.4)
# Each bit goes into a box that holds one, and either comes out.
TRAPDOOR = np.zeros((2, 2, 2, 2))
for sent, held in itertools.product(range(2), repeat=2):
    TRAPDOOR[sent, held, held, sent] += 0.5
    TRAPDOOR[sent, held, sent, held] += 0.5
TERNARY = tp.FiniteStateChannel(
    np.random.default_rng(0).dirichlet([1] * 3, (3, 3)),
    np.random.default_rng(1).dirichlet([1] * 4, (3, 3)),
    start=[0.2, 0, 0.8],
)


@dataclass
class Noisy(tp.Channel):
    """AWGN, as a user would write it. It cannot be hashed."""

    noise: float

    def transmit(self, codewords, rng):
        return np.random.default_rng(rng).normal(1.0 - 2.0 * codewords, self.noise)

    def log_likelihoods(self, received):
        return -((received[..., None] - [1, -1]) ** 2) / (2 * self.noise**2)


class Shifting(tp.Channel):
    """Its one setting is hidden."""

    q = 3

    def __init__(self, p):
        self._p = p

    def transmit(self, codewords, rng):
        return (codewords + (rng.random(codewords.shape) < self._p)) % 3

    def log_likelihoods(self, received):
        return np.array([np.log(1 - self._p), np.log(self._p), -np.inf])[
            (received[..., None] - np.arange(3, dtype=int)) % 3
        ]


def chance(channel, word, received):
    links = np.exp(channel.log_transitions(received))[range(len(word)), word]
    return np.linalg.multi_dot([np.ones(channel.states), *links, np.ones(channel.states)])


@pytest.mark.parametrize(
    ("channel", "rate"),
    [
        (tp.GilbertElliott(0.1, 0.1, 0, 0.5), 0.2802246),
        (BURSTS, 0.6128839),
        (tp.ISI(np.array([1, -1]) / 2**0.5, 10**-0.041), 0.499),
        (tp.ISI([2], 1.6), tp.AWGN(0.8).capacity),
        (tp.FiniteStateChannel([[1]], [tp.BSC(0.11).matrix]), 0.500084),
    ],
    ids=repr,
)
def test_information_rates_are_the_known_ones(channel, rate):
    value, error = channel.information_rate(2**19)
    assert abs(value - rate) < 3 * error + 0.001 * (rate == 0.499)
    assert error < 0.003


@pytest.mark.parametrize("channel", [BURSTS, tp.FiniteStateChannel(TRAPDOOR), TERNARY], ids=repr)
def test_outputs_come_as_often_as_the_transitions_say(channel):
    word, outputs, count = [1, 0, 0, 1, 1][: 7 - channel.q], 2 * channel.q - 2, 200_000
    received = channel.transmit(np.tile(word, (count, 1)), rng=0)
    seen = np.bincount(
        received @ outputs ** np.arange(len(word))[::-1], minlength=outputs ** len(word)
    )
    chances = [
        chance(channel, word, each) for each in itertools.product(range(outputs), repeat=len(word))
    ]
    assert sum(chances) == pytest.approx(1)
    assert (abs(seen - count * np.array(chances)) <= 4.5 * np.sqrt(count * np.array(chances))).all()


def test_a_gilbert_elliott_channel_by_hand():
    good, bad = 0.8 * 0.01, 0.2 * 0.4
    expected = good * (0.95 * 0.99 + 0.05 * 0.6) + bad * (0.2 * 0.99 + 0.8 * 0.6)
    assert chance(BURSTS, [0, 1], [1, 1]) == pytest.approx(expected)
    twin = tp.FiniteStateChannel(
        [[0.95, 0.05], [0.2, 0.8]], [tp.BSC(0.01).matrix, tp.BSC(0.4).matrix]
    )
    np.testing.assert_allclose(twin.log_transitions([1, 0, 1]), BURSTS.log_transitions([1, 0, 1]))
    assert chance(BURSTS, [0, 1], np.ma.array([1, 1], mask=[0, 1])) == pytest.approx(BURSTS.p)


def test_interference_is_a_convolution_after_unknown_bits():
    taps, word, received = [0.5, -1, 0.25], [1, 0, 0, 1], np.array([0.3, -1.2, 0.1, 2])
    means = [
        np.convolve(1 - 2 * np.array([*earlier, *word]), taps, "valid")
        for earlier in itertools.product(range(2), repeat=2)
    ]
    expected = norm.pdf(received, means, 0.7).prod(axis=1).mean()
    assert chance(tp.ISI(taps, 0.7), word, received) == pytest.approx(expected)
    clean = tp.ISI(taps, 1e-9).transmit(np.tile(word, (50, 1)), rng=0)
    assert {tuple(each) for each in clean.round(4).tolist()} == {tuple(each) for each in means}


def test_rayleigh_fading_is_awgn_at_each_gain():
    channel, sigma = tp.Rayleigh(0.8), 0.8

    def mean(value):
        return quad(lambda h: 2 * h * np.exp(-h * h) * value(h), 1e-9, 7)[0]

    assert channel.capacity == pytest.approx(mean(lambda h: tp.AWGN(sigma / h).capacity), 1e-6)
    assert channel.bhattacharyya == pytest.approx(mean(lambda h: tp.AWGN(sigma / h).bhattacharyya))
    density = [mean(lambda h, s=s: norm.pdf(0.7, s * h * h, sigma * h)) for s in (1, -1)]
    np.testing.assert_allclose(np.exp(channel.log_likelihoods(0.7)), density, rtol=1e-6)
    assert channel.llr(0.7) == pytest.approx(np.log(density[0] / density[1]))
    wrong = mean(lambda h: norm.sf(h / sigma))
    assert (channel.transmit(np.ones(10**5), rng=0) > 0).mean() == pytest.approx(wrong, 0.03)
    # A repetition code of two bits, by the textbook formula for maximal-ratio combining.
    both, code = wrong**2 * (3 - 2 * wrong), tp.Code(tp.polar(2), [1])
    assert tp.low_weights(code).union_bound(channel) == pytest.approx(both)
    assert tp.bit_channels(code.circuit, channel, frames=1).errors[1] == pytest.approx(both, 0.02)


def test_two_methods_are_enough_for_the_figures_of_a_channel():
    ours, theirs = Noisy(0.8), tp.AWGN(0.8)
    assert ours.capacity == pytest.approx(theirs.capacity, abs=0.002)
    assert ours.bhattacharyya == pytest.approx(theirs.bhattacharyya, abs=0.002)
    assert tp.normal_approximation(ours, 128, 64) == pytest.approx(
        tp.normal_approximation(theirs, 128, 64), 0.1
    )
    assert Shifting(0.1).capacity == pytest.approx(np.log2(3) - 0.4689956, abs=0.003)


def test_two_methods_are_enough_to_design_and_simulate():
    circuit = tp.polar(64)
    for noise in (0.8, 0.15):  # The second is too clean to sample as it is.
        code = tp.design(circuit, 32, Noisy(noise))
        assert len(np.setdiff1d(code.info, tp.design(circuit, 32, method="5g").info)) <= 3
    table = tp.simulate_curves(code, [Noisy(0.8), tp.AWGN(0.8)], max_errors=500)
    assert table[0]["fer"] == pytest.approx(table[1]["fer"], 0.2)
    assert [(row["channel"], row["noise"]) for row in table] == [("Noisy", 0.8), ("AWGN", 0.8)]
    ternary = tp.simulate_curves(tp.polar(32, q=3), Shifting(0.02), max_frames=2000)
    assert ternary[0]["fer"] < 0.02


def test_a_results_file_tells_all_channels_apart_and_resumes():
    def channels():
        moved = tp.FiniteStateChannel(TRAPDOOR, start=[1, 0])
        return [
            *(
                BURSTS,
                tp.GilbertElliott(0.1, 0.4, 0.01, 0.4),
                tp.FiniteStateChannel(TRAPDOOR),
                moved,
            ),
            *(tp.ISI([1, -1], 0.8), tp.ISI([1, 1], 0.8), tp.ISI([1], 0.8)),
            *(tp.Rayleigh(0.8), tp.AWGN(0.8), Noisy(0.8), Noisy(0.9)),
        ]

    code = tp.Code(tp.polar(8), [3, 5, 6, 7])
    whole = tp.simulate_curves(code, channels(), max_frames=300, max_errors=300, workers=2)
    for frames in (100, 300):
        tp.simulate_curves(
            code,
            pickle.loads(pickle.dumps(channels())),
            max_frames=frames,
            max_errors=300,
            save="runs.csv",
        )
    assert [row["frame_errors"] for row in tp.read_results("runs.csv")] == [
        row["frame_errors"] for row in whole
    ]
    assert [row["ebn0_db"] for row in whole[4:9]] == pytest.approx([4.9485] * 2 + [1.9382] * 3)
    decoder = tp.SCDecoder(tp.Code(tp.polar(2, q=3), [1]))
    for p in (0.1, 0.2, 0.1):
        tp.simulate(decoder, Shifting(p), max_frames=50, save="own.csv")
    assert [row["frames"] for row in tp.read_results("own.csv")] == [50, 50]


@pytest.mark.parametrize("parent", [tp.BSC, tp.AWGN])
def test_a_subclass_that_sends_otherwise_is_not_taken_for_its_parent(parent):
    class Inverting(parent):
        def transmit(self, codewords, rng):
            return super().transmit(1 - codewords, rng)

    decoder = tp.SCDecoder(tp.Code(tp.polar(8), [7]))
    tallies = [tp.simulate(decoder, kind(0.01), 50, save="a.csv") for kind in (parent, Inverting)]
    assert [tally.fer for tally in tallies] == [0, 1]


def test_bit_channels_share_out_the_information_rate():
    found = tp.bit_channels(tp.polar(256), BURSTS, frames=1000)
    assert found.capacities.mean() == pytest.approx(0.6128839, abs=0.015)


@pytest.mark.parametrize("length", [256, 200])
def test_the_memory_carries_a_rate_that_an_interleaved_channel_cannot(length):
    channel = tp.GilbertElliott(0.04, 0.04, 0, 0.5)
    assert tp.BSC(channel.p).capacity < 1 / 5
    code = tp.design(tp.polar(256), length // 5, channel, frames=1024, length=length)
    plain = tp.design(tp.polar(256), length // 5, tp.BSC(channel.p), length=length)
    ours = tp.simulate(tp.SCDecoder(code), channel)
    assert ours.fer < 0.7 * tp.simulate(tp.SCDecoder(plain), tp.BSC(channel.p)).fer


def test_a_design_for_a_list():
    channel = tp.ISI([1, -1], 0.6)
    code = tp.design(tp.polar(8), 4, channel, frames=512, list_size=2)
    assert 7 in code.info
    assert 0 not in code.info


class Flat(Noisy):
    def log_likelihoods(self, received):
        return received


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: tp.GilbertElliott(0.1, 1.2, 0, 0.5), "to_good must be between 0 and 1"),
        (lambda: tp.GilbertElliott(0, 0, 0, 0.5), "no steady state"),
        (lambda: tp.ISI([1] * 7, 1), "2\\^6 states, over the limit of 32"),
        (lambda: tp.ISI([0, 0], 1), "not all 0"),
        (lambda: tp.ISI([1, np.nan], 1), "finite"),
        (lambda: tp.ISI([1, -1], 1).log_transitions([np.nan]), "NaN"),
        (
            lambda: tp.FiniteStateChannel([[0.9, 0.2], [0.1, 0.8]], [np.eye(2)] * 2),
            "row 0 of transitions sums to 1.1",
        ),
        (
            lambda: tp.FiniteStateChannel(np.eye(2), [np.eye(2), [[1, 0], [1, 1]]]),
            r"row \[1, 1\] of matrices sums to 2",
        ),
        (lambda: tp.FiniteStateChannel(np.eye(3), [np.eye(2)] * 2), "shape"),
        (lambda: tp.FiniteStateChannel(np.eye(40), [np.eye(2)] * 40), "over the limit"),
        (lambda: tp.FiniteStateChannel(TRAPDOOR / 2), "sums to 0.5"),
        (lambda: tp.FiniteStateChannel(TRAPDOOR, start=[1, 1]), "start sums to 2"),
        (lambda: tp.FiniteStateChannel(np.eye(2)), "with no matrices"),
        (lambda: BURSTS.llr([0, 1]), "decode with log_transitions="),
        (lambda: BURSTS.log_transitions([0, 2]), "outside the alphabet"),
        (lambda: BURSTS.log_transitions(0), "axis for the time"),
        (lambda: tp.design(tp.polar(8), 4, Flat(1)), "log_likelihoods of Flat"),
        (lambda: tp.simulate_curves(tp.polar(8), {"gilbert:0.1": 0.3}), "TO_BAD,TO_GOOD,P_GOOD"),
        (
            lambda: tp.simulate_curves(tp.polar(8), [BURSTS], design_level=0.1),
            "design the code first",
        ),
    ],
)
def test_bad_input_names_its_cause(make, cause):
    with pytest.raises(ValueError, match=cause):
        make()
