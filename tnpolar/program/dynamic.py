"""Dynamic frozen inputs: each decision is added to the later inputs that follow from it.

Behind a convolution, an information input is not yet its symbol of the message. So each of those
has a spare wire, past the root's own, which gathers what earlier symbols add and then the decision.
"""

from typing import NamedTuple

import numpy as np

from tnpolar.base.arrays import Ints
from tnpolar.codes.code import Code, dynamics_of


class InputSums(NamedTuple):
    """At each of `times`, in order, a wire of the root is added to another."""

    times: Ints
    sources: Ints
    targets: Ints


def spare_wires(code: Code) -> int:
    return len(code.info) if code.taps else 0


def input_sums(code: Code) -> InputSums:
    """A source that is always 0 is left out."""
    rows = _of_convolution(code) if code.taps else _of_constraints(code)
    return InputSums(*rows[np.argsort(rows[:, 0], kind="stable")].T)


def _of_convolution(code: Code) -> Ints:
    info, length = code.info, code.circuit.length
    spare = length + np.arange(len(info))
    gathering = np.arange(length)
    gathering[info] = spare
    symbols, inputs = dynamics_of(code).carries(info, length).T
    decisions = np.c_[info + 1, info, spare]
    carries = np.c_[info[symbols] + 1, spare[symbols], gathering[inputs]]
    return np.concatenate([decisions, carries])


def _of_constraints(code: Code) -> Ints:
    sums, rows = dynamics_of(code).sums, []
    varying = set(code.info.tolist() if sums else ())
    for target, sources in sums:
        rows += [(source + 1, source, target) for source in sources if source in varying]
        if not varying.isdisjoint(sources):
            varying.add(target)
    return np.array(rows, dtype=int).reshape(-1, 3)


def varying_inputs(code: Code) -> Ints:
    """The inputs that are not the same in every codeword."""
    targets = input_sums(code).targets
    return np.union1d(code.info, targets[targets < code.circuit.length])
