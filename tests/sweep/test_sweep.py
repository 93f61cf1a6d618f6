import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import tnpolar as tp
from tests import brute, zoo
from tnpolar.sweep.gates.planner import gate_plan
from tnpolar.sweep.linear import folding
from tnpolar.sweep.linear.planner import linear_plan
from tnpolar.sweep.planners import plan_of


@pytest.mark.parametrize(("family", "width"), [("polar", 1), ("convolutional", 3), ("periodic", 3)])
@pytest.mark.parametrize("levels", [4, 7, 12])
def test_the_papers_lemmas_on_width_and_steps(family, width, levels):
    sweep = tp.plan_sweep(zoo.FAMILIES[family](2**levels))
    assert sweep.width == width
    assert sweep.step_count <= 2**levels * levels


@pytest.mark.parametrize(
    ("breadth", "length", "widths"),
    [(2, 256, [1, 3, 5, 7]), (3, 243, [1, 3, 4, 6]), (4, 1024, [1, 3, 4, 5])],
)
def test_the_gates_rules_give_the_widths_of_arxiv_1805_09306(breadth, length, widths):
    circuits = [tp.depth_breadth(length, depth, breadth) for depth in (1, 2, 3, 4)]
    assert [gate_plan(circuit, pairwise=False).width for circuit in circuits] == widths


@pytest.mark.parametrize(
    ("circuit", "least", "width"),
    [
        (tp.polar(1024), 20_480, 1),
        (tp.convolutional_polar(1024), 106_644, 3),
        (tp.Circuit(1024, tp.convolutional_polar(1024).gates), 106_644, 3),
        (tp.depth_breadth(1024, 3), 598_640, 5),
        (tp.depth_breadth(256, 4), 475_901, 7),
        (tp.depth_breadth(729, 2, 3), 94_108, 4),
        (tp.depth_breadth(1024, 2, 4), 116_748, 4),
        (tp.depth_breadth(1024, 3, 4), 483_944, 5),
        (zoo.squared(zoo.published_kernel(16)), 6_784, 4),
        (zoo.squared(zoo.published_kernel(32)), 36_352, 4),
        (zoo.chain(1024), 37_881, 2),
    ],
    ids=repr,
)
def test_a_sweep_costs_no_more_than_the_least_on_its_natural_tree(circuit, least, width):
    """The figures come from the ranks of each generator matrix."""
    summary = tp.summarize(circuit)
    assert summary.operations <= least
    assert summary.width <= width


@settings(max_examples=40)
@given(zoo.irregular_circuits() | zoo.random_circuits(kinds=("affine",)))
def test_the_products_are_near_the_least_for_the_tree_that_was_used(circuit):
    sweep, words = tp.plan_sweep(circuit), np.eye(circuit.length + 1, circuit.length, dtype=int)
    *rows, constant = brute.encode(circuit, words)
    add = brute.field_tables(circuit.q)[0]
    generator = add[rows, add[constant].argmin(axis=1)]
    assert sweep.operations <= 1.25 * brute.least_products(generator, sweep.tree, circuit.q)


@given(st.integers(0, 999))
@settings(max_examples=10)
def test_a_given_tree_is_used_and_costs_its_least(seed):
    rng = np.random.default_rng(seed)
    matrix, tree = zoo.random_matrix(14, 2, rng), zoo.random_tree(14, rng)
    circuit = tp.Circuit.from_matrix(matrix)
    summary = tp.summarize(circuit, tree=tree)
    assert summary.tree == "given"
    assert summary.operations == pytest.approx(brute.least_products(matrix, tree), rel=0.05)
    used = tp.plan_sweep(circuit, tree=tree).tree
    assert brute.least_products(matrix, used) == brute.least_products(matrix, tree)


@pytest.mark.parametrize(
    ("tree", "cause"),
    [
        ((0, (1, 2)), "3 is missing"),
        (((0, 1), (2, 2)), "2 is twice"),
        ((0, 1, (2, 3)), "pair"),
        (((0, 1), (2, 4)), "between 0 and 3"),
    ],
)
def test_a_wrong_tree_is_refused(tree, cause):
    with pytest.raises(ValueError, match=cause):
        tp.polar(4).with_tree(tree)


