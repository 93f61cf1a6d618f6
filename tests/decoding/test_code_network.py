"""The network of a whole code, beside a sum over all its words."""

import itertools
import math

import numpy as np
import pytest
from scipy.special import logsumexp, softmax

import tnpolar as tp
from tests import brute, textbook, zoo
from tnpolar.codes.code_blocks import of_blocks

INFO = [3, 5, 6, 7, 9, 10, 11, 12, 13, 14, 15]
SHORT = tp.Code(tp.polar(4), [2, 3], sent=[0, 1, 3, 3])
CODES = {
    "convolutional": tp.Code(tp.convolutional_polar(16), INFO[2:], frozen_values={1: 1}),
    "CRC": tp.Code(tp.polar(16), INFO, crc=tp.CRC("CRC6")),
    "systematic": tp.Code(tp.convolutional_polar(16), INFO, crc=tp.CRC("CRC6"), systematic=True),
    "PAC": tp.pac_code(tp.polar(16), INFO[3:], frozen_values={2: 1}),
    "rate matched": tp.Code(tp.polar(8), [3, 6, 7], dynamic={5: [3]}, sent=[7, 1, 1, 2, 4, 7, 6]),
    "Hamming": tp.Code.from_parity_check(textbook.bch(3, 1), reorder=False),
    "two blocks": of_blocks([SHORT, SHORT], fillers=1),
    "nonlinear": tp.Code(zoo.toffoli(4), INFO, crc=tp.CRC("CRC6")),
    "ternary": tp.Code(tp.convolutional_polar(8, q=3), [3, 5, 6, 7], frozen_values={0: 2}),
    "one wire": tp.Code(tp.polar(1), [0]),
    "no message": tp.Code(tp.polar(4), []),
}


def words_of(code):
    return code.encode(list(itertools.product(range(code.circuit.q), repeat=code.dimension)))


def assert_sums_words(network, words, weights, schedule=None):
    """`weights` has the log-likelihood (..., word) of each word."""
    np.testing.assert_allclose(network.log_value(schedule), logsumexp(weights, axis=-1))
    found = network.marginals(schedule)
    has_symbol = words[..., None] == np.arange(found.shape[-1])
    expected = np.tensordot(softmax(weights, axis=-1), has_symbol, 1)
    np.testing.assert_allclose(found, expected, atol=1e-12)


@pytest.mark.parametrize("code", CODES.values(), ids=CODES)
def test_the_value_and_the_marginals_are_sums_over_the_codewords(code):
    logs = np.random.default_rng(0).normal(0, 2, (2, 3, code.length, code.circuit.q))
    words = words_of(code)
    weights = logs[..., np.arange(code.length), words].sum(axis=-1)
    assert_sums_words(tp.code_network(code, log_likelihoods=logs), words, weights)


@pytest.mark.parametrize("planner", ["bottom-up", "opt_einsum:greedy", "cotengra:greedy"])
def test_any_planner_contracts_it_before_and_after_simplifying(planner):
    code, llr = CODES["PAC"], np.random.default_rng(0).normal(0, 2, 16)
    words, raw = words_of(code), tp.code_network(code, llr)
    weights = brute.as_logs(llr)[np.arange(16), words].sum(axis=-1)
    for network in (raw, tp.simplify(raw)):
        assert_sums_words(network, words, weights, tp.plan(network, planner))


@pytest.mark.parametrize("name", ["convolutional", "rate matched", "two blocks"])
def test_it_takes_factors_and_a_channel_with_memory(name):
    code, rng = CODES[name], np.random.default_rng(0)
    words, times = words_of(code), np.arange(code.length)
    in_time = words[:, code.block_order]
    factors = rng.normal(size=(math.ceil(code.length / 3), 8))
    symbols = np.pad(in_time, [(0, 0), (0, -code.length % 3)]).reshape(len(words), -1, 3)
    weights = factors[np.arange(len(factors)), symbols @ [4, 2, 1]].sum(axis=1)
    assert_sums_words(tp.code_network(code, log_factors=factors), words, weights)
    chain = rng.normal(size=(code.length, 2, 2, 2))
    weights = np.log([np.linalg.multi_dot(np.exp(chain[times, word])).sum() for word in in_time])
    assert_sums_words(tp.code_network(code, log_transitions=chain), words, weights)


def test_extreme_llrs_lose_nothing():
    repetition = tp.Code(tp.polar(4), [3])
    llr = [[1e300, -1e300, 1, 0], [np.inf, -5, -5, -5], [np.inf, -np.inf, 0, 0]]
    expected = np.array([1 / (1 + math.e), 0, 0.5])[:, None].repeat(4, axis=1)
    np.testing.assert_allclose(tp.code_network(repetition, llr).marginals()[..., 1], expected)
    assert tp.code_network(repetition, np.zeros((0, 4))).marginals().shape == (0, 4, 2)


def test_a_wide_one_is_refused_with_its_width():
    code = tp.design(tp.polar(512), 256, tp.AWGN.from_ebn0(2, rate=0.5))
    network = tp.code_network(code, np.ones(512))
    for contract in (network.log_value, network.marginals):
        with pytest.raises(ValueError, match=r"its width is \d\d"):
            contract()


@pytest.mark.parametrize("layout", ["wires", "blocks", "folded"])
@pytest.mark.parametrize("name", ["convolutional", "rate matched", "two blocks"])
def test_it_can_be_drawn(name, layout):
    network = tp.simplify(tp.code_network(CODES[name]))
    assert network.to_text(layout=layout)
    assert "tikzpicture" in network.to_tikz(layout=layout, schedule=tp.plan(network))
