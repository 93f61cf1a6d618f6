"""The qualities of a circuit's inputs that the stand-in for a list's errors needs.

A list overflows in frames that are noisier than most, so the inputs' Bhattacharyya parameters are
those of a noisier channel. A sample gives them for one circuit. To judge changes to that circuit,
they are foretold from exact erasure probabilities, by a formula that is fitted to the sample.
"""

import math
from typing import NamedTuple, Self

import numpy as np

from tnpolar.analysis.approximation import normal_approximation
from tnpolar.analysis.genie import Genie, default_frames
from tnpolar.analysis.knowledge import NoExactAnalysisError
from tnpolar.analysis.pairwise import pairwise_errors
from tnpolar.base.arrays import Floats, Ints, Mask
from tnpolar.channels.channel import Channel, information_of, noisier
from tnpolar.codes.circuit import Circuit
from tnpolar.construction.design import matching_erasure
from tnpolar.finding.sc_model import FLOOR_SHARE, known_and_erased, least
from tnpolar.finding.wrong_paths import ListSetting, improved_inputs, list_errors

# The noisy frame carries less information than the mean one, by so many standard deviations.
_DEVIATIONS = 2.0
_BISECTIONS = 12
# The fit is drawn toward these weights, which a code of length 1024 has at 1.5 dB.
_USUAL_WEIGHTS = np.array([0.06, 0.6, 0.11, 0.48])
# A sampled parameter counts for half if it totals this much over all frames.
_HALF_TRUSTED = 10.0
# The bound on a second channel counts the lightest words, which chosen sums will remove. A sum with
# more terms removes more, so that the bound is too high by about this share of the dimension.
_REMOVED = 1 / 16
_TRIES_FROM_GUESS, _TRIES = 3, 16
_LEAST = 1e-300


