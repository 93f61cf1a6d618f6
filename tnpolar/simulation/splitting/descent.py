"""Following failed frames from a noise level where they are common down to one where they are rare.

The particles are a sample of the frames that fail at one level. Carried to the next level, some
still fail, and their share is the ratio of the two error rates. Those are copied until there are
as many as before, and random moves that keep them failing make the copies differ.

For example, 30 % of all frames fail at the first level, and half survive each of three steps. Then
the FER at the fourth level is 0.3 * 0.5 * 0.5 * 0.5.

A decoder may also fail on a frame that it decodes with more noise. The survivors lack such frames,
but the moves find them. So some particles are carried back up, and the rate is divided by the share
that fails there too.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from tnpolar.base.arrays import Floats, Ints
from tnpolar.simulation.splitting.floor import FloorWords
from tnpolar.simulation.splitting.noise import NoiseModel
from tnpolar.simulation.splitting.trials import Particles, Trials

# For each particle at each level. From 2 to 8 give about the same precision for their decodings.
MOVES = 4
# For so many particles, one is carried back up, and one frame near the low-weight words is decoded.
_SPARING = 4
# That frame is picked from more draws as the floor's share grows, up to so many. A draw takes time
# for each word, so a floor of over so many words gets fewer.
_MOST_DRAWS, _MANY_WORDS = 16, 2**13
# The most decodings for each particle at each level: its moves, its step down, and those two.
DECODINGS_AT_A_LEVEL = MOVES + 1 + 2 / _SPARING


class Failures(NamedTuple):
    """Frames that fail under a `model`, each with the chance that it stands for."""

    model: NoiseModel
    particles: Particles
    weights: Floats


class Figures(NamedTuple):
    """What was found at a level.

    `near` is the part of the `fer` that is near low-weight words. `overlap` is the share of the
    failures that the level before led to, and `kept` is the share of the moves that were kept.
    """

    fer: float = 0.0
    near: float = 0.0
    overlap: float = 1.0
    kept: float = 0.0


class ParticleDescent:
    """One independent run of `size` particles, level by level."""

    def __init__(self, trials: Trials, size: int, rng: Generator) -> None:
        self._trials = trials
        self._size = size
        self._rng = rng
        self._near_share = 0.0

    def start(self, model: NoiseModel) -> Failures:
        particles = self._trials.draw(self._size, model, self._rng)
        return self._failures(model, particles, np.full(self._size, 1 / self._size))

    def survivors(self, above: Failures, model: NoiseModel) -> Failures:
        noise = above.model.carried_to(model, above.particles.noise, self._rng)
        return self._failures(model, above.particles._replace(noise=noise), above.weights)

    def renewed(
        self, survivors: Failures, above: NoiseModel | None, stride: float, floor: FloorWords | None
    ) -> tuple[Failures, Figures]:
        """A full sample of the failures at a level, from those that survived the level `above`."""
        model = survivors.model
        floor = floor if floor is not None and floor.applies_at(model) else None
        near = 0.0
        if floor is not None:
            survivors, near = self._with_fresh_floor(survivors, floor)
        total = float(survivors.weights.sum())
        if not total:
            return survivors, Figures()
        self._near_share = near / total
        picks = self._resampled(survivors.weights, self._size)
        particles, kept = self._moved(survivors.particles.take(picks), model, stride)
        overlap = 1.0 if above is None else self._overlap(particles, model, above, floor)
        fer = total / overlap
        weights = np.full(self._size, fer / self._size)
        return Failures(model, particles, weights), Figures(fer, near, overlap, kept)

    def _failures(self, model: NoiseModel, particles: Particles, weights: Floats) -> Failures:
        failed = self._trials.failed(particles, model)
        return Failures(model, particles.take(failed), weights[failed])

    def _with_fresh_floor(self, survivors: Failures, floor: FloorWords) -> tuple[Failures, float]:
        """Fresh failures replace the survivors that are near a word. Also returns their chance."""
        model, count = survivors.model, self._size // _SPARING
        for_each = _MOST_DRAWS * self._near_share * min(1, _MANY_WORDS / len(floor))
        draws = int(count * max(1, for_each))
        noise, weights, _ = floor.draw(draws, model, self._rng)
        if len(noise) > count:
            noise = noise[self._resampled(weights, count)]
            weights = np.full(count, weights.sum() / count)
        fresh = self._failures(model, self._trials.with_messages(noise, self._rng), weights)
        is_far = ~floor.is_near(survivors.particles.noise, model)
        particles = survivors.particles.take(is_far).joined(fresh.particles)
        weights = np.r_[survivors.weights[is_far], fresh.weights]
        return Failures(model, particles, weights), float(fresh.weights.sum())

    def _resampled(self, weights: Floats, count: int) -> Ints:
        """Rows in proportion to their weights. Evenly spaced picks add the least randomness."""
        edges = weights.cumsum()
        picks = (self._rng.random() + np.arange(count)) * (edges[-1] / count)
        return np.asarray(edges[:-1].searchsorted(picks, side="right"))

    def _moved(
        self, particles: Particles, model: NoiseModel, stride: float
    ) -> tuple[Particles, float]:
        """Metropolis moves: a proposal is kept if it fails too. The first changes messages also."""
        kept = 0
        for move in range(MOVES):
            proposed = particles._replace(noise=model.moved(particles.noise, stride, self._rng))
            if move == 0:
                proposed = self._trials.with_moved_messages(proposed, self._rng)
            is_kept = self._trials.failed(proposed, model)
            for old, new in zip(particles, proposed, strict=True):
                old[is_kept] = new[is_kept]
            kept += int(is_kept.sum())
        return particles, kept / (MOVES * self._size)

    def _overlap(
        self, particles: Particles, model: NoiseModel, above: NoiseModel, floor: FloorWords | None
    ) -> float:
        """The share that fails at the level above too, or that the floor's own draws cover."""
        particles = particles.take(self._rng.permutation(self._size)[: self._size // _SPARING])
        noise = model.carried_to(above, particles.noise, self._rng)
        is_missed = ~self._trials.failed(particles._replace(noise=noise), above)
        if floor is not None:
            is_missed[is_missed] = ~floor.is_near(particles.noise[is_missed], model)
        # With one more that is not missed, the inverse of this share has next to no bias.
        return 1 - float(is_missed.sum()) / (particles.size + 1)
