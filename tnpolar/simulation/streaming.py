"""The quickest way through a batch, for SC on a short binary linear code in Gaussian noise.

Such a decoder takes less time than moving a batch's LLRs to memory and back. So each piece of the
noise is decoded as soon as it is drawn, while it is in the processor's cache, and messages and
codewords stay packed. To spare Python's own time, all arrays and calls are made ready once. The
frames and the counts are those of `Transmission.decoded_parts`.
"""

from __future__ import annotations

import math
import time
from typing import TYPE_CHECKING

import numpy as np

from tnpolar.analysis.sampling import matrix_encoder_of, modulation_of
from tnpolar.backends.compiled import (
    NOISE_PIECE,
    gaussian_pieces,
    modulated_pieces,
    wrong_bit_counter,
)
from tnpolar.base.arrays import Floats, Ints
from tnpolar.base.subclasses import overridden
from tnpolar.channels.channel import Channel, is_built_in
from tnpolar.channels.gaussian import AWGN
from tnpolar.channels.leaves import LeafShape
from tnpolar.channels.qam import QAM
from tnpolar.codes.code import has_plain_payload, sends_all
from tnpolar.decoding.decoder import Decoder
from tnpolar.decoding.per_input import needs_networks
from tnpolar.decoding.sc import SCDecoder
from tnpolar.decoding.swept import stages_of

if TYPE_CHECKING:
    from tnpolar.backends.compiled import GaussianPieces, ModulatedPieces, StripEncoder

# A piece of QAM has about so many soft values.
_DEMAPPED_AT_ONCE = 2**16


class StreamedBatches:
    """Batches of so many `frames`, which 8 divides. Each thread needs its own."""

    def __init__(
        self,
        encoder: StripEncoder,
        decoder: SCDecoder,
        channel: AWGN | QAM,
        leaves: LeafShape,
        frames: int,
    ) -> None:
        code, self._decoder = decoder.code, stages_of(decoder, leaves).sc()
        self._sent, codewords, self._encode = encoder.bound(frames)
        self._noise: GaussianPieces | ModulatedPieces
        if isinstance(channel, QAM):
            modulation = modulation_of(channel, leaves, code.block_order)
            least = self._decoder.first.footprint.frames
            together = least * max(1, _DEMAPPED_AT_ONCE // (least * math.prod(modulation.shape)))
            self._noise = modulated_pieces(codewords, frames, together, modulation)
            self._soft = self._noise.soft
        else:
            self._noise = gaussian_pieces(codewords, frames * code.length, channel.sigma)
            self._soft = [llr.reshape(-1, code.length) for llr in self._noise.soft]
        self._payloads = np.empty((frames, len(code.info)), np.uint8)
        self._firsts = np.cumsum([0, *map(len, self._soft[:-1])])
        pieces = zip(self._soft, np.split(self._payloads, self._firsts[1:]), strict=True)
        self._calls = list(self._decoder.first.for_pieces(pieces))
        self._count = wrong_bit_counter(self._sent, self._payloads, code.dimension)

    @classmethod
    def of(
        cls, decoder: Decoder, channel: Channel, leaves: LeafShape, frames: int
    ) -> StreamedBatches | None:
        """None, unless nothing is a user's own, and a piece holds whole vectors of frames."""
        if not isinstance(decoder, SCDecoder) or overridden(decoder) or decoder.threads > 1:
            return None
        if not (isinstance(channel, AWGN | QAM) and is_built_in(channel)):
            return None
        code = decoder.code
        if not (sends_all(code) and has_plain_payload(code)) or needs_networks(code.circuit):
            return None
        first = stages_of(decoder, leaves).sc().first
        if isinstance(channel, AWGN) and NOISE_PIECE % (code.length * first.footprint.frames):
            return None
        if code.length < 8:  # Packed codewords must fill whole bytes.
            return None
        # Calls that are made ready do not hear Ctrl-C, so they must be short.
        if first.is_long(frames):
            return None
        encoder = matrix_encoder_of(code, channel.legs if isinstance(channel, QAM) else None)
        return None if encoder is None else cls(encoder, decoder, channel, leaves, frames)

    def errors(self, rng: np.random.Generator) -> tuple[Ints, float]:
        """Each frame's wrong bits, and the seconds in the decoder."""
        # From a new generator, these are the bytes that `random_symbols` unpacks.
        drawn = rng.bit_generator.random_raw(self._sent.size // 8).astype("<u8", copy=False)
        self._sent[:] = drawn.view(np.uint8).reshape(self._sent.shape)
        self._encode()
        seconds = self._decode(rng)
        return self._count(), seconds

    def _decode(self, rng: np.random.Generator) -> float:
        """Send the codewords and fill in the payloads. Returns the seconds in the decoder.

        The frames at risk are set aside, and settled together at the end. If they are most of a
        piece, so are all later frames.
        """
        set_aside: list[tuple[Ints, Floats]] = []
        seconds, is_worth_trying = 0.0, True
        for number, _ in enumerate(self._noise.filled(rng)):
            soft, (decide, risks) = self._soft[number], self._calls[number]
            began = time.perf_counter()
            if not is_worth_trying or decide():
                rows = np.flatnonzero(risks) if is_worth_trying else np.arange(len(soft))
                set_aside.append((self._firsts[number] + rows, soft[rows]))
                is_worth_trying = 2 * len(rows) < len(soft)
            seconds += time.perf_counter() - began
        if set_aside:
            began = time.perf_counter()
            frames, soft = map(np.concatenate, zip(*set_aside, strict=True))
            self._payloads[frames] = self._decoder.settle(soft, are_at_risk=is_worth_trying)
            seconds += time.perf_counter() - began
        return seconds
