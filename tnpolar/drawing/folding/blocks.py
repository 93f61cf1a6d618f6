"""A circuit or a network as blocks, of which those that have the same shape are one object.

Two blocks have the same shape if their wires come in the same states, their gates had the same
fates, and their branches have the same shapes. The convolutional code's network for input 600 of
1,024 has 1,023 blocks, but one or two shapes at each level.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from tnpolar.base.arrays import Ints, Symbols, classify_rows
from tnpolar.base.collector import collector_paused
from tnpolar.codes.blocks import Block
from tnpolar.codes.nesting import Nesting
from tnpolar.drawing.differences import Placed, differing
from tnpolar.drawing.folding.fates import Fate, fate_under_rules, fates_of, input_states
from tnpolar.network.network import TensorNetwork
from tnpolar.sweep.timeline import KNOWN, OPEN, UNIFORM


@dataclass(frozen=True, eq=False)
class FoldedBlock:
    """`heads` has each wire's state at the top. Gate n had the fate `fates[codes[n]]`.

    `marks` are the gates that differ from those of another circuit.
    """

    wiring: Block
    heads: Symbols
    codes: Ints
    fates: Sequence[Fate]
    branches: "tuple[FoldedBlock, ...]"
    marks: tuple[int, ...] = ()

    def count(self, kind: str) -> int:
        """Its own gates of a kind, without those of its branches."""
        counts = np.bincount(self.codes)
        used = np.flatnonzero(counts).tolist()
        return int(counts[[code for code in used if self.fates[code].kind == kind]].sum())


def tiers_of(top: FoldedBlock) -> list[Counter[FoldedBlock]]:
    """For each level: its shapes, and how many blocks have each."""
    tiers = [Counter([top])]
    while True:
        below = Counter[FoldedBlock]()
        for block, count in tiers[-1].items():
            for branch in block.branches:
                below[branch] += count
        if not below:
            return tiers
        tiers.append(below)


def copies_of(
    block: FoldedBlock, wires: Ints, depth: int = 0
) -> Iterator[tuple[int, FoldedBlock, Ints]]:
    """Every block one by one, with its level and its wires in the circuit, parents first."""
    yield depth, block, wires
    for branch, own in zip(block.branches, block.wiring.branch_wires, strict=True):
        yield from copies_of(branch, wires[own], depth + 1)


def heads_for(length: int, bits: Sequence[int]) -> Symbols:
    """The states of the inputs while each of these is probed."""
    wires, probed = np.arange(length), np.array(bits)[:, None]
    heads = np.full((len(bits), length), OPEN, dtype=np.uint8)
    heads[wires < probed], heads[wires > probed] = KNOWN, UNIFORM
    return heads


class Folder:
    """Makes blocks, and gives the same object for the same shape."""

    def __init__(self) -> None:
        self._fates, self._codes = list[Fate](), dict[Fate, int]()
        self._blocks: dict[object, FoldedBlock] = {}

    @collector_paused()
    def read(self, network: TensorNetwork, nesting: Nesting) -> FoldedBlock:
        """What a network holds, whichever rules it has been through."""
        codes = np.fromiter(map(self._code, fates_of(network)), np.int32)
        follow = cache(self._follow)

        def build(wiring: Block, heads: Symbols, wires: Ints, depth: int) -> FoldedBlock:
            own = codes[nesting.members(depth, int(wires[0]))]
            tails = follow(wiring, heads.tobytes(), own.tobytes())
            pairs = zip(wiring.below, wiring.branch_wires, strict=True)
            below = [build(each, tails[part], wires[part], depth + 1) for each, part in pairs]
            return self._block(wiring, heads, own, tuple(below))

        heads = np.array(input_states(network), dtype=np.uint8)
        return build(nesting.top, heads, np.arange(len(heads)), 0)

    def derive(self, wiring: Block, heads: Symbols, *, simplified: bool) -> list[FoldedBlock]:
        """The block for each row of states. No network is built, and each shape is visited once."""
        rows: dict[bytes, int] = {}
        which = [rows.setdefault(row.tobytes(), len(rows)) for row in heads]
        heads = np.frombuffer(b"".join(rows), np.uint8).reshape(len(rows), -1)
        states, codes = heads.copy(), np.empty((len(rows), wiring.starts[-1]), dtype=np.int32)
        for start, (gate, wires, _) in zip(wiring.starts, wiring.ranks, strict=False):
            above = states[:, wires].reshape(-1, gate.arity)
            firsts, classes = classify_rows(above)
            fates = [
                fate_under_rules(gate, row) if simplified else Fate(row, bytes([OPEN] * len(row)))
                for row in map(np.ndarray.tobytes, above[firsts])
            ]
            below = np.array([list(fate.below) for fate in fates], dtype=np.uint8)
            states[:, wires] = below[classes].reshape(len(rows), *wires.shape)
            found = np.array(list(map(self._code, fates)), dtype=np.int32)[classes]
            codes[:, start : start + len(wires)] = found.reshape(len(rows), -1)
        branches = np.empty((len(rows), len(wiring.below)), dtype=object)
        for child in dict.fromkeys(wiring.below):
            places = [place for place, each in enumerate(wiring.below) if each is child]
            tails = states[:, wiring.branch_wires[places]].reshape(-1, child.size)
            blocks = np.array(self.derive(child, tails, simplified=simplified))
            branches[:, places] = blocks.reshape(len(rows), -1)
        made = [
            self._block(wiring, top, own, tuple(below))
            for top, own, below in zip(heads, codes, branches, strict=True)
        ]
        return [made[number] for number in which]

    def _code(self, fate: Fate) -> int:
        if fate not in self._codes:
            self._codes[fate] = len(self._fates)
            self._fates.append(fate)
        return self._codes[fate]

    def _block(
        self, wiring: Block, heads: Symbols, codes: Ints, branches: tuple[FoldedBlock, ...]
    ) -> FoldedBlock:
        key = wiring, heads.tobytes(), codes.tobytes(), branches
        if key not in self._blocks:
            self._blocks[key] = FoldedBlock(wiring, heads, codes, self._fates, branches)
        return self._blocks[key]

    def _follow(self, wiring: Block, heads: bytes, codes: bytes) -> Symbols:
        """The states in which the wires leave a block's gates."""
        states = bytearray(heads)
        below = b"".join(self._fates[code].below for code in np.frombuffer(codes, np.int32))
        for wire, state in zip(wiring.pins.wires.tolist(), below, strict=True):
            states[wire] = state
        return np.frombuffer(states, np.uint8)


