"""The network that decides some inputs of a circuit."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from itertools import count

import numpy as np
from numpy.typing import ArrayLike

from tnpolar.base import checks
from tnpolar.base.arrays import Floats, Ints, Symbols
from tnpolar.base.collector import collector_paused
from tnpolar.base.limits import format_count, require_memory
from tnpolar.base.logs import log_sum
from tnpolar.channels.evidence import Evidence, SoftArguments
from tnpolar.channels.leaves import LeafShape
from tnpolar.channels.memory import checked_leaves
from tnpolar.codes.circuit import Circuit, as_circuit, checked_symbols, placed_gates
from tnpolar.network.network import TensorNetwork
from tnpolar.network.tensor import (
    ChannelTensor,
    FactorTensor,
    GateTensor,
    Index,
    Known,
    Probe,
    Tensor,
    Uniform,
)

_BYTES_PER_GATE = 1000


@collector_paused()
def decoder_network(
    circuit: Circuit,
    llr: ArrayLike | None = None,
    known: ArrayLike = (),
    probes: int = 1,
    *,
    log_likelihoods: ArrayLike | None = None,
    bit: int | None = None,
    log_transitions: ArrayLike | None = None,
    log_factors: ArrayLike | None = None,
    states: int | None = None,
    legs: int | None = None,
) -> TensorNetwork:
    """Build the tensor network that decides the next input, or the next `probes` inputs.

    The earlier inputs are `known`, and the later ones are summed over.

    Leading axes of the soft values and of `known` make a batch of frames that share the network.
    The network's value is a sum of likelihoods. LLRs have no scale, so with them each output's
    likelier symbol has the likelihood 1.

    `bit` names the first probed input. With it, the soft values may be left out, and are then
    blank, and so may the known inputs, which are then 0: enough to draw the network, or to plan.

    `log_transitions` make the channel's tensors a chain, in `circuit.block_order`. With `bit`, a
    number of `states` gives a blank chain. `log_factors` give one tensor to the outputs of each
    symbol, and `legs` gives blank ones.

    Args:
        circuit: The encoding circuit.
        llr: log P(0) / P(1) of each bit, of shape (..., length).
        known: The earlier inputs (..., bit).
        probes: How many inputs stay open.
        log_likelihoods: Instead of `llr`: (..., length, q).
        bit: The first probed input.
        log_transitions: Instead of `llr`, from a channel with memory: (..., length, q, states,
            states). Time runs in `block_order`.
        log_factors: Instead of `llr`, for symbols that carry several outputs: (..., symbols,
            entries), as from `QAM.log_factors`. They follow `block_order`.
        states: The states of a blank chain.
        legs: The outputs of a blank symbol.

    Returns:
        The network.

    >>> tp.decoder_network(tp.polar(4), [2.0, -1.0, 0.5, 3.0], known=[1])
    TensorNetwork(4 gate, 4 channel, 1 known, 2 uniform, 1 probe)
    >>> tp.decoder_network(tp.polar(4), bit=3)
    TensorNetwork(4 gate, 4 channel, 3 known, 1 probe)
    """
    length, q = as_circuit(circuit).length, circuit.q
    require_room(circuit.gate_count)
    probes = checks.integer(probes, "probes")
    soft = SoftArguments(llr, log_likelihoods, log_transitions, log_factors)
    evidence, rows = checked_evidence(circuit, soft, known, probes, bit, states, legs)
    first = rows.shape[1]
    output = [f"u{wire}" for wire in range(first, first + probes)]

    tensors: list[Tensor] = [Known(values, q, w, w) for w, values in enumerate(rows.T.copy())]
    tensors += [Probe(q, name, wire, wire) for wire, name in enumerate(output, first)]
    tensors += [Uniform(q, wire, wire) for wire in range(first + probes, length)]
    gates, latest = wired(circuit)
    tensors += gates
    indices = dict(enumerate(latest))
    tensors += channel_tensors(evidence, np.arange(length), circuit.block_order, indices, q)
    batch = evidence.batch_shape
    scale = evidence.log_scales().reshape(batch)
    return TensorNetwork(tensors, output, log_scale=scale, _batch_shape=batch, _circuit=circuit)


def checked_evidence(
    circuit: Circuit,
    soft: SoftArguments,
    known: ArrayLike,
    probes: int,
    bit: int | None,
    states: int | None,
    legs: int | None,
) -> tuple[Evidence, Symbols]:
    """The soft values and each frame's known inputs, from the arguments of `decoder_network`."""
    length, q = circuit.length, circuit.q
    named = checked_leaves(1 if states is None else states, 1 if legs is None else legs, q)
    symbols = np.atleast_1d(checked_symbols(circuit, known, "known"))
    if bit is not None:
        bit = probed_input(circuit, bit)
        if symbols.shape == (0,):
            symbols = np.zeros(bit, dtype=np.uint8)
        if symbols.shape[-1] != bit:
            raise ValueError(
                f"bit={bit} follows {bit} known inputs, not {symbols.shape[-1]}; leave one out"
            )
        if all(each is None for each in soft):
            soft = _blank(named, length, q)
    first = symbols.shape[-1]
    if first + probes > length:
        raise ValueError(
            f"{first} known inputs and {probes} probes are more than the circuit's {length} inputs"
        )
    evidence = Evidence.of(soft, circuit, q)
    if states is not None and named.states != evidence.states:
        raise ValueError(
            f"the soft values have {evidence.states} state(s), not {states}; leave states out"
        )
    if legs is not None and named.legs != evidence.leaves.legs:
        raise ValueError(
            f"the soft values have {evidence.leaves.legs} leg(s), not {legs}; leave legs out"
        )
    size = 8 * evidence.leaves.size(length, q)
    require_memory(size, "the channel's chain", "use fewer states")
    return evidence.broadcast_with(symbols, "known")


