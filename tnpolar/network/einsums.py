"""A network's shape as other libraries exchange it: an einsum, and the JSON of OMEinsum."""

import json
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import opt_einsum

from tnpolar.base import checks
from tnpolar.base.files import FilePath, write_text
from tnpolar.network.paths import Outline
from tnpolar.network.tensor import Index

FORMAT, VERSION = "tnpolar-network", 1
_USUAL_SIZE = 2
_MAX_SIZE = 2**62


class Einsum(NamedTuple):
    """An index that is twice on a tensor, as in a trace, stands there once."""

    inputs: list[tuple[Index, ...]]
    output: tuple[Index, ...]
    sizes: dict[Index, int]


def einsum_of(inputs: Sequence[Sequence[Index]], output: Sequence[Index], sizes: Any) -> Einsum:
    """`sizes` is one number, a dict, or a shape or an array for each tensor."""
    names = dict.fromkeys(name for term in inputs for name in term)
    if sizes is None or np.isscalar(sizes):
        sizes = dict.fromkeys(names, _USUAL_SIZE if sizes is None else sizes)
    elif not isinstance(sizes, Mapping):
        sizes = _sizes_from_shapes(inputs, checks.instances(sizes, "sizes", object))
    if missing := [name for name in names if name not in sizes]:
        raise ValueError(f"the index {missing[0]!r} has no size")
    for name in output:
        if name not in names or list(output).count(name) > 1:
            raise ValueError(f"the output index {name!r} must be on a tensor, and be listed once")
    checked = {n: checks.integer(sizes[n], f"the size of {n!r}", 1, _MAX_SIZE) for n in names}
    return Einsum([tuple(dict.fromkeys(term)) for term in inputs], tuple(output), checked)


def _sizes_from_shapes(
    inputs: Sequence[Sequence[Index]], shapes: Sequence[Any]
) -> dict[Index, Any]:
    if len(shapes) != len(inputs):
        raise ValueError(
            f"the einsum has {len(inputs)} tensors, but {len(shapes)} shapes are given"
        )
    sizes: dict[Index, Any] = {}
    for number, (term, given) in enumerate(zip(inputs, shapes, strict=True)):
        shape = checks.instances(getattr(given, "shape", given), "each shape", object)
        if len(shape) != len(term):
            raise ValueError(f"tensor {number} has {len(term)} indices, but the shape {shape}")
        for name, size in zip(term, shape, strict=True):
            if sizes.setdefault(name, size) != size:
                raise ValueError(f"the index {name!r} has both the sizes {sizes[name]} and {size}")
    return sizes


def parse_einsum(text: str, sizes: Any) -> Einsum:
    """With no arrow, the output has the indices that occur once, in order, as in NumPy."""
    left, arrow, right = text.replace(" ", "").strip("\n\t").partition("->")
    odd = [c for c in left.replace(",", "") + right if c.isascii() and not c.isalpha()]
    if odd or not left + arrow:
        cause = f"it has {odd[0]!r}" if odd else "it is empty"
        raise ValueError(
            f"{text[:40]!r} is no einsum such as 'ab,bc->ac': {cause}; give each index a letter"
        )
    once = sorted(name for name, count in Counter(left.replace(",", "")).items() if count == 1)
    return einsum_of(left.split(","), right if arrow else once, sizes)


def as_equation(shape: Outline) -> tuple[str, list[tuple[int, ...]]]:
    terms = ["".join(map(opt_einsum.get_symbol, legs)) for legs in (*shape.inputs, shape.output)]
    shapes = [tuple(shape.sizes[leg] for leg in legs) for legs in shape.inputs]
    return f"{','.join(terms[:-1])}->{terms[-1]}", shapes or [()]


def save_einsum(path: FilePath, shape: Outline) -> None:
    """Its indices count from 1, as Julia does."""
    *inputs, output = ([leg + 1 for leg in legs] for legs in (*shape.inputs, shape.output))
    sizes = {str(leg): size for leg, size in enumerate(shape.sizes, 1)}
    document = {"einsum": {"ixs": inputs, "iy": output}, "size": sizes}
    write_text(path, json.dumps({"format": FORMAT, "version": VERSION, **document}) + "\n")


def einsum_from_json(document: Any) -> Einsum:
    """The keys of `size` are text, whether the indices are numbers or text."""
    einsum = document.get("einsum") if isinstance(document, dict) else None
    if not isinstance(einsum, dict) or not {"ixs", "iy"} <= einsum.keys() or "size" not in document:
        raise ValueError('it needs the keys {"einsum": {"ixs": ..., "iy": ...}, "size": ...}')
    if (
        document.get("format") == FORMAT
        and checks.whole(document.get("version"), "version", 1) > VERSION
    ):
        raise ValueError(f"it has format version {document['version']}; upgrade tnpolar")
    terms = [*checks.instance(einsum["ixs"], "ixs", list), einsum["iy"]]
    if not all(isinstance(term, list) for term in terms):
        raise ValueError("iy and each of ixs must be a list of indices")
    *inputs, output = (
        [
            name if isinstance(name, str) else str(checks.whole(name, "an index", -_MAX_SIZE))
            for name in term
        ]
        for term in terms
    )
    sizes = checks.instance(document["size"], "size", dict)
    return einsum_of(
        inputs, output, {n: checks.whole(sizes[n], f"the size of {n!r}", 1) for n in sizes}
    )
