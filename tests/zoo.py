"""Small circuits of every kind, and a strategy for random ones."""

from contextlib import suppress

import numpy as np
from hypothesis import strategies as st

import tnpolar as tp
from tests import brute

TOFFOLI = tp.Gate.from_function(lambda a, b, c: (a ^ (b & c), b, c), 3, name="Toffoli")
FREDKIN = tp.Gate.from_function(lambda a, b, c: (b, a, c) if c else (a, b, c), 3, name="Fredkin")
AFFINE = tp.Gate.linear([[1, 0], [1, 1]], constant=[1, 1], name="affine")
REVERSED = tp.Gate.linear([[1, 1], [0, 1]], name="reversed")
KERNEL_3 = tp.Gate.linear([[1, 1, 1], [1, 0, 1], [0, 1, 1]], name="T3")
GF4 = tp.Gate.linear([[1, 0], [2, 1]], q=4, constant=[3, 0], name="GF4")


def level(*rows, branches=2, boundary="open"):
    return tp.Level([tp.Row(*row) for row in rows], branches, boundary)


CONVOLUTIONAL = level((tp.CNOT, 1), (tp.CNOT, 0))


def published_kernel(size):
    rows = brute.reference("kernels.json")[f"K{size}"].split()
    bits = [list(map(int, f"{int(row, 16):0{size}b}")) for row in rows]
    return tp.Gate.linear(bits, name=f"K{size}")


def squared(gate):
    return tp.branching_mera([level((gate, 0), branches=gate.arity)] * 2)


def random_matrix(size, q, rng):
    while True:
        with suppress(ValueError):
            matrix = rng.integers(q, size=(size, size))
            tp.Gate.linear(matrix, q)
            return matrix


def toffoli(levels, boundary="open"):
    rows = level((TOFFOLI, 1), (tp.CNOT, 0), boundary=boundary)
    return tp.branching_mera([rows] * levels, name="Toffoli")


