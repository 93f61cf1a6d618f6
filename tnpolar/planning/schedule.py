"""`plan`: a contraction schedule for one network, from any planner, under one measure of cost."""

import math
import os
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeGuard

from tnpolar.base import checks
from tnpolar.base.files import FilePath
from tnpolar.base.pictures import Pictured
from tnpolar.network.network import TensorNetwork, as_network, outline_of
from tnpolar.network.paths import Path, PathBuilder, checked_path, cost_and_size
from tnpolar.planning.bottom_up import bottom_up
from tnpolar.planning.outside import OUTSIDE_PLANNERS, Search, call_afresh, labelled
from tnpolar.planning.saved_paths import load_path, save_path

PLANNERS = ("bottom-up", *OUTSIDE_PLANNERS)

Planner = FilePath | Callable[..., Any] | Iterable[Sequence[int]]


@dataclass(frozen=True)
class Schedule(Pictured):
    """An order of pairwise contractions. `draw` shows it as a tree.

    `cost` counts multiply-adds: for each pair, the product of the sizes of all its indices.
    `width` is log2 of the entries of the largest tensor made. `path` is in SSA form.

    >>> from tnpolar import Tensor
    >>> network = TensorNetwork([Tensor([1, 2], "a"), Tensor([[1, 0], [1, 1]], "ab")], "b")
    >>> plan(network).save("schedule.json")
    >>> plan(network, "schedule.json").path
    ((0, 1),)
    """

    planner: str
    cost: int
    width: float
    path: Path = field(repr=False)
    _network: TensorNetwork = field(repr=False, compare=False)

    def save(self, path: FilePath) -> None:
        """Write a .json file that `plan` replays on any network of the same shape."""
        save_path(path, outline_of(self._network), self.planner, self.path)

    def to_cotengra(self) -> Any:
        """A `cotengra.ContractionTree`, which contracts the arrays of `network.to_einsum()`."""
        import cotengra

        if not self._network.tensors:
            raise ValueError("the network has no tensors, and cotengra has no tree for that")
        return cotengra.ContractionTree.from_path(
            *labelled(outline_of(self._network)), ssa_path=self.path
        )


def network_of(schedule: Schedule) -> TensorNetwork:
    return schedule._network  # noqa: SLF001


def plan(
    network: TensorNetwork,
    planner: Planner = "bottom-up",
    *,
    seed: int = 0,
    search_time: float | None = None,
) -> Schedule:
    """A schedule for `network.posterior`.

    The planner is "bottom-up", "opt_einsum:greedy", "opt_einsum:random-greedy", "opt_einsum:dp",
    "cotengra:greedy" or "cotengra:hyper"; or an optimizer, that is a function from (inputs,
    output, size_dict) to a path as in opt_einsum; or a path in SSA form; or a saved schedule.

    The planners that sample take 32 trials, which `seed` fixes. Given a `search_time` they go on
    for that many seconds instead, so their result depends on the machine.

    >>> from tnpolar import decoder_network, polar, simplify
    >>> plan(simplify(decoder_network(polar(8), [1.0] * 8)))
    Schedule(planner='bottom-up', cost=..., width=...)
    """
    shape = outline_of(as_network(network))
    seconds = None if search_time is None else checks.real(search_time, "search_time", 0)
    name = planner_name(planner)
    if _is_file(planner):
        name, path = load_path(planner, shape)
    elif not isinstance(planner, str) and not callable(planner):
        path = checked_path(planner, len(shape.inputs))
    elif len(shape.inputs) < 3:
        path = PathBuilder(shape).finish()
    elif callable(planner):
        path = call_afresh(shape, planner, checks.integer(seed, "seed"))
    elif planner == "bottom-up":
        path = bottom_up(shape)
    else:
        path = OUTSIDE_PLANNERS[name](shape, Search(checks.integer(seed, "seed"), seconds))
    cost, size = cost_and_size(shape, path)
    return Schedule(name, cost, math.log2(size), path, network)


def planner_name(planner: Planner) -> str:
    """It also refuses a name that is no planner's."""
    if _is_file(planner):
        return os.path.basename(planner)
    if isinstance(planner, str):
        checks.one_of(planner, "planner (or an optimizer, a path or a .json file)", PLANNERS)
        return planner
    return getattr(planner, "__name__", type(planner).__name__) if callable(planner) else "path"


def _is_file(planner: Planner) -> TypeGuard[FilePath]:
    is_name = isinstance(planner, str) and planner.lower().endswith(".json")
    return is_name or isinstance(planner, os.PathLike)
