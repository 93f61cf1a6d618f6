"""A network as plain arrays, for opt_einsum and quimb, with its scale and its open indices."""

import math
import warnings
from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np

from tnpolar.base.arrays import Floats
from tnpolar.base.logs import LOG_RANGE
from tnpolar.network.paths import Outline
from tnpolar.network.tensor import Index, Tensor

# A scale up to this goes into the arrays, and leaves the rest of a float's range to their product.
_LARGEST_SCALE = 500.0


def as_einsum(tensors: Sequence[Tensor], shape: Outline, log_scale: float) -> list[Any]:
    if abs(log_scale) > _LARGEST_SCALE:
        warnings.warn(
            f"the arrays leave out the factor exp({log_scale:.6g}), which is too far from 1; add "
            "network.log_scale to the log of their value, and pass scaled=False",
            stacklevel=3,
        )
        log_scale = 0.0
    pairs = zip(_arrays(tensors, log_scale), shape.inputs or [()], strict=True)
    return [*(part for array, legs in pairs for part in (array, list(legs))), list(shape.output)]


def as_quimb(tensors: Sequence[Tensor], output: Sequence[Index], log_scale: float) -> Any:
    """quimb leaves just those indices open that are on one tensor.

    So a closed index on one tensor is summed here. An open one on several tensors gets a new name
    on each, and a copy tensor joins those names to its own.
    """
    try:
        from quimb import tensor as qtn
    except ImportError:
        raise ImportError("to_quimb needs quimb: pip install 'tnpolar[quimb]'") from None
    exponent = log_scale if abs(log_scale) > _LARGEST_SCALE else 0.0
    arrays = _arrays(tensors, log_scale - exponent)
    holders = Counter(index for tensor in tensors for index in tensor.indices)
    names = _Names([*output, *holders])
    copies: dict[Index, list[str]] = {index: [] for index in output if holders[index] > 1}
    made = [] if tensors else [qtn.Tensor(arrays[0])]
    for tensor, array in zip(tensors, arrays, strict=False):
        summed, kept = [], []
        for axis, index in enumerate(tensor.indices):
            if index in copies:
                copies[index].append(names.fresh(index))
                kept.append(copies[index][-1])
            elif holders[index] > 1 or index in output:
                kept.append(names.of[index])
            else:
                summed.append(axis)
        made.append(qtn.Tensor(array.sum(axis=tuple(summed)), kept, [tensor.kind]))
    sizes = {i: size for each in tensors for i, size in zip(each.indices, each.shape, strict=True)}
    for index, (chain, *others) in copies.items():
        for number, other in enumerate(others, 1):
            joined = names.of[index] if number == len(others) else names.fresh(index)
            made.append(qtn.COPY_tensor(sizes[index], [chain, other, joined], ["copy"]))
            chain = joined
    network = qtn.TensorNetwork(made)
    network.exponent = exponent / math.log(10)
    return network


class _Names:
    """A different string for each index, even for both of 1 and "1"."""

    def __init__(self, indices: Sequence[Index]) -> None:
        self._taken: set[str] = set()
        self.of = {index: self.fresh(index) for index in dict.fromkeys(indices)}

    def fresh(self, index: Index) -> str:
        name = str(index)
        while name in self._taken:
            name += "'"
        self._taken.add(name)
        return name


def _arrays(tensors: Sequence[Tensor], log_scale: float) -> list[Floats]:
    """The scale is shared evenly between them. A network with no tensors is one number."""
    logs = [tensor.log_data for tensor in tensors] or [np.zeros(())]
    logs = [each + log_scale / len(logs) for each in logs]
    if any((abs(each[each > -np.inf]) > LOG_RANGE).any() for each in logs):
        warnings.warn(
            "some weights are too far from 1 for a float, so the arrays lose them; the network's "
            "own log_value() and posterior() keep them",
            stacklevel=4,
        )
    with np.errstate(under="ignore", over="ignore"):
        return [np.asarray(np.exp(each)) for each in logs]
