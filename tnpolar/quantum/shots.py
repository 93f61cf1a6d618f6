"""How `simulate` counts logical errors. Syndromes are perfect."""

import time
from dataclasses import astuple
from typing import Any

import numpy as np

from tnpolar.base.arrays import Mask
from tnpolar.quantum.code import document_of, sides_of
from tnpolar.quantum.decoder import Decoder, label_of
from tnpolar.quantum.noise import Pauli, as_pauli
from tnpolar.simulation.experiment import Experiment, experiment_of, frames_at_once
from tnpolar.simulation.labels import Labels, digest, key_content

_NAMES: dict[tuple[float, ...], str] = {
    (1, 1, 1): "depolarizing",
    (1, 0, 0): "X",
    (0, 1, 0): "Y",
    (0, 0, 1): "Z",
}


class Shots(Experiment):
    """A wrong symbol is a logical qubit that is left with an X, a Y or a Z error."""

    decoder: Decoder
    channel: Pauli

    @property
    def batch_size(self) -> int:
        return frames_at_once(2 * self.decoder.code.length, 32)

    def labels(self) -> Labels:
        """The decoder's own channel is part of its name if it is another."""
        code, prior, channel = self.decoder.code, self.decoder.channel, self.channel
        content = key_content(document_of(code, names=False))
        label = label_of(self.decoder) + f", for {prior!r}" * (prior != channel)
        name, level = _family_of(channel)
        return Labels(
            key=digest("k", [content, label, [f"{chance:.12g}" for chance in astuple(channel)]]),
            code=" ".join(f"quantum {code.circuit.name}".split()),
            length=code.length,
            dimension=code.dimension,
            q=2,
            decoder=label,
            design="fixed",
            channel=f"Pauli {name}",
            noise=float(f"{level:.9g}"),
            ebn0_db=None,
            esn0_db=None,
            curve=digest("v", [content, label], 10),
        )

    def errors(self, rng: np.random.Generator, counted: slice) -> tuple[Mask, float]:
        code = self.decoder.code
        x, z, erased = (
            each[counted] for each in self.channel.sample((self.batch_size, code.length), rng)
        )
        is_erasing = self.channel.erasure or self.decoder.channel.erasure
        syndromes, began = code.syndromes(x, z), time.perf_counter()
        found = self.decoder.decode(*syndromes, erased=erased if is_erasing else None)
        seconds, pairs = (
            time.perf_counter() - began,
            zip(sides_of(code), (x, z), found, strict=True),
        )
        of_x, of_z = (side.inputs(error ^ fixed, side.data) for side, error, fixed in pairs)
        return (of_x | of_z) > 0, seconds


def _family_of(channel: Pauli) -> tuple[str, float]:
    """The name of the channels that differ from this one in their level alone, and that level."""
    *chances, erasure = astuple(channel)
    if erasure and not any(chances):
        return "erasure", erasure
    shares = tuple(float(f"{each / max(chances):.3g}") if any(chances) else 1 for each in chances)
    name = _NAMES.get(shares, "x:y:z = {:g}:{:g}:{:g}".format(*shares))
    return name + f" with {erasure:g} erased" * bool(erasure), sum(chances)


@experiment_of.register
def _shots(decoder: Decoder, channel: Any) -> Experiment:
    return Shots(decoder, as_pauli(channel))
