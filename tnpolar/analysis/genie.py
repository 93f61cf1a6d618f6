"""Sampling the posteriors that successive cancellation sees when its past is always right."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from tnpolar.analysis.sampling import demapped_after, received, transitions_after
from tnpolar.base.arrays import Floats, Ints, Mask, Symbols, chunks
from tnpolar.channels.chains import at_outputs
from tnpolar.channels.channel import Channel, has_factors
from tnpolar.channels.evidence import Evidence
from tnpolar.channels.leaves import PLAIN, LeafShape
from tnpolar.channels.memory import MemoryChannel, leaves_of
from tnpolar.codes.circuit import Circuit, block_places, is_freely_wired
from tnpolar.codes.code import Code
from tnpolar.decoding.compiled import genie_weights
from tnpolar.decoding.demapping import RATE_MATCHED, announced, circuit_obstacle
from tnpolar.decoding.exact_sweep import log_posteriors
from tnpolar.decoding.per_input import has_no_sweep, needs_networks


class Pattern(NamedTuple):
    """The outputs that are sent. Of the others, some are known and the rest are erased."""

    sent: Ints
    is_known: Mask


def default_frames(circuit: Circuit, states: int = 1) -> int:
    if _is_sampled_sparingly(circuit):
        return int(np.clip(2**22 // (circuit.length * (1 + circuit.gate_count)), 2**7, 2**12))
    usual = int(np.clip(2**23 // circuit.length, 2**11, 2**14))
    return max(2**9, usual // max(1, states**2 // 16))


def _is_sampled_sparingly(circuit: Circuit) -> bool:
    """Without a sweep, each input takes a contraction of all the gates.

    Short free circuits are sampled so too, which keeps the designs that stored results name.
    """
    is_short = is_freely_wired(circuit) and circuit.length <= 128 and circuit.gate_count > 1
    return is_short or needs_networks(circuit)


class Genie:
    """It demaps as a decoder would: bit by bit, if the code `is_matched` to another length."""

    def __init__(self, circuit: Circuit, channel: Channel, *, is_matched: bool = False) -> None:
        leaves = leaves_of(channel)
        if leaves.legs > 1:
            obstacle = RATE_MATCHED if is_matched else circuit_obstacle(circuit, leaves)
            leaves = announced(circuit, channel, obstacle)
        self._circuit, self._leaves = circuit, leaves
        self._weights: Callable[[Evidence, Symbols], Floats]
        if has_no_sweep(circuit, leaves):
            self._weights = lambda *given: np.exp(log_posteriors(circuit, *given))
        else:
            self._weights = genie_weights(Code(circuit, frozen=[]), leaves)

    def odds(
        self,
        channel: Channel,
        frames: int,
        rng: np.random.Generator,
        pattern: Pattern | None = None,
    ) -> Iterator[Floats]:
        """Batches (rival, frame, input) of each less likely symbol's weight over the likeliest's.

        These soft values tell an error rate of 1e-9 from one of 1e-12 though no frame has an error.
        """
        length, q = self._circuit.length, self._circuit.q
        size = 2**22 if _is_sampled_sparingly(self._circuit) else 2**18
        cells = self._leaves.size(length, q) // (length * q)
        for part in chunks(frames, 1, max(8, size // (length * q) // max(1, cells // 4))):
            inputs = rng.integers(q, size=(part.stop - part.start, length), dtype=np.uint8)
            evidence = _observed(channel, self._circuit, inputs, rng, pattern, self._leaves)
            with np.errstate(under="ignore"):
                *rivals, best = _ascending(self._weights(evidence, inputs))
                odds = np.divide(rivals, best, out=np.ones((q - 1, *best.shape)), where=best > 0)
            del evidence  # With memory it can be gigabytes, and the next batch needs the room.
            yield odds


def _sent_places(circuit: Circuit, pattern: Pattern) -> Ints:
    """Those of the sent outputs in `block_order`, in the order of time."""
    return np.sort(block_places(circuit)[pattern.sent])


def _observed(
    channel: Channel,
    circuit: Circuit,
    inputs: Symbols,
    rng: np.random.Generator,
    pattern: Pattern | None,
    leaves: LeafShape,
) -> Evidence:
    words = circuit.apply(inputs)
    if pattern is None or leaves.legs > 1:  # With several legs, each output is sent once.
        return received(channel, words, rng, circuit, leaves)
    llr = np.where(pattern.is_known, np.where(words, -np.inf, np.inf), 0).astype(np.float32)
    if isinstance(channel, MemoryChannel):
        order, places = circuit.block_order, _sent_places(circuit, pattern)
        logs = transitions_after(channel, words[:, order[places]], rng)
        unsent = Evidence(llr[:, order], is_llr=True).logs()
        return Evidence.in_time(at_outputs(logs, places, unsent), circuit, 2)
    if has_factors(channel):
        outputs = circuit.block_order[_sent_places(circuit, pattern)]
        sent = demapped_after(channel, words[:, outputs], rng, PLAIN, np.arange(len(outputs)))
        np.add.at(llr.T, outputs, sent.values.T)
        return Evidence(llr, is_llr=True)
    size = words.shape[1]
    for start in range(0, len(pattern.sent), size):  # No output is twice in such a stretch.
        outputs = pattern.sent[start : start + size]
        sent = received(channel, words.take(outputs, axis=1), rng, circuit, PLAIN)
        llr[:, outputs] += sent.values
    return Evidence(llr, is_llr=True)


def _ascending(weights: Floats) -> list[Floats]:
    if weights.shape[2] == 2:  # Many times faster than sorting pairs.
        return [pick(weights[..., 0], weights[..., 1]) for pick in (np.minimum, np.maximum)]
    return list(np.moveaxis(np.sort(weights), 2, 0))
