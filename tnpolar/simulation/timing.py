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
from tnpolar.channels.memory import states_of
from tnpolar.decoding.decoder import MOST_TOGETHER, USUALLY_TOGETHER, Decoder
from tnpolar.decoding.own import messages_from
from tnpolar.decoding.per_input import needs_networks

_TURN_SECONDS, _SECONDS = 0.02, 4.0
_LEAST_ROUNDS, _MOST_ROUNDS = 3, 40
# The likelihoods of a turn's frames, for all paths.
_LIKELIHOODS, _MOST_FRAMES = 2**20, 2**13
_FRAMES_IN_NUMPY = 256


def frames_per_second(
    decoders: Sequence[Decoder], channels: Sequence[Channel], seed: int
) -> list[float]:
    """Each decoder's speed on random frames from its own channel."""
    counts = list(map(_frames, decoders, channels))
    calls = [_call(*each, seed) for each in zip(decoders, counts, channels, strict=True)]
    for call in calls:
        call()
    rounds, began = list[list[float]](), time.process_time()
    while len(rounds) < _LEAST_ROUNDS or (
        len(rounds) < _MOST_ROUNDS and time.process_time() < began + _SECONDS
    ):
        rounds.append([_turn(call) for call in calls])
    # The turns of one round share the machine's state, so their ratios are the steadiest figure.
    first = median(times[0] for times in rounds)
    ratios = [median(times[n] / times[0] for times in rounds) for n in range(len(calls))]
    return [count / (first * ratio) for count, ratio in zip(counts, ratios, strict=True)]


def _frames(decoder: Decoder, channel: Channel) -> int:
    code, states = decoder.code, states_of(channel)
    if states == 1 and needs_networks(code.circuit):
        return _FRAMES_IN_NUMPY
    each = code.length * code.circuit.q * states**2 * getattr(decoder, "list_size", 1)
    least = MOST_TOGETHER if each * MOST_TOGETHER <= 16 * _LIKELIHOODS else USUALLY_TOGETHER
    return max(least, min(_MOST_FRAMES, _LIKELIHOODS // each) // MOST_TOGETHER * MOST_TOGETHER)


def _call(decoder: Decoder, frames: int, channel: Channel, seed: int) -> Callable[[], object]:
    code, rng = decoder.code, np.random.default_rng(seed)
    messages = rng.integers(code.circuit.q, size=(frames, code.dimension), dtype=np.uint8)
    evidence = received(channel, code.encode(messages), rng, code)
    return partial(messages_from, decoder, evidence.name, evidence.values)


def _turn(call: Callable[[], object]) -> float:
    """The seconds of one call."""
    began, calls = time.process_time(), 0
    while (spent := time.process_time() - began) < _TURN_SECONDS:
        call()
        calls += 1
    return spent / calls