class ListModel(NamedTuple):
    """`channels` are the user's, and the errors on each count as much as its entry of `shares`.

    The formula is a sum with `weights` of the probits of three erasure probabilities, and of 1.
    `erasures` has those three, and then each channel's Bhattacharyya parameter. `word_errors` has
    each channel's pairwise error for the weights met so far. Both are kept because they are slow
    to get for a user's own channel, which has to be sampled.
    """

    dimension: int
    setting: ListSetting
    noisy: Channel
    channels: tuple[Channel, ...]
    shares: tuple[float, ...]
    erasures: tuple[float, ...]
    word_errors: dict[int, Floats]
    weights: Floats = _USUAL_WEIGHTS

    @classmethod
    def of(
        cls, length: int, dimension: int, list_size: int, channel: Channel, floor: Channel | None
    ) -> Self:
        noisy = _noisy_frame(channel, length)
        setting = ListSetting(list_size, normal_approximation(channel, length, dimension))
        p = matching_erasure(noisy)
        # The lowest of the three tells of light words, which Gaussian noise is harder on.
        erasures = p / 7, p, 2.5 * p / (1 + 1.5 * p), channel.bhattacharyya
        if floor is None:
            return cls(dimension, setting, noisy, (channel,), (1.0,), erasures, {})
        # From one channel to the other, a good code's errors fall by about the square root of the
        # factor by which those of the best possible code fall.
        first, second = setting.least_errors, normal_approximation(floor, length, dimension)
        share = FLOOR_SHARE * math.sqrt(max(first, 1e-30) / max(second, 1e-30))
        on_both = *erasures, floor.bhattacharyya
        return cls(dimension, setting, noisy, (channel, floor), (1.0, share), on_both, {})

    def fitted_to(self, circuit: Circuit, rng: np.random.Generator) -> Self:
        """A circuit that is too wide for the analysis leaves the weights as they are."""
        try:
            terms = self._analysed(circuit)[0]
        except NoExactAnalysisError:
            return self
        return self._replace(weights=_fitted_weights(terms, *self._sample(circuit, 4, rng)))

    def qualities(self, circuit: Circuit) -> Floats:
        """The two rows that `list_errors` takes."""
        terms, bounds = self._analysed(circuit)
        return np.array([_foretold(terms, self.weights), bounds])

    def sampled_qualities(self, circuit: Circuit, rng: np.random.Generator) -> Floats:
        """As `qualities`, but from a large sample wherever that can tell."""
        terms, bounds = self._analysed(circuit)
        sampled, trust = self._sample(circuit, 16, rng)
        foretold = _foretold(terms, _fitted_weights(terms, sampled, trust))
        logs = trust * np.log(sampled) + (1 - trust) * np.log(foretold)
        return np.array([np.exp(logs.round(3)), bounds])

    def errors(self, qualities: Floats, is_info: Mask) -> float:
        return list_errors(qualities, is_info, self.setting)[0]

    def best_inputs(self, qualities: Floats, count: int, guess: Mask | None = None) -> Mask:
        if guess is None:
            return improved_inputs(qualities, least(qualities[0], count), self.setting, _TRIES)
        return improved_inputs(qualities, guess, self.setting, _TRIES_FROM_GUESS)

    def interest(self, qualities: Floats, is_info: Mask) -> Floats:
        """How much a gate may gain at each input: most where its two roles are about as good."""
        errors, if_changed = list_errors(qualities, is_info, self.setting)
        # The log of the share of the errors that depends on each input's role.
        stake = np.log(abs(np.log(if_changed.clip(min=_LEAST) / errors)).clip(min=1e-30))
        border = (stake[is_info].max() + stake[~is_info].min()) / 2
        is_useless = qualities[0] > 0.98
        return np.asarray(np.where(is_useless, 0.02, 1) / (1 + ((stake - border) / 3) ** 2))

    def harms(self, weights: Ints) -> Floats:
        """For each channel, the errors that a word of each weight causes, as far as they count."""
        if new := sorted(set(weights.tolist()) - self.word_errors.keys()):
            errors = [pairwise_errors(each, np.array(new, float)) for each in self.channels]
            self.word_errors.update(zip(new, np.transpose(errors), strict=True))
        rows = [
            [share * self.word_errors[weight][n] for weight in weights.tolist()]
            for n, share in enumerate(self.shares)
        ]
        return np.array(rows)

    def _analysed(self, circuit: Circuit) -> tuple[Floats, Floats]:
        """The formula's terms (term, input), and the bound of each input's words.

        A word of weight w is erased with the chance p^w. So where p is a channel's Bhattacharyya
        parameter, an input's erasure probability stands in for the bound of its words.
        """
        from scipy.special import ndtri

        known, erased = known_and_erased(circuit, self.erasures)
        probits = np.where(erased < known, ndtri(erased), -ndtri(known))[:3]
        on_second = np.array(self.shares[1:]) @ erased[4:]
        bounds = erased[3] + on_second / max(1, _REMOVED * self.dimension)
        return np.vstack([probits, np.ones(circuit.length)]), bounds

    def _sample(
        self, circuit: Circuit, multiple: int, rng: np.random.Generator
    ) -> tuple[Floats, Floats]:
        """Each input's Bhattacharyya parameter, and how far to trust it, from 0 to 1."""
        frames, totals = multiple * default_frames(circuit), np.zeros(circuit.length)
        for odds in Genie(circuit, self.noisy).odds(self.noisy, frames, rng):
            totals += (2 * np.sqrt(odds) / (1 + odds)).sum(axis=(0, 1))
        return (totals / frames).clip(min=_LEAST), totals / (totals + _HALF_TRUSTED)


def _foretold(terms: Floats, weights: Floats) -> Floats:
    from scipy.special import ndtr

    return np.asarray(ndtr(weights @ terms).clip(min=_LEAST))


def _fitted_weights(terms: Floats, sampled: Floats, trust: Floats) -> Floats:
    """By ridge regression, on the inputs that the sample resolves and that are of some use."""
    from scipy.special import ndtri

    is_fitted = (trust > 0.6) & (sampled < 0.9)
    known = terms[:, is_fitted]
    misses = ndtri(sampled[is_fitted]) - _USUAL_WEIGHTS @ known
    changes = np.linalg.solve(known @ known.T + 0.1 * np.eye(len(terms)), known @ misses)
    # Rounded, so that the last bits of a sample cannot send the search another way.
    return np.asarray((_USUAL_WEIGHTS + changes).round(3))


def _noisy_frame(channel: Channel, length: int) -> Channel:
    """The degraded channel whose capacity is the information in a frame with bad luck."""
    chances, information = information_of(channel)
    mean = float(chances @ information)
    deviation = math.sqrt(float(chances @ (information - mean) ** 2) / length)
    wanted, low, high = max(mean - _DEVIATIONS * deviation, mean / 2), 0.0, 1.0
    for _ in range(_BISECTIONS):
        middle = (low + high) / 2
        low, high = (middle, high) if noisier(channel, middle).capacity > wanted else (low, middle)
    return noisier(channel, high)
