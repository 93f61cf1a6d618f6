"""Which channels of a list are points of one curve.

A family is the channels that differ in just one parameter, and its name has the others. A channel
is in one family for each of its parameters, and goes to the one that holds most of the list.
"""

import inspect
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from tnpolar.base import checks
from tnpolar.base.subclasses import own_attributes, own_classes
from tnpolar.channels.channel import Channel
from tnpolar.channels.constellations import name_of
from tnpolar.channels.finite_state import GilbertElliott
from tnpolar.channels.interference import ISI
from tnpolar.channels.qam import QAM

_LEVEL_NAMES = ("p", "sigma", "noise")


class Choices(NamedTuple):
    """The `families` that a channel is in, the usual one first.

    Where several parameters change together, no family holds two channels. Those that have the same
    `fallback` and different levels then make one curve of that name.
    """

    families: list[str]
    fallback: str | None
    level: float | None


def chosen_families(choices: Sequence[Choices]) -> list[str]:
    """The name of each channel's family."""
    chosen: dict[int, str] = {}
    while True:
        members, rank = defaultdict[str, list[int]](list), dict[str, int]()
        for number, each in enumerate(choices):
            for place, name in enumerate([] if number in chosen else each.families):
                members[name].append(number)
                rank[name] = min(place, rank.get(name, place))
        sizes = {name: len({choices[n].level for n in own}) for name, own in members.items()}
        best = max(sizes, key=lambda name: (sizes[name], -rank[name]), default=None)
        if best is None or sizes[best] < 2:
            break
        chosen |= dict.fromkeys(members[best], best)
    alone = defaultdict[str | None, list[int]](list)
    for number, each in enumerate(choices):
        if number not in chosen:
            alone[each.fallback].append(number)
    for fallback, numbers in alone.items():
        is_path = 1 < len(numbers) == len({choices[number].level for number in numbers})
        for number in numbers:
            chosen[number] = fallback if is_path and fallback else choices[number].families[0]
    return [chosen[number] for number in range(len(choices))]


def level_of(channel: Channel) -> float | None:
    levels = (checks.scalar(getattr(channel, name, None)) for name in _LEVEL_NAMES)
    return next((each for each in levels if isinstance(each, int | float)), None)


def choices_of(channel: Channel) -> Choices:
    plain, own = type(channel).__name__, own_parameters(channel)
    if isinstance(channel, ISI):
        plain = " ".join([plain, *(f"{tap:.9g}" for tap in channel.taps)])
    if isinstance(channel, QAM):
        points = name_of(channel.points)
        plain = points if type(channel) is QAM else f"{plain} {points}"
    if isinstance(channel, GilbertElliott):
        chances = {name: getattr(channel, name) for name in ("to_bad", "to_good", "p_good")}
        usual = " ".join([plain, *(f"{each:.9g}" for each in chances.values())])
        every = chances | {"p_bad": channel.p_bad} | own
        families = [_named(usual, own), *(_named(plain, every, swept) for swept in chances)]
    elif swept := next((name for name in _LEVEL_NAMES if name in own), None):
        families = [_named(plain, own, swept)]
    elif any(
        name in vars(channel) and name not in own_attributes(channel) for name in _LEVEL_NAMES
    ):
        families = [_named(plain, own)]  # A subclass, whose level is its parent's.
    else:  # The level follows from the parameters, and only the list can tell from which.
        families = [plain] if len(own) < 2 else [_named(plain, own, swept) for swept in own]
    return Choices(families, plain, level_of(channel))


def family_of(channel: Channel) -> str:
    """That of a channel by itself."""
    choices = choices_of(channel)
    is_clear = len(choices.families) == 1 or isinstance(channel, GilbertElliott)
    return choices.families[0] if is_clear else type(channel).__name__


def own_parameters(value: object) -> dict[str, float | str]:
    """The numbers and texts that a user's constructor takes, and keeps under the same names."""
    held = {name.lstrip("_"): checks.scalar(each) for name, each in own_attributes(value).items()}
    constructors = [vars(cls).get("__init__") for cls in own_classes(value)]
    taken = [
        name
        for each in filter(inspect.isfunction, constructors)
        for name in inspect.signature(each).parameters
    ]
    return {name: each for name in taken if isinstance(each := held.get(name), int | float | str)}


def _named(start: str, parameters: dict[str, float | str], swept: str = "") -> str:
    fixed = [
        f"{name}={value:.9g}" if isinstance(value, float) else f"{name}={value}"
        for name, value in parameters.items()
        if name != swept
    ]
    return " ".join([start, *fixed])
