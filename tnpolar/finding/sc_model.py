"""The stand-in for the frame errors of SC: the sum of its information inputs' error rates.

Erasure analysis is exact and quick, but ranks inputs otherwise than Gaussian noise does, which is
harder on those with light words. Two erasure probabilities together, one near the channel's and
one far lower, tell both. So on any other channel the log of an input's error rate is taken to be a
weighted sum of its log odds of erasure at those two. The weights are fitted to a sample.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np

from tnpolar.analysis.erasure import outcomes
from tnpolar.analysis.genie import Genie, default_frames
from tnpolar.analysis.knowledge import NoExactAnalysisError
from tnpolar.base.arrays import Floats, Mask
from tnpolar.channels.channel import Channel
from tnpolar.channels.discrete import QaryErasure
from tnpolar.codes.circuit import Circuit
from tnpolar.construction.design import matching_erasure

# On a second channel, errors as usual there count for this share of those on the first.
FLOOR_SHARE = 0.25
_COMBINATIONS = 2**27
_LEAST = 1e-300
# An input's sample is fitted if it expects this many errors, and if it is not hopeless.
_LEAST_ERRORS, _WORST_FITTED, _LEAST_FITTED = 2.0, 0.03, 12
# The weights that a rate-1/2 code of length 1024 has at 2 dB, for want of a sample.
_USUAL_WEIGHTS = (0.02, 0.77, -1.5)


class Model(NamedTuple):
    """Each input's error rate on one channel.

    `weights` has one for each of the `erasures`, and then a constant.
    """

    erasures: tuple[float, ...]
    weights: tuple[float, ...]

    def errors(self, circuit: Circuit) -> Floats:
        """A circuit that is too wide raises `NoExactAnalysisError`."""
        odds = np.exp((np.array(self.weights) @ _features(circuit, self.erasures)).clip(-600, 30))
        return np.asarray(odds / (1 + 2 * odds))


class SCModel(NamedTuple):
    """If there is a second channel, its errors count `floor_weight` times as much."""

    model: Model
    floor_model: Model | None = None
    floor_weight: float = 0.0

    @classmethod
    def fitted(
        cls,
        circuits: Sequence[Circuit],
        dimension: int,
        channel: Channel,
        floor: Channel | None,
        rng: np.random.Generator,
    ) -> Self:
        """The first of the `circuits` tells how much rarer errors are on the second channel."""
        model = fitted_model(circuits, channel, rng)
        if floor is None:
            return cls(model)
        floor_model = fitted_model(circuits, floor, rng)
        first, second = (
            np.sort(each.errors(circuits[0]))[:dimension].sum() for each in (model, floor_model)
        )
        return cls(model, floor_model, float(FLOOR_SHARE * first / second))

    def qualities(self, circuit: Circuit) -> Floats:
        """One row, with each input's error rate."""
        errors = self.model.errors(circuit)
        if self.floor_model is not None:
            errors = errors + self.floor_weight * self.floor_model.errors(circuit)
        return errors[None]

    def errors(self, qualities: Floats, is_info: Mask) -> float:
        return float(qualities[0, is_info].sum())

    def best_inputs(self, qualities: Floats, count: int, guess: Mask | None = None) -> Mask:
        return least(qualities[0], count)

    def interest(self, qualities: Floats, is_info: Mask) -> Floats:
        """How much a gate may gain at each input: most near the worst information input."""
        return np.asarray(1 / (1 + (np.log(qualities[0] / qualities[0, is_info].max()) / 5) ** 2))


def least(values: Floats, count: int) -> Mask:
    """Of inputs that tie, the later is taken: it is decided with more known."""
    is_taken = np.zeros(len(values), dtype=bool)
    is_taken[np.lexsort((-np.arange(len(values)), values))[:count]] = True
    return is_taken


def fitted_model(circuits: Sequence[Circuit], channel: Channel, rng: np.random.Generator) -> Model:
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
        for odds in Genie(circuit, channel).odds(channel, frames, rng):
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


def known_and_erased(circuit: Circuit, erasures: tuple[float, ...]) -> tuple[Floats, Floats]:
    """Each input's two chances, in a row for each of the erasure channels. None of them is 0."""
    known, erased = outcomes(circuit, np.array(erasures), log=False, budget=_COMBINATIONS)
    return known.clip(min=_LEAST), erased.clip(min=_LEAST)


def _features(circuit: Circuit, erasures: tuple[float, ...]) -> Floats:
    known, erased = known_and_erased(circuit, erasures)
    return np.vstack([np.log(erased) - np.log(known), np.ones(circuit.length)])
