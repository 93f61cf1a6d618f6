"""For every kind of circuit: brute force = network = sweep = compiled decoder."""

import numpy as np
import pytest
from hypothesis import given, settings

import tnpolar as tp
from tests import brute, zoo

pytestmark = pytest.mark.usefixtures("_quick_compiling")
every_circuit = pytest.mark.parametrize("circuit", zoo.CIRCUITS.values(), ids=zoo.CIRCUITS)


def one_frame(circuit):
    rng = np.random.default_rng(1)
    logs = rng.normal(0, 1.5, (circuit.length, circuit.q))
    inputs = rng.integers(circuit.q, size=circuit.length)
    return logs, inputs, brute.log_posteriors(circuit, logs, inputs)


def check_networks(circuit):
    logs, inputs, expected = one_frame(circuit)
    for wire, row in enumerate(np.exp(expected)):
        network = tp.decoder_network(circuit, known=inputs[:wire], log_likelihoods=logs)
        small = tp.simplify(network)
        np.testing.assert_allclose(network.posterior(), row, atol=1e-10)
        np.testing.assert_allclose(small.posterior(tp.plan(small)), row, atol=1e-10)
        np.testing.assert_allclose(small.log_value(), network.log_value(), atol=1e-9)


def check_sweep(circuit):
    logs, inputs, expected = one_frame(circuit)
    expected = expected[:, 0] - expected[:, 1] if circuit.q == 2 else expected
    found = tp.bit_llrs(circuit, inputs=inputs, log_likelihoods=logs)
    np.testing.assert_allclose(found, expected, atol=1e-9)


def check_decoder(circuit, rule, codes):
    rng, compared = np.random.default_rng(2), 0
    for code in [
        tp.Code(circuit, frozen=[]),
        *(zoo.random_code(circuit, rng) for _ in range(codes)),
    ]:
        logs = rng.normal(0, 3, (19, circuit.length, circuit.q))
        decoded = tp.SCDecoder(code, rule).decode(log_likelihoods=logs)
        for frame, message in zip(logs, decoded, strict=True):
            expected, margin = brute.decide(code, frame, rule)
            if margin > 1e-4:
                compared += 1
                assert message.tolist() == expected
    assert compared >= 5


@every_circuit
def test_encoding_follows_the_definition(circuit):
    inputs = np.random.default_rng(0).integers(circuit.q, size=(2, 9, circuit.length))
    np.testing.assert_array_equal(circuit.apply(inputs), brute.encode(circuit, inputs))
    assert circuit.gate_count == len(brute.wiring(circuit))


@every_circuit
def test_raw_and_simplified_networks_give_the_posteriors(circuit):
    check_networks(circuit)


@every_circuit
def test_the_sweep_gives_the_posteriors(circuit):
    check_sweep(circuit)


@every_circuit
@pytest.mark.parametrize("rule", ["sum-product", "min-sum"])
def test_the_decoder_makes_the_same_decisions(circuit, rule):
    check_decoder(circuit, rule, codes=2)


@every_circuit
def test_a_saved_code_comes_back(circuit):
    code = zoo.random_code(circuit, np.random.default_rng(3))
    for value in (code, circuit):
        value.save("saved.json")
        assert tp.load("saved.json") == value


@settings(max_examples=45)
@given(zoo.random_circuits() | zoo.irregular_circuits())
def test_random_circuits_keep_the_contract(circuit):
    if all(gate.arity <= 4 for gate, _ in circuit.gates):  # A network holds a gate as a table.
        check_networks(circuit)
    check_sweep(circuit)
    check_decoder(circuit, "sum-product", codes=1)
