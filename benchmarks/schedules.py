"""Bottom-up against each rival at its best, with 100 times its time. It takes half an hour."""

import subprocess
import sys
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from statistics import median

import numpy as np

import tnpolar as tp
from benchmarks.tools import header, ratio, row
from tests import zoo
from tnpolar.network.build import typical_input

POWERS = (16, 64, 256, 1024, 4096)
FAMILIES = {
    "polar": (tp.polar, POWERS),
    "convolutional": (tp.convolutional_polar, POWERS),
    "periodic": (partial(tp.convolutional_polar, boundary="periodic"), POWERS),
    "depth 3": (partial(tp.depth_breadth, depth=3), POWERS),
    "breadth 3": (partial(tp.depth_breadth, breadth=3), (27, 81, 243, 729, 2187)),
    "Toffoli": (lambda length: zoo.toffoli(length.bit_length() - 1), POWERS),
    "swaps": (zoo.scattered_swaps, POWERS),
}
RIVALS = [
    *("opt_einsum:greedy", "cotengra:greedy", "opt_einsum:random-greedy"),
    *("cgreedy", "cotengra:hyper", "cotengra:anneal"),
]
ADVANTAGE = 100
STAGES = """
import time, tnpolar as tp
clock = [time.perf_counter()]
raw = tp.decoder_network(tp.convolutional_polar({}), bit={})
clock.append(time.perf_counter())
small = tp.simplify(raw)
clock.append(time.perf_counter())
tp.plan(small)
print(*clock, time.perf_counter())
"""


def main():
    optima()
    planners()
    growth()


def race(family, length):
    """A long network is itself thousands of samples of a planner's luck, so it gets one seed."""
    network = {family: FAMILIES[family][0](length)}
    run = partial(tp.compare_schedules, network, bits=[typical_input(length)])
    ours = run(dict.fromkeys(range(1, 4), "bottom-up"))
    seconds = median(each["plan_seconds"] for each in ours)
    allowed = ADVANTAGE * seconds
    limits = {"search_time": allowed, "time_limit": 1.3 * allowed + 5}
    theirs = run(RIVALS, seeds=3 if length < 100 else 1, **limits)
    return [ours[0] | {"planner": "bottom-up", "plan_seconds": seconds}, *theirs]


def planners():
    cases = [(family, length) for family, (_, lengths) in FAMILIES.items() for length in lengths]
    header("code", "N", "tensors", "bottom-up", "its seconds", *RIVALS)
    rows = []
    with ProcessPoolExecutor(2) as pool:
        for ours, *theirs in pool.map(race, *zip(*cases, strict=True)):
            shares = [
                f"{each['cost_min'] / ours['cost']:.4f}"
                if each["cost"]
                else "out of time"
                if "time limit" in each["status"]
                else each["status"]
                for each in theirs
            ]
            sizes = (ours[name] for name in ("code", "length", "tensors", "cost", "plan_seconds"))
            row(*sizes, *shares)
            rows += ours, *theirs
    header("figure", "measured")
    deviations = [each["deviation"] for each in rows if each["cost"]]
    row("schedules that were not contracted", deviations.count(None))
    row("the largest deviation from the exact posterior", max(filter(None, deviations)))
    shown = [each for each in rows if each["code"] in ("convolutional", "depth 3")]
    tp.plot.schedules(shown).savefig("docs/images/schedules.png", dpi=90)
    tp.plot.schedules(rows, x="plan_seconds").savefig("docs/images/planning_time.png", dpi=110)


def optima():
    """At every input of each family's shortest codes."""
    header("code", "lengths", "most tensors", "networks solved exactly", "bottom-up's largest gap")
    for name, (family, _) in FAMILIES.items():
        lengths, rows = (3, 9) if name == "breadth 3" else (4, 8), []
        for length in lengths:
            rows += tp.compare_schedules(family(length), ["bottom-up", "exact"], bits=range(length))
        solved = [each for each in rows[::2] if each["gap"] is not None]
        most, gap = (max(each[key] for each in solved) for key in ("tensors", "gap"))
        row(name, ", ".join(map(str, lengths)), most, f"{len(solved)} of {sum(lengths)}", gap)


def stage_seconds(length):
    """In a new process: a short code would otherwise reuse memory that a long one must ask for."""
    program = STAGES.format(length, typical_input(length))
    times = np.diff(
        list(map(float, subprocess.check_output([sys.executable, "-c", program]).split()))
    )
    return [*times, times.sum()]


def growth():
    header("figure", "measured")
    rounds = [np.divide(*(stage_seconds(length) for length in (8192, 1024))) for _ in range(5)]
    for name, grown in zip(
        ("building", "simplifying", "planning", "all three"), np.median(rounds, axis=0), strict=True
    ):
        row(f"{name}, N = 8192 over 1024", float(grown))
    for family in (tp.polar, tp.convolutional_polar):
        raw = tp.decoder_network(family(256), bit=typical_input(256))
        theirs = partial(raw.to_quimb().full_simplify, "ADCRS", output_inds=raw.output, atol=0.0)
        gain = ratio(theirs, partial(tp.simplify, raw), 3)
        row(f"simplify's speed-up over quimb, {family(2).name}, N = 256", gain)