def with_differences(first: FoldedBlock, second: FoldedBlock) -> list[FoldedBlock]:
    """Blocks are compared with those that have the same wires. Any other differs in every gate."""

    @cache
    def marked(block: FoldedBlock, other: FoldedBlock | None) -> FoldedBlock:
        ours, theirs = _gates_left(block), _gates_left(other) if other else {}
        differs = differing(list(ours.values()), list(theirs.values()))[0]
        is_aligned = other and np.array_equal(block.wiring.branch_wires, other.wiring.branch_wires)
        rivals = other.branches if other and is_aligned else [None] * len(block.branches)
        marks = tuple(number for number, mark in zip(ours, differs, strict=True) if mark)
        return shared(block, marks, tuple(map(marked, block.branches, rivals)))

    @cache
    def shared(
        block: FoldedBlock, marks: tuple[int, ...], branches: tuple[FoldedBlock, ...]
    ) -> FoldedBlock:
        return replace(block, marks=marks, branches=branches)

    is_alike = first.wiring.size == second.wiring.size
    return [marked(a, b if is_alike else None) for a, b in [(first, second), (second, first)]]


def _gates_left(block: FoldedBlock) -> dict[int, Placed]:
    placed = [(rank.gate, wires) for rank in block.wiring.ranks for wires in rank.wires.tolist()]
    return {
        number: ((kind, gate), tuple(wires))
        for number, ((gate, wires), code) in enumerate(zip(placed, block.codes, strict=True))
        if (kind := block.fates[code].kind)
    }
