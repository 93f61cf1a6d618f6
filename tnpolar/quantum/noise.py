"""Noise on the data qubits."""

from __future__ import annotations

import reprlib
from dataclasses import dataclass, field, fields
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from tnpolar.base import checks
from tnpolar.base.arrays import Floats, Mask, Seed, Symbols
from tnpolar.channels.discrete import DMC


@dataclass(frozen=True, repr=False)
class Pauli:
    """Pauli noise: each qubit gets an X, a Y or a Z error with these chances.

    With the chance `erasure` it gets one of I, X, Y and Z at random instead, and that is known.
    Each chance is one number for all qubits, or a list with a number for each, which is kept as a
    tuple.

    Args:
        x: The chance of an X error.
        y: That of a Y error.
        z: That of a Z error.
        erasure: That of an erasure.

    >>> x, z, erased = tp.quantum.Pauli(y=1).sample(3, rng=0)
    >>> x.tolist(), z.tolist(), erased.tolist()
    ([1, 1, 1], [1, 1, 1], [False, False, False])
    """

    x: Any = 0.0
    y: Any = 0.0
    z: Any = 0.0
    erasure: Any = field(default=0.0, kw_only=True)

    def __post_init__(self) -> None:
        for name in (each.name for each in fields(Pauli)):
            object.__setattr__(self, name, _checked_chance(getattr(self, name), name))
        if len(counts := {len(each) for each in _chances(self) if isinstance(each, tuple)}) > 1:
            raise ValueError(
                f"the chances are for different numbers of qubits, {sorted(counts)}; give each one "
                "number, or one for every qubit"
            )
        x, y, z, _ = map(np.asarray, _chances(self))
        if (total := float(np.max(x + y + z))) > 1 + 1e-12:
            raise ValueError(
                f"x, y and z exclude each other, so their sum {total:g} must be 1 at most"
            )

    def __repr__(self) -> str:
        pairs = zip(fields(Pauli), _chances(self), strict=True)
        listed = ", ".join(f"{each.name}={_shown(chance)}" for each, chance in pairs)
        return f"{type(self).__qualname__}({listed})"

    @classmethod
    def depolarizing(cls, p: ArrayLike) -> Self:
        """Make depolarizing noise, in which X, Y and Z each have the chance p / 3.

        Args:
            p: The chance of any error, or one for each qubit.

        Returns:
            The channel.

        >>> tp.quantum.Pauli.depolarizing(0.75)
        Pauli(x=0.25, y=0.25, z=0.25, erasure=0.0)
        """
        return cls(*[np.asarray(_checked_chance(p, "the probability p")) / 3] * 3)

    def sample(self, shape: int | tuple[int, ...], rng: Seed) -> tuple[Symbols, Symbols, Mask]:
        """Draw random errors: their X part, their Z part, and which qubits are erased.

        Args:
            shape: Such as (shots, qubits).
            rng: A seed, or a NumPy Generator.

        Returns:
            Three arrays of that shape.
        """
        generator = checks.generator(rng)
        draws, erased = generator.random(shape), np.zeros(shape, dtype=bool)
        as_pauli(self, draws.shape[-1] if draws.ndim else 1)
        of_x, of_y, of_z, erasure = map(np.asarray, _chances(self))
        x, z = draws < of_x + of_y, (draws >= of_x) & (draws < of_x + of_y + of_z)
        if is_erasing(self):
            erased = generator.random(shape) < erasure
            x[erased], z[erased] = generator.integers(2, size=(2, erased.sum()), dtype=bool)
        return x.view(np.uint8), z.view(np.uint8), erased


def _checked_chance(value: Any, name: str) -> float | tuple[float, ...]:
    if isinstance(value, str) or not hasattr(checks.scalar(value), "__len__"):
        return checks.probability(value, name)
    chances = checks.numeric(value, name)
    if chances.ndim != 1 or not chances.size:
        raise ValueError(
            f"{name} must be one chance, or a flat list with one for each qubit, not an array of "
            f"the shape {chances.shape}"
        )
    return tuple(checks.probability(each, f"each chance in {name}") for each in chances.tolist())


def _chances(channel: Pauli) -> tuple[Any, ...]:
    return channel.x, channel.y, channel.z, channel.erasure


def _shown(chance: float | tuple[float, ...]) -> str:
    return reprlib.repr(chance) if isinstance(chance, tuple) else repr(chance)


def as_pauli(value: object, length: int) -> Pauli:
    """`value`, once it is known to be noise for so many qubits."""
    channel = checks.instance(value, "channel", Pauli, "write quantum.Pauli.depolarizing(p)")
    if (count := qubits_of(channel)) not in (None, length):
        raise ValueError(f"the noise has chances for {count:,} qubits, but there are {length:,}")
    return channel


def qubits_of(channel: Pauli) -> int | None:
    """Their number, if the chances are given for each."""
    return next((len(each) for each in _chances(channel) if isinstance(each, tuple)), None)


def is_erasing(channel: Pauli) -> bool:
    return bool(np.any(channel.erasure))


def averaged(channel: Pauli) -> Pauli:
    """With the mean chances on all qubits."""
    if qubits_of(channel) is None:
        return channel
    x, y, z, erasure = (float(np.mean(each)) for each in _chances(channel))
    return Pauli(x, y, z, erasure=erasure)


def key_of(channel: Pauli) -> list[str]:
    """Its chances as text. Stored keys hold this value's hash, so it must never change."""
    return [" ".join(f"{each:.12g}" for each in np.ravel(own)) for own in _chances(channel)]


def pauli_table(channel: Pauli) -> Floats:
    """The chance of each X part and Z part (x, z) of a qubit that is not erased.

    If those differ from qubit to qubit, a third axis runs over them.
    """
    x, y, z = np.broadcast_arrays(channel.x, channel.y, channel.z)
    return np.array([[np.maximum(0, 1 - x - y - z), z], [x, y]])


def chances_of(channel: Pauli, *, z_first: bool = False) -> tuple[Floats, Floats]:
    """The chances of the X part, and those of the Z part.

    The part that is decoded first has one row. The other has a row for each value of the first.
    """
    joint = pauli_table(channel)
    if z_first:
        return joint.swapaxes(0, 1), joint.sum(axis=0)[None]
    return joint.sum(axis=1)[None], joint


def are_correlated(channel: Pauli) -> bool:
    """Whether a qubit's X part tells anything of its Z part. If not, either may go first."""
    (neither, z), (x, both) = chances_of(channel)[1]
    alike, unlike = neither * both, x * z
    return bool((abs(alike - unlike) > 1e-6 * np.maximum(alike, unlike)).any())


def classical(chances: Floats, erasure: float) -> DMC:
    """The channel that flips a bit by one of these rows, and tells by which."""
    rows = [
        np.r_[each.reshape(-1) * (1 - erasure), erasure] for each in (chances, chances[:, ::-1])
    ]
    return DMC(np.array(rows).clip(max=1))
