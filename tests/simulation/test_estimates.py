"""Rare errors. Each true rate comes from a formula, from enumeration or from counting."""

import itertools
import time
from functools import partial

import numpy as np
import pytest
from distributed import Client, LocalCluster
from scipy import stats

import tnpolar as tp
from tests import zoo
from tests.exact_rates import CASES, repetition
from tnpolar.simulation.experiment import experiment_of
from tnpolar.simulation.splitting import guard, noise, repeats, run
from tnpolar.simulation.splitting.trials import trials_of

roughly = partial(tp.estimate_fer, relative_error=1)
UNGUARDED = "no low-weight words of this code are known"


def assert_near(estimate, truth):
    """Within twice the interval, so that no seed is chosen to make it pass."""
    low, high = estimate.interval
    assert low**2 / estimate.fer <= truth <= high**2 / estimate.fer
    assert estimate.repeats >= 10
    assert estimate.relative_error <= 1


@pytest.fixture
def _no_words(monkeypatch):
    monkeypatch.setattr(run, "guard_of", lambda *_: guard.Guard())


@pytest.mark.parametrize(
    ("name", "fer"),
    [("repetition, Gaussian", 1e-12), ("repetition, fading", 1e-6), ("Hamming, BSC", 1e-5)],
)
def test_the_exact_rate_of_a_simple_code(name, fer):
    case = CASES[name]
    estimate = roughly(case.decoder(), case.channel_with(fer))
    assert_near(estimate, fer)
    assert estimate.doubts == ()


@pytest.mark.parametrize("case", CASES.values(), ids=CASES)
@pytest.mark.usefixtures("_no_words")
def test_splitting_alone_gives_the_whole_exact_curve(case):
    with pytest.warns(UserWarning, match=UNGUARDED):
        estimate = tp.estimate_fer(case.decoder(), case.channel_with(1e-4), 0.4)
    assert estimate.curve[0]["fer"] > 0.05
    assert estimate.curve[-1]["fer"] == estimate.fer
    for row in estimate.curve:
        assert row["fer"] == pytest.approx(case.fer(row["noise"]), rel=0.45)


def test_the_interval_holds_the_truth_for_most_seeds():
    case = CASES["repetition, Gaussian"]
    ends = [roughly(case.decoder(), case.channel_with(1e-4), seed=s).interval for s in range(10)]
    assert sum(low <= 1e-4 <= high for low, high in ends) >= 8
    assert len(set(ends)) == 10


@pytest.mark.parametrize("spread", [0.3, 1.2])
def test_the_interval_of_skewed_repeats_holds_their_mean(spread):
    samples = np.random.default_rng(0).lognormal(-20 - spread**2 / 2, spread, (400, 10))
    found = [repeats.spread_of(values, np.ones(10)) for values in samples]
    assert 0.9 <= np.mean([low <= np.exp(-20) <= high for _, low, high in found]) <= 0.99


def test_common_errors_are_counted_as_simulate_counts_them():
    estimate = tp.estimate_fer(repetition(), tp.AWGN(1.3), relative_error=0.1, seed=3)
    errors = estimate.curve[0]["frame_errors"]
    tally = tp.simulate(repetition(), tp.AWGN(1.3), max_errors=errors, seed=3)
    assert estimate == tp.FEREstimate(tally.fer, tally.fer_interval(), tally.frames, repeats=0)
    assert 0.09 < estimate.relative_error <= 0.1


@pytest.mark.parametrize("channel", [tp.BSC(0.004), tp.BEC(0.06)], ids=repr)
def test_it_agrees_with_counting_where_ties_and_lucky_errors_occur(channel):
    code = tp.Code(tp.convolutional_polar(16), [7, 11, 13, 14, 15])
    decoder = tp.SCDecoder(code, "min-sum")
    counted = tp.simulate(decoder, channel, 10**7, max_errors=150, seed=1)
    estimate = tp.estimate_fer(decoder, channel, 0.3)
    assert estimate.repeats
    assert estimate.fer == pytest.approx(counted.fer, rel=0.35)


class Impatient(tp.Decoder):
    """It repeats one bit 8 times, and gives up if 10 of the other 56 bits look wrong.

    Giving up rules at high noise, and the one codeword is a floor that is rare there.
    """

    def decode(self, llr):
        is_used = self.code.encode([1]) > 0
        gives_up = (llr[:, ~is_used] < 0).sum(axis=1) >= 10
        return ((llr[:, is_used].sum(axis=1) < 0) ^ gives_up)[:, None]


IMPATIENT = Impatient(tp.Code(tp.polar(64), [7]))


