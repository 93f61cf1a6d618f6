"""`plan`: a contraction schedule for one network, from any planner, under one measure of cost."""

from __future__ import annotations

import math
import os
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

from tnpolar.base import checks
from tnpolar.base.files import FilePath
from tnpolar.base.pictures import Pictured
from tnpolar.base.signatures import hides_private_arguments
from tnpolar.network.foreign import as_network, is_file
from tnpolar.network.network import TensorNetwork, outline_of
from tnpolar.network.paths import Path, PathBuilder, cost_and_size, merges
from tnpolar.planning.bottom_up import bottom_up
from tnpolar.planning.outside import call_afresh, given_path, is_tree, labelled
from tnpolar.planning.rivals import RIVALS, run_rival
from tnpolar.planning.saved_paths import load_path, save_path

PLANNERS = ("bottom-up", *RIVALS)

# A name, a file, an optimizer, a path, or a tree of cotengra.
Planner = FilePath | Callable[..., Any] | Iterable[Sequence[int]] | Any


@hides_private_arguments("plan")
@dataclass(frozen=True)
class Schedule(Pictured):
    """A contraction schedule: the order in which a network's tensors are contracted, pair by pair.

    Attributes:
        planner: The name of what made it.
        cost: The multiply-adds: for each pair, the product of the sizes of all its indices.
        width: log2 of the entries of the largest tensor that is made.
        path: The pairs, in SSA form.

    >>> network = tp.TensorNetwork([tp.Tensor([1, 2], "a"), tp.Tensor([[1, 0], [1, 1]], "ab")], "b")
    >>> tp.plan(network).save("schedule.json")
    >>> tp.plan(network, "schedule.json").path
    ((0, 1),)
    """

    planner: str
    cost: int
    width: float
    path: Path = field(repr=False)
    _network: TensorNetwork = field(repr=False, compare=False)

    @property
    def writes(self) -> int:
        """The entries of all the tensors that are made."""
        return sum(step.size for step in merges(outline_of(self._network), self.path))

    def save(self, path: FilePath) -> None:
        """Write a .json file that `plan` replays on any network of the same shape.

        Args:
            path: The file.
        """
        save_path(path, outline_of(self._network), self.planner, self.path)

    def to_cotengra(self) -> Any:
        """Export it as a `cotengra.ContractionTree`, for the arrays of `network.to_einsum()`."""
        import cotengra

        if not self._network.tensors:
            raise ValueError("the network has no tensors, and cotengra has no tree for that")
        return cotengra.ContractionTree.from_path(
            *labelled(outline_of(self._network)), ssa_path=self.path
        )


def network_of(schedule: Schedule) -> TensorNetwork:
    return schedule._network  # noqa: SLF001


def plan(
    network: TensorNetwork | Any,
    planner: Planner = "bottom-up",
    *,
    seed: int = 0,
    search_time: float | None = None,
) -> Schedule:
    """Find a contraction schedule for a network, which may be anything that `as_network` takes.

    The planner is "bottom-up", "exact", "opt_einsum:greedy", "opt_einsum:random-greedy",
    "opt_einsum:dp", "cotengra:greedy", "cotengra:hyper", "cotengra:anneal" or "cgreedy". Or it is a
    schedule from outside: a linear path, an SSA path, a cotengra `ContractionTree`, a saved
    schedule, or an optimizer, that is a function from (inputs, output, size_dict) to one.

    The planners that sample make a fixed effort, which `seed` fixes. Given a `search_time` they go
    on for that many seconds instead, so their result depends on the machine.

    Args:
        network: The network.
        planner: A name, or a schedule from outside.
        seed: It fixes the random choices.
        search_time: The seconds for a planner that samples; by default it makes a fixed effort.

    Returns:
        The schedule.

    >>> tp.plan(tp.simplify(tp.decoder_network(tp.polar(8), [1.0] * 8)))
    Schedule(planner='bottom-up', cost=..., width=...)
    """
    network = as_network(network)
    shape, seed = outline_of(network), checks.integer(seed, "seed")
    seconds = None if search_time is None else checks.real(search_time, "search_time", 0)
    name = planner_name(planner)
    if is_file(planner):
        name, path = load_path(planner, shape)
    elif not isinstance(planner, str) and not callable(planner):
        path = given_path(shape, planner.path if isinstance(planner, Schedule) else planner)
    elif len(shape.inputs) < 3:
        path = PathBuilder(shape).finish()
    elif callable(planner):
        path = call_afresh(shape, planner, seed)
    elif planner == "bottom-up":
        path = bottom_up(shape)
    else:
        path = run_rival(name, shape, seed, seconds)
    cost, size = cost_and_size(shape, path)
    return Schedule(name, cost, math.log2(size), path, network)


def planner_name(planner: Planner) -> str:
    """It also refuses a name that is no planner's."""
    if is_file(planner):
        return os.path.basename(planner)
    if isinstance(planner, str):
        checks.one_of(planner, "planner (or an optimizer, a path or a .json file)", PLANNERS)
        return planner
    if isinstance(planner, Schedule) or is_tree(planner):
        return getattr(planner, "planner", "tree")
    return getattr(planner, "__name__", type(planner).__name__) if callable(planner) else "path"
