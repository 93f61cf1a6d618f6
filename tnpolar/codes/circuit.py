"""Encoding circuits: any wiring of gates, or the levels or the tree of a branching MERA."""

from __future__ import annotations

import copy
import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from tnpolar.base import checks
from tnpolar.base.arrays import Ints, Symbols, all_words, chunks
from tnpolar.base.files import FilePath
from tnpolar.base.limits import MAX_ALPHABET, require_length, require_memory
from tnpolar.base.pictures import Diagram
from tnpolar.codes.action import Affine
from tnpolar.codes.branching import (
    Branching,
    Copies,
    Placement,
    Subtree,
    chain_of,
    copies_in,
    gate_counts,
    wires_by_block,
)
from tnpolar.codes.field import Field, foreign_modulus, galois_field, multiplies
from tnpolar.codes.gate import Gate, action_of
from tnpolar.codes.level import Level, apply_level, layers
from tnpolar.codes.saving import save
from tnpolar.codes.trees import Pairs, Tree, as_pairs, as_tree

# From this many frames on, an XOR circuit takes them eight to a byte.
_PACKED_FRAMES = 16


class Scale(NamedTuple):
    """A level acts on `blocks` blocks of `size` wires; block b's wire j is wire j * blocks + b."""

    level: Level
    size: int
    blocks: int


class Site(NamedTuple):
    """Where a gate stands. A block is named by its first wire.

    With free wiring there is one level, and a layer for each gate.
    """

    wires: tuple[int, ...]
    level: int
    layer: int
    block: int


@dataclass(frozen=True, init=False, repr=False)
class Circuit(Diagram):
    """An encoding circuit: reversible gates on `length` wires, applied in the order given.

    This makes a freely wired circuit. `branching_mera` makes those that have `levels`, and
    `Level.into` those whose branches differ.

    Args:
        length: The number of wires.
        gates: Pairs of a gate and its wires.
        q: The size of the alphabet, if there is no gate to tell it.
        name: What tables and pictures call it.

    >>> tp.Circuit(4, [(tp.CNOT, (0, 1)), (tp.CNOT, (1, 3))]).apply([0, 1, 0, 1]).tolist()
    [1, 0, 0, 1]
    """

    length: int
    q: int
    levels: tuple[Level, ...] | None
    _wiring: tuple[Placement, ...]
    name: str = field(compare=False)
    _pairs: Pairs | None = field(default=None, compare=False)
    _branching: Branching | None = None  # Only if some level's branches differ.

    def __init__(
        self,
        length: int,
        gates: Iterable[tuple[Gate, Sequence[int]]],
        *,
        q: int | None = None,
        name: str = "circuit",
    ) -> None:
        length = checks.integer(length, "length", 1)
        require_length(length)
        wiring = tuple(_placement(entry, length) for entry in gates)
        vars(self).update(
            length=length,
            q=common_alphabet([gate for gate, _ in wiring], q),
            levels=None,
            _wiring=wiring,
            name=checks.instance(name, "name", str),
        )

    @classmethod
    def from_matrix(cls, generator: ArrayLike, *, q: int = 2, name: str = "matrix") -> Self:
        """Make a circuit of one large gate, with outputs = inputs @ generator over GF(q).

        Args:
            generator: An invertible square matrix.
            q: The size of the alphabet.
            name: What tables and pictures call it.

        Returns:
            The circuit.

        >>> tp.Circuit.from_matrix([[1, 0, 0], [1, 1, 0], [1, 0, 1]]).apply([0, 1, 1]).tolist()
        [0, 1, 1]
        """
        gate = Gate.linear(generator, q, name="G")
        return cls(gate.arity, [(gate, range(gate.arity))], name=name)

    def __repr__(self) -> str:
        return f"Circuit({self.name!r}, length={self.length}, q={self.q}, gates={self.gate_count})"

    @property
    def gates(self) -> tuple[Placement, ...]:
        """Every gate with its wires, in the order applied: what `Circuit` takes."""
        if is_freely_wired(self):
            return self._wiring
        require_memory(200 * self.gate_count, "the list of gates", "use the circuit's levels")
        return tuple([(gate, site.wires) for gate, site in placed_gates(self)])

    @property
    def block_order(self) -> Ints:
        """The outputs in an order that keeps each block together. Free wiring keeps its own order.

        A channel with memory gets them in this order.

        >>> tp.polar(8).block_order.tolist()
        [0, 4, 2, 6, 1, 5, 3, 7]
        """
        branching = branching_of(self)
        return wires_by_block(branching, len(branching))

    @property
    def tree(self) -> Tree | None:
        """The tree that `with_tree` gave, or None if the decoder is to choose one."""
        return None if self._pairs is None else as_tree(self._pairs)

    def with_tree(self, tree: Tree | None) -> Self:
        """Choose the tree along which a linear circuit is decoded, and return that circuit.

        A tree is an output's number, or a pair of trees.

        The tree changes what decoding costs, and no decision.

        Args:
            tree: Nested pairs of outputs, or None to let the decoder choose.

        Returns:
            A copy of the circuit.

        >>> tp.summarize(tp.polar(4).with_tree(((0, 1), (2, 3)))).tree
        'given'
        """
        twin = copy.copy(self)
        if tree is not None:
            require_affine(self, "decoding along a given tree")
        vars(twin).update(_pairs=None if tree is None else as_pairs(tree, self.length))
        return twin

    @property
    def gate_count(self) -> int:
        """The number of gates."""
        return gate_counts(branching_of(self))[-1]

    def apply(self, inputs: ArrayLike) -> Symbols:
        """Run the circuit on `inputs` of shape (..., length), and return its outputs.

        Args:
            inputs: Symbols (..., length).

        Returns:
            The outputs (..., length).
        """
        return outputs_of(self, checked_symbols(self, inputs, "inputs", self.length))

    def generator_matrix(self) -> Symbols:
        """The generator matrix G of a linear circuit: outputs = inputs @ G over GF(q)."""
        for gate in distinct_gates(self):
            action = action_of(gate)
            if not isinstance(action, Affine) or action.constant.any():
                raise ValueError(
                    f"{gate!r} is not linear over GF({self.q}), so the circuit has no generator "
                    "matrix; encode with apply()"
                )
        require_memory(2 * self.length**2, "the generator matrix", "encode with apply()")
        return self.apply(np.eye(self.length, dtype=np.uint8))

    def save(self, path: FilePath) -> None:
        """Write the circuit as JSON, for `load`.

        Args:
            path: The file.
        """
        save(path, self)


