"""What a program holds beside its code and its routine."""

from typing import NamedTuple

from tnpolar.program.arithmetic import Arithmetic
from tnpolar.program.blueprint import Policy


class Settings(NamedTuple):
    """A list that `is_adaptive` starts with one path, and grows while no path passes the CRC.

    If it has a `doubt`, it grows while the chance that its answer is wrong is over that.
    """

    policy: Policy
    arithmetic: Arithmetic
    list_size: int = 1
    is_adaptive: bool = False
    doubt: float | None = None

    def __str__(self) -> str:
        """The keys of stored results hold this text, so it must never change."""
        if self.policy is Policy.SC:
            return f"SC {self.arithmetic}"
        kind = "adaptive list" if self.is_adaptive else "list"
        doubt = "" if self.doubt is None else f" doubt {self.doubt:.9g}"
        return f"{kind} {self.list_size} {self.arithmetic}{doubt}"
