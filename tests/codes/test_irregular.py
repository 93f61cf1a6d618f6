"""Circuits whose branches differ. The zoo has two, so the decoders' tests cover them as well."""

import json
import pickle

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import tnpolar as tp
from tests import brute, zoo

UNEVEN = zoo.CIRCUITS["uneven"]


def random_tree(length, kinds, rng):
    """A circuit, and its gates as a plain recursion gives them."""
    if length == 1 or rng.random() < 0.15:
        return tp.Circuit(length, []), []
    branches = int(rng.choice([count for count in (2, 3) if length % count == 0]))
    rows = [
        (zoo.random_gate(2, int(rng.integers(2, 4)), rng.choice(kinds), rng), int(rng.integers(2)))
        for _ in range(rng.integers(3))
    ]
    top = zoo.level(*rows, branches=branches, boundary=str(rng.choice(["open", "periodic"])))
    alone = tp.branching_mera(
        [top, tp.Level([], length // branches)] if length > branches else [top]
    )
    circuits, gates = [], brute.wiring(alone)
    for branch in range(branches):
        circuit, own = random_tree(length // branches, kinds, rng)
        circuits.append(circuit)
        gates += [(gate, [w * branches + branch for w in wires]) for gate, wires in own]
    return top.into(*circuits), gates


@pytest.mark.usefixtures("_quick_compiling")
@settings(max_examples=12)
@given(st.integers(0, 999), st.sampled_from([8, 9, 12]), st.booleans())
def test_a_random_tree_encodes_and_decodes_as_its_gates_do(seed, length, is_linear):
    rng = np.random.default_rng(seed)
    circuit, gates = random_tree(length, ["affine"] if is_linear else ["affine", "controlled"], rng)
    wired, inputs = tp.Circuit(length, gates), rng.integers(2, size=(20, length))
    np.testing.assert_array_equal(circuit.apply(inputs), brute.encode(wired, inputs))
    code, llr = zoo.random_code(circuit, rng), rng.normal(0.5, 2, length)
    same = tp.Code(wired, frozen=code.frozen, frozen_values=code.frozen_values)
    expected, margin = brute.decide(same, brute.as_logs(llr))
    assert margin < 1e-3 or tp.SCDecoder(code).decode(llr).tolist() == expected
    code.save("code.json")
    assert tp.load("code.json") == code == pickle.loads(pickle.dumps(code))


def test_equal_branches_make_the_regular_circuit():
    half = tp.convolutional_polar(8)
    assert zoo.CONVOLUTIONAL.into(half, half).levels == tp.convolutional_polar(16).levels


def test_a_plain_mera_takes_products_in_proportion_to_its_length():
    short, long = (tp.plan_sweep(zoo.mera(length)).operations for length in (256, 4096))
    assert zoo.mera(4096).gate_count == sum(2**level - 1 for level in range(1, 13))
    assert long / short < 16 * 12 / 8  # Under the ratio of N log N.


def test_an_uneven_circuit_takes_a_channel_with_memory():
    code, rng = tp.Code(zoo.mera(16), frozen=range(9)), np.random.default_rng(0)
    logs = rng.normal(size=(16, 2, 2, 2))
    messages = np.array(list(np.ndindex(*[2] * 7)))
    weights = []
    for word in code.encode(messages)[:, code.block_order]:
        weights.append(np.linalg.multi_dot(np.exp(logs[np.arange(16), word])).sum())
    found = tp.ListDecoder(code, 128).decode(log_transitions=logs)
    np.testing.assert_array_equal(found, messages[np.argmax(weights)])


def test_an_uneven_circuit_makes_a_quantum_code():
    code = tp.quantum.CSSCode(zoo.mera(16), zero=range(0, 12, 2), plus=[7, 13, 15])
    assert not (code.hx @ code.hz.T % 2).any()
    np.testing.assert_array_equal(code.lx @ code.lz.T % 2, np.eye(7))
    code.save("code.json")
    with open("code.json") as file:
        assert json.load(file)["version"] == 5
    assert tp.load("code.json") == code


@pytest.mark.parametrize("layout", ["wires", "blocks", "folded"])
def test_each_layout_shows_it(layout):
    network = tp.simplify(tp.decoder_network(UNEVEN, bit=9))
    assert UNEVEN.to_text(layout=layout) != tp.convolutional_polar(16).to_text(layout=layout)
    assert "\\begin{tikzpicture}" in network.to_tikz(layout=layout)


@pytest.mark.parametrize(
    ("branches", "cause"),
    [
        ([tp.polar(4)], "2 branches"),
        ([tp.polar(4)] * 3, "branches="),
        ([tp.polar(4), tp.polar(8)], r"lengths \[4, 8\]"),
        ([tp.polar(4), tp.polar(4, q=3)], "one alphabet"),
        ([tp.polar(4), None], "no gates"),
        ([tp.polar(2**20), tp.Circuit(2**20, [])], "over the limit"),
    ],
)
def test_wrong_branches_are_refused(branches, cause):
    with pytest.raises((ValueError, TypeError), match=cause):
        zoo.CONVOLUTIONAL.into(*branches)
