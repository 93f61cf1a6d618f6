"""What a rewrite rule sees, and what it answers."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence, Set
from dataclasses import dataclass, field

from tnpolar.network.tensor import Index, Tensor, renamed


@dataclass(frozen=True, slots=True, repr=False)
class Rewrite:
    """One step of simplification, as a rewrite rule returns it.

    Replace the tensors `removed` by `added`, and make one index of each pair in `joined`.

    Args:
        removed: The tensors to take out.
        added: The tensors to put in.
        joined: Pairs of indices that become one.
        rule: The name of the rule, which `simplify` fills in.

    >>> first = tp.simplify(tp.decoder_network(tp.polar(4), [1.0] * 4)).rewrites[0]
    >>> first.rule, [tensor.kind for tensor in first.removed]
    ('all_uniform', ['gate', 'uniform', 'uniform'])
    """

    removed: Sequence[Tensor]
    added: Sequence[Tensor] = ()
    joined: Sequence[tuple[Index, Index]] = ()
    rule: str = field(default="", kw_only=True)

    def __repr__(self) -> str:
        counts = f"{len(self.removed)} removed, {len(self.added)} added, {len(self.joined)} joined"
        return f"Rewrite({self.rule!r}, {counts})"


class Graph:
    """A rewrite rule's view of the network, in which it can look up a tensor's neighbours.

    >>> def looking(tensor, graph):
    ...     print(graph.neighbor(tensor, "a").kind)
    >>> pair = [tp.Tensor([1, 2], "a", "left"), tp.Tensor([3, 4], "a", "right")]
    >>> _ = tp.simplify(tp.TensorNetwork(pair), [looking])
    right
    left
    """

    def __init__(self, holders: Mapping[Index, Sequence[Tensor]], output: Set[Index]) -> None:
        self._holders, self._open = holders, output

    def __repr__(self) -> str:
        return f"Graph(indices={len(self._holders)})"

    def neighbor(self, tensor: Tensor, index: Index) -> Tensor | None:
        """Find the one other tensor on `index`; None if it is open, or has none or several.

        Args:
            tensor: A tensor of the network.
            index: One of its indices.

        Returns:
            A tensor, or None.
        """
        holders = self._holders.get(index, ())
        if len(holders) != 2 or index in self._open:
            return None
        return holders[1] if holders[0] is tensor else holders[0]


class Rewriter:
    """A network while it is being rewritten. Each tensor has a rank that keeps it in order."""

    def __init__(self, tensors: Iterable[Tensor], output: Iterable[Index]) -> None:
        self._open = frozenset(output)
        self.ranks: dict[Tensor, int] = {}
        self.holders: dict[Index, list[Tensor]] = defaultdict(list)
        self.graph = Graph(self.holders, self._open)
        for rank, tensor in enumerate(tensors):
            self._add(renamed(tensor, {}) if tensor in self.ranks else tensor, rank)

    def apply(self, rewrite: Rewrite) -> list[Tensor]:
        """Carry out a rewrite, and return the tensors at which another may now be possible."""
        self.require_removable(rewrite)
        rank = max([self._remove(tensor) for tensor in rewrite.removed])
        for tensor in rewrite.added:
            self._add(tensor, rank)
        touched = [index for tensor in rewrite.added for index in tensor.indices]
        for kept, dropped in rewrite.joined:
            if dropped in self._open:
                kept, dropped = dropped, kept
            for tensor in list(self.holders.get(dropped, ())):
                if dropped in self._open or kept in tensor.indices:
                    raise ValueError(
                        f"the rule {rewrite.rule!r} joins {kept!r} and {dropped!r}, which are "
                        "both open or on one tensor; add an identity tensor instead"
                    )
                self._add(renamed(tensor, {dropped: kept}), self._remove(tensor))
            touched.append(kept)
        near = [tensor for index in touched for tensor in self.holders.get(index, ())]
        return near + list(rewrite.added)

    def require_removable(self, rewrite: Rewrite) -> None:
        if not rewrite.removed or not all(tensor in self.ranks for tensor in rewrite.removed):
            raise ValueError(
                f"the rule {rewrite.rule!r} must remove at least one tensor, and only tensors "
                "of the network; to change nothing, return None"
            )

    def boundary(self, tensors: Sequence[Tensor]) -> dict[Index, int]:
        """The indices of these tensors that are open or on another tensor, with their sizes."""
        return {
            index: size
            for tensor in tensors
            for index, size in zip(tensor.indices, tensor.shape, strict=True)
            if index in self._open or any(each not in tensors for each in self.holders[index])
        }

    def _add(self, tensor: Tensor, rank: int) -> None:
        self.ranks[tensor] = rank
        for index in tensor.indices:
            self.holders[index].append(tensor)

    def _remove(self, tensor: Tensor) -> int:
        for index in tensor.indices:
            self.holders[index].remove(tensor)
            if not self.holders[index]:
                del self.holders[index]
        return self.ranks.pop(tensor)


Rule = Callable[[Tensor, Graph], Rewrite | None]
