"""What decoding costs, in products: a model that is fitted to measured times.

`python -m benchmarks costs` fits it anew, and tells how well it does.
"""

import math
from collections import defaultdict
from typing import NamedTuple

import numpy as np

from tnpolar.base.arrays import Floats, Mask
from tnpolar.codes.circuit import Circuit
from tnpolar.codes.code import Code
from tnpolar.decoding.adaptive import PLAIN_SC, sizes_to_try
from tnpolar.program.blueprint import EARLY_WIRES
from tnpolar.program.fast_nodes import fast_nodes
from tnpolar.program.formats import PROBABILITIES_32
from tnpolar.program.lowering import Lowering
from tnpolar.program.settings import Settings
from tnpolar.sweep.planners import draft_of


class Prices(NamedTuple):
    """In products: to read an output, to start a step, and to fetch the code of a kind of step."""

    output: float
    step: float
    kind: float


SC_PRICES, LIST_PRICES = Prices(22, 18, 160), Prices(20, 60, 30)
# The first stage of an adaptive list costs this share of a path.
_FIRST_STAGE = 0.63
# Longer lists than this outgrow the processor's cache, so that a path costs more, by this power.
_CACHED_PATHS, _CACHE_POWER = 64, 0.4
# The log odds that a stage leaves a frame in doubt: a constant, and the weights of the logs of the
# rivals that are born, of the stage's paths, of the doubt that is allowed, and of the size of the
# list that the information set is chosen for.
DOUBT_WEIGHTS = (-5.2, 1.43, -0.75, -0.25, -0.52)


def costs_of(
    circuit: Circuit, is_info: Mask, is_list: bool, prices: Prices | None = None
) -> Floats:
    """The work of one path just before each input, in products.

    A list reads every input. SC leaves out the steps that only frozen inputs need, and those that
    it skips by a shortcut.
    """
    prices = prices or (LIST_PRICES if is_list else SC_PRICES)
    plan, costs = draft_of(circuit), np.full(circuit.length, float(prices.output))
    reads, is_read = {}, is_info | is_list
    code = Code(circuit, np.flatnonzero(is_info))
    for fast in [] if is_list else fast_nodes(code, plan, PROBABILITIES_32):
        is_read.reshape(-1, fast.node.blocks)[fast.wires] = False
        reads[fast.node] = fast.times
    reads[plan.nodes[0]] = np.flatnonzero(is_read)
    kinds = defaultdict(list)
    for contract in Lowering(plan, reads, EARLY_WIRES).all_contractions():
        kinds[contract.step].append(contract.times)
        products = plan.nodes[contract.table].blocks * contract.step.products
        costs[contract.times] += products + prices.step
    for times in map(np.concatenate, kinds.values()):
        np.add.at(costs, times, prices.kind / len(times))
    return costs


def mean_paths(decoder: Settings, rivals: float) -> float:
    """The cost of a frame over that of one path, if so many wrong paths are born in a noisy one.

    A stage of an adaptive list gets only the frames that the stage before it left in doubt.
    """
    total, share = 0.0, 1.0
    for size in sizes_to_try(decoder):
        total += share * stage_paths(size)
        if decoder.doubt is not None:
            share = share_in_doubt(rivals, max(1, size), decoder.doubt, decoder.list_size)
    return total


def stage_paths(size: int) -> float:
    if size == PLAIN_SC:
        return _FIRST_STAGE
    return float(size * max(1, size / _CACHED_PATHS) ** _CACHE_POWER)


def share_in_doubt(rivals: float, paths: int, doubt: float, list_size: int) -> float:
    logs = [1, *np.log([max(rivals, 1e-30), paths, max(doubt, 1e-30), list_size])]
    return 1 / (1 + math.exp(-float(np.dot(DOUBT_WEIGHTS, logs))))