def test_a_floor_that_is_rare_at_the_start_is_found_by_decoding():
    sigma = 0.33
    of_word, of_giving_up = (
        stats.norm.sf(8**0.5 / sigma),
        stats.binom.sf(9, 56, stats.norm.sf(1 / sigma)),
    )
    assert of_word > 20 * of_giving_up
    estimate = roughly(IMPATIENT, tp.AWGN(sigma))
    assert_near(estimate, of_word + of_giving_up)
    assert estimate.fer != of_word


def test_a_bound_exposes_a_floor_that_was_missed(monkeypatch):
    """The frames are not started from the word here, and the descent is made to lose it."""
    guard_of, descend = guard.guard_of, repeats.run_repeat

    def losing(*arguments):
        repeat = descend(*arguments)
        return repeat._replace(figures=[f._replace(fer=f.fer / 100) for f in repeat.figures])

    monkeypatch.setattr(run, "guard_of", lambda *given: guard_of(*given)._replace(floor=None))
    monkeypatch.setattr(run, "run_repeat", losing)
    with pytest.warns(UserWarning, match="give any decoder a FER of 1.0e-06 or more"):
        estimate = roughly(repetition(), CASES["repetition, BSC"].channel_with(1e-6))
    assert estimate.fer < 1e-7
    assert estimate.interval[1] == pytest.approx(1e-6, rel=0.1)


def test_a_floor_of_many_words_is_completed_or_else_in_doubt(monkeypatch):
    case = CASES["parity check, BEC"]
    estimate = partial(roughly, case.decoder(), case.channel_with(1e-5))
    monkeypatch.setattr(guard, "USUAL_WORDS", 100)  # Of 120 words of weight 2.
    assert estimate().doubts == ()
    monkeypatch.setattr(guard, "MOST_WORDS", 119)
    with pytest.warns(UserWarning, match="not all lowest-weight words were found"):
        assert_near(estimate(), 1e-5)


def test_sc_starts_from_lighter_words_than_a_list_does():
    """SC does not see the CRC, without which this code has words of weight 4."""
    code = tp.Code(tp.polar(16), [3, 5, 6, 7, 11, 13, 14, 15], crc=tp.CRC("CRC6"))
    model, rng = noise.AdditiveNoise(tp.AWGN(0.4)), np.random.default_rng(0)
    lightest = code.encode([[0, 1], [1, 0], [1, 1]]).sum(axis=1).min()
    assert lightest > 4
    for decoder, weight in [(tp.SCDecoder(code), 4), (tp.ListDecoder(code, 64), lightest)]:
        trials = trials_of(experiment_of(decoder, model.channel))
        words = guard.guard_of(trials, model, 128, 0, rng).floor
        one_word = stats.norm.sf(weight**0.5 / 0.4)
        assert 0.8 * one_word < words.least_fer(model, rng) < 1024 * one_word


class Dazzled(tp.Decoder):
    """It fails on large LLRs, which no frame with more noise has."""

    def decode(self, llr):
        return (llr.sum(axis=1, keepdims=True) < 0) ^ (abs(llr[:, :1]) > 26)


def test_failures_that_only_low_noise_has_are_in_doubt():
    with pytest.warns(UserWarning, match="frames failed in plain simulation, which is too many"):
        estimate = roughly(Dazzled(repetition().code), tp.AWGN(0.43))
    assert estimate.interval[1] > stats.norm.sf((26 * 0.43**2 / 2 - 1) / 0.43)


def test_a_nonlinear_code_has_the_rate_of_all_its_messages():
    code, p = tp.Code(zoo.toffoli(3), [3, 5, 6, 7]), 1e-4
    decoder, messages = tp.SCDecoder(code), np.array(list(itertools.product([0, 1], repeat=4)))
    erased = np.array(list(itertools.product([False, True], repeat=8)))[:, None]
    received = np.where(erased, 2, code.encode(messages))
    failed = (decoder.decode(tp.BEC(p).llr(received)) != messages).any(axis=2)
    truth = np.where(erased, p, 1 - p).prod(axis=2)[:, 0] @ failed.mean(axis=1)
    with pytest.warns(UserWarning, match=UNGUARDED):
        assert_near(roughly(decoder, tp.BEC(p)), truth)


def test_another_alphabet():
    decoder = tp.SCDecoder(tp.Code(tp.polar(4, q=3), [3]))
    with pytest.warns(UserWarning, match=UNGUARDED):
        assert_near(roughly(decoder, tp.QaryErasure(0.02, 3)), 0.02**4 * 2 / 3)


