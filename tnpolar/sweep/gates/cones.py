"""The gates of a level that lie above some of its outputs, and which such cones are alike."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from tnpolar.base.arrays import Ints, classify_rows
from tnpolar.codes.branching import Placement
from tnpolar.codes.gate import action_of
from tnpolar.codes.level import Layer


@dataclass(frozen=True)
class Cone:
    """A small circuit on `size` wires, of which the outputs `targets` are wanted."""

    size: int
    gates: tuple[Placement, ...]
    targets: tuple[int, ...]

    def read_inputs(self, constant_outputs: Sequence[Sequence[bool]] = ()) -> list[int]:
        """The inputs that the targets depend on, leaving out paths through the marked outputs."""
        needed = set(self.targets)
        for number, (gate, wires) in reversed(list(enumerate(self.gates))):
            ports = [port for port, wire in enumerate(wires) if wire in needed]
            if constant_outputs:
                ports = [port for port in ports if not constant_outputs[number][port]]
            needed -= set(wires)
            needed |= {wires[read] for port in ports for read in action_of(gate).reads[port]}
        return sorted(needed)


class LevelCones:
    """Finds the cones of many sets of outputs at once. Rows of wires are padded with `size`."""

    def __init__(self, placed: Sequence[Layer], size: int) -> None:
        self.placed, self.size = placed, size
        # Wires of one class enter the same port of a gate in every layer.
        self.classes: Ints = np.zeros(size + 1, dtype=np.int64)
        for layer in placed:
            ports = np.zeros(size + 1, dtype=np.int64)
            ports[layer.wires] = 1 + np.arange(layer.gate.arity)
            self.classes = classify_rows(np.column_stack([self.classes, ports]))[1]

    def closure(self, targets: Ints) -> Ints:
        """For each row of outputs, the sorted wires of all the gates above them."""
        wires = targets.astype(np.int32)
        for layer in reversed(self.placed):
            partners = np.indices((self.size + 1, layer.gate.arity), dtype=np.int32)[0]
            partners[layer.wires] = layer.wires[:, None]
            wires = np.sort(partners[wires].reshape(len(wires), -1), axis=1)
            wires[:, 1:][wires[:, 1:] == wires[:, :-1]] = self.size
            wires.sort(axis=1)
            wires = wires[:, : (wires < self.size).sum(axis=1).max()]
        return wires

    def alike(self, targets: Ints, wires: Ints, states: Ints) -> Iterator[tuple[Cone, Ints]]:
        """Each distinct cone with the rows that have it, given closures and states below 4."""
        marks = 2 * (4 * self.classes[wires] + states)
        for column in targets.T:
            marks |= wires == column[:, None]
        firsts, classes = classify_rows(np.where(wires < self.size, marks + 1, 0))
        rows = np.split(np.argsort(classes, kind="stable"), np.bincount(classes).cumsum()[:-1])
        for first, members in zip(firsts, rows, strict=True):
            yield self._cone(targets[first], wires[first]), members

    def _cone(self, targets: Ints, wires: Ints) -> Cone:
        local = {wire: number for number, wire in enumerate(wires[wires < self.size].tolist())}
        wanted = targets[targets < self.size].tolist()
        reached, gates = set(wanted), []
        for layer in reversed(self.placed):
            spans = layer.wires
            for span in spans[np.isin(spans, list(reached)).any(axis=1)][::-1].tolist():
                reached.update(span)
                gates.append((layer.gate, tuple(local[wire] for wire in span)))
        return Cone(len(local), tuple(reversed(gates)), tuple(local[wire] for wire in wanted))
