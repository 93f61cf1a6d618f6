"""How `simulate` counts logical errors. Syndromes are perfect."""

import time
from typing import Any

import numpy as np

from tnpolar.base.arrays import Ints, Mask, Symbols
from tnpolar.quantum.code import document_of, sides_of
from tnpolar.quantum.decoder import Decoder, changes_of, label_of
from tnpolar.quantum.families import Place, places_of
from tnpolar.quantum.noise import Pauli, as_pauli, is_erasing, key_of, qubits_of
from tnpolar.simulation.experiment import Experiment, counted_in_rows, experiment_of, frames_at_once
from tnpolar.simulation.labels import Additions, Identity, Labels, decoder_name, digest, key_content


class Shots(Experiment):
    """A wrong symbol is a logical qubit that is left with an X, a Y or a Z error."""

    decoder: Decoder
    channel: Pauli

    @property
    def batch_size(self) -> int:
        return frames_at_once(2 * self.decoder.code.length, 32)

    def identity(self, place: Place | None = None) -> Identity:
        """The decoder's own channel is part of its name if it is another."""
        decoder, code, channel = self.decoder, self.decoder.code, self.channel
        content, label = key_content(document_of(code, names=False)), label_of(decoder)
        if decoder.channel != channel:
            label += f", for {decoder.channel!r}"
        additions = Additions()
        own = [*changes_of(decoder), *additions.add(decoder), *additions.add(code)]
        if decoder.channel != channel and qubits_of(decoder.channel):  # Its name shows only a few.
            own.append(key_of(decoder.channel))
        key = digest("k", [content, label, key_of(channel), *own, *additions.add(channel)])
        family, level = place or places_of([channel])[0]
        labels = Labels(
            key=key,
            code=" ".join(f"quantum {code.circuit.name}".split()),
            length=code.length,
            dimension=code.dimension,
            q=2,
            decoder=decoder_name(decoder, label),
            design="fixed",
            channel=family,
            noise=float(f"{level:.9g}"),
            ebn0_db=None,
            esn0_db=None,
            curve=digest("v", [content, label, *own], 10),
        )
        return Identity(labels, unreadable=additions.unreadable)

    def errors(self, rng: np.random.Generator, counted: slice) -> tuple[Ints, float]:
        x, z, erased = self.channel.sample((self.batch_size, self.decoder.code.length), rng)
        wrong, seconds = self.logical_errors(x[counted], z[counted], erased[counted])
        return counted_in_rows(wrong), seconds

    def logical_errors(self, x: Symbols, z: Symbols, erased: Mask) -> tuple[Mask, float]:
        """The logical qubits that these errors leave wrong, and the seconds in the decoder."""
        code = self.decoder.code
        has_erasures = is_erasing(self.channel) or is_erasing(self.decoder.channel)
        syndromes, began = code.syndromes(x, z), time.perf_counter()
        found = self.decoder.decode(*syndromes, erased=erased if has_erasures else None)
        seconds, pairs = (
            time.perf_counter() - began,
            zip(sides_of(code), (x, z), found, strict=True),
        )
        of_x, of_z = (side.inputs(error ^ fixed, side.data) for side, error, fixed in pairs)
        return (of_x | of_z) > 0, seconds


@experiment_of.register
def _shots(decoder: Decoder, channel: Any) -> Experiment:
    return Shots(decoder, as_pauli(channel, decoder.code.length))
