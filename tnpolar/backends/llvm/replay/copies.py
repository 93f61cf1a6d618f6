"""The kernels that move a replay's data: copies of what a list's step reads, and their derivatives.

Within a group, a path's ancestor is in the lane whose number is its own XOR some x. So a few fixed
shuffles, one for each x, lead from the ancestors to their descendants and back.
"""

from collections.abc import Iterator

from llvmlite import ir

from tnpolar.backends.llvm.builder.function import Memory
from tnpolar.backends.llvm.builder.ir import INT32, INT64, Value, halved
from tnpolar.backends.llvm.instructions import Clear, Keep, Move
from tnpolar.backends.llvm.kernel import Kernel
from tnpolar.backends.llvm.lists.permutations import as_integers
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
    move = kernel.read(Move, slot=1)
    for group in kernel.groups():
        kernel.rows[move.order + group] = kernel.rows[move.slot[0] + group]
    for ancestors, descendants, masks in _related_vectors(kernel, move):
        old = new = ancestors[0]
        if kernel.spec.groups > 1:  # Some lanes may have come from another group.
            new = masks[0].select(old, descendants[0])
        for distance, mask in enumerate(masks[1:], 1):
            new = mask.select(_shuffled(old, distance), new)
        descendants[0] = new


def emit_add_back(kernel: Kernel) -> None:
    """Each path's derivative is added to that of its ancestor."""
    move, zero = kernel.read(Move, slot=0), kernel.zero()
    for ancestors, descendants, masks in _related_vectors(kernel, move):
        own = descendants[0]
        terms = [_shuffled(mask.select(own, zero), distance) for distance, mask in enumerate(masks)]
        ancestors[0] = halved(kernel.semiring.plus, [ancestors[0], *terms])


def _shuffled(weights: Value, distance: int) -> Value:
    return weights.shuffle(weights, [lane ^ distance for lane in range(weights.type.count)])


def _related_vectors(kernel: Kernel, move: Move) -> Iterator[tuple[Memory, Memory, list[Value]]]:
    """A loop over pairs of vectors, of which the first holds some ancestors of the second.

    For each x there is a mask of those descendants whose ancestors are x lanes away, by XOR.
    """
    spec, order = kernel.spec, as_integers(kernel, kernel.rows.at(move.order))
    blocks, entries = move.blocks, move.stride
    if spec.groups == 1:
        blocks, entries = 1, blocks * entries
    for group in kernel.loop(spec.groups):
        for old_group in _groups_of_ancestors(kernel, order.at(group)):
            distances = order[group] ^ kernel.path_numbers(old_group)
            masks = [distances.compare("==", distance) for distance in range(spec.span)]
            for block in kernel.nonempty_loop(blocks):
                old = kernel.table(move.ancestors, block * spec.groups + old_group, entries)
                new = kernel.table(move.descendants, block * spec.groups + group, entries)
                for entry in kernel.nonempty_loop(entries):
                    yield old.at(entry), new.at(entry), masks


def _groups_of_ancestors(kernel: Kernel, order: Memory) -> Iterator[Value]:
    """A loop over the groups that a vector of path numbers names."""
    spec = kernel.spec
    if spec.groups == 1:
        yield kernel.integer(0)
        return
    groups = kernel.variable(order[0] >> spec.span.bit_length() - 1)
    lanes_left = kernel.variable(kernel.integer((1 << spec.lanes) - 1))
    with kernel.repeat() as leave_unless:
        group = groups.viewed(INT32)[lanes_left[0].emit("cttz", ir.IntType(1)(1))]
        yield group.to(INT64)
        is_other = groups[0].compare("!=", kernel.splat(group))
        lanes_left[0] = lanes_left[0] & is_other.bits_as(ir.IntType(spec.lanes)).to(INT64)
        leave_unless(lanes_left[0].compare("!=", 0))
