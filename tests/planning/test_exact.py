"""The exact search and bottom-up, against every order."""

import math
import random
from functools import cache

import cotengra
import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

import tnpolar as tp
from tests import zoo
from tnpolar.network.network import outline_of
from tnpolar.planning.exact import exact_path
from tnpolar.planning.rivals import RIVALS


def least_cost(inputs, output, sizes):
    """Every way to cut every subset in two. An index on one tensor alone is summed for free."""
    everything = frozenset(range(len(inputs)))

    @cache
    def legs(part):
        outside = set(output).union(*(inputs[n] for n in everything - part))
        return outside & set().union(*(inputs[n] for n in part))

    @cache
    def cost(part):
        _, *rest = part
        halves = (
            frozenset(n for place, n in enumerate(rest) if bits >> place & 1)
            for bits in range(1, 2 ** len(rest))
        )
        return min(
            (
                cost(half)
                + cost(part - half)
                + math.prod(map(sizes.get, legs(half) | legs(part - half)))
                for half in halves
            ),
            default=0,
        )

    return cost(everything)


@st.composite
def networks(draw, most=8):
    """Half are connected, with each index on two tensors. Stars make outer products pay."""
    rng, count = random.Random(draw(st.integers(0, 2**16))), draw(st.integers(1, most))
    is_plain = draw(st.booleans())
    holders = [[n, rng.choice([0, rng.randrange(n)])] for n in range(1, count) if is_plain]
    for _ in range(rng.randrange(1, 4 if is_plain else 12)):
        holders.append(
            rng.sample(range(count + 1), 2 if is_plain else rng.randint(1, min(4, count + 1)))
        )
    holders = [each for each in holders if each != [count]]
    *inputs, output = ([n for n, each in enumerate(holders) if t in each] for t in range(count + 1))
    return (
        inputs,
        output,
        {n: rng.choice([2 if is_plain else 1, 2, 2, 3, 9]) for n in range(len(holders))},
    )


@settings(max_examples=300)
@given(networks())
def test_the_exact_search_finds_the_least_cost_from_a_poor_start(given):
    network, count = tp.as_network(given), len(given[0])
    poor = tp.plan(network, [(0, 1)] * (count - 1)).path
    assert tp.plan(network, exact_path(outline_of(network), poor)).cost == least_cost(*given)
    assert tp.plan(network).cost == least_cost(*given)


@settings(max_examples=100)
@given(networks(most=7))
@example((["c", "a", "aef"], "aef", {"a": 2, "c": 10, "e": 50, "f": 10}))
def test_the_dynamic_programming_of_opt_einsum_is_exact_on_few_tensors(given):
    assert tp.plan(given, "opt_einsum:dp").cost == least_cost(*given)


@pytest.mark.filterwarnings("ignore:this network has random weights")
@settings(max_examples=25)
@given(networks(most=6))
def test_every_planner_takes_odd_networks(given):
    network = tp.as_network(given)
    expected = np.einsum(*network.to_einsum(), optimize=True)
    for planner in RIVALS:
        found = network.log_value(tp.plan(network, planner, search_time=0.01))
        np.testing.assert_allclose(np.exp(found), expected)


@pytest.mark.parametrize("name", ["polar-8", "convolutional-4", "periodic-4", "mod 6", "free"])
def test_bottom_up_is_optimal_on_short_codes(name):
    circuit = zoo.CIRCUITS[name]
    table = tp.compare_schedules(circuit, ["bottom-up", "exact"], bits=range(circuit.length))
    assert [row["gap"] for row in table] == [0] * 2 * circuit.length


def test_the_order_of_the_tensors_does_not_hide_the_cones():
    small = tp.simplify(tp.decoder_network(tp.convolutional_polar(128), bit=77))
    tensors = random.Random(0).sample(small.tensors, small.count())
    assert tp.plan(tp.TensorNetwork(tensors, small.output)).cost == tp.plan(small).cost


def test_a_network_with_no_levels_is_planned_better_than_greedily():
    inputs, output, _, sizes = cotengra.utils.lattice_equation([13, 13], d_min=2)
    network = tp.as_network((inputs, output, sizes))
    assert 2 * tp.plan(network).cost < tp.plan(network, "cotengra:greedy").cost


def test_a_long_chain_of_matrices_is_contracted_from_its_vector():
    inputs = [(n, n + 1) for n in range(3000)] + [(3000,)]
    assert tp.plan((inputs, (0,), dict.fromkeys(range(3001), 5))).cost == 3000 * 25
