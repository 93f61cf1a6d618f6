"""The tensors of a decoder's network. Every entry is a weight: finite and not negative."""

from __future__ import annotations

import copy
from collections.abc import Hashable, Iterable, Mapping, Sequence
from contextvars import ContextVar
from dataclasses import dataclass
from functools import cache, lru_cache
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from tnpolar.base import checks
from tnpolar.base.arrays import Floats, Ints, Symbols, all_words, read_only
from tnpolar.base.limits import MAX_GATE_ROWS, OverMemoryError, require_memory
from tnpolar.codes.circuit import Site
from tnpolar.codes.gate import Gate, action_of

Index = Hashable
Port = Index | None


@dataclass
class OneFrame:
    """While a rule runs, tensors show this `frame` of a batch. `frames` notes if any had more."""

    frame: int
    frames: int = 1


shown_frame: ContextVar[OneFrame | None] = ContextVar("shown_frame", default=None)


class Tensor:
    """One tensor of a network: an array of weights, with a name for each axis.

    Args:
        data: Weights that are finite and not negative.
        indices: A name for each axis.
        kind: A label for counts and pictures.

    >>> tp.Tensor([[1, 2, 3], [4, 5, 6]], ["a", "b"])
    Tensor('tensor', indices=('a', 'b'))
    """

    __slots__ = ("_array", "indices", "kind", "shape")

    indices: tuple[Index, ...]
    shape: tuple[int, ...]
    kind: str

    def __init__(self, data: ArrayLike, indices: Iterable[Index], kind: str = "tensor") -> None:
        array = checks.numeric(data, "a tensor's data").astype(np.float64)
        self.indices, self.shape = _checked_indices(indices, array.shape), array.shape
        self.kind = checks.instance(kind, "kind", str)
        if not array.size or not (np.isfinite(array) & (array >= 0)).all():
            raise ValueError(
                "a tensor must hold weights that are finite and >= 0, and at least one"
            )
        self._array = read_only(array)

    def __repr__(self) -> str:
        return f"Tensor({self.kind!r}, indices={self.indices})"

    @staticmethod
    def from_logs(logs: ArrayLike, indices: Iterable[Index], kind: str = "tensor") -> Tensor:
        """Make a tensor from the natural logs of its weights, so that none can underflow.

        Args:
            logs: The logs, with -inf for a weight of 0.
            indices: A name for each axis.
            kind: A label for counts and pictures.

        Returns:
            The tensor.

        >>> tp.Tensor.from_logs([0, -800], "a").log_data.tolist()
        [0.0, -800.0]
        """
        array = checks.numeric(logs, "a tensor's logs").astype(np.float64)
        if not array.size or not (array < np.inf).all():
            raise ValueError(
                "a tensor needs at least one log, and none of its logs may be NaN or +inf"
            )
        return LogTensor(array[None], _checked_indices(indices, array.shape), kind)

    @property
    def data(self) -> Floats:
        """The weights. If they differ between the frames of a batch, frames are the first axis.

        A rewrite rule sees one frame at a time. A weight under 1e-308 is 0 here; see `log_data`.
        """
        with np.errstate(under="ignore"):
            return np.exp(self.log_data)

    @property
    def log_data(self) -> Floats:
        """The natural logs of `data`, which keep the weights that are too small for a float."""
        logs, shown = self._logs(slice(None)), shown_frame.get()
        if shown is not None and len(logs) > 1:
            shown.frames = len(logs)
            logs = logs[shown.frame, None]
        elif shown is not None and not len(logs):  # Any frame stands for those of an empty batch.
            logs = np.zeros((1, *self.shape))
        return np.array(logs[0] if len(logs) == 1 else logs)

    def _logs(self, frames: slice | Ints) -> Floats:
        """The logs of the weights after an axis of frames, which has length 1 if all are alike."""
        with np.errstate(divide="ignore"):
            return np.log(self._array[None])

    def _renamed(self, names: Mapping[Index, Index]) -> Self:
        twin = copy.copy(self)
        twin.indices = tuple(names.get(index, index) for index in self.indices)
        return twin


class LogTensor(Tensor):
    """It holds its `logs`, after an axis of frames which has length 1 if all are alike."""

    __slots__ = ("logs",)

    def __init__(self, logs: Floats, indices: Iterable[Index], kind: str) -> None:
        self.indices, self.shape, self.logs = tuple(indices), logs.shape[1:], logs
        self.kind = checks.instance(kind, "kind", str)

    def _logs(self, frames: slice | Ints) -> Floats:
        return self.logs if len(self.logs) == 1 else self.logs[frames]


