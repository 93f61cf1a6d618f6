"""A channel on the command line: KIND:LEVEL, or several levels."""

import math
import warnings
from collections.abc import Iterable

from tnpolar.channels.channel import Channel
from tnpolar.channels.kinds import KINDS, make_channel

FORMS = "ebn0:DB (or awgn:DB), esn0:DB, sigma:S, bec:P, bsc:P, erasure:P or symmetric:P"
MAX_LEVELS = 1000


def usual(q: int) -> str:
    return "ebn0:2" if q == 2 else "symmetric:0.08"


def resolve(spec: str, rate: float, q: int) -> Channel:
    ((kind, values),) = levels([spec]).items()
    if len(values) != 1:
        raise ValueError(f"{spec!r} gives {len(values)} levels, and this command takes one")
    return make_channel(kind, values[0], rate, q)


def levels(specs: Iterable[str]) -> dict[str, list[float]]:
    """KIND:A,B,C lists levels, and KIND:FIRST:LAST:STEP counts them off."""
    found: dict[str, list[float]] = {}
    for spec in specs:
        kind, _, text = spec.lower().partition(":")
        try:
            values = list(map(float, text.split(":" if ":" in text else ",")))
        except ValueError:
            values = []
        if kind not in KINDS or not values:
            raise ValueError(f"{spec!r} is no channel; write one of {FORMS}")
        found.setdefault(kind, []).extend(_counted_off(spec, values) if ":" in text else values)
    return found


def label(spec: str, channel: Channel) -> str:
    kind, _, value = spec.lower().partition(":")
    ratio = {"awgn": "Eb/N0", "ebn0": "Eb/N0", "esn0": "Es/N0"}.get(kind)
    return f"AWGN at {ratio} = {value} dB" if ratio else repr(channel)


def _counted_off(spec: str, values: list[float]) -> list[float]:
    steps = (values[1] - values[0]) / values[2] if len(values) == 3 and values[2] else math.nan
    if not 0 <= steps < MAX_LEVELS:
        raise ValueError(
            f"{spec!r} must be KIND:FIRST:LAST:STEP, with the step last, unlike in MATLAB, "
            f"for 1 to {MAX_LEVELS} levels"
        )
    first, last, step = values
    is_hit = steps >= 1 and abs(steps - round(steps)) < 1e-9
    if not is_hit and last and (step - first) / last >= math.floor(steps) + 1:
        warnings.warn(
            f"{spec} is FIRST:LAST:STEP, and gives {math.floor(steps) + 1} level(s); if it is in "
            f"MATLAB's order, write {spec.partition(':')[0]}:{first:g}:{step:g}:{last:g}",
            stacklevel=1,
        )
    return [round(values[0] + n * values[2], 10) for n in range(math.floor(steps + 1e-9) + 1)]
