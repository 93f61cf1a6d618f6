"""CSS codes against Stim, and against enumeration."""

import itertools
import json
import pickle
from pathlib import Path

import numpy as np
import pytest
import stim
from hypothesis import given, settings
from hypothesis import strategies as st

import tnpolar as tp
from tests import brute, zoo
from tnpolar.quantum import CSSCode, Pauli, design
from tnpolar.quantum.dual import dual_of

CIRCUITS = {name: each for name, each in zoo.LINEAR.items() if each.q == 2 and name != "affine"}
SAMPLE = CSSCode(tp.convolutional_polar(8), zero=[0, 1, 4], plus=[5, 7])


def random_css(circuit, rng):
    kinds = rng.integers(3, size=circuit.length)
    return CSSCode(circuit, zero=kinds == 0, plus=kinds == 1)


@st.composite
def random_circuits(draw):
    rng = np.random.default_rng(draw(st.integers(0, 2**16)))

    def gate(most):
        return tp.Gate.linear(zoo.random_matrix(int(rng.integers(1, most + 1)), 2, rng))

    if rng.random() < 0.25:
        gates = [gate(4) for _ in range(12)]
        return tp.Circuit(9, [(each, rng.permutation(9)[: each.arity]) for each in gates])
    levels = []
    for branches in rng.permutation([2, 2, 3]).tolist():
        rows = [tp.Row(gate(4), int(rng.integers(4))) for _ in range(3)]
        rows.insert(1, tp.Row(gate(2), at=[0]))
        levels.append(tp.Level(rows, branches, ["open", "periodic"][rng.integers(2)]))
    return tp.branching_mera(levels)


def pauli(kind, row):
    return stim.PauliString("".join(kind if bit else "I" for bit in row))


def check_with_stim(code, rng):
    encoder, length = code.to_stim(), code.length
    assert encoder.num_qubits == length
    tableau = stim.Tableau.from_circuit(encoder)
    assert [tableau.z_output(i) for i in code.zero] == [pauli("Z", row) for row in code.hz]
    assert [tableau.z_output(i) for i in code.plus] == [pauli("X", row) for row in code.hx]
    assert [tableau.x_output(i) for i in code.data] == [pauli("X", row) for row in code.lx]
    assert [tableau.z_output(i) for i in code.data] == [pauli("Z", row) for row in code.lz]
    x, z = rng.integers(2, size=(2, 17, length))
    for shot, *syndromes in zip(range(3), *code.syndromes(x, z), strict=False):
        simulator = stim.TableauSimulator()
        simulator.do(encoder)
        simulator.do(pauli("X", x[shot]) * pauli("Z", z[shot]))
        for kind, rows, syndrome in zip("ZX", (code.hz, code.hx), syndromes, strict=True):
            signs = [simulator.peek_observable_expectation(pauli(kind, row)) for row in rows]
            assert signs == [1 - 2 * int(bit) for bit in syndrome]


@pytest.mark.parametrize("name", CIRCUITS)
def test_stim_confirms_the_operators_and_syndromes(name):
    rng = np.random.default_rng(0)
    check_with_stim(random_css(CIRCUITS[name], rng), rng)


@settings(max_examples=40)
@given(circuit=random_circuits(), seed=st.integers(0, 999))
def test_stim_confirms_random_circuits(circuit, seed):
    rng = np.random.default_rng(seed)
    check_with_stim(random_css(circuit, rng), rng)


@pytest.mark.parametrize("family", zoo.FAMILIES.values())
def test_the_papers_circuits_are_their_own_duals(family):
    assert dual_of(family(64)) == family(64)


def lightest_logical(checks, logicals):
    words = np.array(list(itertools.product(range(2), repeat=checks.shape[1])))
    is_logical = ~(words @ checks.T % 2).any(axis=1) & (words @ logicals.T % 2).any(axis=1)
    return words[is_logical].sum(axis=1).min()


@settings(max_examples=30)
@given(circuit=random_circuits(), seed=st.integers(0, 999))
def test_distances_equal_enumeration(circuit, seed):
    order = np.random.default_rng(seed).permutation(circuit.length)
    code = CSSCode(circuit, zero=order[1 : 2 + seed % 7], plus=order[2 + seed % 7 :])
    expected = lightest_logical(code.hz, code.lz), lightest_logical(code.hx, code.lx)
    assert code.distances() == (*expected, True)
    x, z, exact = code.distances(paths=2)
    assert (x, z) == expected if exact else x >= expected[0] and z >= expected[1]


