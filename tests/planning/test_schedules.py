import math
import random
from pathlib import Path

import cotengra
import numpy as np
import opt_einsum
import pytest

import tnpolar as tp
from tests import brute, zoo
from tnpolar.planning.schedule import PLANNERS


def simplified(circuit, wire):
    return tp.simplify(tp.decoder_network(circuit, np.ones(circuit.length), [0] * wire))


@pytest.mark.parametrize("planner", PLANNERS)
@pytest.mark.parametrize("family", zoo.FAMILIES)
def test_every_planner_gives_every_posterior(family, planner):
    length = {"opt_einsum:dp": 4, "exact": 4, "cotengra:anneal": 4, "cotengra:hyper": 8}.get(
        planner, 16
    )
    circuit, rng = zoo.FAMILIES[family](length), np.random.default_rng(0)
    llr, inputs = rng.normal(1, 2, length), rng.integers(2, size=length)
    for wire, row in enumerate(brute.log_posteriors(circuit, brute.as_logs(llr), inputs)):
        small = tp.simplify(tp.decoder_network(circuit, llr, inputs[:wire]))
        np.testing.assert_allclose(small.posterior(tp.plan(small, planner)), np.exp(row))


@pytest.mark.parametrize("planner", ["bottom-up", "opt_einsum:greedy", "cotengra:greedy"])
def test_cost_and_width_are_those_of_cotengra(planner):
    small = simplified(tp.convolutional_polar(64), 41)
    schedule = tp.plan(small, planner)
    inputs = [tensor.indices for tensor in small.tensors]
    sizes = {index: 2 for indices in inputs for index in indices}
    tree = cotengra.ContractionTree.from_path(inputs, small.output, sizes, ssa_path=schedule.path)
    assert schedule.cost == tree.contraction_cost()
    assert schedule.width == math.log2(tree.max_size())


def test_bottom_up_is_linear_in_the_length_at_a_fixed_width():
    short, long = (tp.plan(simplified(tp.convolutional_polar(n), n // 3)) for n in (128, 1024))
    assert long.width == short.width
    assert long.cost < 9 * short.cost


@pytest.mark.parametrize(
    "planner", ["opt_einsum:random-greedy", "cotengra:hyper", "cotengra:anneal", "cgreedy"]
)
def test_a_sampling_planner_repeats_and_leaves_global_randomness_alone(planner):
    small, state = simplified(tp.convolutional_polar(16), 5), random.getstate()
    assert tp.plan(small, planner, seed=1) == tp.plan(small, planner, seed=1)
    assert random.getstate() == state


def test_bad_input_names_its_cause():
    small, large = (simplified(tp.polar(n), 1) for n in (4, 64))
    with pytest.raises(ValueError, match="'bottom-up'"):
        tp.plan(small, "best")
    with pytest.raises(ValueError, match="exact search"):
        tp.plan(large, "opt_einsum:dp")
    with pytest.raises(ValueError, match="does not fit"):
        large.posterior(tp.plan(small))


@pytest.mark.parametrize(
    "circuit",
    [tp.convolutional_polar(64), tp.depth_breadth(64, 3), tp.depth_breadth(81, 2, 3)],
    ids=repr,
)
def test_bottom_up_costs_no_more_than_the_hyper_optimizer(circuit):
    small = simplified(circuit, 41)
    assert tp.plan(small).cost <= tp.plan(small, "cotengra:hyper").cost


@pytest.mark.parametrize("seed", range(5))
def test_a_small_cone_is_ordered_as_well_as_by_cotengras_exact_search(seed):
    inputs, output, _, sizes = cotengra.utils.rand_equation(
        8, 3, n_out=2, d_min=2, d_max=2, seed=seed
    )
    best = cotengra.OptimalOptimizer(search_outer=True, simplify=False).search(
        inputs, output, sizes
    )
    assert tp.plan((inputs, output, sizes)).cost <= best.contraction_cost()


def test_a_users_optimizer_path_or_file_is_a_planner():
    small = simplified(tp.polar(4), 1)
    count = small.count()

    def first_two(inputs, output, size_dict):
        return [(0, 1)] * (len(inputs) - 1)

    by_hand = [(0, 1)] + [(n, count + n - 2) for n in range(2, count)]
    tp.plan(small, by_hand).save("mine.json")
    for planner in [
        first_two,
        by_hand,
        "mine.json",
        opt_einsum.paths.greedy,
        cotengra.GreedyOptimizer(),
    ]:
        np.testing.assert_allclose(small.posterior(tp.plan(small, planner)), small.posterior())
    assert tp.plan(small, "mine.json").path == tuple(by_hand)
    with pytest.raises(ValueError, match="another network"):
        tp.plan(simplified(tp.polar(8), 1), "mine.json")


def test_a_version_1_schedule_replays():
    assert (
        tp.plan(simplified(tp.polar(2), 1), brute.DATA / "schedule_v1.json").cost == 16 + 8 + 4 + 4
    )


@pytest.mark.parametrize("path", [[(0, 0)], [(0, 99)], [(0, 1)], [(-1, 0)], [0, 1], [()], 7])
def test_a_path_that_does_not_fit_is_refused(path):
    with pytest.raises((ValueError, TypeError), match="path"):
        tp.plan(simplified(tp.polar(4), 1), path)


def test_the_exact_search_weighs_outer_products():
    """cotengra's exact search is the peer."""
    small = simplified(tp.polar(4), 1)
    best = tp.plan(small, cotengra.OptimalOptimizer(search_outer=True, simplify=False))
    assert tp.plan(small, "opt_einsum:dp").cost == best.cost == 76


def test_an_optimizer_that_keeps_state_plans_each_network_afresh():
    def make():
        return cotengra.RandomGreedyOptimizer(parallel=False, max_repeats=4)

    shared, bits = make(), [0, 7, 15, 16, 21]
    alone = [tp.plan(simplified(tp.polar(32), bit), make()).cost for bit in bits]
    assert [row["cost"] for row in tp.compare_schedules(tp.polar(32), [shared], bits=bits)] == alone
    assert [tp.plan(simplified(tp.polar(32), bit), shared).cost for bit in bits] == alone
    assert max(alone) < 1e6  # With another network's path it is 1.6e9.


def test_a_users_path_optimizer_gets_what_opt_einsum_would_give_it():
    class Mine(opt_einsum.paths.PathOptimizer):
        def __call__(self, inputs, output, size_dict, memory_limit):
            assert set("".join(set.union(output, *inputs))) == set(size_dict)
            return opt_einsum.paths.greedy(inputs, output, size_dict, memory_limit)

    small = simplified(tp.polar(8), 3)
    np.testing.assert_allclose(small.posterior(tp.plan(small, Mine())), small.posterior())


def test_the_hyper_optimizer_does_not_refine_past_its_time(monkeypatch):
    calls = []
    monkeypatch.setattr(cotengra.ContractionTree, "subtree_reconfigure_", calls.append)
    tp.plan(simplified(tp.polar(32), 3), "cotengra:hyper", search_time=0)
    assert not calls


@pytest.mark.parametrize("path", ["null", "[null]", "[[0, null]]", "[[0, 0]]", "[[0, 1]]", '"ab"'])
def test_a_saved_path_that_is_damaged_names_its_file(path):
    text = (brute.DATA / "schedule_v1.json").read_text()
    Path("bad.json").write_text(text.partition('"path"')[0] + f'"path": {path}}}')
    with pytest.raises(ValueError, match=r"^bad\.json"):
        tp.plan(simplified(tp.polar(2), 1), "bad.json")
