"""A quantum code is drawn as a classical one, whose frozen inputs are marked with their states."""

from typing import TypeVar

from tnpolar.codes.code import Code
from tnpolar.quantum.code import CSSCode

_Subject = TypeVar("_Subject")


class Encoder(Code):
    """The frozen value 1 stands for |+>."""


def as_drawn(subject: _Subject | CSSCode) -> _Subject | Encoder:
    if not isinstance(subject, CSSCode):
        return subject
    return Encoder(
        subject.circuit, subject.data, frozen_values=dict.fromkeys(subject.plus.tolist(), 1)
    )
