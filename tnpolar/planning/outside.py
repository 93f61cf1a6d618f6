"""Schedules from outside: a user's optimizer, a path in either form, or a cotengra tree."""

import inspect
import random
import sys
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from copy import deepcopy
from functools import partial
from typing import Any, TypeVar

import opt_einsum

from tnpolar.network.einsums import symbol_of
from tnpolar.network.paths import Outline, Path, checked_path, outline

_T = TypeVar("_T")


def labelled(shape: Outline) -> tuple[list[tuple[str, ...]], tuple[str, ...], dict[str, int]]:
    """(inputs, output, size_dict), with one character for each index."""
    sizes = {symbol_of(leg): size for leg, size in enumerate(shape.sizes)}
    inputs = [tuple(map(symbol_of, legs)) for legs in shape.inputs]
    return inputs, tuple(map(symbol_of, shape.output)), sizes


def is_tree(value: object) -> bool:
    cotengra = sys.modules.get("cotengra")
    return cotengra is not None and isinstance(value, cotengra.ContractionTree)


def given_path(shape: Outline, given: Any) -> Path:
    """From a linear path, an SSA path or a tree."""
    if not is_tree(given):
        return checked_path(given, len(shape.inputs))
    terms = [list(dict.fromkeys(term)) for term in given.inputs]
    theirs = outline(terms, [[given.size_dict[n] for n in term] for term in terms], given.output)
    if len(terms) != len(shape.inputs) or _indices(theirs) != _indices(shape):
        raise ValueError(
            f"the tree is for another network than this one of {len(shape.inputs)} tensors, or has "
            "them in another order; make it from network.to_equation()"
        )
    if given.sliced_inds:
        raise ValueError("the tree is sliced, and a schedule is not; pass tree.unslice_all()")
    if not given.is_complete():
        raise ValueError(f"the tree has only {len(given.children)} of its {len(terms) - 1} steps")
    return checked_path(given.get_ssa_path(), len(terms))


def _indices(shape: Outline) -> Counter[tuple[int, ...]]:
    """Each index as its size and its tensors, which is the same under any names."""
    found = [[size] for size in shape.sizes]
    for number, legs in enumerate([*shape.inputs, shape.output]):
        for leg in legs:
            found[leg].append(number)
    return Counter(map(tuple, found))


def call_optimizer(shape: Outline, optimizer: Callable[..., Any]) -> Path:
    """Each library's optimizers get the network in that library's own form."""
    plain = getattr(optimizer, "func", optimizer)
    homes = [
        str(getattr(each, "__module__", "")).partition(".")[0]
        for each in (plain, *type(plain).__mro__)
    ]
    inputs, output, sizes = labelled(shape)
    if homes[0] == "opt_einsum":  # Sets of numbers keep their order from run to run.
        steps = optimizer(
            list(map(set, shape.inputs)), set(shape.output), dict(enumerate(shape.sizes))
        )
    elif "opt_einsum" in homes and "cotengra" not in homes:
        memory_limit = [None] * (len(inspect.signature(optimizer).parameters) > 3)
        steps = optimizer(list(map(set, inputs)), set(output), sizes, *memory_limit)
    else:
        steps = optimizer(inputs, output, sizes)
    return given_path(shape, steps)


def call_afresh(shape: Outline, optimizer: Callable[..., Any], seed: int) -> Path:
    """The libraries' optimizers remember their best path, and give it for the next network too."""
    owner = getattr(optimizer, "func", optimizer)
    if isinstance(getattr(owner, "__self__", owner), opt_einsum.paths.PathOptimizer):
        optimizer = fresh_copy(optimizer)
    with suppress(TypeError, ValueError):  # Not every callable has a signature.
        is_bound = "seed" in getattr(optimizer, "keywords", ())
        if "seed" in inspect.signature(optimizer).parameters and not is_bound:
            optimizer = partial(optimizer, seed=seed)
    with own_randomness(seed):
        return call_optimizer(shape, optimizer)


def fresh_copy(planner: _T) -> _T:
    """A planner that holds what cannot be copied, such as a pool of workers, is used as it is."""
    if not callable(planner):
        return planner
    try:
        return deepcopy(planner, {id(random): random})
    except (TypeError, RuntimeError, NotImplementedError):
        return planner


@contextmanager
def own_randomness(seed: int) -> Iterator[None]:
    """Both libraries draw from, and reseed, the `random` module, whose state is the caller's."""
    state = random.getstate()
    random.seed(seed)
    try:
        yield
    finally:
        random.setstate(state)
