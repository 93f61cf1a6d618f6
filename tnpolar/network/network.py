"""A tensor network: tensors that share indices, and the indices that stay open."""

from __future__ import annotations

import math
import warnings
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import combinations
from typing import TYPE_CHECKING, Any, NamedTuple, Protocol

import numpy as np

from tnpolar.base import checks
from tnpolar.base.arrays import Floats, read_only
from tnpolar.base.files import FilePath
from tnpolar.base.limits import OverMemoryError
from tnpolar.base.logs import log_normalize
from tnpolar.base.pictures import Diagram, views
from tnpolar.base.signatures import hides_private_arguments
from tnpolar.codes.circuit import Circuit
from tnpolar.codes.gate import action_of
from tnpolar.network import exports
from tnpolar.network.contraction import contract, fits_in_memory
from tnpolar.network.einsums import as_equation, save_einsum
from tnpolar.network.order import default_path
from tnpolar.network.paths import Outline, Path, outline
from tnpolar.network.rewrite import Rewrite
from tnpolar.network.tensor import GateTensor, Index, Known, LogTensor, Tensor

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

KINDS = ("gate", "shift", "channel", "known", "uniform", "probe", "tensor")


class HasPath(Protocol):
    """What a network can be contracted along: a `Schedule`, or anything else with an SSA `path`.

    >>> tp.plan(tp.as_network('a,a->')).path
    ((0, 1),)
    """

    @property
    def path(self) -> Path: ...


