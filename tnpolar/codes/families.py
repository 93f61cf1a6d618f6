"""The named families. Each is no more than a list of levels."""

from __future__ import annotations

import numpy as np

from tnpolar.base import checks
from tnpolar.base.limits import MAX_ALPHABET, MAX_LENGTH, require_length
from tnpolar.codes.action import table_inputs
from tnpolar.codes.circuit import Circuit, branching_mera
from tnpolar.codes.field import galois_field
from tnpolar.codes.gate import CNOT, Gate
from tnpolar.codes.level import Level, Row

MAX_DEPTH = 1024


def polar(length: int, *, q: int = 2) -> Circuit:
    """Make Arikan's polar circuit, G = [[1, 0], [1, 1]]^(x)n, without bit reversal.

    Args:
        length: A power of two.
        q: The size of the alphabet.

    Returns:
        The circuit.

    >>> tp.polar(4).generator_matrix().tolist()
    [[1, 0, 0, 0], [1, 1, 0, 0], [1, 0, 1, 0], [1, 1, 1, 1]]
    """
    level = Level([Row(adder(2, q))])
    return branching_mera([level] * level_count(length, 2), q=q, name="polar")


def convolutional_polar(length: int, boundary: str = "open", *, q: int = 2) -> Circuit:
    """Make the convolutional polar circuit of arXiv:1704.00715.

    Each level has a row of CNOTs at offset 1, and then a row at offset 0.

    Args:
        length: A power of two.
        boundary: "open" drops a gate that runs past a block's end, and "periodic" wraps it around.
        q: The size of the alphabet.

    Returns:
        The circuit.

    >>> tp.convolutional_polar(16, boundary="periodic")
    Circuit('convolutional, periodic', length=16, q=2, gates=64)
    """
    gate = adder(2, q)
    level = Level([Row(gate, offset=1), Row(gate)], boundary=boundary)
    name = "convolutional" if boundary == "open" else "convolutional, periodic"
    return branching_mera([level] * level_count(length, 2), q=q, name=name)


def depth_breadth(
    length: int, depth: int = 2, breadth: int = 2, boundary: str = "open", *, q: int = 2
) -> Circuit:
    """Make a circuit of the family in arXiv:1805.09306, which has wider and deeper levels.

    A level has `depth` rows of the gate v_j = u_j + u_{j+1}.

    The gate has `breadth` wires and a level as many branches. The rows have offsets
    depth-1, ..., 0 mod `breadth`; the last level has one row, at offset 0.

    Args:
        length: A power of `breadth`.
        depth: The rows of a level.
        breadth: The wires of a gate.
        boundary: "open" drops a gate that runs past a block's end, and "periodic" wraps it around.
        q: The size of the alphabet.

    Returns:
        The circuit.

    >>> tp.depth_breadth(27, depth=2, breadth=3)
    Circuit('depth 2, breadth 3', length=27, q=2, gates=41)
    """
    depth = checks.integer(depth, "depth", 1, MAX_DEPTH)
    breadth = checks.integer(breadth, "breadth", 2, 20)
    count, gate = level_count(length, breadth), adder(breadth, q)
    rows = [Row(gate, offset % breadth) for offset in reversed(range(depth))]
    levels = [Level(rows, breadth, boundary)] * count
    levels[-1:] = [Level([Row(gate)], breadth, boundary)][:count]
    name = f"depth {depth}, breadth {breadth}" + ("" if boundary == "open" else ", periodic")
    return branching_mera(levels, q=q, name=name)


def adder(arity: int, q: int) -> Gate:
    """v_j = u_j + u_{j+1}, the last symbol unchanged: over GF(q) if that exists, else mod q."""
    q = checks.integer(q, "q", 2, MAX_ALPHABET)
    if (arity, q) == (2, 2):
        return CNOT
    if galois_field(q) is None:
        words = table_inputs(q, arity).astype(int)
        following = np.pad(words[:, 1:], ((0, 0), (0, 1)))
        return Gate.from_table((words + following) % q, q, name="add")
    return Gate.linear(np.eye(arity) + np.eye(arity, k=-1), q, name="add")


def level_count(length: int, branches: int) -> int:
    """The n with length = branches**n."""
    length = checks.integer(length, "length", 1)
    require_length(length)
    count = 0
    while branches**count < length:
        count += 1
    if branches**count != length:
        nearest = [n for n in (branches ** (count - 1), branches**count) if n <= MAX_LENGTH]
        raise ValueError(
            f"length must be a power of {branches}, not {length}; "
            f"the nearest valid: {' and '.join(map(str, nearest))}"
        )
    return count