@pytest.mark.parametrize("boundary", ["open", "periodic"])
@pytest.mark.parametrize("gate", [tp.CNOT, zoo.REVERSED, zoo.KERNEL_3, zoo.GF4], ids=repr)
def test_a_long_block_is_planned_from_a_short_one_at_no_cost(gate, boundary, monkeypatch):
    second = tp.polar(2, q=gate.q).levels[0].rows[0].gate
    circuit = tp.branching_mera([zoo.level((gate, 1), (second, 0), boundary=boundary)] * 9)
    folded = linear_plan(circuit).operations
    rng = np.random.default_rng(0)
    given = {
        "inputs": rng.integers(gate.q, size=512),
        "log_likelihoods": rng.normal(size=(512, gate.q)),
    }
    found = tp.bit_llrs(circuit, **given)
    monkeypatch.setattr(folding, "_ATTEMPTS", ())
    assert folded <= 1.1 * linear_plan(circuit).operations
    monkeypatch.setattr("tnpolar.decoding.exact.plan_of", lambda c, _: gate_plan(c, pairwise=False))
    np.testing.assert_allclose(found, tp.bit_llrs(circuit, **given), atol=1e-8)


@pytest.mark.parametrize("boundary", ["open", "periodic"])
@pytest.mark.parametrize("gate", [zoo.TOFFOLI, zoo.FREDKIN, zoo.REVERSED, zoo.KERNEL_3])
def test_a_long_codes_window_is_within_what_the_rules_leave_a_short_one(gate, boundary):
    level = zoo.level((gate, 1), (tp.CNOT, 0), boundary=boundary)
    short, long = (tp.branching_mera([level] * n) for n in (9, 13))
    assert tp.summarize(long).width <= gate_plan(short, pairwise=False).width


@pytest.mark.parametrize("circuit", [*zoo.LINEAR.values(), zoo.OTHER["wide Toffoli"]], ids=repr)
def test_the_summary_foretells_the_steps_that_are_built(circuit):
    uses = [
        (node.blocks * len(use.members), use.step.terms[0, ..., 1:].size)
        for node, refreshes in plan_of(circuit).refreshes().items()
        for use in refreshes.uses
    ]
    summary = tp.summarize(circuit)
    assert summary.step_count == sum(count for count, _ in uses)
    assert summary.operations == sum(count * products for count, products in uses)


def test_nonlinear_branches_are_joined_pairwise_where_that_is_cheaper():
    circuit = zoo.OTHER["wide Toffoli"]
    assert tp.summarize(circuit).operations < gate_plan(circuit, pairwise=False).operations / 2


def test_a_circuit_that_is_too_wide_is_summarized_and_refused():
    circuit = tp.depth_breadth(4096, depth=20)
    assert "width 39" in str(tp.summarize(circuit))
    with pytest.raises(ValueError, match=r"too wide.*width is 39.*fewer rows"):
        tp.SCDecoder(tp.Code(circuit, [0]))


def test_a_dense_matrix_is_refused_with_its_width():
    circuit = tp.Circuit.from_matrix(zoo.random_matrix(96, 2, np.random.default_rng(0)))
    with pytest.raises(ValueError, match=r"too wide.*width is \d\d,.*with_tree"):
        tp.ListDecoder(tp.Code(circuit, [0]))


def test_a_large_dense_matrix_is_refused_before_it_is_planned(monkeypatch):
    monkeypatch.setattr("tnpolar.sweep.linear.planner.best_tree", None)
    circuit = tp.Circuit.from_matrix(zoo.random_matrix(1100, 2, np.random.default_rng(0)))
    with pytest.raises(ValueError, match=r"too wide.*width is at least \d\d"):
        tp.plan_sweep(circuit)


def test_outputs_that_are_shuffled_cost_no_more_than_in_order():
    circuit, order = tp.convolutional_polar(32), np.random.default_rng(0).permutation(32)
    shuffled = tp.Circuit.from_matrix(circuit.generator_matrix()[:, order])
    sweep = tp.plan_sweep(shuffled)
    assert sweep.operations == brute.least_products(shuffled.generator_matrix(), sweep.tree)
    assert sweep.operations <= tp.summarize(circuit).operations


def test_too_large_an_alphabet_is_refused():
    with pytest.raises(ValueError, match=r"too wide.*smaller alphabet"):
        tp.plan_sweep(tp.convolutional_polar(64, q=32))


def test_a_free_nonlinear_circuit_is_pointed_to_the_network():
    with pytest.raises(ValueError, match="SCDecoder"):
        tp.plan_sweep(zoo.OTHER["free"])


def test_a_level_with_very_many_branches_is_summarized():
    summary = tp.summarize(tp.branching_mera([zoo.level(branches=2**17)]))
    assert summary.operations.bit_length() - 1 == 2**17 + 17  # (b - 1) (2^b + 2^(b-1) + ...)
