"""Schedules from outside are checked by contracting them, and rivals keep to their terms."""

import signal
import subprocess
import sys
from pathlib import Path

import cotengra
import numpy as np
import opt_einsum
import pytest

import tnpolar as tp
from tests import brute

CIRCUIT, KNOWN, LLR = tp.convolutional_polar(8), [1, 0, 1], np.linspace(-1, 2.5, 8)
SMALL = tp.simplify(tp.decoder_network(CIRCUIT, LLR, KNOWN))
EQUATION, SHAPES = SMALL.to_equation()
TREE = cotengra.einsum_tree(EQUATION, *SHAPES, optimize="greedy")


def in_file(path):
    Path("path.json").write_text(str(list(map(list, path))))
    return "path.json"


@pytest.mark.parametrize(
    "make",
    [
        lambda: TREE,
        TREE.get_path,
        TREE.get_ssa_path,
        lambda: np.array(TREE.get_path()),
        lambda: in_file(TREE.get_path()),
        lambda: tp.plan(SMALL, TREE),
        lambda: lambda inputs, output, sizes: TREE,
        lambda: lambda inputs, output, sizes: TREE.get_ssa_path(),
    ],
)
def test_every_form_of_one_schedule_contracts_to_the_posterior(make):
    schedule = tp.plan(SMALL, make())
    weights = brute.next_weights(brute.word_weights(CIRCUIT, brute.as_logs(LLR))[tuple(KNOWN)])
    np.testing.assert_allclose(SMALL.log_value(schedule), weights)
    assert schedule.cost == TREE.contraction_cost()
    (row,) = tp.compare_schedules(SMALL, {"mine": make()})
    assert (row["status"], row["cost"], row["writes"]) == ("ok", schedule.cost, TREE.total_write())


def test_steps_of_one_or_many_tensors_are_taken():
    network = tp.as_network("ab,bc,cd,de->ae", list(np.random.default_rng(0).random((4, 3, 3))))
    operands = network.to_einsum()
    for path in [[(0, 1, 2, 3)], [(2,), (0, 1, 3), (0, 1)], [(2,), (0, 1, 4), (3, 5)]]:
        found = np.exp(network.log_value(tp.plan(network, path)))
        np.testing.assert_allclose(found, opt_einsum.contract(*operands))


@pytest.mark.parametrize(
    ("path", "cause"),
    [
        ([(0, 1), (0, 3), (0, 1)], r"step 1, \(0, 3\), uses position 3, but only 3 .* linear"),
        ([(0, 1), (2, 2), (0, 1)], "step 1, .* twice"),
        ([(0, 1), (1, 4), (3, 5)], "step 1, .* tensor 1, which an earlier step took.* SSA"),
        ([(0, 1), (2, 5), (3, 4)], "step 1, .* tensor 5, which does not exist"),
        ([(0, 1), (2, 4)], "step 2 is missing, as 2 tensors are left"),
        ([(0, 1), (0, 1), (0, 1), (0, 1)], "step 3, .* only 1"),
        ([(0, 1), (0, 1.5)], "step 1 of the path"),
        ([(0, 1), (0, -1)], "step 1 of the path"),
    ],
)
def test_a_path_that_is_not_valid_names_its_step(path, cause):
    with pytest.raises((ValueError, TypeError), match=cause):
        tp.plan("ab,bc,cd,de->ae", path)
    assert "step" in tp.compare_schedules("ab,bc,cd,de->ae", {"mine": path})[0]["status"]


def test_a_tree_of_another_network_is_refused():
    shapes = [(2, 2)] * 3
    for tree, cause in [
        (cotengra.einsum_tree("ab,cd,bc->ad", *shapes), "another order"),
        (TREE, "another network"),
        (cotengra.einsum_tree("ab,bc,cd->ad", *shapes).remove_ind("b"), "sliced"),
        (
            cotengra.ContractionTree(["ab", "bc", "cd"], "ad", dict.fromkeys("abcd", 2)),
            "0 of its 2",
        ),
    ]:
        with pytest.raises(ValueError, match=cause):
            tp.plan("ab,bc,cd->ad", tree)


def test_cgreedy_does_not_take_over_ctrl_c():
    program = (
        # A shell's background job starts with Ctrl-C ignored.
        f"import signal; signal.signal({int(signal.SIGINT)}, signal.default_int_handler);"
        "import tnpolar as tp; tp.plan('ab,bc,cd', 'cgreedy');"
        f"assert signal.getsignal({int(signal.SIGINT)}) is signal.default_int_handler"
    )
    assert subprocess.run([sys.executable, "-c", program], check=False).returncode == 0


def test_a_rival_that_is_not_installed_is_left_out_or_says_so(monkeypatch):
    monkeypatch.delitem(sys.modules, "cgreedy", raising=False)
    monkeypatch.setattr(
        "tnpolar.planning.rivals.find_spec", lambda name: None if name == "cgreedy" else name
    )
    assert "cgreedy" not in [row["planner"] for row in tp.compare_schedules("ab,bc,cd", "all")]
    assert "pip install cgreedy" in tp.compare_schedules("ab,bc,cd", ["cgreedy"])[0]["status"]


def test_the_path_of_numpy_is_taken():
    arrays = [np.ones((2, 8)), np.ones((8, 10)), np.ones((10, 2))]
    path, report = np.einsum_path("ab,bc,cd->ad", *arrays, optimize="optimal")
    network = tp.as_network("ab,bc,cd->ad", arrays)
    assert tp.plan(network, path).cost == tp.plan(network, (path, report)).cost == 160 + 32
    assert [row["cost"] for row in tp.compare_schedules(network, path)] == [192]


def test_bottom_up_keeps_a_memory_limit_or_refuses_it():
    arrays = [np.ones((2, 8)), np.ones((8, 10)), np.ones((10, 2))]
    options = {"optimize": tp.BottomUp(), "memory_limit": 10}
    assert (
        opt_einsum.contract_path("ab,bc,cd->ad", *arrays, **options)[1].largest_intermediate <= 10
    )
    assert (opt_einsum.contract("ab,bc,cd->ad", *arrays, **options) == 80).all()
    small = tp.simplify(tp.decoder_network(tp.convolutional_polar(64), bit=41))
    with pytest.raises(ValueError, match="memory_limit of 10"):
        opt_einsum.contract_path(*small.to_einsum(), **options)
