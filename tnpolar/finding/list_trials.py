"""Measuring a list's errors quickly, by importance sampling.

Errors come in frames that are noisier than most. So unreliable symbols are drawn more often than
the channel gives them, as in Gallager's bound, and each frame is weighted to make up for that.
"""

import math
from typing import NamedTuple

import numpy as np

from tnpolar.analysis.sampling import encoder_of, received
from tnpolar.base.arrays import Floats, chunks
from tnpolar.channels.channel import Channel
from tnpolar.channels.leaves import PLAIN
from tnpolar.codes.families import polar
from tnpolar.decoding.decoder import Decoder

# A frame's noise is raised by so many of its standard deviations.
_DEVIATIONS = 2.0
# The symbols are drawn from a sample of the channel, which is a square of this side.
_SAMPLE_SIDE = 1024
_SYMBOLS_AT_ONCE = 2**21


class Errors(NamedTuple):
    """`weighted` over `frames` estimates the FER, and rests on `seen` frame errors."""

    weighted: float
    seen: int
    frames: int


def weighted_errors(decoder: Decoder, channel: Channel, frames: int, seed: int) -> Errors:
    """With the same seed, codes of one size get the same noise."""
    code, rng = decoder.code, np.random.default_rng(seed)
    llrs, log_weights = _tilted_symbols(channel, code.length, rng)
    encode, weighted, seen = encoder_of(code), 0.0, 0
    for part in chunks(frames, code.length, _SYMBOLS_AT_ONCE):
        count = part.stop - part.start
        drawn = rng.integers(len(llrs), size=(count, code.length))
        messages = rng.integers(2, size=(count, code.dimension), dtype=np.uint8)
        decoded = decoder.decode(np.where(encode(messages), -llrs[drawn], llrs[drawn]))
        is_wrong = (decoded != messages).any(axis=1)
        weighted += float(np.exp(log_weights[drawn[is_wrong]].sum(axis=1)).sum())
        seen += int(is_wrong.sum())
    return Errors(weighted, seen, frames)


def _tilted_symbols(
    channel: Channel, length: int, rng: np.random.Generator
) -> tuple[Floats, Floats]:
    """LLRs in favour of the bit that was sent; and the log of the weight that each one carries."""
    bits = rng.integers(2, size=(_SAMPLE_SIDE, _SAMPLE_SIDE), dtype=np.uint8)
    logs = received(channel, bits, rng, polar(_SAMPLE_SIDE), PLAIN).logs()
    llrs = np.where(bits, logs[..., 1] - logs[..., 0], logs[..., 0] - logs[..., 1]).ravel()
    noise = np.logaddexp(0, -llrs / 2)
    # On a channel that is almost clean, a steeper tilt would leave only its few noisy symbols.
    tilt = _DEVIATIONS / max(noise.std() * math.sqrt(length), 1.0)
    likelier = np.exp(tilt * noise)
    drawn = rng.choice(len(llrs), len(llrs), p=likelier / likelier.sum())
    return llrs[drawn].astype(np.float32), np.log(likelier.mean() / likelier[drawn])
