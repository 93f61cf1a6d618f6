import pickle

import numpy as np
import pytest
from hypothesis import given, settings

import tnpolar as tp
from tests import brute, zoo

pytestmark = pytest.mark.usefixtures("_quick_compiling")
RULES = pytest.mark.parametrize("rule", ["sum-product", "min-sum"])


def plain_list(code, logs, size, rule):
    """(metric, information inputs) of the paths that survive, likeliest first."""
    add = np.logaddexp if rule == "sum-product" else np.maximum
    weights = brute.word_weights(code.circuit, logs)
    frozen, paths = dict(zip(code.frozen, code.frozen_values, strict=True)), [(0, ())]
    for wire in range(code.length):
        symbols = [frozen[wire]] if wire in frozen else range(code.circuit.q)
        longer = [(*inputs, symbol) for _, inputs in paths for symbol in symbols]
        paths = sorted([(add.reduce(weights[u], axis=None), u) for u in longer], reverse=True)[
            :size
        ]
    total = add.reduce(weights, axis=None)
    return [(metric - total, [inputs[wire] for wire in code.info]) for metric, inputs in paths]


def check_against_plain_list(code, size, rule, scale=2, frames=4):
    logs = np.random.default_rng(size).normal(0, scale, (frames, code.length, code.circuit.q))
    found = tp.ListDecoder(code, size, rule).decode_list(log_likelihoods=logs)
    for frame, messages, metrics in zip(logs, found.messages, found.metrics, strict=True):
        expected = plain_list(code, frame, size, rule)
        np.testing.assert_allclose(
            metrics[: len(expected)], [m for m, _ in expected], rtol=1e-5, atol=1e-4
        )
        assert messages[: len(expected)].tolist() == [inputs for _, inputs in expected]
        assert np.isneginf(metrics[len(expected) :]).all()


def some_code(circuit):
    frozen = [wire for wire in (0, 1, 4, 6, 11) if wire < circuit.length - 1]
    return tp.Code(circuit, frozen=frozen, frozen_values=[wire % 2 for wire in frozen])


@RULES
@pytest.mark.parametrize("size", [2, 5])
@pytest.mark.parametrize(
    "name",
    [
        "polar-1",
        "periodic-16",
        "mixed",
        "Toffoli periodic",
        "ternary",
        "placed",
        "chain",
        "matrix",
        "wide Toffoli",
    ],
)
def test_every_kind_of_code_matches_a_plain_list_decoder(name, size, rule):
    check_against_plain_list(some_code(zoo.CIRCUITS[name]), size, rule)


@RULES
@settings(max_examples=12)
@given(circuit=zoo.irregular_circuits())
def test_irregular_circuits_and_matrices_match_a_plain_list_decoder(rule, circuit):
    check_against_plain_list(some_code(circuit), 4, rule, frames=2)


@pytest.mark.parametrize("size", [8, 12, 32, 70, 256])
def test_every_list_size_matches_a_plain_list_decoder(size):
    check_against_plain_list(some_code(tp.convolutional_polar(16)), size, "sum-product", frames=2)


@pytest.mark.usefixtures("_each_processor")
@pytest.mark.parametrize(("size", "rule"), [(2, "sum-product"), (7, "min-sum"), (20, "min-sum")])
def test_every_vector_width_matches_a_plain_list_decoder(size, rule):
    check_against_plain_list(some_code(tp.polar(16)), size, rule, frames=9)


@RULES
@pytest.mark.parametrize("scale", [100, 1e4])
def test_over_confident_input_matches_a_plain_list_decoder(scale, rule):
    check_against_plain_list(some_code(tp.convolutional_polar(8)), 4, rule, scale, frames=20)


@settings(max_examples=8)
@given(zoo.random_circuits())
def test_random_circuits_match_a_plain_list_decoder(circuit):
    check_against_plain_list(some_code(circuit), 3, "sum-product", frames=2)


@RULES
@pytest.mark.parametrize(("name", "k"), [("convolutional-16", 8), ("Toffoli", 5), ("ternary", 3)])
def test_a_list_of_the_whole_codebook_is_maximum_likelihood(name, k, rule):
    circuit, rng = zoo.CIRCUITS[name], np.random.default_rng(0)
    code = tp.Code(circuit, rng.permutation(circuit.length)[:k])
    messages = np.indices((circuit.q,) * k).reshape(k, -1).T
    logs = (
        rng.normal(size=(30, circuit.length, circuit.q)) * np.geomspace(1, 500, 30)[:, None, None]
    )
    likeliest = logs[:, np.arange(circuit.length), code.encode(messages)].sum(axis=2).argmax(axis=1)
    decoded = tp.ListDecoder(code, len(messages), rule).decode(log_likelihoods=logs)
    np.testing.assert_array_equal(decoded, messages[likeliest])


def noisy(code, channel, frames):
    rng = np.random.default_rng(0)
    messages = rng.integers(2, size=(frames, code.dimension))
    return messages, channel.llr(channel.transmit(code.encode(messages), rng))


