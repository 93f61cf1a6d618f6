"""The sums of a looped step on a channel with memory, where each term is a product of matrices.

A tile of the result stays in registers, so that a product takes less than one load.
"""

import math
from collections.abc import Callable
from itertools import product

from tnpolar.backends.llvm.builder.function import Memory
from tnpolar.backends.llvm.builder.ir import BYTE, INT64, Value
from tnpolar.backends.llvm.kernel import Kernel

_TILE, _WIDEST = 12, 7
# It takes the number of an entry, and its value.
EntryWriter = Callable[[Value, Value], None]


def add_products(
    kernel: Kernel,
    size: Value,
    count: Value,
    terms: Memory,
    factors: list[Memory],
    keep: EntryWriter,
) -> Value:
    """Fill `size` entries, each matrix from `count` terms. Returns the largest."""
    semiring, cells, states = kernel.semiring, kernel.spec.cells, math.isqrt(kernel.spec.cells)
    room = max(1, _TILE // semiring.numbers.parts) if semiring.numbers.slowness <= 2 else 1
    width = _largest_divisor(states, min(room, _WIDEST))
    height = _largest_divisor(states, room // width)
    zero = kernel.zero()
    peak, own = kernel.variable(zero), kernel.variable(terms.pointer)
    for first in kernel.nonempty_loop(size, cells):
        listed = Memory(own[0], terms.type)
        own[0] = listed.at(count * 2).pointer
        for row in kernel.nonempty_loop(states, height):
            for column in kernel.nonempty_loop(states, width):
                tile = {
                    place: kernel.variable(zero) for place in product(range(height), range(width))
                }
                for term in kernel.nonempty_loop(count):
                    left, right = (
                        each.viewed(BYTE).at(listed[term * 2 + n].to(INT64)).viewed(each.type)
                        for n, each in enumerate(factors)
                    )
                    left, right = left.at(row * states), right.at(column)
                    for between in kernel.nonempty_loop(states):
                        for (down, across), total in tile.items():
                            pair = (
                                left.at(between)[down * states],
                                right.at(between * states)[across],
                            )
                            total[0] = semiring.plus(total[0], semiring.times(*pair))
                for (down, across), total in tile.items():
                    keep(first + row * states + column + (down * states + across), total[0])
                    peak[0] = semiring.larger(total[0], peak[0])
    return peak[0]


def _largest_divisor(number: int, most: int) -> int:
    return max(divisor for divisor in range(1, most + 1) if number % divisor == 0)
