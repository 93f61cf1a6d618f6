"""What a diagram can be of, and the layout that it gets."""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from tnpolar.base import checks
from tnpolar.base.arrays import Mask
from tnpolar.channels.leaves import PLAIN, LeafShape
from tnpolar.codes.circuit import Circuit
from tnpolar.codes.code import Code, sent_outputs
from tnpolar.drawing.diagrams.layout import LIMITS, Layout, lay_out
from tnpolar.drawing.diagrams.picture import CIRCUIT_GAP, NETWORK_GAP
from tnpolar.drawing.encoders import Encoder, as_drawn
from tnpolar.network.build import decoder_network
from tnpolar.network.network import TensorNetwork, origin_of
from tnpolar.network.simplify import simplify
from tnpolar.network.tensor import ChannelTensor, FactorTensor

LAYOUTS = ("wires", "blocks", "folded")
# The most wires, and the greatest height, at which each layout is legible.
_LEGIBLE = {"wires": (16, 260), "blocks": (64, 72)}
# With more wires, the name in a gate's box would be too small.
_LEGIBLE_NAMES = 32


class Blank(NamedTuple):
    """The network of an input, which a folded picture needs no tensors for."""

    circuit: Circuit
    bit: int
    is_simplified: bool = True
    leaves: LeafShape = PLAIN

    def network(self) -> TensorNetwork:
        states, legs = self.leaves.states, self.leaves.legs
        raw = decoder_network(self.circuit, bit=self.bit, states=states, legs=legs)
        return simplify(raw) if self.is_simplified else raw


Wired = Circuit | Code | TensorNetwork | Blank


def is_network(subject: Wired) -> bool:
    return isinstance(subject, TensorNetwork | Blank)


def is_loose(subject: Wired) -> bool:
    return isinstance(subject, TensorNetwork) and origin_of(subject).circuit is None


def circuit_of(subject: Wired) -> Circuit:
    if isinstance(subject, TensorNetwork):
        circuit = origin_of(subject).circuit
        assert circuit is not None
        return circuit
    return subject if isinstance(subject, Circuit) else subject.circuit


def message_mask(subject: Wired) -> Mask | None:
    return (
        np.isin(np.arange(subject.circuit.length), subject.info)
        if isinstance(subject, Code)
        else None
    )


def name_of(subject: Wired) -> str:
    circuit = circuit_of(subject)
    if isinstance(subject, Encoder):
        return f"{circuit.name} [[{subject.length:,}, {subject.dimension:,}]]"
    if isinstance(subject, Code):
        return f"{circuit.name} ({subject.length:,}, {subject.dimension:,})"
    return f"{circuit.name}, N = {circuit.length:,}"


def leaves_in(subject: Wired) -> LeafShape:
    """The shape of the channel's tensors, if it has any. The last factor may have fewer legs."""
    if not isinstance(subject, TensorNetwork):
        return subject.leaves if isinstance(subject, Blank) else PLAIN
    last = subject.tensors[-2:]
    if factors := [each for each in last if isinstance(each, FactorTensor)]:
        return LeafShape(legs=len(factors[0].wires))
    links = [each for each in last if isinstance(each, ChannelTensor)]
    return LeafShape(max((size for link in links for size in link.shape[1:]), default=1))


def remarks_on(subject: Wired) -> list[str]:
    """What a code has that its circuit does not show, or what a network's channel is."""
    leaves = leaves_in(subject)
    if leaves.states > 1:
        return [f"the channel is a chain of {leaves.states} states, in the order of the blocks"]
    if leaves.legs > 1:
        return [f"each channel tensor has {leaves.legs} legs, in block order"]
    if not isinstance(subject, Code):
        return []
    if isinstance(subject, Encoder):
        plus = np.count_nonzero(subject.frozen_values)
        return [f"{len(subject.frozen) - plus:,} inputs in the state 0, and {plus:,} in +"]
    sent, blocks = sent_outputs(subject), len(subject.blocks)
    unsent = subject.circuit.length - len(np.unique(sent))
    repeated = len(sent) + unsent - subject.circuit.length
    return [
        *[f"{blocks} code blocks, one on each branch"] * (blocks > 1),
        *[f"after the convolution {''.join(map(str, subject.taps))}"] * bool(subject.taps),
        *[f"{len(subject.dynamic):,} of the frozen inputs dynamic"] * bool(subject.dynamic),
        *[f"{unsent:,} of the outputs not sent"] * bool(unsent),
        *[f"{repeated:,} more sent as repeats"] * bool(repeated),
    ]


def pair_of(subject: Wired, beside: Wired | None) -> list[Wired]:
    subject, beside = as_drawn(subject), as_drawn(beside)
    if beside is None:
        return [subject]
    if not isinstance(beside, Wired) or is_network(subject) != is_network(beside):
        wanted = "a network" if is_network(subject) else "a circuit or a code"
        raise TypeError(f"beside must be {wanted}, like what is drawn, not {type(beside).__name__}")
    if is_loose(subject) or is_loose(beside):
        raise ValueError("only networks that come from decoder_network can stand side by side")
    return [subject, beside]


def layouts_for(subjects: Sequence[Wired], name: str | None) -> list[Layout] | None:
    """One for each subject, or None if they are to be folded."""
    if name is not None:
        checks.one_of(name, "layout", LAYOUTS)
    if name == "folded":
        return None
    circuits = list(map(circuit_of, subjects))
    gap = NETWORK_GAP if is_network(subjects[0]) else CIRCUIT_GAP
    longest = max(circuit.length for circuit in circuits)
    fitting = [each for each, (most, _) in _LEGIBLE.items() if longest <= most]
    in_time = not all(leaves_in(subject).is_plain for subject in subjects)
    laid_out = partial(lay_out, in_time=in_time)
    if in_time:
        # Only there are neighbours in time also neighbours in the picture.
        fitting = [each for each in fitting if each == "blocks"]
    for each in [name] if name else fitting:
        # The choice is made for the networks, so that a circuit gets the same as they do.
        trials = [laid_out(circuit, each, gap if name else NETWORK_GAP) for circuit in circuits]
        if all(trial and (name or _is_legible(trial, each)) for trial in trials):
            return list(filter(None, (laid_out(circuit, each, gap) for circuit in circuits)))
    if name:
        wires, gates = LIMITS[name]
        largest = max(circuits, key=lambda circuit: (circuit.length, circuit.gate_count))
        raise ValueError(
            f"{largest!r} is too large for the layout {name!r}: its limits are {wires} wires and "
            f"{gates:,} gates, in a picture of readable height; use the layout 'folded'"
        )
    return None


def _is_legible(layout: Layout, name: str) -> bool:
    is_named = bool(layout.tags) and layout.length > _LEGIBLE_NAMES
    return layout.bottom <= _LEGIBLE[name][1] and not is_named
