"""Frames that start from low-weight words, so that their error floor is not missed.

A frame is *near* a word if its LLRs sum to 0 or less on that word's 1s, so that the word is as
likely as the one that was sent. A few such words can cause nearly all errors at low noise, and
nearly none at high noise, where splitting finds its frames. So the frames near known words are
drawn afresh at each level, by importance sampling, and splitting answers only for the others.

A draw picks a word with a chance in proportion to its Bhattacharyya bound, and makes that word's
bits ambiguous. If S is a word's sum of LLRs, the true chance of the frame over its chance of being
drawn is then (the sum of all words' bounds) / (the sum of all words' exp(-S / 2)).
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.random import Generator

from tnpolar.analysis.lightest_words import LightestWords
from tnpolar.base.arrays import Floats, Mask, Symbols, chunks
from tnpolar.simulation.splitting.noise import Array, NoiseModel, NoiseOnBits
from tnpolar.simulation.splitting.trials import Constituent

# A sum of LLRs within this of 0 is a tie.
_TIE = 1e-3
# A larger sum is cut to this size, so that its exp is finite in float32.
_LARGEST_SUM = 150
_FRAMES_AT_ONCE = 64
_DRAWS_FOR_BOUND = 4096


class NearFrames(NamedTuple):
    """Noise near the words, with the chance that each row stands for, and if it is only a tie."""

    noise: Array
    weights: Floats
    is_tie: Mask


class FloorWords:
    """The lightest words of each constituent, whose bits are a block of the columns of the LLRs.

    `packed` has each one's words, eight bits to a byte, and `lost` the least weight of a word that
    may be missing.
    """

    def __init__(self, packed: Sequence[Symbols], lost: Sequence[int], length: int) -> None:
        from scipy import sparse

        words = [np.unpackbits(each, axis=1, count=length) for each in packed]
        blocks = [sparse.csr_array(each).astype(np.float32) for each in words]
        self._words = sparse.block_diag(blocks, format="csr")
        self._weights = [each.sum(axis=1) for each in words]
        self._packed = packed
        self._length = length
        self.lost = lost

    @classmethod
    def of(cls, found: Sequence[LightestWords], constituents: Sequence[Constituent]) -> FloorWords:
        pairs = zip(found, constituents, strict=True)
        packed = [np.packbits(each.words[:, :: part.way], axis=1) for each, part in pairs]
        return cls(packed, [each.lost for each in found], constituents[0].code.length)

    def __reduce__(self) -> tuple[Any, ...]:
        """It goes to a cluster with each repeat, and the packed words are the smaller form."""
        return FloorWords, (self._packed, self.lost, self._length)

    def __len__(self) -> int:
        return int(self._words.shape[0])

    def applies_at(self, model: NoiseModel) -> bool:
        """At high noise the words' bounds add up to over 1, and plain frames serve better."""
        return bool(0 < self._bounds(model).sum() <= 1)

    def is_near(self, noise: Array, model: NoiseModel) -> Mask:
        return self._sums(noise, model)[0] <= _TIE

    def draw(self, count: int, model: NoiseModel, rng: Generator) -> NearFrames:
        """Those of so many draws that are near a word, which is about half of them."""
        bounds = self._bounds(model)
        chosen = rng.choice(len(bounds), count, p=bounds / bounds.sum())
        noise = _on_bits(model).draw_ambiguous(self._words[chosen].astype(bool).toarray(), rng)
        least, totals = self._sums(noise, model, with_totals=True)
        is_near = least <= _TIE
        weights = bounds.sum() / count / totals[is_near]
        return NearFrames(noise[is_near], weights, least[is_near] >= -_TIE)

    def least_fer(self, model: NoiseModel, rng: Generator) -> float:
        """If the words are codewords: about the FER that they give even maximum likelihood."""
        if not self.applies_at(model):
            return 0.0
        near = self.draw(_DRAWS_FOR_BOUND, model, rng)
        return float(near.weights @ np.where(near.is_tie, 0.5, 1))

    def unknown_share(self, model: NoiseModel) -> float:
        """A sign of how much the words that were not found may add, beside all that were found.

        It counts the found words of any weight that is incomplete, and at least one of them.
        """
        total, bounds = 0.0, _on_bits(model).bhattacharyya(self._length)[:: self._length]
        with np.errstate(under="ignore"):
            for weights, lost, bound in zip(self._weights, self.lost, bounds, strict=True):
                if lost <= self._length:
                    total += max(bound**lost, (bound ** weights[weights >= lost]).sum())
        return float(total / self._bounds(model).sum())

    def _bounds(self, model: NoiseModel) -> Floats:
        with np.errstate(divide="ignore", under="ignore"):
            return np.asarray(
                np.exp(self._words @ np.log(_on_bits(model).bhattacharyya(self._length)))
            )

    def _sums(
        self, noise: Array, model: NoiseModel, with_totals: bool = False
    ) -> tuple[Floats, Floats]:
        """For each frame: the least of the words' sums S, and perhaps the total of exp(-S / 2)."""
        least, totals = np.empty(len(noise)), np.empty(len(noise))
        for part in chunks(len(noise), 1, _FRAMES_AT_ONCE):
            sums = self._words @ _on_bits(model).llrs(noise[part]).T
            least[part] = sums.min(axis=0)
            if with_totals:
                sums.clip(-_LARGEST_SUM, _LARGEST_SUM, out=sums)
                sums *= -0.5
                totals[part] = np.exp(sums, out=sums).sum(axis=0, dtype=float)
        return least, totals


def _on_bits(model: NoiseModel) -> NoiseOnBits:
    assert isinstance(model, NoiseOnBits)
    return model
