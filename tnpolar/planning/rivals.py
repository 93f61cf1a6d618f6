"""The named planners of other libraries, each at its best. They see only the network's outline."""

import random
import signal
import sys
import threading
import time
import warnings
from collections.abc import Callable, Iterator
from importlib import import_module
from importlib.util import find_spec
from itertools import count
from typing import Any, NamedTuple

import opt_einsum

from tnpolar.network.order import greedy_path
from tnpolar.network.paths import Outline, Path, PathBuilder, as_pairs, cost_and_size
from tnpolar.planning.bottom_up import bottom_up
from tnpolar.planning.exact import TooLargeError, exact_path, require_small
from tnpolar.planning.outside import call_optimizer, given_path, labelled, own_randomness
from tnpolar.planning.reordering import Tree

MAX_DP_TENSORS = 26
# With outer products the search weighs 3^n splits, which takes seconds at this many tensors.
_MAX_OUTER_TENSORS = 14
_TRIALS = 32
# cotengra draws the settings of all its trials beforehand.
_ENDLESS = 10**4
# Most of cotengra's own range is so random that it gives trees of width 100 and more here.
_GREEDY_SPACE = {
    "random_strength": {"type": "FLOAT_EXP", "min": 0.001, "max": 0.05},
    "temperature": {"type": "FLOAT_EXP", "min": 0.001, "max": 0.3},
    "costmod": {"type": "FLOAT", "min": 0.7, "max": 1.3},
}
# It starts from a greedy tree, which the usual first temperature of 2 would only melt.
_SWEEPS, _HOT, _COLD, _ANNEALING_SHARE = 100, 0.25, 0.05, 0.6
_SUBTREE = 6
# From this many indices on, cotengra's greedy search takes minutes.
_QUICK_GREEDY = 2**14


class Effort(NamedTuple):
    """With `seconds`, a planner that samples goes on for that long after it `began`."""

    seed: int
    seconds: float | None
    began: float

    def left(self, share: float = 1) -> float:
        """The seconds until that share of the time is spent."""
        return self.began + share * (self.seconds or 0) - time.monotonic()

    def rounds(self, usual: int, share: float = 1) -> Iterator[float]:
        """How far on each round is, from 0 to 1. None begins that is likely to end too late."""
        if self.seconds is None:
            yield from (number / usual for number in range(usual))
            return
        whole = self.left(share)
        for number in count():
            spent = whole - self.left(share)
            if spent + spent / max(1, number) >= whole:
                return
            yield spent / whole


class Rival(NamedTuple):
    """`module` is imported before any clock starts."""

    run: Callable[[Outline, Effort], Path]
    module: str = "opt_einsum"
    samples: bool = False

    @property
    def is_installed(self) -> bool:
        return find_spec(self.module) is not None

    def load(self) -> None:
        """cgreedy's import takes over Ctrl-C, to end the process with no clean-up."""
        if self.module in sys.modules:
            return
        if not self.is_installed:
            raise ImportError(f"{self.module} is not installed: pip install {self.module}")
        handler = signal.getsignal(signal.SIGINT)
        import_module(self.module)
        if handler is not None and threading.current_thread() is threading.main_thread():
            signal.signal(signal.SIGINT, handler)


def _random_greedy(shape: Outline, search: Effort) -> Path:
    """The library's own loop seeds each trial with its number, so it has only one result."""
    best = greedy_path(shape)
    least = cost_and_size(shape, best)
    for _ in search.rounds(_TRIALS - 1):
        path = _greedy_trial(shape)
        least, best = min((least, best), (cost_and_size(shape, path), path))
    return best


def _greedy_trial(shape: Outline) -> Path:
    network = (
        list(map(frozenset, shape.inputs)),
        frozenset(shape.output),
        dict(enumerate(shape.sizes)),
    )
    steps = opt_einsum.paths.ssa_greedy_optimize(*network, opt_einsum.RandomGreedy().choose_fn)
    return tuple(as_pairs(steps, len(shape.inputs)))


def _dynamic(shape: Outline, search: Effort) -> Path:
    if len(shape.inputs) > MAX_DP_TENSORS:
        raise TooLargeError(
            f"opt_einsum's exact search takes at most {MAX_DP_TENSORS} tensors, not "
            f"{len(shape.inputs)}; use 'bottom-up' or 'cotengra:anneal'"
        )
    if len(shape.inputs) <= _MAX_OUTER_TENSORS:
        return call_optimizer(_connected(shape), opt_einsum.DynamicProgramming(search_outer=True))
    return Tree(shape, call_optimizer(shape, opt_einsum.DynamicProgramming())).settle(10).path


