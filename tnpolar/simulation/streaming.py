"""The quickest way through a batch, for SC on a short binary linear code in Gaussian noise.

Such a decoder takes less time than moving a batch's LLRs to memory and back. So each piece of the
noise is decoded as soon as it is drawn, while it is in the processor's cache, and messages stay
packed. The frames and the counts are those of `Transmission.decoded_parts`.
"""

import time
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from tnpolar.analysis.sampling import packed_encoder_of
from tnpolar.backends.compiled import NOISE_PIECE, PackedEncoder, gaussian_pieces
from tnpolar.base.arrays import Floats, Ints
from tnpolar.base.buffers import Buffers
from tnpolar.base.subclasses import overridden
from tnpolar.channels.channel import Channel, is_built_in
from tnpolar.channels.gaussian import AWGN
from tnpolar.codes.code import Code, sends_all
from tnpolar.decoding.compiled import CompiledSC
from tnpolar.decoding.decoder import Decoder
from tnpolar.decoding.sc import SCDecoder, compiled_of


@dataclass(frozen=True)
class StreamedBatches:
    """Each thread needs its own."""

    code: Code
    encode: PackedEncoder
    sigma: float
    decoder: CompiledSC
    buffers: Buffers = field(default_factory=Buffers)

    @classmethod
    def of(cls, decoder: Decoder, channel: Channel) -> "StreamedBatches | None":
        """None, unless nothing is a user's own, and a piece holds whole vectors of frames."""
        if not isinstance(decoder, SCDecoder) or overridden(decoder) or decoder.threads > 1:
            return None
        if not (isinstance(channel, AWGN) and is_built_in(channel) and sends_all(decoder.code)):
            return None
        code, compiled = decoder.code, compiled_of(decoder)
        if compiled is None or NOISE_PIECE % (code.length * compiled.first.footprint.frames):
            return None
        encode = packed_encoder_of(code)
        return None if encode is None else cls(code, encode, channel.sigma, compiled)

    def errors(self, rng: np.random.Generator, frames: int) -> tuple[Ints, float]:
        """Each frame's wrong bits, and the seconds in the decoder. 8 divides the `frames`."""
        dimension, row_bytes = self.code.dimension, -(-self.code.dimension // 8)
        # From a new generator, these are the bytes that `random_symbols` unpacks.
        drawn = rng.bit_generator.random_raw(frames * row_bytes // 8).astype("<u8", copy=False)
        sent = drawn.view(np.uint8).reshape(frames, row_bytes)
        if dimension % 8:
            sent[:, -1] &= 256 - (1 << -dimension % 8)
        pieces = gaussian_pieces(self.encode(sent, self.buffers), self.sigma, rng, self.buffers)
        payloads = self.buffers.get("payloads", frames * len(self.code.info)).reshape(frames, -1)
        in_noise: list[float] = []
        began = time.perf_counter()
        self.decoder.decide_pieces(_timed(pieces, in_noise), payloads)
        seconds = time.perf_counter() - began - sum(in_noise)

        differing = (np.packbits(payloads[:, :dimension], axis=1) ^ sent).reshape(-1)
        places = np.flatnonzero(differing != 0)
        counts = np.bincount(places // row_bytes, np.bitwise_count(differing[places]), frames)
        return counts.astype(int), seconds


def _timed(pieces: Iterator[Floats], seconds: list[float]) -> Iterator[Floats]:
    """The same pieces. The time that each takes to make is added to `seconds`."""
    began = time.perf_counter()
    for piece in pieces:
        seconds.append(time.perf_counter() - began)
        yield piece
        began = time.perf_counter()
