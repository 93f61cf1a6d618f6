"""Orders in which a code's own algebra puts its positions on a circuit of 2^m outputs.

Give each position a label of m bits, and send it on the output of that number. A check that is a
polynomial of low degree in those bits then freezes one of the worst inputs, as in a Reed-Muller
code. Two kinds of code show such labels:

- In a Hamming or a BCH code, some m checks tell all positions apart. The bits that a position has
  in those checks are its label, and each of them is then a check of degree 1.
- In a cyclic code of length 2^m - 1, position i stands for the power a^i in GF(2^m), and the bits
  of that element are its label. A zero a^z of the code is a check whose degree is the number of
  ones in z, as Trifonov and Miloslavskaya show.
"""

from collections.abc import Iterator
from functools import cache

import numpy as np

from tnpolar.base.arrays import Ints, Symbols, all_words
from tnpolar.codes.field import BITS

# The sums of so many rows are tried as well as the rows.
_MOST_SUMMED = 10
_RANDOM_WORDS, _BEST_ELEMENTS = 8, 3


def labels_from_rows(rows: Symbols, bits: int) -> Iterator[Ints]:
    """Labels from the first words that each halve all groups of positions, if there are enough.

    Where the last bits are missing, they number the positions within their groups.
    """
    if len(rows) <= _MOST_SUMMED:
        rows = np.vstack([rows, BITS.product(all_words(2, len(rows)), rows)])
    groups, left = np.zeros(rows.shape[1], dtype=int), bits
    for row in rows:
        if left and np.bincount(2 * groups + row).max() <= 1 << left - 1:
            groups, left = 2 * groups + row, left - 1
    if left < bits:
        order = np.argsort(groups, kind="stable")
        places = np.empty_like(groups)
        places[order] = np.arange(len(groups)) - groups[order].searchsorted(groups[order])
        yield groups << left | places


def labels_from_field(generator: Symbols, bits: int) -> Iterator[Ints]:
    """Those of a cyclic code, which may be shortened, or extended by its first or last position."""
    length = generator.shape[1]
    if bits < 3:
        return
    mixing = np.random.default_rng(0).integers(2, size=(_RANDOM_WORDS, len(generator)))
    words = BITS.product(mixing.astype(np.uint8), generator)
    if length < 2**bits:
        yield from _cyclic_labels(words, bits)
    else:  # The position that extends the code gets the label 0.
        yield from (np.r_[labels, 0] for labels in _cyclic_labels(words[:, :-1], bits))
        yield from (np.r_[0, labels] for labels in _cyclic_labels(words[:, 1:], bits))


def _cyclic_labels(words: Symbols, bits: int) -> Iterator[Ints]:
    """For the primitive elements under which the zeros of these words have the lowest degrees."""
    powers, period = _powers(bits), 2**bits - 1
    doublings = np.arange(period)[:, None] * 2 ** np.arange(bits) % period
    leaders = np.unique(doublings.min(axis=1))[1:]  # A zero's squares are zeros too.
    is_zero = np.ones(len(leaders), dtype=bool)
    for word in words:
        terms = powers[leaders[is_zero, None] * np.flatnonzero(word) % period]
        is_zero[is_zero] = np.bitwise_xor.reduce(terms, axis=1) == 0
    zeros = leaders[is_zero]
    if not zeros.size:
        return
    steps = leaders[np.gcd(leaders, period) == 1].tolist()
    degrees = [np.bitwise_count(zeros * pow(step, -1, period) % period).sum() for step in steps]
    for best in np.argsort(degrees, kind="stable")[:_BEST_ELEMENTS]:
        yield powers[steps[best] * np.arange(words.shape[1]) % period]


@cache
def _powers(bits: int) -> Ints:
    """Those of x, modulo the first primitive polynomial of this degree."""
    size = 2**bits
    for modulus in range(size + 1, 2 * size, 2):
        powers, power = [1], 2
        while power != 1:
            powers.append(power)
            power = 2 * power ^ (modulus if 2 * power >= size else 0)
        if len(powers) == size - 1:
            break
    return np.array(powers)
