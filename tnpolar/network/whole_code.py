"""The tensors of a whole code: its circuit with every frozen input fixed, and the channel."""

import numpy as np

from tnpolar.base.arrays import Symbols
from tnpolar.channels.evidence import Evidence
from tnpolar.codes.circuit import Circuit
from tnpolar.codes.code import FILLER, Code, dynamics_of, information_of
from tnpolar.codes.field import BITS
from tnpolar.codes.gate import CNOT
from tnpolar.network.build import channel_tensors, require_room, wired
from tnpolar.network.tensor import ChannelTensor, Index, Known, Tensor, Uniform


def code_tensors(code: Code, evidence: Evidence) -> tuple[Circuit, list[Tensor]]:
    """The circuit whose gates they have, and the tensors. An output that is not sent is blank."""
    circuit, known = _with_precoder(code)
    q, wires = circuit.q, np.arange(circuit.length)
    tensors: list[Tensor] = [
        Known(np.array([known[w]], np.uint8), q, w, w) if w in known else Uniform(q, w, w)
        for w in wires.tolist()
    ]
    gates, latest = wired(circuit)
    tensors += gates
    unsent = np.setdiff1d(wires, code.sent).tolist()
    tensors += [ChannelTensor(np.zeros((1, q)), latest[wire], wire) for wire in unsent]
    indices: dict[int, Index] = dict(enumerate(latest))
    if FILLER in code.sent:
        indices[FILLER] = "filler"
        tensors.append(Tensor([1, 0], [indices[FILLER]], "known"))
    return circuit, [*tensors, *channel_tensors(evidence, code.sent, code.block_order, indices, q)]


def _with_precoder(code: Code) -> tuple[Circuit, dict[int, int]]:
    """A circuit that makes the code's words from free inputs and known ones; and those known."""
    known = dict(zip(code.frozen.tolist(), code.frozen_values.tolist(), strict=True))
    sums: list[tuple[int, tuple[int, ...]]] = []
    if code.crc is not None:
        offset, sums = _crc_sums(code)
        known |= {target: int(offset[code.info.searchsorted(target)]) for target, _ in sums}
    dynamics, length = dynamics_of(code), code.circuit.length
    # From the last input back, so that each adds earlier ones that are not yet convolved.
    for target in reversed(range(length) if dynamics.taps else ()):
        sums.append((target, tuple(target - delay for delay in dynamics.delays if delay <= target)))
    sums += dynamics.sums
    require_room(code.circuit.gate_count + sum(len(sources) for _, sources in sums))
    cnots = [(CNOT, (target, source)) for target, sources in sums for source in sources]
    if not cnots:
        return code.circuit, known
    return Circuit(length, [*cnots, *code.circuit.gates], name=code.circuit.name), known


def _crc_sums(code: Code) -> tuple[Symbols, list[tuple[int, tuple[int, ...]]]]:
    """Each information input that the CRC fixes is a constant plus some of the free ones."""
    units = np.eye(code.dimension + 1, code.dimension, dtype=np.uint8)
    words = information_of(code, units)
    pivots, reduced = BITS.eliminate(words[:-1] ^ words[-1])
    offset = words[-1] ^ BITS.product(words[-1:, pivots], reduced)[0]
    free, fixed = code.info[pivots], np.delete(np.arange(len(code.info)), pivots)
    return offset, [(int(code.info[n]), tuple(free[reduced[:, n] == 1].tolist())) for n in fixed]
