"""The network of a whole code, whose contraction is bitwise maximum a posteriori (MAP) decoding.

SC's network treats all later inputs as uniform, frozen or not, and so most of its gates cancel.
Here every frozen input is fixed. Little cancels, and the width grows with the length.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from tnpolar.base import checks
from tnpolar.base.arrays import Floats, Ints
from tnpolar.base.collector import collector_paused
from tnpolar.base.limits import MEMORY_LIMIT, OverMemoryError, format_bytes
from tnpolar.base.logs import log_normalize, log_sum
from tnpolar.base.signatures import hides_private_arguments
from tnpolar.channels.evidence import Evidence, SoftArguments
from tnpolar.codes.code import Code
from tnpolar.network.build import require_room
from tnpolar.network.contraction import BYTES_PER_ENTRY, shares
from tnpolar.network.network import HasPath, TensorNetwork, outline_of, path_of
from tnpolar.network.order import backward_merges, default_path
from tnpolar.network.paths import Outline, Path, PathBuilder, cost_and_size, merges
from tnpolar.network.simplify import simplify
from tnpolar.network.tensor import ChannelTensor, FactorTensor
from tnpolar.network.whole_code import code_tensors
from tnpolar.planning.bottom_up import bottom_up

# A search for a better path is worth its time only if the first one's largest tensor is in between.
_SMALL_TENSOR, _HOPELESS_TENSOR = 2**10, 2**48
# The rest of a path that has got this wide would take minutes to follow.
_GIVEN_UP = 320


class _Contraction(NamedTuple):
    network: TensorNetwork
    path: Path


@hides_private_arguments("code_network")
@dataclass(frozen=True, eq=False, repr=False)
class CodeNetwork(TensorNetwork):
    """The tensor network of a whole code, for bitwise MAP decoding. `code_network` makes it.

    Attributes:
        tensors: The tensors.
        output: The open indices, of which there are none.
        rewrites: What `simplify` did to get here.
        log_scale: The natural log of a factor on the whole value; one, or one for each frame.

    >>> repetition = tp.Code(tp.polar(2), info=[1])
    >>> tp.code_network(repetition, [1.0, -1.0]).marginals().tolist()
    [[0.5, 0.5], [0.5, 0.5]]
    """

    _sent: Ints = field(kw_only=True)

    def marginals(self, schedule: HasPath | None = None) -> Floats:
        """The probabilities of each sent output's symbols, given all that was received.

        That takes about three contractions, whatever the length. Evidence that no codeword fits
        gives the uniform distribution.

        Args:
            schedule: The order of contraction; by default the network is simplified and planned.

        Returns:
            Probabilities (..., length, q). Their `argmax` is the bitwise MAP decision.
        """
        network, path = self._planned(schedule, keeps_steps=True)
        tensors = network.tensors
        leaves = {n: each for n, each in enumerate(tensors) if isinstance(each, ChannelTensor)}
        if not {wire for each in leaves.values() for wire in _wires(each)} >= set(self._sent):
            raise ValueError(
                "a rule has merged a channel tensor into another, and marginals need each one; "
                "simplify with tp.RULES alone"
            )
        frames = math.prod(self._batch_shape)
        found = shares(tensors, outline_of(network), path, frames, list(leaves))
        by_wire = {}
        for tensor, logs in zip(leaves.values(), found, strict=True):
            for axis, wire in enumerate(_wires(tensor), 1):
                terms = math.prod(tensor.shape) // logs.shape[axis]
                own = logs.swapaxes(1, axis).reshape(frames, logs.shape[axis], terms)
                by_wire[wire] = log_normalize(log_sum(own))
        logs = np.stack([by_wire[wire] for wire in self._sent.tolist()], axis=1)
        with np.errstate(under="ignore"):
            return np.exp(logs).reshape(*self._batch_shape, *logs.shape[1:])

    def _contracted(self, schedule: HasPath | None, *, relative: bool) -> Floats:
        planned = self._planned(schedule, keeps_steps=False)
        return TensorNetwork._contracted(planned.network, planned, relative=relative)  # noqa: SLF001

    def _planned(self, schedule: HasPath | None, *, keeps_steps: bool) -> _Contraction:
        """One that is too wide is refused. A reverse pass `keeps_steps`, as floats of 8 bytes."""
        planned = self._usual if schedule is None else _Contraction(self, path_of(schedule))
        sizes = [step.size for step in merges(outline_of(planned.network), planned.path)]
        needed = BYTES_PER_ENTRY * max(sizes) + 8 * sum(sizes) * keeps_steps
        if needed > MEMORY_LIMIT:
            raise _too_wide(f"{math.log2(max(sizes)):.0f}")
        return planned

    @cached_property
    def _usual(self) -> _Contraction:
        network = simplify(self)
        return _Contraction(network, _good_path(outline_of(network)))


def _good_path(shape: Outline) -> Path:
    builder = PathBuilder(shape)
    if any(step.size >= 2**_GIVEN_UP for step in backward_merges(builder)):
        raise _too_wide(f"at least {_GIVEN_UP}")
    first = builder.finish()
    if not _SMALL_TENSOR < cost_and_size(shape, first)[1] < _HOPELESS_TENSOR:
        return first
    return min([default_path(shape), bottom_up(shape)], key=lambda path: cost_and_size(shape, path))


def _too_wide(width: str) -> OverMemoryError:
    return OverMemoryError(
        f"the code's network is too wide to contract: its width is {width} in this schedule, so "
        f"its tensors pass the memory limit of {format_bytes(MEMORY_LIMIT)}; "
        "try a planner on the simplified network, or estimate with a list's decode_soft"
    )


def _wires(tensor: ChannelTensor) -> tuple[int, ...]:
    return tensor.wires if isinstance(tensor, FactorTensor) else (tensor.wire,)


@collector_paused()
def code_network(
    code: Code,
    llr: ArrayLike | None = None,
    *,
    log_likelihoods: ArrayLike | None = None,
    log_transitions: ArrayLike | None = None,
    log_factors: ArrayLike | None = None,
) -> CodeNetwork:
    """Build the tensor network of a whole code, for bitwise MAP decoding.

    Its value is the sum of the likelihoods of all codewords.

    Frozen inputs are known, and the others are uniform. A CRC, dynamic frozen inputs and a
    convolution become CNOTs before the circuit. The soft values are those that a decoder takes,
    and their scale is as in `decoder_network`. Without any, the network serves to plan or to draw.

    Args:
        code: The code.
        llr: log P(0) / P(1) of each sent bit, of shape (..., length).
        log_likelihoods: Instead of `llr`: (..., length, q).
        log_transitions: Instead of `llr`, from a channel with memory.
        log_factors: Instead of `llr`, for symbols that carry several outputs.

    Returns:
        The network. One that is too wide is refused when it is contracted.

    >>> network = tp.code_network(tp.Code(tp.polar(4), info=[1, 2, 3]), [2.0, 2.0, 2.0, -0.5])
    >>> network.marginals()[:, 1].round(2).tolist()
    [0.15, 0.15, 0.15, 0.39]
    """
    checks.instance(code, "code", Code, "for a circuit, use decoder_network")
    require_room(code.circuit.gate_count)
    q, soft = code.circuit.q, SoftArguments(llr, log_likelihoods, log_transitions, log_factors)
    if all(each is None for each in soft):
        soft = SoftArguments(log_likelihoods=np.zeros((code.length, q)))
    evidence = Evidence.of(soft, code, q)
    circuit, tensors = code_tensors(code, evidence)
    batch = evidence.batch_shape
    scale = evidence.log_scales().reshape(batch)
    return CodeNetwork(
        tensors, log_scale=scale, _batch_shape=batch, _circuit=circuit, _sent=code.sent
    )
