"""What a circuit is worth to the user's decoder: its errors and its cost, input by input."""

from typing import NamedTuple, Self

import numpy as np

from tnpolar.base.arrays import Floats, Mask
from tnpolar.channels.channel import Channel
from tnpolar.codes.circuit import Circuit
from tnpolar.codes.code import Code
from tnpolar.finding.costs import costs_of, mean_paths
from tnpolar.finding.list_model import ListModel
from tnpolar.finding.sc_model import SCModel
from tnpolar.finding.structures import landmark
from tnpolar.finding.wrong_paths import rivals
from tnpolar.program.settings import Settings


class Profile(NamedTuple):
    """Each input's `qualities` and `costs`, the best information set, and what they come to.

    `errors` is the model's stand-in for the FER, and `cost` is in products.
    """

    qualities: Floats
    costs: Floats
    is_info: Mask
    errors: float
    cost: float


class Task(NamedTuple):
    """What all budgets of a search share."""

    length: int
    dimension: int
    channel: Channel
    decoder: Settings
    model: SCModel | ListModel

    @classmethod
    def of(
        cls,
        length: int,
        dimension: int,
        channel: Channel,
        floor: Channel | None,
        decoder: Settings,
        rng: np.random.Generator,
    ) -> Self:
        """With a model that is fitted to samples of the regular circuits."""
        plain, staggered = landmark(length, 1), landmark(length, 2)
        model: SCModel | ListModel
        if decoder.list_size == 1:
            model = SCModel.fitted([plain, staggered], dimension, channel, floor, rng)
        else:
            model = ListModel.of(length, dimension, decoder.list_size, channel, floor)
            model = model.fitted_to(staggered, rng)
        return cls(length, dimension, channel, decoder, model)

    def modelled_code(self, circuit: Circuit) -> Code:
        """With the information set that the model takes for the best."""
        return Code(circuit, np.flatnonzero(self.profile(circuit).is_info))

    def cost_of(self, code: Code) -> float:
        is_info = np.isin(np.arange(self.length), code.info)
        costs = self.costs(code.circuit, is_info)
        return self.judged(self.model.qualities(code.circuit), costs, is_info).cost

    def profile(self, circuit: Circuit, guess: Mask | None = None) -> Profile:
        """A `guess` at the information set saves time."""
        qualities = self.model.qualities(circuit)
        is_info = self.model.best_inputs(qualities, self.dimension, guess)
        return self.judged(qualities, self.costs(circuit, is_info), is_info)

    def costs(self, circuit: Circuit, is_info: Mask) -> Floats:
        return costs_of(circuit, is_info, isinstance(self.model, ListModel))

    def judged(self, qualities: Floats, costs: Floats, is_info: Mask) -> Profile:
        cost = float(costs.sum())
        if isinstance(self.model, ListModel):
            cost *= mean_paths(self.decoder, rivals(qualities[0], is_info).born)
        return Profile(qualities, costs, is_info, self.model.errors(qualities, is_info), cost)