def test_light_stabilizers_do_not_lower_the_distance_of_shors_code():
    spread = [(tp.CNOT, (wire, 0)) for wire in (3, 6)]
    gather = [(tp.CNOT, (first + n, first)) for first in (0, 3, 6) for n in (1, 2)]
    circuit = tp.Circuit(9, [(gate, wires[::-1]) for gate, wires in spread] + gather)
    code = CSSCode(circuit, zero=[1, 2, 4, 5, 7, 8], plus=[3, 6])
    assert code.hz.sum(axis=1).min() == 2
    assert code.distances() == (3, 3, True)


def test_designs():
    """At the base 2^(1/4), 0..7 weigh 0, 1, 1.19, 2.19, 1.41, 2.41, 2.6, 3.6."""
    code = design(tp.polar(8), 2, method="gong-renes")
    assert (code.zero.tolist(), code.data.tolist(), code.plus.tolist()) == (
        [0, 1, 2],
        [3, 4],
        [5, 6, 7],
    )
    reed_muller = design(tp.polar(64), 20, Pauli.depolarizing(0.05), "distance")
    assert reed_muller.distances() == (8, 8, True)
    flips = design(tp.polar(8), 4, Pauli(x=0.1), "reliability")
    assert (flips.data.tolist(), flips.plus.size) == ([3, 5, 6, 7], 0)
    phases = design(tp.polar(8), 4, Pauli(z=0.1), "reliability")
    assert (phases.data.tolist(), phases.zero.size) == ([0, 1, 2, 4], 0)


@pytest.mark.parametrize("method", ["auto", "reliability", "distance"])
@pytest.mark.parametrize("channel", [Pauli(), Pauli(y=1), Pauli(erasure=1), Pauli(erasure=0.2)])
def test_any_noise_and_any_size_can_be_designed_for(method, channel):
    for length, k in [(1, 1), (2, 0), (4, 2)]:
        assert design(tp.polar(length), k, channel, method).dimension == k


def test_a_code_is_saved_and_pickled():
    SAMPLE.save("code.json")
    assert tp.load("code.json") == pickle.loads(pickle.dumps(SAMPLE)) == SAMPLE
    assert tp.load(brute.DATA / "code_quantum_v4.json") == SAMPLE
    assert CSSCode(SAMPLE.circuit, SAMPLE.plus, SAMPLE.zero) != SAMPLE


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"plus": [0]}, "both"),
        ({"zero": None}, "zero must be"),
        ({"info": [2]}, "unknown key"),
        ({"plus": [True]}, "plus"),
    ],
)
def test_a_damaged_file_is_refused(change, cause):
    Path("code.json").write_text(json.dumps(brute.reference("code_quantum_v4.json") | change))
    with pytest.raises(ValueError, match=f"code.json: .*{cause}"):
        tp.load("code.json")


def test_a_picture_shows_the_inputs_states():
    assert SAMPLE.to_text().splitlines()[3].split() == list("00??0+?+")
    assert "[[8, 3]]" in SAMPLE.to_text(layout="folded")
    assert "{+}" in SAMPLE.to_tikz(beside=design(tp.polar(8), 2, method="gong-renes"))


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: CSSCode(tp.polar(4), [0, 1], [1, 3]), "input 1 is in both zero and plus"),
        (lambda: CSSCode(tp.polar(4), [4]), "out of range"),
        (lambda: CSSCode(zoo.toffoli(3)), "Toffoli.* is nonlinear"),
        (lambda: CSSCode(zoo.LINEAR["affine"]), "adds a constant"),
        (lambda: CSSCode(tp.polar(4, q=3)), "qubits"),
        (lambda: CSSCode(tp.polar(2), [0], [1]).distances(), "no logical qubit"),
        (lambda: SAMPLE.syndromes(np.zeros(7), np.zeros(8)), "x has the wrong length"),
        (lambda: Pauli(0.5, 0.5, 0.5), "sum 1.5"),
        (lambda: design(tp.polar(4), 5, Pauli()), "k must be"),
        (lambda: design(tp.depth_breadth(9, breadth=3), 1, method="gong-renes"), "power of two"),
        (lambda: design(tp.polar(4), 2, tp.BSC(0.1)), "must be a Pauli"),
    ],
)
def test_bad_input_names_its_cause(make, cause):
    with pytest.raises((ValueError, TypeError), match=cause):
        make()