def _blank(leaves: LeafShape, length: int, q: int) -> SoftArguments:
    if leaves.legs > 1:
        shape = leaves.count(length), leaves.entries(q)
        return SoftArguments(log_factors=np.broadcast_to(0.0, shape))
    states = leaves.states
    return SoftArguments(log_transitions=np.broadcast_to(0.0, (length, q, states, states)))


def require_room(gates: int) -> None:
    require_memory(
        _BYTES_PER_GATE * gates,
        f"a network of {format_count(gates)} gates",
        "use a shorter circuit, or bit_llrs, which builds no network",
    )


def channel_tensors(
    evidence: Evidence, sent: Ints, block_order: Ints, indices: Mapping[int, Index], q: int
) -> Iterable[Tensor]:
    """Each place of a word is on the wire `sent[place]`, and each wire ends in one of `indices`."""
    logs, leaves = evidence.logs(), evidence.leaves
    if leaves.is_plain:
        return [ChannelTensor(logs[:, n], indices[w], w) for n, w in enumerate(sent.tolist())]
    if leaves.states > 1:
        return _chain(logs, sent[block_order].tolist(), indices)
    return _factors(logs, sent[block_order].tolist(), indices, leaves.legs, q)


def _factors(
    logs: Floats, order: list[int], indices: Mapping[int, Index], legs: int, q: int
) -> Iterator[Tensor]:
    """A leg past the last output holds 0, and is left out. Copies of one output share a leg."""
    for symbol, first in enumerate(range(0, len(order), legs)):
        wires = order[first : first + legs]
        own = logs[:, symbol, :: q ** (legs - len(wires))].reshape(len(logs), *[q] * len(wires))
        distinct = list(dict.fromkeys(wires))
        symbols = np.indices([q] * len(distinct))
        diagonal = own[(slice(None), *(symbols[distinct.index(wire)] for wire in wires))]
        yield FactorTensor(diagonal, [indices[wire] for wire in distinct], distinct)


def _chain(logs: Floats, wires: list[int], indices: Mapping[int, Index]) -> Iterator[Tensor]:
    """The state before time t has the index "st". The first and the last state are summed."""
    for time, wire in enumerate(wires):
        link, states = logs[:, time], [f"s{time}", f"s{time + 1}"]
        if time == len(wires) - 1:
            link, states = log_sum(link), states[:1]
        if time == 0:
            link, states = log_sum(link, axis=2), states[1:]
        yield ChannelTensor(link, indices[wire], wire, states)


def wired(circuit: Circuit) -> tuple[list[Tensor], list[int]]:
    """The gates' tensors, and the index of each output wire. Input wire w has the index w."""
    latest, fresh = list(range(circuit.length)), count(circuit.length)
    gates: list[Tensor] = []
    for gate, site in placed_gates(circuit):
        inputs = tuple([latest[wire] for wire in site.wires])
        for wire in site.wires:
            latest[wire] = next(fresh)
        gates.append(GateTensor(gate, site, inputs, tuple([latest[w] for w in site.wires])))
    return gates, latest


def probed_input(circuit: Circuit, bit: int) -> int:
    return checks.integer(bit, "bit, the probed input,", 0, circuit.length - 1)


def typical_input(length: int) -> int:
    """An input away from the block boundaries at which the cones are unusually small."""
    return min(length - 1, length // 2 + length // 8 + 1)