def _connected(shape: Outline) -> Outline:
    """The same costs, with one more index of size 1 on every tensor.

    opt_einsum plans each connected part by itself, and scalars last, which can miss the optimum.
    """
    link = len(shape.sizes)
    inputs = tuple((*legs, link) for legs in PathBuilder(shape).legs.values())
    return Outline(inputs, (*shape.output, link), (*shape.sizes, 1))


def _exact(shape: Outline, search: Effort) -> Path:
    require_small(shape)
    return exact_path(shape, bottom_up(shape))


def _cotengra_greedy(shape: Outline, search: Effort) -> Path:
    import cotengra

    steps = cotengra.GreedyOptimizer().ssa_path(*labelled(shape))
    return tuple(as_pairs(steps, len(shape.inputs)))


def _cotengra_hyper(shape: Outline, search: Effort) -> Path:
    import cotengra

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # It asks for optional partitioners and samplers.
        # By default it refines every trial, and on these networks runs out of time in a poor one.
        optimizer = cotengra.HyperOptimizer(
            methods=["greedy"],
            minimize="flops",
            max_repeats=_TRIALS if search.seconds is None else _ENDLESS,
            max_time=None if search.seconds is None else max(0, search.left(0.3)),
            space={"greedy": _GREEDY_SPACE},
            optlib="random",
            parallel=False,
            reconf_opts=None,
        )
        return _reconfigured(optimizer.search(*labelled(shape)), search)


def _cotengra_anneal(shape: Outline, search: Effort) -> Path:
    """One sweep at a time, so that it cools by the clock."""
    import cotengra

    is_large = len(shape.sizes) >= _QUICK_GREEDY
    start = _greedy_trial(shape) if is_large else _cotengra_greedy(shape, search)
    tree = cotengra.ContractionTree.from_path(*labelled(shape), ssa_path=start)
    for progress in search.rounds(_SWEEPS, _ANNEALING_SHARE):
        heat, seed = _HOT * (_COLD / _HOT) ** progress, random.getrandbits(32)
        tree.simulated_anneal_(heat, heat, tsteps=1, numiter=1, minimize="flops", seed=seed)
    return min(_reconfigured(tree, search), start, key=lambda path: cost_and_size(shape, path))


def _reconfigured(tree: Any, search: Effort) -> Path:
    """Subtrees in their best order, with the outer products that cotengra leaves out by default.

    If there is time left when none improves, larger ones are tried.
    """
    import cotengra

    outer, size = cotengra.OptimalOptimizer(minimize="flops", search_outer=True), _SUBTREE
    at_once = 10 * tree.N if search.seconds is None else 20 + tree.N // 20
    for _ in search.rounds(1):
        before = len(tree.already_optimized.get("flops", ()))
        tree.subtree_reconfigure_(
            size, select="descend", maxiter=at_once, minimize="flops", optimize=outer
        )
        if len(tree.already_optimized["flops"]) == before:
            size, at_once = size + 1, max(1, at_once // 3)
            if size > _SUBTREE + 4:
                break
    return tuple(as_pairs(tree.get_ssa_path(), tree.N))


def _cgreedy(shape: Outline, search: Effort) -> Path:
    import cgreedy

    optimizer = cgreedy.CGreedy(
        seed=search.seed,
        minimize="flops",
        max_repeats=4 * _TRIALS if search.seconds is None else _ENDLESS**2,
        max_time=0 if search.seconds is None else max(1e-6, search.left()),
        is_outer_optimal=True,
        threads=1,
        is_linear=False,
    )
    return given_path(shape, optimizer(*labelled(shape)))


def run_rival(name: str, shape: Outline, seed: int, seconds: float | None) -> Path:
    RIVALS[name].load()
    with own_randomness(seed):
        return RIVALS[name].run(shape, Effort(seed, seconds, time.monotonic()))


RIVALS = {
    "opt_einsum:greedy": Rival(lambda shape, search: greedy_path(shape)),
    "opt_einsum:random-greedy": Rival(_random_greedy, samples=True),
    "opt_einsum:dp": Rival(_dynamic),
    "cotengra:greedy": Rival(_cotengra_greedy, "cotengra"),
    "cotengra:hyper": Rival(_cotengra_hyper, "cotengra", samples=True),
    "cotengra:anneal": Rival(_cotengra_anneal, "cotengra", samples=True),
    "cgreedy": Rival(_cgreedy, "cgreedy", samples=True),
    "exact": Rival(_exact),
}
