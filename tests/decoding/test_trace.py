"""`trace` and `flip=`, against sums over all words."""

import pickle
from functools import partial

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import tnpolar as tp
from tests import brute, zoo
from tests.backends import build
from tests.backends.build import llrs_in_numpy
from tests.decoding.test_memory import input_weights, random_logs
from tnpolar.program import formats

pytestmark = pytest.mark.usefixtures("_quick_compiling")
SMALL = tp.Code(tp.polar(8), [3, 5, 6, 7])
CRC = tp.CRC(0b111)
CODES = {
    "frozen values": tp.Code(tp.convolutional_polar(8), [2, 4, 6, 7], frozen_values=[1, 0, 1, 1]),
    "dynamic": tp.Code(tp.polar(8), [1, 3, 6, 7], dynamic={4: [1], 5: [1, 3]}),
    "PAC": tp.pac_code(tp.polar(8), [1, 3, 5, 7], [1, 1, 0, 1], frozen_values=[1, 0, 0, 1]),
    "systematic": tp.Code(tp.convolutional_polar(8), [3, 4, 6, 7], systematic=True),
    "ternary": tp.Code(tp.polar(4, q=3), [1, 3], frozen_values=[2, 1]),
    "nonlinear": tp.Code(zoo.toffoli(3), [2, 5, 7], frozen_values=[0, 1, 1, 0, 1]),
    "no message": tp.Code(tp.polar(2), []),
    "no check": tp.Code(tp.polar(1), [0]),
}


def decoder_of(code, size=None, **options):
    return tp.SCDecoder(code, **options) if size is None else tp.ListDecoder(code, size, **options)


def as_llrs(logs):
    return logs[..., 0] - logs[..., 1] if logs.shape[-1] == 2 else logs


def check_trace(code, size=None, *, frames=9, scale=2.0, without_crc=None):
    """SC gets random flips in half of its frames."""
    rng, circuit, decoder = np.random.default_rng(0), code.circuit, decoder_of(code, size)
    logs = rng.normal(0, scale, (frames, code.length, circuit.q))
    flip = (rng.random((frames, code.length)) < 0.3) & np.isin(range(code.length), code.info)
    flip[::2] = False
    given = {"log_likelihoods": logs, "flip": None if size else flip}
    run, compared = decoder.trace(**given), 0
    np.testing.assert_array_equal(run.messages, decoder.decode(**given))
    for frame, own in enumerate(logs):
        flips = () if size else np.flatnonzero(flip[frame]).tolist()
        weights = brute.word_weights(circuit, own)
        inputs, chance, margin = brute.soft_list(code, weights, size or 1, flips, without_crc)
        if margin > 1e-3:
            compared += 1
            assert tuple(run.inputs[frame]) == inputs
            assert run.error_probability[frame] == pytest.approx(chance, rel=2e-3, abs=1e-10)
            expected = as_llrs(brute.log_posteriors(circuit, own, inputs))
            np.testing.assert_allclose(run.llrs[frame], expected, rtol=1e-5, atol=1e-4)
    assert compared
    return run


@pytest.mark.parametrize("size", [None, 2])
@pytest.mark.parametrize("code", CODES.values(), ids=CODES)
def test_a_trace_agrees_with_brute_force(code, size):
    assert check_trace(code, size).crc_passed.all()


@settings(max_examples=6)
@given(zoo.random_circuits() | zoo.irregular_circuits(), st.sampled_from([None, None, 1, 3]))
def test_traces_of_random_circuits_agree_with_brute_force(circuit, size):
    check_trace(zoo.random_code(circuit, np.random.default_rng(0)), size, frames=5)


@pytest.mark.usefixtures("_each_processor")
def test_a_trace_on_each_kind_of_processor():
    code = tp.Code(tp.polar(4), [1, 3])
    check_trace(code, frames=19)
    llr, inputs = (
        np.random.default_rng(0).normal(0, 3, (19, 4)),
        np.tile(np.uint8([0, 1, 1, 0]), (19, 1)),
    )
    genie = build.genie(tp.Code(code.circuit, frozen=[]), formats.extended(64))
    np.testing.assert_allclose(
        genie.record(llr, inputs)[0], llrs_in_numpy(code.circuit, llr, inputs), atol=1e-8
    )


def test_a_circuit_with_no_sweep_has_a_trace():
    check_trace(tp.Code(zoo.CIRCUITS["free"], [1, 3, 5], frozen_values=[1, 0, 1]))


@pytest.mark.parametrize("size", [None, 2, 16])
@pytest.mark.parametrize("systematic", [False, True])
def test_each_bit_of_a_crc_is_a_check(size, systematic):
    make = partial(tp.Code, tp.polar(8), [2, 3, 5, 6, 7], systematic=systematic)
    run = check_trace(make(crc=CRC), size, frames=30, without_crc=make())
    is_codeword = (make(crc=CRC).encode(run.messages) == tp.polar(8).apply(run.inputs)).all(axis=1)
    np.testing.assert_array_equal(run.crc_passed, is_codeword)
    assert size == 16 or not is_codeword.all()


