"""The speeds of several decoders, measured so that their ratios repeat from run to run.

A machine's speed drifts within seconds, and a first call compiles and fills the caches. So the
decoders are warmed, and then take short turns, which are timed in processor time.
"""

import time
from collections.abc import Callable, Sequence
from functools import partial
from statistics import median

import numpy as np

from tnpolar.analysis.sampling import received
from tnpolar.channels.channel import Channel
from tnpolar.decoding.decoder import MOST_TOGETHER, USUALLY_TOGETHER, Decoder
from tnpolar.decoding.own import leaves_for, messages_from
from tnpolar.decoding.per_input import has_no_sweep
from tnpolar.decoding.swept import SweepDecoder, settings_of

_TURN_SECONDS, _SECONDS = 0.02, 4.0
_LEAST_ROUNDS, _MOST_ROUNDS = 3, 40
# The likelihoods of a turn's frames, for all paths.
_LIKELIHOODS, _MOST_FRAMES = 2**20, 2**13
_FRAMES_IN_NUMPY = 256
# An adaptive list gets more frames, until a call takes so long or has so many likelihoods.
_ADAPTIVE_SECONDS, _ADAPTIVE_LIKELIHOODS = 0.5, 2**23


def frames_per_second(
    decoders: Sequence[Decoder], channels: Sequence[Channel], seed: int
) -> list[float]:
    """Each decoder's speed on random frames from its own channel."""
    warmed = [_warmed(*each, seed) for each in zip(decoders, channels, strict=True)]
    counts, calls = zip(*warmed, strict=True)
    rounds, began = list[list[float]](), time.process_time()
    while len(rounds) < _LEAST_ROUNDS or (
        len(rounds) < _MOST_ROUNDS and time.process_time() < began + _SECONDS
    ):
        rounds.append([_turn(call) for call in calls])
    # The turns of one round share the machine's state, so their ratios are the steadiest figure.
    first = median(times[0] for times in rounds)
    ratios = [median(times[n] / times[0] for times in rounds) for n in range(len(calls))]
    return [count / (first * ratio) for count, ratio in zip(counts, ratios, strict=True)]


def _warmed(decoder: Decoder, channel: Channel, seed: int) -> tuple[int, Callable[[], object]]:
    """A number of frames, and a call that has decoded them once.

    An adaptive list spends much of its time on a few frames, which a small sample would miss.
    """
    frames, code = _frames(decoder, channel), decoder.code
    is_adaptive = isinstance(decoder, SweepDecoder) and settings_of(decoder).is_adaptive
    most = min(
        _MOST_FRAMES,
        _ADAPTIVE_LIKELIHOODS // leaves_for(decoder, channel).size(code.length, code.circuit.q),
    )
    while True:
        call = _call(decoder, frames, channel, seed)
        call()
        if not is_adaptive or frames >= most or _turn(call) > _ADAPTIVE_SECONDS:
            return frames, call
        frames = min(most, 4 * frames)


def _frames(decoder: Decoder, channel: Channel) -> int:
    code, leaves = decoder.code, leaves_for(decoder, channel)
    if has_no_sweep(code.circuit, leaves):
        return _FRAMES_IN_NUMPY
    each = leaves.size(code.length, code.circuit.q) * getattr(decoder, "list_size", 1)
    least = MOST_TOGETHER if each * MOST_TOGETHER <= 16 * _LIKELIHOODS else USUALLY_TOGETHER
    return max(least, min(_MOST_FRAMES, _LIKELIHOODS // each) // MOST_TOGETHER * MOST_TOGETHER)


def _call(decoder: Decoder, frames: int, channel: Channel, seed: int) -> Callable[[], object]:
    code, rng = decoder.code, np.random.default_rng(seed)
    messages = rng.integers(code.circuit.q, size=(frames, code.dimension), dtype=np.uint8)
    evidence = received(channel, code.encode(messages), rng, code, leaves_for(decoder, channel))
    return partial(messages_from, decoder, evidence.name, evidence.values)


def _turn(call: Callable[[], object]) -> float:
    """The seconds of one call."""
    began, calls = time.process_time(), 0
    while (spent := time.process_time() - began) < _TURN_SECONDS:
        call()
        calls += 1
    return spent / calls
