"""Networks of other libraries, as networks of ours that have the same shape."""

from __future__ import annotations

import math
import os
import sys
from collections.abc import Mapping
from typing import Any, TypeGuard

import numpy as np

from tnpolar.base.arrays import Floats, Ints
from tnpolar.base.files import FilePath, read_text
from tnpolar.base.lenient_json import parse_json
from tnpolar.base.limits import require_memory
from tnpolar.network.einsums import Einsum, einsum_from_json, einsum_of, parse_einsum
from tnpolar.network.network import TensorNetwork
from tnpolar.network.tensor import Index, Tensor


class _Filler(Tensor):
    """Random weights, which are drawn only when they are needed: a shape may be of any size."""

    __slots__ = ("seed",)

    def __init__(self, indices: tuple[Index, ...], shape: tuple[int, ...], seed: int) -> None:
        self.indices, self.shape, self.kind, self.seed = indices, shape, "tensor", seed

    def _logs(self, frames: slice | Ints) -> Floats:
        size = 8 * math.prod(self.shape)
        require_memory(size, f"a tensor of {len(self.shape)} indices", "only plan this network")
        return np.random.default_rng(self.seed).uniform(-2, 0, (1, *self.shape))


def as_network(source: Any, sizes: Any = None) -> TensorNetwork:
    """Any network, to plan or to draw. One from elsewhere keeps its shape, and gets random weights.

    `source` is a `TensorNetwork`; a quimb network; the name of a .json file of OMEinsum;
    (inputs, output, size_dict), as in cotengra; an einsum; or a pair of an einsum and its sizes.

    Args:
        source: The network, in any of those forms.
        sizes: An einsum's sizes: a shape for each tensor, a dict, or one number, which is 2 by
            default.

    Returns:
        The network.

    >>> tp.as_network("ab,bc->ac", {"a": 2, "b": 3, "c": 4}).to_equation()
    ('ab,bc->ac', [(2, 3), (3, 4)])
    """
    if sizes is not None and (is_file(source) or not isinstance(source, str)):
        raise ValueError("sizes are for an einsum; any other network has its own")
    if isinstance(source, TensorNetwork):
        return source
    inputs, output, known = _einsum(source, sizes)
    shapes = [tuple([known[name] for name in term]) for term in inputs]
    return TensorNetwork(list(map(_Filler, inputs, shapes, range(len(inputs)))), output)


def is_file(source: object) -> TypeGuard[FilePath]:
    is_name = isinstance(source, str) and source.lower().endswith(".json")
    return is_name or isinstance(source, os.PathLike)


def is_network(source: Any) -> bool:
    """Whether it is one network, and no list of them."""
    is_plain = isinstance(source, TensorNetwork | str | os.PathLike)
    return is_plain or _is_quimb(source) or _is_pair(source) or _is_triple(source)


def _is_quimb(source: object) -> bool:
    quimb = sys.modules.get("quimb.tensor")
    return quimb is not None and isinstance(source, quimb.TensorNetwork)


def _is_pair(source: Any) -> bool:
    if not isinstance(source, tuple | list) or len(source) != 2 or not isinstance(source[0], str):
        return False
    return isinstance(source[1], Mapping | tuple | list | int) and not is_network(source[1])


def _is_triple(source: Any) -> bool:
    return isinstance(source, tuple | list) and len(source) == 3 and isinstance(source[2], Mapping)


def _einsum(source: Any, sizes: Any) -> Einsum:
    if is_file(source):
        text = read_text(source)
        try:
            return einsum_from_json(parse_json(text))
        except (ValueError, TypeError, RecursionError) as error:
            raise ValueError(f"{source} is no network in OMEinsum's JSON: {error}") from None
    if isinstance(source, str):
        return parse_einsum(source, sizes)
    if _is_quimb(source):
        return einsum_of([each.inds for each in source], source.outer_inds(), source.ind_sizes())
    if _is_pair(source):
        return parse_einsum(*source)
    if _is_triple(source):
        return einsum_of(*source)
    raise TypeError(
        "network must be a TensorNetwork, a quimb network, an einsum or a .json file, not "
        f"{type(source).__name__}; make one with decoder_network"
    )
