"""The bottom-up planner in the form that opt_einsum and cotengra take as `optimize=`."""

from __future__ import annotations

from collections.abc import Iterable, Mapping

from opt_einsum.paths import PathOptimizer

from tnpolar.network.paths import as_linear, outline
from tnpolar.network.tensor import Index
from tnpolar.planning.bottom_up import bottom_up


class BottomUp(PathOptimizer):  # type: ignore[misc]
    """Gives a valid path for any network, and a good one if its tensors are in a circuit's order.

    >>> import opt_einsum
    >>> small = tp.simplify(tp.decoder_network(tp.polar(4), [0.0] * 4))
    >>> opt_einsum.contract(*small.to_einsum(), optimize=tp.BottomUp()).tolist()
    [8.0, 8.0]
    """

    def __repr__(self) -> str:
        return "BottomUp()"

    def __call__(
        self,
        inputs: Iterable[Iterable[Index]],
        output: Iterable[Index],
        size_dict: Mapping[Index, int],
        memory_limit: int | None = None,
    ) -> list[tuple[int, ...]]:
        # opt_einsum passes sets, whose order would change from run to run.
        indices = [sorted(set(names), key=repr) for names in inputs]
        shapes = [[size_dict[name] for name in names] for names in indices]
        if len(indices) < 2:
            return [(0,)]
        return as_linear(
            bottom_up(outline(indices, shapes, sorted(output, key=repr))), len(indices)
        )