@RULES
@pytest.mark.parametrize("channel", [tp.AWGN(0.9), tp.BEC(0.42)], ids=repr)
def test_a_list_of_one_is_successive_cancellation(channel, rule):
    code = tp.design(tp.convolutional_polar(256), 128, tp.BEC(0.35))
    llr = noisy(code, channel, 100)[1]
    np.testing.assert_array_equal(
        tp.ListDecoder(code, 1, rule).decode(llr), tp.SCDecoder(code, rule).decode(llr)
    )


@pytest.mark.parametrize("systematic", [False, True])
def test_the_crc_picks_the_likeliest_path_that_passes(systematic):
    code = tp.design(tp.polar(128), 56, tp.BEC(0.35), crc=tp.CRC("CRC11"), systematic=systematic)
    messages, llr = noisy(code, tp.AWGN(0.88), 600)
    decoder = pickle.loads(pickle.dumps(tp.ListDecoder(code, 8, threads=2)))
    found, decoded = decoder.decode_list(llr), decoder.decode(llr)
    first = found.crc_passed.argmax(axis=1)
    assert (first > 0).any()
    np.testing.assert_array_equal(decoded, found.messages[np.arange(600), first])
    others = tp.ListDecoder(code, 8, adaptive=True), tp.SCDecoder(code)
    full, adaptive, plain = (
        (d != messages).any(axis=1).sum() for d in [decoded, *(o.decode(llr) for o in others)]
    )
    assert abs(adaptive - full) <= 3
    assert 3 * full < plain


@pytest.mark.parametrize("crc", [tp.CRC(0b11), tp.CRC("CRC24C"), tp.CRC(2**64 + 0x1B)], ids=str)
def test_a_path_passes_if_its_check_bits_are_its_messages(crc):
    code = tp.design(tp.polar(128), 10, tp.BEC(0.3), crc=crc)
    llr = noisy(code, tp.AWGN(0.8), 40)[1]
    found = tp.ListDecoder(code, 5).decode_list(llr)
    whole = tp.ListDecoder(tp.Code(code.circuit, code.info), 5).decode_list(llr).messages
    expected = (crc.checksum(whole[..., :10]) == whole[..., 10:]).all(axis=2)
    np.testing.assert_array_equal(found.crc_passed, expected)
    assert 0 < expected.mean() < 1


@RULES
@pytest.mark.parametrize("name", ["polar-16", "convolutional-16", "affine", "matrix", "GF(4)"])
def test_a_systematic_message_is_part_of_the_decided_word(name, rule):
    plain = some_code(zoo.CIRCUITS[name])
    code = tp.Code(plain.circuit, plain.info, frozen_values=plain.frozen_values, systematic=True)
    logs = {
        "log_likelihoods": np.random.default_rng(0).normal(0, 2, (20, code.length, code.circuit.q))
    }
    for decode in [
        lambda each: tp.SCDecoder(each, rule).decode(**logs),
        lambda each: tp.ListDecoder(each, 3, rule).decode_list(**logs).messages,
    ]:
        expected = plain.encode(decode(plain))[..., code.systematic_positions]
        np.testing.assert_array_equal(decode(code), expected)


@RULES
@pytest.mark.parametrize("name", ["polar-16", "convolutional-16"])
def test_on_erasures_a_path_lives_if_it_fits_what_was_received(name, rule):
    code = tp.Code(zoo.CIRCUITS[name], [3, 6, 7, 9, 11, 13, 14, 15])
    llr = noisy(code, tp.BEC(0.55), 200)[1]
    found = tp.ListDecoder(code, 2, rule).decode_list(llr)
    fits = ((1.0 - 2.0 * code.encode(found.messages)) * llr[:, None] >= 0).all(axis=2)
    assert fits[found.metrics > -np.inf].all()
    np.testing.assert_array_equal(found.crc_passed, found.metrics > -np.inf)
    assert 0 < found.crc_passed[:, 0].mean() < 1


@pytest.mark.parametrize("batch", [(), (0,), (2, 3)])
@pytest.mark.parametrize("k", [0, 4])
def test_any_batch_shape_dimension_and_size_of_llr(k, batch):
    code = tp.Code(tp.polar(4), range(k))
    messages = np.random.default_rng(0).integers(2, size=(*batch, k))
    for size in (np.int8(100), 1e308, np.inf):
        llr = size * (1 - 2 * code.encode(messages).astype(np.int8))
        assert np.array_equal(tp.ListDecoder(code, 4).decode(llr), messages)
        assert tp.ListDecoder(code, 4).decode_list(llr).metrics.shape == (*batch, 4)


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda code: tp.ListDecoder(code, 0), "between 1 and"),
        (lambda code: tp.ListDecoder(code, doubt=0.1), "pass adaptive=True"),
        (lambda code: tp.ListDecoder(code, adaptive=True, doubt=2), "between 0 and 1"),
        (lambda code: tp.ListDecoder(code).decode([1, 1, np.nan, 1]), "NaN"),
        (lambda code: tp.ListDecoder(tp.Code(zoo.OTHER["free"], [3])), "freely wired"),
        (lambda code: tp.ListDecoder(tp.Code(tp.polar(2**17), [3]), 4096), "memory limit"),
    ],
)
def test_bad_input_names_its_cause(make, cause):
    with pytest.raises(ValueError, match=cause):
        make(tp.Code(tp.polar(4), [3]))
