"""A network's shape as other libraries exchange it: an einsum, and the JSON of OMEinsum."""

import json
import string
import sys
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from tnpolar.base import checks
from tnpolar.base.files import FilePath, write_text
from tnpolar.network.paths import Outline
from tnpolar.network.tensor import Index

FORMAT, VERSION = "tnpolar-network", 1
_USUAL_SIZE = 2
_MAX_SIZE = 2**62
_UNFIT_CHARACTERS = (
    *((0x1680, 0x1680), (0x2000, 0x206F), (0x3000, 0x3000)),
    *((0xD800, 0xDFFF), (0xFEFF, 0xFEFF), (0xFFFD, 0xFFFF)),
)


class Einsum(NamedTuple):
    """An index may be twice on a tensor, as in a trace."""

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
    for name, count in Counter(output).items():
        if name not in names or count > 1:
            raise ValueError(f"the output index {name!r} must be on a tensor, and be listed once")
    checked = {n: checks.integer(sizes[n], f"the size of {n!r}", 1, _MAX_SIZE) for n in names}
    return Einsum(list(map(tuple, inputs)), tuple(output), checked)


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


def symbol_of(number: int) -> str:
    """An index's character: a to z, A to Z, and then from U+00C0 on, as in opt_einsum.

    It leaves out those that text cannot keep: spaces, surrogates and the byte-order mark.
    """
    if number < len(string.ascii_letters):
        return string.ascii_letters[number]
    point = number - len(string.ascii_letters) + 0xC0
    for first, last in _UNFIT_CHARACTERS:
        if point >= first:
            point += last - first + 1
    if point > sys.maxunicode:
        raise ValueError("the network has more indices than Unicode has characters; use to_einsum")
    return chr(point)


def as_equation(shape: Outline) -> tuple[str, list[tuple[int, ...]]]:
    terms = ["".join(map(symbol_of, legs)) for legs in (*shape.inputs, shape.output)]
    shapes = [tuple(shape.sizes[leg] for leg in legs) for legs in shape.inputs]
    return f"{','.join(terms[:-1])}->{terms[-1]}", shapes or [()]


def save_einsum(path: FilePath, shape: Outline) -> None:
    """Its indices count from 1, as Julia does."""
    *inputs, output = ([leg + 1 for leg in legs] for legs in (*shape.inputs, shape.output))
    sizes = {str(leg): size for leg, size in enumerate(shape.sizes, 1)}
    document = {"einsum": {"ixs": inputs, "iy": output}, "size": sizes}
    write_text(path, json.dumps({"format": FORMAT, "version": VERSION, **document}) + "\n")


def is_einsum_document(document: Any) -> bool:
    return isinstance(document, dict) and bool({"einsum", "inputs"} & document.keys())


def einsum_from_json(document: Any, sizes: Any = None) -> Einsum:
    """OMEinsum's benchmarks, the files of its `writejson`, and cotengra's.

    `sizes` are for a file that has none. Indices are compared as text, as JSON's keys are.
    """
    einsum = document.get("einsum") if isinstance(document, dict) else None
    if isinstance(einsum, dict) and {"ixs", "iy"} <= einsum.keys():
        terms = [*checks.instance(einsum["ixs"], "ixs", list), einsum["iy"]]
        if "size" not in document and sizes is None:
            raise ValueError('it needs the keys "einsum" and "size"; or give the sizes yourself')
    elif isinstance(document, dict) and {"inputs", "output"} <= document.keys():
        terms = [*checks.instance(document["inputs"], "inputs", list), document["output"]]
        terms = [list(term) if isinstance(term, str) else term for term in terms]
    else:
        raise ValueError(
            'it needs the keys {"einsum": {"ixs": ..., "iy": ...}, "size": ...}, or "inputs" and '
            '"output"'
        )
    if (
        document.get("format") == FORMAT
        and checks.whole(document.get("version"), "version", 1) > VERSION
    ):
        raise ValueError(f"it has format version {document['version']}; upgrade tnpolar")
    if not all(isinstance(term, list) for term in terms):
        raise ValueError("the output and each of the inputs must be a list of indices")
    *inputs, output = (list(map(_index_name, term)) for term in terms)
    if (key := _size_key(document)) is not None:
        if sizes is not None:
            raise ValueError("it has its own sizes, so leave yours out")
        own = checks.instance(document[key], key, dict)
        sizes = {name: checks.whole(own[name], f"the size of {name!r}", 1) for name in own}
    elif isinstance(sizes, Mapping):
        sizes = {_index_name(name): size for name, size in sizes.items()}
    return einsum_of(inputs, output, sizes)


def has_sizes(document: Any) -> bool:
    return _size_key(document) is not None


def _size_key(document: Any) -> str | None:
    keys = ("size", "size_dict", "sizes")
    return next((key for key in keys if isinstance(document, dict) and key in document), None)


def _index_name(name: object) -> str:
    return name if isinstance(name, str) else str(checks.whole(name, "an index", -_MAX_SIZE))
