import numpy as np
import pytest
from scipy import stats

import tnpolar as tp
from tnpolar.analysis.sampling import received
from tnpolar.channels.leaves import PLAIN

DISCRETE = [
    (tp.BSC(0.1), [[0.9, 0.1], [0.1, 0.9]]),
    (tp.BEC(0.3), [[0.7, 0, 0.3], [0, 0.7, 0.3]]),
    (tp.QarySymmetric(0.2, 3), [[0.8, 0.1, 0.1], [0.1, 0.8, 0.1], [0.1, 0.1, 0.8]]),
    (tp.QaryErasure(0.5, 3), [[0.5, 0, 0, 0.5], [0, 0.5, 0, 0.5], [0, 0, 0.5, 0.5]]),
    (tp.DMC(matrix := [[0.5, 0.2, 0.1, 0.1, 0.1, 0], [0, 0, 0.1, 0.2, 0.3, 0.4]]), matrix),
]


@pytest.mark.parametrize(("channel", "matrix"), DISCRETE)
def test_outputs_and_likelihoods_follow_the_transition_matrix(channel, matrix):
    outputs = np.arange(len(matrix[0]))
    np.testing.assert_allclose(np.exp(channel.log_likelihoods(outputs)).T, matrix)
    for symbol, row in enumerate(matrix):
        received = channel.transmit(np.full(40_000, symbol), rng=symbol)
        np.testing.assert_allclose((received[:, None] == outputs).mean(axis=0), row, atol=0.01)


def test_gaussian_llrs_have_the_mean_and_variance_of_theory():
    channel = tp.AWGN.from_ebn0(3.0, rate=0.25)
    llr, mean = channel.llr(channel.transmit(np.ones(200_000), rng=0)), 4 * 0.25 * 10**0.3
    np.testing.assert_allclose([llr.mean(), llr.var()], [-mean, 2 * mean], rtol=0.015)


@pytest.mark.parametrize(
    ("channel", "capacity", "bhattacharyya"),
    [
        (tp.BEC(0.3), 0.7, 0.3),
        (tp.BSC(0.1), 0.5310, 0.6),
        (tp.BSC(1.0), 1.0, 0.0),
        (tp.QaryErasure(0.25, 4), 1.5, 0.25),
        (tp.AWGN.from_ebn0(0.187, rate=0.5), 0.5, np.exp(-0.5 * 10**0.0187)),  # The rate-1/2 limit.
    ],
)
def test_capacity_and_bhattacharyya_parameter(channel, capacity, bhattacharyya):
    assert channel.capacity == pytest.approx(capacity, abs=1e-4)
    assert channel.bhattacharyya == pytest.approx(bhattacharyya)


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: tp.BSC(1.5), "between 0 and 1"),
        (lambda: tp.BEC(float("nan")), "finite"),
        (lambda: tp.AWGN(-1), "sigma"),
        (lambda: tp.AWGN.from_ebn0(1, rate=0), "rate above 0"),
        (lambda: tp.DMC([[0.5, 0.4], [0.5, 0.6]]), "transposing"),
        (lambda: tp.QarySymmetric(0.1, 3).llr([0]), "log_likelihoods"),
        (lambda: tp.BSC(0.1).transmit([0], rng=None), "seed"),
    ],
)
def test_bad_input_names_its_cause(make, cause):
    with pytest.raises((ValueError, TypeError), match=cause):
        make()


def test_the_simulations_noise_is_gaussian_into_its_tails():
    words = np.arange(4_000_001, dtype=np.uint8) & 1
    llr = received(tp.AWGN(0.5), words, np.random.default_rng(0), None, PLAIN).values
    noise = llr / 4 - 2 * (1 - 2.0 * words)
    assert stats.kstest(noise[::7], "norm").pvalue > 0.01
    assert (abs(noise) > 4).mean() == pytest.approx(2 * stats.norm.sf(4), rel=0.2)
    assert abs(np.corrcoef(noise[: -(2**16)] ** 2, noise[2**16 :] ** 2)[0, 1]) < 0.003


@pytest.mark.parametrize("kind", [np.random.PCG64, np.random.MT19937])
@pytest.mark.parametrize("count", [1, 77, 2**17 + 6])
def test_the_simulations_noise_is_box_and_mullers_from_the_callers_generator(count, kind):
    ours, theirs = (np.random.Generator(kind(3)) for _ in range(2))
    words, _ = (rng.integers(2, size=count, dtype=np.uint8) for rng in (ours, theirs))
    noise = []
    for size in [count] if count < 2**17 else [2**17, count - 2**17]:
        radii, angles = np.split(
            theirs.integers(2**64, size=-(-size // 2), dtype="u8").view("u4"), 2
        )
        waves = np.sqrt(-2 * np.log((radii + 0.5) / 2**32)) * np.exp(2j * np.pi * (angles / 2**32))
        noise += [*waves.real, *waves.imag]
    expected = (1 - 2.0 * words) * (2 + 2 * np.array(noise[:count]))
    np.testing.assert_allclose(
        received(tp.AWGN(1), words, ours, None, PLAIN).values, expected, atol=1e-4
    )
    assert (
        ours.integers(9, size=5, dtype="u1").tolist()
        == theirs.integers(9, size=5, dtype="u1").tolist()
    )
