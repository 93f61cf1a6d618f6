"""How `estimate_fer` varies Pauli noise. The decoder keeps the noise that it expects."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.random import Generator

from tnpolar.base.arrays import Floats, Mask
from tnpolar.quantum.code import sides_of
from tnpolar.quantum.families import places_of
from tnpolar.quantum.noise import Pauli, qubits_of
from tnpolar.quantum.shots import Shots
from tnpolar.simulation.labels import Labels
from tnpolar.simulation.splitting.noise import Array, DiscreteNoise, NoiseModel
from tnpolar.simulation.splitting.trials import (
    Constituent,
    Particles,
    Trials,
    Watcher,
    plain_channel,
    trials_of,
)

# A qubit's noise is 0 for I, and 1, 2 and 3 for X, Z and Y. An erasure adds 4.
_X, _Z, _ERASED = 1, 2, 4


@dataclass(frozen=True)
class PauliNoise(DiscreteNoise):
    """The level is the chance of an error or an erasure. Their ratios stay as they are."""

    channel: Pauli

    @property
    def level(self) -> float:
        return min(1.0, float(self._chances().sum()))

    @property
    def shares(self) -> Floats:
        return self._chances() / float(self._chances().sum())

    def at(self, level: float) -> Self:
        x, z, y, *erased = (level * self.shares).tolist()
        erasure = min(1.0, sum(erased))
        errors = (chance / (1 - erasure) if chance else 0.0 for chance in (x, y, z))
        return type(self)(Pauli(*errors, erasure=erasure))

    def highest_level(self, length: int) -> float:
        return 0.5 + 0.5 * float(self.shares[3:].sum())

    @property
    def llr_table(self) -> Floats:
        """A row for the X part and one for the Z part, each as if it were alone."""
        values, channel = np.arange(8), self.channel
        flips = np.array([[channel.x + channel.y], [channel.z + channel.y]])
        with np.errstate(divide="ignore"):
            sizes = np.log1p(-flips) - np.log(flips)
        is_flipped = values & np.array([[_X], [_Z]]) > 0
        return np.where(values & _ERASED, 0, np.where(is_flipped, -sizes, sizes))

    def _chances(self) -> Floats:
        """Those of the values 1 to 7."""
        channel = self.channel
        errors = (1 - channel.erasure) * np.array([channel.x, channel.z, channel.y])
        return np.concatenate([errors, np.full(4, channel.erasure / 4)])


class QuantumTrials(Trials):
    """A frame has no message, and fails if a logical error is left."""

    experiment: Shots

    def __init__(self, experiment: Shots, watcher: Watcher | None = None) -> None:
        super().__init__(experiment, watcher)
        if qubits_of(experiment.channel):
            raise ValueError(
                "splitting cannot vary chances that differ from qubit to qubit; count the errors"
            )
        self.model = PauliNoise(plain_channel(experiment.channel))

    def with_messages(self, noise: Array, rng: Generator) -> Particles:
        nothing = np.zeros((len(noise), 0), dtype=np.uint8)
        return Particles(nothing, nothing, noise)

    def with_moved_messages(self, particles: Particles, rng: Generator) -> Particles:
        return particles

    def constituents(self) -> Sequence[Constituent]:
        return [Constituent(*side) for side in sides_of(self.experiment.decoder.code)]

    def labels_at(self, labels: Labels, model: NoiseModel) -> Labels | None:
        family, level = places_of([model.channel])[0]
        return labels._replace(noise=float(f"{level:.9g}")) if family == labels.channel else None

    def _failed(self, particles: Particles, model: NoiseModel) -> Mask:
        x, z, erased = (particles.noise & part > 0 for part in (_X, _Z, _ERASED))
        wrong = self.experiment.logical_errors(x.view(np.uint8), z.view(np.uint8), erased)[0]
        return np.asarray(wrong.any(axis=1))


trials_of.register(Shots, QuantumTrials)
