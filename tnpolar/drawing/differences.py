"""Which gates of one circuit are not in another, or come in another order."""

from collections import Counter
from collections.abc import Hashable, Sequence

# What a gate is, and its wires.
Placed = tuple[Hashable, tuple[int, ...]]
_Named = tuple[Placed, int]


def differing(first: Sequence[Placed], second: Sequence[Placed]) -> tuple[list[bool], list[bool]]:
    """For each gate of each list: whether the other lacks it, or has it after another shared gate.

    >>> differing([("a", (0, 1)), ("b", (1, 2))], [("a", (0, 1))])
    ([False, True], [False])
    """
    names = _numbered(first), _numbered(second)
    shared = set(names[0]) & set(names[1])
    one, other = (_predecessors([name for name in each if name in shared]) for each in names)
    same = {name for name in shared if one[name] == other[name]}
    return [name not in same for name in names[0]], [name not in same for name in names[1]]


def _numbered(gates: Sequence[Placed]) -> list[_Named]:
    """A gate that repeats is told apart by how many of it come later."""
    left, names = Counter(gates), []
    for gate in gates:
        left[gate] -= 1
        names.append((gate, left[gate]))
    return names


def _predecessors(names: list[_Named]) -> dict[_Named, list[_Named | None]]:
    latest, found = dict[int, _Named](), {}
    for name in names:
        wires = name[0][1]
        found[name] = [latest.get(wire) for wire in wires]
        latest.update(dict.fromkeys(wires, name))
    return found
