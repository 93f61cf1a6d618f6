"""QAM against the standard's formulas, quadrature done elsewhere, and closed forms."""

import math

import numpy as np
import pytest
from scipy.special import logsumexp, ndtr

import tnpolar as tp
from tnpolar.backends.compiled import demapped
from tnpolar.channels.constellations import Modulation

PSK = np.exp(2j * np.pi * np.arange(8) / 8)
GRAY = [0, 1, 3, 2, 6, 7, 5, 4]
# One axis in 3GPP TS 38.211, sections 5.1.3 to 5.1.6, from the signs 1 - 2b of its bits.
AXES = {
    4: lambda a: a / math.sqrt(2),
    16: lambda a, b: a * (2 - b) / math.sqrt(10),
    64: lambda a, b, c: a * (4 - b * (2 - c)) / math.sqrt(42),
    256: lambda a, b, c, d: a * (8 - b * (4 - c * (2 - d))) / math.sqrt(170),
}


def labels_of(order):
    return np.arange(order)[:, None] >> np.arange(order.bit_length() - 1)[::-1] & 1


def exact_llrs(channel, samples):
    logs = -(abs(samples[..., None] - channel.points) ** 2) / (2 * channel.sigma**2)
    by_bit = [
        logsumexp(logs[..., bits == 0], axis=-1) - logsumexp(logs[..., bits == 1], axis=-1)
        for bits in labels_of(channel.order).T
    ]
    return np.stack(by_bit, axis=-1).reshape(len(samples), -1)


@pytest.mark.parametrize("order", AXES)
def test_the_labels_are_the_standards(order):
    signs = 1 - 2 * labels_of(order).T
    expected = AXES[order](*signs[0::2]) + 1j * AXES[order](*signs[1::2])
    sent = tp.QAM(1e-12, order).transmit(labels_of(order).reshape(-1), rng=0)
    np.testing.assert_allclose(sent, expected, atol=1e-9)


def test_own_points_take_their_labels_as_numbers_or_as_bits_and_zeros_fill_the_last_symbol():
    channel = tp.QAM(1e-12, points=PSK, labels=GRAY)
    assert channel == tp.QAM(1e-12, points=PSK, labels=labels_of(8)[GRAY])
    np.testing.assert_allclose(channel.transmit([0, 1, 1, 1, 1], rng=0), PSK[[2, 4]], atol=1e-9)


@pytest.mark.parametrize("joint", [True, False])
def test_the_llrs_are_the_sums_over_the_other_bits(joint):
    channel = tp.QAM(0.2, 64, joint=joint)
    samples = channel.transmit(np.random.default_rng(0).integers(2, size=(4, 60)), rng=1)
    np.testing.assert_allclose(channel.llr(samples), exact_llrs(channel, samples), atol=1e-9)


@pytest.mark.parametrize("points", [None, PSK, [-1, 1]], ids=["256-QAM", "8-PSK", "BPSK"])
@pytest.mark.parametrize("sigma", [0.5, 0.02])
def test_the_compiled_demapper_gives_the_same_factors_and_llrs(points, sigma):
    channel, rng = (
        tp.QAM(sigma, 256 if points is None else None, points=points),
        np.random.default_rng(0),
    )
    words = rng.integers(2, size=(3, 11 * channel.legs), dtype=np.uint8)
    noise, places = rng.normal(size=(3, 2, 11)), rng.permutation(words.shape[1] - 1)
    clean = tp.QAM(1e-30, points=channel.points).transmit(words, rng=0)
    samples = clean + sigma * (noise[:, 0] + 1j * noise[:, 1])
    factors = demapped(words, Modulation(channel.points, sigma, words.shape[1], None), noise)
    expected = -(abs(samples[..., None] - channel.points) ** 2) / (2 * sigma**2)
    np.testing.assert_allclose(factors, expected, rtol=1e-4, atol=1e-4)
    if len(places) > 10 * channel.legs:
        llr = demapped(words, Modulation(channel.points, sigma, len(places), places), noise)
        expected = exact_llrs(channel, samples)[:, :-1]
        np.testing.assert_allclose(llr[:, places], expected, rtol=2e-3, atol=1e-3)


@pytest.mark.parametrize(
    ("order", "esn0", "bits"),
    [(16, 5.12, 2.0004), (16, 10, 3.1639), (64, 14, 4.3953), (256, 20, 6.2571)],
)
def test_the_capacity_is_that_of_an_independent_quadrature(order, esn0, bits):
    assert tp.QAM.from_esn0(esn0, order).capacity * math.log2(order) == pytest.approx(
        bits, abs=1e-4
    )


def test_own_points_of_any_scale_have_the_same_capacity():
    turned = 3 * np.exp(0.4j) * tp.QAM(1).points
    assert 4 * tp.QAM.from_esn0(10, points=turned).capacity == pytest.approx(3.1639, abs=1e-4)
    # A real constellation has all of its energy on one axis.
    assert 2 * tp.QAM.from_esn0(10 - 10 * math.log10(2), points=[-3, -1, 1, 3]).capacity == (
        pytest.approx(3.1639 / 2, abs=1e-4)
    )