@pytest.mark.parametrize("size", [None, 2])
@pytest.mark.parametrize("scale", [0.5, 30, 60, 1e4])
def test_a_trace_is_right_at_any_scale(size, scale):
    check_trace(tp.Code(tp.polar(8), [1, 3, 5, 6, 7]), size, frames=30, scale=scale)


def test_a_dropped_prefix_that_underflows_still_counts():
    """It is e^-100 times as likely, but then two frozen inputs cost the answer e^-60 each."""
    decoder = tp.SCDecoder(tp.Code(tp.Circuit(3, []), [0]))
    expected = 1 / (1 + 4 * np.exp(100 - 120))
    assert decoder.trace([100.0, -60, -60]).error_probability == pytest.approx(expected)


@pytest.mark.parametrize("options", [{}, {"rule": "min-sum"}], ids=str)
def test_a_full_list_gives_the_true_chance(options):
    llr = np.random.default_rng(0).normal(1, 2, (20, 8))
    weights = np.exp(-llr @ SMALL.encode(np.indices((2,) * 4).reshape(4, -1).T).T)
    expected = 1 - weights.max(axis=1) / weights.sum(axis=1)
    found = tp.ListDecoder(SMALL, 16, **options).trace(llr).error_probability
    np.testing.assert_allclose(found, expected, rtol=1e-4)


@pytest.mark.parametrize("size", [None, 2])
def test_a_trace_on_a_channel_with_memory(size):
    code = tp.Code(tp.convolutional_polar(4), [1, 3])
    logs = random_logs(code.circuit, 2, np.random.default_rng(0), 6)
    run = decoder_of(code, size).trace(log_transitions=logs)
    for frame, own in enumerate(logs):
        weights = input_weights(code.circuit, own)
        inputs, chance, _ = brute.soft_list(code, weights, size or 1)
        assert tuple(run.inputs[frame]) == inputs
        assert run.error_probability[frame] == pytest.approx(chance, rel=1e-3)
        last = weights[inputs[:-1]]
        assert run.llrs[frame, -1] == pytest.approx(last[0] - last[1], abs=1e-4)


@pytest.mark.parametrize("size", [None, 1])
@pytest.mark.parametrize("options", [{}, {"precision": "int16", "llr_scale": 4}], ids=str)
def test_min_sum_takes_its_own_llrs_for_true_ones(size, options):
    llr = np.random.default_rng(0).integers(-20, 30, (20, 8)) / 4
    run = decoder_of(SMALL, size, rule="min-sum", **options).trace(llr)
    for own, inputs, llrs, chance in zip(
        brute.as_logs(llr), run.inputs, run.llrs, run.error_probability, strict=True
    ):
        weights, odds = brute.word_weights(SMALL.circuit, own), 0.0
        for wire, symbol in enumerate(inputs):
            zero, one = brute.next_weights(weights, np.maximum)
            assert llrs[wire] == pytest.approx(zero - one, abs=1e-5)
            against = np.exp(zero - one if symbol else one - zero)
            odds = (
                odds * (1 + against) + against if wire in SMALL.info else odds * (1 + against) / 2
            )
            weights = weights[symbol]
        assert chance == pytest.approx(odds / (1 + odds), rel=1e-4)


@pytest.mark.parametrize("size", [None, 2])
def test_integers_need_a_scale_for_an_error_probability(size):
    llr = np.random.default_rng(0).integers(-20, 30, (20, 8)).astype(np.int8)
    make = partial(decoder_of, SMALL, size, rule="min-sum", precision="int8")
    unknown, known = make().trace(llr), make(llr_scale=4).trace(llr)
    with pytest.raises(ValueError, match="llr_scale"):
        _ = unknown.error_probability
    in_floats = decoder_of(SMALL, size, rule="min-sum").trace(llr / 4)
    np.testing.assert_array_equal(unknown.inputs, in_floats.inputs)
    np.testing.assert_allclose(unknown.llrs, np.clip(4 * in_floats.llrs, -127, 127))
    np.testing.assert_allclose(known.error_probability, in_floats.error_probability, 1e-3, 1e-12)


@pytest.mark.parametrize("size", [None, 2])
def test_the_inputs_that_shortening_fixes_are_no_checks(size):
    """Shortened by half, this is the code of length 4, so it must have the same chances."""
    llr = np.random.default_rng(0).normal(1, 2, (20, 4))
    run = decoder_of(tp.Code(tp.polar(8), [1, 2, 3], sent=range(4)), size).trace(llr)
    half = tp.Code(tp.polar(4), [1, 2, 3])
    weights = [brute.word_weights(half.circuit, each) for each in brute.as_logs(llr)]
    expected = [brute.soft_list(half, each, size or 1)[1] for each in weights]
    np.testing.assert_allclose(run.error_probability, expected, rtol=1e-4)
    assert np.isposinf(run.llrs[:, 4:]).all()


