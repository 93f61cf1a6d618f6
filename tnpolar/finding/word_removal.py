"""Dynamic frozen inputs that are chosen to remove a code's low-weight words.

A frozen input that is a random sum of earlier information inputs removes each word with the chance
1/2. A chosen sum does better. Leave the input free, and list the low-weight words of that larger
code. A word is removed if the sum differs from the word's own value of the input, which is one
linear equation for the sum's terms. With hundreds of terms to choose, the equations of hundreds of
words can hold at once, so those words are removed for certain.

For example, let input 3 be frozen, and let the inputs 0 to 3 of two words be 1100 and 0111. The sum
u_3 = u_0 is 1 for the first and 0 for the second, so it removes both.
"""

from collections.abc import Callable

import numpy as np

from tnpolar.analysis.lightest_words import inputs_of_light_words
from tnpolar.base.arrays import Floats, Ints, Mask, Symbols
from tnpolar.codes.circuit import Circuit
from tnpolar.codes.code import Code

# From the weights of words to the errors that each one causes.
Harm = Callable[[Ints], Floats]

# So many of the last frozen inputs are sums over all earlier information inputs.
_LONG_SUMS = 16
# Other frozen inputs are sums over so many inputs just before them, if they are of any use.
_REACH = 12
_ATTEMPTS = 24


def with_random_sums(
    circuit: Circuit, is_info: Mask, is_useful: Mask, rng: np.random.Generator
) -> Code:
    """Late frozen inputs remove words, and the others help a list to drop wrong paths soon."""
    info, sums = np.flatnonzero(is_info), {}
    for later, frozen in enumerate(np.flatnonzero(~is_info)[::-1].tolist()):
        earlier = info[info < frozen]
        if later >= _LONG_SUMS:
            earlier = earlier[-_REACH:] if is_useful[frozen] else earlier[:0]
        sums[frozen] = earlier[rng.random(len(earlier)) < 0.5]
    return Code(circuit, info, dynamic=sums)


def best_sum(code: Code, frozen: int, harm: Harm, paths: int, rng: np.random.Generator) -> Mask:
    """Which inputs to add to a frozen one, for the least harm. They may be the present ones."""
    others = {each: terms for each, terms in code.dynamic.items() if each != frozen}
    larger = Code(code.circuit, np.r_[code.info, frozen], dynamic=others)
    weights, inputs = inputs_of_light_words(larger, paths)
    earlier = code.info[code.info < frozen]
    # No sum can change the fate of a word that has none of its terms.
    is_open = inputs[:, earlier].any(axis=1)
    terms, values = inputs[is_open][:, earlier], inputs[is_open, frozen]
    harms = harm(weights[is_open])
    options = [np.isin(earlier, code.dynamic.get(frozen, ()))]
    for _ in range(_ATTEMPTS if len(harms) else 0):
        order = np.lexsort((rng.random(len(harms)), -harms))
        options.append(_solution(terms[order], 1 - values[order], rng))
    is_left = (terms.astype(np.float32) @ np.array(options, np.float32).T) % 2 == values[:, None]
    return np.isin(np.arange(code.length), earlier[options[int(np.argmin(harms @ is_left))]])


def _solution(equations: Symbols, values: Symbols, rng: np.random.Generator) -> Mask:
    """Bits that solve each equation over GF(2), unless the earlier equations contradict it.

    An equation is held as one integer, whose lowest bit is its value.
    """
    count = equations.shape[1]
    packed = np.packbits(np.c_[values, equations], axis=1, bitorder="little")
    pivots: dict[int, int] = {}
    for row in (int.from_bytes(each.tobytes(), "little") for each in packed[: 4 * count]):
        while row > 1 and (top := row.bit_length() - 1) in pivots:
            row ^= pivots[top]
        if row > 1:
            pivots[top] = row
    bits = 1
    for place, guess in enumerate(map(int, rng.integers(2, size=(count,))), 1):
        bit = (pivots[place] & bits).bit_count() % 2 if place in pivots else guess
        bits |= bit << place
    return np.array([bits >> place & 1 for place in range(1, count + 1)], dtype=bool)
