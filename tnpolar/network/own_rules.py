"""Running a user's rewrite rule safely: on each frame of a batch, and with its value checked.

A rewrite is right if what it adds equals what it removes, as a tensor over the indices that lead
to the rest of the network. Both sides are small, and are contracted in logs.
"""

from collections.abc import Mapping, Sequence

import numpy as np

from tnpolar.base.arrays import Floats
from tnpolar.base.logs import LOG_RANGE
from tnpolar.network.network import TensorNetwork
from tnpolar.network.rewrite import Graph, Rewrite, Rewriter, Rule
from tnpolar.network.tensor import (
    Index,
    LogTensor,
    OneFrame,
    Tensor,
    logs_of,
    shown_frame,
)

_TOLERANCE = 1e-9


def in_each_frame(rule: Rule, name: str, tensor: Tensor, graph: Graph) -> Rewrite | None:
    """The rule's answer. If it read values that differ between frames, it is asked for each frame.

    The frames share one network, so there is no rewrite unless all get one of the same shape.
    """
    shown, answers = OneFrame(0), list[Rewrite]()
    token = shown_frame.set(shown)
    try:
        while shown.frame < shown.frames:
            found = rule(tensor, graph)
            if found is not None and not isinstance(found, Rewrite):
                raise TypeError(f"the rule {name!r} must return a Rewrite or None, not {found!r}")
            if found is None:
                return None
            answers.append(Rewrite(tuple(found.removed), tuple(found.added), tuple(found.joined)))
            if not all(isinstance(each, Tensor) for each in answers[-1].added):
                raise TypeError(f"the rule {name!r} must add only tensors")
            if _shape(answers[-1]) != _shape(answers[0]):
                return None
            shown.frame += 1
    finally:
        shown_frame.reset(token)
    added = map(_stacked, zip(*(answer.added for answer in answers), strict=True))
    return Rewrite(answers[0].removed, list(added), answers[0].joined)


def _shape(rewrite: Rewrite) -> object:
    added = [(each.kind, each.indices, each.shape) for each in rewrite.added]
    return rewrite.removed, added, rewrite.joined


def _stacked(frames: Sequence[Tensor]) -> Tensor:
    """One tensor from one for each frame."""
    first = frames[0]
    if all(each is first for each in frames):
        return first
    logs = np.concatenate([logs_of(each, slice(n, n + 1)) for n, each in enumerate(frames)])
    is_same = np.array_equal(logs, np.broadcast_to(logs_of(first, slice(None)), logs.shape))
    return first if is_same else LogTensor(logs, first.indices, first.kind)


def require_same_value(rewrite: Rewrite, work: Rewriter, *, is_thorough: bool) -> None:
    """Refuse a rewrite that loses a weight by underflow; if it `is_thorough`, any wrong one."""
    work.require_removable(rewrite)
    if not is_thorough and sum(map(_depth, rewrite.removed)) < LOG_RANGE:
        return
    boundary = work.boundary(rewrite.removed)
    sizes = {i: n for t in rewrite.removed for i, n in zip(t.indices, t.shape, strict=True)}
    joins = [Tensor(np.eye(sizes.get(pair[0], 1)), pair) for pair in rewrite.joined]
    before = _value(rewrite.removed, boundary)
    after = _value([*rewrite.added, *joins], boundary)
    before, after = np.broadcast_arrays(before, after)
    differs = ~np.isclose(before, after, rtol=_TOLERANCE, atol=_TOLERANCE)
    is_tiny = (before < -LOG_RANGE) & (before > -np.inf)
    is_scaled = (differs & (before >= -LOG_RANGE) & (after > -np.inf)).any()
    if (is_tiny & ((after == -np.inf) | (differs & ~is_scaled))).any():
        raise ValueError(
            f"the rule {rewrite.rule!r} loses weights that are too small for a float; read "
            "tensor.log_data, and make tensors with Tensor.from_logs"
        )
    if is_thorough and differs.any():
        raise ValueError(
            f"the rule {rewrite.rule!r} changes the network's value: where it removes "
            f"{rewrite.removed[0]!r}, a log of {before[differs][0]:.9g} becomes "
            f"{after[differs][0]:.9g}"
        )


def _depth(tensor: Tensor) -> float:
    """How far below 0 the log of its smallest weight is, leaving out the weights of 0."""
    if not isinstance(tensor, LogTensor) and type(tensor) is not Tensor:
        return 0.0  # Gates and the like hold only 0 and 1.
    logs = logs_of(tensor, slice(None))
    return -float(logs.min(where=logs > -np.inf, initial=0))


def _value(tensors: Sequence[Tensor], boundary: Mapping[Index, int]) -> Floats:
    """The logs of their product over the boundary. An index that none of them has is free."""
    free = [Tensor(np.ones(size), [index]) for index, size in boundary.items()]
    return TensorNetwork([*tensors, *free], list(boundary)).log_value()
