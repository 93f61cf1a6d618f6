"""How a code compares with its peers, in words."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from tnpolar.analysis.approximation import gap_in_decibels
from tnpolar.base.limits import format_bytes
from tnpolar.channels.channel import Channel
from tnpolar.comparison.data_sheet import DataSheet
from tnpolar.simulation.tally import Tally

# Times within this factor count as the same, as their ratio repeats no better.
_LEVEL = 1.15
# Below this length, the normal approximation is not close.
_SHORT = 100
_OUTCOMES = {
    (-1, -1): "it is better in both errors and cost",
    (-1, 0): "it is better",
    (-1, 1): "it trades cost for fewer errors",
    (0, -1): "it is cheaper",
    (0, 0): "this run shows no difference",
    (0, 1): "it costs more, for no gain that this run shows",
    (1, -1): "it trades errors for a lower cost",
    (1, 0): "it is worse",
    (1, 1): "it is worse in both errors and cost",
}


# A family's name, and the sheet of its code. That is None if it cannot be decoded in this setting.
Peers = Sequence[tuple[str, DataSheet | None]]


class Conclusion(NamedTuple):
    """The sentences that a report opens with."""

    errors: str
    cost: str
    gap: str

    def labelled(self) -> list[tuple[str, str]]:
        return [("Verdict", self.errors), ("Cost", self.cost), ("Gap to the limit", self.gap)]


def conclusion(sheet: DataSheet, peers: Peers, channel: Channel) -> Conclusion:
    errors = " ".join([*_rank(sheet, peers), _error_rate(sheet)])
    return Conclusion(errors, _cost(sheet), _gap(sheet, channel))


def _rank(sheet: DataSheet, peers: Peers) -> list[str]:
    """Sentences on which peers have more errors than the code, and which have fewer."""
    by_order: dict[int, list[str]] = {-1: [], 0: [], 1: []}
    for family, peer in peers:
        if peer is not None and peer is not sheet:
            by_order[_order(*error_ratio(sheet, peer))].append(f"the {family} code")
    claims = [
        f"{amount} errors than {_listed(by_order[order], 'and')}"
        for order, amount in [(-1, "fewer"), (1, "more")]
        if by_order[order]
    ]
    sentences = [f"This code makes {', but '.join(claims)}."] if claims else []
    if by_order[0]:
        others = _listed(by_order[0], "or")
        sentences.append(f"This run cannot tell this code's errors from those of {others}.")
    return sentences


def _order(low: float, high: float) -> int:
    """-1 if a ratio's interval lies below 1, 1 if it lies above, and 0 if it includes 1."""
    return (low > 1) - (high < 1)


def _error_rate(sheet: DataSheet) -> str:
    low, high = sheet.fer_interval
    if not sheet.frame_errors:
        return (
            f"None of {sheet.frames:,} frames was wrong, so the frame error rate (FER) is below "
            f"{high:.2g}, at 95 % confidence."
        )
    return (
        f"The frame error rate (FER) is about {sheet.fer:.2g}, and between {low:.2g} and "
        f"{high:.2g} at 95 % confidence."
    )


def _listed(names: Sequence[str], conjunction: str) -> str:
    *first, last = names
    return f"{', '.join(first)} {conjunction} {last}" if first else last


def _cost(sheet: DataSheet) -> str:
    speed = f"One core of this machine decodes about {sheet.frames_per_second:,} frames a second."
    if sheet.sweep is None:
        return speed
    return (
        f"{speed} Successive cancellation of one frame takes {sheet.sweep.operations:,} "
        f"products and {format_bytes(sheet.sweep.memory)} of memory."
    )


def _gap(sheet: DataSheet, channel: Channel) -> str:
    """The limit is the normal approximation: about the least FER of any code of this size."""
    best = "By the normal approximation, the best possible code of this size"
    least, most = (
        gap_in_decibels(channel, sheet.length, sheet.dimension, fer) for fer in sheet.fer_interval
    )
    if sheet.gap_db is not None:
        spread = "" if least is None or most is None else f" ({least:.2f} to {most:.2f})"
        caveat = " For so short a code, that is only rough." if sheet.length < _SHORT else ""
        if sheet.gap_db <= 0:
            return "Unknown. The code beats the normal approximation, which is too rough here."
        return (
            f"About {sheet.gap_db:.2f} dB{spread}. {best} would reach the same FER with that "
            f"much less signal.{caveat}"
        )
    if not sheet.frame_errors and most is not None and most > 0:
        return f"At most {most:.2f} dB. {best} would be no further ahead than that."
    if sheet.normal_approximation is None:
        return "Unknown, as the limit is not computed for a channel with memory."
    return (
        f"It has no value in dB for this channel and FER. {best} would have a FER of about "
        f"{sheet.normal_approximation:.2g} here."
    )


def comparison(ours: DataSheet, theirs: DataSheet, peer: str) -> str:
    """A sentence on the errors and the cost. Errors differ only if they do at 95 % confidence.

    The cost is the measured time.
    """
    low, high = error_ratio(ours, theirs)
    errors = _order(low, high)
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


def verdict(sheet: DataSheet, peers: Peers) -> list[str]:
    """A paragraph for each family."""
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
