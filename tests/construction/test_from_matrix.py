"""Codes that come as a parity-check or a generator matrix."""

import pickle

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import tnpolar as tp
from tests import textbook, zoo
from tnpolar.construction.embedding import orders

pytestmark = pytest.mark.usefixtures("_quick_compiling")
HAMMING = textbook.bch(3, 1)


@pytest.fixture
def _short_search(monkeypatch):
    monkeypatch.setattr(orders, "_MOST_STEPS", 10)


def words_of(checks):
    words = textbook.bits_of(np.arange(2 ** checks.shape[1]), checks.shape[1]).T
    return words[~(words @ checks.T % 2).any(axis=1)]


def received(code, ebn0, frames):
    rng, channel = np.random.default_rng(1), tp.AWGN.from_ebn0(ebn0, rate=code.rate)
    words = code.encode(rng.integers(2, size=(frames, code.dimension)))
    return words, channel.llr(channel.transmit(words, rng))


def errors(code, list_size, words, llr):
    return (code.encode(tp.ListDecoder(code, list_size).decode(llr)) != words).any(axis=1).sum()


@pytest.mark.usefixtures("_short_search")
@settings(max_examples=15)
@given(st.integers(1, 16), st.integers(0, 999))
def test_any_checks_give_their_words_and_a_full_list_is_maximum_likelihood(length, seed):
    rng = np.random.default_rng(seed)
    checks = rng.integers(2, size=(rng.integers(max(1, length - 7), length + 1), length))
    code, words = tp.Code.from_parity_check(checks), words_of(checks)
    messages = textbook.bits_of(np.arange(2**code.dimension), code.dimension).T
    assert sorted(code.encode(messages).tolist()) == sorted(words.tolist())
    llr = rng.normal(size=(20, length))
    found = code.encode(tp.ListDecoder(code, len(words)).decode(llr))
    np.testing.assert_array_equal(found, words[(llr @ words.T).argmin(axis=1)])


@pytest.mark.usefixtures("_short_search")
def test_messages_keep_their_meaning_in_every_decoder_and_after_saving():
    generator = textbook.cyclic([1, 0, 0, 0, 1, 0, 1, 1, 1], 15)
    code = tp.Code.from_generator(generator, name="BCH")
    code.save("code.json")
    messages = np.random.default_rng(0).integers(2, size=(30, 7))
    words = messages @ generator % 2
    for each in (code, tp.load("code.json"), pickle.loads(pickle.dumps(code))):
        np.testing.assert_array_equal(each.encode(messages), words)
    llr, listed = 3 - 6.0 * words, tp.ListDecoder(code, 4)
    for found in [
        tp.SCDecoder(code).decode(llr),
        listed.decode_list(llr).messages[:, 0],
        listed.decode_soft(llr).messages,
        listed.program.run(llr),
        tp.ErasureDecoder(code).decode(llr),
    ]:
        np.testing.assert_array_equal(found, messages)
    assert code.circuit.name == "BCH"


@pytest.mark.usefixtures("_short_search")
@pytest.mark.parametrize("circuit", [tp.convolutional_polar(8), zoo.squared(zoo.KERNEL_3)])
def test_the_users_circuit_is_kept(circuit):
    code = tp.Code.from_parity_check(HAMMING, circuit=circuit)
    assert (code.circuit, code.length, code.dimension) == (circuit, 7, 4)
    assert not (code.generator_matrix() @ HAMMING.T % 2).any()


@pytest.mark.parametrize("family", [tp.polar, tp.convolutional_polar])
def test_the_checks_of_a_designed_code_give_that_code_back(family):
    designed = tp.design(family(256), 128, tp.AWGN.from_ebn0(2, rate=0.5))
    assert tp.Code.from_parity_check(designed.parity_check_matrix()) == designed


@pytest.mark.parametrize(
    "checks", [textbook.extended_bch_in_binary_order(6, 5), textbook.extended(textbook.bch(6, 5))]
)
def test_an_extended_bch_code_has_the_error_rate_of_its_best_order(checks):
    code = tp.Code.from_parity_check(checks)
    assert (code.length, code.dimension) == (64, 36)
    assert errors(code, 8, *received(code, 3.0, 6000)) <= 2.9e-2 * 6000


@pytest.mark.parametrize(
    ("checks", "ebn0"),
    [
        (textbook.golay_in_turyns_order(), 3.0),
        (np.random.default_rng(0).permutation(textbook.bch(6, 1), axis=1), 4.0),
    ],
)
def test_a_list_of_16_comes_near_maximum_likelihood(checks, ebn0):
    code = tp.Code.from_parity_check(checks)
    words, llr = received(code, ebn0, 1000)
    least = (textbook.likeliest_by_trellis(checks, llr) != words).any(axis=1).sum()
    assert errors(code, 16, words, llr) <= 1.1 * least


@pytest.mark.parametrize(
    ("checks", "needed"),  # The lists are those that benchmarks/matrices.py measures.
    [(textbook.golay_in_cyclic_order(), 180), (textbook.reed_muller(3, 7), 34)],
)
def test_the_estimate_is_near_the_list_that_is_needed(checks, needed):
    code = tp.Code.from_parity_check(checks, reorder=False)
    assert needed / 3 < tp.estimate_list_size(code) < 3 * needed


@pytest.mark.usefixtures("_short_search")
def test_an_ldpc_code_gets_a_warning():
    with pytest.warns(UserWarning, match=r"list of about 2\^\d+.*estimate.*LDPC"):
        tp.Code.from_parity_check(textbook.gallager(204, np.random.default_rng(0)))


@pytest.mark.usefixtures("_short_search")
def test_a_transposed_matrix_gets_a_warning():
    with pytest.warns(UserWarning, match="transpose"):
        assert tp.Code.from_parity_check(HAMMING.T).dimension == 0


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: tp.Code.from_generator([[1, 1, 0], [0, 1, 1], [1, 0, 1]]), "row 2"),
        (lambda: tp.Code.from_parity_check([[1, 2, 0]]), "2 in row 0, column 1"),
        (lambda: tp.Code.from_parity_check([[1, np.nan]]), "nan"),
        (lambda: tp.Code.from_parity_check([]), "a column for each position"),
        (lambda: tp.Code.from_parity_check(np.ones((1, 9000))), "limit of 8,192"),
        (lambda: tp.Code.from_parity_check(HAMMING, circuit=tp.polar(4)), "from 7"),
        (lambda: tp.Code.from_parity_check(HAMMING, circuit=zoo.toffoli(3)), "linear gates"),
    ],
)
def test_wrong_input_is_refused(call, cause):
    with pytest.raises(ValueError, match=cause):
        call()
