"""Bottom-up against the outside planners. It takes about twenty minutes."""

import subprocess
import sys
from functools import partial

import cotengra
import numpy as np

import tnpolar as tp
from benchmarks.tools import header, ratio, row, seconds
from tnpolar.network.build import typical_input
from tnpolar.planning import cone_order

CIRCUITS = [
    *(tp.polar(n) for n in (64, 256, 1024)),
    *(tp.convolutional_polar(n) for n in (64, 256, 1024)),
    *(tp.depth_breadth(n, depth=3) for n in (64, 256, 1024)),
    *(tp.depth_breadth(n, breadth=3) for n in (81, 243, 729)),
]
OUTSIDE = ["opt_einsum:greedy", "opt_einsum:random-greedy", "cotengra:greedy", "cotengra:hyper"]
STAGES = """
import time, tnpolar as tp
from tnpolar.network.build import typical_input
clock = [time.perf_counter()]
raw = tp.decoder_network(tp.convolutional_polar({0}), bit=typical_input({0}))
clock.append(time.perf_counter())
small = tp.simplify(raw)
clock.append(time.perf_counter())
tp.plan(small)
print(*clock, time.perf_counter())
"""


def main():
    growth()
    planners()


def annealed(inputs, output, size_dict):
    """cotengra at its best on these networks: annealing, then windows with outer products."""
    start = cotengra.GreedyOptimizer().ssa_path(inputs, output, size_dict)
    tree = cotengra.ContractionTree.from_path(inputs, output, size_dict, ssa_path=start)
    outer = cotengra.OptimalOptimizer(minimize="flops", search_outer=True)
    tree.simulated_anneal_(minimize="flops", tsteps=30, numiter=30, seed=0)
    tree.subtree_reconfigure_(minimize="flops", optimize=outer, maxiter=1000, seed=0)
    return tree.get_path()


def cold_plan(network):
    cone_order.cone_path.cache_clear()
    cone_order._optimal.cache_clear()
    return tp.plan(network)


def planners():
    named = {name: name for name in ["bottom-up", *OUTSIDE]} | {"cotengra, annealed": annealed}
    header("code", "N", *named, "ratio", "bottom-up's seconds", "annealing's seconds")
    rows = []
    for circuit in CIRCUITS:
        bit = typical_input(circuit.length)
        table = tp.compare_schedules(circuit, named, bits=[bit], search_time=5, time_limit=900)
        small, costs = (
            tp.simplify(tp.decoder_network(circuit, bit=bit)),
            [each["cost"] for each in table],
        )
        times = seconds(partial(cold_plan, small), 3), table[-1]["plan_seconds"]
        row(circuit.name, circuit.length, *costs, costs[0] / min(filter(None, costs[1:])), *times)
        rows += table
    tp.plot.schedules(rows).savefig("docs/images/schedules.png", dpi=90)


def stage_seconds(length):
    """In a new process: a short code would otherwise reuse memory that a long one must ask for."""
    output = subprocess.check_output([sys.executable, "-c", STAGES.format(length)])
    times = np.diff(list(map(float, output.split())))
    return [*times, times.sum()]


def growth():
    header("figure", "measured")
    rounds = [np.divide(*(stage_seconds(length) for length in (8192, 1024))) for _ in range(9)]
    for name, grown in zip(
        ("building", "simplifying", "planning", "all three"), np.median(rounds, axis=0), strict=True
    ):
        row(f"{name}, N = 8192 over 1024", float(grown))
    for family in (tp.polar, tp.convolutional_polar):
        raw = tp.decoder_network(family(256), bit=typical_input(256))
        theirs = partial(raw.to_quimb().full_simplify, "ADCRS", output_inds=raw.output, atol=0.0)
        gain = ratio(theirs, partial(tp.simplify, raw), 3)
        row(f"simplify's speed-up over quimb, {family(2).name}, N = 256", gain)