def test_demapping_each_bit_alone_has_the_capacity_of_its_llrs():
    channel, rng = tp.QAM.from_esn0(3, points=PSK, joint=False), np.random.default_rng(0)
    bits = rng.integers(2, size=(1, 300_000))
    llr = exact_llrs(channel, channel.transmit(bits, rng)) * (1 - 2 * bits)
    sampled = 1 - np.logaddexp(0, -llr).mean() / math.log(2)
    assert channel.capacity == pytest.approx(sampled, abs=0.004)
    assert channel.capacity < tp.QAM.from_esn0(3, points=PSK).capacity - 0.05


def test_qpsk_is_two_uses_of_bpsk():
    qpsk, bpsk = tp.QAM.from_ebn0(2.5, 0.5, order=4), tp.AWGN.from_ebn0(2.5, 0.5)
    assert qpsk.capacity == pytest.approx(bpsk.capacity, abs=1e-6)
    # It has half as many uses, so the term log2(N) / 2 is half a bit less.
    found = tp.normal_approximation(qpsk, 128, 64)
    assert found == pytest.approx(
        math.sqrt(math.prod(tp.normal_approximation(bpsk, 128, k) for k in (64, 65))), rel=0.02
    )


@pytest.mark.parametrize("joint", [True, False])
def test_uncoded_16_qam_has_the_textbook_error_rate(joint):
    channel, code = tp.QAM.from_esn0(14, joint=joint), tp.Code(tp.Circuit(8, []), frozen=[])
    of_axis = 1.5 * ndtr(-1 / math.sqrt(10) / channel.sigma)
    low, high = tp.simulate(tp.SCDecoder(code), channel, 40_000, 40_000).fer_interval(0.999)
    assert low < 1 - (1 - of_axis) ** 4 < high


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"order": 8}, "pass points="),
        ({"points": [1, 2, 3]}, "power of two"),
        ({"points": [[1, 2], [3, 4]]}, "flat list"),
        ({"points": [1, np.nan]}, "NaN"),
        ({"points": [0, 0]}, "scale them"),
        ({"points": PSK, "order": 16}, "8 points, but order is 16"),
        ({"points": PSK, "labels": [0, 1, 2, 3, 4, 5, 6, 6]}, "two points have the label 110"),
        ({"points": PSK, "labels": [0, 1]}, "row of 3 bits"),
        ({"labels": GRAY}, "pass points="),
    ],
)
def test_a_wrong_constellation_is_refused(arguments, cause):
    with pytest.raises(ValueError, match=cause):
        tp.QAM(0.1, **arguments)


def test_an_order_in_the_place_of_the_noise_and_samples_in_that_of_llrs_are_named():
    with pytest.raises(ValueError, match="not the order"):
        tp.QAM(16)
    with pytest.raises(TypeError, match=r"channel\.log_factors\(samples\)"):
        tp.SCDecoder(tp.Code(tp.polar(2), [1])).decode(np.array([1j, -1j]))


@pytest.mark.parametrize("joint", [True, False])
def test_a_subclass_that_sends_in_its_own_way_has_a_sampled_capacity(joint):
    class Same(tp.QAM):
        def transmit(self, codewords, rng):
            return super().transmit(codewords, rng)

    sampled, exact = (kind.from_esn0(3, points=PSK, joint=joint) for kind in (Same, tp.QAM))
    assert sampled.capacity == pytest.approx(exact.capacity, abs=0.003)


def test_what_supposes_one_bit_to_a_symbol_is_refused():
    with pytest.raises(ValueError, match="no union bound"):
        tp.low_weights(tp.Code(tp.polar(8), [7])).union_bound(tp.QAM(0.1))
    with pytest.raises(ValueError, match="one bit to a symbol"):
        tp.find_codes(16, 8, tp.QAM(0.1))


class PairErasures(tp.Channel):
    """It erases two neighbours together. It has neither `log_likelihoods` nor `legs`."""

    def __init__(self, p):
        self.p = p

    def transmit(self, codewords, rng):
        pairs = codewords.reshape(len(codewords), -1, 2) @ [2, 1]
        return np.where(np.random.default_rng(rng).random(pairs.shape) < self.p, 4, pairs)

    def log_factors(self, received):
        fits = (received[..., None] == np.arange(4)) | (received[..., None] == 4)
        return np.where(fits, 0, -np.inf)


def test_a_users_channel_has_several_legs_if_it_defines_factors():
    """Two outputs of polar(4) that are erased together are one erasure for each half of it."""
    channel = PairErasures(0.3)
    assert channel.capacity == pytest.approx(0.7, abs=0.005)
    assert channel.llr(np.array([[2, 4]])).tolist() == [[-np.inf, np.inf, 0, 0]]
    found = tp.bit_channels(tp.polar(4), channel, frames=20_000).capacities
    np.testing.assert_allclose(found, [0.49, 0.91, 0.49, 0.91], atol=0.015)
    code = tp.design(tp.polar(4), 2, channel)
    assert code.info.tolist() == [1, 3]
    low, high = tp.simulate(tp.SCDecoder(code), channel, 20_000, 20_000).fer_interval(0.999)
    assert low < 0.3**2 * 3 / 4 < high
    assert len(tp.design(tp.polar(16), 8, PairErasures(0)).info) == 8


def test_factors_of_the_wrong_shape_name_the_channel():
    class Odd(PairErasures):
        legs = 3

    with pytest.raises(ValueError, match=r"log_factors of Odd\(p=0\.1\) has the shape"):
        tp.simulate(tp.SCDecoder(tp.Code(tp.Circuit(6, []), [5])), Odd(0.1))
