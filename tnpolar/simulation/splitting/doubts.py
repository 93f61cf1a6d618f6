"""Checks on a run of splitting. Its repeats share any fault, so their spread cannot show it."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

from tnpolar.simulation.splitting.noise import NoiseOnBits
from tnpolar.simulation.splitting.run import Splitting
from tnpolar.simulation.tally import Tally

# The bound is itself sampled, to about 5 %.
_SURE_SHARE_OF_BOUND = 0.8
# Only the descent finds the errors of words that are missing. If the found words of an incomplete
# weight cause over this share of all errors, it may have lost them.
_MOST_UNKNOWN = 0.9
_LEAST_OVERLAP = 0.5


class Doubt(NamedTuple):
    """A reason not to trust an estimate, and a rate that the truth may reach for that reason."""

    text: str
    reach: float = 0.0


def doubts_at(run: Splitting, number: int, counted: Tally | None) -> Iterator[Doubt]:
    """Those about a level. At a stop, some frames of plain simulation may have been `counted`."""
    model, _, floor, _ = run.rungs[number]
    spread, codewords = run.spread_at(number), run.guard.codewords
    if not isinstance(model, NoiseOnBits):
        yield Doubt("no frames start from low-weight words on QAM, so a floor may have been missed")
    elif floor is None:
        yield Doubt("no low-weight words of this code are known, so a floor may have been missed")
    elif floor.applies_at(model):
        unknown = floor.unknown_share(model) * run.mean_at(number, "near")
        if unknown > _MOST_UNKNOWN * spread.mean:
            yield Doubt("not all lowest-weight words were found, so the floor may be higher")
    if min(run.mean_at(each, "overlap") for each in range(number + 1)) < _LEAST_OVERLAP:
        yield Doubt("the decoder fails on frames that it decodes with more noise")
    if counted is None:
        return
    if codewords is not None:
        bound = codewords.least_fer(model, run.generator_for_checks())
        if spread.high < _SURE_SHARE_OF_BOUND * bound:
            yield Doubt(
                f"low-weight codewords give any decoder a FER of {bound:.1e} or more", bound
            )
    if spread.high < counted.fer_interval(0.999)[0]:
        seen = f"{counted.frame_errors} of {counted.frames} frames failed in plain simulation"
        yield Doubt(f"{seen}, which is too many", counted.fer_interval()[1])
