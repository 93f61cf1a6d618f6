"""The search's parts: its edits, and the scores that judge them."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import tnpolar as tp
from tests import brute, zoo
from tnpolar.analysis.erasure import outcomes
from tnpolar.finding.costs import costs_of
from tnpolar.finding.moves import applied, drawn_moves
from tnpolar.finding.sc_model import fitted_model
from tnpolar.finding.sketch import Draft, Piece, circuit_of, sketch_of

STARTS = [tp.convolutional_polar(16), tp.depth_breadth(27, 2, 3), tp.depth_breadth(16, 2, 4)]


def matrix(circuit):
    return brute.encode(circuit, np.eye(circuit.length, dtype=int))


@settings(max_examples=25)
@given(st.lists(st.tuples(st.integers(0, 4), st.integers(0, 2)), max_size=12))
def test_settling_gates_keeps_their_map(placed):
    gates = [tp.CNOT, tp.SWAP, tp.Gate.linear([[1, 0, 0], [0, 1, 0], [1, 0, 1]])]
    pieces = [Piece(-n, start, gates[kind]) for n, (start, kind) in enumerate(placed)]
    free = tp.Circuit(8, [(piece.gate, range(piece.start, piece.stop)) for piece in pieces])
    np.testing.assert_array_equal(matrix(circuit_of([Draft(8, 8, tuple(pieces))])), matrix(free))


@pytest.mark.parametrize("circuit", STARTS, ids=repr)
def test_a_sketch_is_its_circuit_after_any_moves(circuit):
    sketch, rng = sketch_of(circuit), np.random.default_rng(0)
    np.testing.assert_array_equal(matrix(circuit_of(sketch)), matrix(circuit))
    for _ in range(20):
        sketch = applied(sketch, drawn_moves(sketch, np.ones(circuit.length), rng))
        assert sketch_of(circuit_of(sketch)) == sketch
    assert (matrix(circuit_of(sketch)) != matrix(circuit)).any()


def test_a_move_is_felt_only_within_its_stretch():
    circuit, rng = tp.convolutional_polar(128), np.random.default_rng(0)
    before, sketch, felt = tp.erasure_probabilities(circuit, 0.5), sketch_of(circuit), 0
    for move in [m for _ in range(4) for m in drawn_moves(sketch, np.ones(128), rng)]:
        after = tp.erasure_probabilities(circuit_of(applied(sketch, [move])), 0.5)
        changed = np.flatnonzero(~np.isclose(before, after, 1e-9, 0))
        assert set(changed) <= set(range(move.first, move.stop))
        felt += bool(changed.size)
    assert felt >= 3


def test_several_erasure_probabilities_at_once_match_brute_force():
    circuit, ps = tp.convolutional_polar(8), [0.0, 0.1, 0.6]
    expected = [brute.erasure_probabilities(circuit, p) for p in ps]
    np.testing.assert_allclose(outcomes(circuit, np.array(ps), log=False)[1], expected, atol=1e-12)


def test_the_model_foretells_the_errors_of_a_circuit_that_it_was_not_fitted_to():
    channel, other = tp.AWGN.from_ebn0(2.5, 0.5), zoo.scattered_swaps(256)
    model = fitted_model([tp.polar(256)], channel, np.random.default_rng(0))
    errors = model.errors(other)
    code = tp.Code(other, np.argsort(errors)[:96])
    fer = tp.simulate(tp.SCDecoder(code), channel, max_errors=300).fer
    assert errors[code.info].sum() == pytest.approx(fer, rel=0.35)


def test_the_cost_of_the_polar_code_counts_its_butterflies():
    """N log N steps of 4 or 2 products, of two kinds, as a list takes them."""
    costs = [costs_of(tp.polar(n), np.ones(n, bool), is_list=True).sum() for n in (32, 64, 128)]
    # All that is constant or linear in N drops out, which leaves 2 N log2 N products.
    assert costs[2] - 3 * costs[1] + 2 * costs[0] == pytest.approx(2 * (896 - 3 * 384 + 2 * 160))