@pytest.mark.parametrize(
    "chances", [{"x": 1e-4, "y": 2e-4, "z": 4e-5}, {"z": 1e-7, "erasure": 1e-3}], ids=str
)
def test_a_quantum_code_has_the_rate_of_its_light_errors(chances):
    """Frames with over two errors and erasures are too rare to count."""
    code = tp.quantum.CSSCode(tp.polar(8), zero=[0, 1, 2, 4], plus=[7])
    channel = tp.quantum.Pauli(**chances)
    decoder = tp.quantum.Decoder(code, channel)
    kinds = [((1, 0, 0), channel.x), ((1, 1, 0), channel.y), ((0, 1, 0), channel.z)]
    kinds += [((x, z, 1), channel.erasure / 4) for x in (0, 1) for z in (0, 1)]
    kinds, truth = [(kind, chance) for kind, chance in kinds if chance], 0.0
    for count in (1, 2):
        places = np.array(list(itertools.combinations(range(8), count)))
        for hits in itertools.product(kinds, repeat=count):
            errors = np.zeros((len(places), 8, 3), dtype=np.uint8)
            errors[np.arange(len(places))[:, None], places] = [kind for kind, _ in hits]
            x, z, erased = np.moveaxis(errors, 2, 0)
            of_x, of_z = decoder.decode(*code.syndromes(x, z), erased=erased)
            left = np.c_[(x ^ of_x) @ code.lz.T, (z ^ of_z) @ code.lx.T] % 2
            truth += left.any(axis=1).sum() * np.prod([chance for _, chance in hits])
    assert_near(roughly(decoder, channel), truth)


def test_the_seed_fixes_the_result_with_any_workers():
    estimate = partial(tp.estimate_fer, repetition(), tp.AWGN(0.8), 0.25, 5)
    local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "processes": False}
    with LocalCluster(n_workers=2, protocol="tcp", **local) as cluster, Client(cluster) as client:
        remote = estimate(client=client)
    alone = estimate()
    assert alone == estimate(workers=3) == remote
    assert alone.curve == remote.curve


@pytest.mark.parametrize("most", [1, 3000, 6000, 9000, 40_000])
def test_a_budget_of_decodings_is_kept_and_the_interval_stays_honest(most):
    case = CASES["parity check, Gaussian"]
    estimate = tp.estimate_fer(case.decoder(), case.channel_with(1e-9), 0.01, max_decodings=most)
    assert estimate.decodings <= most
    assert estimate.interval[0] / 1.1 <= 1e-9 <= estimate.interval[1] * 1.1
    assert estimate.doubts == ("it was stopped early",)
    assert (estimate.fer > 0) == (most >= 40_000)


@pytest.mark.parametrize(("sigma", "workers"), [(0.6, 1), (0.6, 2), (1.5, 1)])
def test_a_budget_of_time_ends_it(sigma, workers, monkeypatch):
    """On a clock that ticks whenever it is read."""
    ticks = itertools.count()
    monkeypatch.setattr(time, "monotonic", lambda: next(ticks) / 100)
    channel = tp.AWGN(sigma)
    estimate = tp.estimate_fer(repetition(), channel, 0.001, max_seconds=20, workers=workers)
    assert estimate.doubts == ("it was stopped early",)
    assert estimate.relative_error > 0.001
    assert estimate.interval[0] / 1.2 < stats.norm.sf(8**0.5 / sigma) < estimate.interval[1] * 1.2


@pytest.mark.parametrize(
    ("channel", "cause", "most"),
    [
        (tp.BSC(0.0), "there is no noise", 1e-3),
        (tp.BSC(1.0), "no higher level of noise", 1e-3),
        (tp.AWGN(1e-100), "splitting ends near", 1e-7),
    ],
)
def test_a_rate_out_of_reach_gets_an_upper_limit(channel, cause, most, monkeypatch):
    monkeypatch.setattr(run, "LOWEST_FER", 1e-8)
    with pytest.warns(UserWarning, match=f"{cause}.*only an upper limit"):
        estimate = tp.estimate_fer(repetition(), channel)
    assert estimate.fer == estimate.interval[0] == 0 < estimate.interval[1] < most
    assert estimate.relative_error == np.inf


class Louder(tp.AWGN):
    def transmit(self, codewords, rng):
        return 2 * super().transmit(codewords, rng)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"channel": tp.ISI([1, 0.5], 0.3)}, "cannot vary the noise of ISI.*it takes AWGN"),
        ({"channel": tp.DMC([[1, 0], [0.1, 0.9]])}, "cannot vary the noise of DMC"),
        ({"channel": Louder(0.5)}, "your subclass Louder"),
        ({"relative_error": 20}, "such as 0.2 for 20 %"),
        ({"relative_error": 0}, "relative_error must be from"),
        ({"max_decodings": 0}, "max_decodings"),
        ({"max_seconds": -1}, "max_seconds"),
    ],
)
def test_what_it_cannot_do_is_refused(options, cause):
    with pytest.raises(ValueError, match=cause):
        tp.estimate_fer(repetition(), **{"channel": tp.AWGN(2.0)} | options)
