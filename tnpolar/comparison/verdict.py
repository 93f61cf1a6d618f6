"""How a code compares with its peers, in words."""

import math
from collections.abc import Sequence

from tnpolar.comparison.data_sheet import DataSheet
from tnpolar.simulation.tally import Tally

# Times within this factor count as the same, as their ratio repeats no better.
_LEVEL = 1.15
_OUTCOMES = {
    (-1, -1): "it is better in both",
    (-1, 0): "it is better",
    (-1, 1): "it trades cost for fewer errors",
    (0, -1): "it is cheaper",
    (0, 0): "this run shows no difference",
    (0, 1): "it costs more, for no gain that this run shows",
    (1, -1): "it trades errors for a lower cost",
    (1, 0): "it is worse",
    (1, 1): "it is worse in both",
}


def comparison(ours: DataSheet, theirs: DataSheet, peer: str) -> str:
    """A sentence on the errors and the cost. Errors differ only if they do at 95 % confidence.

    The cost is the measured time.
    """
    low, high = error_ratio(ours, theirs)
    errors = (low > 1) - (high < 1)
    # Costs are for each output, as the lengths may differ.
    shorter = theirs.length / ours.length
    time = shorter * theirs.frames_per_second / ours.frames_per_second
    cost = (time > _LEVEL) - (time * _LEVEL < 1)
    costs = f"about {_times(time)} the time"
    if ours.sweep and theirs.sweep and theirs.sweep.operations:
        work = shorter * ours.sweep.operations / theirs.sweep.operations
        costs += f", for {_times(work)} the products"
    costs += ", for each output" * (shorter != 1)
    is_alike = (ours.length, ours.dimension) == (theirs.length, theirs.dimension)
    size = "" if is_alike else f" of the nearest size, ({theirs.length}, {theirs.dimension})"
    return (
        f"Against {peer}{size}, {_OUTCOMES[errors, cost]}. {_errors(ours, theirs, low, high)} "
        f"Decoding takes {costs}."
    )


def error_ratio(ours: DataSheet, theirs: DataSheet) -> tuple[float, float]:
    """A 95 % interval for our FER over theirs, from an interval of 97.5 % for each.

    That holds although the two runs share their noise.
    """
    (low, high), (least, most) = (
        Tally(each.frames, each.frame_errors, 0, 0).fer_interval(0.975) for each in (ours, theirs)
    )
    return low / most, high / least if least else math.inf


def _errors(ours: DataSheet, theirs: DataSheet, low: float, high: float) -> str:
    if low <= 1 <= high:
        counts = " and ".join(f"{s.frame_errors:,} in {s.frames:,}" for s in (ours, theirs))
        return f"Their frame errors, {counts}, cannot be told apart."
    if not ours.frame_errors:
        return f"It has at most {_times(high)} the frame errors."
    if not theirs.frame_errors:
        return f"It has at least {_times(low)} the frame errors."
    ratio = _times(ours.fer / theirs.fer)
    return f"It has {ratio} the frame errors ({_number(low)} to {_number(high)})."


def verdict(sheet: DataSheet, peers: Sequence[tuple[str, DataSheet | None]]) -> list[str]:
    """A line for each family. Its sheet is None if it cannot be decoded in this setting."""
    return [
        f"The {family} code cannot be decoded in this setting, so it is left out."
        if peer is None
        else f"This is the {family} code of its size."
        if peer is sheet
        else comparison(sheet, peer, f"the {family} code")
        for family, peer in sorted(peers, key=lambda pair: pair[1] is not sheet)
    ]


def _number(value: float) -> str:
    return f"{float(f'{value:.2g}'):,g}"


def _times(ratio: float) -> str:
    return "1.0 times" if _number(ratio) == "1" else f"{_number(ratio)} times"
