"""The families of Pauli noise, by which a list of channels becomes curves."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from tnpolar.quantum.noise import Pauli, averaged, qubits_of
from tnpolar.simulation.families import Choices, chosen_families, own_parameters

_NAMES: dict[tuple[float, ...], str] = {
    (1, 1, 1): "depolarizing",
    (1, 0, 0): "X",
    (0, 1, 0): "Y",
    (0, 0, 1): "Z",
}
_RATIOS, _ANY = "x:y:z = ", "noise"


class Place(NamedTuple):
    """A channel's family, and its level there: the chance of an error, or else of an erasure."""

    family: str
    level: float


def places_of(channels: Sequence[Pauli]) -> list[Place]:
    """Chances that differ from qubit to qubit count by their means, in families of their own."""
    places = _places_of(list(map(averaged, channels)))
    return [
        place._replace(family=place.family + ", uneven" * bool(qubits_of(channel)))
        for channel, place in zip(channels, places, strict=True)
    ]


def _places_of(channels: Sequence[Pauli]) -> list[Place]:
    levels = list(map(_levels, channels))
    usuals = [next(iter(each)) for each in levels]
    # No noise is where a family starts, unless that is only one channel's ratios.
    starts = {
        name: 0.0
        for name in usuals
        if "erased" not in name and (usuals.count(name) > 1 or not name.startswith(_RATIOS))
    }
    choices = []
    for channel, own, usual in zip(channels, levels, usuals, strict=True):
        noise = _total(channel) + channel.erasure
        if not noise:
            own |= starts
        is_unnamed = (not noise or usual.startswith(_RATIOS)) and type(channel) is Pauli
        choices.append(Choices(list(own), _ANY if is_unnamed else None, noise))
    return [
        Place(f"Pauli {name}", own.get(name, _total(channel)))
        for channel, own, name in zip(channels, levels, chosen_families(choices), strict=True)
    ]


def _total(channel: Pauli) -> float:
    return float(channel.x + channel.y + channel.z)


def _levels(channel: Pauli) -> dict[str, float]:
    """The channel's level in each family that it is in, the usual one first."""
    chances, total = {"x": channel.x, "y": channel.y, "z": channel.z}, _total(channel)
    x_flips, z_flips = channel.x + channel.y, channel.z + channel.y
    is_independent = math.isclose(channel.y, x_flips * z_flips, rel_tol=1e-6)
    shares = _shares(*chances.values())
    names = [_NAMES.get(shares, _RATIOS + ":".join(f"{each:g}" for each in shares))]
    if is_independent and channel.y:
        ratio = _shares(x_flips, z_flips)
        name = "independent X and Z" + ("" if ratio == (1, 1) else ", {:g}:{:g}".format(*ratio))
        names = [*names, name] if shares in _NAMES else [name, *names]
    for swept in chances:
        fixed = [f"{name} = {each:g}" for name, each in chances.items() if name != swept]
        names.append(f"with {' and '.join(fixed)}")
    if is_independent:
        names += [f"independent, with X at {x_flips:g}", f"independent, with Z at {z_flips:g}"]
    erased = f" with {channel.erasure:g} erased" if channel.erasure else ""
    levels = {name + erased: total for name in names}
    if total:
        levels["erasure, with x, y, z = {:g}, {:g}, {:g}".format(*chances.values())] = (
            channel.erasure
        )
    elif channel.erasure:
        levels = {"erasure": channel.erasure} | levels
    if type(channel) is Pauli:
        return levels
    own = "".join(f" {name}={value}" for name, value in own_parameters(channel).items())
    return {f"{name}, {type(channel).__name__}{own}": level for name, level in levels.items()}


def _shares(*chances: float) -> tuple[float, ...]:
    return tuple(float(f"{each / max(chances):.3g}") if any(chances) else 1 for each in chances)