def scattered_swaps(length):
    """Irregular in the way of the ABS codes."""
    rng, levels = np.random.default_rng(0), []
    while length > 1:
        swaps = 2 * np.flatnonzero(rng.random(length // 2 - 1) < 0.3) + 1
        levels.append(tp.Level([tp.Row(tp.SWAP, at=swaps), tp.Row(tp.CNOT)]))
        length //= 2
    return tp.branching_mera(levels, name="swaps")


def chain(length):
    return tp.Circuit(length, [(tp.CNOT, (wire, wire + 1)) for wire in reversed(range(length - 1))])


def mera(length, top=CONVOLUTIONAL):
    """Only one branch goes on."""
    rest = tp.Circuit(length // 2, [])
    return top.into(rest, mera(length // 2, top) if length > 2 else rest, name="MERA")


FAMILIES = {
    "polar": tp.polar,
    "convolutional": tp.convolutional_polar,
    "periodic": lambda length: tp.convolutional_polar(length, "periodic"),
}
LINEAR = {
    **{f"{name}-{n}": family(n) for name, family in FAMILIES.items() for n in (1, 2, 4, 8, 16)},
    "depth-3": tp.depth_breadth(16, depth=3),
    "depth-4": tp.depth_breadth(16, depth=4),
    "breadth-3": tp.depth_breadth(9, breadth=3, boundary="periodic"),
    "breadth-4": tp.depth_breadth(16, breadth=4),
    "affine": tp.branching_mera([level((AFFINE, 1), (AFFINE, 0))] * 3),
    "reversed": tp.branching_mera([level((REVERSED, 1), (tp.CNOT, 0), boundary="periodic")] * 3),
    "mixed": tp.branching_mera(
        [level((tp.CNOT, 1), (tp.CNOT, 0)), level((KERNEL_3, 0), branches=3), level((tp.CNOT, 0))]
    ),
    "placed": tp.branching_mera(
        [
            tp.Level([tp.Row(tp.SWAP, at=[1, 9]), tp.Row(tp.CNOT, at=[5, 13]), tp.Row(tp.CNOT)]),
            tp.Level([tp.Row(tp.CNOT, at=[3]), tp.Row(tp.CNOT)]),
            *[level((tp.CNOT, 0))] * 2,
        ]
    ),
    "uneven": CONVOLUTIONAL.into(mera(8), level((REVERSED, 0)).into(chain(4), tp.polar(4))),
    "chain": chain(10),
    "matrix": tp.Circuit.from_matrix(random_matrix(9, 2, np.random.default_rng(0))),
    "given tree": tp.convolutional_polar(8).with_tree(((0, (1, 7)), (((2, 6), 3), (4, 5)))),
    "no gates": tp.branching_mera([level()] * 2),
    "ternary": tp.convolutional_polar(8, q=3),
    "GF(4)": tp.branching_mera([level((GF4, 1), (GF4, 0), boundary="periodic")] * 2),
}
OTHER = {
    "Toffoli": toffoli(4),
    "Toffoli periodic": toffoli(3, "periodic"),
    "Fredkin": tp.branching_mera([level((FREDKIN, 2), (tp.CNOT, 0))] * 3),
    "mod 6": tp.convolutional_polar(4, q=6),
    "wide Toffoli": tp.branching_mera(
        [level((TOFFOLI, 1), (tp.CNOT, 0), branches=b) for b in (4, 3)]
    ),
    "uneven Toffoli": level((TOFFOLI, 1), (tp.CNOT, 0)).into(tp.polar(4), toffoli(2)),
    "free": tp.Circuit(6, [(TOFFOLI, (5, 0, 2)), (tp.CNOT, (0, 3)), (FREDKIN, (1, 5, 0))]),
}
CIRCUITS = LINEAR | OTHER


def random_code(circuit, rng):
    frozen = np.flatnonzero(rng.random(circuit.length) < rng.random())
    return tp.Code(circuit, frozen=frozen, frozen_values=rng.integers(circuit.q, size=len(frozen)))


def random_gate(q, arity, kind, rng):
    if kind == "table":
        return tp.Gate.from_table(rng.permutation(q**arity), q)
    if kind == "controlled":
        added = rng.integers(q, size=(q,) * (arity - 1))
        return tp.Gate.from_function(lambda a, *rest: ((a + added[rest]) % q, *rest), arity, q)
    matrix = np.tril(rng.integers(q, size=(arity, arity)), -1) + np.eye(arity, dtype=int)
    return tp.Gate.linear(matrix[rng.permutation(arity)], q, constant=rng.integers(q, size=arity))


@st.composite
def random_circuits(draw, kinds=("affine", "controlled", "table")):
    q = draw(st.sampled_from([2, 2, 2, 3, 4]))
    shapes = {
        2: [(2, 2, 2), (2, 2, 3), (3, 2, 2), (3, 3), (4, 3)],
        3: [(2, 3), (3, 2)],
        4: [(2, 2)],
    }
    rng = np.random.default_rng(draw(st.integers(0, 2**16)))
    allowed = draw(st.sampled_from([kinds[:1], kinds]))
    row = st.tuples(st.integers(1, 3), st.sampled_from(allowed), st.integers(0, 3))
    levels = []
    for branches in draw(st.sampled_from(shapes[q])):
        drawn = draw(st.lists(row, min_size=1, max_size=3))
        rows = [(random_gate(q, arity, kind, rng), offset) for arity, kind, offset in drawn]
        boundary = draw(st.sampled_from(["open", "periodic"]))
        levels.append(level(*rows, branches=branches, boundary=boundary))
    return tp.branching_mera(levels, q=q)


@st.composite
def irregular_circuits(draw):
    """Linear ones: a dense matrix, free wiring along any tree, or rows of placed gates."""
    q, kind = draw(st.sampled_from([2, 2, 2, 3, 4, 5])), draw(st.integers(0, 3))
    rng = np.random.default_rng(draw(st.integers(0, 2**16)))
    length = int(rng.integers(3, {2: 13, 3: 8, 4: 7, 5: 6}[q]))

    def gate(arity):
        return tp.Gate.linear(random_matrix(arity, q, rng), q, constant=rng.integers(q, size=arity))

    if kind == 0:
        return tp.Circuit.from_matrix(random_matrix(length, q, rng), q=q)
    if kind == 1:
        sizes = (12, 6, 3) if q == 2 else (4, 2)
        starts = [
            [np.flatnonzero(rng.random(n // 2 - o) < 0.6) * 2 + o for o in (1, 0)] for n in sizes
        ]
        levels = [
            tp.Level([tp.Row(gate(2), at=at) for at in rows], 2 + size % 2)
            for size, rows in zip(sizes, starts, strict=True)
        ]
        return tp.branching_mera(levels, q=q)
    arities = rng.integers(1, 4, size=rng.integers(2 * length))
    circuit = tp.Circuit(length, [(gate(n), rng.permutation(length)[:n]) for n in arities], q=q)
    return circuit if kind == 2 else circuit.with_tree(random_tree(length, rng))


def random_tree(length, rng):
    trees = list(range(length))
    while len(trees) > 1:
        trees.append(tuple(trees.pop(rng.integers(len(trees))) for _ in range(2)))
    return trees[0]
