"""Noise on the data qubits."""

from __future__ import annotations

import math
from dataclasses import dataclass, field, fields
from typing import Self

import numpy as np

from tnpolar.base import checks
from tnpolar.base.arrays import Floats, Mask, Seed, Symbols
from tnpolar.channels.discrete import DMC


@dataclass(frozen=True)
class Pauli:
    """Each qubit gets an X, a Y or a Z error with these chances.

    With the chance `erasure` it gets one of I, X, Y and Z at random instead, and that is known.

    Args:
        x: The chance of an X error.
        y: That of a Y error.
        z: That of a Z error.
        erasure: That of an erasure.

    >>> x, z, erased = tp.quantum.Pauli(y=1).sample(3, rng=0)
    >>> x.tolist(), z.tolist(), erased.tolist()
    ([1, 1, 1], [1, 1, 1], [False, False, False])
    """

    x: float = 0.0
    y: float = 0.0
    z: float = 0.0
    erasure: float = field(default=0.0, kw_only=True)

    def __post_init__(self) -> None:
        for name in (each.name for each in fields(Pauli)):
            object.__setattr__(self, name, checks.probability(getattr(self, name), name))
        if (total := self.x + self.y + self.z) > 1 + 1e-12:
            raise ValueError(
                f"x, y and z exclude each other, so their sum {total:g} must be 1 at most"
            )

    @classmethod
    def depolarizing(cls, p: float) -> Self:
        """X, Y and Z each have the chance p / 3.

        Args:
            p: The chance of any error.

        Returns:
            The channel.

        >>> tp.quantum.Pauli.depolarizing(0.75)
        Pauli(x=0.25, y=0.25, z=0.25, erasure=0.0)
        """
        return cls(*[checks.probability(p) / 3] * 3)

    def sample(self, shape: int | tuple[int, ...], rng: Seed) -> tuple[Symbols, Symbols, Mask]:
        """The X part and the Z part of random errors, and which qubits are erased.

        Args:
            shape: Such as (shots, qubits).
            rng: A seed, or a NumPy Generator.

        Returns:
            Three arrays of that shape.
        """
        generator = checks.generator(rng)
        draws, erased = generator.random(shape), np.zeros(shape, dtype=bool)
        x, z = draws < self.x + self.y, (draws >= self.x) & (draws < self.x + self.y + self.z)
        if self.erasure:
            erased = generator.random(shape) < self.erasure
            x[erased], z[erased] = generator.integers(2, size=(2, erased.sum()), dtype=bool)
        return x.view(np.uint8), z.view(np.uint8), erased


def as_pauli(value: object) -> Pauli:
    return checks.instance(value, "channel", Pauli, "write quantum.Pauli.depolarizing(p)")


def chances_of(channel: Pauli, *, z_first: bool = False) -> tuple[Floats, Floats]:
    """The chances of the X part, and those of the Z part.

    The part that is decoded first has one row. The other has a row for each value of the first.
    """
    joint = np.array(
        [[max(0, 1 - channel.x - channel.y - channel.z), channel.z], [channel.x, channel.y]]
    )
    if z_first:
        return joint.T, joint.sum(axis=0)[None]
    return joint.sum(axis=1)[None], joint


def are_correlated(channel: Pauli) -> bool:
    """Whether a qubit's X part tells anything of its Z part. If not, either may go first."""
    (neither, z), (x, both) = chances_of(channel)[1]
    return not math.isclose(neither * both, x * z, rel_tol=1e-6)


def classical(chances: Floats, erasure: float) -> DMC:
    """The channel that flips a bit by one of these rows, and tells by which."""
    rows = [
        np.r_[each.reshape(-1) * (1 - erasure), erasure] for each in (chances, chances[:, ::-1])
    ]
    return DMC(np.array(rows).clip(max=1))
