"""Networks of other libraries, as networks of ours: with their data, or else their shape."""

from __future__ import annotations

import math
import os
import sys
from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import Any, TypeGuard

import numpy as np

from tnpolar.base import checks
from tnpolar.base.arrays import Floats, Ints
from tnpolar.base.files import FilePath, read_text
from tnpolar.base.lenient_json import parse_json
from tnpolar.base.limits import MEMORY_LIMIT, require_memory
from tnpolar.network.einsums import Einsum, einsum_from_json, einsum_of, has_sizes, parse_einsum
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
    """Convert a network from another library or a file, so that you can plan, draw or contract it.

    `source` is a `TensorNetwork`; a quimb network; the name of a .json file of OMEinsum or
    cotengra; (inputs, output, size_dict), or what cotengra's `rand_equation` returns; an einsum; or
    a pair of an einsum and its sizes.

    Arrays of weights are kept. A network that has only a shape, or has negative or complex entries,
    gets random weights, and asking for its value gives a warning.

    Args:
        source: The network, in any of those forms.
        sizes: For an einsum, or a file with no sizes: an array or a shape for each tensor, a dict,
            or one number, which is 2 by default.

    Returns:
        The network.

    >>> tp.as_network("ab,bc->ac", {"a": 2, "b": 3, "c": 4}).to_equation()
    ('ab,bc->ac', [(2, 3), (3, 4)])
    >>> tp.as_network("ab,b->a", [np.eye(2), np.array([1, 3])]).posterior().round(2).tolist()
    [0.25, 0.75]
    """
    if sizes is not None and not isinstance(source, str | os.PathLike):
        raise ValueError("sizes are for an einsum or a file; any other network has its own")
    if isinstance(source, TensorNetwork):
        return source
    if _is_pair(source):
        source, sizes = source
    sizes = list(sizes) if isinstance(sizes, Iterator) else sizes
    einsum = _einsum(source, sizes)
    arrays = [each.data for each in source] if _is_quimb(source) else sizes
    if why_random := _why_no_weights(arrays):
        terms = [tuple(dict.fromkeys(term)) for term in einsum.inputs]
        shapes = [tuple([einsum.sizes[name] for name in term]) for term in terms]
        fillers = list(map(_Filler, terms, shapes, range(len(terms))))
        return TensorNetwork(fillers, einsum.output, _why_random=why_random)
    scale = float(source.exponent) * math.log(10) if _is_quimb(source) else 0.0
    return TensorNetwork(list(map(_tensor, arrays, einsum.inputs)), einsum.output, log_scale=scale)


def takes_sizes(source: Any) -> bool:
    """Whether it is an einsum, or a file that has no sizes of its own."""
    if not is_file(source):
        return isinstance(source, str)
    with suppress(ValueError, RecursionError):
        return not has_sizes(parse_json(read_text(source)))
    return False


def _why_no_weights(arrays: Any) -> str:
    """Empty if these are arrays of weights, which a network can hold."""
    if not isinstance(arrays, list | tuple) or not all(hasattr(a, "__array__") for a in arrays):
        return "only its shape was given"
    if 8 * sum(math.prod(each.shape) for each in arrays) > MEMORY_LIMIT:
        return "its own arrays are over the memory limit"
    for array in arrays:
        try:
            weights = _as_real(array)
        except (TypeError, ValueError):
            return "its own arrays do not hold real numbers"
        if not ((weights >= 0) & (weights < np.inf)).all():
            return "its own arrays have entries that are negative or not finite"
    return ""


def _as_real(array: Any) -> Floats:
    is_real = isinstance(array, np.ndarray) and array.dtype.kind == "c" and not array.imag.any()
    return checks.numeric(array.real if is_real else array, "an array")


def _tensor(array: Any, term: tuple[Index, ...]) -> Tensor:
    """Of an index that repeats, only the diagonal counts."""
    names = list(dict.fromkeys(term))
    weights: Any = _as_real(array)
    if len(names) < len(term):
        weights = np.einsum(weights, list(map(names.index, term)), list(range(len(names))))
    return Tensor(weights, names)


def is_file(source: object) -> TypeGuard[FilePath]:
    is_name = isinstance(source, str) and source.lower().endswith(".json")
    return is_name or isinstance(source, os.PathLike)


def is_network(source: Any) -> bool:
    """Whether it is one network, and no list of them."""
    is_plain = isinstance(source, TensorNetwork | str | os.PathLike)
    return is_plain or _is_quimb(source) or _is_pair(source) or _is_cotengras(source)


def _is_quimb(source: object) -> bool:
    quimb = sys.modules.get("quimb.tensor")
    return quimb is not None and isinstance(source, quimb.TensorNetwork)


def _is_pair(source: Any) -> bool:
    if not isinstance(source, tuple | list) or len(source) != 2 or not isinstance(source[0], str):
        return False
    return isinstance(source[1], Mapping | tuple | list | int) and not is_network(source[1])


def _is_cotengras(source: Any) -> bool:
    """(inputs, output, size_dict), perhaps with the shapes before the last."""
    is_listed = isinstance(source, tuple | list) and len(source) in (3, 4)
    return is_listed and isinstance(source[-1], Mapping)


def _einsum(source: Any, sizes: Any) -> Einsum:
    if is_file(source):
        text = read_text(source)
        try:
            return einsum_from_json(parse_json(text), sizes)
        except (ValueError, TypeError, RecursionError) as error:
            raise ValueError(
                f"{source} is no network in the JSON of OMEinsum or cotengra: {error}"
            ) from None
    if isinstance(source, str):
        return parse_einsum(source, sizes)
    if _is_quimb(source):
        return einsum_of([each.inds for each in source], source.outer_inds(), source.ind_sizes())
    if _is_cotengras(source):
        return einsum_of(source[0], source[1], source[-1])
    raise TypeError(
        "network must be a TensorNetwork, a quimb network, an einsum or a .json file, not "
        f"{type(source).__name__}; make one with decoder_network"
    )