def branching_mera(
    levels: Iterable[Level], *, q: int | None = None, name: str = "branching MERA"
) -> Circuit:
    """Make a custom circuit by stacking `levels`, which are listed from the input side.

    Its length is the product of the levels' numbers of branches.

    Args:
        levels: The levels.
        q: The size of the alphabet, if there is no gate to tell it.
        name: What tables and pictures call it.

    Returns:
        The circuit.

    >>> tp.branching_mera([tp.Level([tp.Row(tp.CNOT)])] * 3)
    Circuit('branching MERA', length=8, q=2, gates=12)
    """
    listed = checks.instances(levels, "levels", Level)
    q = common_alphabet([row.gate for level in listed for row in level.rows], q)
    circuit = Circuit(math.prod(level.branches for level in listed), [], q=q, name=name)
    vars(circuit).update(levels=listed)
    distinct_gates(circuit)  # Refuses a placed gate that does not fit its block.
    return circuit


def outputs_of(
    circuit: Circuit,
    words: Symbols,
    spread: Callable[[Symbols, int], Symbols] | None = None,
    *,
    backwards: bool = False,
) -> Symbols:
    """`spread` makes rows of inputs from rows of the words. It is told what stands for a 1.

    Run `backwards`, the circuit gives the inputs that have these outputs.
    """
    count, shape = math.prod(words.shape[:-1]), (*words.shape[:-1], circuit.length)
    flat = words.reshape(count, words.shape[-1])
    if count < _PACKED_FRAMES or not is_xor_circuit(circuit):
        return _applied(circuit, spread(flat, 1) if spread else flat, 1, backwards).reshape(shape)
    rows = -(-count // 8)
    eighths, packed = list(chunks(count, 1, rows)), flat[:rows].copy()
    for bit, part in enumerate(eighths[1:], 1):
        packed[: part.stop - part.start] |= flat[part] * np.uint8(1 << bit)
    packed = _applied(circuit, spread(packed, 255) if spread else packed, 255, backwards)
    outputs = np.empty((count, circuit.length), dtype=np.uint8)
    for bit, part in enumerate(eighths):
        np.not_equal(packed[: part.stop - part.start] & (1 << bit), 0, out=outputs[part].view(bool))
    return outputs.reshape(shape)


def _applied(circuit: Circuit, rows: Symbols, one: int, backwards: bool) -> Symbols:
    outputs = np.empty(rows.shape, dtype=np.uint8)
    all_copies = list(copies_in(branching_of(circuit)))[:: -1 if backwards else 1]
    # Wire-major pieces that fit the cache make each gate one long, contiguous operation.
    for part in chunks(len(rows), circuit.length, 2**18 if circuit.levels else 2**24):
        state = rows[part].T.copy()
        for copies in all_copies:
            apply_to_copies(copies, state, one, backwards=backwards)
        outputs[part] = state.T
    return outputs


def apply_to_copies(
    copies: Copies, state: Symbols, one: int = 1, *, backwards: bool = False
) -> None:
    """Apply the gates of these blocks, without their branches, to a state (wire, frame)."""
    size, level, _, wiring = copies.subtree
    is_all = len(copies.firsts) == copies.stride
    blocks = (state if is_all else state[copies.wires]).reshape(size, -1)
    if level is not None:
        apply_level(level, blocks, one, backwards=backwards)
    for gate, wires in wiring[:: -1 if backwards else 1]:
        action = action_of(gate).inverse if backwards else action_of(gate)
        blocks[list(wires)] = action.apply([blocks[wire] for wire in wires], one)
    if not is_all:
        state[copies.wires] = blocks.reshape(size, len(copies.firsts), -1)


def as_gate(circuit: Circuit, order: Ints | slice = slice(None)) -> Gate:
    """A small circuit as one gate, which has its outputs in some `order`."""
    table = circuit.apply(all_words(circuit.q, circuit.length))[:, order]
    return Gate.from_table(table, circuit.q, name=f"G{circuit.length}")


def as_circuit(value: object) -> Circuit:
    return checks.instance(value, "circuit", Circuit, "a code's circuit is code.circuit")


def checked_symbols(
    circuit: Circuit, values: ArrayLike, name: str, length: int | None = None
) -> Symbols:
    """Symbols for a circuit's inputs. If it multiplies them, they must be of its own field."""
    if cause := foreign_modulus(values, circuit.q):
        actions = map(action_of, distinct_gates(circuit))
        if any(isinstance(a, Affine) and multiplies(a.matrix, circuit.q) for a in actions):
            raise ValueError(f"{name} {cause}")
    return checks.symbols(values, name, circuit.q, length)


def renamed(circuit: Circuit, name: str) -> Circuit:
    twin = copy.copy(circuit)
    vars(twin).update(name=checks.instance(name, "name", str))
    return twin


def given_pairs(circuit: Circuit) -> Pairs | None:
    return circuit._pairs  # noqa: SLF001


def scales(circuit: Circuit) -> Iterator[Scale]:
    blocks = 1
    for level in circuit.levels or ():
        yield Scale(level, circuit.length // blocks, blocks)
        blocks *= level.branches


def branching_of(circuit: Circuit) -> Branching:
    """Any circuit as a tree."""
    if circuit.levels is not None:
        return chain_of(circuit.levels)
    return circuit._branching or (Subtree(circuit.length, wiring=circuit._wiring),)  # noqa: SLF001


def is_freely_wired(circuit: Circuit) -> bool:
    return circuit.levels is None and circuit._branching is None  # noqa: SLF001


def is_made_of_levels(circuit: Circuit) -> bool:
    """Whether no branch of it is freely wired. The branches may differ."""
    return not is_freely_wired(circuit) and not any(each.wiring for each in branching_of(circuit))


def block_places(circuit: Circuit) -> Ints:
    """Where each output stands in `block_order`."""
    return np.argsort(circuit.block_order)


def placed_gates(circuit: Circuit) -> Iterator[tuple[Gate, Site]]:
    """Every gate with its site, in the order applied."""
    for depth, (size, level, _, wiring), firsts, stride in copies_in(branching_of(circuit)):
        blocks = firsts.tolist()
        for number, (gate, wires) in enumerate(wiring):
            for block in blocks:
                yield gate, Site(tuple([w * stride + block for w in wires]), depth, number, block)
        for number, layer in enumerate(layers(level, size) if level else ()):
            for copies in (layer.wires[:, None] * stride + firsts[:, None]).tolist():
                for block, spread in zip(blocks, copies, strict=True):
                    yield layer.gate, Site(tuple(spread), depth, number, block)


def distinct_gates(circuit: Circuit) -> list[Gate]:
    gates: list[Gate] = []
    for size, level, _, wiring in reversed(branching_of(circuit)):
        gates += [gate for gate, _ in wiring]
        gates += [layer.gate for layer in (layers(level, size) if level else ())]
    return list(dict.fromkeys(gates))


def is_affine(circuit: Circuit) -> bool:
    """Whether the circuit is linear over a field, but for constants."""
    actions = map(action_of, distinct_gates(circuit))
    return galois_field(circuit.q) is not None and all(isinstance(a, Affine) for a in actions)


def is_xor_circuit(circuit: Circuit) -> bool:
    return circuit.q == 2 and is_affine(circuit)


def require_affine(circuit: Circuit, what: str) -> Field:
    """The field over which all the gates are affine."""
    gf = galois_field(circuit.q)
    odd = [gate for gate in distinct_gates(circuit) if not isinstance(action_of(gate), Affine)]
    if gf is None or odd:
        cause = f"GF({circuit.q}) does not exist" if gf is None else f"{odd[0]!r} is nonlinear"
        raise ValueError(f"{what} needs a linear code, and {cause}")
    return gf


def _placement(entry: tuple[Gate, Sequence[int]], length: int) -> Placement:
    try:
        gate, listed = entry
        listed = tuple(listed)
    except (TypeError, ValueError):
        raise TypeError(f"each of gates must be a pair (gate, wires), not {entry!r}") from None
    checks.instance(gate, "the first of a (gate, wires) pair", Gate)
    wires = tuple(checks.integer(wire, "a wire, counted from 0,", 0, length - 1) for wire in listed)
    if len(wires) != gate.arity or len(set(wires)) != gate.arity:
        raise ValueError(f"{gate!r} needs {gate.arity} different wires, not {wires}")
    return gate, wires


def common_alphabet(gates: Iterable[Gate], q: int | None) -> int:
    sizes = {gate.q for gate in gates}
    if q is not None:
        sizes.add(checks.integer(q, "q", 2, MAX_ALPHABET))
    if len(sizes) > 1:
        raise ValueError(f"a circuit has one alphabet, but this one mixes q = {sorted(sizes)}")
    return min(sizes, default=2)
