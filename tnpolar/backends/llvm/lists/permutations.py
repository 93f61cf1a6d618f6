"""Moving the paths of each frame between lanes, as the frame's own order says."""

from collections.abc import Callable

from llvmlite import ir

from tnpolar.backends.llvm.builder.function import Memory
from tnpolar.backends.llvm.builder.ir import BYTE, INT32, INT64, REALS, Value, bits_of, joined, like
from tnpolar.backends.llvm.kernel import Kernel
from tnpolar.backends.llvm.spec import SPARE

# Each group takes one permutation from each, so for more groups single lanes are quicker.
_MAX_PERMUTED_GROUPS = 8
PIECE_BITS = 128

Read = Callable[[Value], Value]
Write = Callable[[Value, Value], None]


def as_integers(kernel: Kernel, row: Memory) -> Memory:
    """A row as 32-bit integers, which take its first bytes."""
    return row.viewed(like(kernel.risk.type, INT32))


def permutation(kernel: Kernel, order: Memory, bits: int) -> Callable[[Read, Write], None]:
    """A function that reads a row by groups, and writes it back with path p from path order[p].

    The row has so many `bits` in each lane. `order` may have other things above its low 16 bits.
    """
    spec, order = kernel.spec, as_integers(kernel, order)
    unit = 8 if bits < 32 else bits
    found = spec.target.permute(unit, spec.lanes * bits // unit)
    if found is None or spec.groups > _MAX_PERMUTED_GROUPS:
        return lambda read, write: _by_lanes(kernel, order, read, write)
    groups = list(map(kernel.integer, range(spec.groups)))
    wanted = [order[group] & 0xFFFF for group in groups]
    moves = [_mover(kernel, paths, bits, *found) for paths in wanted]
    kind = ir.IntType(bits)
    is_from = [[paths.to(kind) < n * spec.span for n in range(spec.groups)] for paths in wanted]

    def by_vectors(read: Read, write: Write) -> None:
        sources = list(map(read, groups))
        for group, move, is_earlier in zip(groups, moves, is_from, strict=True):
            values = move(sources[0])
            for source, mask in zip(sources[1:], is_earlier[1:], strict=True):
                values = mask.select(values, move(source))
            write(group, values)

    return by_vectors


def permuted(kernel: Kernel, values: Value, sources: Value) -> Value:
    """Within one vector of 32 or 64 bits in each part, each lane takes the value of its source."""
    lanes, words = sources.type.count, bits_of(values.type) // 32
    sources, parts = sources & lanes - 1, values.split(values.type.count // lanes)
    found = kernel.spec.target.permute(32, lanes * words)
    if found is None or found[1] != lanes * words:
        return joined([_permuted_by_lanes(part, sources) for part in parts])
    index = sources.shuffle(sources, [word // words for word in range(found[1])]) * words
    index, kind = index | index.numbers(list(range(words)) * lanes), like(index.type, REALS[32])
    instruction = kernel.intrinsic(found[0], ir.FunctionType(kind, [kind, index.type]))
    return joined([instruction(part.bits_as(kind), index).bits_as(part.type) for part in parts])


def _permuted_by_lanes(values: Value, sources: Value) -> Value:
    result = values
    for lane in map(INT32, range(values.type.count)):
        value = values.emit("extract_element", sources.emit("extract_element", lane).raw)
        result = result.emit("insert_element", value.raw, lane)
    return result


def _mover(kernel: Kernel, paths: Value, bits: int, name: str, size: int) -> Read:
    """It moves the lanes of one vector, by an instruction that takes `size` lanes or bytes."""
    span, lanes = kernel.spec.span, kernel.spec.lanes
    reach = PIECE_BITS // bits if bits < 32 else size
    index = (paths & span - 1).to(ir.IntType(bits))
    index = index | index.numbers(lane % reach & -span for lane in range(lanes))
    if bits < 32:
        index = (index * 0x202 + 0x100 if bits == 16 else index).bits_as(
            ir.VectorType(BYTE, lanes * bits // 8)
        )
    count, kind = index.type.count // size, ir.VectorType(BYTE if bits < 32 else REALS[32], size)
    parts = index.split(count)
    instruction = kernel.intrinsic(name, ir.FunctionType(kind, [kind, parts[0].type]))

    # A frame may have more lanes than the instruction takes.
    spread = max(1, span // reach)
    local = (paths & span - 1).split(count) if spread > 1 else []

    def move(values: Value) -> Value:
        pieces, moved = [piece.bits_as(kind) for piece in values.split(count)], []
        for number, part in enumerate(parts):
            first, *others = pieces[number - number % spread :][:spread]
            piece = instruction(first, part)
            for place, other in enumerate(others, 1):
                piece = (local[number] < place * size).select(piece, instruction(other, part))
            moved.append(piece)
        return joined(moved).bits_as(values.type)

    return move


def _by_lanes(kernel: Kernel, order: Memory, read: Read, write: Write) -> None:
    spec, kind = kernel.spec, None
    for group in kernel.groups():
        values = read(group)
        kind = values.type
        kernel.row(SPARE).viewed(kind)[group] = values
    assert kind is not None
    copy, paths = kernel.row(SPARE).viewed(kind.element), order.viewed(INT32)
    for group in kernel.groups():
        values = Value(kernel.builder, kind(None))
        for lane in range(spec.lanes):
            path = paths[group * spec.lanes + lane].to(INT64) & 0xFFFF
            values = values.emit(
                "insert_element", copy[path + (lane & -spec.span)].raw, INT32(lane)
            )
        write(group, values)
