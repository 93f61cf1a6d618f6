"""The low-weight words of a binary linear code themselves, where `low_weights` only counts them."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from tnpolar.analysis.distances import basis_of, most_paths, output_costs
from tnpolar.analysis.weight_search import WeightSearch, WeightsFound
from tnpolar.base.arrays import Ints, Symbols
from tnpolar.codes.code import Code, as_sent
from tnpolar.sweep.planners import plan_of

# The products of all paths in the first search and in the longest: about 1 and 10 seconds.
_FIRST_WORK, _MOST_WORK, _GROWTH = 2**28, 2**31, 8
_FEWEST_PATHS = 64


class LightestWords(NamedTuple):
    """Differences of two words as they are sent, lightest first. Others weigh `lost` or more."""

    words: Symbols
    lost: int

    @property
    def has_the_lightest(self) -> bool:
        """Whether no word is lighter than the first."""
        return bool(len(self.words)) and self.lost >= self.words[0].sum()


def lightest_codewords(
    code: Code, count: int, marked: Ints | None = None, heaviest: int | None = None
) -> Iterator[LightestWords]:
    """Up to `count` codewords, from longer and longer searches.

    Those go on until the lightest is certain, or all up to the `heaviest` weight if that is given.
    If inputs are `marked`, a word must have a 1 on one of them.
    """
    pivots, rows = basis_of(code)
    search = _search(code, rows, pivots, [] if marked is None else marked.tolist())
    paths, most = min(4 * count, _paths_for(code, _FIRST_WORK)), _paths_for(code, _MOST_WORK)
    while True:
        found = _found_by(search, code, count, paths, heaviest)
        yield found
        is_done = found.has_the_lightest if heaviest is None else found.lost > heaviest
        if is_done or paths >= most:
            return
        paths = min(most, paths * _GROWTH)


def lightest_sc_errors(
    code: Code, count: int, marked: Ints | None = None, heaviest: int | None = None
) -> LightestWords:
    """Up to `count` of the words that SC may take for the word 0, and none over the `heaviest`.

    SC does not look at later frozen inputs. So these are all words of the circuit whose first 1 is
    on an input of the message, or on a `marked` one. They can be much lighter than any codeword.
    """
    firsts = basis_of(code)[0] if marked is None else marked
    inputs = np.arange(firsts.min(), code.circuit.length)
    units = (inputs[:, None] == np.arange(code.circuit.length)).view(np.uint8)
    search = _search(code, units, inputs, firsts.tolist(), starts_marked=True)
    return _found_by(search, code, count, min(count + 1, _paths_for(code, _MOST_WORK)), heaviest)


def inputs_of_light_words(code: Code, paths: int) -> tuple[Ints, Symbols]:
    """The weights and the inputs of the words that one search finds, lightest first."""
    pivots, rows = basis_of(code)
    paths = min(paths, most_paths(code.circuit, None))
    found = _search(code, rows, pivots, []).search(code.length, paths)
    order = _lightest_first(found)
    return found.weights[order], _unpacked(found.inputs[order], code)


def _lightest_first(found: WeightsFound) -> Ints:
    order = np.argsort(found.weights, kind="stable")
    return order[found.weights[order] > 0]


def _unpacked(inputs: Symbols, code: Code) -> Symbols:
    return np.unpackbits(inputs, axis=1, count=code.circuit.length)


def _search(
    code: Code, rows: Symbols, pivots: Ints, marked: list[int], starts_marked: bool = False
) -> WeightSearch:
    plan, last = plan_of(code.circuit), code.circuit.length - 1
    return WeightSearch(
        plan,
        rows,
        pivots,
        output_costs(code),
        last,
        set(marked),
        starts_marked=starts_marked,
        keeps_inputs=True,
    )


def _paths_for(code: Code, work: int) -> int:
    affordable = max(_FEWEST_PATHS, work // max(1, plan_of(code.circuit).operations))
    return min(affordable, most_paths(code.circuit, None))


def _found_by(
    search: WeightSearch, code: Code, count: int, paths: int, heaviest: int | None
) -> LightestWords:
    found = search.search(min(code.length, heaviest or code.length), paths)
    order = _lightest_first(found)
    lost = int(found.weights[order[count:]].min(initial=found.lost))
    inputs = _unpacked(found.inputs[order[:count]], code)
    # A circuit may add a constant, which the difference of two words does not have.
    words = code.circuit.apply(inputs) ^ code.circuit.apply(np.zeros(inputs.shape[1], np.uint8))
    return LightestWords(as_sent(code, words), lost)
