"""What a circuit is worth, input by input: each one's error rate, and the work before it.

Erasure analysis is exact and quick, but ranks inputs otherwise than Gaussian noise does, which is
harder on those with light words. Two erasure probabilities together, one near the channel's and
one far lower, tell both. So on any other channel the log of an input's error rate is taken to be a
weighted sum of its log odds of erasure at those two. The weights are fitted to a sample.
"""

import math
from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from tnpolar.analysis.erasure import outcomes
from tnpolar.analysis.genie import Genie, default_frames
from tnpolar.analysis.knowledge import NoExactAnalysisError
from tnpolar.base.arrays import Floats, Ints
from tnpolar.channels.channel import Channel
from tnpolar.channels.discrete import QaryErasure
from tnpolar.codes.circuit import Circuit
from tnpolar.codes.code import Code
from tnpolar.construction.design import matching_erasure
from tnpolar.program.blueprint import EARLY_WIRES
from tnpolar.program.fast_nodes import fast_nodes
from tnpolar.program.formats import PROBABILITIES_32
from tnpolar.program.lowering import Lowering
from tnpolar.sweep.planners import draft_of

_COMBINATIONS = 2**27
_LEAST = 1e-300
# An input's sample is fitted if it expects this many errors, and if it is not hopeless.
_LEAST_ERRORS, _WORST_FITTED, _LEAST_FITTED = 2.0, 0.03, 12
# The weights that a rate-1/2 code of length 1024 has at 2 dB, for want of a sample.
_USUAL_WEIGHTS = (0.02, 0.77, -1.5)
# In products: what each step takes to start, each output to read, and each kind of step to fetch
# its code. They are fitted to the times of SC at N = 1024. A list fetches the code for many paths.
_STEP, _OUTPUT, _KIND, _KIND_IN_LIST = 18, 22, 160, 50


class Model(NamedTuple):
    """`weights` has one for each of the `erasures`, and then a constant."""

    erasures: tuple[float, ...]
    weights: tuple[float, ...]

    def errors(self, circuit: Circuit) -> Floats:
        """Each input's error rate. A circuit that is too wide raises `NoExactAnalysisError`."""
        odds = np.exp((np.array(self.weights) @ _features(circuit, self.erasures)).clip(-600, 30))
        return np.asarray(odds / (1 + 2 * odds))


def fitted_model(circuits: Iterable[Circuit], channel: Channel, rng: np.random.Generator) -> Model:
    from scipy.optimize import lsq_linear

    p = matching_erasure(channel)
    if isinstance(channel, QaryErasure):
        return Model((p,), (1.0, -math.log(2)))
    erasures, features, logs = (p / 7, 1.25 * p / (1 + 0.25 * p)), [], []
    for circuit in circuits:
        try:
            own, frames = _features(circuit, erasures), 4 * default_frames(circuit)
        except NoExactAnalysisError:
            continue
        errors = np.zeros(circuit.length)
        for odds in Genie(circuit).odds(channel, frames, rng):
            errors += (odds / (1 + odds)).sum(axis=(0, 1)) / frames
        is_fitted = (errors * frames > _LEAST_ERRORS) & (errors < _WORST_FITTED)
        features.append(own.T[is_fitted])
        logs.append(np.log(errors[is_fitted]))
    if sum(map(len, logs)) < _LEAST_FITTED:
        return Model(erasures, _USUAL_WEIGHTS)
    limits = [0, 0.1, -np.inf], np.inf
    fit = lsq_linear(np.concatenate(features), np.concatenate(logs), limits)
    # Rounded, so that the last bits of a sample cannot send the search another way.
    return Model(erasures, tuple(fit.x.round(3).tolist()))


def _features(circuit: Circuit, erasures: tuple[float, ...]) -> Floats:
    known, erased = outcomes(circuit, np.array(erasures), log=False, budget=_COMBINATIONS)
    odds = np.log(erased.clip(min=_LEAST)) - np.log(known.clip(min=_LEAST))
    return np.vstack([odds, np.ones(circuit.length)])


def costs_of(circuit: Circuit, info: Ints, is_list: bool) -> Floats:
    """The decoder's work just before each input, in products.

    A list reads every input. SC leaves out the steps that only frozen inputs need, and those that
    it skips by a shortcut.
    """
    plan, costs = draft_of(circuit), np.full(circuit.length, float(_OUTPUT))
    reads, is_read = {}, np.isin(np.arange(circuit.length), info) | is_list
    for fast in [] if is_list else fast_nodes(Code(circuit, info), plan, PROBABILITIES_32):
        is_read.reshape(-1, fast.node.blocks)[fast.wires] = False
        reads[fast.node] = fast.times
    reads[plan.nodes[0]] = np.flatnonzero(is_read)
    kinds = defaultdict(list)
    for contract in Lowering(plan, reads, EARLY_WIRES).all_contractions():
        kinds[contract.step].append(contract.times)
        costs[contract.times] += plan.nodes[contract.table].blocks * contract.step.products + _STEP
    for times in map(np.concatenate, kinds.values()):
        np.add.at(costs, times, (_KIND_IN_LIST if is_list else _KIND) / len(times))
    return costs


class Profile(NamedTuple):
    """Each input's error rate and cost, if those up to the `threshold` carry information."""

    errors: Floats
    costs: Floats
    threshold: float

    @property
    def bound(self) -> float:
        return float(self.errors[self.errors <= self.threshold].sum())

    @property
    def cost(self) -> float:
        return float(self.costs.sum())


class Task(NamedTuple):
    """What all budgets of a search share."""

    length: int
    dimension: int
    channel: Channel
    list_size: int
    model: Model

    def info(self, errors: Floats) -> Ints:
        """Of inputs that tie, the later is taken."""
        return np.sort(np.lexsort((-np.arange(self.length), errors))[: self.dimension])

    def cost(self, circuit: Circuit, info: Ints) -> float:
        return float(costs_of(circuit, info, self.list_size > 1).sum())

    def profile(self, circuit: Circuit, threshold: float | None = None) -> Profile:
        """With no `threshold`, just the best inputs carry information."""
        errors = self.model.errors(circuit)
        info = self.info(errors) if threshold is None else np.flatnonzero(errors <= threshold)
        threshold = threshold or float(errors[info].max()) * (1 + 1e-6)
        return Profile(errors, costs_of(circuit, info, self.list_size > 1), threshold)