@pytest.mark.parametrize("name", ["dynamic", "systematic", "ternary"])
def test_a_trace_shows_each_frames_own_frozen_values(name):
    code, rng = CODES[name], np.random.default_rng(0)
    q, circuit = code.circuit.q, code.circuit
    logs, values = (
        rng.normal(0, 2, (6, code.length, q)),
        rng.integers(q, size=(6, len(code.frozen))),
    )
    run = tp.SCDecoder(code).trace(log_likelihoods=logs, frozen_values=values)
    words = code.encode(run.messages, frozen_values=values)
    np.testing.assert_array_equal(brute.encode(circuit, run.inputs), words)
    expected = [brute.log_posteriors(circuit, *pair) for pair in zip(logs, run.inputs, strict=True)]
    np.testing.assert_allclose(run.llrs, as_llrs(np.array(expected)), atol=1e-4)


@pytest.mark.parametrize("size", [None, 2])
@pytest.mark.parametrize("rule", ["sum-product", "min-sum"])
def test_erasures_and_contradictions_give_no_nan(size, rule):
    sure, decoder = np.inf, decoder_of(SMALL, size, rule=rule)
    llr = [[sure] * 8, [0.0] * 8, [-sure] + [sure] * 7, [1e308] * 7 + [-1e308], [sure, 0] * 4]
    run = decoder.trace(llr)
    np.testing.assert_array_equal(run.messages, decoder.decode(llr))
    np.testing.assert_allclose(run.error_probability, [0, 15 / 16, 1, 0, 0.5], atol=1e-6)
    assert run.crc_passed.all()
    assert not np.isnan(run.llrs).any()
    with pytest.raises(ValueError, match="NaN"):
        decoder.trace([np.nan] * 8)


@pytest.fixture(scope="module")
def long_code():
    return tp.design(tp.polar(256), 128, tp.BEC(0.35))


@pytest.mark.parametrize("channel", [tp.AWGN(0.8), tp.BSC(0.06)], ids=repr)
@pytest.mark.parametrize("size", [None, 4])
def test_the_mean_error_probability_is_the_error_rate(long_code, channel, size):
    rng, decoder = np.random.default_rng(0), decoder_of(long_code, size, threads=2)
    messages = rng.integers(2, size=(3000, 128))
    llr = channel.llr(channel.transmit(long_code.encode(messages), rng))
    run, errors = decoder.trace(llr), (decoder.decode(llr) != messages).any(axis=1)
    np.testing.assert_array_equal((run.messages != messages).any(axis=1), errors)
    assert errors.sum() > 50
    assert run.error_probability.sum() == pytest.approx(errors.sum(), rel=0.25)
    expected = llrs_in_numpy(long_code.circuit, llr[:5], run.inputs[:5])
    np.testing.assert_allclose(run.llrs[:5], expected, rtol=1e-5, atol=1e-4)


def test_a_trace_keeps_what_it_was_given_and_can_be_pickled():
    llr = np.random.default_rng(0).normal(1, 2, (2, 3, 8))
    run, given = tp.SCDecoder(SMALL).trace(llr), llr.copy()
    expected = tp.bit_llrs(SMALL.circuit, given, run.inputs)
    llr[:] = run.inputs[:] = run.messages[:] = 1
    again = pickle.loads(pickle.dumps(run))
    np.testing.assert_allclose(again.llrs, expected, atol=1e-4)
    assert again.error_probability.shape == again.crc_passed.shape == (2, 3)
    assert tp.ListDecoder(SMALL, 2).trace(np.zeros((0, 8))).llrs.shape == (0, 8)


@pytest.mark.parametrize("options", [{}, {"rule": "min-sum", "precision": "int8"}], ids=str)
def test_one_frame_takes_many_masks_and_the_interpreter_flips_alike(options):
    decoder, llr = tp.SCDecoder(SMALL, **options), np.array([3.0, -1, 2, 5, -4, 7, 1.5, 9])
    masks = np.eye(8, dtype=bool)[SMALL.info]
    flipped, plain = decoder.decode(llr, flip=masks), decoder.decode(llr)
    assert (flipped != plain).argmax(axis=1).tolist() == [0, 1, 2, 3]
    np.testing.assert_array_equal(decoder.program.run(llr, flip=masks.astype(int)), flipped)
    np.testing.assert_array_equal(decoder.decode(llr, flip=[False] * 8), plain)
    assert decoder.decode([0.0] * 8, flip=masks[0]).tolist() == [1, 0, 0, 0]


@pytest.mark.parametrize(
    ("decoder", "flip", "phrase"),
    [
        (tp.SCDecoder, np.eye(8, dtype=bool)[[3, 4]], "input 4, which is frozen"),
        (tp.SCDecoder, [True] * 4, r"shape \(\.\.\., 8\)"),
        (tp.SCDecoder, range(8), "must be a mask"),
        (tp.SCDecoder, np.zeros((3, 8), bool), "batch shape"),
        (tp.ListDecoder, [False] * 8, "use SCDecoder"),
        (tp.ErasureDecoder, [False] * 8, "use SCDecoder"),
    ],
)
def test_a_bad_flip_names_its_cause(decoder, flip, phrase):
    with pytest.raises(ValueError, match=phrase):
        decoder(SMALL).decode(np.ones((2, 8)), flip=flip)
