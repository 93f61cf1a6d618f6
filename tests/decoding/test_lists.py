import pickle

import numpy as np
import pytest
from hypothesis import given, settings

import tnpolar as tp
from tests import brute, zoo
from tnpolar.kernels.llvm import target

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


@pytest.mark.parametrize("features", ["", "+avx,+avx2"])
def test_narrower_processors_match_a_plain_list_decoder(features, monkeypatch):
    if features and "+avx2" not in target.host().features:
        pytest.skip("this processor lacks the instructions")
    monkeypatch.setattr(target, "host", lambda: target.Target("", features))
    check_against_plain_list(some_code(tp.polar(16)), 20, "min-sum")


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
        (lambda code: tp.ListDecoder(code, adaptive=True), "needs a CRC"),
        (lambda code: tp.ListDecoder(code).decode([1, 1, np.nan, 1]), "NaN"),
        (lambda code: tp.ListDecoder(tp.Code(zoo.OTHER["free"], [3])), "freely wired"),
        (lambda code: tp.ListDecoder(tp.Code(tp.polar(2**17), [3]), 4096), "memory limit"),
    ],
)
def test_bad_input_names_its_cause(make, cause):
    with pytest.raises(ValueError, match=cause):
        make(tp.Code(tp.polar(4), [3]))
