from itertools import pairwise

import numpy as np
import pytest

import tnpolar as tp
from tests import brute, zoo
from tnpolar.finding.structures import linear_maps, tidied


@pytest.mark.parametrize("length", [12, 16])
def test_the_front_is_scored_exactly_and_can_be_used(length):
    front = tp.search(length, 0.5, tp.BEC(0.2), max_width=3, trials=40)
    for cheap, dear in pairwise(front):
        assert cheap.operations < dear.operations
        assert cheap.bound > dear.bound
    for found in front:
        best = np.sort(brute.erasure_probabilities(found.circuit, 0.2))[: length // 2]
        assert found.bound == pytest.approx(best.sum())
        assert tp.plan_sweep(found.circuit).width == found.width <= 3
    front[-1].circuit.save("best.json")
    code = tp.design(tp.load("best.json"), length // 2, tp.BEC(0.2))
    assert tp.simulate(tp.SCDecoder(code), tp.BEC(0.2), 5000, 5000).fer <= front[-1].bound


def test_the_front_keeps_to_the_budget_and_loses_to_no_known_code():
    paper = tp.convolutional_polar(64)
    budget = tp.summarize(paper).operations
    front = tp.search(64, 0.25, tp.BEC(0.4), max_operations=budget, trials=30)
    assert front == tp.search(64, 0.25, tp.BEC(0.4), max_operations=budget, trials=30)
    assert front[-1].operations <= budget
    assert front[-1].bound <= 1.011 * np.sort(tp.erasure_probabilities(paper, 0.4))[:16].sum()


def test_bounds_below_the_range_of_floats_are_still_ranked():
    """At rate 1/N the polar code is a repetition code, which nothing beats."""
    assert tp.search(256, 1 / 256, tp.BEC(0.01), trials=2)[0].log_bound == pytest.approx(
        256 * np.log(0.01)
    )


def test_rows_that_cancel_make_an_equivalent_structure():
    once, thrice = (zoo.level(*[(tp.CNOT, 0)] * count) for count in (1, 3))
    assert linear_maps((once,) * 4) == linear_maps((thrice,) * 4)
    assert linear_maps((once,) * 4) != linear_maps(tp.convolutional_polar(16).levels)


@pytest.mark.parametrize(
    ("change", "cause"),
    [({"length": 22}, "factor 11"), ({"rate": 0}, "alike"), ({"max_operations": 1}, "budget")],
)
def test_bad_input_names_its_cause(change, cause):
    with pytest.raises(ValueError, match=cause):
        tp.search(**{"length": 16, "rate": 0.5, "channel": tp.BEC(0.3), "trials": 2} | change)


def test_rows_that_undo_each_other_are_dropped_and_no_others():
    turn = tp.Gate.linear([[0, 1], [1, 1]])
    rows = [(tp.CNOT, 1), (tp.CNOT, 0), (tp.CNOT, 0), (tp.CNOT, 1), (turn, 0), (turn, 0)]
    assert tidied((zoo.level(*rows),)) == (zoo.level((turn, 0), (turn, 0)),)
