"""The kernels that move a replay's data: copies of what a list's step reads, and derivatives."""

from collections.abc import Iterator
from typing import NamedTuple

from tnpolar.backends.llvm.builder.function import Memory
from tnpolar.backends.llvm.builder.ir import INT64, Value, halved
from tnpolar.backends.llvm.instructions import Clear, Descent, Keep
from tnpolar.backends.llvm.kernel import Kernel
from tnpolar.backends.llvm.lists.permutations import as_integers, permuted
from tnpolar.backends.llvm.replay.places import RUN


def emit_clear(kernel: Kernel) -> None:
    first, count = kernel.read(Clear)
    for vector in kernel.nonempty_loop(count):
        kernel.tables[first + vector] = kernel.zero()


def emit_keep(kernel: Kernel, count: int) -> None:
    keep, runs = kernel.read(Keep, targets=count, sources=count), kernel.known.wide(RUN)
    for first in kernel.nonempty_loop(keep.count, RUN):
        for target, source in zip(keep.targets, keep.sources, strict=True):
            runs[target + first] = runs[source + first]


def emit_copy(kernel: Kernel) -> None:
    """Each path gets the tables of its ancestor."""
    descent = kernel.read(Descent, slot=1)
    for group in kernel.groups():
        kernel.rows[descent.order + group] = kernel.rows[descent.slot[0] + group]
    for kin in _kinships(kernel, descent):
        for ancestors, descendants in _vectors(kernel, descent, kin):
            copy = permuted(kernel, ancestors[0], kin.ancestors)
            if kernel.spec.groups == 1:
                descendants[0] = copy
            else:
                descendants.update(0, kin.is_descendant, copy)


def emit_add_back(kernel: Kernel) -> None:
    """Each path's derivative is added to that of its ancestor.

    An ancestor may have any number of descendants. Each is in the lane whose number is its own XOR
    some distance, so there is a term for each distance.
    """
    descent, zero = kernel.read(Descent, slot=0), kernel.zero()
    for kin in _kinships(kernel, descent):
        lanes = kin.ancestors.numbers(range(kernel.spec.lanes))
        distances = kin.is_descendant.select(kin.ancestors ^ lanes, -1)
        for ancestors, descendants in _vectors(kernel, descent, kin):
            terms = [ancestors[0]]
            for distance in range(kernel.spec.span):
                own = distances.compare("==", distance).select(descendants[0], zero)
                terms.append(own.shuffle(own, [n ^ distance for n in range(own.type.count)]))
            ancestors[0] = halved(kernel.semiring.plus, terms)


class _Kinship(NamedTuple):
    """Some lanes of a `group` descend from the lanes `ancestors` of an `old_group`."""

    group: Value
    old_group: Value
    is_descendant: Value
    ancestors: Value


def _kinships(kernel: Kernel, descent: Descent) -> Iterator[_Kinship]:
    """A loop over the pairs of groups that have any."""
    spec, order = kernel.spec, as_integers(kernel, kernel.rows.at(descent.order))
    for group in kernel.loop(spec.groups):
        paths = order[group]
        ancestors = paths.numbers(range(spec.lanes)) & -spec.span | paths & spec.span - 1
        if spec.groups == 1:
            yield _Kinship(group, group, paths.compare("==", paths), ancestors)
            continue
        # The group of each lane's ancestor, or -1 once the lane has had its turn.
        waiting = kernel.variable(paths >> spec.span.bit_length() - 1)
        with kernel.repeat() as leave_unless:
            old_group = waiting[0].within(spec.lanes, Value.max)
            is_next = waiting[0].compare("==", old_group)
            yield _Kinship(group, old_group.first().to(INT64), is_next, ancestors)
            waiting[0] = is_next.select(paths.constant(-1), waiting[0])
            leave_unless((waiting[0] > -1).any())


def _vectors(kernel: Kernel, descent: Descent, kin: _Kinship) -> Iterator[tuple[Memory, Memory]]:
    """A loop over the entries of the tables: those of the ancestors, and of the descendants."""
    groups, blocks, entries = kernel.spec.groups, descent.blocks, descent.stride
    if groups == 1:
        blocks, entries = 1, blocks * entries
    for block in kernel.nonempty_loop(blocks):
        old = kernel.table(descent.ancestors, block * groups + kin.old_group, entries)
        new = kernel.table(descent.descendants, block * groups + kin.group, entries)
        for entry in kernel.nonempty_loop(entries):
            yield old.at(entry), new.at(entry)
