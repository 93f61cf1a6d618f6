"""The planners of opt_einsum and cotengra. They see the network's outline and nothing else."""

import inspect
import random
import time
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from copy import deepcopy
from functools import partial
from typing import Any, NamedTuple, TypeVar

import opt_einsum

from tnpolar.network.order import greedy_path
from tnpolar.network.paths import Outline, Path, as_pairs, from_linear
from tnpolar.planning.cone_order import refined

MAX_DP_TENSORS = 26
# With outer products the search weighs 3^n splits, which takes seconds at this many tensors.
MAX_EXACT_TENSORS = 14
_T = TypeVar("_T")
_TRIALS = 32
_ENDLESS = 10**4
_SUBTREES_AT_ONCE = 10
# Most of cotengra's own range is so random that it gives trees of width 100 and more here.
_GREEDY_SPACE = {
    "random_strength": {"type": "FLOAT_EXP", "min": 0.001, "max": 0.05},
    "temperature": {"type": "FLOAT_EXP", "min": 0.001, "max": 0.3},
    "costmod": {"type": "FLOAT", "min": 0.7, "max": 1.3},
}


class Search(NamedTuple):
    seed: int
    seconds: float | None


class TooLargeError(ValueError):
    """The network is past a planner's stated limit."""


def labelled(shape: Outline) -> tuple[list[tuple[str, ...]], tuple[str, ...], dict[str, int]]:
    """(inputs, output, size_dict), with one character for each index."""
    symbol = opt_einsum.get_symbol
    sizes = {symbol(leg): size for leg, size in enumerate(shape.sizes)}
    inputs = [tuple(map(symbol, legs)) for legs in shape.inputs]
    return inputs, tuple(map(symbol, shape.output)), sizes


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
    return from_linear(steps, len(inputs))


def call_afresh(shape: Outline, optimizer: Callable[..., Any], seed: int) -> Path:
    """The libraries' optimizers remember their best path, and give it for the next network too."""
    owner = getattr(optimizer, "func", optimizer)
    if isinstance(getattr(owner, "__self__", owner), opt_einsum.paths.PathOptimizer):
        optimizer = fresh_copy(optimizer)
    with _own_randomness(seed):
        return call_optimizer(shape, optimizer)


def fresh_copy(planner: _T) -> _T:
    """A planner that holds what cannot be copied, such as a pool of workers, is used as it is."""
    try:
        return deepcopy(planner, {id(random): random})
    except (TypeError, RuntimeError, NotImplementedError):
        return planner


def _random_greedy(shape: Outline, search: Search) -> Path:
    trials = _TRIALS if search.seconds is None else _ENDLESS
    with _own_randomness(search.seed):  # It seeds each trial with the trial's number.
        return call_optimizer(
            shape, opt_einsum.RandomGreedy(max_repeats=trials, max_time=search.seconds)
        )


def _exact(shape: Outline, search: Search) -> Path:
    if len(shape.inputs) > MAX_DP_TENSORS:
        raise TooLargeError(
            f"the exact search takes at most {MAX_DP_TENSORS} tensors, not {len(shape.inputs)}; "
            "use 'bottom-up' or 'cotengra:hyper'"
        )
    if len(shape.inputs) <= MAX_EXACT_TENSORS:
        return call_optimizer(shape, opt_einsum.DynamicProgramming(search_outer=True))
    return refined(shape, call_optimizer(shape, opt_einsum.DynamicProgramming()))


def _cotengra_greedy(shape: Outline, search: Search) -> Path:
    import cotengra

    steps = cotengra.GreedyOptimizer().ssa_path(*labelled(shape))
    return tuple(as_pairs(steps, len(shape.inputs)))


def _cotengra_hyper(shape: Outline, search: Search) -> Path:
    import cotengra

    seconds, began = search.seconds, time.monotonic()
    with _own_randomness(search.seed), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # It asks for optional partitioners and samplers.
        # An optimizer remembers its best tree, so one that is reused answers for the wrong network.
        # By default it refines every trial, and on these networks runs out of time in a poor one.
        optimizer = cotengra.HyperOptimizer(
            methods=["greedy"],
            minimize="flops",
            max_repeats=_TRIALS if seconds is None else _ENDLESS,
            max_time=None if seconds is None else seconds / 2,
            space={"greedy": _GREEDY_SPACE},
            optlib="random",
            parallel=False,
            reconf_opts=None,
        )
        tree = optimizer.search(*labelled(shape))
        outer = cotengra.OptimalOptimizer(minimize="flops", search_outer=True)
        refine = partial(
            tree.subtree_reconfigure_, minimize="flops", optimize=outer, subtree_size=6
        )
        if seconds is None:
            refine(seed=search.seed)
        while seconds is not None and time.monotonic() < began + seconds:
            refine(select="random", maxiter=_SUBTREES_AT_ONCE, seed=random.getrandbits(32))
    return tuple(as_pairs(tree.get_ssa_path(), len(shape.inputs)))


@contextmanager
def _own_randomness(seed: int) -> Iterator[None]:
    """Both libraries draw from, and reseed, the `random` module, whose state is the caller's."""
    state = random.getstate()
    random.seed(seed)
    try:
        yield
    finally:
        random.setstate(state)


OUTSIDE_PLANNERS: dict[str, Callable[[Outline, Search], Path]] = {
    "opt_einsum:greedy": lambda shape, search: greedy_path(shape),
    "opt_einsum:random-greedy": _random_greedy,
    "opt_einsum:dp": _exact,
    "cotengra:greedy": _cotengra_greedy,
    "cotengra:hyper": _cotengra_hyper,
}
