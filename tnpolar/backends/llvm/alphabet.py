"""Known symbols that differ from lane to lane: their sums, and tables that they index.

A known bit of all lanes is one integer, a mask. A known symbol of a larger alphabet is a vector of
bytes. The functions here take such vectors; `lane_symbols` and `known_from` convert.
"""

from collections.abc import Callable, Iterator, Sequence
from typing import TypeVar

from llvmlite import ir

from tnpolar.backends.llvm.builder.function import Memory
from tnpolar.backends.llvm.builder.ir import BYTE, INT32, INT64, Value
from tnpolar.backends.llvm.kernel import Kernel
from tnpolar.base.arrays import Ints, Symbols
from tnpolar.codes.field import galois_field

_Result = TypeVar("_Result")
# Up to so many entries, blending all of a table is quicker than reading it lane by lane.
_BLENDED_ENTRIES = 8


def lane_symbols(kernel: Kernel, known: Value) -> Value:
    return known if kernel.spec.q > 2 else kernel.lane_mask(known).to(BYTE)


def known_from(kernel: Kernel, symbols: Value) -> Value:
    return symbols if kernel.spec.q > 2 else kernel.as_known(symbols > 0)


def in_all_lanes(kernel: Kernel, symbol: Value) -> Value:
    """One symbol as a known one."""
    return known_from(kernel, kernel.splat(symbol.to(BYTE)))


def plus(kernel: Kernel, first: Value, second: Value) -> Value:
    """The sum in GF(q) of two known symbols, or of two bytes."""
    q, field = kernel.spec.q, galois_field(kernel.spec.q)
    if field is None or q % 2 == 0:  # With no field there is no shift, so nothing to add.
        return first ^ second
    if all(q % divisor for divisor in range(2, q)):
        total = first.to(ir.IntType(16)) + second.to(ir.IntType(16))
        return (total < q).select(total, total - q).to(BYTE)
    return looked_up(kernel, kernel.lookup(field.add), q * q, word_of(q, [first, second]))


def plus_word(kernel: Kernel, first: Value, second: Value) -> Value:
    """The sum of two words on the legs of a tensor of the channel, which are given as numbers."""
    q = kernel.spec.q
    if q % 2 == 0 or galois_field(q) is None:
        return first ^ second
    total = first.constant(0)
    for place in (q**leg for leg in range(kernel.spec.legs)):
        digits = ((word // place % q).to(BYTE) for word in (first, second))
        total = total + plus(kernel, *digits).to(INT64) * place
    return total


def plus_multiple(kernel: Kernel, total: Value, factor: Value, symbol: Value) -> Value:
    """The `factor` is the same in all lanes."""
    q, field = kernel.spec.q, galois_field(kernel.spec.q)
    if field is not None and q > 2:
        multiples = kernel.lookup(field.multiply).at(factor * q)
        symbol = looked_up(kernel, multiples, q, symbol.to(INT32))
    return plus(kernel, total, symbol)


def word_of(q: int, symbols: Sequence[Value]) -> Value:
    """The row of a table that these symbols spell."""
    row = symbols[0].to(INT32)
    for symbol in symbols[1:]:
        row = row * q + symbol.to(INT32)
    return row


def looked_up(kernel: Kernel, table: Memory, size: int | None, rows: Value) -> Value:
    """Each lane's own row of a table, whose `size` may not be known yet."""
    if not isinstance(rows.type, ir.VectorType):
        return table[rows.to(INT64)]
    found = kernel.variable(kernel.splat(table[0]))
    if size is not None and size <= _BLENDED_ENTRIES:
        for row in range(1, size):
            found[0] = rows.compare("==", row).select(kernel.splat(table[row]), found[0])
        return found[0]
    places = kernel.variable(rows).viewed(INT32)
    for lane in kernel.loop(kernel.spec.lanes):
        found.viewed(table.type)[lane] = table[places[lane].to(INT64)]
    return found[0]


def each_distinct(kernel: Kernel, values: Value) -> Iterator[tuple[Value, Value]]:
    """A loop over the values that occur, each with the mask of the lanes that have it."""
    held = kernel.variable(values).viewed(values.type.element)
    as_bits = ir.IntType(kernel.spec.lanes)
    left = kernel.variable(kernel.integer(-1).to(as_bits))
    with kernel.repeat() as leave_unless:
        value = held[left[0].to(INT64).emit("cttz", ir.IntType(1)(0))]
        mask = values.compare("==", kernel.splat(value))
        yield value, mask
        left[0] = left[0] & (mask.bits_as(as_bits) ^ -1)
        leave_unless(left[0].compare("!=", 0))


def decision_tree(
    bits: Sequence[Value | None],
    leaf: Callable[[int], _Result],
    choose: Callable[[Value, _Result, _Result], _Result],
) -> Callable[[Ints | Symbols], _Result]:
    """A function that emits `leaf(table[word])`, where the `bits` spell the word and None is 0.

    It halves the table by one bit at a time, with `choose(bit, if_one, if_zero)`. Equal halves need
    no choice, and a part that was met before is reused. So [0, 0, 0, 1] takes two choices.
    """
    made: dict[tuple[int, ...], _Result] = {}

    def result_of(table: tuple[int, ...]) -> _Result:
        if table not in made:
            half = len(table) // 2
            if not half:
                made[table] = leaf(table[0])
            elif (bit := bits[-half.bit_length()]) is None or table[:half] == table[half:]:
                made[table] = result_of(table[:half])
            else:
                made[table] = choose(bit, result_of(table[half:]), result_of(table[:half]))
        return made[table]

    return lambda table: result_of(tuple(table.tolist()))
