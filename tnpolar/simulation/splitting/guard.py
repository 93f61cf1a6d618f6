"""Choosing the low-weight words that frames start from."""

from __future__ import annotations

import time
from collections.abc import Iterator
from typing import NamedTuple

from numpy.random import Generator

from tnpolar.analysis.distances import MAX_LENGTH
from tnpolar.analysis.lightest_words import LightestWords, lightest_codewords, lightest_sc_errors
from tnpolar.codes.circuit import is_xor_circuit
from tnpolar.simulation.splitting.floor import FloorWords
from tnpolar.simulation.splitting.noise import NoiseModel, NoiseOnBits
from tnpolar.simulation.splitting.trials import Constituent, Trials
from tnpolar.sweep.planners import plan_of
from tnpolar.sweep.step import TooWideError

# With the usual words, a frame takes about as long as SC does. The most serve only at some levels.
USUAL_WORDS, MOST_WORDS = 2**10, 2**17
# A decoder falls for some words if it fails on this share of the frames near them. At a tie, even
# maximum likelihood fails on only half.
_FALLING_SHARE = 0.3


class Guard(NamedTuple):
    """The words that frames start from; and the `codewords` that bound any decoder's FER.

    Either is None if there are none. If it `has_sc_errors`, the first are not only codewords.
    """

    floor: FloorWords | None = None
    codewords: FloorWords | None = None
    has_sc_errors: bool = False


def guard_of(
    trials: Trials, model: NoiseModel, draws: int, deadline: float, rng: Generator
) -> Guard:
    """SC falls for lighter words than codewords, and a list does not. So the decoder is tried.

    That takes up to `draws` decodings. No longer search for codewords starts after the `deadline`.
    """
    parts = trials.constituents()
    if not isinstance(model, NoiseOnBits) or not all(map(_is_searchable, parts)):
        return Guard()
    count = USUAL_WORDS // len(parts)
    errors = FloorWords.of(
        [lightest_sc_errors(part.code, count, part.marked) for part in parts], parts
    )
    falls = _falls_for(errors, trials, model, draws, rng)
    searches = (lightest_codewords(part.code, count, part.marked) for part in parts)
    found = [next(search) if falls else _last_of(search, deadline) for search in searches]
    codewords = FloorWords.of(found, parts) or None
    # A quantum decoder can beat that bound, as it chooses among classes of errors.
    is_bound = all(part.marked is None for part in parts)
    return Guard(errors if falls else codewords, codewords if is_bound else None, falls)


def completed(
    floor: FloorWords, has_sc_errors: bool, trials: Trials, deadline: float
) -> FloorWords:
    """With all words of the first weight that is incomplete, or as many as can be followed."""
    parts, found = trials.constituents(), []
    for part, weight in zip(parts, floor.lost, strict=True):
        sought = part.code, MOST_WORDS // len(parts), part.marked, weight
        if has_sc_errors:
            found.append(lightest_sc_errors(*sought))
        else:
            found.append(_last_of(lightest_codewords(*sought), deadline))
    return max(floor, FloorWords.of(found, parts), key=len)


def _is_searchable(part: Constituent) -> bool:
    circuit = part.code.circuit
    if not is_xor_circuit(circuit) or circuit.length > MAX_LENGTH:
        return False
    try:
        plan_of(circuit)
    except TooWideError:  # Only a user's own decoder takes such a circuit.
        return False
    return True


def _last_of(searches: Iterator[LightestWords], deadline: float) -> LightestWords:
    found = next(searches)
    while time.monotonic() < deadline and (longer := next(searches, None)) is not None:
        found = longer
    return found


def _falls_for(
    floor: FloorWords, trials: Trials, model: NoiseModel, draws: int, rng: Generator
) -> bool:
    if not floor.applies_at(model):
        return False
    near = trials.with_messages(floor.draw(draws, model, rng).noise, rng)
    return bool(trials.failed(near, model).sum() > _FALLING_SHARE * near.size)
