import math

import numpy as np
import pytest

import tnpolar as tp
from tests import brute, zoo

METHODS = ["auto", "erasure", "zero-word", "monte-carlo"]


def fer(code, ebn0, rule="sum-product", frames=12_000):
    channel = tp.AWGN.from_ebn0(ebn0, code.rate)
    return tp.simulate(tp.SCDecoder(code, rule), channel, frames, frames).fer


@pytest.mark.parametrize(("family", "most"), [("polar", 0.082), ("convolutional", 0.022)])
def test_the_default_design_is_good_at_2_db(family, most):
    code = tp.design(zoo.FAMILIES[family](1024), 512, tp.AWGN.from_ebn0(2.0, 0.5))
    assert fer(code, 2.0, frames=20_000) <= most


@pytest.mark.parametrize(("family", "expected"), [("polar", 8e-2), ("convolutional", 2e-2)])
def test_the_reference_error_rates_of_the_erasure_design(family, expected):
    code = tp.design(zoo.FAMILIES[family](1024), 512, tp.BEC(0.33), "erasure")
    assert fer(code, 2.0) == pytest.approx(expected, rel=0.2)


@pytest.mark.parametrize(("rule", "expected"), [("sum-product", 1.3e-2), ("min-sum", 1.57e-2)])
def test_the_published_error_rates_of_the_5g_order(rule, expected):
    code = tp.design(tp.polar(1024), 512, method="5g")
    assert fer(code, 2.5, rule, 20_000) == pytest.approx(expected, rel=0.2)


def test_the_5g_order_starts_as_in_the_standard():
    start = [0, 1, 2, 4, 8, 16, 32, 3, 5, 64, 9, 6]
    assert tp.design(tp.polar(128), 116, method="5g").frozen.tolist() == sorted(start)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    "channel",
    [
        tp.BEC(0),
        tp.BEC(1),
        tp.BSC(0),
        tp.BSC(0.5),
        tp.BSC(1),
        tp.AWGN.from_esn0(-20),
        tp.AWGN.from_esn0(40),
    ],
    ids=repr,
)
def test_extreme_channels_give_a_sensible_code(channel, method):
    code = tp.design(tp.polar(8), 4, channel, method, frames=2000)
    assert code.info.tolist() in ([3, 5, 6, 7], [4, 5, 6, 7])
    assert channel.capacity < 0.9 or 3 in code.info


def test_a_design_for_a_clean_channel_serves_on_a_noisy_one():
    code = tp.design(tp.convolutional_polar(256), 128, tp.AWGN.from_ebn0(40, 0.5))
    assert fer(code, 3.0) < 0.02


@pytest.mark.parametrize("name", ["ternary", "Toffoli", "chain", "polar-1"])
@pytest.mark.parametrize("share", [0, 0.5, 1])
def test_the_default_suits_every_circuit_and_repeats(name, share):
    circuit = zoo.CIRCUITS[name]
    k, channel = round(share * circuit.length), tp.QaryErasure(0.3, circuit.q)
    code = tp.design(circuit, k, channel)
    assert code.dimension == k
    assert code == tp.design(circuit, k, channel)


@pytest.mark.parametrize("name", ["convolutional-16", "ternary"])
def test_sampled_bit_channels_agree_with_enumeration(name):
    circuit = zoo.CIRCUITS[name]
    q, erased = circuit.q, brute.erasure_probabilities(circuit, 0.4)
    for frames, atol in [(None, 1e-12), (20_000, 0.02)]:
        found = tp.bit_channels(circuit, tp.QaryErasure(0.4, q), frames=frames)
        np.testing.assert_allclose(found.bhattacharyya, erased, atol=atol)
        np.testing.assert_allclose(found.errors, erased * (1 - 1 / q), atol=atol)
        np.testing.assert_allclose(found.capacities, (1 - erased) * math.log2(q), atol=atol)


def test_soft_values_estimate_a_rare_error():
    """The last polar input is a repetition code."""
    found = tp.bit_channels(tp.polar(16), tp.AWGN(1.1), frames=100_000)
    assert found.errors[-1] == pytest.approx(math.erfc(4 / 1.1 / math.sqrt(2)) / 2, rel=0.4)


@pytest.mark.parametrize("name", ["Toffoli", "chain"])
def test_a_reversible_circuit_conserves_capacity(name):
    channel = tp.DMC([[0.9, 0.1], [0.3, 0.7]])
    found = tp.bit_channels(zoo.CIRCUITS[name], channel)
    assert found.capacities.mean() == pytest.approx(channel.capacity, abs=0.01)


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: tp.design(tp.polar(8), 9, tp.BEC(0.5)), "between 0 and 8"),
        (lambda: tp.design(tp.polar(8), 4), "must be a channel"),
        (lambda: tp.design(tp.polar(8, q=3), 4, tp.BEC(0.5)), "QarySymmetric"),
        (lambda: tp.design(tp.polar(8), 4, tp.BEC(0.5), "ga"), "'monte-carlo'"),
        (lambda: tp.design(tp.polar(2048), 4, method="5g"), "up to 1024"),
        (lambda: tp.design(tp.convolutional_polar(8), 4, method="5g"), "polar codes"),
    ],
)
def test_bad_input_names_its_cause(make, cause):
    with pytest.raises((ValueError, TypeError), match=cause):
        make()
