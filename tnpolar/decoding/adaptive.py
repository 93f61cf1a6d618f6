"""The lists that a decoder tries in turn, and which frames go on to the next."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from tnpolar.base.arrays import Floats, Ints, Mask, Symbols
from tnpolar.program.blueprint import Policy
from tnpolar.program.settings import Settings

# In place of a list's size.
PLAIN_SC = 0
# A list that grows by its doubt takes such steps. Doubling is no faster, and each size is compiled.
_GROWTH = 8


class Answers(NamedTuple):
    """Each frame's message and CRC, whether that holds, and its error probability if wanted."""

    payloads: Symbols
    passed: Mask
    error_probabilities: Floats | None = None


def joined(parts: Sequence[Answers]) -> Answers:
    if len(parts) == 1:
        return parts[0]
    payloads, passed, chances = zip(*parts, strict=True)
    all_chances = None if chances[0] is None else np.concatenate(chances)
    return Answers(np.concatenate(payloads), np.concatenate(passed), all_chances)


def sizes_to_try(settings: Settings) -> list[int]:
    """The decisions of stored runs depend on these, so they must never change."""
    if settings.policy is Policy.SC:
        return [PLAIN_SC]
    largest = settings.list_size
    if not settings.is_adaptive:
        return [largest]
    if settings.doubt is None:
        return [PLAIN_SC, *(2**n for n in range(1, (largest - 1).bit_length())), largest]
    sizes = [largest]
    while sizes[0] // _GROWTH > 1:
        sizes.insert(0, sizes[0] // _GROWTH)
    return [PLAIN_SC, *sizes]


def answers_in_stages(
    settings: Settings, attempt: Callable[[int, Ints], Answers], frames: Ints
) -> Answers:
    """`attempt` decodes some frames with a list of some size. A frame keeps its last answer."""
    first, *others = sizes_to_try(settings)
    answers = latest = attempt(first, frames)
    pending = np.arange(len(frames))
    for size in others:
        pending = pending[_is_in_doubt(latest, settings.doubt)]
        if not pending.size:
            break
        latest = attempt(size, frames[pending])
        answers.payloads[pending] = latest.payloads
        answers.passed[pending] = latest.passed
        if answers.error_probabilities is not None:
            answers.error_probabilities[pending] = latest.error_probabilities
    return answers


def last_sizes(
    settings: Settings, attempt: Callable[[int, Ints], Answers], frames: Ints
) -> list[tuple[int, Ints]]:
    """Each size, with the frames that keep its answer. Only an adaptive list decodes for that."""
    sizes = sizes_to_try(settings)
    if len(sizes) == 1:
        return [(sizes[0], frames)]
    last = np.empty(len(frames), dtype=int)

    def noted_attempt(size: int, some: Ints) -> Answers:
        last[frames.searchsorted(some)] = size
        return attempt(size, some)

    answers_in_stages(settings, noted_attempt, frames)
    return [(size, frames[last == size]) for size in sizes]


def _is_in_doubt(answers: Answers, doubt: float | None) -> Mask:
    if doubt is None:
        return ~answers.passed
    assert answers.error_probabilities is not None
    return answers.error_probabilities > doubt
