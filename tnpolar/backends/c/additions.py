"""Linear maps of bits as lists of additions in place, which one small C function runs.

A row (repeats, step, width, target, source) adds `width` neighbouring bits from `source` to those
from `target`. It does so several times, and moves `step` bits along each time. So a level of a
polar circuit is one row: on 8 wires, the second level is (2, 4, 2, 0, 2).
"""

from collections.abc import Iterator
from functools import cache
from math import prod
from typing import NamedTuple

import numpy as np

from tnpolar.base.arrays import Ints, Mask
from tnpolar.codes.branching import copies_in
from tnpolar.codes.circuit import branching_of
from tnpolar.codes.code import Code, dynamics_of
from tnpolar.codes.gate import Gate, action_of
from tnpolar.codes.level import layers
from tnpolar.program.operations import Undoing


class BitAddition(NamedTuple):
    repeats: int
    step: int
    width: int
    target: int
    source: int


# It ends a list of additions.
END = BitAddition(0, 0, 0, 0, 0)


def encoding(code: Code) -> Iterator[BitAddition]:
    """From the information bits on their inputs to the outputs, less the code's zero word.

    A convolution reads a copy of the inputs, which follows the wires.
    """
    length, dynamics = code.circuit.length, dynamics_of(code)
    if dynamics.taps:
        yield BitAddition(1, 0, length, length, 0)
    for delay in dynamics.delays:
        yield BitAddition(1, 0, max(0, length - delay), delay, length)
    for target, sources in dynamics.sums:
        yield from (BitAddition(1, 0, 1, target, source) for source in sources)
    cnots_of = cache(_cnots_of_gate)
    for copies in copies_in(branching_of(code.circuit)):
        size, level, _, wiring = copies.subtree
        placed = [(layer.gate, layer.wires) for layer in layers(level, size)] if level else []
        for gate, wires in [*placed, *((gate, np.array([wires])) for gate, wires in wiring)]:
            ports = copies.wires[wires.T].reshape(gate.arity, -1)
            for target, source in cnots_of(gate):
                yield from _in_runs(ports[target], ports[source])


def undoing(levels: tuple[Undoing, ...]) -> Iterator[BitAddition]:
    """From one wire of all the blocks of a shortcut back to its inputs."""
    places = np.arange(prod(map(len, levels)))
    blocks = len(places)
    for reads in reversed(levels):
        blocks //= len(reads)
        matrix = np.array([[wire in each for each in reads] for wire in range(len(reads))])
        ports = places.reshape(-1, len(reads), blocks).swapaxes(0, 1).reshape(len(reads), -1)
        for target, source in _cnots(matrix):
            yield from _in_runs(ports[target], ports[source])


def _cnots_of_gate(gate: Gate) -> list[tuple[int, int]]:
    return _cnots(action_of(gate).dependence)


def _cnots(matrix: Mask) -> list[tuple[int, int]]:
    """Pairs (target, source) whose additions, in order, turn x into x @ matrix.

    Gaussian elimination adds columns to each other until the identity is left. Each addition is its
    own inverse, so in the opposite order they build the matrix.
    """
    columns, done = matrix.T.copy(), []
    for pivot in range(len(columns)):
        if not columns[pivot, pivot]:
            source = pivot + int(columns[pivot:, pivot].argmax())
            columns[pivot] ^= columns[source]
            done.append((pivot, source))
        targets = np.setdiff1d(np.flatnonzero(columns[:, pivot]), pivot)
        columns[targets] ^= columns[pivot]
        done += [(target, pivot) for target in targets.tolist()]
    return done[::-1]


def _in_runs(targets: Ints, sources: Ints) -> list[BitAddition]:
    """Additions of single bits, merged into rows where they are evenly spaced.

    No two of them share a wire, so their order does not matter.
    """
    if len(targets) == 1:  # A large gate has very many of these.
        return [BitAddition(1, 0, 1, int(targets[0]), int(sources[0]))]
    is_first = (np.diff(targets, prepend=-2) != 1) | (np.diff(sources, prepend=-2) != 1)
    firsts = np.flatnonzero(is_first)
    widths = np.diff(firsts, append=len(targets))
    rows: list[BitAddition] = []
    for width, target, source in np.c_[widths, targets[firsts], sources[firsts]].tolist():
        if rows and (last := rows[-1]).width == width:
            moved = target - last.target
            step = moved if last.repeats == 1 else last.step
            if step > 0 and moved == source - last.source == step * last.repeats:
                rows[-1] = last._replace(repeats=last.repeats + 1, step=step)
                continue
        rows.append(BitAddition(1, 0, width, target, source))
    return rows
