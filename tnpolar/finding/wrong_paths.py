"""A stand-in for the frame errors of a list, from the qualities of the inputs and their order.

A list fails in two ways. It *overflows* if too many wrong paths are likelier than the true one.
Or a wrong path passes all frozen inputs, and ends as a likelier word.

Overflow. Say that an input lets a wrong decision through with the chance x, and that the true path
has A rivals before it. At an information input, each of the 1 + A paths forks with that chance, so
x (1 + A) rivals are born. A frozen input is a random check, which thins the rivals out unless it is
too noisy to tell. The chance of an overflow grows as a power of the number of rivals that are born.
For example, two information inputs with x = 1/2 give 1/2 + 3/4 rivals. A clean frozen input between
them lowers that to about 1/2 + 2/3. This follows the running sum of entropies of Coşkun and Pfister
(arXiv:2103.16680), but counts paths where they count their logarithm.

Likelier words. Each information input starts some low-weight words, and each later frozen input
removes a share of them.

`python -m benchmarks stand_ins` measures how well this ranks codes.
"""

import math
from typing import NamedTuple

import numpy as np

from tnpolar.base.arrays import Floats, Ints, Mask

# The constants are fitted to lists of 2 to 128 on Gaussian noise, at N = 128 to 1024.
# An input's x is this share of its Bhattacharyya parameter.
_FORKING = 0.7
# The chance of an overflow is about _OVERFLOW * rivals ** _RIVALS_POWER / list size ** _SIZE_POWER.
_OVERFLOW, _RIVALS_POWER, _SIZE_POWER = 1.7e-3, 1.55, 1.3
# The errors from words are this share of their Bhattacharyya bound. The share of them that a frozen
# input leaves is over a half, since a frame often has several likelier words.
_WORD_ERRORS, _LEFT_BY_CHECK = 0.065, 0.58
_LARGEST_LOG = 300


class Rivals(NamedTuple):
    """The wrong paths that are born in a frame; and their number if one input changes its role."""

    born: float
    if_changed: Floats


def rivals(bhattacharyya: Floats, is_info: Mask) -> Rivals:
    x = _FORKING * bhattacharyya
    # An input multiplies the rivals by its growth. A useless frozen input leaves them as they are.
    frozen_growth = (1 + x) / (1 + _FORKING)
    log_growth = np.log(np.where(is_info, 1 + x, frozen_growth))
    after = np.cumsum(log_growth)
    before = after - log_growth
    log_forks = np.where(is_info, np.log(x), -np.inf)
    # The rivals before each input, and the later births that one more rival after it would cause.
    log_present = np.logaddexp.accumulate(log_forks - after) + after
    log_offspring = np.logaddexp.accumulate((log_forks + before)[::-1])[::-1] - before
    present = np.r_[0, np.exp(log_present[:-1].clip(max=_LARGEST_LOG))]
    offspring = np.r_[np.exp(log_offspring[1:].clip(max=_LARGEST_LOG)), 0]
    births = x * (1 + present)
    born = float(births[is_info].sum())
    if_info = births + offspring * (x + present * (1 + x - frozen_growth))
    return Rivals(born, np.where(is_info, born - if_info, born + if_info).clip(min=0))


class ListSetting(NamedTuple):
    """`least_errors` is about the FER of the best possible code."""

    size: int
    least_errors: float

    def overflows(self, born: Floats) -> Floats:
        """Only those count that are not in frames in which any code would fail."""
        chance = _OVERFLOW * born.clip(1e-100, 1e80) ** _RIVALS_POWER / self.size**_SIZE_POWER
        return np.asarray(chance * chance / (chance + 2 * self.least_errors))


def list_errors(qualities: Floats, is_info: Mask, setting: ListSetting) -> tuple[float, Floats]:
    """The stand-in for the FER; and its value if any one input changed its role.

    The first row of `qualities` has each input's Bhattacharyya parameter on a noisy frame. The
    second has the Bhattacharyya bound of the words that it starts.
    """
    bhattacharyya, bounds = qualities
    born, born_if_changed = rivals(bhattacharyya, is_info)
    later_checks: Ints = np.cumsum(~is_info[::-1])[::-1] - ~is_info
    own = _WORD_ERRORS * bounds * np.exp(math.log(_LEFT_BY_CHECK) * later_checks)
    up_to = np.cumsum(own * is_info)
    words, earlier = float(up_to[-1]), up_to - own * is_info
    if_frozen = words - own - earlier * (1 - _LEFT_BY_CHECK)
    if_info = words + own + earlier * (1 / _LEFT_BY_CHECK - 1)
    others = setting.least_errors + setting.overflows(np.r_[born, born_if_changed])
    return others[0] + words, others[1:] + np.where(is_info, if_frozen, if_info)


def improved_inputs(qualities: Floats, is_info: Mask, setting: ListSetting, tries: int) -> Mask:
    """Swap an information input and a frozen one, for as long as that lowers the errors.

    Each step `tries` to freeze so many inputs, each with the best replacement.
    """
    errors, if_changed = list_errors(qualities, is_info, setting)
    while True:
        swapped, promised = is_info, errors
        candidates = np.flatnonzero(is_info)
        for frozen in candidates[np.argsort(if_changed[candidates], kind="stable")[:tries]]:
            fewer = is_info.copy()
            fewer[frozen] = False
            options = np.where(is_info, np.inf, list_errors(qualities, fewer, setting)[1])
            if options.min() < promised:
                fewer[options.argmin()] = True
                swapped, promised = fewer, float(options.min())
        if swapped is is_info:
            return is_info
        found, if_changed = list_errors(qualities, swapped, setting)
        if found >= errors * (1 - 1e-6):
            return is_info
        is_info, errors = swapped, found
