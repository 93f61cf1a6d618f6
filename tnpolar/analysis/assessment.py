"""What a circuit's bit channels say of its frame error rate, for tables and pictures."""

from dataclasses import dataclass

import numpy as np

from tnpolar.analysis.bit_channels import BitChannels, bit_channels, bounds_along, is_evolved
from tnpolar.analysis.bounds import Bounds, failures_of, fer_bounds, unpolarized_fraction
from tnpolar.analysis.confidence import is_resolved
from tnpolar.base.arrays import Ints, Mask
from tnpolar.channels.channel import Channel
from tnpolar.codes.circuit import Circuit


@dataclass(frozen=True, eq=False)
class Assessment:
    channels: BitChannels

    @property
    def method(self) -> str:
        if self.channels.frames is None:
            return "Exact. As in the paper, every erased input counts as a failure."
        proven = ", with density evolution for rare errors" * is_evolved(self.channels)
        return f"Sampled from {self.channels.frames:,} frames{proven}; bounds at 95 % confidence."

    @property
    def bounds(self) -> Bounds:
        return fer_bounds(self.channels)

    @property
    def resolved(self) -> Mask:
        """For each k, whether the upper bound is the code's own and not the sample's limit."""
        return self._resolved(self.best(len(self.channels.errors)))

    @property
    def unpolarized(self) -> float:
        return unpolarized_fraction(self.channels.bhattacharyya)

    def best(self, k: int) -> Ints:
        return np.argsort(failures_of(self.channels), kind="stable")[:k]

    def bounds_of(self, info: Ints) -> tuple[float, float, bool]:
        """The lower and the upper bound for an information set, and whether they are resolved."""
        lower, upper = bounds_along(self.channels, info)
        return float(lower[-1]), float(upper[-1]), bool(self._resolved(info)[-1])

    def _resolved(self, order: Ints) -> Mask:
        totals = np.r_[0, failures_of(self.channels)[order].cumsum()]
        return is_resolved(totals, bounds_along(self.channels, order)[1])


def assess(
    circuit: Circuit, channel: Channel, frames: int | None, seed: int, progress: bool
) -> Assessment:
    return Assessment(bit_channels(circuit, channel, frames=frames, seed=seed, progress=progress))