class ChannelTensor(LogTensor):
    """The likelihoods of one output wire, scaled so that the largest is 1.

    The network's `log_scale` has what that took away. On a channel with memory it is a link of a
    chain, with further indices for the `states` before and after it.
    """

    __slots__ = ("wire",)

    def __init__(self, logs: Floats, index: Index, wire: int, states: Sequence[Index] = ()) -> None:
        super().__init__(logs, (index, *states), "channel")
        self.wire = wire


class FactorTensor(ChannelTensor):
    """The likelihoods of the outputs `wires`, which one symbol carries. Each has an index."""

    __slots__ = ("wires",)

    def __init__(self, logs: Floats, indices: Sequence[Index], wires: Sequence[int]) -> None:
        super().__init__(logs, indices[0], wires[0], indices[1:])
        self.wires = tuple(wires)


class Known(Tensor):
    """A symbol that is known: one value for each frame, or one for all."""

    __slots__ = ("values", "wire")

    def __init__(self, values: Symbols, q: int, index: Index, wire: int) -> None:
        self.indices, self.shape, self.kind = (index,), _shape(q, 1), "known"
        self.values, self.wire = values, wire

    def _logs(self, frames: slice | Ints) -> Floats:
        values = self.values if len(self.values) == 1 else self.values[frames]
        return np.where(values[:, None] == np.arange(self.shape[0]), 0.0, -np.inf)


class Uniform(Tensor):
    """The vector e of ones: a symbol of which nothing is known."""

    __slots__ = ("wire",)

    def __init__(self, q: int, index: Index, wire: int) -> None:
        self.indices, self.shape, self.kind, self.wire = (index,), _shape(q, 1), "uniform", wire

    def _logs(self, frames: slice | Ints) -> Floats:
        return np.zeros((1, *self.shape))


class Probe(Tensor):
    """The identity between an input wire and an open index of the network."""

    __slots__ = ("wire",)

    def __init__(self, q: int, open_index: Index, index: Index, wire: int) -> None:
        self.indices, self.shape, self.kind, self.wire = (open_index, index), (q, q), "probe", wire

    def _logs(self, frames: slice | Ints) -> Floats:
        return np.where(np.eye(self.shape[0], dtype=bool), 0.0, -np.inf)[None]


class GateTensor(Tensor):
    """1 where some row of the gate's table agrees with the ports that are left, else 0.

    A port that an identity has removed is None. A gate that is left with one unknown wire only
    relabels that wire's symbols, and has the kind "shift".
    """

    __slots__ = ("gate", "inputs", "outputs", "site")

    def __init__(
        self,
        gate: Gate,
        site: Site,
        inputs: tuple[Port, ...],
        outputs: tuple[Port, ...],
        kind: str = "gate",
    ) -> None:
        self.gate, self.site, self.inputs, self.outputs = gate, site, inputs, outputs
        self.indices = tuple([index for index in inputs + outputs if index is not None])
        self.shape, self.kind = _shape(gate.q, len(self.indices)), kind

    def _logs(self, frames: slice | Ints) -> Floats:
        kept = tuple(index is not None for index in self.inputs + self.outputs)
        return _gate_logs(self.gate, kept)

    def _renamed(self, names: Mapping[Index, Index]) -> Self:
        inputs = tuple([names.get(index, index) for index in self.inputs])
        outputs = tuple([names.get(index, index) for index in self.outputs])
        return type(self)(self.gate, self.site, inputs, outputs, self.kind)


def _checked_indices(indices: Iterable[Index], shape: tuple[int, ...]) -> tuple[Index, ...]:
    names = tuple(indices)
    if len(names) != len(shape) or len(set(names) - {None}) != len(shape):
        raise ValueError(
            f"a tensor of shape {shape} needs {len(shape)} different indices, not {names}"
        )
    return names


def logs_of(tensor: Tensor, frames: slice | Ints) -> Floats:
    return tensor._logs(frames)  # noqa: SLF001


def renamed(tensor: Tensor, names: Mapping[Index, Index]) -> Tensor:
    return tensor._renamed(names)  # noqa: SLF001


@lru_cache(maxsize=64)
def _gate_logs(gate: Gate, kept: tuple[bool, ...]) -> Floats:
    require_memory(8 * gate.q ** sum(kept), f"the tensor of {gate!r}", "use smaller gates")
    if not action_of(gate).has_table:
        raise OverMemoryError(
            f"the tensor of {gate!r} is made from its table, which would pass the limit of "
            f"{MAX_GATE_ROWS:,} rows; use smaller gates"
        )
    rows = np.hstack([all_words(gate.q, gate.arity), gate.table])[:, list(kept)]
    logs = np.full((gate.q,) * sum(kept), -np.inf)
    logs[tuple(rows.T)] = 0.0
    return read_only(logs[None])


@cache
def _shape(q: int, legs: int) -> tuple[int, ...]:
    """Shared, because a long code's network has a million tensors of a few shapes."""
    return (q,) * legs
