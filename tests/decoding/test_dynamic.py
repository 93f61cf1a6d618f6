"""Dynamic frozen inputs, convolutions, any length and other frozen values, against brute force."""

import itertools
import pickle

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import tnpolar as tp
from tests import brute, zoo

pytestmark = pytest.mark.usefixtures("_quick_compiling")
CIRCUITS = [zoo.CIRCUITS[n] for n in ("polar-8", "convolutional-8", "affine", "mixed", "matrix")]


def inputs_of(code, payload, values=None):
    """By the definitions."""
    word = np.zeros(code.circuit.length, dtype=int)
    word[code.info], word[code.frozen] = payload, code.frozen_values if values is None else values
    if code.taps:
        return np.convolve(word, code.taps)[: len(word)] % 2
    for target, sources in sorted(code.dynamic.items()):
        word[target] ^= word[sources].sum() % 2
    return word


def everything(code, values=None):
    payloads = np.array(list(itertools.product([0, 1], repeat=len(code.info))), dtype=int)
    inputs = np.array([inputs_of(code, payload, values) for payload in payloads])
    return payloads, inputs, brute.encode(code.circuit, inputs)


@st.composite
def codes(draw):
    circuit, rng = draw(st.sampled_from(CIRCUITS)), np.random.default_rng(draw(st.integers(0, 999)))
    length = circuit.length
    info = rng.permutation(length)[: rng.integers(1, 6)]
    options = {"frozen_values": rng.integers(2, size=length - len(info))}
    if draw(st.booleans()):
        options["sent"] = rng.integers(length, size=rng.integers(length // 2, 2 * length))
    if draw(st.booleans()):
        return tp.pac_code(circuit, info, [1, *rng.integers(2, size=4)], **options)
    frozen = np.setdiff1d(range(length), info).tolist()
    dynamic = {n: np.flatnonzero(rng.random(n) < 0.4) for n in frozen if rng.random() < 0.7}
    return tp.Code(circuit, info, dynamic=dynamic, **options)


def by_sc(code, llr, rule, values):
    """The payload, and the closest margin."""
    payloads, inputs, outputs = everything(code, values)
    whole = np.bincount(code.sent, llr, code.circuit.length)
    is_known = (outputs == outputs[0]).all(axis=0) & ~np.isin(range(len(whole)), code.sent)
    whole[is_known] = np.inf * (1 - 2 * outputs[0, is_known])
    weights, margin = brute.word_weights(code.circuit, brute.as_logs(whole)), np.inf
    left = np.ones(len(inputs), dtype=bool)
    for wire in range(len(whole)):
        bit = inputs[left][0, wire]
        if wire in code.info:
            row = brute.next_weights(weights, np.logaddexp if rule == "sum-product" else np.maximum)
            bit, margin = row.argmax(), min(margin, np.ptp(row) if row.max() > -np.inf else 0)
        weights, left = weights[bit], left & (inputs[:, wire] == bit)
    return payloads[left][0], margin


@settings(max_examples=30)
@given(codes(), st.sampled_from(["sum-product", "min-sum"]), st.booleans())
def test_encoder_and_decoders_match_brute_force(code, rule, varies):
    rng = np.random.default_rng(0)
    llr, table = rng.normal(0, 3, (9, code.length)), rng.integers(2, size=(9, len(code.frozen)))
    more = {"frozen_values": table} if varies else {}
    plain = tp.SCDecoder(code, rule).decode(llr, **more)
    listed = tp.ListDecoder(code, 32, rule).decode(llr, **more)
    sent = code.encode(listed, **more)
    for frame, values in enumerate(table if varies else [None] * 9):
        expected, margin = by_sc(code, llr[frame], rule, values)
        assert margin < 1e-3 or plain[frame].tolist() == expected.tolist()
        payloads, _, outputs = everything(code, values)
        costs, place = (
            outputs[:, code.sent] @ llr[frame],
            payloads.tolist().index(listed[frame].tolist()),
        )
        assert costs[place] == pytest.approx(costs.min(), abs=1e-3)
        assert sent[frame].tolist() == outputs[place, code.sent].tolist()


@settings(max_examples=30)
@given(codes())
def test_files_matrices_and_erasures_match_brute_force(code):
    code.save("code.json")
    assert tp.load("code.json") == pickle.loads(pickle.dumps(code)) == code
    payloads, _, outputs = everything(code)
    words = outputs[:, code.sent]
    generator, checks = code.generator_matrix().astype(int), code.parity_check_matrix()
    np.testing.assert_array_equal((payloads @ generator + words[0]) % 2, words)
    assert not (generator @ checks.T % 2).any()
    assert 2 ** (code.length - len(checks)) == len(np.unique(words, axis=0))
    is_seen = np.random.default_rng(0).random(code.length) < 0.7
    solved, ambiguous = tp.ErasureDecoder(code).solve(is_seen * (1.0 - 2 * words))
    assert ambiguous.all() == (len(np.unique(words * is_seen, axis=0)) < len(words))
    np.testing.assert_array_equal(code.encode(solved) * is_seen, words * is_seen)


def long_codes():
    circuit, rng = tp.polar(128), np.random.default_rng(0)
    info = [n for n in range(128) if n.bit_count() >= 4]
    frozen = [n for n in range(40, 128) if n not in info]
    dynamic = {n: rng.choice(n - 20, 6, replace=False) for n in frozen[::3]}
    sent = [*range(4, 128), *range(60, 70)]
    return [
        tp.pac_code(circuit, info, crc=tp.CRC("CRC6")),
        tp.pac_code(tp.convolutional_polar(128), info, systematic=True, sent=sent),
        tp.Code(circuit, info, dynamic=dynamic, crc=tp.CRC("CRC6"), systematic=True),
        tp.Code(circuit, info, dynamic=dynamic, sent=sent),
    ]


@pytest.mark.parametrize("code", long_codes(), ids=range(4))
def test_each_decoder_returns_the_message_of_a_clean_frame(code):
    rng = np.random.default_rng(0)
    messages, values = (rng.integers(2, size=(70, n)) for n in (code.dimension, len(code.frozen)))
    words = code.encode(messages, frozen_values=values)
    if code.systematic:
        np.testing.assert_array_equal(
            words[:, code.systematic_positions[: code.dimension]], messages
        )
    llr = (6 * (1 - 2.0 * words) + rng.normal(size=words.shape)).astype(np.int8)
    decoders = [
        tp.SCDecoder(code, "min-sum", precision="int8"),
        tp.ListDecoder(code, 24, "min-sum", adaptive=code.crc is not None, threads=2),
        tp.ListDecoder(code, 3, "min-sum", precision="int16"),
        tp.ErasureDecoder(code),
        single := tp.SCDecoder(code, "min-sum"),
    ]
    for decoder in decoders:
        np.testing.assert_array_equal(decoder.decode(llr, frozen_values=values), messages)
    assert decoders[1].decode_list(llr, frozen_values=values).crc_passed[:, 0].all()
    frames = 1 - 2.0 * code.encode(messages)
    np.testing.assert_array_equal([single.decode(frame) for frame in frames], messages)


def test_frozen_values_for_each_frame_work_over_a_larger_field():
    circuit, rng = zoo.CIRCUITS["ternary"], np.random.default_rng(0)
    logs, values = rng.normal(size=(6, 8, 3)), rng.integers(3, size=(6, 4))
    found = tp.SCDecoder(tp.Code(circuit, [3, 5, 6, 7])).decode(
        log_likelihoods=logs, frozen_values=values
    )
    for frame, own, message in zip(logs, values, found.tolist(), strict=True):
        assert message == brute.decide(tp.Code(circuit, [3, 5, 6, 7], frozen_values=own), frame)[0]


def test_a_syndrome_decoder_finds_the_error():
    code, error = tp.Code(tp.polar(16), [7, 11, 13, 14, 15]), np.eye(16, dtype=int)[[2, 9]]
    syndromes = code.circuit.apply(error)[:, code.frozen]  # The polar circuit is its own inverse.
    found = tp.ListDecoder(code, 8).decode(np.ones(16), frozen_values=syndromes)
    np.testing.assert_array_equal(code.encode(found, frozen_values=syndromes), error)


POLAR = tp.polar(8)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: tp.Code(POLAR, [3, 7], dynamic={4: [7]}), "input 7, which is not earlier"),
        (lambda: tp.Code(POLAR, [3, 7], dynamic={4: [4]}), "not earlier"),
        (lambda: tp.Code(POLAR, [3, 7], dynamic={7: [3]}), "not frozen"),
        (lambda: tp.Code(POLAR, [3, 7], dynamic={4: [3, 3]}), "repeats"),
        (lambda: tp.Code(POLAR, [3, 7], dynamic={9: [3]}), "between 0 and 7"),
        (lambda: tp.Code(POLAR, [3, 7], dynamic=[4, 3]), "dynamic must be"),
        (lambda: tp.Code(POLAR, [3, 7], sent=[1, 8]), "count from 0"),
        (lambda: tp.Code(POLAR, [3, 7], sent=[]), "must list 1 to"),
        (lambda: tp.Code(POLAR, [3, 7], sent=[0], systematic=True), "do not tell"),
        (lambda: tp.Code(zoo.toffoli(3), [7], sent=[0]), "linear gates"),
        (lambda: tp.pac_code(tp.polar(4, q=3), [3]), "binary"),
        (lambda: tp.pac_code(POLAR, [3], [0, 1]), "begin with a 1"),
        (lambda: tp.Code(POLAR, [7]).encode([1], frozen_values=[0]), "frozen_values"),
        (
            lambda: tp.Code(POLAR, [7]).encode([[1]] * 2, frozen_values=np.zeros((3, 7))),
            "batch shape",
        ),
        (lambda: tp.Code(zoo.toffoli(3), [7]).encode([1], frozen_values=[0] * 7), "nonlinear"),
        (lambda: tp.SCDecoder(tp.Code(POLAR, [7], sent=[1, 1])).decode([np.nan, 1]), "NaN"),
    ],
)
def test_bad_input_names_its_cause(call, cause):
    with pytest.raises((ValueError, TypeError), match=cause):
        call()


@pytest.mark.parametrize("code", long_codes()[::2], ids=["PAC", "dynamic"])
@pytest.mark.parametrize("rule", ["min-sum", "sum-product"])
def test_runs_that_are_decided_at_once_change_no_decision(code, rule):
    """A list of 1 takes every step. The rounded frames have ties, at which a run falls back."""
    rng = np.random.default_rng(0)
    llr = 2 - 4.0 * code.encode(rng.integers(2, size=(64, code.dimension)))
    llr += rng.normal(0, 1.5, llr.shape)
    llr[48:] = llr[48:].round() if rule == "min-sum" else llr[48:]
    decoder, expected = tp.SCDecoder(code, rule), tp.ListDecoder(code, 1, rule).decode(llr)
    np.testing.assert_array_equal(decoder.decode(llr), expected)
    np.testing.assert_array_equal([decoder.decode(frame) for frame in llr], expected)
