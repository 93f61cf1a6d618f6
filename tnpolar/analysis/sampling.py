"""Sending codewords through a channel, for whatever counts or averages over frames."""

from __future__ import annotations

from collections.abc import Callable
from functools import lru_cache
from typing import TYPE_CHECKING

import numpy as np

from tnpolar.backends.compiled import gaussian_llrs, matrix_encoder
from tnpolar.base.arrays import Floats, Symbols
from tnpolar.base.limits import require_memory
from tnpolar.base.subclasses import overridden
from tnpolar.channels.channel import Channel, is_built_in, logs_after
from tnpolar.channels.evidence import Evidence, Sender
from tnpolar.channels.gaussian import AWGN
from tnpolar.channels.memory import MemoryChannel
from tnpolar.codes.circuit import is_xor_circuit
from tnpolar.codes.code import Code

if TYPE_CHECKING:
    from tnpolar.backends.compiled import StripEncoder

# A generator matrix of up to so many entries fits the processor's cache, and beats the circuit.
_LARGEST_GENERATOR = 2**21


def encoder_of(code: Code) -> Callable[[Symbols], Symbols]:
    """What gives `code.encode` of very many rows of messages most quickly. It checks nothing."""
    return matrix_encoder_of(code) or code.encode


def matrix_encoder_of(code: Code) -> StripEncoder | None:
    """Only a short binary linear code has one."""
    is_short = 0 < code.dimension * max(code.length, code.circuit.length) <= _LARGEST_GENERATOR
    is_plain = is_xor_circuit(code.circuit) and not overridden(code)
    return _by_matrix(code) if is_short and is_plain else None


@lru_cache(maxsize=16)
def _by_matrix(code: Code) -> StripEncoder:
    return matrix_encoder(code.generator_matrix(), code.encode(np.zeros(code.dimension)))


def received(
    channel: Channel, codewords: Symbols, rng: np.random.Generator, sender: Sender
) -> Evidence:
    """What a receiver learns. LLRs are in float32."""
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


def transitions_after(channel: MemoryChannel, words: Symbols, rng: np.random.Generator) -> Floats:
    """The log-transitions of what is received for some words, which are in the order of time."""
    require_transitions(channel, words.size)
    return channel.log_transitions(channel.transmit(words, rng))


def require_transitions(channel: MemoryChannel, symbols: int) -> None:
    size = 8 * symbols * channel.q * channel.states**2
    require_memory(size, "a batch of transitions", "use a shorter code, or fewer states")
