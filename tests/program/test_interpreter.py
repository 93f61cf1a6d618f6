"""The interpreter against brute force. No test here compiles anything."""

import numpy as np
import pytest
from hypothesis import given, settings

import tnpolar as tp
from tests import brute, zoo
from tests.decoding.test_memory import input_weights, random_logs
from tests.program.build import program_of

RULES = pytest.mark.parametrize("rule", ["sum-product", "min-sum"])
SWEPT = {name: circuit for name, circuit in zoo.CIRCUITS.items() if name != "free"}
SHORT = {name: each for name, each in SWEPT.items() if each.q**each.length <= 2**12}
LATE = [7, 9, 10, 11, 12, 13, 14, 15]
CODES = {
    "dynamic": tp.Code(tp.polar(16), [7, 9, 11, 13, 14, 15], dynamic={10: [7], 12: [9, 10]}),
    "PAC": tp.pac_code(tp.convolutional_polar(16), [7, 11, 13, 14, 15], [1, 0, 1, 1]),
    "systematic": tp.Code(
        tp.convolutional_polar(16), LATE[2:], systematic=True, frozen_values=[1] * 10
    ),
    "CRC": tp.Code(tp.polar(16), LATE, crc=tp.CRC(0b1011)),
    "rate matched": tp.Code(tp.polar(16), LATE[3:], sent=[*range(3, 16), 15, 4]),
}


def check_sc(circuit, rule):
    rng = np.random.default_rng(0)
    for code in (tp.Code(circuit, frozen=[]), zoo.random_code(circuit, rng)):
        logs = rng.normal(0, 3, (4, circuit.length, circuit.q))
        found = program_of(code, rule).run(log_likelihoods=logs)
        for frame, message in zip(logs, found, strict=True):
            expected, margin = brute.decide(code, frame, rule)
            assert message.tolist() == expected or margin < 1e-7


@RULES
@pytest.mark.parametrize("circuit", SWEPT.values(), ids=SWEPT)
def test_sc_decides_as_enumeration_does(circuit, rule):
    check_sc(circuit, rule)


@settings(max_examples=25)
@given(zoo.random_circuits() | zoo.irregular_circuits())
def test_so_it_does_on_random_circuits(circuit):
    check_sc(circuit, "sum-product")


@RULES
@pytest.mark.parametrize("circuit", SHORT.values(), ids=SHORT)
def test_a_list_keeps_the_paths_that_enumeration_keeps(circuit, rule):
    rng = np.random.default_rng(1)
    code = zoo.random_code(circuit, rng)
    logs = rng.normal(0, 1.5, (2, circuit.length, circuit.q))
    found = program_of(code, rule, 3).run(log_likelihoods=logs)
    for frame, message in zip(logs, found, strict=True):
        paths, margin = brute.exact_list(code, frame, 3, rule)
        assert message.tolist() == paths[0] or margin < 1e-7


@RULES
@pytest.mark.parametrize("code", CODES.values(), ids=CODES)
def test_a_full_list_finds_the_likeliest_codeword(code, rule):
    messages = np.indices((2,) * code.dimension).reshape(code.dimension, -1).T
    llr = np.random.default_rng(0).normal(0, 2, (10, code.length))
    likeliest = messages[(llr @ code.encode(messages).T).argmin(axis=1)]
    np.testing.assert_array_equal(program_of(code, rule, 2 ** len(code.info)).run(llr), likeliest)


@pytest.mark.parametrize("name", ["convolutional-4", "breadth-3", "given tree", "Toffoli periodic"])
def test_one_program_serves_any_number_of_states(name):
    circuit = zoo.CIRCUITS[name]
    program = program_of(tp.Code(circuit, frozen=[]))
    for states in (2, 3):
        logs = random_logs(circuit, states, np.random.default_rng(states), 3)
        for frame, message in zip(logs, program.run(log_transitions=logs), strict=True):
            weights = input_weights(circuit, frame)
            for symbol in message:
                assert symbol == brute.next_weights(weights).argmax()
                weights = weights[symbol]


def test_a_long_polar_code_follows_the_textbook():
    code = tp.design(tp.polar(256), 128, tp.BEC(0.4))
    llr = np.random.default_rng(0).normal(2, 2, (20, 256))
    inputs, _ = brute.tanh_rule(llr, ~np.isin(np.arange(256), code.info))
    np.testing.assert_array_equal(program_of(code).run(llr), inputs[:, code.info])


@RULES
@pytest.mark.parametrize("size", [1, 4])
def test_a_clean_codeword_decodes_at_any_scale(rule, size):
    code = tp.Code(tp.convolutional_polar(64), frozen=[0, 1])
    message = np.random.default_rng(0).integers(2, size=62)
    llr = np.outer([1e-9, 1e-3, 1, 1e30, 1e308, np.inf], 1 - 2.0 * code.encode(message))
    assert (program_of(code, rule, size).run(llr) == message).all()


@RULES
def test_ties_and_contradictions_decide_as_enumeration_does(rule):
    code, rng = tp.Code(tp.convolutional_polar(8), range(2, 8)), np.random.default_rng(0)
    signs = rng.choice([-1.0, 0.0, 1.0], (40, 8))
    llr = np.concatenate([2.7 * signs, np.where(signs == 0, 0, np.copysign(np.inf, signs))])
    for frame, found in zip(brute.as_logs(llr), program_of(code, rule).run(llr), strict=True):
        expected, margin = brute.decide(code, frame, rule)
        is_left_to_min_sum = rule == "sum-product" and margin < 1e-9 and np.isfinite(frame).all()
        assert found.tolist() == expected or is_left_to_min_sum


def test_it_takes_what_decode_takes():
    code = tp.Code(tp.polar(8), [3, 5, 6, 7])
    program, rng = program_of(code), np.random.default_rng(0)
    messages, frozen = rng.integers(2, size=(2, 2, 3, 4))
    llr = 1 - 2 * code.encode(messages, frozen_values=frozen).astype(np.int8)
    np.testing.assert_array_equal(program.run(llr, frozen_values=frozen), messages)
    assert program.run(np.zeros((0, 8))).shape == (0, 4)
    assert program_of(tp.Code(tp.polar(8), []), size=2).run(llr).shape == (2, 3, 0)
    with pytest.raises(ValueError, match="NaN"):
        program.run([np.nan] * 8)
    with pytest.raises(ValueError, match="llr"):
        program.run([1.0] * 7)