@hides_private_arguments("decoder_network")
@dataclass(frozen=True, eq=False, repr=False)
class TensorNetwork(Diagram):
    """A tensor network: the product of `tensors`, summed over every index that is not in `output`.

    An index may be on any number of tensors.

    Args:
        tensors: The tensors.
        output: The indices that stay open.
        rewrites: What `simplify` did to get here.
        log_scale: The natural log of a factor on the whole value; one, or one for each frame.

    >>> prior, flip = tp.Tensor([3, 1], ["a"]), tp.Tensor([[0, 1], [1, 0]], ["a", "b"])
    >>> tp.TensorNetwork([prior, flip], output=["b"]).posterior().round(2).tolist()
    [0.25, 0.75]
    """

    tensors: Sequence[Tensor]
    output: Sequence[Index] = ()
    rewrites: tuple[Rewrite, ...] = field(default=(), kw_only=True)
    log_scale: float | Floats = field(default=0.0, kw_only=True)
    _batch_shape: tuple[int, ...] = field(default=(), kw_only=True)
    _circuit: Circuit | None = field(default=None, kw_only=True)
    _unsimplified: TensorNetwork | None = field(default=None, kw_only=True)

    # If its weights are random, and only stand in for a shape: why.
    _why_random: str = field(default="", kw_only=True)

    def __post_init__(self) -> None:
        object.__setattr__(self, "tensors", checks.instances(self.tensors, "tensors", Tensor))
        object.__setattr__(self, "output", tuple(self.output))
        if self._circuit is None:
            _ = self._outline  # Checks the sizes of a network that the caller put together.
        scale = checks.numeric(self.log_scale, "log_scale").astype(float)
        if not self._batch_shape and self._circuit is None:
            object.__setattr__(self, "_batch_shape", _batch_of(self.tensors, scale))
        if not np.isfinite(scale).all() or scale.shape not in ((), self._batch_shape):
            raise ValueError("log_scale must be a finite number, or one for each frame")
        object.__setattr__(self, "log_scale", read_only(scale) if scale.ndim else float(scale))

    def __repr__(self) -> str:
        kinds = dict.fromkeys([*KINDS, *(tensor.kind for tensor in self.tensors)])
        counts = [f"{count} {kind}" for kind in kinds if (count := self.count(kind))]
        return f"TensorNetwork({', '.join(counts)})"

    def count(self, kind: str | None = None) -> int:
        """Count the tensors of one kind, or all of them.

        The kinds are "gate", "shift", "channel", "known", "uniform" and "probe".

        Args:
            kind: The kind, or None for all.

        Returns:
            Their number.
        """
        kinds = [tensor.kind for tensor in self.tensors]
        if kind is None:
            return len(kinds)
        checks.one_of(kind, "kind", dict.fromkeys([*KINDS, *kinds]))
        return kinds.count(kind)

    def posterior(self, schedule: HasPath | None = None) -> Floats:
        """Contract the network, and return its value scaled to sum to 1 in each frame.

        Evidence that is impossible, so that every weight is 0, gives the uniform distribution.

        Args:
            schedule: The order of contraction; by default a quick one is found.

        Returns:
            An array with the batch's axes, and one for each open index.
        """
        self._warn_if_random()
        return posterior_of(self, schedule)

    def log_value(self, schedule: HasPath | None = None) -> Floats:
        """Contract the network, and return the natural logs of its value. They never underflow.

        Args:
            schedule: The order of contraction; by default a quick one is found.

        Returns:
            An array with the batch's axes, and one for each open index.
        """
        self._warn_if_random()
        logs = self._contracted(schedule, relative=False)
        per_frame = np.reshape(self.log_scale, np.shape(self.log_scale) + (1,) * len(self.output))
        return np.asarray(logs + per_frame)

    def _contracted(self, schedule: HasPath | None, *, relative: bool) -> Floats:
        path = self._usual_path() if schedule is None else path_of(schedule)
        frames = math.prod(self._batch_shape)
        try:
            logs = contract(self.tensors, self._outline, path, frames, relative=relative)
        except OverMemoryError as error:
            raise OverMemoryError(f"{str(error).partition(';')[0]}; {self._way_out()}") from None
        return logs.reshape(self._batch_shape + logs.shape[1:])

    def _usual_path(self) -> Path:
        return default_path(self._outline)

    def _way_out(self) -> str:
        """Why a contraction is too large, and what to do instead."""
        without = "bit_llrs and the decoders need no network"
        for tensor in self.tensors:
            if isinstance(tensor, GateTensor) and not (
                action_of(tensor.gate).has_table and fits_in_memory(math.prod(tensor.shape))
            ):
                return (
                    f"{tensor.gate!r} is too large for a network, which holds it as a dense "
                    "tensor. Build the circuit from smaller gates; or use bit_llrs or a decoder, "
                    "which take a linear gate as its matrix"
                )
        if self._circuit is None:
            return "try a schedule from another planner"
        if self._unsimplified is None:
            return f"simplify the network first; {without}"
        return f"try a schedule from another planner; {without}"

    def _warn_if_random(self) -> None:
        if self._why_random:
            message = f"this network has random weights, as {self._why_random}"
            warnings.warn(f"{message}; use it only to plan, time or draw", stacklevel=3)

    def draw(
        self,
        ax: Axes | None = None,
        *,
        mirror: bool = False,
        ghosts: bool = True,
        schedule: HasPath | None = None,
        layout: str | None = None,
        beside: Diagram | None = None,
    ) -> Figure:
        """Draw the network on its circuit's wires, as a matplotlib figure. See also `Circuit.draw`.

        `ghosts` shows the cancelled gates in the colour of the rule that removed them. With a
        `schedule`, each edge's colour says when it is summed; a folded block shows what it costs.

        Args:
            ax: The matplotlib axes to draw in; by default, new ones.
            mirror: Whether to use the paper's order, in which input j is N - j.
            ghosts: Whether to show the cancelled gates.
            schedule: A schedule, whose steps then colour the edges.
            layout: "wires", "blocks" or "folded"; by default, the first that is legible.
            beside: What to show on the right, with the differences marked.

        Returns:
            A matplotlib figure.
        """
        return views().draw(
            self, ax, mirror=mirror, ghosts=ghosts, schedule=schedule, layout=layout, beside=beside
        )

    def to_tikz(
        self,
        *,
        mirror: bool = False,
        ghosts: bool = True,
        schedule: HasPath | None = None,
        layout: str | None = None,
        beside: Diagram | None = None,
    ) -> str:
        """Draw the network as a `tikzpicture` for LaTeX.

        Args:
            mirror: Whether to use the paper's order, in which input j is N - j.
            ghosts: Whether to show the cancelled gates.
            schedule: As in `draw`.
            layout: "wires", "blocks" or "folded"; by default, the first that is legible.
            beside: What to show on the right, with the differences marked.

        Returns:
            LaTeX source.
        """
        return views().to_tikz(
            self, mirror=mirror, ghosts=ghosts, schedule=schedule, layout=layout, beside=beside
        )

    def to_networkx(self) -> Any:
        """Export the network as a `networkx.MultiGraph`.

        Node n stands for `tensors[n]`, and each shared index is an edge.

        Nodes have the attributes `kind` and `tensor`, and gates also `name`, `wires` and `level`.
        An edge's key is its index. An index on three or more tensors joins each pair of them.
        """
        import networkx

        graph = networkx.MultiGraph(output=self.output, log_scale=self.log_scale)
        holders = defaultdict(list)
        for number, tensor in enumerate(self.tensors):
            graph.add_node(number, kind=tensor.kind, tensor=tensor)
            if isinstance(tensor, GateTensor):
                site = tensor.site
                graph.add_node(number, name=tensor.gate.name, wires=site.wires, level=site.level)
            for index, size in zip(tensor.indices, tensor.shape, strict=True):
                holders[index, size].append(number)
        for (index, size), numbers in holders.items():
            for first, second in combinations(numbers, 2):
                graph.add_edge(first, second, key=index, size=size)
        return graph

    def to_einsum(self, *, scaled: bool = True) -> list[Any]:
        """Export the network as operands for `opt_einsum.contract(*operands)`.

        These are plain weights, so the contraction of a long code may underflow. A scale or a
        weight that is too far from 1 for a float gets a warning.

        Args:
            scaled: Whether the arrays hold the factor exp(`log_scale`). If not, apply it yourself.

        Returns:
            The operands.
        """
        self._require_one_frame()
        self._warn_if_random()
        scale = float(np.sum(self.log_scale)) if scaled else 0.0
        return exports.as_einsum(self.tensors, self._outline, scale)

    def to_equation(self) -> tuple[str, list[tuple[int, ...]]]:
        """Export the network as an einsum and each tensor's shape. `to_einsum` has the arrays."""
        return as_equation(self._outline)

    def save_shape(self, path: FilePath) -> None:
        """Write the indices and their sizes in OMEinsum's JSON, for `as_network` or other tools.

        Args:
            path: The file.
        """
        save_einsum(path, self._outline)

    def to_quimb(self) -> Any:
        """Export the network to quimb, with the kinds of tensor as tags and strings as indices.

        Its outer indices are `output`. A scale too large for the arrays becomes its `exponent`.
        """
        self._require_one_frame()
        self._warn_if_random()
        return exports.as_quimb(self.tensors, self.output, float(np.sum(self.log_scale)))

    def _require_one_frame(self) -> None:
        if math.prod(self._batch_shape) != 1:
            raise ValueError(f"only one frame can be exported, not a batch of {self._batch_shape}")

    @cached_property
    def _outline(self) -> Outline:
        tensors = self.tensors
        return outline([t.indices for t in tensors], [t.shape for t in tensors], self.output)


