"""Choosing a circuit for a code that comes as a matrix, and an output for each position."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from tnpolar.analysis.list_size import GenieSample, working_channel
from tnpolar.base.arrays import Ints, Symbols
from tnpolar.codes.circuit import Circuit, as_circuit, is_xor_circuit
from tnpolar.codes.families import convolutional_polar, polar
from tnpolar.construction.embedding.algebraic_orders import labels_from_field, labels_from_rows
from tnpolar.construction.embedding.orders import SENT, SHORTENED, Orders
from tnpolar.sweep.planners import plan_of

MAX_LENGTH = 2**13
# Another order must cost less than this share of the given one, so that the gain is real.
_CLEAR_GAIN = 0.98


class Embedding(NamedTuple):
    """Position j is sent on the output `sent[j]` of the circuit, and the others are not sent."""

    orders: Orders
    sent: Ints

    @property
    def circuit(self) -> Circuit:
        return self.orders.circuit

    @property
    def cost(self) -> float:
        return self.orders.cost(self.sent)

    def inputs(self, words: Symbols) -> Symbols:
        """Those of the circuit for some words of the code's length."""
        return np.asarray(self.orders.inputs(words, self.sent[None])[0])


def checked_circuit(circuit: Circuit | None, length: int) -> Circuit | None:
    """A user's circuit, once it is known to take a code of this length."""
    if circuit is None:
        return None
    if not is_xor_circuit(as_circuit(circuit)) or circuit.apply(np.zeros(circuit.length)).any():
        raise ValueError(
            f"a matrix needs a binary circuit of linear gates with no constants, unlike {circuit!r}"
        )
    if not length <= circuit.length <= MAX_LENGTH:
        raise ValueError(
            f"the code has {length:,} positions, so its circuit needs from {length:,} to "
            f"{MAX_LENGTH:,} wires, not {circuit.length:,}; take another, or leave out circuit="
        )
    plan_of(circuit)  # Refuses one that is too wide.
    return circuit


class Chooser:
    """The `generators` are as in `Orders`. The first is that of the code whose list is sampled."""

    def __init__(self, generators: Sequence[Symbols]) -> None:
        self._generators, self._length = generators, generators[0].shape[1]
        self._channel = working_channel(self._length, len(generators[0]))
        self._samples: dict[tuple[Circuit, bytes], GenieSample] = {}

    def as_given(self, circuit: Circuit | None) -> Embedding:
        """Position j on output j. Without a `circuit` it is the polar one."""
        circuit = circuit or polar(1 << (self._length - 1).bit_length())
        return Embedding(Orders(circuit, self._generators, self._channel), np.arange(self._length))

    def best(self, circuit: Circuit | None, matrices: Sequence[Symbols]) -> Embedding:
        """The given order, unless another is clearly better for SC and no worse for a list.

        The rows of the `matrices` are words or checks of the code, the user's own first.
        """
        given = self.as_given(circuit)
        starts = [given.sent, *self._starts(given.circuit, matrices)]
        shortened = [Embedding(given.orders, sent) for sent in starts]
        punctured = self._with_parity(given.circuit, starts)
        ranked = sorted(shortened + punctured, key=lambda each: each.cost)
        # A search keeps the outputs in use, and often ends best where those are the first ones.
        on_first = next(each for each in ranked if each.sent.max() < self._length)
        firsts = [ranked[0]] if ranked[0] is on_first else [ranked[0], on_first]
        found = [Embedding(orders, orders.improved(sent)) for orders, sent in firsts]
        if circuit is None:
            found += self._on_convolutional_circuit(min(found, key=lambda each: each.cost))
        best = min(found, key=lambda each: each.cost)
        is_better = best.cost < _CLEAR_GAIN * given.cost and self._is_no_worse(best, given)
        return best if is_better else given

    def list_size(self, embedding: Embedding) -> int:
        info = embedding.orders.information_inputs(embedding.sent)[0]
        return self._sample(embedding).list_size(info)

    def _starts(self, circuit: Circuit, matrices: Sequence[Symbols]) -> Iterator[Ints]:
        """The order of the blocks, in which some texts write a polar code; and algebraic ones."""
        order = circuit.block_order
        yield order[: self._length]
        yield np.sort(order[: self._length])
        if circuit.length.bit_count() > 1:
            return
        bits = circuit.length.bit_length() - 1
        labels = [each for rows in matrices for each in labels_from_rows(rows, bits)]
        for each in [*labels, *labels_from_field(self._generators[0], bits)]:
            # The label 0 is often unused, and a circuit is best shortened at its last output.
            yield each if 0 in each else circuit.length - 1 - each

    def _with_parity(self, circuit: Circuit, starts: Sequence[Ints]) -> list[Embedding]:
        """A spare output may hold each word's parity. A BCH code then gets extended."""
        generator, *others = self._generators
        if others or self._length == circuit.length or not (generator.sum(axis=1) % 2).any():
            return []
        spare = [_spare_output(sent, circuit.length) for sent in starts]
        orders = {each: Orders(circuit, [generator], self._channel, each) for each in set(spare)}
        return [Embedding(orders[each], sent) for each, sent in zip(spare, starts, strict=True)]

    def _on_convolutional_circuit(self, rival: Embedding) -> list[Embedding]:
        """It is slower, so it is tried only for a code that has fewer dynamic inputs on it."""
        other = self.as_given(convolutional_polar(rival.circuit.length))
        used = [each.inputs(self._generators[0]).any(axis=0).sum() for each in (other, rival)]
        spare = rival.circuit.length - len(self._generators[0])
        return [other] if used[0] + spare / 4 < used[1] else []

    def _is_no_worse(self, first: Embedding, second: Embedding) -> bool:
        """The cost is only a model, so both are also sampled on the same noise."""
        figures = []
        for each in (first, second):
            sample, sets = self._sample(each), each.orders.information_inputs(each.sent)
            figures.append([sum(map(sample.sc_errors, sets)), sample.list_size(sets[0])])
        return all(ours <= theirs for ours, theirs in zip(*figures, strict=True))

    def _sample(self, embedding: Embedding) -> GenieSample:
        roles = embedding.orders.roles(embedding.sent)
        if (key := (embedding.circuit, roles.tobytes())) not in self._samples:
            copies, is_known = (roles == SENT).astype(int), roles == SHORTENED
            self._samples[key] = GenieSample.of(embedding.circuit, copies, is_known, self._channel)
        return self._samples[key]


def _spare_output(sent: Ints, length: int) -> int:
    """The one after the first outputs, if those are sent; else the last that is not."""
    return len(sent) if sent.max() < len(sent) else int(np.delete(np.arange(length), sent)[-1])
