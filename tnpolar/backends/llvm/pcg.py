"""The random bits of NumPy's usual generator, PCG64, drawn in SIMD lanes.

Its state is one number of 128 bits, and a draw replaces it by state * multiplier + increment. That
is a slow chain of products. But so many steps at once are again such a step, with other constants.
So each lane holds the state of one of the next draws, and all lanes leap ahead together.
"""

from typing import Any

from llvmlite import ir

from tnpolar.backends.llvm.builder.function import Function, Memory
from tnpolar.backends.llvm.builder.ir import INT64, Value

DRAWS_AT_ONCE = 32
# In machine code a generator is so many words: its state and its increment, low word first.
WORDS = 4
_MULTIPLIER = 0x2360ED051FC65DA44385DF649FCCF645
# A leap multiplies the state by the first, and adds the increment times the second.
_LEAP = pow(_MULTIPLIER, DRAWS_AT_ONCE, 2**128)
_INCREMENTS = sum(_MULTIPLIER**power for power in range(DRAWS_AT_ONCE)) % 2**128
_LOW_HALF = 2**32 - 1


def taken_from(generator: Any, count: int) -> list[int]:
    """The words with which `draw` makes the generator's next `count` draws. That skips them."""
    before = generator.state
    generator.advance(count)
    if before["has_uint32"]:  # Advancing forgets half a draw that is kept for smaller numbers.
        generator.state = before | {"state": generator.state["state"]}
    state, increment = before["state"]["state"], before["state"]["inc"]
    return [state % 2**64, state >> 64, increment % 2**64, increment >> 64]


def draw(function: Function, generator: Memory, draws: Memory, count: Value) -> None:
    """Write `count` draws of 64 bits, rounded up to whole leaps, and advance the generator."""
    numbers = generator.viewed(ir.IntType(128))
    state, increment = function.variable(numbers[0]), numbers[1]
    lows, highs = (function.variable(function.integer(0).spread(DRAWS_AT_ONCE)) for _ in range(2))
    for lane in function.loop(DRAWS_AT_ONCE):
        state[0] = state[0] * _MULTIPLIER + increment
        lows.viewed(INT64)[lane], highs.viewed(INT64)[lane] = _words_of(state[0])
    added = increment * _INCREMENTS
    added_low, added_high = (word.spread(DRAWS_AT_ONCE) for word in _words_of(added))
    for first in function.loop(count, 0, DRAWS_AT_ONCE):
        low, high = lows[0], highs[0]
        mixed = high ^ low
        draws.viewed(INT64).wide(DRAWS_AT_ONCE)[first] = mixed.call("fshr", mixed, high >> 58)
        lows[0], carried = _times_plus(low, _LEAP % 2**64, added_low)
        highs[0] = carried + added_high + high * (_LEAP % 2**64) + low * (_LEAP >> 64)
        numbers[0] = numbers[0] * _LEAP + added


def _words_of(number: Value) -> tuple[Value, Value]:
    return number.to(INT64), (number >> 64).to(INT64)


def _times_plus(value: Value, factor: int, added: Value) -> tuple[Value, Value]:
    """The low and the high word of value * factor + added, by long multiplication in halves."""
    low, high = value & _LOW_HALF, value >> 32
    first = low * (factor & _LOW_HALF) + (added & _LOW_HALF)
    second = high * (factor & _LOW_HALF) + (added >> 32) + (first >> 32)
    third = low * (factor >> 32) + (second & _LOW_HALF)
    return third << 32 | first & _LOW_HALF, high * (factor >> 32) + (second >> 32) + (third >> 32)