class Origin(NamedTuple):
    """The circuit that a network was built from, if any, and its form before any rewrite."""

    circuit: Circuit | None
    raw: TensorNetwork


def posterior_of(network: TensorNetwork, schedule: HasPath | None) -> Floats:
    """`network.posterior`, with no warning if the weights are random: a benchmark needs none."""
    logs, shape = network._contracted(schedule, relative=True), outline_of(network)  # noqa: SLF001
    flat = logs.reshape(-1, shape.size(shape.output))
    with np.errstate(under="ignore"):
        return np.exp(log_normalize(flat)).reshape(logs.shape)


def _batch_of(tensors: Sequence[Tensor], scale: Floats) -> tuple[int, ...]:
    """That of a network which the caller put together from the tensors of a batch."""
    counts = {len(each.logs) for each in tensors if isinstance(each, LogTensor)}
    counts |= {len(each.values) for each in tensors if isinstance(each, Known)}
    if len(counts - {1}) > 1:
        raise ValueError(f"the tensors are of different batches, of {sorted(counts)} frames")
    frames = tuple(counts - {1})
    return scale.shape if scale.ndim and frames in ((), (scale.size,)) else frames


def origin_of(network: TensorNetwork) -> Origin:
    return Origin(network._circuit, network._unsimplified or network)  # noqa: SLF001


def outline_of(network: TensorNetwork) -> Outline:
    return network._outline  # noqa: SLF001


def path_of(schedule: HasPath) -> Path:
    if not hasattr(schedule, "path"):
        raise TypeError(f"schedule must come from plan(network), not be {type(schedule).__name__}")
    return schedule.path
