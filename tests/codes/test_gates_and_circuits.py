from functools import reduce

import numpy as np
import pytest

import tnpolar as tp
from tests import zoo
from tnpolar.codes.field import galois_field


def test_the_polar_generator_is_a_kronecker_power():
    expected = reduce(np.kron, [np.array([[1, 0], [1, 1]])] * 6)
    np.testing.assert_array_equal(tp.polar(64).generator_matrix(), expected)


@pytest.mark.parametrize(
    ("boundary", "length", "order"),
    [*(("open", 2**n, 2**n) for n in range(1, 7)), ("periodic", 2, 3), ("periodic", 16, 16)],
)
def test_the_papers_generator_returns_to_the_identity(boundary, length, order):
    circuit, words = tp.convolutional_polar(length, boundary), np.eye(length)
    for _ in range(order):
        words = circuit.apply(words)
    np.testing.assert_array_equal(words, np.eye(length))


@pytest.mark.parametrize("q", [2, 3, 4, 5, 8, 9, 16])
def test_fields_obey_the_axioms(q):
    field, (a, b, c) = galois_field(q), np.indices((q, q, q))
    add, times = field.add, field.multiply
    np.testing.assert_array_equal(times[a, add[b, c]], add[times[a, b], times[a, c]])
    np.testing.assert_array_equal(times[a, times[b, c]], times[times[a, b], c])
    assert (times[1:] == 1).sum(axis=1).tolist() == [1] * (q - 1)


def test_gf4_is_not_arithmetic_mod_4():
    assert tp.Gate.linear([[2]], q=4).table.ravel().tolist() == [0, 2, 3, 1]


def test_all_ways_to_write_a_gate_agree():
    pairs = {(a, b): (a ^ b, b) for a in (0, 1) for b in (0, 1)}
    assert tp.Gate.from_table(pairs) == tp.Gate.from_function(lambda a, b: (a ^ b, b), 2) == tp.CNOT


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: tp.Gate.from_function(lambda a, b: (a & b, b), 2), "not a bijection"),
        (lambda: tp.Gate.from_function(lambda a, b: (a + b, b), 2), "outside the alphabet"),
        (lambda: tp.Gate.from_function(lambda *u: u, 40), "over the limit"),
        (lambda: tp.Gate.linear([[1, 1], [1, 1]]), "singular"),
        (lambda: tp.Gate.linear([[1]], q=6), "no prime power"),
        (lambda: tp.Circuit.from_matrix([[1, 0, 1], [0, 1, 1]]), "square"),
        (lambda: zoo.published_kernel(32).table, "over the limit"),
        (lambda: tp.Row(tp.SWAP, at=[1, 2]), "overlap"),
        (lambda: tp.Row(tp.SWAP, at=[3, 3]), "overlap"),
        (lambda: tp.Row(tp.SWAP, at=[-1]), "between 0 and"),
        (lambda: tp.Row(tp.SWAP, 1, at=[2]), "not both"),
        (lambda: tp.branching_mera([tp.Level([tp.Row(tp.SWAP, at=[2])])] * 2), "block of 2"),
        (lambda: tp.polar(4).with_tree(((0, 1), 2)), "3 is missing"),
        (lambda: tp.polar(4).with_tree((0, 1, (2, 3))), "pair of trees"),
        (lambda: zoo.toffoli(2).with_tree(((0, 1), (2, 3))), "nonlinear"),
        (lambda: tp.polar(1000), "512 and 1024"),
        (lambda: tp.depth_breadth(1024, breadth=3), "729 and 2187"),
        (lambda: tp.polar(2**21), "over the limit"),
        (lambda: tp.branching_mera([zoo.level()] * 60), "over the limit"),
        (lambda: tp.polar(8.0), "integer"),
        (lambda: tp.convolutional_polar(8, "closed"), "'open', 'periodic'"),
        (lambda: tp.Level([tp.CNOT]), r"Row\(gate\)"),
        (lambda: tp.Circuit(2, [(tp.CNOT, (0, 0))]), "different wires"),
        (lambda: tp.Circuit(2, [(tp.CNOT, (0, 2))]), "between 0 and 1"),
        (lambda: tp.Circuit(2, [(tp.CNOT, (0, 1)), (zoo.GF4, (0, 1))]), "one alphabet"),
        (lambda: zoo.toffoli(3).generator_matrix(), "not linear"),
        (lambda: tp.Code(tp.polar(4), frozen=[1, 1, 0, 0]), "mask"),
        (lambda: tp.Code(tp.polar(4), info=[4]), "out of range"),
        (lambda: tp.Code(tp.polar(4)), "exactly one"),
        (lambda: tp.Code(tp.polar(4), [3], frozen_values={3: 1}), "not frozen"),
        (lambda: tp.Code(tp.polar(4), [2, 3]).encode([0, 2]), "outside the alphabet"),
        (lambda: tp.Code(tp.polar(4), [2, 3]).encode([0, 1, 1]), "wrong length"),
    ],
)
def test_bad_input_names_its_cause(make, cause):
    with pytest.raises((ValueError, TypeError), match=cause):
        make()


def test_a_placed_row_acts_at_its_wires_of_each_block():
    levels = [tp.Level([]), tp.Level([tp.Row(tp.SWAP, at=[1])]), tp.Level([])]
    moved = tp.branching_mera(levels).generator_matrix().argmax(axis=0)
    assert moved.tolist() == [0, 1, 4, 5, 2, 3, 6, 7]


@pytest.mark.parametrize("name", zoo.CIRCUITS)
def test_a_circuits_gates_make_the_same_map_when_freely_wired(name):
    circuit = zoo.CIRCUITS[name]
    free = tp.Circuit(circuit.length, circuit.gates, q=circuit.q)
    words = np.random.default_rng(0).integers(circuit.q, size=(40, circuit.length))
    np.testing.assert_array_equal(free.apply(words), circuit.apply(words))


@pytest.mark.parametrize(("size", "q", "frames"), [(32, 2, 3), (70, 2, 50), (40, 5, 20)])
def test_a_large_matrix_encodes_as_its_product(size, q, frames):
    rng = np.random.default_rng(0)
    matrix, words = zoo.random_matrix(size, q, rng), rng.integers(q, size=(frames, size))
    circuit = tp.Circuit.from_matrix(matrix, q=q)
    np.testing.assert_array_equal(circuit.apply(words), words @ matrix % q)


def test_indices_and_masks_give_the_same_code():
    by_mask = tp.Code(tp.polar(4), frozen=np.array([True, True, False, False]))
    assert by_mask == tp.Code(tp.polar(4), info=[3, 2]) == tp.Code(tp.polar(4), frozen={0, 1})


def test_frozen_values_follow_the_order_in_which_frozen_is_given():
    code = tp.Code(tp.Circuit(3, [], q=3), frozen=[2, 0], frozen_values=[1, 2])
    assert code.encode([0]).tolist() == [2, 0, 1]
