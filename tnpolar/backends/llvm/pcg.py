"""The random bits of NumPy's usual generator, PCG64, drawn in SIMD lanes.

Its state is one number of 128 bits, and a draw replaces it by state * multiplier + increment. That
is a slow chain of products. But so many steps at once are again such a step, with other constants.
So each lane holds the state of one of the next draws, and all lanes leap ahead together.
"""

from typing import Any

import numpy as np
from llvmlite import ir
from numpy.typing import NDArray

from tnpolar.backends.llvm.builder.function import Function, Memory
from tnpolar.backends.llvm.builder.ir import INT64, Value

DRAWS_AT_ONCE = 32
# The low and the high words of the lanes' states, and those of what a leap adds.
STATES_SHAPE = 2, 2, DRAWS_AT_ONCE
_MULTIPLIER = 0x2360ED051FC65DA44385DF649FCCF645
_LEAP = pow(_MULTIPLIER, DRAWS_AT_ONCE, 2**128)
_LOW_HALF, _ALL_BITS = 2**32 - 1, 2**128 - 1


def states_taken_from(generator: Any, count: int) -> NDArray[np.uint64]:
    """What `draw` needs to make the generator's next `count` draws, which that then skips."""
    before = generator.state
    state, increment = before["state"]["state"], before["state"]["inc"]
    states = [state := state * _MULTIPLIER + increment & _ALL_BITS for _ in range(DRAWS_AT_ONCE)]
    added = state - before["state"]["state"] * _LEAP & _ALL_BITS
    # Advancing forgets half a draw that is kept for smaller numbers.
    generator.state = before | {"state": generator.advance(count).state["state"]}
    data = b"".join([each.to_bytes(16, "little") for each in states])
    data += added.to_bytes(16, "little") * DRAWS_AT_ONCE
    return np.frombuffer(data, "<u8").reshape(2, DRAWS_AT_ONCE, 2).swapaxes(1, 2)


def draw(function: Function, states: Memory, draws: Memory, count: Value) -> None:
    """Write `count` draws of 64 bits, rounded up to whole leaps."""
    rows = states.viewed(ir.VectorType(INT64, DRAWS_AT_ONCE))
    for first in function.loop(count, 0, DRAWS_AT_ONCE):
        low, high, added_low, added_high = (rows[number] for number in range(4))
        mixed = high ^ low
        draws.viewed(INT64).wide(DRAWS_AT_ONCE)[first] = mixed.call("fshr", mixed, high >> 58)
        rows[0], carried = _times_plus(low, _LEAP % 2**64, added_low)
        rows[1] = carried + added_high + high * (_LEAP % 2**64) + low * (_LEAP >> 64)


def _times_plus(value: Value, factor: int, added: Value) -> tuple[Value, Value]:
    """The low and the high word of value * factor + added, by long multiplication in halves."""
    low, high = value & _LOW_HALF, value >> 32
    first = low * (factor & _LOW_HALF) + (added & _LOW_HALF)
    second = high * (factor & _LOW_HALF) + (added >> 32) + (first >> 32)
    third = low * (factor >> 32) + (second & _LOW_HALF)
    return third << 32 | first & _LOW_HALF, high * (factor >> 32) + (second >> 32) + (third >> 32)
