"""The sweep's products along each planner's tree, on circuits that have no levels to follow."""

import numpy as np

import tnpolar as tp
from benchmarks.tools import header, row
from tests import zoo

PLANNERS = [
    "bottom-up",
    "opt_einsum:greedy",
    "cotengra:greedy",
    "cotengra:hyper",
    "cotengra:anneal",
]


def in_cnots(gate):
    """A large gate is one tensor, which tells a planner nothing. Elimination splits it."""
    matrix = tp.Circuit(gate.arity, [(gate, range(gate.arity))]).generator_matrix()
    undoing = []

    def add(target, source):
        matrix[:, target] ^= matrix[:, source]
        undoing.append((tp.CNOT, (target, source)))

    for wire in reversed(range(gate.arity)):
        if not matrix[wire, wire]:
            add(wire, np.flatnonzero(matrix[wire, :wire])[-1])
        for other in np.flatnonzero(matrix[wire]):
            if other != wire:
                add(other, wire)
    return tp.Circuit(gate.arity, undoing[::-1])


def renumbered(circuit, rng):
    """The same code, with its outputs in a random order."""
    order = rng.permutation(circuit.length)
    swaps = [(tp.SWAP, pair) for pair in order.reshape(-1, 2)]
    return tp.Circuit(circuit.length, [*circuit.gates, *swaps])


def nearby(length, count, reach, rng):
    """CNOTs between random wires that are at most `reach` apart."""
    starts = rng.integers(length - reach, size=count)
    pairs = [rng.permutation([start, start + rng.integers(1, reach + 1)]) for start in starts]
    return tp.Circuit(length, [(tp.CNOT, pair) for pair in pairs])


def anywhere(length, count, rng):
    return tp.Circuit(
        length, [(tp.CNOT, rng.choice(length, 2, replace=False)) for _ in range(count)]
    )


def circuits():
    rng, paper, kernel = (
        np.random.default_rng(0),
        tp.convolutional_polar(64),
        zoo.published_kernel(32),
    )
    extra = [(tp.CNOT, rng.choice(64, 2, replace=False)) for _ in range(4)]
    return {
        "convolutional (64), less one gate": tp.Circuit(64, paper.gates[:20] + paper.gates[21:]),
        "the same, with its outputs shuffled": renumbered(paper, rng),
        "the same, then four random CNOTs": tp.Circuit(64, [*paper.gates, *extra]),
        "polar (64), after four random CNOTs": tp.Circuit(64, [*extra, *tp.polar(64).gates]),
        "160 CNOTs between near wires of 64": nearby(64, 160, 4, rng),
        "600 CNOTs between near wires of 256": nearby(256, 600, 4, rng),
        "80 CNOTs between any wires of 48": anywhere(48, 80, rng),
        "90 CNOTs between any wires of 32": anywhere(32, 90, rng),
        "depth 2, breadth 3 (81), freely wired": tp.Circuit(81, tp.depth_breadth(81, 2, 3).gates),
        "K32, as one gate": tp.Circuit(32, [(kernel, range(32))]),
        "K32, as CNOTs": in_cnots(kernel),
    }


def products(circuit, planner=None):
    try:
        return tp.plan_sweep(circuit, planner=planner).operations
    except ValueError:
        return "too wide"


def main():
    header("circuit", "no planner", *PLANNERS)
    for name, circuit in circuits().items():
        row(name, products(circuit), *(products(circuit, planner) for planner in PLANNERS))
