"""Dynamic frozen inputs: each decision is added to the later inputs that follow from it.

Behind a convolution, an information input is not yet its symbol of the message. So each of those
has a spare wire, past the root's own, which gathers what earlier symbols add and then the decision.
"""

import numpy as np

from tnpolar.base.arrays import Ints
from tnpolar.codes.code import Code, dynamics_of
from tnpolar.kernels.assembly import Batch
from tnpolar.kernels.feeds import emit_gather, emit_pushes
from tnpolar.kernels.operations import Counted, Gather, Push, Shape
from tnpolar.kernels.tape import DECIDING, FEEDING, Tape
from tnpolar.sweep.plan import Node, Port

_LAST = 2**31


def spare_wires(code: Code) -> int:
    return len(code.info) if code.taps else 0


def additions_of(code: Code) -> Ints:
    """Rows (time, source, target) in order. A source that is always 0 is left out."""
    dynamics, info, length = dynamics_of(code), code.info, code.circuit.length
    if dynamics.taps:
        spare, wires = length + np.arange(len(info)), np.arange(length)
        wires[info], (symbols, inputs) = spare, dynamics.carries(info, length).T
        rows = np.r_[
            np.c_[info + 1, info, spare], np.c_[info[symbols] + 1, spare[symbols], wires[inputs]]
        ]
    else:
        varying, listed = set(info.tolist()), []
        for target, sources in dynamics.sums:
            listed += [(source + 1, source, target) for source in sources if source in varying]
            varying.update([target] * (not varying.isdisjoint(sources)))
        rows = np.array(listed, dtype=int).reshape(-1, 3)
    return np.asarray(rows[np.argsort(rows[:, 0], kind="stable")])


def varying_inputs(code: Code) -> Ints:
    targets = additions_of(code)[:, 2]
    return np.union1d(code.info, targets[targets < code.circuit.length])


def add_dynamics(tape: Tape, root: Node, code: Code, later: Ints | None = None) -> None:
    """Each comes after the re-encoding of its time, or of the `later` time that stands for it."""
    (times, sources, targets), layout = additions_of(code).T, tape.layout
    times = times if later is None else later[times]
    push = Push(layout.known(Port(root, 0), targets), layout.known(Port(root, 0), sources), ())
    tape.batches.append(Batch(times, (FEEDING, _LAST, 1), None, push))
    tape.touch_known(root, sources, times, reads=True, writes=False)
    tape.touch_known(root, targets, times, reads=True, writes=True)
    times, counts = np.unique(times, return_counts=True)
    shape = Shape(emit_pushes, (layout.spec.groups,))
    tape.batches.append(Batch(times, (FEEDING, _LAST, 0), shape, Counted(counts)))


def add_message(tape: Tape, root: Node, code: Code) -> None:
    """At the end of SC, the spare wires are the message."""
    length, layout = code.circuit.length, tape.layout
    places = layout.known(Port(root, 0), length + np.arange(len(code.info)))
    gather = Gather(tape.pool.add(np.c_[places, 0 * places]), len(places), layout.message)
    tape.batches.append(
        Batch(np.array([length]), (DECIDING, 1), Shape(emit_gather, (False,)), gather)
    )


def undoing_of(code: Code) -> Ints:
    """Rows (source, target) of additions that turn the information inputs into the message."""
    symbols, inputs = dynamics_of(code).carries(code.info, code.circuit.length).T
    is_info = np.isin(inputs, code.info)
    return np.asarray(np.c_[symbols[is_info], code.info.searchsorted(inputs[is_info])])
