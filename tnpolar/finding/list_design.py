"""The information set and the dynamic frozen inputs of a found circuit, for a list.

The stand-in proposes a few information sets, which give more or less weight to low-weight words.
Each gets dynamic frozen inputs that remove its lightest words. The list itself then chooses.
"""

from collections.abc import Iterable
from functools import cache, partial

import numpy as np

from tnpolar.analysis.lightest_words import inputs_of_light_words
from tnpolar.base.arrays import Floats, Mask
from tnpolar.codes.circuit import Circuit
from tnpolar.codes.code import Code
from tnpolar.construction.trials import by_halving, stand_in_share
from tnpolar.decoding.lists import ListDecoder
from tnpolar.finding.journal import Entry, Journal
from tnpolar.finding.list_model import ListModel
from tnpolar.finding.list_trials import Errors, weighted_errors
from tnpolar.finding.word_removal import best_sum, with_random_sums
from tnpolar.sweep.planners import plan_of

# The candidates take the errors from words to be so many times what the stand-in says.
_WORD_FACTORS = (1, 0.35, 3, 0.1, 8, 0.03)
# The sums of so many of the last frozen inputs are chosen, each to remove some of so many words.
_CHOSEN_SUMS, _LISTED_WORDS = 8, 2048
_COUNTED_WORDS = 8192
# A frozen input with a higher Bhattacharyya parameter tells a list next to nothing.
_USELESS = 0.9
# The products of all paths in a candidate's first trial, and the limits of its frames.
_TRIAL_WORK, _TRIAL_FRAMES = 2**36, (2**11, 2**16)
_TRIAL_DOUBT = 1e-3
_SAMPLING, _DRAWING, _CHOOSING, _TRYING = range(4)


def designed_for_list(
    circuit: Circuit, dimension: int, model: ListModel, seed: int, journal: Journal
) -> Code:
    """It raises `PausedError` if the journal's time is up."""

    def stream(*key: int) -> np.random.Generator:
        return np.random.default_rng([seed, *key])

    def proposals() -> list[Mask]:
        """Which inputs are of use, and then the information sets."""
        qualities = model.sampled_qualities(circuit, stream(_SAMPLING))
        rows = (qualities * [[1], [factor]] for factor in _WORD_FACTORS)
        return [qualities[0] < _USELESS, *(model.best_inputs(each, dimension) for each in rows)]

    is_useful, *info_sets = journal.masks(proposals, 1 + len(_WORD_FACTORS), circuit.length)
    codes = []
    for number, is_info in enumerate({each.tobytes(): each for each in info_sets}.values()):
        code = with_random_sums(circuit, is_info, is_useful, stream(_DRAWING))
        journal.leader = journal.leader or code
        codes.append(_with_chosen_sums(code, model, [seed, _CHOOSING, number], journal))
    return _best_in_trials(codes, model, stream(_TRYING), journal)


def _with_chosen_sums(code: Code, model: ListModel, key: list[int], journal: Journal) -> Code:
    """The last frozen input comes first, since it can remove the most words."""

    def terms_of(present: Code, frozen: int) -> list[Mask]:
        rng = np.random.default_rng([*key, frozen])
        return [best_sum(present, frozen, lambda w: model.harms(w).sum(0), _LISTED_WORDS, rng)]

    for frozen in code.frozen[code.frozen > code.info[0]][::-1][:_CHOSEN_SUMS].tolist():
        (is_term,) = journal.masks(partial(terms_of, code, frozen), 1, code.length)
        sums: dict[int, Iterable[int]] = {**code.dynamic, frozen: np.flatnonzero(is_term)}
        code = Code(code.circuit, code.info, dynamic=sums)
    return code


def _best_in_trials(
    codes: list[Code], model: ListModel, rng: np.random.Generator, journal: Journal
) -> Code:
    """By the errors on the first channel, and the union bound of the words on a second."""
    if len(codes) == 1:
        return codes[0]
    size = model.setting.size
    decoder_of = cache(partial(ListDecoder, list_size=size, adaptive=True, doubt=_TRIAL_DOUBT))

    def bounds_of(code: Code) -> Entry:
        harms = model.harms(inputs_of_light_words(code, _COUNTED_WORDS)[0]).sum(axis=1)
        return float(harms[0]), float(harms[1:].sum())

    bounds = {code: journal.step(partial(bounds_of, code), 2) for code in codes}

    def trial(code: Code, frames: int, seed: int) -> Entry:
        channel = model.channels[0]
        return journal.step(lambda: weighted_errors(decoder_of(code), channel, frames, seed), 3)

    def estimate(code: Code, totals: Floats) -> float:
        errors, (first, second) = Errors(*totals), bounds[code]
        return float(errors.weighted / errors.frames + first * stand_in_share(errors.seen) + second)

    frames = np.clip(
        _TRIAL_WORK // (size * plan_of(codes[0].circuit).operations + 1), *_TRIAL_FRAMES
    )
    return by_halving(codes, trial, estimate, int(frames), rng, progress=False)
