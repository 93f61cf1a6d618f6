"""Sending codewords through a channel, for whatever counts or averages over frames."""

from __future__ import annotations

from collections.abc import Callable
from functools import lru_cache
from typing import TYPE_CHECKING

import numpy as np

from tnpolar.backends.compiled import demapped, gaussian_llrs, matrix_encoder
from tnpolar.base.arrays import Floats, Ints, Symbols
from tnpolar.base.limits import require_memory
from tnpolar.base.subclasses import overridden
from tnpolar.channels.channel import (
    Channel,
    factors_after,
    has_factors,
    is_built_in,
    legs_of,
    logs_after,
)
from tnpolar.channels.constellations import Modulation
from tnpolar.channels.evidence import Evidence
from tnpolar.channels.gaussian import AWGN
from tnpolar.channels.leaves import LeafShape, Sender, padded
from tnpolar.channels.memory import MemoryChannel
from tnpolar.channels.qam import QAM
from tnpolar.codes.circuit import is_xor_circuit
from tnpolar.codes.code import Code
from tnpolar.decoding.soft_values import as_llrs

if TYPE_CHECKING:
    from tnpolar.backends.compiled import StripEncoder

# A generator matrix of up to so many entries fits the processor's cache, and beats the circuit.
_LARGEST_GENERATOR = 2**21


def encoder_of(code: Code) -> Callable[[Symbols], Symbols]:
    """What gives `code.encode` of very many rows of messages most quickly. It checks nothing."""
    return matrix_encoder_of(code) or code.encode


def matrix_encoder_of(code: Code, legs: int | None = None) -> StripEncoder | None:
    """Only a short binary linear code has one.

    For symbols of so many `legs`, its words are in the order of time and fill whole symbols.
    """
    is_short = 0 < code.dimension * max(code.length, code.circuit.length) <= _LARGEST_GENERATOR
    is_plain = is_xor_circuit(code.circuit) and not overridden(code)
    return _by_matrix(code, legs) if is_short and is_plain else None


@lru_cache(maxsize=16)
def _by_matrix(code: Code, legs: int | None) -> StripEncoder:
    parts = [code.generator_matrix(), code.encode(np.zeros(code.dimension))]
    if legs is not None:
        parts = [padded(each.take(code.block_order, axis=-1), legs) for each in parts]
    return matrix_encoder(*parts)


def received(
    channel: Channel,
    codewords: Symbols,
    rng: np.random.Generator,
    sender: Sender,
    leaves: LeafShape,
) -> Evidence:
    """What a receiver learns, in tensors that are such `leaves`. LLRs are in float32."""
    if has_factors(channel):
        order = sender.block_order
        return demapped_after(channel, codewords.take(order, axis=1), rng, leaves, order)
    if isinstance(channel, MemoryChannel):
        logs = transitions_after(channel, codewords[:, sender.block_order], rng)
        return Evidence.in_time(logs, sender, channel.q)
    if isinstance(channel, AWGN) and is_built_in(channel):
        return Evidence(gaussian_llrs(codewords, channel.sigma, rng), is_llr=True)
    if channel.q == 2:
        llr = np.asarray(channel.llr(channel.transmit(codewords, rng)))
        if llr.shape == codewords.shape:
            with np.errstate(over="ignore"):
                return Evidence(llr.astype(np.float32), is_llr=True)
    return Evidence(logs_after(channel, codewords, rng), is_llr=False)


def demapped_after(
    channel: Channel, words: Symbols, rng: np.random.Generator, leaves: LeafShape, places: Ints
) -> Evidence:
    """The same from a channel with factors, for words in the order of time.

    If the `leaves` are plain, each output is demapped alone, and time t goes to `places[t]`.
    """
    length, whole = words.shape[1], padded(words, legs_of(channel))
    if isinstance(channel, QAM) and is_built_in(channel):
        modulation = modulation_of(channel, leaves, places)
        return Evidence(demapped(whole, modulation, rng), leaves.is_plain, leaves=leaves)
    if not leaves.is_plain:
        return Evidence(factors_after(channel, whole, rng), is_llr=False, leaves=leaves)
    if channel.q == 2 and "llr" in overridden(channel):
        values = np.asarray(channel.llr(channel.transmit(whole, rng)))[:, :length]
    else:
        values = logs_after(channel, words, rng)
    evidence = Evidence(values.take(np.argsort(places), axis=1), is_llr=values.ndim == 2)
    if channel.q > 2:
        return evidence
    with np.errstate(over="ignore"):
        return Evidence(as_llrs(evidence.logs()).astype(np.float32), is_llr=True)


def modulation_of(channel: QAM, leaves: LeafShape, places: Ints) -> Modulation:
    return Modulation(
        channel.points, channel.sigma, len(places), places if leaves.is_plain else None
    )


def transitions_after(channel: MemoryChannel, words: Symbols, rng: np.random.Generator) -> Floats:
    """The log-transitions of what is received for some words, which are in the order of time."""
    require_transitions(channel, words.size)
    return channel.log_transitions(channel.transmit(words, rng))


def require_transitions(channel: MemoryChannel, symbols: int) -> None:
    size = 8 * symbols * channel.q * channel.states**2
    require_memory(size, "a batch of transitions", "use a shorter code, or fewer states")
