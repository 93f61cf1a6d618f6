"""The X and the Z part of a correction together, by one classical decoder of the joint circuit."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from tnpolar.base import checks
from tnpolar.base.arrays import Floats, Ints, Seed, Symbols, chunks
from tnpolar.base.threads import BUILDING, run_parts
from tnpolar.channels.channel import Channel
from tnpolar.channels.evidence import Evidence
from tnpolar.channels.leaves import marginals
from tnpolar.codes.circuit import Circuit
from tnpolar.codes.code import Code
from tnpolar.decoding.confidence import Confidence
from tnpolar.decoding.decoder import USUALLY_TOGETHER
from tnpolar.decoding.stages import Stages
from tnpolar.program.arithmetic import Arithmetic
from tnpolar.quantum.choice import Choice, of_likeliest_class
from tnpolar.quantum.code import CSSCode, sides_of
from tnpolar.quantum.joint_circuit import QUBITS, X, Z, joint_circuit, qubit_order
from tnpolar.quantum.noise import Pauli, pauli_table

# The qubits whose factors fit the cache, and the most in all the paths of a list.
_CACHED, _LISTED = 2**17, 2**21
# An error is numbered 2x + z. An erased qubit has the row after those four.
_ERASED = 4


class QubitFactors:
    """The channel's tensor on each qubit, which depends on a guess of that qubit's error.

    If the true error differs from the guess g by the word w, it is g XOR w. So entry w of the
    tensor is the log-chance of that error. A table has the tensor for each guess as a row: five
    rows for all qubits, or five for each if their chances differ.
    """

    def __init__(self, circuit: Circuit, noise: Pauli) -> None:
        self.order = qubit_order(circuit)
        with np.errstate(divide="ignore"):
            logs = np.log(pauli_table(noise).reshape(4, -1).T)
        self._firsts = (_ERASED + 1) * self.order if len(logs) > 1 else None
        rows = np.zeros((len(logs), _ERASED + 1, 4), np.float32)
        rows[:, :_ERASED] = logs[:, np.arange(4)[:, None] ^ np.arange(4)]
        self._rows = rows.reshape(-1, 4)

    def of(self, x: Symbols, z: Symbols, erased: NDArray[Any] | None) -> Floats:
        """The log-factors (shot, tensor, word) for guesses (shot, qubit)."""
        guesses = 2 * x + z
        if erased is not None:
            guesses = np.where(erased, np.uint8(_ERASED), guesses)
        rows = guesses.take(self.order, axis=1)
        return np.asarray(self._rows.take(rows if self._firsts is None else rows + self._firsts, 0))


class JointChannel(Channel):
    """Pauli noise as a classical channel on the joint circuit. It receives its own log-factors."""

    legs = QUBITS.legs

    def __init__(self, circuit: Circuit, noise: Pauli) -> None:
        self._noise, self._factors = noise, QubitFactors(circuit, noise)

    def transmit(self, codewords: ArrayLike, rng: Seed) -> Floats:
        bits = checks.symbols(codewords, "the codeword", 2)
        x, z, erased = self._noise.sample((len(bits), bits.shape[1] // 2), rng)
        places = np.argsort(self._factors.order)
        return self._factors.of(x ^ bits[:, 2 * places + X], z ^ bits[:, 2 * places + Z], erased)

    def log_factors(self, received: ArrayLike) -> Floats:
        return np.asarray(received)

    def log_likelihoods(self, received: ArrayLike) -> Floats:
        return marginals(np.asarray(received), 2)


class JointDecoding:
    """Any error with the syndromes is taken as received, and what is decoded is taken off it."""

    def __init__(self, code: CSSCode, noise: Pauli, choice: Choice, threads: int) -> None:
        self._sides, self._choice, self._threads = sides_of(code), choice, threads
        circuit, halves = joint_circuit(code.circuit), list(enumerate(self._sides))
        joint = Code(circuit, np.concatenate([2 * side.code.info + half for half, side in halves]))
        data = np.concatenate([2 * side.data + half for half, side in halves])
        self._data = joint.info.searchsorted(data)
        self._halves = [np.flatnonzero(joint.info % 2 == half) for half in (X, Z)]
        self._factors = QubitFactors(code.circuit, noise)
        arithmetic = Arithmetic.of(circuit, choice.rule, "float", None)
        with BUILDING:
            self._stages = Stages(joint, Confidence(joint), arithmetic, QUBITS)
            # Compiled now, so that a code past a limit is refused at once.
            _ = self._stages.list(choice.size) if choice.size > 1 else self._stages.sc()

    def corrections(self, syndromes: list[Symbols], erased: Symbols | None) -> list[Symbols]:
        """The X part and the Z part, for rows of both syndromes."""
        pairs = zip(self._sides, syndromes, strict=True)
        x, z = (side.turned(side.word_with(each)) for side, each in pairs)
        messages = np.empty((len(x), sum(map(len, self._halves))), dtype=np.uint8)

        def decode(part: slice) -> None:
            factors = self._factors.of(x[part], z[part], None if erased is None else erased[part])
            self._decide(Evidence(factors, is_llr=False, leaves=QUBITS), messages[part])

        shots = min(_CACHED, _LISTED // self._choice.size) // x.shape[1]
        shots = max(1, min(shots, -(-len(x) // self._threads)))
        parts = list(chunks(len(x), 1, shots + -shots % USUALLY_TOGETHER))
        run_parts(decode, parts, self._threads)
        return [
            error ^ side.turned(side.code.encode(messages.take(own, axis=1)))
            for side, error, own in zip(self._sides, (x, z), self._halves, strict=True)
        ]

    def _decide(self, evidence: Evidence, messages: Symbols) -> None:
        size, _, classes = self._choice
        if size == 1:
            self._stages.decide(evidence, slice(0, len(messages)), messages)
            return
        shots: Ints = np.arange(len(messages))
        paths = self._stages.list(size).paths(evidence, shots, every=classes)
        if classes:
            messages[:] = of_likeliest_class(paths.payloads, paths.metrics, self._data)
        else:
            messages[:] = paths.payloads[:, 0]
