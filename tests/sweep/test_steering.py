"""Planners choose the sweep's tree, and the sweep gives its contraction back."""

import pickle

import numpy as np
import pytest

import tnpolar as tp
from tests import brute, zoo
from tests.decoding.test_memory import input_weights, random_logs
from tnpolar.sweep import planners

pytestmark = pytest.mark.usefixtures("_quick_compiling")
CIRCUIT = tp.convolutional_polar(8)
SWEPT = {name: circuit for name, circuit in zoo.CIRCUITS.items() if name != "free"}


def in_order(inputs, output, size_dict):
    """Each tensor joins the product of the earlier ones. The channel's come last, by output."""
    count = len(inputs)
    return [(0, 1), *((count + step, step + 2) for step in range(count - 2))]


def test_the_order_of_the_channels_tensors_is_the_tree():
    sweep = tp.plan_sweep(CIRCUIT, planner=in_order)
    assert sweep.tree == (((((((0, 1), 2), 3), 4), 5), 6), 7)
    assert sweep.operations == brute.least_products(CIRCUIT.generator_matrix(), sweep.tree)


@pytest.mark.parametrize("planner", ["bottom-up", "cotengra:greedy", "opt_einsum:greedy"])
def test_a_named_planners_tree_costs_what_the_ranks_say(planner):
    circuit = tp.convolutional_polar(32)
    sweep = tp.plan_sweep(circuit, planner=planner)
    assert sweep.operations == brute.least_products(circuit.generator_matrix(), sweep.tree)


def test_a_schedule_and_its_file_serve_as_planners():
    schedule = tp.plan(tp.simplify(tp.decoder_network(CIRCUIT, bit=6)), in_order)
    schedule.save("schedule.json")
    trees = {
        tp.plan_sweep(CIRCUIT, planner=each).tree for each in (in_order, schedule, "schedule.json")
    }
    assert len(trees) == 1


@pytest.mark.parametrize(
    "make", [tp.SCDecoder, lambda code, **given: tp.ListDecoder(code, 1, **given)]
)
def test_a_planner_runs_once_and_changes_no_decision(make):
    calls = []

    def counted(*shape):
        calls.append(1)
        return in_order(*shape)

    code, llr = tp.Code(CIRCUIT, range(3, 8)), np.random.default_rng(0).normal(0, 3, (20, 8))
    decoder = make(code, planner=counted)
    unpickled = pickle.loads(pickle.dumps(decoder))
    expected = [brute.decide(code, frame)[0] for frame in brute.as_logs(llr)]
    assert decoder.decode(llr).tolist() == unpickled.decode(llr).tolist() == expected
    assert (len(calls), decoder.code.circuit.tree) == (1, None)
    assert unpickled.program == decoder.program != make(code).program
    assert decoder.program.code.circuit.tree == tp.plan_sweep(CIRCUIT, planner=in_order).tree


def test_without_a_planner_no_network_is_built(monkeypatch):
    monkeypatch.setattr(tp.TensorNetwork, "__post_init__", None)
    assert tp.SCDecoder(tp.Code(zoo.chain(6), [5])).decode([1.0] * 6).tolist() == [0]


def test_a_tree_that_is_too_wide_is_refused_with_its_width():
    with pytest.raises(ValueError, match=r"in_order.*width is 32,.*another planner"):
        tp.plan_sweep(tp.convolutional_polar(64), planner=in_order)


def test_a_long_one_is_refused_before_it_is_planned(monkeypatch):
    monkeypatch.setattr(planners, "linear_plan", None)
    tree = zoo.random_tree(512, np.random.default_rng(0))
    with pytest.raises(ValueError, match=r"width is at least \d\d"):
        tp.plan_sweep(tp.convolutional_polar(512), tree=tree)


def test_what_takes_no_tree_refuses_a_planner():
    with pytest.raises(ValueError, match="nonlinear"):
        tp.SCDecoder(tp.Code(zoo.toffoli(2), [3]), planner="bottom-up")
    with pytest.raises(ValueError, match="not both"):
        tp.plan_sweep(tp.polar(2), tree=(0, 1), planner="bottom-up")
    with pytest.raises(ValueError, match="'bottom-up'"):
        tp.plan_sweep(CIRCUIT, planner="best")
    with pytest.raises(ValueError, match="plan this circuit"):
        tp.plan_sweep(CIRCUIT, planner=tp.plan_sweep(tp.polar(8)))
    decoder = pickle.loads(pickle.dumps(tp.SCDecoder(tp.Code(CIRCUIT, [7]), planner="bottom-up")))
    with pytest.raises(ValueError, match="leave out the planner"):
        tp.simulate(decoder, tp.GilbertElliott(0.1, 0.2, 0, 0.5))


@pytest.mark.parametrize("circuit", SWEPT.values(), ids=SWEPT)
def test_the_sweeps_network_has_the_value_of_the_sum_over_words(circuit):
    rng, sweep = np.random.default_rng(0), tp.plan_sweep(circuit)
    logs = rng.normal(size=(2, circuit.length, circuit.q))
    inputs = rng.integers(circuit.q, size=(2, circuit.length))
    weights = [brute.word_weights(circuit, frame) for frame in logs]
    for bit in {0, circuit.length // 2, circuit.length - 1}:
        expected = [
            brute.next_weights(w[tuple(u[:bit])]) for w, u in zip(weights, inputs, strict=True)
        ]
        network = sweep.to_network(known=inputs[:, :bit], log_likelihoods=logs)
        np.testing.assert_allclose(network.log_value(), expected)


def test_so_it_has_on_a_channel_with_memory():
    (logs,) = random_logs(CIRCUIT, 2, np.random.default_rng(0), 1)
    network = tp.plan_sweep(CIRCUIT).to_network(known=[1, 0, 1], log_transitions=logs)
    expected = brute.next_weights(input_weights(CIRCUIT, logs)[1, 0, 1])
    np.testing.assert_allclose(network.log_value(), expected)


def test_it_is_simplified_planned_benchmarked_and_drawn_like_any_other():
    llr = np.random.default_rng(0).normal(size=8)
    network = tp.plan_sweep(CIRCUIT, planner=in_order).to_network(llr, known=[0, 1, 0])
    expected = np.exp(brute.log_posteriors(CIRCUIT, brute.as_logs(llr), [0, 1, 0, 0])[3])
    for each in (tp.simplify(network), pickle.loads(pickle.dumps(network))):
        np.testing.assert_allclose(each.posterior(each.schedule), expected)
    table = tp.compare_schedules(network, [network.schedule, "cotengra:greedy"])
    assert [(row["planner"], row["status"]) for row in table] == [
        ("sweep", "ok"),
        ("cotengra:greedy", "ok"),
    ]
    assert "u3" in network.to_tikz()
    assert "multiply" in network.to_tikz(schedule=network.schedule)


def test_planners_are_compared_by_the_decoders_that_they_give():
    table = tp.compare_sweeps(tp.polar(8), planners={"ours": "bottom-up", "mine": in_order})
    ours, mine = table[-2], table[-1]
    assert (ours["planner"], ours["cost"]) == ("ours", 48)  # Each gate takes 4 products.
    assert mine["cost"] == brute.least_products(
        tp.polar(8).generator_matrix(), (((((((0, 1), 2), 3), 4), 5), 6), 7)
    )
    assert mine["frames_per_second"] == 1 / mine["seconds"]
    wide = tp.compare_sweeps(tp.polar(256), planners=in_order)[-1]
    assert wide["seconds"] is None
    assert "its width is" in wide["status"]
